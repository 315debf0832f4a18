//! `prove` decides the user's specification, writes a module that stands by itself, and loses no file.

use crate::project::Project;
use serde_json::json;

const LOCK: &str = r"---- MODULE M ----
EXTENDS Integers
CONSTANT Node
VARIABLE free, cs
Init == free = TRUE /\ cs = {}
Enter(n) == free /\ free' = FALSE /\ cs' = cs \cup {n}
Leave(n) == n \in cs /\ free' = TRUE /\ cs' = cs \ {n}
Next == \E n \in Node : Enter(n) \/ Leave(n)
TypeOK == free \in BOOLEAN /\ cs \subseteq Node
Inv == \A a, b \in cs : a = b
====";

fn project(module: &str) -> Project {
    let project = Project::new("");
    project.write("M.tla", module);
    project.write("M.cfg", "INIT Init NEXT Next CONSTANT Node = {n1, n2, n3} INVARIANT Inv");
    project
}

/// Proves it, and checks the module as the root, where it must need no types but its own.
#[track_caller]
fn proved(project: &Project, flags: &str) -> String {
    let finished = project.run(&format!("prove M --output P.tla {flags}"));
    assert_eq!(finished.code, 0, "{}{}", finished.stdout, finished.stderr);
    let (again, module) =
        (project.run("check P --config M.cfg --invariant Inductive --format json"), project.read("P.tla"));
    assert_eq!((again.code, &again.json()["scope"]["assumptions"]), (0, &json!([])), "{module}{}", again.stdout);
    module
}

#[test]
fn a_bound_variable_of_a_lemma_does_not_reorder_strings() {
    let module = r#"---- MODULE M ----
VARIABLE pc, free
Proc == {"p1", "p2", "p3"}
Leader == CHOOSE p \in Proc : TRUE
Init == pc = [p \in Proc |-> IF p = Leader THEN "token" ELSE "idle"] /\ free = TRUE
Pass == \E p, r \in Proc : pc[p] = "token" /\ pc[r] = "idle" /\ pc' = [pc EXCEPT ![p] = "idle", ![r] = "token"] /\ free' = FALSE
Use == \E p \in Proc : pc[p] = "token" /\ pc' = [pc EXCEPT ![p] = "cs"] /\ free' = FALSE
Next == Pass \/ Use
TypeOK == pc \in [Proc -> {"idle", "token", "cs"}] /\ free \in BOOLEAN
Inv == (free => pc["p1"] = "token") /\ \A p, r \in Proc : pc[p] = "cs" /\ pc[r] = "cs" => p = r
===="#;
    proved(&project(module), "");
    let wrong = project(&module.replace("pc[\"p1\"]", "pc[\"p2\"]"));
    assert_eq!(wrong.run("prove M").code, 1);
}

#[test]
fn a_field_name_in_the_module_does_not_reorder_strings() {
    let module = r#"---- MODULE M ----
VARIABLE r
First == CHOOSE f \in DOMAIN [left |-> 0, right |-> 0] : TRUE
Init == r = [left |-> FALSE, right |-> FALSE]
Next == r' = [r EXCEPT ![First] = TRUE]
TypeOK == r \in [left : BOOLEAN, right : BOOLEAN]
Inv == TRUE
===="#;
    assert!(proved(&project(module), "--invariant '~r.right'").contains("StringOrder"));
}

#[test]
fn local_definitions_are_copied() {
    let local =
        LOCK.replace("TypeOK ==", "LOCAL TypeOK ==").replace("Inv ==", "LOCAL Same(x, y) == x = y\nLOCAL Inv ==");
    let module = proved(&project(&local.replace("a = b", "Same(a, b)")), "");
    assert!(["\nTypeOK ==", "\nSame(x, y) ==", "\nInv =="].iter().all(|copy| module.contains(copy)), "{module}");
}

#[test]
fn an_invariant_that_cannot_be_copied_is_still_proved() {
    let project = project(&LOCK.replace("Inv ==", "LOCAL x ++ y == x = y\nLOCAL Inv ==").replace("a = b", "a ++ b"));
    assert_eq!(project.run("prove M --output P.tla").code, 0);
    assert!(project.read("P.tla").contains("together with the invariant"));
}

#[test]
fn an_invariant_can_name_model_values_and_standard_operators() {
    proved(&project(LOCK), r"--invariant '~(n1 \in cs /\ n2 \in cs)'");
    proved(&project(LOCK), "--invariant 'Cardinality(cs) <= 1'");
}

#[test]
fn inferred_types_are_part_of_the_module() {
    let module = proved(&project(&LOCK.replace("TypeOK ==", "\\*")), "");
    assert!(module.contains("cs \\in SUBSET Node"), "{module}");
}

#[test]
fn an_edited_module_is_kept() {
    let project = project(LOCK);
    let written = proved(&project, "");
    proved(&project, "");
    assert!(!project.path().join("P.tla.old").exists());
    for (name, kept) in [("FreeMeansEmpty", "P.tla.old"), ("Another", "P.tla.old2")] {
        let edited = written.replace("\nInductive ==", &format!("\n{name} == TRUE\nInductive =="));
        project.write("P.tla", &edited);
        assert!(project.run("prove M --output P.tla").stdout.contains(kept));
        assert_eq!((project.read(kept), project.read("P.tla")), (edited, written.clone()));
    }
}

#[test]
fn the_configuration_beside_the_module_has_the_flags_in_it() {
    let project = project(LOCK);
    proved(&project, "--const 'Node={k1, k2}' --property Inv");
    let report = project.run("P --format json").json();
    assert_eq!((&report["verdict"], &report["scope"]["constants"]["Node"]), (&json!("holds"), &json!("{k1, k2}")));
    assert_eq!(report["scope"]["invariants"], json!(["Inductive", "Inv"]));
}

#[test]
fn a_configuration_of_the_users_is_never_replaced() {
    let project = project(LOCK);
    proved(&project, "");
    for own in [format!("{}\\* Mine.\n", project.read("P.cfg")), "INIT Init NEXT Next".into()] {
        project.write("P.cfg", &own);
        assert!(project.run("prove M --output P.tla --force").stdout.contains("P.cfg is left as it was"));
        assert_eq!(project.read("P.cfg"), own);
    }
}

#[test]
fn a_search_goes_on_from_its_own_module_without_a_counterexample() {
    let project = project(LOCK);
    let written = proved(&project, "");
    assert!(written.contains("\\* Needed by Inv under Enter"), "{written}");
    let report = project.run("prove M --resume P.tla --output P.tla --format json").json();
    assert_eq!((&report["verdict"], &report["stats"]["counterexamples"]), (&json!("holds"), &json!(0)));
    assert_eq!(project.read("P.tla"), written);
}

#[test]
fn the_users_lemmas_are_kept_and_extended_and_a_false_one_is_named() {
    let project = project(LOCK);
    let own = "\\* The lock is not lost.\nHeld == ~free => cs # {}";
    let rest = "Wrong == free\nInductive ==\n  /\\ Held\n  /\\ Wrong\n  /\\ cs # Node";
    project.write("Mine.tla", &format!("---- MODULE Mine ----\nEXTENDS M\n{own}\n{rest}\n===="));
    let module = proved(&project, "--resume Mine.tla");
    let invariant = module.split_once("Inductive ==").unwrap().1;
    assert!(module.contains(own) && module.contains("Wrong == free") && module.contains("cs # Node"), "{module}");
    assert!(invariant.contains("Held") && invariant.contains("OwnLemma1") && !invariant.contains("Wrong"), "{module}");
    assert!(project.run("prove M --resume Mine.tla").stdout.contains("Wrong is false"));

    project.write("Other.tla", "---- MODULE Other ----\nEXTENDS Naturals\n====");
    for file in ["Other.tla", "Missing.tla"] {
        assert_eq!(project.run(&format!("prove M --resume {file}")).code, 2, "{file}");
    }
}
