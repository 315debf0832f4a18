//! Each file in `tests/cases` is a case. Its leading comments that start with `$ indcheck` are run in that folder,
//! and what they print is compared with the snapshot beside it. `INSTA_UPDATE=always` rewrites the snapshots.

use crate::program::indcheck;
use serde_json::Value;
use std::fmt::Write;
use std::path::Path;

#[test]
fn cases_print_their_snapshots() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let mut cases: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    cases.retain(|path| path.extension().is_some_and(|extension| extension == "tla" || extension == "csp"));
    cases.sort();
    assert!(!cases.is_empty());
    cases.retain(|case| std::panic::catch_unwind(|| compare(&folder, case)).is_err());
    assert!(cases.is_empty(), "these differ from their snapshots: {cases:?}");
}

fn compare(folder: &Path, case: &Path) {
    let text = std::fs::read_to_string(case).unwrap();
    let comments = text.lines().map_while(|line| line.strip_prefix("\\*").or(line.strip_prefix("//")));
    let mut transcript = String::new();
    for arguments in comments.filter_map(|comment| comment.trim().strip_prefix("$ indcheck ")) {
        let finished = indcheck(folder, arguments);
        let printed = without_times(&(finished.stdout + &finished.stderr));
        writeln!(transcript, "$ indcheck {arguments}\n{printed}[exit {}]\n", finished.code).unwrap();
    }
    assert!(!transcript.is_empty(), "{} has no command", case.display());
    let name = case.file_stem().unwrap().to_string_lossy();
    insta::with_settings!({ snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(&*name, transcript);
    });
}

fn without_times(printed: &str) -> String {
    if let Ok(mut report) = serde_json::from_str::<Value>(printed) {
        report["stats"].take();
        for obligation in report["obligations"].as_array_mut().into_iter().flatten() {
            obligation["seconds"].take();
        }
        let fields = report.as_object().unwrap().iter();
        return fields.fold(String::new(), |text, (name, value)| format!("{text}{name}: {value}\n"));
    }
    let masked = |line: &str| match line.strip_suffix(" s).").and_then(|start| start.rsplit_once(" (")) {
        Some((sentence, _)) => format!("{sentence} (TIME).\n"),
        None => format!("{line}\n"),
    };
    printed.lines().map(masked).collect()
}
