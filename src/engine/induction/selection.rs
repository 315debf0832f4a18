//! The names that narrow an induction to some of its obligations.

use super::Hypothesis;
use crate::base::error::{Diagnostic, Result};
use crate::engine::Problem;

/// A misspelt name would select nothing, and what it stood for would seem to hold.
pub(crate) fn check_names(Problem { task, settings, .. }: Problem<'_>, hypothesis: &Hypothesis) -> Result<()> {
    let actions = std::iter::once(&task.init.name).chain(task.actions.iter().map(|action| &action.name));
    all_known("action", &settings.actions, actions.map(String::as_str).collect())?;
    let goals = [&hypothesis.conjuncts, &hypothesis.consequences, &task.initially, &task.steps].into_iter().flatten();
    all_known("conjunct", &settings.conjuncts, goals.map(|goal| goal.name.as_str()).collect())
}

fn all_known(kind: &str, names: &[String], known: Vec<&str>) -> Result<()> {
    let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) else { return Ok(()) };
    let unknown = Diagnostic::new(format!("--{kind} {name}: this check has no such {kind}"));
    Err(unknown.help(format!("it has {}", known.join(", "))).suggest(name, known).into())
}
