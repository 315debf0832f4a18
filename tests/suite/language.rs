//! The built-in modules, and the examples that are shipped.

use crate::explore::{expect, report};
use crate::program::{Finished, indcheck};
use serde_json::{Value, json};
use std::path::Path;

fn run(arguments: &str) -> Finished {
    indcheck(Path::new(env!("CARGO_MANIFEST_DIR")), arguments)
}

#[test]
fn the_standard_operators_have_their_values() {
    let finished = run("bmc tests/language/Standard --invariant TRUE --depth 0 --format json");
    assert_eq!(finished.code, 0, "{}", finished.stdout);
    // An assumption that cannot be evaluated is only a warning.
    assert_eq!(finished.json()["warnings"], serde_json::json!([]));
}

#[test]
fn the_lock_example_fails_and_is_repaired() {
    assert_eq!(run("examples/Lock --invariant Exclusive").code, 3);
    assert_eq!(run("examples/Lock --invariant Inv").code, 0);
}

/// The report of a command in a folder with these files.
fn report_on(files: &[(&str, &str)], command: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    indcheck(folder.path(), &format!("{command} --format json")).json()
}

#[test]
fn the_corners_of_the_language_have_their_values() {
    let report = run("explore tests/language/Corners --format json").json();
    assert_eq!((&report["verdict"], &report["warnings"]), (&json!("holds"), &json!([])), "{report:#}");
}

#[test]
fn a_module_can_hold_its_configuration() {
    let module = "---- CONFIG Other ----\nINVARIANT Missing\n====\n---- MODULE M ----\nCONSTANT Phase\nVARIABLE x\n\
        Init == x \\in Phase\nNext == UNCHANGED x\nOne == Phase = {x}\n====\n\
        ---- CONFIG M ----\nCONSTANT Phase = {INIT, NEW,\nNEXT}\nINVARIANT One\n====\n";
    expect(&report_on(&[("M.tla", module)], "explore M --config M.tla"), "violated", "{INIT, NEW, NEXT}");
    expect(
        &report_on(&[("M.tla", module), ("M.cfg", "CONSTANT Phase = {a} INVARIANT One")], "explore M"),
        "holds",
        "is read only with `--config M.tla`",
    );
}

#[test]
fn a_composition_hides_the_state_in_the_middle() {
    let body = r"VARIABLES x, y
        Init == x = 0 /\ y = 0
        Add(k) == x < 6 /\ x' \in {x + k, x + 3 * k} /\ UNCHANGED y
        Copy == y' = x /\ UNCHANGED x
        Next == \E k \in {1} : (Add(k) \cdot Add(k)) \cdot Copy
        Inv == x = y /\ x % 2 = 0 /\ (ENABLED Next <=> x < 5)
        Low == x < 8";
    expect(&report(body, "INVARIANT Inv", "explore --no-deadlock --engine explicit"), "holds", r#""states":5"#);
    expect(&report(body, "INVARIANT Low", "explore --no-deadlock"), "violated", "a run of 2 steps");
    assert_ne!(report(body, "INVARIANT Low", "check --unbounded")["verdict"], "holds");
}

#[test]
fn the_level_counts_the_states_of_a_run() {
    let body = r#"VARIABLES x, y
        Init == x = TLCGet("level") /\ y = 0
        Next == x' = x + 1 /\ y' = TLCGet("level")
        Shallow == TLCGet("level") < 4
        Counts == x + 1 = TLCGet("level") /\ y = x
        Low == x < 3"#;
    expect(&report(body, "CONSTRAINT Shallow INVARIANT Counts", "explore"), "holds", r#""states":3"#);
    expect(&report(body, "CONSTRAINT Shallow INVARIANT Low", "explore"), "violated", "a run of 3 steps");
    for command in ["explore", "bmc --depth 9", "simulate"] {
        expect(&report(body, "INVARIANT Shallow", command), "violated", "a run of 3 steps");
    }
    // The state 2 is outside the constraint when it is first reached, and inside it one step later.
    let late = r#"VARIABLE x
        Init == x = 0
        Next == x' \in {x + 1, 2}
        Late == x < 2 \/ (x = 2 /\ TLCGet("level") > 2)
        Low == x < 3"#;
    expect(&report(late, "CONSTRAINT Late INVARIANT Low", "explore"), "violated", "a run of 3 steps");
}

#[test]
fn a_random_choice_is_a_free_one() {
    let body = r"VARIABLES x, y, f
        R == INSTANCE Randomization
        Init == x = 0 /\ y \in R!RandomSubset(1, {0}) /\ f = [i \in 1..2 |-> RandomElement(BOOLEAN)]
        Both(v) == x' = v /\ y' = v
        Next == /\ UNCHANGED f
                /\ \/ LET r == RandomElement(1..x) IN IF x = 0 THEN Both(RandomElement({3})) ELSE Both(r)
                   \/ x = 1 /\ x' = (IF f[1] THEN 10 + RandomElement({1, 2}) ELSE 1) /\ y' = x'
                   \/ x = 2 /\ Both(Cardinality(R!RandomSubset(2, 1..3)))
        Same == x = y
        Low == x # 12
        Lucky == RandomElement({TRUE})";
    expect(&report(body, "INVARIANT Same", "explore --engine explicit"), "holds", r#""states":34"#);
    for engine in ["explicit", "symbolic"] {
        expect(&report(body, "INVARIANT Low", &format!("bmc --depth 4 --engine {engine}")), "violated", "3 steps");
    }
    expect(&report(body, "INVARIANT Lucky", "explore"), "error", "`RandomElement` is not supported");
    let empty = "VARIABLE x\nInit == x = 0\nNext == x' = RandomElement(1..x)";
    expect(&report(empty, "", "explore --no-deadlock"), "violated", "not empty");
}

#[test]
fn sets_past_the_limit_are_not_listed() {
    let body = r"VARIABLE c
        Init == c \in {r \in [a : 1..30, b : 1..30] : r.a + r.b > 31}
        Next == UNCHANGED c
        Inv == c # [a |-> 30, b |-> 30]
        ASSUME Cardinality({n \in 1..300 : n > 10}) = 290
        Sizes == /\ c \in [a : 1..3, b : 1..3] /\ SUBSET (1..25) \subseteq SUBSET (1..26)
                 /\ Cardinality([1..20 -> 1..3]) = 3^20 /\ \A T \in {U \in SUBSET (1..30) : Cardinality(U) = 29} : T # {}
        Small == c = [a |-> 1, b |-> 1]
        Spec == Small /\ [][Next]_c";
    expect(&report(body, "", "explore --engine explicit --max-set-size 100"), "holds", r#""states":435"#);
    expect(&report(body, "", "explore --engine explicit --max-set-size 100"), "holds", r#""warnings":[]"#);
    expect(&report(body, "INVARIANT Inv", "explore --engine explicit --max-set-size 100"), "violated", "Inv");
    expect(&report(body, "", "explore --engine explicit --max-set-size 20"), "unknown", "--max-set-size");
    expect(&report(body, "SPECIFICATION Spec INVARIANT Sizes", "check"), "holds", "");
}

#[test]
fn json_and_csv_files_are_constants() {
    let module = r#"---- MODULE M ----
        EXTENDS Json, CSV, IOUtils, Sequences
        Name == "data"
        ASSUME JsonDeserialize(Name \o ".json") = [n |-> 3, tags |-> <<"a", TRUE>>]
        ASSUME ndJsonDeserialize("log.ndjson") = <<<<1>>, <<>>>>
        ASSUME CSVRead(<<"k", "v">>, ";", "t.csv")[2] = [k |-> "b", v |-> "2"] /\ CSVRecords("t.csv") = 2
        Unused == JsonDeserialize("missing.json")
        Runs == IOExec(<<"true">>) = 0
        ===="#;
    let mut files = vec![
        ("M.tla", module),
        ("data.json", r#"{"n": 3, "tags": ["a", true]}"#),
        ("log.ndjson", "[1]\n\n{}\n"),
        ("t.csv", "a;1\nb;2\n"),
    ];
    expect(&report_on(&files, "explore M"), "holds", r#""warnings":[]"#);
    expect(&report_on(&files, "explore M --invariant Unused"), "error", "missing.json: there is no such file");
    expect(&report_on(&files, "explore M --invariant Runs"), "error", "`IOExec` is not supported");
    files.push((
        "Json.tla",
        "---- MODULE Json ----\nJsonDeserialize(file) == TRUE\nndJsonDeserialize(file) == TRUE\n====",
    ));
    expect(&report_on(&files, "explore M"), "holds", r#""warnings":[]"#);
    files.push(("data.json", r#"{"n": 3.5}"#));
    expect(&report_on(&files, "explore M"), "error", "3.5 is not an integer");
}

#[test]
fn print_and_alias_are_shown() {
    let body = r#"VARIABLE x
        ASSUME PrintT("start")
        Init == x = 0
        Next == x < 2 /\ x' = Print(<<"from", x>>, x + 1)
        Shown == [x |-> x, twice |-> 2 * x, moves |-> x' # x]"#;
    let printed = json!([r#""start""#, r#"<<"from", 0>>"#, r#"<<"from", 1>>"#]);
    assert_eq!(report(body, "", "explore --no-deadlock")["printed"], printed);
    let failed = report(body, "ALIAS Shown", "explore");
    assert_eq!(failed["printed"], printed);
    let twice = ["0", "2", "4"].map(|number| json!({ "#bigint": number }));
    assert_eq!(failed["counterexample"]["shown"], json!({ "twice": twice, "moves": [true, true, false] }));
}

#[test]
fn a_trace_has_the_types_that_are_known() {
    let body = r#"VARIABLES pairs, table, queue, mixed
        TypeOK == pairs \subseteq BOOLEAN \X BOOLEAN /\ queue \in Seq(Nat)
        Init == pairs = {<<TRUE, FALSE>>} /\ table = [k \in {} |-> TRUE] /\ queue = <<>> /\ mixed = [at |-> <<TRUE, "a">>]
        Next == FALSE"#;
    let trace = &report(body, "", "explore")["counterexample"]["trace"];
    let types = json!({ "pairs": "Set(<<Bool, Bool>>)", "table": "(Str -> Bool)", "queue": "Seq(Int)", "mixed": "{ at: <<Bool, Str>> }" });
    assert_eq!(trace["#meta"]["varTypes"], types);
    let state = json!({
        "#meta": { "index": 0 },
        "pairs": { "#set": [{ "#tup": [true, false] }] },
        "table": { "#map": [] },
        "queue": [],
        "mixed": { "at": { "#tup": [true, "a"] } },
    });
    assert_eq!(trace["states"][0], state);
}

#[test]
fn csp_has_indexed_connectives_and_cpeek() {
    let model = "channel c 2; var f[3] = [1, 1, 0]; P = c!5 -> c!6 -> c?m -> Stop;
        #define All && i:{0..2} @ f[i] == 1; #define Some || i:{0..1}; j:{2} @ f[i] != f[j];
        #define Six !call(cempty, c) && call(cpeek, c) == 6; #define Full call(cfull, c) && call(cpeek, c) == 6;
        #assert P reaches All; #assert P reaches Some; #assert P reaches Six; #assert P reaches Full;";
    let report = report_on(&[("m.csp", model)], "check m.csp");
    let statuses: Vec<_> = report["assertions"].as_array().unwrap().iter().map(|own| &own["status"]).collect();
    assert_eq!(statuses, ["fails", "holds", "holds", "fails"], "{report:#}");
}

/// The first counts have a statistic of 4 with one degree of freedom, whose tail is 0.0455.
#[test]
fn chi_square_compares_the_tail_with_the_level() {
    let body = r#"INSTANCE Statistics
ASSUME ChiSquare(<<1, 1>>, <<60, 40>>, "0.04") /\ ~ChiSquare(<<1, 1>>, <<60, 40>>, "0.05")
ASSUME ChiSquare([a |-> 2, b |-> 1], [a |-> 20, b |-> 10], "0.5")"#;
    let report = crate::explore::report(body, "", "explore");
    assert!(report["verdict"] == "holds" && report["warnings"] == serde_json::json!([]), "{report}");
}
