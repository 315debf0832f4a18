//! The search for a shortest failing run.
//!
//! | Engine | Technique |
//! |---|---|
//! | `explicit` | Breadth-first search with compiled formulas |
//! | `compiled` | Breadth-first search on tables, and BDD reachability |
//! | `sat` | Bounded model checking (`unrolling`), interleaved with induction and `ic3` |
//!
//! Each returns a [`Finding`]. `race` runs them side by side to a given depth, and `whole` shares the time between
//! them in a search of every run.

pub(crate) mod compiled;
mod dead_actions;
pub(crate) mod explicit;
mod finding;
mod forecast;
mod ic3;
pub(crate) mod interleave;
mod liveness;
mod race;
mod sat;
pub(super) mod simulation;
mod unrolling;
mod whole;

use super::Problem;
use crate::base::error::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::request::{EngineChoice, SolverChoice};
use crate::base::text::steps;
use crate::outcome::{Cause, Conclusion, Counterexample, Evidence, Outcome, Verdict};
use finding::Finding;
use std::time::Instant;

/// The depth of a search of every run, however long.
pub(super) const ANY_DEPTH: usize = usize::MAX;

/// Looks for a shortest run of at most `depth` steps that breaks a safety goal. Liveness is left unchecked.
pub(super) fn shortest_failure(problem: Problem<'_>, depth: usize) -> Result<Outcome> {
    let started = Instant::now();
    Ok(report(problem, safety(problem, depth)?, depth, started))
}

/// As [`shortest_failure`], and then for a lasso that breaks a liveness property.
pub(super) fn any_failure(problem: Problem<'_>, depth: usize) -> Result<Outcome> {
    let (started, task) = (Instant::now(), problem.task);
    // The explicit engine reports TLC's count of states, which is up to the symmetry.
    let counts_orbits = task.symmetry.is_some() && problem.settings.engine == EngineChoice::Explicit;
    if depth == ANY_DEPTH && !task.liveness.is_empty() && !counts_orbits {
        return Ok(report(problem, liveness::search(problem, depth), depth, started));
    }
    let mut finding = safety(problem, depth)?;
    if !task.liveness.is_empty() && matches!(finding.end, Ok(None)) {
        let task = &if counts_orbits { task.clone() } else { task.without_safety_goals() };
        let Finding { end, remarks, .. } = liveness::search(Problem { task, ..problem }, depth);
        // That search looks one step beyond the depth, where a failure is not asked about.
        let is_beyond = matches!(&end, Ok(Some(run)) if run.cycle.is_none() && run.steps.len() > depth);
        if !is_beyond {
            finding = Finding { end, remarks, ..finding };
        }
    }
    Ok(report(problem, finding, depth, started))
}

fn safety(problem: Problem<'_>, depth: usize) -> Result<Finding> {
    let is_free = problem.settings.solver == SolverChoice::Auto;
    Ok(match problem.settings.engine {
        EngineChoice::Explicit => explicit::search(problem, depth),
        EngineChoice::Auto if is_free && depth == ANY_DEPTH => whole::search(problem)?,
        EngineChoice::Auto if is_free => race::search(problem, depth)?,
        _ => sat::search(problem, depth),
    })
}

fn report(problem: Problem<'_>, mut finding: Finding, depth: usize, started: Instant) -> Outcome {
    finding.stats.phases.push(("search", started.elapsed().as_secs_f64()));
    let (enabled, remarks) = (finding.enabled.take(), std::mem::take(&mut finding.remarks));
    let mut outcome = conclude(problem, finding, depth);
    if outcome.verdict == Verdict::Holds {
        outcome.warnings = dead_actions::warnings(problem, (!outcome.scope.exhaustive).then_some(depth), enabled);
        outcome.warnings.extend(remarks.warnings);
        outcome.scope.liveness_checked = remarks.liveness_checked;
        if remarks.liveness_checked {
            outcome.message =
                format!("{}, and every fair run has the liveness properties.", outcome.message.trim_end_matches('.'));
        }
    }
    outcome.scope.assumptions.extend(remarks.assumptions);
    outcome.scope.notes.extend(remarks.notes);
    outcome
}

/// The outcome that shows a failing run.
fn violated(found: Counterexample) -> Outcome {
    let what = match found.cause {
        Cause::False(_) => format!("breaks {}", found.conjunct),
        Cause::Undefined { .. } => format!("needs an undefined value in {}", found.conjunct),
        Cause::Deadlock => "ends in a deadlock".into(),
        Cause::Reached => format!("reaches {}", found.conjunct),
    };
    let message = match &found.cycle {
        Some(_) => format!("Violated: a run that goes on for ever {what}."),
        None => format!("Violated: a run of {} {what}.", steps(found.steps.len())),
    };
    Outcome { verdict: Conclusion::VIOLATED, message, counterexamples: vec![found], ..Outcome::default() }
}

fn conclude(problem: Problem<'_>, finding: Finding, depth: usize) -> Outcome {
    let mut outcome = match finding.end {
        Ok(Some(found)) => violated(found),
        Ok(None) => {
            let message = match finding.at_every_depth {
                Some(why) => format!("Holds at every depth: {why}."),
                None => format!("Holds in every run of at most {}.", steps(depth)),
            };
            let (reached, picked_sizes) = (finding.complete_depth, &finding.bounds[..]);
            Outcome::default().established(Evidence::Search { wanted: depth, reached, picked_sizes }, message)
        }
        Err(error @ Error::GaveUp(_)) => {
            let so_far = finding.complete_depth.map(|depth| match depth {
                ANY_DEPTH => "; no finite run fails".into(),
                _ => format!("; no run of at most {} fails", steps(depth)),
            });
            Outcome {
                message: format!("Unknown: {}{}.", error.diagnostic().message, so_far.unwrap_or_default()),
                ..error.into()
            }
        }
        Err(error) => error.into(),
    };
    let constraints = problem.task.action_constraints.iter();
    outcome.scope.assumptions = constraints
        .map(|constraint| format!("A run ends with a step that breaks the constraint {}.", constraint.name))
        .collect();
    outcome.scope.depth = finding.complete_depth.filter(|&depth| depth != ANY_DEPTH);
    outcome.scope.exhaustive = outcome.verdict == Verdict::Holds && finding.at_every_depth.is_some();
    outcome.scope.bounds = finding.bounds;
    Outcome { stats: finding.stats, ..outcome }
}

/// Tells a protocol that is wrong from an invariant that is too weak.
pub(crate) fn after_induction(problem: Problem<'_>, mut induced: Outcome, depth: usize) -> Result<Outcome> {
    let searched = shortest_failure(problem, depth)?;
    induced.scope.depth = searched.scope.depth;
    induced.scope.exhaustive = searched.scope.exhaustive;
    induced.stats.phases.extend(searched.stats.phases.last());
    induced.hints = vec!["To find the missing lemma run `indcheck prove`.".into()];
    let failure = induced.message.trim_end_matches('.');
    match searched.verdict.get() {
        Verdict::Violated => {
            induced
                .obligations
                .iter_mut()
                .filter_map(|obligation| obligation.counterexample.as_mut())
                .for_each(|index| *index += 1);
            induced.counterexamples.splice(0..0, searched.counterexamples);
            induced.message = format!("{}, so the failure is real.", searched.message.trim_end_matches('.'));
            (induced.verdict, induced.hints) = (Conclusion::VIOLATED, Vec::new());
        }
        Verdict::Holds if searched.scope.exhaustive => {
            induced.message = format!("{failure}; no reachable state fails, so the invariant is only too weak.");
        }
        Verdict::Holds => {
            induced.message =
                format!("{failure}; no run of up to {depth} steps fails, so the invariant may only be too weak.");
        }
        _ => induced
            .warnings
            .push(Diagnostic::new(format!("the search for a real violation did not end: {}", searched.message))),
    }
    Ok(induced)
}
