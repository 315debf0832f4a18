//! Proofs for every size: what they cover, and what must not get into them.

use crate::program::{Finished, indcheck, z3};
use std::path::Path;

/// Checks `Inv` of a module with the given body, or gives `None` without Z3.
fn check(body: &str, config: &str, flags: &str) -> Option<Finished> {
    z3()?;
    let folder = tempfile::tempdir().unwrap();
    let module = format!("---- MODULE M ----\nEXTENDS Integers, FiniteSets, Sequences, TLC\n{body}\n====\n");
    std::fs::write(folder.path().join("M.tla"), module).unwrap();
    std::fs::write(folder.path().join("M.cfg"), format!("INIT Init NEXT Next INVARIANT Inv\n{config}")).unwrap();
    Some(indcheck(folder.path(), &format!("M --format json {flags}")))
}

/// The report has this verdict, and says this somewhere.
#[track_caller]
fn expect(body: &str, config: &str, verdict: &str, words: &str) {
    let Some(finished) = check(body, config, "--unbounded") else { return };
    let report = finished.json();
    assert_eq!(report["verdict"], verdict, "{}", finished.stdout);
    assert!(report.to_string().contains(words), "no {words:?} in {}", finished.stdout);
    assert!(verdict != "holds" || report["scope"]["unbounded"] == true);
}

#[track_caller]
fn built_in(arguments: &str) {
    if z3().is_some() {
        let finished = indcheck(Path::new("."), &format!("{arguments} --unbounded"));
        assert_eq!(finished.code, 0, "{}", finished.stdout);
        assert!(finished.stdout.contains("Inductive for every size"));
    }
}

#[test]
fn spire_is_consistent() {
    built_in("spire --invariant Inv --property Consistency");
}

#[test]
fn voting_has_its_theorems() {
    let theorems =
        ["Consistency", "OneVote", "AllSafeAtZero", "ChoosableThm", "VotesSafeImpliesConsistency", "ShowsSafety"];
    built_in(&format!("voting --invariant Inv --property {}", theorems.join(" --property ")));
}

#[test]
fn voting_implements_consensus() {
    built_in("voting --invariant Inv --property Consistency --property ImplementsConsensus");
}

const GATHER: &str = r"CONSTANT Node
VARIABLE s
Init == s = {}
Next == \E n \in Node : s' = s \cup {n}
";
const THREE: &str = "CONSTANT Node = {a, b, c}";

#[test]
fn the_configured_size_does_not_count() {
    let body = format!(r"{GATHER}Inv == s \subseteq Node /\ Cardinality(s) <= 3");
    expect(&body, THREE, "not-inductive", r#""Node":"{a, b, c, a4}""#);
    let body = format!(r"{GATHER}Inv == s \subseteq Node /\ Cardinality(s) <= 30");
    expect(&body, THREE, "unknown", "no proof was found that Next preserves Inv");
    let body = format!(r"{GATHER}Inv == s \subseteq Node /\ Cardinality(s) <= Cardinality(Node)");
    expect(&body, THREE, "holds", "Node is taken to be finite");
}

#[test]
fn constants_need_no_values() {
    expect(&format!(r"{GATHER}Inv == s \subseteq Node"), "", "holds", "every size");
}

#[test]
fn only_an_assume_keeps_constants_apart_or_filled() {
    let body = |inv: &str| format!("{GATHER}CONSTANT Nil\nInv == s \\subseteq Node /\\ {inv}");
    let config = format!("{THREE} Nil = Nil");
    expect(&body(r"Nil \notin s"), &config, "unknown", "Only an ASSUME");
    expect(&body(r#""none" \notin s"#), &config, "unknown", "no proof");
    expect(&body("Node # {}"), &config, "violated", r#""Node":"{}""#);
    expect(&body("Nil \\notin s\nASSUME Apart == Nil \\notin Node"), &config, "holds", "the assumption Apart");
}

const COUNT: &str = r"Ballot == Nat
Step(k) == k + 1
Back(k) == IF k = 1000 THEN -1 ELSE k
VARIABLE n
Init == n = 0
Next == n' = Step(n)
";

#[test]
fn a_bound_in_the_configuration_is_undone() {
    let config = "CONSTANT Ballot = {0, 1, 2}";
    expect(&format!(r"{COUNT}Inv == n \in Ballot"), config, "holds", "Ballot is taken as written");
    expect(&format!(r"{COUNT}Inv == n \in Nat /\ \A b \in Ballot : b < 50"), config, "unknown", "no proof");
    let constrained = format!("{COUNT}Inv == n \\in 0..5\nSmall == n < 5");
    expect(&constrained, "CONSTRAINT Small", "not-inductive", "ignores any CONSTRAINT");
}

#[test]
fn a_replaced_operator_has_to_be_right_too() {
    let config = "CONSTANT Ballot = {0, 1, 2} Step <- Back";
    expect(&format!(r"{COUNT}Inv == n \in Ballot"), config, "unknown", "both as written and");
}

#[test]
fn a_step_may_leave_the_type_far_away() {
    let body = r#"CONSTANT N
ASSUME N \in Nat
VARIABLE n
Init == n = 0
Next == n' = IF N = 100 THEN "many" ELSE n
Inv == n \in Nat"#;
    expect(body, "CONSTANT N = 2", "unknown", "Next preserves Inv");
}

#[test]
fn what_is_undefined_proves_nothing() {
    let body = |next: &str| {
        format!(
            "CONSTANT N\nASSUME N \\in Nat\nVARIABLES x, y\nInit == x = 0 /\\ y = 0\nInv == x \\in {{0}} /\\ y \\in {{0}}\nNext == x' = x /\\ {next}"
        )
    };
    for next in [
        r"y' = y /\ [i \in 0..99 |-> 0][N] = 0",
        r"y' = y /\ Assert(N < 100, N)",
        r"y' = 0 * (1 \div (N - 100))",
        r"CASE N < 100 -> y' = y",
        r"(N < 100 => y' = y)",
    ] {
        expect(&body(next), "CONSTANT N = 2", "unknown", "needs no undefined value");
    }
    expect(&body("TRUE"), "CONSTANT N = 2", "error", "gives no value to y");
    expect(&body(r"y' = CHOOSE k \in {0} : N < 100"), "CONSTANT N = 2", "unknown", "Next preserves");
}

#[test]
fn contradictory_assumptions_prove_nothing() {
    let body = format!("{GATHER}ASSUME (\\A n \\in Node : FALSE) /\\ Node # {{}}\nInv == s = {{}}");
    expect(&body, "", "error", "no constants satisfy the ASSUMEs");
}

const STILL: &str = "VARIABLE x\nInit == x = 0\nNext == x' = x\nZero == x \\in {0}\n";

#[test]
fn an_assume_says_no_more_than_it_evaluates() {
    for assumed in [
        r"\E i \in 1..N : 100 \div (100 - i) > 0",
        r#"N >= 100 => "a" \o "b" = "ab""#,
        r#"N >= 100 => SubSeq("ab", 1, 1) = "a""#,
    ] {
        let body = format!("{STILL}CONSTANT N\nASSUME N \\in Nat /\\ ({assumed})\nInv == Zero /\\ N < 100");
        expect(&body, "CONSTANT N = 2", "unknown", "Init implies Inv.2");
    }
}

#[test]
fn a_configured_conjunct_keeps_its_name() {
    let body = |flag: &str| format!("{STILL}{flag}\nYes == TRUE\nInv == Zero /\\ Flag");
    expect(&body("CONSTANT Flag"), "CONSTANT Flag <- Yes", "unknown", "Init implies Flag");
    expect(&body("Flag == x = 1"), "CONSTANT Flag <- Yes", "unknown", "Init implies Flag");
}

#[test]
fn nothing_is_presumed_where_the_configured_instance_is_refused() {
    expect(&format!(r"{STILL}Inv == Zero /\ Cardinality(Nat) >= 0"), "", "error", "Nat");
}

#[test]
fn a_domain_is_a_set() {
    let body = r"CONSTANT Node
VARIABLE f
Init == f = [n \in Node |-> 0]
Next == f' \in [Node -> {0, 1}]
Inv == f \in [Node -> {0, 1}] /\ DOMAIN f \subseteq Node /\ DOMAIN f = Node";
    expect(body, THREE, "holds", "every size");
}

#[test]
fn majorities_intersect() {
    let body = |nodes: &str| {
        format!(
            r"{nodes}
CONSTANT Value
VARIABLES votes, chosen
Init == votes = [v \in Value |-> {{}}] /\ chosen = {{}}
Vote(n, v) == (\A w \in Value : n \notin votes[w]) /\ votes' = [votes EXCEPT ![v] = @ \cup {{n}}] /\ UNCHANGED chosen
Wins(v) == 2 * Cardinality(votes[v]) > Size
Next == \E v \in Value : (\E n \in Node : Vote(n, v)) \/ (Wins(v) /\ chosen' = chosen \cup {{v}} /\ UNCHANGED votes)
TypeOK == votes \in [Value -> SUBSET Node] /\ chosen \subseteq Value
Once == \A v, w \in Value : v # w => votes[v] \cap votes[w] = {{}}
Backed == \A v \in chosen : Wins(v)
Agreed == Cardinality(chosen) <= 1
Inv == TypeOK /\ Once /\ Backed /\ Agreed"
        )
    };
    expect(&body("CONSTANT Node\nSize == Cardinality(Node)"), &format!("{THREE} Value = {{v, w}}"), "holds", "finite");
    let numbered = "CONSTANT Size\nASSUME Size \\in Nat\nNode == 1..Size";
    expect(&body(numbered), "CONSTANT Size = 3 Value = {v, w}", "holds", "every size");
}

#[test]
fn a_finite_set_has_a_maximum() {
    let body = r"VARIABLES s, top
Max(S) == CHOOSE x \in S : \A y \in S : x >= y
Init == s = {0} /\ top = 0
Next == \E k \in Nat : s' = s \cup {k} /\ top' = Max(s')
Inv == s \subseteq Nat /\ top \in Nat";
    expect(body, "", "holds", "s is finite at first and stays so");
}

const QUEUE: &str = r"VARIABLES q, sent
Init == q = <<>> /\ sent = 0
Next == \/ q' = Append(q, sent) /\ sent' = sent + 1
        \/ q # <<>> /\ q' = Tail(q) /\ UNCHANGED sent
Inv == q \in Seq(Nat) /\ sent \in Nat /\ \A i \in DOMAIN q : q[i] < sent /\ \A j \in 1..i - 1 : q[j] < q[i]";

#[test]
fn a_queue_may_have_any_length() {
    expect(QUEUE, "", "holds", "every size");
    let Some(plain) = check(QUEUE, "", "") else { return };
    assert_eq!(plain.code, 0, "{}", plain.stdout);
    assert_eq!(plain.json()["scope"]["unbounded"], false);
}

#[test]
fn a_recursion_is_named_as_the_obstacle() {
    let sum = "RECURSIVE Size(_)\nSize(S) == IF S = {} THEN 0 ELSE 1 + Size(S \\ {CHOOSE x \\in S : TRUE})";
    expect(&format!("{GATHER}{sum}\nInv == s \\subseteq Node /\\ Size(s) >= 0"), THREE, "unknown", "recursion");
}
