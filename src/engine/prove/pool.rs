//! The reachable states on which lemmas are tried. The pool grows as the search goes on.
//!
//! The walks are varied as in swarm testing (Groce et al., 2012): each has its own weights for the actions and its own
//! taste among their successors, and so reaches states that a uniform walk hardly ever does. Some start from states
//! that refuted a guess which most others allowed.

use super::window::Window;
use crate::base::error::{Error, Result};
use crate::base::value::Value;
use crate::engine::Problem;
use crate::engine::sample::successors;
use crate::eval::{Eval, Evaluator, Flow};
use crate::model::{Action, Expr, Kind, Model, Op};
use fastrand::Rng;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::sync::Arc;

pub(super) type SharedState = Arc<[Value]>;

const WALK_STEPS: usize = 120;
/// A walk ends after this many steps that found nothing new, and the walks after this many for each state wanted.
const IDLE_STEPS: usize = 24;
const EFFORT: usize = 3;
/// How many initial states are listed, and how many of those are kept.
const LISTED: usize = 20_000;
const KEPT: usize = 256;

/// The steps of a model, within a window.
pub(super) struct Steps<'a> {
    problem: Problem<'a>,
    window: &'a Window,
    evaluator: Evaluator<'a>,
    /// Those that can change the state.
    actions: Vec<&'a Action>,
}

fn has_prime(model: &Model, formula: Expr, seen: &mut FxHashSet<Expr>) -> bool {
    match model.kind(formula) {
        _ if !seen.insert(formula) => false,
        Kind::Op(Op::Prime, _) => true,
        Kind::Op(Op::Enabled, _) => false,
        Kind::Call(id, _) if has_prime(model, model.definition(*id).body, seen) => true,
        kind => kind.children().into_iter().any(|part| has_prime(model, part, seen)),
    }
}

impl<'a> Steps<'a> {
    pub fn new(problem: Problem<'a>, window: &'a Window) -> Self {
        let Problem { model, task, budget, .. } = problem;
        let actions = task.actions.iter().filter(|action| has_prime(model, action.formula, &mut FxHashSet::default()));
        Steps { problem, window, evaluator: Evaluator::new(model, budget), actions: actions.collect() }
    }

    fn after(&self, action: &Action, state: &[Value]) -> Eval<Vec<Vec<Value>>> {
        let mut found = successors(&self.evaluator, self.problem.task, action, state)?;
        found.retain(|next| !self.window.is_outside(&self.evaluator, next));
        Ok(found)
    }

    /// The state, all its successors, and then the states of random walks from it, until there are about `count`.
    pub fn around(&self, state: SharedState, count: usize) -> Result<Vec<SharedState>> {
        let mut pool = Pool::default();
        pool.states.insert(state);
        pool.initial = 1;
        pool.widen(self, 2)?;
        pool.walk(self, pool.states.len() + count)?;
        Ok(pool.states.into_iter().collect())
    }
}

pub(super) struct Pool {
    pub states: IndexSet<SharedState, FxBuildHasher>,
    /// How many of the first states are initial, and how many have had all their successors added.
    initial: usize,
    expanded: usize,
    /// The states that are worth a closer look.
    seeds: Vec<usize>,
    random: Rng,
}

impl Default for Pool {
    fn default() -> Self {
        Pool { states: IndexSet::default(), initial: 0, expanded: 0, seeds: Vec::new(), random: Rng::with_seed(1) }
    }
}

impl Pool {
    /// Whether no more states can be found.
    pub fn is_exhausted(&self) -> bool {
        self.initial > 0 && self.expanded == self.states.len()
    }

    /// Adds a reachable state from which later walks should start.
    pub fn add_seed(&mut self, state: SharedState) {
        self.seeds.push(self.states.insert_full(state).0);
    }

    /// Adds about `count` states, or as many as the budget allows, and returns them.
    pub fn grow(&mut self, steps: &Steps<'_>, count: usize) -> Result<Vec<SharedState>> {
        let known = self.states.len();
        let mut fill = || {
            if self.initial == 0 {
                self.start(steps)?;
                self.widen(steps, count / 8)?;
            }
            self.walk(steps, known + count)?;
            self.widen(steps, known + count)
        };
        match fill().map_err(Error::from) {
            Err(error) if self.states.is_empty() || !matches!(error, Error::GaveUp(_)) => Err(error),
            _ => Ok(self.states.iter().skip(known).cloned().collect()),
        }
    }

    fn start(&mut self, steps: &Steps<'_>) -> Eval<()> {
        let (mut kept, mut listed) = (Vec::<SharedState>::new(), 0);
        let ended = steps.evaluator.initial_states(steps.problem.task.init.formula, &mut |state| {
            listed += 1;
            match self.random.usize(..listed) {
                _ if steps.window.is_outside(&steps.evaluator, state) => {}
                _ if kept.len() < KEPT => kept.push(state.into()),
                at if at < KEPT => kept[at] = state.into(),
                _ => {}
            }
            if listed < LISTED { Flow::Continue(()) } else { Flow::Break(()) }
        });
        self.states.extend(kept);
        self.initial = self.states.len();
        ended
    }

    /// Goes on with the breadth-first search until there are `enough` states.
    fn widen(&mut self, steps: &Steps<'_>, enough: usize) -> Eval<()> {
        while self.expanded < self.states.len() && self.states.len() < enough {
            for action in &steps.actions {
                let found = steps.after(action, &self.states[self.expanded])?;
                self.states.extend(found.into_iter().map(SharedState::from));
            }
            self.expanded += 1;
        }
        Ok(())
    }

    fn walk(&mut self, steps: &Steps<'_>, enough: usize) -> Eval<()> {
        let (mut taken, known) = (0, self.states.len());
        // The steps that are allowed grow with the states that are found, so a small space is soon left to `widen`.
        while !self.is_exhausted()
            && (1..enough).contains(&self.states.len())
            && taken < 200 + EFFORT * (self.states.len() - known)
        {
            taken += 1 + self.walk_once(steps, enough)?;
        }
        Ok(())
    }

    /// Returns the number of steps.
    fn walk_once(&mut self, steps: &Steps<'_>, enough: usize) -> Eval<usize> {
        let random = &mut self.random;
        let mut at = match random.u8(..10) {
            0..3 if !self.seeds.is_empty() => {
                self.seeds[random.usize(..self.seeds.len()).max(random.usize(..self.seeds.len()))]
            }
            3..6 => random.usize(..self.states.len()),
            _ => random.usize(..self.initial),
        };
        let weights: Vec<u32> = steps.actions.iter().map(|_| [1, 6, 6, 36][random.usize(..4)]).collect();
        // The successors come in the order of the action's parameters, so a walk that takes early ones keeps numbers small.
        let (draws, mut idle) = ([1, 1, 2, 4][random.usize(..4)], 0);
        for step in 0..WALK_STEPS {
            let (mut untried, mut found) = (weights.clone(), Vec::new());
            while found.is_empty() {
                let total: u32 = untried.iter().sum();
                if total == 0 || idle > IDLE_STEPS || self.states.len() >= enough {
                    return Ok(step);
                }
                let mut left = random.u32(..total);
                let action =
                    untried.iter().position(|&weight| left.checked_sub(weight).map(|rest| left = rest).is_none());
                let action = action.unwrap_or(0);
                untried[action] = 0;
                found = steps.after(steps.actions[action], &self.states[at])?;
            }
            let chosen = (0..draws).map(|_| random.usize(..found.len())).min().unwrap_or(0);
            let is_new;
            (at, is_new) = self.states.insert_full(found.swap_remove(chosen).into());
            idle = if is_new { 0 } else { idle + 1 };
            if !found.is_empty() {
                self.states.insert(found.swap_remove(random.usize(..found.len())).into());
            }
        }
        Ok(WALK_STEPS)
    }
}
