//! What the program does around a check: usage, files, signals, limits and terminals.

use crate::program::{command, finish, indcheck};
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use tempfile::TempDir;

const COUNTER: &str = "---- MODULE Counter ----
EXTENDS Integers
VARIABLE x
Init == x = 0
Next == x' = x + 1
Small == x < 2
Loud == x < 2 \\/ (* \x1b[2J *) x < 0
Natural == x >= 0
====";

const ENDLESS: &str = "bmc Counter --invariant Natural --engine explicit --depth 4000000000 --format json";

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("Counter.tla"), COUNTER).unwrap();
    folder
}

#[test]
fn bad_usage_is_json_when_that_is_asked_for() {
    let folder = folder();
    for arguments in ["--nonsense", "Counter --jobs 0", "Counter --const N", "Counter --memory lots", "bmc", "Missing"]
    {
        let finished = indcheck(folder.path(), &format!("{arguments} --format json"));
        assert_eq!((finished.code, finished.json()["verdict"].as_str()), (2, Some("error")), "{arguments}");
    }
}

#[test]
fn help_has_examples_and_flags_may_come_first() {
    let folder = folder();
    let help = indcheck(folder.path(), "--help");
    assert!(help.code == 0 && help.stdout.contains("indcheck spire --invariant Inv"));
    assert_eq!(indcheck(folder.path(), "--format json -v parse Counter.tla").json()["verdict"], "holds");
    assert_eq!(indcheck(folder.path(), "--format=json list").json()["models"][0]["name"], "spire");
    assert_eq!(indcheck(folder.path(), "--invariant Chosen paxos-csp").code, 1);
}

#[test]
fn a_trace_replaces_only_what_the_program_wrote() {
    let folder = folder();
    let trace = |flags: &str| indcheck(folder.path(), &format!("bmc Counter --invariant Small --depth 5 {flags}")).code;
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!([trace("--trace run.json"), trace("--trace run.json")], [1, 1]);
    let written: serde_json::Value = serde_json::from_str(&read("run.json")).unwrap();
    assert_eq!(written["states"][2]["x"]["#bigint"], "2");

    fs::write(folder.path().join("notes.txt"), "mine").unwrap();
    assert_eq!((trace("--trace notes.txt"), read("notes.txt")), (2, "mine".to_string()));
    assert_eq!(trace("--trace nowhere/run.json"), 2);
    assert_eq!((trace("--trace notes.txt --force"), read("notes.txt")), (1, read("run.json")));
}

#[test]
fn only_the_program_writes_escape_sequences() {
    let folder = folder();
    let printed = |variables: &[&str]| {
        let mut command = command(folder.path(), "bmc Counter --invariant Loud --depth 5");
        finish(command.envs(variables.iter().map(|name| (name, "1")))).stdout
    };
    assert!(printed(&[]).contains("\u{fffd}[2J") && !printed(&[]).contains('\x1b'));
    assert!(printed(&["CLICOLOR_FORCE"]).contains("\x1b[1m") && !printed(&["CLICOLOR_FORCE"]).contains("\x1b[2J"));
    assert!(!printed(&["CLICOLOR_FORCE", "NO_COLOR"]).contains('\x1b'));
}

#[test]
fn a_limit_gives_unknown_and_names_its_flag() {
    let folder = folder();
    for (flag, value) in [("--timeout", "0.2"), ("--memory", "1M")] {
        let finished = indcheck(folder.path(), &format!("{ENDLESS} {flag} {value}"));
        assert_eq!(finished.code, 4);
        assert!(finished.json()["message"].as_str().unwrap().contains(flag), "{}", finished.stdout);
    }
}

#[test]
fn a_closed_pipe_leaves_the_exit_code_alone() {
    let folder = folder();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let finished = finish(command(folder.path(), "bmc Counter --invariant Small --depth 5").stdout(writer));
    assert_eq!((finished.code, finished.stderr.as_str()), (1, ""));
}

#[cfg(unix)]
#[test]
fn an_interrupt_still_gives_a_report() {
    let folder = folder();
    let mut command = command(folder.path(), &format!("{ENDLESS} -v --timeout 60"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The first line of the log comes after the handler is in place.
    BufReader::new(child.stderr.take().unwrap()).read_line(&mut String::new()).unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(4));
    assert!(report["message"].as_str().unwrap().contains("interrupted"), "{report}");
}

#[test]
fn an_independent_reader_loads_a_trace() {
    let folder = folder();
    let python = |script: &str| Command::new("python3").args(["-c", script]).current_dir(folder.path()).output();
    if !python("import itf_py").is_ok_and(|output| output.status.success()) {
        return eprintln!("skipped: this needs the Python package itf-py");
    }
    let value = r#"[set |-> {<<1, "a">>, <<>>}, map |-> (<<0>> :> {TRUE} @@ -5 :> {}), node |-> n1]"#;
    let module = "---- MODULE M ----\nEXTENDS Integers, TLC\nCONSTANT V\nVARIABLE x\nInit == x = V\nNext == x' = -7\nInv == x = V\n====";
    fs::write(folder.path().join("M.tla"), module).unwrap();
    let flags = format!("--const 'V={value}' --invariant Inv --depth 1 --engine explicit --trace run.json");
    assert_eq!(indcheck(folder.path(), &format!("bmc M {flags}")).code, 1);
    let read = python(
        "import itf_py, json\n\
         first, last = (state.values['x'] for state in itf_py.trace_from_json(json.load(open('run.json'))).states)\n\
         print(len(first.set), len(first.map[-5]), first.node, last)",
    );
    let read = read.unwrap();
    assert_eq!(String::from_utf8_lossy(&read.stdout).trim(), "2 0 n1 -7", "{}", String::from_utf8_lossy(&read.stderr));
}
