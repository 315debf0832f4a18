//! The workflow commands with which GitHub Actions marks a line of a file.

use super::summary;
use crate::base::source::Position;
use crate::outcome::{Checked, Gate};
use crate::report::harmless;
use crate::report::run::headline;

fn data(text: &str) -> String {
    without_commands(&harmless(text)).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

/// Text in which a runner finds no command: those start a line with `::`, or have `##[` anywhere.
pub(crate) fn without_commands(text: &str) -> String {
    let defused =
        |line: &str| if line.trim_start().starts_with("::") { line.replacen("::", ": :", 1) } else { line.into() };
    text.split_inclusive('\n').map(defused).collect::<String>().replace("##[", "## [")
}

/// Each place where something is wrong, with what is wrong there.
fn findings(check: &Checked) -> Vec<(&Position, String)> {
    let outcome = &check.outcome;
    let runs = outcome.counterexamples.iter().filter(|run| !matches!(run.cause, crate::outcome::Cause::Reached));
    let mut all: Vec<_> = runs.filter_map(|run| Some((run.conjunct_position.as_ref()?, headline(run)))).collect();
    all.extend(outcome.errors.iter().filter_map(|error| Some((error.position.as_deref()?, error.message.clone()))));
    if all.is_empty() {
        all.push((&check.declared_at, summary(check)));
    }
    all
}

pub(crate) fn annotations(gate: &Gate) -> String {
    let lines = gate.surprises().flat_map(|check| {
        findings(check).into_iter().map(|(Position { file, line, column, .. }, message)| {
            let (file, title) = (property(file.trim_start_matches("./")), property(&check.name));
            format!("::error file={file},line={line},col={column},title={title}::{}\n", data(&message))
        })
    });
    lines.collect()
}
