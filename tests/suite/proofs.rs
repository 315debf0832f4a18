//! `prove`, the proof graph, further counterexamples, and the invariants of the built-in protocols.

use crate::program::{Finished, indcheck, z3};
use serde_json::{Value, json};
use std::path::Path;
use tempfile::TempDir;

fn shipped(arguments: &str) -> Finished {
    indcheck(Path::new(env!("CARGO_MANIFEST_DIR")), arguments)
}

/// A folder with the module `M`, whose invariant is `Safe`.
pub fn folder(body: &str, constants: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("M.tla"), format!("---- MODULE M ----\n{body}\n====\n")).unwrap();
    std::fs::write(folder.path().join("M.cfg"), format!("INIT Init NEXT Next INVARIANT Safe {constants}")).unwrap();
    folder
}

/// Proves `Safe`, checks the written module as a user would, and returns the strengthening.
pub fn proved(folder: &TempDir) -> Value {
    let finished = indcheck(folder.path(), "prove M --output Proof.tla --format json");
    assert_eq!(finished.code, 0, "{}", finished.stdout);
    let found = finished.json()["strengthening"].clone();
    let again = format!("Proof --config M.cfg --invariant {} --property Safe", found["invariant"]);
    assert_eq!(indcheck(folder.path(), &again).code, 0, "{}", found["module"]);
    found
}

pub fn lemmas(strengthening: &Value) -> Vec<&str> {
    strengthening["lemmas"].as_array().unwrap().iter().map(|lemma| lemma["text"].as_str().unwrap()).collect()
}

pub const ELECTION: &str = r"
CONSTANTS Node, Quorum
VARIABLES votes, leaders
TypeOK == votes \subseteq Node \X Node /\ leaders \subseteq Node
Init == votes = {} /\ leaders = {}
Vote(n, c) == (\A d \in Node : <<n, d>> \notin votes) /\ votes' = votes \cup {<<n, c>>} /\ UNCHANGED leaders
Win(c, Q) == (\A n \in Q : <<n, c>> \in votes) /\ leaders' = leaders \cup {c} /\ UNCHANGED votes
Next == \E c \in Node : (\E n \in Node : Vote(n, c)) \/ \E Q \in Quorum : Win(c, Q)
Safe == \A c, d \in leaders : c = d";
pub const MAJORITIES: &str = "CONSTANTS Node = {x1, x2, x3} Quorum = {{x1, x2}, {x1, x3}, {x2, x3}}";

#[test]
fn a_lemma_can_say_that_a_quorum_exists() {
    let found = proved(&folder(ELECTION, MAJORITIES));
    let lemmas = lemmas(&found);
    assert_eq!(lemmas.len(), 2, "{lemmas:?}");
    assert!(lemmas.iter().any(|lemma| lemma.contains(r"\E Q \in Quorum")), "{lemmas:?}");
    assert!(lemmas.iter().all(|lemma| !lemma.contains("x1")), "{lemmas:?}");
    assert!(found["carries"][0].as_str().unwrap().starts_with("It is also inductive with Node = {x1, x2, x3, x4, x5}"));
}

#[test]
fn lemmas_carry_to_every_size_only_if_the_assumes_allow() {
    let overlap = r"ASSUME \A Q, R \in Quorum : Q \subseteq Node /\ Q \cap R # {}";
    for (assumed, words) in [(overlap, "It is inductive for every size"), ("", "did not prove it for every size")] {
        if z3().is_some() {
            let found = proved(&folder(&format!("{ELECTION}\n{assumed}"), MAJORITIES));
            assert!(found["carries"][1].as_str().unwrap().contains(words), "{found}");
        }
    }
}

#[test]
fn the_lemmas_are_the_same_in_every_run() {
    let folder = folder(ELECTION, MAJORITIES);
    let module = |jobs| {
        let report = indcheck(folder.path(), &format!("prove M --jobs {jobs} --format json")).json();
        report["strengthening"]["module"].as_str().unwrap().to_string()
    };
    assert_eq!(module(1), module(3));
}

#[test]
fn a_violation_is_a_shortest_run_and_writes_no_module() {
    let folder = folder(ELECTION, "CONSTANTS Node = {x1, x2} Quorum = {{x1}, {x2}}");
    let finished = indcheck(folder.path(), "prove M --output Proof.tla --format json");
    assert_eq!((finished.code, &finished.json()["counterexample"]["steps"]), (1, &json!(4)));
    assert!(!folder.path().join("Proof.tla").exists());
}

#[test]
fn a_step_property_of_the_configuration_is_not_lost() {
    let folder =
        folder(&format!("{ELECTION}\nQuiet == [][leaders' = leaders]_votes\nStill == [][FALSE]_leaders"), MAJORITIES);
    for (property, code) in [("Quiet", 0), ("Still", 1)] {
        let config = format!("INIT Init NEXT Next INVARIANT Safe PROPERTY {property} {MAJORITIES}");
        std::fs::write(folder.path().join("M.cfg"), config).unwrap();
        assert_eq!(indcheck(folder.path(), "prove M").code, code, "{property}");
    }
}

#[test]
fn types_are_inferred_and_names_avoid_those_of_the_model() {
    let body = r#"
CONSTANT Proc
VARIABLES p, busy
PInImpliesBusy == TRUE
Inductive == TRUE
Init == p = [q \in Proc |-> "out"] /\ busy = FALSE
Next == \E q \in Proc : \/ p[q] = "out" /\ ~busy /\ busy' = TRUE /\ p' = [p EXCEPT ![q] = "in"]
                        \/ p[q] = "in" /\ busy' = FALSE /\ p' = [p EXCEPT ![q] = "out"]
Safe == \A q, r \in Proc : p[q] = "in" /\ p[r] = "in" => q = r"#;
    let found = proved(&folder(body, "CONSTANT Proc = {x1, x2}"));
    assert_eq!((&found["invariant"], &found["lemmas"][0]["name"]), (&json!("Inductive2"), &json!("PInImpliesBusy2")));
    assert!(lemmas(&found)[0].starts_with(r"\A q \in Proc"), "{found}");
}

#[test]
fn a_sequence_gets_a_bound_and_the_module_that_it_needs() {
    let body = r#"
LOCAL INSTANCE Sequences
VARIABLES queue, sent
TypeOK == queue \in Seq({"ping"}) /\ sent \in BOOLEAN
Init == queue = <<>> /\ sent = FALSE
Next == \/ ~sent /\ sent' = TRUE /\ queue' = Append(queue, "ping")
        \/ queue # <<>> /\ sent' = FALSE /\ queue' = Tail(queue)
Safe == sent \/ queue = <<>>"#;
    let found = proved(&folder(body, ""));
    assert_eq!(lemmas(&found), ["Len(queue) <= 1"]);
    assert!(found["module"].as_str().unwrap().contains("EXTENDS M, Naturals, Sequences"), "{found}");
}

#[test]
fn without_a_proof_the_verdict_is_unknown_with_a_counterexample() {
    // It holds because x is always a power of two, which no atom can say.
    let body = "EXTENDS Naturals\nVARIABLE x\nTypeOK == x \\in 0..2000\nInit == x = 1\n\
        Next == x' = IF x < 1000 THEN x + x ELSE x\nSafe == x # 1536";
    let finished = indcheck(folder(body, "").path(), "prove M --format json");
    let report = finished.json();
    assert_eq!((finished.code, &report["counterexample"]["from_init"]), (4, &json!(false)), "{}", finished.stdout);

    let hinted = folder(&format!("{body}\nPower == \\E n \\in 0..10 : x = 2^n"), "");
    assert_eq!(proved(&hinted)["lemmas"][0]["name"], "Power");
}

#[test]
fn a_wrong_type_invariant_is_not_a_violation() {
    let body = "VARIABLE x\nTypeOK == x \\in {0}\nInit == x = 0\nNext == x' = 1\nSafe == x # 2";
    let finished = indcheck(folder(body, "").path(), "prove M");
    assert!(finished.code == 4 && finished.stdout.contains("needs the type invariant TypeOK"), "{}", finished.stdout);
}

#[test]
fn the_output_must_be_a_new_module() {
    let folder = folder(ELECTION, MAJORITIES);
    let before = std::fs::read_to_string(folder.path().join("M.tla")).unwrap();
    for flags in ["--output my-proof.tla", "--output Proof.txt", "--output M.tla", "--output M.tla --force"] {
        assert_eq!(indcheck(folder.path(), &format!("prove M {flags}")).code, 2, "{flags}");
    }
    assert_eq!(std::fs::read_to_string(folder.path().join("M.tla")).unwrap(), before);
    for _ in 0..2 {
        assert_eq!(indcheck(folder.path(), "prove M --output Proof.tla").code, 0);
    }
    assert_eq!(shipped("prove paxos-csp").code, 2);
}

#[test]
fn the_graph_shows_what_is_needed_even_where_it_narrows_a_type() {
    let body = "EXTENDS Naturals\nVARIABLES x, y, z\nTypeOK == x \\in 0..9 /\\ y \\in 0..9 /\\ z \\in 0..9\n\
        Init == x = 0 /\\ y = 0 /\\ z = 0\nCopy == y' = x /\\ UNCHANGED <<x, z>>\nNext == Copy\n\
        Small == x <= 3\nIdle == z = 0\nSafe == y # 7\nInv == TypeOK /\\ Small /\\ Idle /\\ Safe";
    let folder = folder(body, "");
    let report = indcheck(folder.path(), "M --invariant Inv --property Safe --graph g.dot --format json").json();
    let needs = report["proof_graph"]["needs"].as_array().unwrap();
    assert!(needs.contains(&json!({ "conjunct": "Safe", "action": "Copy", "lemmas": ["Small"] })), "{needs:?}");
    assert_eq!(report["proof_graph"]["unneeded"], json!(["Idle"]));
    let dot = std::fs::read_to_string(folder.path().join("g.dot")).unwrap();
    assert!(dot.contains(r#""Small" -> "Safe" [label="Copy"];"#) && dot.contains(r#""Idle" [style=dashed];"#), "{dot}");
}

#[test]
fn further_counterexamples_are_not_renamings() {
    // Of the states with one or two members, there is one of each size up to a renaming.
    let body = "CONSTANT S\nVARIABLE set\nInit == set = {}\nNext == set # {} /\\ set' = S\n\
        TypeOK == set \\subseteq S\nSafe == set # S";
    let report = indcheck(folder(body, "CONSTANT S = {a, b, c}").path(), "M --counterexamples 5 --format json").json();
    let size = |run: &Value| run["trace"]["states"][0]["set"]["#set"].as_array().unwrap().len();
    assert_eq!(report["runs"].as_array().unwrap().iter().map(size).collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn the_text_shows_as_many_counterexamples_as_were_asked_for() {
    let shown = |flags: &str| {
        let finished = shipped(&format!("examples/Lock --invariant OneOwner --invariant FreeMeansUnowned {flags}"));
        finished.stdout.matches("Before (").count()
    };
    assert_eq!((shown(""), shown("--counterexamples 1")), (1, 1));
    assert_eq!(
        shipped("examples/Lock --invariant Exclusive --counterexamples 3").stdout.matches("Before (").count(),
        3
    );
}

#[test]
fn a_narrowed_check_says_so_and_refuses_a_misspelt_name() {
    let narrowed = shipped("examples/Lock --invariant Exclusive --action Release");
    assert!(narrowed.stdout.contains("this is not a proof") && !narrowed.stdout.contains("Inductive:"));
    for (flags, nearest) in
        [("--action Grant --action Relase", "Release"), ("--conjunct OneOwnr --unbounded", "OneOwner")]
    {
        let finished = shipped(&format!("examples/Lock {flags}"));
        assert!(finished.code == 2 && finished.stderr.contains(&format!("did you mean `{nearest}`")), "{flags}");
    }
}

#[test]
fn tpaxos_and_fast_paxos_are_inductive_for_any_number_of_messages() {
    let mixed =
        "--const 'Acceptor={a1, a2, a3, a4}' --const 'Coord={c1, c2}' --const RNum=1..4 --const 'FastNum={2, 3}'";
    for model in ["tpaxos", "tpaxos --const Ballot=0..2", "fastpaxos", &format!("fastpaxos {mixed}")] {
        let finished = shipped(&format!("{model} --format json"));
        assert_eq!((finished.code, &finished.json()["scope"]["bounds"]), (0, &json!([])), "{}", finished.stdout);
    }
    for model in ["TPaxosIgnoresVotes", "FastPaxosInventsValues"] {
        assert_eq!(shipped(&format!("examples/{model} --invariant Inv")).code, 3, "{model}");
    }
}

#[test]
fn a_sparse_set_has_room_for_every_member_that_a_failure_reads() {
    let body = r"
EXTENDS Naturals
CONSTANT Limit
VARIABLE msgs
Message == [kind : 1..9, body : [1..4 -> 1..9]]
TypeOK == msgs \subseteq Message
Sent(k) == \E m \in msgs : m.kind = k
Init == msgs = {}
Next == \E k \in 1..Limit : msgs' = msgs \cup {[kind |-> k, body |-> [i \in 1..4 |-> 1]]}
Safe == (\A m \in msgs : m.kind <= Limit) /\ ~(Sent(1) /\ Sent(2) /\ \A k \in 3..8 : Sent(k))";
    for (limit, code) in [(7, 0), (8, 3)] {
        let finished = indcheck(folder(body, &format!("CONSTANT Limit = {limit}")).path(), "M");
        assert_eq!(finished.code, code, "{}{}", finished.stdout, finished.stderr);
    }
}
