//! Proofs for every size: what they cover, and what must not get into them.

use crate::program::{Finished, indcheck, z3};
use std::path::Path;

/// Checks `Inv` of a module with the given body, or gives `None` without Z3.
pub fn check(body: &str, config: &str, flags: &str) -> Option<Finished> {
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

/// The proof of this claim fails, whatever a finite instance says: the emitted scripts tell.
#[track_caller]
fn unproved(body: &str, config: &str, flags: &str, claim: &str) {
    let folder = tempfile::tempdir().unwrap();
    let Some(finished) = check(body, config, &format!("--unbounded {flags} --emit-smt '{}'", folder.path().display()))
    else {
        return;
    };
    let mut scripts =
        folder.path().read_dir().unwrap().map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap());
    assert!(
        finished.code != 0 && scripts.any(|script| script.contains("It was not proved") && script.contains(claim)),
        "{}",
        finished.stdout
    );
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

#[test]
fn tpaxos_is_consistent() {
    built_in("tpaxos --invariant Inv --property Consistency");
}

#[test]
fn fast_paxos_is_consistent() {
    built_in("fastpaxos --invariant Inv --property Consistency");
}

#[test]
fn raft_is_safe_with_any_number_of_servers() {
    built_in("examples/Raft");
}

/// `scripts/test` installs cvc5 where it can.
#[test]
fn cvc5_proves_too() {
    if std::process::Command::new("cvc5").arg("--version").output().is_ok() {
        built_in("voting --invariant Inv --property Consistency --solver cvc5");
    }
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
    expect(&body, THREE, "not-inductive", "a31");
    expect(&body.replace("30", "3000"), THREE, "unknown", "no proof was found that Next preserves Inv");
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
    expect(&body(r"Nil \notin s"), &config, "not-inductive", r"add `ASSUME Nil \\notin Node`");
    expect(&body(r#""none" \notin s"#), &config, "unknown", "no proof");
    expect(&body("Node # {}"), &config, "violated", "add `ASSUME Node # {}`");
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
    expect(body, "CONSTANT N = 2", "not-inductive", r#""N":"100""#);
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
        unproved(&body(next), "CONSTANT N = 2", "", "needs no undefined value");
    }
    expect(&body("TRUE"), "CONSTANT N = 2", "error", "gives no value to y");
    unproved(&body(r"y' = CHOOSE k \in {0} : N < 100"), "CONSTANT N = 2", "", "Next preserves");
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
        unproved(&body, "CONSTANT N = 2", "", "Init implies Inv.2");
    }
}

#[test]
fn a_configured_conjunct_keeps_its_name() {
    let body = |flag: &str| format!("{STILL}{flag}\nYes == TRUE\nInv == Zero /\\ Flag");
    unproved(&body("CONSTANT Flag"), "CONSTANT Flag <- Yes", "", "Init implies Flag");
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
fn an_expression_with_no_first_order_form_stops_only_what_reads_it() {
    let body = r"VARIABLES x, y
RECURSIVE IsEven(_), IsOdd(_)
IsEven(k) == k = 0 \/ IsOdd(k - 1)
IsOdd(k) == k # 0 /\ IsEven(k - 1)
Init == x = 0 /\ y = 0
Grow == x' = x + 1 /\ y' = y
Flip == y' = 2 - y /\ x' = x
Next == Grow \/ Flip
TypeOK == x \in Nat /\ y \in 0..2
Parity == IsEven(y)
Inv == TypeOK /\ Parity";
    let Some(finished) = check(body, "", "--unbounded") else { return };
    let report = finished.json();
    let open = report["obligations"].as_array().unwrap().iter().filter(|own| own["status"] != "holds");
    let open: Vec<String> = open.map(|own| format!("{} {}", own["action"], own["conjunct"])).collect();
    assert_eq!(open, [r#""Init" "Parity""#, r#""Flip" "Parity""#]);
    assert!(finished.code == 4 && finished.stdout.contains("mutual recursion"), "{}", finished.stdout);
}

/// The module is proved for every size. With `wrong` in place of `right`, it is not.
#[track_caller]
fn proved_unless(body: &str, config: &str, flags: &str, [right, wrong]: [&str; 2]) {
    let Some(finished) = check(body, config, &format!("--unbounded {flags}")) else { return };
    assert_eq!(finished.code, 0, "{}", finished.stdout);
    assert!(body.contains(right));
    unproved(&body.replacen(right, wrong, 1), config, flags, "");
}

#[test]
fn byzantine_quorums_meet_in_a_correct_node() {
    let body = r"CONSTANTS Node, Liar, F
ASSUME F \in Nat /\ Liar \subseteq Node /\ Cardinality(Liar) <= F /\ Cardinality(Node) = 3 * F + 1
VARIABLES yes, no
Init == yes = {} /\ no = {}
Next == \E n \in Node : \/ (n \in Liar \/ n \notin no) /\ yes' = yes \cup {n} /\ no' = no
                        \/ (n \in Liar \/ n \notin yes) /\ no' = no \cup {n} /\ yes' = yes
Inv == /\ yes \subseteq Node /\ no \subseteq Node /\ yes \cap no \subseteq Liar
       /\ Cardinality(yes) > 2 * F => Cardinality(no) <= 2 * F";
    proved_unless(body, "CONSTANT Node = {a, b, c, d} Liar = {d} F = 1", "", ["<= 2 * F", "< 2 * F"]);
}

#[test]
fn a_sum_changes_with_its_terms() {
    let body = r"CONSTANT Node
LOCAL INSTANCE Functions
VARIABLES held, queue, made
RECURSIVE Total(_)
Total(s) == IF s = <<>> THEN 0 ELSE Head(s) + Total(Tail(s))
Init == held = [n \in Node |-> 0] /\ queue = <<>> /\ made = 0
Next == \/ \E k \in 1..2 : queue' = Append(queue, k) /\ made' = made + k /\ held' = held
        \/ \E n \in Node : /\ queue # <<>> /\ queue' = Tail(queue) /\ made' = made
                           /\ held' = [held EXCEPT ![n] = @ + Head(queue)]
TypeOK == held \in [Node -> Nat] /\ queue \in Seq(1..2) /\ made \in Nat
Inv == TypeOK /\ SumFunction(held) + Total(queue) = made";
    proved_unless(body, THREE, "", ["@ + Head(queue)", "@ + 1"]);
}

#[test]
fn a_bag_is_counted() {
    let body = r"CONSTANT Node
LOCAL INSTANCE Bags
VARIABLES net, count
Init == net = EmptyBag /\ count = 0
Next == \/ \E n \in Node : net' = net (+) SetToBag({n}) /\ count' = count + 1
        \/ \E n \in DOMAIN net : net' = net (-) SetToBag({n}) /\ count' = count - 1
Inv == IsABag(net) /\ DOMAIN net \subseteq Node /\ count \in Int /\ BagCardinality(net) = count";
    proved_unless(body, THREE, "", ["count - 1", "count"]);
}

#[test]
fn a_recursion_is_preserved_by_induction() {
    let body = r"VARIABLES done, top
Chain[k \in Nat] == k = 0 \/ \E j \in 0..k - 1 : j \in done /\ Chain[j]
Init == done = {0} /\ top = 0
Next == \/ \E k \in 1..3 : done' = done \cup {k} /\ top' = top
        \/ top \in done /\ top' = top + 1 /\ done' = done
Inv == done \subseteq Nat /\ top \in Nat /\ Chain[top]";
    proved_unless(body, "", "", [r"done \cup {k}", r"done \ {k - 1}"]);
}

#[test]
fn a_recursion_has_to_end() {
    let body = r"VARIABLE x
RECURSIVE Steps(_)
Steps(k) == IF k = 0 THEN 0 ELSE 1 + Steps(k - 1)
Init == x = 0
Next == x' = x + 1
Inv == x \in Nat /\ Steps(x) = x";
    proved_unless(body, "", "", ["Steps(k - 1)", "Steps(IF k = 1000 THEN k ELSE k - 1)"]);
}

#[test]
fn messages_may_carry_logs_and_sets() {
    let body = r"VARIABLES log, net
Message == [items : Seq(Nat), marks : SUBSET [at : Nat]]
Init == log = <<>> /\ net = {}
Next == \/ log' = Append(log, Len(log)) /\ net' = net
        \/ net' = net \cup {[items |-> log, marks |-> {[at |-> Len(log)]}]} /\ log' = log
        \/ \E m \in net : log' = m.items /\ net' = net \ {m}
Counts(s) == \A i \in DOMAIN s : s[i] = i - 1
Inv == /\ log \in Seq(Nat) /\ net \subseteq Message /\ Counts(log)
       /\ \A m \in net : Counts(m.items) /\ \A mark \in m.marks : mark.at <= Len(m.items)";
    proved_unless(body, "", "", ["at |-> Len(log)", "at |-> Len(log) + 1"]);
}

#[test]
fn an_arbitrary_value_may_be_any_value() {
    let body = r"CONSTANT Node
VARIABLES f, x
Init == f = [n \in Node |-> 0] /\ x = 0
Next == f' = [f EXCEPT ![CHOOSE n \in Node : f[n] > 5] = 1] /\ x' = IF f[x] = 1 THEN 1 ELSE 0
Inv == f \in [Node -> 0..1] /\ x \in 0..1";
    for wrong in ["f[x]", "0 * f[x]", r"[i \in {5} |-> 0][x]", r"0 * (1 \div x)", "Head(<<>>)"] {
        proved_unless(body, THREE, "--undefined any", ["IF f[x] = 1 THEN 1 ELSE 0", wrong]);
    }
}

#[test]
fn a_missing_assume_is_named() {
    let body = "CONSTANT K\nVARIABLE x\nInit == x = 0\nNext == x' = x + K\nInv == x \\in Nat";
    expect(body, "CONSTANT K = 2", "not-inductive", r"add `ASSUME K \\in Nat`");
}

/// The published form chooses from sets of messages, which makes it far harder than the built-in one.
#[test]
#[cfg_attr(not(has_corpus), ignore = "INDCHECK_CORPUS is not set")]
fn the_published_spire_is_inductive() {
    let corpus = std::env::var("INDCHECK_CORPUS").unwrap();
    built_in(&format!(
        "'{corpus}/protocols/spire/MCSpire.tla' --config '{corpus}/protocols/spire/c3v2r4.cfg' --invariant Inv"
    ));
}
