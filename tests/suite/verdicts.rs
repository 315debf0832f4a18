//! Inputs on which an engine could give a false verdict, or a true one that says nothing.

use crate::program::{Finished, command, finish, indcheck, z3};
use std::path::Path;
use std::process::{Command, Stdio};

const ENGINES: [&str; 3] = ["auto", "explicit", "symbolic"];

#[track_caller]
fn assert_ends(finished: &Finished, code: i32, words: &str) {
    let printed = format!("{}{}", finished.stdout, finished.stderr);
    assert!(finished.code == code && printed.contains(words), "exit {}, or no {words:?}:\n{printed}", finished.code);
}

/// Runs a command in `tests/faults`.
#[track_caller]
fn fault(arguments: &str, code: i32, words: &str) {
    assert_ends(&indcheck(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults"), arguments), code, words);
}

/// Runs a command on the module `M` with this body, whose `Inv` is checked.
fn run(body: &str, config: &str, arguments: &str) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    let module = format!("---- MODULE M ----\nEXTENDS Integers, FiniteSets, Sequences, TLC\n{body}\n====\n");
    std::fs::write(folder.path().join("M.tla"), module).unwrap();
    std::fs::write(folder.path().join("M.cfg"), format!("INIT Init NEXT Next INVARIANT Inv\n{config}")).unwrap();
    indcheck(folder.path(), arguments)
}

#[test]
fn a_size_that_a_reduction_picked_is_not_forgotten() {
    fault("bmc LostBoundNat --depth 5 --engine symbolic --solver cadical", 1, "a run of 3 steps breaks Inv");
}

#[test]
fn false_claims_have_no_proof_for_every_size() {
    if z3().is_some() {
        fault("CountAxiom --unbounded", 3, "Not inductive");
        fault("StringMask --unbounded", 3, "Not inductive");
        fault("StringNodes --unbounded", 3, "satisfies this CHOOSE");
        fault("OffDiagonal --unbounded", 3, "satisfies this CHOOSE");
    }
}

#[test]
fn a_witness_that_depends_on_the_state_is_not_presumed() {
    let body = r"CONSTANT N
ASSUME N \in Nat
VARIABLES x, y
Init == x = 0 /\ y = 0
Next == x < N /\ x' = x + 1 /\ y' = CHOOSE k \in 0..50 : k > x
Inv == x \in 0..N";
    if z3().is_some() {
        assert_ends(&run(body, "CONSTANT N = 2", "M --unbounded"), 3, "Not inductive");
    }
}

#[test]
fn a_false_presumption_hides_no_assertion() {
    let body = r#"CONSTANT N
ASSUME N \in Nat
VARIABLE x
Small == CHOOSE k \in 0..9 : k >= N
Init == x = 0
Next == x < N /\ Small = Small /\ Assert(x < 10, "too far") /\ x' = x + 1
Inv == x \in 0..N"#;
    if z3().is_some() {
        assert_ends(&run(body, "CONSTANT N = 2", "M --unbounded"), 3, "Not inductive");
    }
}

#[test]
fn writing_the_obligations_changes_no_verdict() {
    let folder = tempfile::tempdir().unwrap();
    let counter = "VARIABLE x\nInit == x = 0\nNext == x' = x + 1\nInv == x \\in Nat";
    if z3().is_some() {
        fault(&format!("EmitFlip --unbounded --emit-smt '{}'", folder.path().display()), 1, "breaks Inv");
        assert!(folder.path().read_dir().unwrap().count() > 0);
        assert_ends(&run(counter, "", "M --emit-cnf out"), 0, "DIMACS cannot express");
    }
}

#[test]
fn a_counterexample_in_a_stand_in_alone_is_not_reported() {
    let rounds = |next: &str, more: &str| {
        format!(
            "VARIABLES r, used\nRound == Nat\nInit == r = 0 /\\ used = [b \\in Round |-> FALSE]\nNext == {next}
Inv == r \\in Round /\\ used \\in [Round -> BOOLEAN] /\\ {more}"
        )
    };
    let config = "CONSTANT Round = {0, 1, 2}";
    if z3().is_some() {
        ["Table", "Lookup", "Step"]
            .iter()
            .for_each(|name| fault(&format!("StandIn{name} --unbounded"), 0, "every size"));
        let onwards = rounds(r"\E b \in Round : b > r /\ r' = b /\ UNCHANGED used", "TRUE");
        let stuck = run(&onwards, config, "M --unbounded --deadlock --timeout 60");
        assert!([0, 4].contains(&stuck.code), "{}", stuck.stdout);
        // It is false, but only beyond every instance that is tried.
        let far = rounds("r' = r + 1 /\\ UNCHANGED used", "r < 500");
        assert_ends(&run(&far, config, "M --unbounded"), 4, "leave out --unbounded");
        let wrong = rounds("r' = r /\\ used' = [used EXCEPT ![r] = TRUE]", "~used[1]");
        assert_ends(&run(&wrong, config, "M --unbounded"), 3, "Next breaks Inv");
    }
}

#[test]
fn constraints_are_evaluated_in_order() {
    let body = r"VARIABLE q
Init == q = <<1>>
Next == (Len(q) < 2 /\ q' = Append(q, 1)) \/ (q # <<>> /\ q' = Tail(q))
Inv == q \in Seq({1}) /\ Len(q) <= 2
Filled == q # <<>>
Small == Head(q) < 5
StaysFilled == Filled'
StaysSmall == Small'";
    let searches = ENGINES.map(|engine| format!("bmc M --depth 5 --engine {engine}"));
    for (config, is_defined) in [
        ("CONSTRAINT Filled Small", true),
        ("CONSTRAINT Small Filled", false),
        ("ACTION_CONSTRAINT StaysSmall CONSTRAINT Filled", true),
        ("ACTION_CONSTRAINT StaysFilled StaysSmall", true),
        ("ACTION_CONSTRAINT StaysSmall StaysFilled", false),
        ("ACTION_CONSTRAINT StaysFilled CONSTRAINT Small", false),
    ] {
        for search in &searches {
            assert_eq!(run(body, config, search).code, if is_defined { 0 } else { 1 }, "{config}: {search}");
        }
        assert_eq!(run(body, config, "M").code, if is_defined { 0 } else { 3 }, "{config}");
    }
    fault("bmc TwoConstraints --depth 5", 0, "Holds");
    if z3().is_some() {
        fault("UndefinedConstraint", 3, "divided by 0");
    }
}

#[test]
fn an_init_with_no_state_is_an_error_whatever_the_types() {
    fault("EmptyInitSeq", 2, "no state satisfies Init");
    ENGINES.iter().for_each(|engine| fault(&format!("bmc EmptyInitSeq --depth 2 --engine {engine}"), 2, "no state"));
    let never = "VARIABLE q\nInit == q \\in Seq({1}) /\\ Len(q) * Len(q) = 2\nNext == q' = q\nInv == q \\in Seq({1})";
    assert!([2, 4].contains(&run(never, "", "M").code));
}

#[test]
fn a_type_invariant_that_nobody_asked_for_is_no_violation() {
    fault("UnaskedTypeOK", 0, "an initial state breaks TypeOK, so it is not used");
    fault("UnaskedTypeOK --invariant TypeOK", 1, "breaks TypeOK");
    let both = "VARIABLES x, y\nInit == x = 1 /\\ y = 7\nNext == UNCHANGED <<x, y>>\nTypeOK == y \\in 0..1 /\\ x \\in 0..1\nInv == x = 0";
    assert_ends(&run(both, "", "M"), 1, "Violated: an initial state breaks Inv");
}

#[test]
fn a_verdict_that_is_true_because_nothing_happens_has_a_warning() {
    fault("ConstraintStopsInit", 0, "no initial state is within the constraint C");
    for engine in ENGINES {
        fault(&format!("bmc ConstraintStopsInit --depth 5 --engine {engine}"), 0, "no initial state is within");
        fault(&format!("bmc NeverFiresBmc --depth 5 --engine {engine}"), 0, "Next never fires in");
    }
    if z3().is_some() {
        fault("NeverFiresSeq", 0, "Next can never fire");
        fault("NeverFiresSeq --unbounded", 0, "Next can never fire");
    }
}

#[test]
fn only_the_action_that_never_fires_is_named_in_a_large_search() {
    let body = r"VARIABLE s
Init == s = {}
Add == \E k \in 1..14 : s' = s \cup {k}
Full == Cardinality(s) = 14 /\ s' = {}
Never == Cardinality(s) = 15 /\ s' = {}
Next == Add \/ Full \/ Never
Inv == s \subseteq 1..14";
    for engine in ENGINES {
        let report = run(body, "", &format!("bmc M --depth 20 --engine {engine} --format json")).json();
        let warnings: Vec<_> =
            report["warnings"].as_array().unwrap().iter().map(|warning| &warning["message"]).collect();
        assert!(
            matches!(warnings[..], [only] if only.as_str().unwrap().starts_with("Never never fires")),
            "{engine}: {warnings:?}"
        );
    }
}

#[test]
fn a_search_says_how_far_it_went() {
    fault("bmc LateBug --depth 3", 4, "at most 3 steps");
    fault("bmc LateBug --depth 3", 4, "The search saw 4 distinct states.");
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_address_space_gives_a_verdict() {
    let folder = tempfile::tempdir().unwrap();
    let endless = "---- MODULE M ----\nEXTENDS Naturals\nVARIABLE f\nInit == f = [i \\in 1..400 |-> 0]
Next == \\E i \\in 1..400 : f' = [f EXCEPT ![i] = @ + 1]\nInv == f[1] < 1000\n====";
    std::fs::write(folder.path().join("M.tla"), endless).unwrap();
    let limited = |arguments: &str| {
        let script = format!("ulimit -v 2000000 && exec \"$0\" {arguments}");
        finish(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_indcheck")]).current_dir(folder.path()))
    };
    assert_ends(&limited("voting --invariant Inv"), 0, "Inductive");
    assert_ends(&limited("bmc voting --invariant Inv --depth 8"), 0, "Holds");
    assert_ends(&limited("bmc M --invariant Inv --depth 99 --engine explicit"), 4, "of memory is needed");
}

#[test]
fn a_closed_standard_error_loses_no_report() {
    for (arguments, code, words) in [("voting -v", 0, "Inductive"), ("no-such-model", 2, "no-such-model")] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_ends(&finish(command(Path::new("."), arguments).stderr(Stdio::from(writer))), code, words);
    }
}
