//! `--watch`.

use crate::program::command;
use crate::project::{CHECK, Project};
use serde_json::{Deserializer, Value};
use std::process::Stdio;

#[test]
fn a_save_checks_again_with_the_last_failure_first() {
    let project = Project::new(CHECK);
    let mut watcher =
        command(project.path(), "specs/Lock --watch --format json").stdout(Stdio::piped()).spawn().unwrap();
    let mut reports =
        Deserializer::from_reader(watcher.stdout.take().unwrap()).into_iter::<Value>().map(Result::unwrap);
    let mut next = || {
        reports
            .next()
            .map(|report| (report["verdict"].clone(), report["obligations"].as_array().unwrap().len()))
            .unwrap()
    };
    let mut seen = vec![next()];
    for (old, new) in
        [("  /\\ free\n", "  /\\ TRUE\n"), ("The repair", "The intended repair"), ("  /\\ TRUE\n", "  /\\ free \n")]
    {
        // Saved by rename, so that no report is about half a file.
        project.write("draft", &project.read("specs/Lock.tla").replacen(old, new, 1));
        std::fs::rename(project.path().join("draft"), project.path().join("specs/Lock.tla")).unwrap();
        seen.push(next());
    }
    project.output_of("sh", &["-c", &format!("kill -INT {}", watcher.id())]);
    assert_eq!(watcher.wait().unwrap().code(), Some(0));
    let expected = [("holds", 20), ("not-inductive", 20), ("not-inductive", 1), ("holds", 20)];
    assert_eq!(seen, expected.map(|(verdict, obligations)| (Value::from(verdict), obligations)));
}
