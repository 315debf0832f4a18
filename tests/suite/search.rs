//! Searches that are hard for the solver and long for the evaluator, so that compiled steps give the report.

use crate::program::indcheck;
use serde_json::Value;
use std::path::Path;

/// The two moves reach every order of seven cards, with any even number of them face up.
const SHUFFLE: &str = r"---- MODULE Shuffle ----
EXTENDS Naturals
VARIABLES deck, faces
Places == 1..7
Init == deck = [p \in Places |-> p] /\ faces = [p \in Places |-> FALSE]
Cut == /\ deck' = [p \in Places |-> deck[(p % 7) + 1]]
       /\ faces' = [p \in Places |-> faces[(p % 7) + 1]]
Swap == /\ deck' = [deck EXCEPT ![1] = deck[2], ![2] = deck[1]]
        /\ faces' = [faces EXCEPT ![1] = ~faces[2], ![2] = ~faces[1]]
Next == Cut \/ Swap
NotReversed == \E p \in Places : deck[p] # 8 - p
NotOneUp == ~\E p \in Places : \A q \in Places : faces[q] = (p = q)
====
";

fn search(folder: &Path, arguments: &str) -> Value {
    let finished = indcheck(folder, &format!("bmc {arguments} --verbose --format json"));
    let mut report = finished.json();
    assert!(finished.stderr.contains("compiling"), "{}", finished.stderr);
    report["stats"].as_object_mut().unwrap().retain(|name, _| name != "seconds" && name != "phases");
    report
}

fn shuffle(arguments: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("Shuffle.tla"), SHUFFLE).unwrap();
    search(folder.path(), &format!("Shuffle {arguments}"))
}

#[test]
fn a_deep_failure_is_found_at_its_least_depth_and_alike_in_every_run() {
    let report = shuffle("--invariant NotReversed --depth 100 --jobs 1");
    assert_eq!(report["counterexample"]["steps"], 23);
    for jobs in 2..5 {
        assert_eq!(report, shuffle(&format!("--invariant NotReversed --depth 100 --jobs {jobs}")));
    }
    let short = shuffle("--invariant NotReversed --depth 22");
    assert_eq!((&short["verdict"], &short["scope"]["exhaustive"]), (&"holds".into(), &false.into()));
}

#[test]
fn every_state_is_listed_once() {
    let report = shuffle("--invariant NotOneUp --depth 100");
    assert_eq!((&report["verdict"], &report["scope"]["exhaustive"]), (&"holds".into(), &true.into()));
    assert_eq!(report["stats"]["states"], (1..=7).product::<u64>() * 64);
}

#[test]
fn states_that_are_too_many_to_list_are_closed_as_a_diagram() {
    let report = search(Path::new("."), "fastpaxos --invariant Consistency --depth 30");
    assert_eq!((&report["verdict"], &report["scope"]["exhaustive"]), (&"holds".into(), &true.into()));
    assert!(report["stats"]["nodes"].as_u64() > Some(0), "{}", report["stats"]);
}
