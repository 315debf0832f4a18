//! A sample of the reachable states, from a short breadth-first search and seeded random walks. Guessed types are
//! tried on it first. It proves nothing.

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::value::{State, Value};
use crate::eval::{Eval, Evaluator, Fault, Flow};
use crate::model::{Action, Model, Task};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

const SEED: u64 = 1;
const WALK_STEPS: usize = 100;
/// How many steps the walks may take for each state that is asked for.
const EFFORT: usize = 4;
/// How many successors under one action are looked at.
const BREADTH: usize = 4096;

/// At most `limit` distinct reachable states: the nearest quarter, and then those of seeded random walks.
///
/// If the budget ends first, these are the states found until then.
pub(crate) fn sample(model: &Model, task: &Task, budget: &Budget, limit: usize) -> Result<Vec<State>> {
    Sampler { task, evaluator: Evaluator::new(model, budget), states: IndexSet::default(), limit }.finish()
}

struct Sampler<'m> {
    task: &'m Task,
    evaluator: Evaluator<'m>,
    states: IndexSet<State, FxBuildHasher>,
    limit: usize,
}

impl Sampler<'_> {
    fn finish(mut self) -> Result<Vec<State>> {
        match self.fill().map_err(Error::from) {
            Err(error) if self.states.is_empty() || !matches!(error, Error::GaveUp(_)) => Err(error),
            _ => Ok(self.states.into_iter().take(self.limit).collect()),
        }
    }

    fn fill(&mut self) -> Eval<()> {
        let nearest = self.limit.div_ceil(4);
        self.evaluator.initial_states(self.task.init.formula, &mut |state| {
            self.states.insert(state.to_vec());
            if self.states.len() < nearest { Flow::Continue(()) } else { Flow::Break(()) }
        })?;
        let initial = self.states.len();
        let expanded = self.widen(0, nearest)?;
        if expanded < self.states.len() {
            self.walk(initial)?;
            self.widen(expanded, self.limit)?;
        }
        Ok(())
    }

    /// Expands the states from number `next` on until there are `enough`, and tells how far it came.
    fn widen(&mut self, mut next: usize, enough: usize) -> Eval<usize> {
        while next < self.states.len() && self.states.len() < enough {
            for action in &self.task.actions {
                let successors = self.successors(action, &self.states[next])?;
                self.states.extend(successors);
            }
            next += 1;
        }
        Ok(next)
    }

    /// Each step picks an action first, so that one with few successors is taken as often as one with many.
    fn walk(&mut self, initial: usize) -> Eval<()> {
        let mut random = fastrand::Rng::with_seed(SEED);
        let mut actions: Vec<&Action> = self.task.actions.iter().collect();
        let (mut at, mut steps) = (0, WALK_STEPS);
        for _ in 0..self.limit.saturating_mul(EFFORT) {
            if self.states.len() >= self.limit {
                break;
            }
            if steps == WALK_STEPS {
                (at, steps) = (random.usize(..initial), 0);
            }
            random.shuffle(&mut actions);
            let mut options = actions.iter().map(|action| self.successors(action, &self.states[at]));
            match options.find(|successors| !successors.as_ref().is_ok_and(Vec::is_empty)).transpose()? {
                Some(mut successors) => {
                    at = self.states.insert_full(successors.swap_remove(random.usize(..successors.len()))).0;
                    steps += 1;
                }
                None => steps = WALK_STEPS,
            }
        }
        Ok(())
    }

    fn successors(&self, action: &Action, state: &[Value]) -> Eval<Vec<State>> {
        successors(&self.evaluator, self.task, action, state)
    }
}

/// The other states to which `action` leads, within the constraints. An undefined step leads nowhere.
pub(super) fn successors(evaluator: &Evaluator<'_>, task: &Task, action: &Action, state: &[Value]) -> Eval<Vec<State>> {
    let met = |truth: Eval<bool>| matches!(truth, Ok(true));
    let mut found = Vec::new();
    if task.constraints.iter().all(|constraint| met(evaluator.holds(constraint.formula, state))) {
        let listed = evaluator.successors(action.formula, state, &mut |next| {
            found.push(next.to_vec());
            if found.len() < BREADTH { Flow::Continue(()) } else { Flow::Break(()) }
        });
        if let Err(stop @ Fault::Stop(_)) = listed {
            return Err(stop);
        }
    }
    let constraints = &task.action_constraints;
    let allowed = |next: &State| constraints.iter().all(|c| met(evaluator.holds_of_step(c.formula, state, next)));
    found.retain(|next| next != state && allowed(next));
    Ok(found)
}
