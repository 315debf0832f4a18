//! The state space of a TLA+ task. A state is a row with one word for the value of each variable.

use super::canonical::{Canonizer, cheap_order};
use super::footprint::footprint;
use super::heap::word::boolean;
use super::heap::{Shape, Values, Word, too_many_values};
use super::plans::{Formulas, Machine};
use super::reduction::Group;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::value::Value;
use crate::breadth_first::index::starts_with;
use crate::breadth_first::{BATCH, Bfs, Findings, Outlook, Report, Space};
use crate::engine::Problem;
use crate::eval::{Eval, Evaluator, Fault, Flow, stop_if};
use crate::model::{Conjunct, DefId, Expr, Kind, Model, Op, Task};
use rustc_hash::FxHashSet;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The one goal: anything that is wrong.
pub(super) const FAILURE: usize = 0;

/// Where each kind of formula is among the terms of the machines.
struct Terms {
    /// What must hold in every state, in the smallest closed parts. The constraints follow it.
    goals: Range<usize>,
    constraints: Range<usize>,
    initially: Range<usize>,
    step_goals: Range<usize>,
    action_constraints: Range<usize>,
    view: Range<usize>,
}

/// What a [`Specification`] and its workers borrow for the length of a search.
pub(super) struct Shared {
    values: Values,
    formulas: Formulas,
    terms: Terms,
    /// Of each goal and constraint.
    footprints: Vec<Vec<usize>>,
    pub group: Option<Group>,
}

fn add_conjuncts(model: &Model, e: Expr, called: &mut FxHashSet<DefId>, parts: &mut Vec<Expr>) {
    match model.kind(e) {
        Kind::Op(Op::And, operands) => {
            operands.iter().for_each(|&operand| add_conjuncts(model, operand, called, parts))
        }
        Kind::Call(id, operands) if operands.is_empty() && !model.definition(*id).recursive => {
            if called.insert(*id) {
                add_conjuncts(model, model.definition(*id).body, called, parts);
            }
        }
        _ => parts.push(e),
    }
}

impl Shared {
    pub fn of(problem @ Problem { model, task, .. }: Problem<'_>) -> Result<Shared> {
        let (mut all, mut called) = Default::default();
        task.invariant
            .iter()
            .chain(&task.always)
            .for_each(|goal| add_conjuncts(model, goal.formula, &mut called, &mut all));
        let goals = 0..all.len();
        let mut add = |more: &[Conjunct]| {
            all.extend(more.iter().map(|own| own.formula));
            all.len() - more.len()..all.len()
        };
        let terms = Terms {
            goals,
            constraints: add(&task.constraints),
            initially: add(&task.initially),
            step_goals: add(&task.steps),
            action_constraints: add(&task.action_constraints),
            view: add(task.view.as_slice()),
        };
        Ok(Shared {
            values: Values::new(model),
            footprints: all[..terms.constraints.end].iter().map(|&formula| footprint(model, formula)).collect(),
            formulas: Formulas::new(task.actions.iter().map(|action| action.formula).collect(), all),
            terms,
            group: task.symmetry.as_ref().map(|symmetry| Group::generated_by(problem, symmetry)).transpose()?,
        })
    }
}

/// A row is a state. With a SYMMETRY or a VIEW, it is the key of a state followed by the state.
pub(crate) struct Specification<'m> {
    model: &'m Model,
    task: &'m Task,
    budget: &'m Budget,
    shared: &'m Shared,
    pub values: &'m Values,
    /// The order in which a SYMMETRY looks at the variables.
    order: OnceLock<Vec<usize>>,
    /// Whether the key is one word, which tells a state inside the constraints from one outside. A VIEW needs that, and
    /// so does a constraint on `TLCGet("level")`, which a state may meet on one run and break on another.
    keys_by_constraints: bool,
    pub(super) enabled: Vec<AtomicBool>,
}

pub(crate) struct Worker<'m> {
    machine: Machine<'m>,
    canonizer: Option<Canonizer<'m>>,
    row: Vec<Word>,
    successors: Vec<Word>,
}

/// `None` where the formula is undefined.
fn defined<T>(result: Eval<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Fault::Undefined(_)) => Ok(None),
        Err(Fault::Stop(error)) => Err(*error),
    }
}

impl<'m> Specification<'m> {
    pub(super) fn new(Problem { model, task, budget, .. }: Problem<'m>, shared: &'m Shared) -> Self {
        Specification {
            model,
            task,
            budget,
            shared,
            values: &shared.values,
            order: OnceLock::new(),
            keys_by_constraints: task.view.is_some()
                || task.constraints.iter().any(|own| model.reads_search_level(own.formula)),
            enabled: task.actions.iter().map(|_| AtomicBool::default()).collect(),
        }
    }

    /// How many words of a row come before the state.
    fn key_width(&self) -> usize {
        if self.keys_by_constraints { 1 } else { usize::from(self.shared.group.is_some()) * self.model.variables.len() }
    }

    /// The state in a row.
    pub fn state<'r>(&self, row: &'r [Word]) -> &'r [Word] {
        &row[self.key_width()..]
    }

    /// A search of this space that has no state yet.
    pub(super) fn new_search(&self) -> Bfs<'_, Self> {
        let bfs = Bfs::new(self, self.key_width() + self.model.variables.len(), 1, self.budget);
        if self.key_width() == 0 { bfs } else { bfs.with_keys(self.key_width()) }
    }

    /// The row of a state that is at this level of the search.
    #[inline]
    fn row<'w>(&self, worker: &'w mut Worker<'_>, state: &'w [Word], level: usize) -> Result<&'w [Word]> {
        if self.key_width() == 0 {
            return Ok(state);
        }
        let Worker { canonizer, row, machine, .. } = worker;
        row.clear();
        match canonizer.as_mut().zip(self.order.get()) {
            Some((canonizer, order)) => {
                canonizer.canonize(&mut machine.heap, state, order, row).ok_or_else(too_many_values)?
            }
            None => row.extend(state),
        }
        if self.keys_by_constraints {
            // A state outside the constraints is a dead end, so it must not stand for one inside. Its key is all of it.
            machine.load(row);
            machine.evaluator.set_search_level(Some(level));
            let Terms { constraints, view, .. } = &self.shared.terms;
            let is_inside = constraints.clone().all(|constraint| matches!(machine.holds(constraint, None), Ok(true)));
            let seen = view.clone().find(|_| is_inside).map(|view| machine.value(view)).transpose()?;
            let start = machine.heap.begin();
            machine.heap.stack.push(boolean(is_inside));
            machine.heap.stack.extend(if seen.is_some() { seen.as_slice() } else { &row[..] });
            row.clear();
            row.push(machine.heap.finish(Shape::Sequence, start).ok_or_else(too_many_values)?);
        }
        row.extend(state);
        Ok(row)
    }

    /// Under a VIEW it matters which image stands for a state, so the variables are then taken in TLC's order.
    fn order_of_variables(&self, initial: &[Value]) -> Vec<usize> {
        match self.shared.group.as_ref().filter(|_| self.task.view.is_none()) {
            Some(group) => cheap_order(group, initial),
            None => (0..initial.len()).collect(),
        }
    }

    /// Gives the search its initial states. After each batch of them, `pause` may look at the search and end it.
    pub fn start<'s>(&self, bfs: &mut Bfs<'s, Self>, pause: &mut dyn FnMut(&Bfs<'s, Self>) -> Flow) -> Result<Flow> {
        let (mut worker, mut rows, mut waiting, mut paused) = (self.worker(), Vec::new(), 0, Flow::Continue(()));
        let (mut words, mut last) = (Vec::new(), Vec::new());
        let mut add = |state: &[Value]| {
            self.order.get_or_init(|| self.order_of_variables(state));
            // Most variables have the value that they had in the state before.
            words.resize(state.len(), 0);
            for (at, value) in state.iter().enumerate().filter(|(at, value)| waiting == 0 || last[*at] != **value) {
                words[at] = worker.machine.heap.word(value).ok_or_else(too_many_values)?;
            }
            state.clone_into(&mut last);
            rows.extend_from_slice(self.row(&mut worker, &words, 1)?);
            waiting += 1;
            if waiting < BATCH {
                return Ok(true);
            }
            let wants_more =
                bfs.start_from_all(&mut worker, &mut std::mem::take(&mut rows), std::mem::take(&mut waiting))?;
            paused = if wants_more { pause(bfs) } else { paused };
            Ok(wants_more && paused.is_continue())
        };
        let mut goes_on: Result<bool> = Ok(true);
        Evaluator::new(self.model, self.budget).initial_states(self.task.init.formula, &mut |state| {
            goes_on = add(state);
            stop_if(!matches!(goes_on, Ok(true)))
        })?;
        goes_on?;
        let none = || Diagnostic::new(format!("no state satisfies {}", self.task.init.name));
        self.order.get().ok_or_else(|| none().at(self.model.sources.position(self.task.init.span)))?;
        bfs.start_from_all(&mut worker, &mut rows, waiting).map(|_| paused)
    }

    /// Whether runs go on from a state, or `None` if something is wrong in it. `parent` has passed every test.
    fn judge(&self, machine: &mut Machine<'_>, state: &[Word], parent: Option<&[Word]>) -> Result<Option<bool>> {
        let Shared { terms, footprints, .. } = self.shared;
        let mut goes_on = true;
        machine.load(state);
        for (term, footprint) in footprints.iter().enumerate() {
            if parent.is_some_and(|parent| footprint.iter().all(|&variable| parent[variable] == state[variable])) {
                continue;
            }
            match defined(machine.holds(term, None))? {
                Some(true) => {}
                // As in TLC, the constraints after a false one are not evaluated.
                Some(false) if !terms.goals.contains(&term) => {
                    goes_on = false;
                    break;
                }
                _ => return Ok(None),
            }
        }
        for goal in terms.initially.clone().filter(|_| parent.is_none()) {
            if defined(machine.holds(goal, None))? != Some(true) {
                return Ok(None);
            }
        }
        Ok(Some(goes_on))
    }

    /// Whether runs go on after a step from this level, or `None` if something is wrong with it.
    fn judge_step(
        &self,
        machine: &mut Machine<'_>,
        state: &[Word],
        next: &[Word],
        level: usize,
    ) -> Result<Option<bool>> {
        let Terms { step_goals, action_constraints, .. } = &self.shared.terms;
        if step_goals.is_empty() && action_constraints.is_empty() {
            return Ok(Some(true));
        }
        machine.load(state);
        machine.evaluator.set_search_level(Some(level));
        for goal in step_goals.clone() {
            if defined(machine.holds(goal, Some(next)))? != Some(true) {
                return Ok(None);
            }
        }
        let mut constraints =
            action_constraints.clone().map(|constraint| defined(machine.holds(constraint, Some(next))));
        let Some(unmet) = constraints.find(|met| !matches!(met, Ok(Some(true)))) else { return Ok(Some(true)) };
        // A state that is entered against a constraint is not stored, so it is checked here. As in TLC, the action
        // constraints count only if the state constraints hold in it.
        machine.evaluator.set_search_level(Some(level + 1));
        Ok(match self.judge(machine, next, Some(state))? {
            Some(true) => unmet?,
            failed_or_outside => failed_or_outside,
        })
    }

    /// Appends the successors of the machine's state, and counts them.
    fn take_steps(&self, machine: &mut Machine<'_>, successors: &mut Vec<Word>) -> Eval<usize> {
        let mut all = 0;
        for (action, enabled) in self.enabled.iter().enumerate() {
            let count = machine.successors(action, successors)?;
            if count > 0 && !enabled.load(Relaxed) {
                enabled.store(true, Relaxed);
            }
            all += count;
        }
        machine.evaluator.spend(1 + self.enabled.len() / 8 + all / 2)?;
        Ok(all)
    }
}

impl<'m> Space for Specification<'m> {
    type Worker = Worker<'m>;

    fn worker(&self) -> Worker<'m> {
        Worker {
            machine: Machine::new(self.model, self.values, &self.shared.formulas, self.budget),
            canonizer: self.shared.group.as_ref().map(|group| Canonizer::new(group, self.values)),
            row: Vec::new(),
            successors: Vec::new(),
        }
    }

    fn inspect(
        &self,
        Worker { machine, .. }: &mut Worker<'m>,
        state: &[Word],
        parent: Option<&[Word]>,
        findings: &mut Findings<'_>,
    ) -> Result<bool> {
        machine.evaluator.set_search_level(Some(findings.steps + 1));
        let goes_on = self.judge(machine, self.state(state), parent.map(|parent| self.state(parent)))?;
        if goes_on.is_none() {
            findings.goal(FAILURE);
        }
        Ok(goes_on.unwrap_or(false))
    }

    fn expand(&self, worker: &mut Worker<'m>, row: &[Word], findings: &mut Findings<'_>) -> Result<()> {
        let (state, level, mut successors) =
            (self.state(row), findings.steps + 1, std::mem::take(&mut worker.successors));
        successors.clear();
        worker.machine.load(state);
        worker.machine.evaluator.set_search_level(Some(level));
        let count = defined(self.take_steps(&mut worker.machine, &mut successors))?;
        let Some(count) = count.filter(|&count| count > 0 || !self.task.deadlock) else {
            findings.goal(FAILURE);
            return Ok(());
        };
        for at in 0..if findings.wants_successors() { count } else { 0 } {
            let next = &successors[at * state.len()..][..state.len()];
            match self.judge_step(&mut worker.machine, state, next, level)? {
                Some(true) if !starts_with(next, state) => findings.successor(self.row(worker, next, level + 1)?),
                Some(_) => {}
                None => findings.goal_beyond(FAILURE, self.row(worker, next, level + 1)?),
            }
        }
        worker.successors = successors;
        Ok(())
    }

    fn outlook(&self, found: &[Option<usize>], level: usize) -> Outlook {
        match found[FAILURE] {
            None => Outlook::Search,
            // A deadlock or an undefined action in this level would be one step shorter.
            Some(steps) if steps > level => Outlook::FinishLevel,
            Some(_) => Outlook::Done,
        }
    }

    fn end_batch(&self, reports: Vec<Report<'_, Worker<'m>>>) -> Result<()> {
        let machines = reports.into_iter().map(|Report { worker, rows }| {
            worker.canonizer.iter_mut().for_each(Canonizer::forget_young);
            (&mut worker.machine, rows)
        });
        Machine::promote(self.values, machines.collect())
    }
}
