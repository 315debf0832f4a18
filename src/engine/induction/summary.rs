//! The verdict of an induction, from its obligations.

use super::Hypothesis;
use crate::base::error::{Diagnostic, Error};
use crate::engine::Problem;
use crate::engine::attempts::Shortfall;
use crate::outcome::{Outcome, Status, Verdict};

pub(super) fn conclude(
    problem: Problem<'_>,
    hypothesis: &Hypothesis,
    mut outcome: Outcome,
    shortfall: &Shortfall,
) -> Outcome {
    let Problem { model, task, settings, .. } = problem;
    outcome.scope.assumptions = hypothesis.additions(model);
    for constraint in &task.action_constraints {
        outcome.scope.notes.push(format!("The action constraint {} has no effect on an induction.", constraint.name));
    }
    let count = |status: Status| outcome.obligations.iter().filter(|obligation| obligation.status == status).count();
    let (total, failed, open) = (outcome.obligations.len(), count(Status::Fails), count(Status::Unknown));
    let is_narrowed = !settings.actions.is_empty() || !settings.conjuncts.is_empty();
    if is_narrowed {
        let selected = [&settings.actions[..], &settings.conjuncts].concat().join(", ");
        outcome.scope.notes.push(format!("Only the obligations of {selected} are checked, so this is not a proof."));
    }
    outcome.featured = Some(settings.more_counterexamples.saturating_add(1));
    match outcome.counterexamples.first() {
        Some(first) if first.from_init => {
            (outcome.verdict, outcome.message) =
                (Verdict::Violated, format!("Violated: an initial state breaks {}.", first.conjunct));
        }
        Some(_) => {
            let verb = if failed == 1 { "fails" } else { "fail" };
            (outcome.verdict, outcome.message) =
                (Verdict::NotInductive, format!("Not inductive: {failed} of {total} obligations {verb}."));
            outcome.hints.push(
                "To look for a real violation add --depth 10; to find the missing lemma run `indcheck prove`.".into(),
            );
        }
        None if outcome.verdict == Verdict::Holds && shortfall.is_none() && open == 0 => {
            outcome.message = match (is_narrowed, total) {
                (true, 0) => {
                    return Error::from(Diagnostic::new("--action and --conjunct select no obligation")).into();
                }
                (true, 1) => "The selected obligation holds; the others were not checked.".into(),
                (true, _) => format!("The {total} selected obligations hold; the others were not checked."),
                (false, _) => format!("Inductive: all {total} obligations hold."),
            };
        }
        None => {
            let cause =
                if outcome.verdict == Verdict::Unknown { outcome.errors.pop().map(Error::GaveUp) } else { None };
            let Outcome { verdict, message, errors, .. } = cause.unwrap_or_else(|| shortfall.reason()).into();
            let message = if verdict == Verdict::Unknown {
                let why = if errors.iter().any(|error| error.help.is_some()) {
                    String::new()
                } else {
                    format!(": {message}")
                };
                format!("Unknown: {open} of {total} obligations are undecided{why}.")
            } else {
                message
            };
            return Outcome { verdict, message, errors, ..outcome };
        }
    }
    outcome.warnings.append(&mut outcome.errors);
    outcome
}
