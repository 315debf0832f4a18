//! The cache of `gate`.

use crate::program::{command, z3};
use crate::project::{CHECK, LOCK, Project};
use serde_json::{Value, json};
use std::fs;
use std::process::Stdio;

/// Whether the first check was cached whole, and which of its actions were.
fn reuse(project: &Project, flags: &str) -> Value {
    let report = project.run(&format!("gate --format json {flags}")).json();
    assert_eq!(report["verdict"], "holds", "{report}");
    json!([report["checks"][0]["cached"], report["checks"][0]["cached_actions"]])
}

#[test]
fn only_what_changed_in_meaning_is_checked_again() {
    let project = Project::new(CHECK);
    assert_eq!(reuse(&project, ""), json!([false, []]));
    project.edit("specs/Lock.tla", "Grant(c) ==", "\\* A remark.\n\nUnused == 1\nGrant(c)  ==");
    assert_eq!(reuse(&project, ""), json!([true, []]));
    assert_eq!(reuse(&project, "--no-cache"), json!([false, []]));
    project.edit("specs/Lock.tla", "/\\ c \\in holding", "/\\ c \\in holding /\\ ~free");
    assert_eq!(reuse(&project, ""), json!([false, ["Grant", "Acquire"]]));
    project.edit("specs/Lock.cfg", "c3", "c3, c4");
    assert_eq!(reuse(&project, ""), json!([false, []]));
}

#[test]
fn an_action_that_was_proved_without_types_need_not_preserve_inferred_ones() {
    let module = r#"---- MODULE Late ----
EXTENDS Naturals, Sequences
VARIABLES n, late, q, ok
Init == n = 0 /\ late = "no" /\ q = <<>> /\ ok = TRUE
Tick == n' = n + 1 /\ late' = (IF n = 100000 THEN "yes" ELSE late) /\ UNCHANGED <<q, ok>>
Other == q' = (IF q \in Seq(Nat) THEN Append(q, 1) ELSE q) /\ UNCHANGED <<n, late, ok>>
Next == Tick \/ Other
Inv == n \in Nat /\ ok \in {TRUE}
===="#;
    if z3().is_some() {
        let project = Project::new("[[check]]\nmodel = \"Late.tla\"\ninvariants = [\"Inv\"]\n");
        project.write("Late.tla", module);
        assert_eq!(reuse(&project, ""), json!([false, []]));
        project.edit("Late.tla", r"q' = (IF q \in Seq(Nat) THEN Append(q, 1) ELSE q)", r#"ok' = (late = "no")"#);
        project.edit("Late.tla", "<<n, late, ok>>", "<<n, late, q>>");
        assert_eq!(project.run("gate --format json").json()["checks"][0]["verdict"], "not-inductive");
    }
}

#[test]
fn a_damaged_entry_is_a_miss() {
    let project = Project::new(CHECK);
    let damages: [fn(String) -> String; 3] =
        [|_| String::new(), |text| text[..text.len() / 2].into(), |text| text.replace("holds", "violated")];
    for damage in damages {
        reuse(&project, "");
        for entry in project.path().join(".indcheck-cache").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            fs::write(&entry, damage(fs::read_to_string(&entry).unwrap())).unwrap();
        }
        assert_eq!(reuse(&project, ""), json!([false, []]));
    }
}

#[test]
fn runs_can_share_the_cache() {
    let project = Project::new(CHECK);
    let start = |_| command(project.path(), "gate").stdout(Stdio::null()).spawn().unwrap();
    let runs: Vec<_> = (0..4).map(start).collect();
    assert_eq!(runs.into_iter().map(|mut run| run.wait().unwrap().code()).collect::<Vec<_>>(), [Some(0); 4]);
    assert_eq!(reuse(&project, ""), json!([true, []]));
}

#[test]
fn after_random_edits_cached_verdicts_are_the_true_ones() {
    let edits = [
        ("  /\\ free\n", "  /\\ TRUE\n"),
        ("free' = FALSE", "free' = TRUE"),
        ("granted \\ {c}", "granted"),
        ("holding \\ {c}", "{}"),
        ("/\\ c \\in holding", "/\\ c \\in Client"),
        (" /\\ FreeMeansUnowned", ""),
        ("granted \\cap holding = {}", "TRUE"),
        ("granted = {} /\\ holding = {}", "granted = {} /\\ holding = Client"),
        ("holding \\subseteq Client", "holding \\subseteq {}"),
        ("CONSTANT Client", "CONSTANT Client\n(* a remark *)"),
        ("CONSTANT Client", "CONSTANT Client\nASSUME Client = {}"),
        (" \\/ Release(c)", ""),
    ];
    let bounded = "[[check]]\nmodel = \"specs/Lock.tla\"\nmode = \"bmc\"\ndepth = 4\n";
    let (project, mut random) = (Project::new(&format!("{CHECK}{bounded}")), fastrand::Rng::with_seed(1));
    let (mut hits, mut verdicts) = (0, Vec::new());
    for _ in 0..60 {
        let chosen = edits.iter().filter(|_| random.u8(..7) == 0);
        project.write("specs/Lock.tla", &chosen.fold(LOCK.to_string(), |text, (old, new)| text.replacen(old, new, 1)));
        let [cached, fresh] =
            ["", "--no-cache"].map(|flag| project.run(&format!("gate --format json {flag}")).json()["checks"].take());
        for (cached, fresh) in cached.as_array().unwrap().iter().zip(fresh.as_array().unwrap()) {
            assert_eq!(cached["report"]["message"], fresh["report"]["message"], "{}", project.read("specs/Lock.tla"));
            hits += usize::from(cached["cached"] == true || cached["cached_actions"] != json!([]));
            verdicts.extend((!verdicts.contains(&fresh["verdict"])).then(|| fresh["verdict"].clone()));
        }
    }
    assert!(hits > 30 && verdicts.len() == 4, "{hits} hits, and the verdicts {verdicts:?}");
}
