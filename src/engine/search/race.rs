//! A portfolio: the explicit search and the SAT-based search run at the same time.
//!
//! The winner is the engine that answers with less counted work, not the one that finishes first by the clock, so the
//! report is the same in every run. The other engine is stopped once it has done more work than that.

use super::compiled::Compiled;
use super::finding::Finding;
use super::{explicit, sat};
use crate::base::budget::{Budget, Meter, side_by_side};
use crate::base::error::{Error, Result};
use crate::base::turns::Turns;
use crate::engine::Problem;
use std::cmp::Reverse;
use std::sync::Arc;

/// The work that the explicit engine may do before the SAT-based one is started at all.
const HEAD_START: u64 = 40_000;
/// A unit of work in the encoder or the solver takes about this many times as long as one in the evaluator.
pub(super) const SYMBOLIC_WEIGHT: u64 = 2;

/// One engine's account of its work.
struct Contestant {
    meter: Arc<Meter>,
    /// How long a unit of its work takes, in units of the evaluator.
    weight: u64,
    /// The most units that it may spend.
    share: u64,
}

impl Contestant {
    fn new(weight: u64, share: u64) -> Contestant {
        Contestant { meter: Meter::new(share), weight, share }
    }

    fn cost(&self) -> u64 {
        self.meter.spent() * self.weight
    }

    /// If `finding` is an answer, the rival may go on only until it has cost as much.
    fn finish(&self, finding: Finding, rival: &Contestant) -> Finding {
        if finding.end.is_ok() {
            rival.meter.allow(rival.share.min(self.cost() / rival.weight));
        }
        finding
    }
}

/// How good a finding is as the report. The least is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Answer {
        cost: u64,
    },
    /// The evaluator has the last word on what is wrong with the input.
    RefusedByEvaluator,
    InternalError,
    GaveUp {
        complete_depth: Reverse<Option<usize>>,
    },
    RefusedByEncoder,
}

fn rank(finding: &Finding, contestant: &Contestant, refusal: Rank) -> Rank {
    match finding.end {
        Ok(_) => Rank::Answer { cost: contestant.cost() },
        Err(Error::Input(_)) => refusal,
        Err(Error::Internal(_)) => Rank::InternalError,
        Err(Error::GaveUp(_)) => Rank::GaveUp { complete_depth: Reverse(finding.complete_depth) },
    }
}

pub(super) fn search(problem: Problem<'_>, depth: usize) -> Result<Finding> {
    let quick =
        explicit::search(Problem { budget: &problem.budget.metered(&Meter::new(HEAD_START)), ..problem }, depth);
    if quick.end.is_ok() {
        return Ok(quick);
    }
    // The shares take equally long.
    let (allowance, budget) = problem.budget.unmetered();
    let part = allowance / (1 + SYMBOLIC_WEIGHT);
    let (concrete, symbolic) = (Contestant::new(1, part * SYMBOLIC_WEIGHT), Contestant::new(SYMBOLIC_WEIGHT, part));
    let turns = Turns::new(budget.jobs);
    let list = || evaluated_or_compiled(Problem { budget: &budget, ..problem }, depth, &concrete.meter, &turns);
    let solve = |budget: &Budget| sat::search(Problem { budget, ..problem }, depth);
    let (by_states, by_sat) = side_by_side(
        || concrete.finish(list(), &symbolic),
        || symbolic.finish(budget.metered(&symbolic.meter).in_turns(&turns, SYMBOLIC_WEIGHT, solve), &concrete),
    )?;
    tracing::debug!(
        "the explicit search cost {} units of work, and the SAT-based one {}",
        concrete.cost(),
        symbolic.cost()
    );
    let states_win =
        rank(&by_states, &concrete, Rank::RefusedByEvaluator) <= rank(&by_sat, &symbolic, Rank::RefusedByEncoder);
    let (finding, cost) = if states_win { (by_states, concrete.cost()) } else { (by_sat, symbolic.cost()) };
    // The finding stands even if this uses up the allowance.
    let _ = problem.budget.spend(cost + cost / SYMBOLIC_WEIGHT);
    Ok(finding)
}

/// The evaluator searches while the steps are compiled. If compiling takes less work, the compiled steps take over.
fn evaluated_or_compiled(problem: Problem<'_>, depth: usize, meter: &Arc<Meter>, turns: &Arc<Turns>) -> Finding {
    let Problem { model, task, budget, .. } = problem;
    let metered: &Budget = &budget.metered(meter);
    let (evaluating, compiling) = (Meter::new(u64::MAX), Meter::new(u64::MAX));
    let cost_of_compiling = || compiling.spent() * SYMBOLIC_WEIGHT;
    let list = |budget: &Budget| explicit::search(Problem { budget, ..problem }, depth);
    let evaluate = || {
        let finding = metered.metered(&evaluating).in_turns(turns, 1, list);
        compiling.allow(evaluating.spent() / SYMBOLIC_WEIGHT);
        finding
    };
    let compile = || {
        let compiled =
            budget.metered(&compiling).in_turns(turns, SYMBOLIC_WEIGHT, |own| Compiled::of(model, task, own, depth));
        compiled.inspect(|_| evaluating.allow(cost_of_compiling()))
    };
    let finding = match side_by_side(evaluate, compile) {
        Ok((_, Some(compiled))) if cost_of_compiling() < evaluating.spent() => {
            // How far the evaluator had got beyond that depends on the clock.
            meter.rewind(cost_of_compiling());
            metered.in_turns(turns, 1, |budget| compiled.search(Problem { budget, ..problem }, depth))
        }
        Ok((evaluated, _)) => Some(evaluated),
        Err(_) => None,
    };
    finding.unwrap_or_else(|| metered.in_turns(turns, 1, list))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::in_parallel;
    use crate::base::request::Settings;
    use crate::engine::search::shortest_failure;
    use crate::eval::tests::load;
    use crate::outcome::Verdict;

    #[test]
    fn a_race_within_an_allowance_gets_equally_far_in_every_run() {
        let text = r"Init == x = 1 /\ y = 1
            Next == \E k \in 1..3 : x' = (x * 7 + y + k) % 1009 /\ y' = (y * 5 + x) % 1013
            Inv == x * y # 1008 * 1012";
        let (model, task) = load(text, "INVARIANT Inv");
        let race = |_| {
            let meter = Meter::new(300_000);
            let budget = &Budget::default().metered(&meter);
            let problem = Problem { model: &model, task: &task, settings: &Settings::default(), budget };
            let outcome = shortest_failure(problem, 1000).unwrap();
            (outcome.verdict.get(), outcome.scope.depth, outcome.stats.counts, meter.spent())
        };
        let runs = in_parallel(6, race).unwrap();
        assert!(matches!(runs[0], (Verdict::Unknown, Some(1..), _, 200_000..)), "{runs:?}");
        assert!(runs.iter().all(|run| *run == runs[0]), "{runs:?}");
    }
}
