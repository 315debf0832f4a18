//! SMT solvers: their answers, the files written for them, and their faults.

use crate::program::{command, finish, indcheck, z3};
use std::path::Path;
use std::process::Command;

const WEAK: &str = "voting --invariant VotesSafe";

/// The name of each file in the folder, with Z3's answer to it.
fn audit(z3: &Path, folder: &Path) -> Vec<(String, bool)> {
    let answer = |entry: std::io::Result<std::fs::DirEntry>| {
        let entry = entry.unwrap();
        let output = Command::new(z3).arg("-T:120").arg(entry.path()).output().unwrap().stdout;
        let is_satisfiable = match String::from_utf8(output).unwrap().lines().next() {
            Some("sat" | "s SATISFIABLE") => true,
            Some("unsat" | "s UNSATISFIABLE") => false,
            other => panic!("{entry:?}: {other:?}"),
        };
        (entry.file_name().into_string().unwrap(), is_satisfiable)
    };
    std::fs::read_dir(folder).unwrap().map(answer).collect()
}

#[test]
fn z3_agrees_on_every_emitted_obligation() {
    let (Some(z3), folder) = (z3(), tempfile::tempdir().unwrap()) else { return };
    let report = indcheck(folder.path(), &format!("{WEAK} --emit-smt out --emit-cnf out --format json")).json();
    let (answers, obligations) = (audit(&z3, &folder.path().join("out")), report["obligations"].as_array().unwrap());
    assert_eq!((answers.len(), obligations.len()), (12, 6));
    for obligation in obligations {
        let stem = format!("-{}-{}.", obligation["action"].as_str().unwrap(), obligation["conjunct"].as_str().unwrap());
        let own: Vec<bool> = answers.iter().filter(|answer| answer.0.contains(&stem)).map(|answer| answer.1).collect();
        assert_eq!(own, [obligation["status"] == "fails"; 2], "{stem}");
    }
    let text = std::fs::read_to_string(folder.path().join("out/006-VoteFor-VotesSafe.smt2")).unwrap();
    assert!(text.contains("; Claim: VoteFor preserves VotesSafe.") && text.contains("(declare-const maxBal."));

    assert_eq!(indcheck(folder.path(), "voting --invariant Inv --unbounded --emit-smt every").code, 0);
    let answers = audit(&z3, &folder.path().join("every"));
    assert!(answers.len() >= 9 && answers.iter().all(|answer| !answer.1));
}

#[test]
fn emitting_replaces_only_its_own_files_and_is_never_ignored() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &str| indcheck(folder.path(), arguments).code;
    assert_eq!([run("voting --emit-cnf out"), run("voting --emit-cnf out")], [0, 0]);
    let own = folder.path().join("out/001-Init-TypeOK.cnf");
    std::fs::write(&own, "mine").unwrap();
    assert_eq!(run("voting --emit-cnf out"), 2);
    assert_eq!(std::fs::read_to_string(own).unwrap(), "mine");
    assert_eq!([run("bmc voting --depth 1 --emit-smt more"), run("voting --unbounded --emit-cnf more")], [2, 2]);
}

#[test]
fn z3_decides_finite_checks_and_unbounded_integers() {
    let (Some(_), folder) = (z3(), tempfile::tempdir().unwrap()) else { return };
    let module = r"---- MODULE M ----
EXTENDS Integers
VARIABLE n
Init == n \in Nat /\ n % 2 = 0
Next == n' = n + 2
Even == n \in Nat /\ n % 2 = 0
Shy == n \in Nat /\ n \div (-7) # -1000003
====";
    std::fs::write(folder.path().join("M.tla"), module).unwrap();
    let run = |arguments: &str| indcheck(folder.path(), arguments).code;
    assert_eq!([run("voting --solver z3"), run(&format!("{WEAK} --solver z3"))], [0, 3]);
    assert_eq!([run("M --invariant Even"), run("bmc M --invariant Even --depth 3")], [0, 0]);
    assert_eq!([run("M --invariant Shy"), run("bmc M --invariant Shy --depth 3")], [1, 1]);
}

#[test]
fn without_z3_finite_checks_work_and_others_say_how_to_install_it() {
    let run = |arguments: &str| finish(command(Path::new("."), arguments).env("INDCHECK_Z3", "no-such-program"));
    assert_eq!(run("voting").code, 0);
    for arguments in ["voting --unbounded --format json", "voting --solver z3 --format json"] {
        let finished = run(arguments);
        assert!(finished.code == 2 && finished.stdout.contains("pip install z3-solver"), "{}", finished.stdout);
    }
}

#[cfg(unix)]
mod stand_ins {
    use super::*;
    use std::os::unix::fs::PermissionsExt;
    use std::process::Stdio;
    use std::time::Duration;
    use tempfile::TempDir;

    const HANG: &str = "sleep 600 & echo $! >> pids; touch hangs; wait";

    /// A solver that gives this version, and does `reaction` when it is asked to decide something.
    fn stand_in(version: &str, reaction: &str) -> TempDir {
        let folder = tempfile::tempdir().unwrap();
        let script = format!(
            r#"#!/bin/sh
echo $$ >> pids
while read -r line; do case "$line" in
  "(get-info"*) echo '(:version "{version}")' ;;
  "(echo"*) echo end-of-reply ;;
  "(check-sat"*) {reaction} ;;
esac; done
"#
        );
        let path = folder.path().join("solver");
        std::fs::write(&path, script).unwrap();
        std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o755)).unwrap();
        folder
    }

    fn with(folder: &TempDir, flags: &str) -> Command {
        let mut command = command(folder.path(), &format!("voting --invariant Inv --format json {flags}"));
        command.envs(["INDCHECK_Z3", "INDCHECK_CVC5"].map(|name| (name, folder.path().join("solver"))));
        command
    }

    fn eventually(what: &str, is_so: impl Fn() -> bool) {
        let is_so_soon = (0..1200).any(|_| is_so() || (std::thread::sleep(Duration::from_millis(50)), false).1);
        assert!(is_so_soon, "{what}");
    }

    fn assert_none_is_left(folder: &TempDir) {
        for pid in std::fs::read_to_string(folder.path().join("pids")).unwrap().lines() {
            eventually("the solver ends", || {
                let state = Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap().stdout;
                matches!(state.trim_ascii().first(), None | Some(b'Z'))
            });
        }
    }

    #[test]
    fn a_faulty_solver_proves_nothing() {
        let reactions = [
            "exit 1",
            "kill -9 $$",
            "echo unknown",
            "echo rubbish",
            "echo '(error \"x\")'; echo unsat",
            "echo unsat",
            "echo sat",
            HANG,
        ];
        for reaction in reactions {
            for flags in ["--solver z3", "--solver cvc5", "--unbounded"] {
                let folder = stand_in("5.0.0", reaction);
                let finished = finish(&mut with(&folder, &format!("{flags} --timeout 1")));
                assert!([2, 4].contains(&finished.code), "{reaction} {flags}: {}", finished.stdout);
                assert_none_is_left(&folder);
            }
        }
    }

    #[test]
    fn an_old_solver_is_refused() {
        let finished = finish(&mut with(&stand_in("4.8.12", "echo unsat"), "--unbounded"));
        assert!(finished.code == 2 && finished.stdout.contains("is version 4.8"), "{}", finished.stdout);
    }

    #[test]
    fn a_finite_check_starts_no_solver() {
        let folder = stand_in("5.0.0", "exit 1");
        assert_eq!(finish(&mut with(&folder, "")).code, 0);
        assert!(!folder.path().join("pids").exists());
    }

    #[test]
    fn a_signal_ends_the_solver_too() {
        for signal in ["INT", "TERM"] {
            let folder = stand_in("5.0.0", HANG);
            let mut child = with(&folder, "--solver z3").stdout(Stdio::null()).spawn().unwrap();
            eventually("the solver is asked", || folder.path().join("hangs").exists());
            assert!(
                Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success()
            );
            assert_eq!(child.wait().unwrap().code(), Some(4));
            assert_none_is_left(&folder);
        }
    }
}
