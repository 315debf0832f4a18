//! The choice of engines for a search of every run.
//!
//! The explicit search leads, on all threads. Now and then it pauses for an attempt of the symbolic engines, which can
//! settle at once what it would never finish. Their allowance is a share of what the search is forecast to cost, so
//! they cost little where it is making headway, and get most of the time where it is not. The pauses go by counted work
//! and by states, so the report is the same in every run and for any number of threads.

use super::compiled::Compiled;
use super::finding::Finding;
use super::forecast::forecast;
use super::race::SYMBOLIC_WEIGHT;
use super::{ANY_DEPTH, explicit, sat};
use crate::base::budget::{Budget, Meter, side_by_side};
use crate::base::error::{Error, Result};
use crate::base::turns::Turns;
use crate::breadth_first::{Bfs, Space};
use crate::engine::Problem;
use std::ops::ControlFlow;

/// The allowance of the first symbolic attempt, about 40 ms. Each later one is at least [`GROWTH`] times the last.
const FIRST_ATTEMPT: u64 = 800_000;
const GROWTH: u64 = 3;
/// An attempt may do the forecast work divided by this.
const SHARE: u64 = 16;
/// A forecast is often far too high, so an attempt also gets no more than the work so far divided by this. Only the work
/// beyond [`LONG_SEARCH`], about five seconds, counts in full.
const CAUTION: u64 = 4;
const LONG_SEARCH: u64 = 100_000_000;
/// The allowance when the states cannot be listed, about one second.
const LAST_ATTEMPT: u64 = 20_000_000;
/// The search has one thread, whose work can be counted exactly, until it has expanded this many states or done this
/// much work. From then on its work is estimated from its states.
const CALIBRATION_STATES: usize = 6000;
const CALIBRATION_WORK: u64 = 3_000_000;
/// Until then, a batch that takes this much more than four times the work before it may never end.
const STALL: u64 = 2_000_000;

/// The SAT-based search and the compiled steps. Each attempt starts afresh.
struct Rivals<'a> {
    problem: Problem<'a>,
    last_allowance: u64,
    /// Whether the engine may still answer if it is given more work.
    can_solve: bool,
    can_compile: bool,
}

fn has_given_up(finding: &Finding, budget: &Budget) -> bool {
    matches!(finding.end, Err(Error::GaveUp(_))) && budget.check().is_ok()
}

impl Rivals<'_> {
    /// An answer, if one of them finds it with this much work. An allowance that is too near the last is not used.
    fn attempt(&mut self, allowance: u64) -> Option<Finding> {
        if allowance < FIRST_ATTEMPT.max(self.last_allowance.saturating_mul(GROWTH))
            || !(self.can_solve || self.can_compile)
        {
            return None;
        }
        self.last_allowance = allowance;
        tracing::debug!("the symbolic engines get {allowance} units of work");
        let problem @ Problem { model, task, budget, .. } = self.problem;
        let [solving, compiling] = [(); 2].map(|()| Meter::new(allowance / SYMBOLIC_WEIGHT));
        let solve = || {
            let solved = self
                .can_solve
                .then(|| sat::search(Problem { budget: &budget.metered(&solving), ..problem }, ANY_DEPTH));
            solved.filter(|solved| solved.end.is_ok()).inspect(|_| compiling.allow(0))
        };
        let compile =
            || self.can_compile.then(|| Compiled::of(model, task, &budget.metered(&compiling), ANY_DEPTH)).flatten();
        let (solved, compiled) =
            if budget.jobs == 1 { (solve(), compile()) } else { side_by_side(solve, compile).ok()? };
        self.can_solve &= solving.has_run_out();
        self.can_compile &= compiling.has_run_out();
        // The compiled steps list every state of which a SYMMETRY keeps one, so there they may well be the slower.
        let limit = if task.symmetry.is_some() { allowance } else { u64::MAX };
        solved.or_else(|| self.search_compiled(&compiled?, limit))
    }

    /// The search of the compiled steps, which has one thread, with the SAT-based search beside it. As in `race`, the one
    /// that needs less work wins.
    fn search_compiled(&mut self, compiled: &Compiled<'_>, limit: u64) -> Option<Finding> {
        let problem @ Problem { budget, .. } = self.problem;
        let (listing, solving, turns) = (Meter::new(limit), Meter::new(u64::MAX), Turns::new(budget.jobs));
        let cost_of_solving = || solving.spent() * SYMBOLIC_WEIGHT;
        let list = || {
            let search = |budget: &Budget| compiled.search(Problem { budget, ..problem }, ANY_DEPTH);
            let found = budget.metered(&listing).in_turns(&turns, 1, search);
            solving.allow(listing.spent() / SYMBOLIC_WEIGHT);
            found
        };
        let solve = || {
            let search = |budget: &Budget| sat::search(Problem { budget, ..problem }, ANY_DEPTH);
            let solved = self.can_solve.then(|| budget.metered(&solving).in_turns(&turns, SYMBOLIC_WEIGHT, search));
            solved.filter(|solved| solved.end.is_ok()).inspect(|_| listing.allow(limit.min(cost_of_solving())))
        };
        let (listed, solved) = side_by_side(list, solve).ok()?;
        self.can_compile = listing.has_run_out();
        solved.filter(|_| cost_of_solving() < listing.spent()).or(listed.filter(|found| !has_given_up(found, budget)))
    }
}

/// The work of an explicit search, in a measure that does not depend on its threads.
#[derive(Default)]
struct Progress {
    /// The work and the expanded states at each pause, while there was one thread.
    samples: Vec<(u64, usize)>,
    is_calibrated: bool,
}

impl Progress {
    fn work(&mut self, counted: u64, expanded: usize) -> u64 {
        if !self.is_calibrated {
            self.samples.push((counted, expanded));
            self.is_calibrated = expanded >= CALIBRATION_STATES || expanded > 0 && counted >= CALIBRATION_WORK;
            return counted;
        }
        let (work, states) = self.samples[self.samples.len() - 1];
        // The first states are the slowest, since they come before the plans.
        let earlier = self.samples.iter().rfind(|sample| sample.1 <= states / 2).unwrap_or(&(0, 0));
        work.saturating_add(
            ((work - earlier.0) / (states - earlier.1) as u64).saturating_mul((expanded - states) as u64),
        )
    }
}

/// The explicit search with pauses for its rivals. It is abandoned in a batch that seems to stall.
fn led_by_states(problem: Problem<'_>, rivals: &mut Rivals<'_>, stall: u64) -> (Finding, bool) {
    fn pause<S: Space>(bfs: &Bfs<'_, S>, progress: &mut Progress, meter: &Meter, stall: u64) -> u64 {
        let work = progress.work(meter.spent(), bfs.expanded());
        meter.allow(if progress.is_calibrated { u64::MAX } else { work.saturating_mul(5).saturating_add(stall) });
        bfs.use_all_threads(progress.is_calibrated);
        let whole = work as f64 * forecast(bfs.level_ends(), bfs.expanded());
        let earned = work.min(LONG_SEARCH) / CAUTION + work.saturating_sub(LONG_SEARCH);
        earned.max(work.min(FIRST_ATTEMPT)).min((whole / SHARE as f64) as u64)
    }
    let (meter, mut progress, mut answer) = (Meter::new(stall), Progress::default(), None);
    let mut budget = problem.budget.metered(&meter);
    budget.jobs = problem.budget.jobs;
    let listed = explicit::search_with(Problem { budget: &budget, ..problem }, ANY_DEPTH, false, &mut |space, bfs| {
        let mut pause = |bfs: &Bfs<'_, _>| {
            answer = answer.take().or_else(|| rivals.attempt(pause(bfs, &mut progress, &meter, stall)));
            if answer.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        bfs.use_all_threads(false);
        match space.start(bfs, &mut pause)? {
            ControlFlow::Continue(()) => bfs.run_with_pauses(Some(ANY_DEPTH), &mut pause),
            ControlFlow::Break(()) => Ok(()),
        }
    });
    let has_stalled = answer.is_none() && listed.end.is_err() && meter.has_run_out();
    (answer.unwrap_or(listed), has_stalled)
}

pub(super) fn search(problem: Problem<'_>) -> Result<Finding> {
    let budget = problem.budget;
    // The compiled steps know no VIEW, without which the states may have no end.
    let mut rivals = Rivals { problem, last_allowance: 0, can_solve: true, can_compile: problem.task.view.is_none() };
    let mut stall = STALL;
    let listed = loop {
        match led_by_states(problem, &mut rivals, stall) {
            (_, true) if let Some(answer) = rivals.attempt(stall) => return Ok(answer),
            (_, true) if budget.check().is_ok() => stall = stall.saturating_mul(4),
            (listed, _) => break listed,
        }
    };
    if (has_given_up(&listed, budget) || matches!(listed.end, Err(Error::Input(_))))
        && let Some(answer) = rivals.attempt(LAST_ATTEMPT.max(rivals.last_allowance.min(LAST_ATTEMPT) * GROWTH))
    {
        return Ok(answer);
    }
    // The solver never ends on a state space that it cannot prove safe, so it goes on only if there is a timeout.
    if has_given_up(&listed, budget) && rivals.can_solve && budget.remaining().is_some() {
        let solved = sat::search(problem, ANY_DEPTH);
        if solved.end.is_ok() {
            return Ok(solved);
        }
    }
    Ok(listed)
}
