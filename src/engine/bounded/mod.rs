//! Bounded model checking: the runs of each length in turn, in one incremental solver.

mod ordering;
mod precedence;
mod unrolling;

use super::Problem;
use super::attempts::{Shortfall, escalate};
use super::search::Finding;
use crate::base::value::Value;
use crate::outcome::Stats;
use unrolling::Progress;

/// What tells steps apart: the index of the action, and the values of its constant parameters.
type Label = (usize, Vec<Value>);

pub(super) fn search(problem: Problem<'_>, depth: usize) -> Finding {
    let mut progress = Progress::new(problem);
    let result = escalate(problem, |effort| unrolling::search(problem, depth, effort, &mut progress));
    let bounds = result.as_ref().map(|result| result.1.bounds.clone()).unwrap_or_default();
    let end = result.and_then(
        |(found, shortfall): (_, Shortfall)| if shortfall.is_none() { Ok(found) } else { Err(shortfall.reason()) },
    );
    let counts = vec![("gates", progress.gates), ("variables", progress.size.0), ("clauses", progress.size.1)];
    Finding {
        end,
        complete_depth: progress.clear.checked_sub(1),
        at_every_depth: progress.at_every_depth,
        bounds,
        stats: Stats { counts, phases: Vec::new() },
    }
}
