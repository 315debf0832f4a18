//! The kinds of lemma that `prove` finds, and its lemmas for every size.

use crate::program::{indcheck, z3};
use crate::proofs::{ELECTION, MAJORITIES, folder, lemmas, proved};
use serde_json::json;

#[track_caller]
fn has_lemma_with(body: &str, constants: &str, words: &[&str]) {
    let found = proved(&folder(body, constants));
    assert!(lemmas(&found).iter().any(|lemma| words.iter().all(|word| lemma.contains(word))), "{:?}", lemmas(&found));
}

#[test]
fn a_sum_is_conserved() {
    let body = r"
EXTENDS Naturals
CONSTANTS Account, Total
VARIABLES vault, balance
TypeOK == vault \in 0..Total /\ balance \in [Account -> 0..Total]
Init == vault = Total /\ balance = [a \in Account |-> 0]
Pay(a) == vault > 0 /\ vault' = vault - 1 /\ balance' = [balance EXCEPT ![a] = @ + 1]
Return(a) == vault' = vault + balance[a] /\ balance' = [balance EXCEPT ![a] = 0]
Next == \E a \in Account : Pay(a) \/ Return(a)
Safe == TypeOK";
    has_lemma_with(body, "CONSTANTS Account = {x1, x2, x3} Total = 7", &["SumOfValues", "Total"]);
}

#[test]
fn a_semaphore_counts_the_processes_inside() {
    let body = r#"
EXTENDS Naturals, FiniteSets
CONSTANTS Proc, Permits
VARIABLES pc, free
TypeOK == pc \in [Proc -> {"out", "in"}] /\ free \in 0..Permits
Init == pc = [p \in Proc |-> "out"] /\ free = Permits
Next == \E p \in Proc : \/ pc[p] = "out" /\ free > 0 /\ free' = free - 1 /\ pc' = [pc EXCEPT ![p] = "in"]
                        \/ pc[p] = "in" /\ free' = free + 1 /\ pc' = [pc EXCEPT ![p] = "out"]
Safe == TypeOK"#;
    has_lemma_with(body, "CONSTANTS Proc = {x1, x2, x3, x4, x5, x6, x7} Permits = 5", &["Cardinality", "free"]);
}

#[test]
fn a_parity_is_kept() {
    let body = "EXTENDS Naturals\nVARIABLE x\nTypeOK == x \\in 0..201\nInit == x = 0\n\
        Next == x' = IF x < 200 THEN x + 2 ELSE x\nSafe == x # 151";
    has_lemma_with(body, "", &["x % 2 = 0"]);
}

#[test]
fn a_lemma_reaches_into_the_members_of_a_set_that_is_too_large_to_list() {
    let body = r"
EXTENDS Naturals
CONSTANT Node
VARIABLES clock, heard, msgs
View == [Node -> [time : 0..3, spare : 0..9]]
TypeOK == clock \in [Node -> 0..3] /\ heard \in [Node -> 0..3] /\ msgs \subseteq [from : Node, view : View]
Init == clock = [n \in Node |-> 0] /\ heard = clock /\ msgs = {}
Tick(n) == /\ clock[n] < 3 /\ clock' = [clock EXCEPT ![n] = @ + 1] /\ UNCHANGED heard
           /\ msgs' = msgs \cup {[from |-> n, view |-> [k \in Node |-> [time |-> IF k = n THEN clock[n] ELSE 3, spare |-> 0]]]}
Hear == \E m \in msgs : /\ heard' = [heard EXCEPT ![m.from] = m.view[m.from].time]
                        /\ msgs' = msgs \ {m} /\ UNCHANGED clock
Next == Hear \/ \E n \in Node : Tick(n)
Safe == \A n \in Node : heard[n] <= clock[n]";
    has_lemma_with(body, "CONSTANT Node = {x1, x2, x3}", &[r"m \in msgs", "m.view[m.from].time"]);
}

#[test]
fn lemmas_that_differ_in_a_constant_are_one() {
    let body = r#"
CONSTANT Proc
VARIABLES pc, busy
TypeOK == pc \in [Proc -> {"a", "b", "c", "d", "e", "f"}] /\ busy \in BOOLEAN
Init == pc = [p \in Proc |-> "a"] /\ busy = FALSE
Go(p, from, to) == pc[p] = from /\ pc' = [pc EXCEPT ![p] = to]
Next == \E p \in Proc : \/ (Go(p, "a", "b") \/ Go(p, "b", "c") \/ Go(p, "d", "e") \/ Go(p, "e", "f")) /\ UNCHANGED busy
                        \/ Go(p, "c", "d") /\ busy' = TRUE
Safe == \A p \in Proc : pc[p] = "f" => busy"#;
    let found = proved(&folder(body, "CONSTANT Proc = {x1, x2}"));
    assert_eq!(lemmas(&found), [r#"\A p \in Proc : pc[p] \in {"d", "e"} => busy"#]);
    assert_eq!(found["lemmas"][0]["name"], "PcDEImpliesBusy");
    assert_eq!(found["lemmas"][0]["needed_by"][0]["conjunct"], "Safe");
}

#[test]
fn a_queue_of_unbounded_numbers_gets_lemmas_without_a_quantifier_over_nat() {
    let body = r"
EXTENDS Naturals, Sequences
VARIABLES next, queue, last
TypeOK == next \in Nat /\ last \in Nat /\ queue \in Seq({[number |-> n] : n \in Nat})
Init == next = 0 /\ last = 0 /\ queue = <<>>
Next == \/ Len(queue) < 2 /\ next' = next + 1 /\ queue' = Append(queue, [number |-> next]) /\ UNCHANGED last
        \/ queue # <<>> /\ last' = Head(queue).number /\ queue' = Tail(queue) /\ UNCHANGED next
Safe == last <= next";
    if z3().is_some() {
        let found = proved(&folder(body, ""));
        assert!(lemmas(&found).iter().all(|lemma| !lemma.contains(r"\in Nat :")), "{found}");
        assert!(lemmas(&found).iter().any(|lemma| lemma.contains(r"\in DOMAIN queue")), "{found}");
        let wrong = folder(&body.replace("|-> next]", "|-> next + 2]"), "");
        assert_eq!(indcheck(wrong.path(), "prove M").code, 1);
    }
}

#[test]
fn lemmas_for_every_size_are_accepted_by_the_check_for_every_size() {
    let overlap = r"ASSUME \A Q, R \in Quorum : Q \subseteq Node /\ Q \cap R # {}";
    if z3().is_some() {
        let folder = folder(&format!("{ELECTION}\n{overlap}"), MAJORITIES);
        let report = indcheck(folder.path(), "prove M --unbounded --output Proof.tla --format json").json();
        assert_eq!((&report["verdict"], &report["scope"]["unbounded"]), (&json!("holds"), &json!(true)), "{report}");
        assert_eq!(indcheck(folder.path(), "Proof --unbounded").code, 0);
    }
}

#[test]
fn what_is_true_only_of_the_configured_size_is_not_proved_for_every_size() {
    let body = r"
EXTENDS Naturals, FiniteSets
CONSTANT Node
VARIABLES awake, alarm
TypeOK == awake \subseteq Node /\ alarm \in BOOLEAN
Init == awake = {} /\ alarm = FALSE
Next == \/ \E n \in Node : awake' = awake \cup {n} /\ UNCHANGED alarm
        \/ (\E a, b, c \in awake : a # b /\ b # c /\ a # c) /\ alarm' = TRUE /\ UNCHANGED awake
Safe == ~alarm";
    let folder = folder(body, "CONSTANT Node = {x1, x2}");
    assert_eq!(indcheck(folder.path(), "prove M").code, 0);
    if z3().is_some() {
        let report = indcheck(folder.path(), "prove M --unbounded --format json").json();
        assert_eq!(
            (&report["verdict"], &report["scope"]["constants"]["Node"]),
            (&json!("violated"), &json!("{x1, x2, x3}"))
        );
    }
}

#[test]
fn a_sum_is_found_although_a_failing_step_reads_few_of_its_terms() {
    let body = r"
EXTENDS Naturals
CONSTANTS Account, Total
VARIABLES held, sent
TypeOK == held \in [Account -> 0..Total] /\ sent \in [Account -> 0..Total]
Init == \E rich \in Account : held = [a \in Account |-> IF a = rich THEN Total ELSE 0] /\ sent = [a \in Account |-> 0]
Send(a, b) == \E n \in 1..held[a] : held' = [held EXCEPT ![a] = @ - n] /\ sent' = [sent EXCEPT ![b] = @ + n]
Take(a) == held' = [held EXCEPT ![a] = @ + sent[a]] /\ sent' = [sent EXCEPT ![a] = 0]
Next == \E a \in Account : Take(a) \/ \E b \in Account : Send(a, b)
Safe == TypeOK";
    let found = proved(&folder(body, "CONSTANTS Account = {x1, x2, x3} Total = 4"));
    assert!(matches!(lemmas(&found)[..], [only] if only.contains("SumOfValues")), "{found}");
}

#[test]
fn the_constant_of_an_equation_comes_from_the_initial_values() {
    // With these constants, the processes outside are `free + Permits` by chance.
    let body = r#"
EXTENDS Naturals, FiniteSets
CONSTANTS Proc, Permits
ASSUME Permits \in Nat /\ IsFiniteSet(Proc)
VARIABLES pc, free
TypeOK == pc \in [Proc -> {"out", "granted", "in"}] /\ free \in Nat
Init == pc = [p \in Proc |-> "out"] /\ free = Permits
Go(p, from, to) == pc[p] = from /\ pc' = [pc EXCEPT ![p] = to]
Next == \E p \in Proc : \/ Go(p, "out", "granted") /\ free > 0 /\ free' = free - 1
                        \/ Go(p, "granted", "in") /\ UNCHANGED free
                        \/ Go(p, "in", "out") /\ free' = free + 1
Safe == Cardinality({p \in Proc : pc[p] = "in"}) <= Permits"#;
    if z3().is_some() {
        let finished =
            indcheck(folder(body, "CONSTANTS Proc = {x1, x2, x3, x4} Permits = 2").path(), "prove M --unbounded");
        assert_eq!(finished.code, 0, "{}", finished.stdout);
    }
}

#[test]
fn a_bound_that_the_samples_nearly_reach_is_a_named_constant() {
    let body = r"
EXTENDS Naturals
CONSTANT Most
VARIABLES black, white
TypeOK == black \in 0..Most /\ white \in 0..Most
Init == TypeOK /\ black + white < Most
Next == white > 1 /\ white' = white - 2 /\ black' = black + 1
Safe == TypeOK";
    has_lemma_with(body, "CONSTANT Most = 40", &["black + white <= Most"]);
}

#[test]
fn at_most_one_member_is_decided_for_every_size() {
    let overlap = r"ASSUME \A Q, R \in Quorum : Q \subseteq Node /\ Q \cap R # {}";
    let election = ELECTION.replace(r"\A c, d \in leaders : c = d", "Cardinality(leaders) <= 1");
    for (assumed, code) in [(overlap, 0), ("", 1)].into_iter().filter(|_| z3().is_some()) {
        let folder = folder(&format!("EXTENDS Naturals, FiniteSets{election}\n{assumed}"), MAJORITIES);
        let finished = indcheck(folder.path(), "prove M --unbounded");
        assert_eq!(finished.code, code, "{}", finished.stdout);
    }
}

#[test]
fn rafts_election_safety_is_proved_for_every_size() {
    let raft = include_str!("../../examples/Raft/Raft.tla");
    let body = raft.split_once('\n').and_then(|text| text.1.split_once("\nWasReached")).unwrap().0;
    if z3().is_some() {
        let folder = folder(&format!("{body}\nSafe == ElectionSafety"), "CONSTANT Server = {x1, x2, x3}");
        let finished = indcheck(folder.path(), "prove M --unbounded");
        assert_eq!(finished.code, 0, "{}", finished.stdout);
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "INDCHECK_CORPUS is not set")]
fn a_proof_is_sifted_from_among_poor_lemmas() {
    let corpus = std::env::var_os("INDCHECK_CORPUS").expect("INDCHECK_CORPUS is not set");
    let folder = std::path::Path::new(&corpus).join("strengthen/MongoLoglessDynamicRaft");
    let report = indcheck(&folder, "prove Strengthen --invariant Goal --format json").json();
    assert!(report["verdict"] == "holds" && lemmas(&report["strengthening"]).len() <= 10, "{}", report["message"]);
}

#[test]
fn the_amounts_in_a_set_of_messages_are_added_up() {
    let body = r"
EXTENDS Integers
CONSTANTS Acc, Total
ASSUME Total \in Nat
VARIABLES bal, msgs, bank
TypeOK == bal \in [Acc -> Nat] /\ msgs \subseteq [to : Acc, amount : Nat] /\ bank \in Nat
Init == bal = [a \in Acc |-> 0] /\ msgs = {} /\ bank = Total
Send(b) == \E n \in 1..bank : (\A m \in msgs : m.to # b) /\ bank' = bank - n /\ msgs' = msgs \cup {[to |-> b, amount |-> n]} /\ UNCHANGED bal
Recv == \E m \in msgs : bal' = [bal EXCEPT ![m.to] = @ + m.amount] /\ msgs' = msgs \ {m} /\ UNCHANGED bank
Back(a) == bank' = bank + bal[a] /\ bal' = [bal EXCEPT ![a] = 0] /\ UNCHANGED msgs
Next == Recv \/ \E a \in Acc : Send(a) \/ Back(a)
Safe == bank <= Total";
    let constants = "CONSTANTS Acc = {x1, x2, x3} Total = 4";
    has_lemma_with(body, constants, &["SumOfValues", "m.amount"]);
    if z3().is_some() {
        assert_eq!(indcheck(folder(body, constants).path(), "prove M --unbounded").code, 0);
    }
}

#[test]
fn the_items_of_a_sequence_are_added_up() {
    let body = r#"
EXTENDS Integers, Sequences
CONSTANTS Total
ASSUME Total \in Nat
VARIABLES credit, q, back
TypeOK == credit \in Nat /\ q \in Seq({"a", "b"}) /\ back \in Seq(Nat)
Init == credit = Total /\ q = <<>> /\ back = <<>>
Send == credit > 0 /\ credit' = credit - 1 /\ (\E d \in {"a","b"} : q' = Append(q, d)) /\ UNCHANGED back
Take == \E n \in 1..Len(q) : q' = SubSeq(q, n + 1, Len(q)) /\ back' = Append(back, n) /\ UNCHANGED credit
Get == back # <<>> /\ credit' = credit + Head(back) /\ back' = Tail(back) /\ UNCHANGED q
Next == Send \/ Take \/ Get
Safe == Len(q) <= Total"#;
    let constants = "CONSTANT Total = 3";
    has_lemma_with(body, constants, &["SumOfValues", "back[i]"]);
}

#[test]
fn a_reference_count_is_the_number_of_holders() {
    let body = r"
EXTENDS Naturals, FiniteSets
CONSTANTS Proc, Obj, None
ASSUME IsFiniteSet(Proc) /\ None \notin Obj
VARIABLES holds, rc, freed
TypeOK == holds \in [Proc -> Obj \cup {None}] /\ rc \in [Obj -> Nat] /\ freed \subseteq Obj
Init == holds = [p \in Proc |-> None] /\ rc = [o \in Obj |-> 0] /\ freed = {}
Get(p, o) == holds[p] = None /\ o \notin freed /\ holds' = [holds EXCEPT ![p] = o] /\ rc' = [rc EXCEPT ![o] = @ + 1] /\ UNCHANGED freed
Put(p) == holds[p] # None /\ rc' = [rc EXCEPT ![holds[p]] = @ - 1] /\ holds' = [holds EXCEPT ![p] = None] /\ UNCHANGED freed
Free(o) == rc[o] = 0 /\ freed' = freed \cup {o} /\ UNCHANGED <<holds, rc>>
Next == \E o \in Obj : Free(o) \/ \E p \in Proc : Get(p, o) \/ Put(p)
Safe == \A p \in Proc : holds[p] \notin freed";
    let constants = "CONSTANTS Proc = {x1, x2, x3, x4} Obj = {y1, y2} None = None";
    has_lemma_with(body, constants, &["Cardinality", "rc[o]"]);
    if z3().is_some() {
        assert_eq!(indcheck(folder(body, constants).path(), "prove M --unbounded").code, 0);
    }
}
