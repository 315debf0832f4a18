//! `explore` and `simulate`: TLC's defaults, its reductions, and liveness. The expected verdicts and counts are TLC's.

use crate::program::indcheck;
use serde_json::Value;
use std::path::Path;

/// The report of a command on the module `M` with this body.
pub fn report(body: &str, config: &str, command: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let module = format!("---- MODULE M ----\nEXTENDS Integers, FiniteSets, Sequences, TLC\n{body}\n====\n");
    std::fs::write(folder.path().join("M.tla"), module).unwrap();
    std::fs::write(folder.path().join("M.cfg"), config).unwrap();
    indcheck(folder.path(), &format!("{command} M --format json")).json()
}

#[track_caller]
pub fn expect(report: &Value, verdict: &str, words: &str) {
    assert!(
        report["verdict"] == verdict && report.to_string().contains(words),
        "not {verdict} with {words:?}: {report:#}"
    );
}

const COUNTER: &str = "VARIABLE x\nInit == x = 0\nNext == x < 30 /\\ x' = x + 1\nLow == x < 25\n";

#[test]
fn deadlock_is_checked_unless_it_is_turned_off() {
    expect(&report(COUNTER, "", "explore"), "violated", "a run of 30 steps ends in a deadlock");
    expect(&report(COUNTER, "", "explore --no-deadlock"), "holds", r#""states":31"#);
    expect(&report(COUNTER, "CHECK_DEADLOCK FALSE", "explore"), "holds", r#""exhaustive":true"#);
    expect(&report(COUNTER, "CHECK_DEADLOCK FALSE", "explore --deadlock"), "violated", "deadlock");
    expect(&report(COUNTER, "INVARIANT Low", "explore --engine symbolic"), "violated", "25 steps");
    expect(&report(COUNTER, "INVARIANT Low", "bmc"), "error", "indcheck explore");
}

#[test]
fn assumptions_alone_are_a_model() {
    expect(&report("ASSUME 1 < 2", "", "explore"), "holds", "no behaviour");
    expect(&report("VARIABLE x\nASSUME 2 < 1", "", "explore"), "error", "is false");
}

#[test]
fn an_induction_answers_for_states_without_end() {
    let flags = "VARIABLE s\nInit == s = {}\nNext == \\E k \\in 1..60 : s' = s \\cup {k}\nInv == s \\subseteq 1..60";
    expect(&report(flags, "INVARIANT Inv", "explore"), "holds", "Holds at every depth");
}

const TOKENS: &str = r"CONSTANT Node
VARIABLES count, turns
vars == <<count, turns>>
Init == count = [n \in Node |-> 0] /\ turns = 0
Step(n) == count' = [count EXCEPT ![n] = (@ + 1) % 3] /\ turns' = turns
Next == \E n \in Node : Step(n)
Counting == \E n \in Node : count' = [count EXCEPT ![n] = (@ + 1) % 3] /\ turns' = turns + 1
First == CHOOSE n \in Node : count[n] = count[n]
Sym == Permutations(Node)
Seen == count
Apart == ~\E m, n \in Node : count[m] = 2 /\ count[n] = 1
Bounded == count[First] < 3
Spec == Init /\ [][Next]_vars /\ WF_vars(Next)
CountingSpec == Init /\ [][Counting]_vars /\ WF_vars(Counting)
AllMove == \A n \in Node : []<>(count[n] = 1)
SomeMoves == []<>(\E n \in Node : count[n] = 1)";

fn tokens(config: &str) -> Value {
    report(TOKENS, &format!("CONSTANT Node = {{a, b, c}}\n{config}"), "explore --engine explicit")
}

#[test]
fn a_symmetry_counts_orbits_and_leaves_traces_real() {
    let counted = tokens("SYMMETRY Sym");
    expect(&counted, "holds", "SYMMETRY Sym is real");
    assert_eq!(counted["stats"]["states"], 10);
    expect(&tokens("SYMMETRY Sym INVARIANT Bounded"), "holds", "SYMMETRY Sym is taken to be real");
    expect(&tokens("SYMMETRY Sym INVARIANT Apart"), "violated", "a run of 3 steps");
    expect(&tokens("SYMMETRY Node"), "error", "not a set of permutations");
    let bounded = report(TOKENS, "CONSTANT Node = {a, b, c} SYMMETRY Sym INVARIANT Bounded", "bmc --depth 9");
    assert_eq!(bounded["stats"]["states"], 27);
}

#[test]
fn a_view_hides_a_counter() {
    let counted = tokens("NEXT Counting VIEW Seen");
    expect(&counted, "holds", "agree on VIEW Seen");
    assert_eq!(counted["stats"]["states"], 27);
    assert_eq!(tokens("NEXT Counting VIEW Seen SYMMETRY Sym")["stats"]["states"], 10);
    expect(&tokens("SPECIFICATION CountingSpec VIEW Seen PROPERTY SomeMoves"), "holds", "same view");
    expect(&tokens("SPECIFICATION CountingSpec VIEW Seen PROPERTY AllMove"), "violated", "same VIEW");
}

#[test]
fn a_state_outside_the_constraint_hides_none_with_its_view() {
    let body = r"VARIABLES x, y
Init == x = 0 /\ y = 0
Next == x < 2 /\ x' = x + 1 /\ y' \in {-1, 0}
Seen == x
Inside == y >= 0
Inv == x < 2";
    expect(
        &report(body, "VIEW Seen CONSTRAINT Inside INVARIANT Inv", "explore --engine explicit"),
        "violated",
        "2 steps",
    );
}

#[test]
fn a_symmetry_changes_no_liveness_verdict() {
    expect(&tokens("SPECIFICATION Spec SYMMETRY Sym PROPERTY AllMove"), "violated", "never true");
    expect(&tokens("SPECIFICATION Spec SYMMETRY Sym PROPERTY SomeMoves"), "holds", "liveness");
}

/// `Flip` runs for ever, and enables `Go` in every other state.
fn blinker(fairness: &str, property: &str, config: &str, command: &str) -> Value {
    let body = format!(
        r"VARIABLES on, n
vars == <<on, n>>
Init == on = FALSE /\ n = 0
Flip == on' = ~on /\ n' = n
Go == on /\ n < 3 /\ n' = n + 1 /\ on' = on
Spec == Init /\ [][Flip \/ Go]_vars /\ {fairness}
Small == n < 2
Goal == {property}"
    );
    report(&body, &format!("SPECIFICATION Spec PROPERTY Goal {config}"), command)
}

#[test]
fn temporal_formulas_have_their_meaning() {
    let (weak, strong) = ("WF_vars(Flip) /\\ WF_vars(Go)", "WF_vars(Flip) /\\ SF_vars(Go)");
    for (fairness, property, holds) in [
        ("TRUE", "<>on", false),
        (weak, "<>on", true),
        (weak, "<>(n = 3)", false),
        (strong, "<>[](n = 3)", true),
        (strong, "\\A k \\in 0..2 : n = k ~> n = k + 1", true),
        (strong, "\\A k \\in 0..3 : n = k ~> n = k + 1", false),
        (weak, "\\E k \\in 0..3 : <>[](n = k)", true),
        (weak, "[]<><<Flip>>_on /\\ <>[][Flip]_vars", true),
        (weak, "SF_vars(Go)", false),
        (strong, "WF_n(Go)", true),
        ("WF_vars(Flip)", "WF_n(Go)", true),
        ("WF_vars(Flip)", "SF_vars(Go) => <>(n = 3)", true),
        ("WF_vars(Flip)", "SF_vars(Go) <=> <>(n = 2)", false),
        ("[]<>on /\\ (on ~> n > 0)", "<>(n = 1)", true),
        ("\\E k \\in 1..2 : k > 1 /\\ WF_vars(Flip)", "[]<>on", true),
        ("TRUE", "[](n = 2 => [](n >= 2))", true),
        ("TRUE", "[](on => []on)", false),
        (weak, "~<>[]on", true),
        (weak, "IF on THEN <>(n = 9) ELSE <>on", true),
    ] {
        let report = blinker(fairness, property, "", "explore");
        assert_eq!(report["verdict"], if holds { "holds" } else { "violated" }, "{fairness} => {property}: {report:#}");
        assert_eq!(report["counterexample"]["loop"].is_u64(), !holds);
        assert_eq!(report["counterexample"]["trace"]["loop"], report["counterexample"]["loop"]);
    }
}

#[test]
fn a_bounded_search_decides_liveness_only_if_it_sees_every_state() {
    let strong = "WF_vars(Flip) /\\ SF_vars(Go)";
    expect(&blinker(strong, "<>(n = 3)", "", "bmc --depth 3"), "unknown", "indcheck explore");
    expect(&blinker(strong, "<>(n = 3)", "", "bmc --depth 9"), "holds", "liveness");
    expect(&blinker(strong, "<>(n = 4)", "", "bmc --depth 4"), "unknown", "at most 4 steps");
    expect(&blinker(strong, "<>(n = 4)", "", "bmc --depth 5"), "violated", r#""steps":5"#);
}

#[test]
fn liveness_that_holds_for_no_good_reason_says_so() {
    let strong = "WF_vars(Flip) /\\ SF_vars(Go)";
    let cut_off = blinker(strong, "<>(n = 9)", "CONSTRAINT Small", "explore");
    expect(&cut_off, "holds", "no run is fair");
    expect(&cut_off, "holds", "stay within the constraints");
    expect(&blinker(strong, "n = 7 ~> n = 9", "", "explore"), "holds", "the premise of Goal is never true");
    expect(&blinker(strong, "[](n = 1 => [](~on))", "CONSTRAINT Small", "explore"), "violated", "Goal");
}

#[test]
fn fairness_in_an_instance_is_about_its_own_variables() {
    let body = |fairness: &str| {
        format!(
            r"---- MODULE Tank ----
VARIABLE level
Fill == level < 2 /\ level' = level + 1
Fair == WF_level(Fill)
====
VARIABLE q
Put == Len(q) < 2 /\ q' = Append(q, 0)
Spec == q = <<>> /\ [][Put]_q /\ {fairness}
T == INSTANCE Tank WITH level <- Len(q)
Goal == T!Fair"
        )
    };
    let config = "SPECIFICATION Spec PROPERTY Goal CHECK_DEADLOCK FALSE";
    expect(&report(&body("WF_q(Put)"), config, "explore"), "holds", "liveness");
    expect(&report(&body("TRUE"), config, "explore"), "violated", "is not taken");
}

#[test]
fn the_seeded_liveness_bugs_are_found() {
    for example in ["FastPaxosNeverResends", "TPaxosNeverAccepts"] {
        let report = indcheck(Path::new("examples"), &format!("explore {example} --format json")).json();
        expect(&report, "violated", "is never true");
    }
}

#[test]
fn a_simulation_is_seeded_and_shrinks_its_run() {
    let body = r"VARIABLES x, y
Init == x = 0 /\ y = 0
Next == \/ x' \in {x + 1, x - 1} /\ y' = y
        \/ y' = (y + 1) % 7 /\ x' = x
Inv == x < 6
Vast == x < 999";
    let run = |flags: &str| report(body, "INVARIANT Inv", &format!("simulate --seed 5 {flags}"));
    let (alone, together) = (run("--jobs 1"), run("--jobs 3"));
    expect(&alone, "violated", "a run of 6 steps breaks Inv");
    assert_eq!((&alone["counterexample"], &alone["scope"]), (&together["counterexample"], &together["scope"]));
    expect(&run("--invariant Vast --runs 20 --depth 30"), "unknown", "none of 20 random runs of at most 30 steps");
    expect(&report(COUNTER, "", "simulate"), "violated", "deadlock");
}

#[test]
fn csp_assertions_about_infinite_runs_are_decided() {
    let folder = tempfile::tempdir().unwrap();
    let model =
        "var n = 0;\n#define full n == 2;\nP() = [n < 2] up{n = n + 1;} -> P() [] [n == 2] reset{n = 0;} -> P();
Q() = ask -> (grant -> Q() [] deny -> Q());\nS() = ask -> Stop;
#assert P() |= []<> full;\n#assert P() |= <>[] full;\n#assert Q() |= [](ask -> <> grant);\n#assert Q() |= []<> ask;
#assert S() |= []<> ask;";
    std::fs::write(folder.path().join("m.csp"), model).unwrap();
    let report = indcheck(folder.path(), "m.csp --format json").json();
    let statuses: Vec<&Value> = report["assertions"].as_array().unwrap().iter().map(|own| &own["status"]).collect();
    assert_eq!(statuses, ["holds", "fails", "fails", "holds", "fails"], "{report:#}");
    assert!(report["runs"].as_array().unwrap().iter().all(|run| run["loop"].is_u64()));
}

#[test]
fn the_gate_and_the_library_explore() {
    let folder = tempfile::tempdir().unwrap();
    let module = folder.path().join("M.tla");
    std::fs::write(&module, format!("---- MODULE M ----\nEXTENDS Naturals\n{COUNTER}====")).unwrap();
    for (keys, code) in [("", 1), ("deadlock = false", 0)] {
        std::fs::write(
            folder.path().join("indcheck.toml"),
            format!("[[check]]\nmodel = \"M.tla\"\nmode = \"explore\"\n{keys}"),
        )
        .unwrap();
        assert_eq!(indcheck(folder.path(), "gate").code, code);
    }
    assert_eq!(indcheck::Check::explore(module.display().to_string()).run().verdict(), indcheck::Verdict::Violated);
}

#[test]
fn a_generator_is_dropped_only_where_it_has_to_be_true() {
    let text =
        "INSTANCE Apalache\nVARIABLE x\nInit == x = 0\nNext == IF x = Gen(1) THEN x' = x ELSE x' = 5\nInv == x = 0";
    expect(&report(text, "INVARIANT Inv", "explore"), "error", "Gen");
}

#[test]
fn a_report_on_several_instances_claims_only_what_is_true_of_all() {
    let text = "CONSTANT N\nVARIABLE x\nEither == N \\in {1, 2}\nInit == x = 0\nNext == x' = IF N = 1 THEN x + 1 ELSE x\nInv == x < 10";
    expect(&report(text, "INVARIANT Inv", "bmc --depth 3 --cinit Either"), "holds", "at most 3 steps");
}

#[test]
fn another_next_state_action_does_not_inherit_the_fairness() {
    let text =
        "VARIABLE x\nNext == x' = 7\nSpec == x = 0 /\\ [][Next]_x /\\ WF_x(Next)\nOther == x' = x\nP == <>(x = 7)";
    expect(&report(text, "SPECIFICATION Spec PROPERTY P", "explore --next Other"), "violated", "for ever");
}

/// Each fault lies 500 steps deep, where compiled plans have taken over from the evaluator.
#[test]
fn a_plan_fails_where_the_evaluator_does() {
    let definitions = r"VARIABLES x, bad
RECURSIVE CanAfter(_, _), Fits(_)
CanAfter(n, A) == IF n = 0 THEN ENABLED A ELSE CanAfter(n - 1, A)
Fits(k) == k = 0 \/ (10 \div k > 1 /\ Fits(k - 1))
Divides(k) == x = 500 /\ (k = 0 \/ 10 \div k > 1) /\ UNCHANGED <<x, bad>>
Recurs(k) == x = 500 /\ Fits(k) /\ UNCHANGED <<x, bad>>
Init == x = 0 /\ bad = FALSE
Inv == ~bad";
    for step in [
        r"x' = x /\ bad' = (x = 500 /\ CanAfter(1, x' = 0))",
        r"x >= 0 /\ Divides(0)",
        r"x >= 0 /\ Recurs(0)",
        r"x = 500 /\ (\E i \in {x}, j \in {0} : j = 0 \/ 1 \div j > 0) /\ UNCHANGED <<x, bad>>",
    ] {
        let body = format!("{definitions}\nNext == (x < 600 /\\ x' = x + 1 /\\ bad' = bad) \\/ ({step})");
        expect(&report(&body, "INVARIANT Inv", "explore --no-deadlock --engine explicit"), "violated", "");
    }
}
