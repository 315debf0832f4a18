//! Evaluates formulas on one thread: by their plans where it can, and else with the evaluator.

use super::super::heap::word::{UNSET, is_young, truth};
use super::super::heap::{Heap, Values, Word, too_many_values};
use super::memo::Memos;
use super::{Formulas, Plans, cost};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::machine::StackGuard;
use crate::base::value::{State, Value};
use crate::breadth_first::index::starts_with;
use crate::eval::{Eval, Evaluator, stop_if};
use crate::model::Model;

/// A machine starts to use plans when it has looked at this many states. Fewer would not repay compiling them.
const STATES_WITHOUT_PLANS: usize = if cfg!(test) { 2 } else { 300 };
const TICKS_PER_BILL: usize = 64;
/// A plan that gives up in half of this many tries is not tried for the next [`REST`].
const TRIAL: i32 = 32;
const REST: i32 = 1 << 14;
/// Where nothing is promoted, the young objects are forgotten when they have this many words.
const MOST_YOUNG: usize = 1 << 20;

/// How often a plan was tried, and how often it gave up.
#[derive(Clone, Copy, Default)]
struct Record {
    tries: i32,
    failures: i32,
}

impl Record {
    /// Counts a try, and tells whether it is worth making.
    #[inline(always)]
    fn is_due(&mut self) -> bool {
        if self.tries == TRIAL {
            *self = Record { tries: if 2 * self.failures > TRIAL { -REST } else { 0 }, failures: 0 };
        }
        self.tries += 1;
        self.tries > 0
    }
}

/// A state as values, which are looked up only where it differs from the one before.
#[derive(Default)]
pub(super) struct Decoded {
    words: Vec<Word>,
    values: State,
}

impl Decoded {
    /// A variable that has no value keeps an earlier one.
    pub fn of(&mut self, heap: &mut Heap, state: &[Word]) -> &[Value] {
        self.words.resize(state.len(), UNSET);
        self.values.resize(state.len(), Value::Bool(false));
        for ((&word, old), value) in state.iter().zip(&mut self.words).zip(&mut self.values) {
            if word != *old && word != UNSET {
                (*old, *value) = (word, heap.value(word));
            }
        }
        &self.values
    }

    fn forget_young(&mut self) {
        self.words.iter_mut().filter(|word| is_young(**word)).for_each(|word| *word = UNSET);
    }
}

/// The lifetimes of the results that registers keep, apart from those inside a loop.
#[derive(Clone, Copy)]
pub(super) enum Lifetime {
    State,
    Step,
}

pub(crate) struct Machine<'p> {
    pub heap: Heap,
    pub evaluator: Evaluator<'p>,
    pub(super) registers: Vec<Word>,
    pub(super) variables: usize,
    /// The registers of the primed variables that the action has assigned, in order.
    pub(super) trail: Vec<usize>,
    /// For each [`Lifetime`], the registers that have a result.
    pub(super) filled: [Vec<usize>; 2],
    pub(super) memos: Memos,
    /// The cost of all that plans have done, and at how much the budget is due to hear of it.
    pub(super) cost: u64,
    next_bill: u64,
    pub(super) call_depth: usize,
    pub(super) stack: StackGuard,
    pub(super) budget: &'p Budget,
    pub(super) current: Decoded,
    pub(super) next: Decoded,
    pub(super) plans: Option<&'p Plans>,
    model: &'p Model,
    values: &'p Values,
    formulas: &'p Formulas,
    states_seen: usize,
    action_records: Vec<Record>,
    term_records: Vec<Record>,
}

impl<'p> Machine<'p> {
    pub fn new(model: &'p Model, values: &'p Values, formulas: &'p Formulas, budget: &'p Budget) -> Self {
        Machine {
            heap: values.heap(),
            evaluator: Evaluator::new(model, budget),
            registers: vec![UNSET; 1 + 2 * model.variables.len()],
            variables: model.variables.len(),
            trail: Vec::new(),
            filled: Default::default(),
            memos: Memos::new(0),
            cost: 0,
            next_bill: 0,
            call_depth: 0,
            stack: StackGuard::here(),
            budget,
            current: Decoded::default(),
            next: Decoded::default(),
            plans: None,
            model,
            values,
            formulas,
            states_seen: 0,
            action_records: vec![Record::default(); formulas.actions.len()],
            term_records: vec![Record::default(); formulas.terms.len()],
        }
    }

    #[cold]
    pub(super) fn start_using_plans(&mut self) {
        let Machine { model, values, formulas, .. } = *self;
        let plans = formulas.plans.get_or_init(|| Plans::new(model, &values.atoms, formulas));
        let level = self.evaluator.search_level();
        self.evaluator = Evaluator::new(&plans.model, self.budget).with_inlined_from(model.nodes.len());
        self.evaluator.set_search_level(level);
        self.registers.extend_from_slice(&plans.registers[self.registers.len()..]);
        (self.plans, self.memos) = (Some(plans), Memos::new(plans.memos));
    }

    pub(super) fn primed_registers(&self) -> std::ops::Range<usize> {
        1 + self.variables..1 + 2 * self.variables
    }

    #[inline(always)]
    fn empty(&mut self, lifetime: Lifetime) {
        self.filled[lifetime as usize].drain(..).for_each(|register| self.registers[register] = UNSET);
    }

    /// Sets the state that the following questions are about.
    pub fn load(&mut self, state: &[Word]) {
        self.stack = StackGuard::here();
        if !starts_with(&self.registers[1..], state) {
            self.registers[1..=self.variables].copy_from_slice(state);
            self.empty(Lifetime::State);
            self.states_seen += 1;
            if self.states_seen >= STATES_WITHOUT_PLANS && self.plans.is_none() {
                self.start_using_plans();
            }
        }
    }

    /// Cleans up after a plan, and passes on its result.
    #[inline(always)]
    fn after_plan<T>(&mut self, result: Option<T>) -> Option<T> {
        self.empty(Lifetime::Step);
        if result.is_none() {
            self.undo(0);
            self.heap.stack.clear();
            self.call_depth = 0;
        }
        result
    }

    /// Takes back the assignments after the first `kept`.
    #[inline(always)]
    pub(super) fn undo(&mut self, kept: usize) {
        self.trail.drain(kept..).for_each(|register| self.registers[register] = UNSET);
    }

    /// As [`Machine::successors`], by the plan alone. With `None`, what was appended does not count.
    #[inline]
    pub(super) fn planned_successors(&mut self, action: usize, rows: &mut Vec<Word>) -> Option<usize> {
        let (plan, mut count) = (self.plans?.actions[action].as_ref()?, 0);
        let ended = plan.run(self, &mut |m| {
            count += 1;
            rows.extend_from_slice(&m.registers[m.primed_registers()]);
            m.spend(cost::OBJECT).filter(|()| m.trail.len() == m.variables)
        });
        self.after_plan(ended).map(|()| count)
    }

    /// Appends the successors of the state under an action, and counts them. Some may come more than once.
    #[inline]
    pub fn successors(&mut self, action: usize, rows: &mut Vec<Word>) -> Eval<usize> {
        if self.action_records[action].is_due() {
            let before = rows.len();
            if let Some(count) = self.planned_successors(action, rows) {
                return Ok(count);
            }
            self.action_records[action].failures += i32::from(self.plans.is_some());
            rows.truncate(before);
        }
        self.evaluated_successors(action, rows)
    }

    #[inline(never)]
    fn evaluated_successors(&mut self, action: usize, rows: &mut Vec<Word>) -> Eval<usize> {
        let Machine { heap, evaluator, registers, current, formulas, .. } = self;
        let (state, mut count) = (&registers[1..=self.variables], Some(0));
        let before = current.of(heap, state);
        evaluator.borrowed_successors([formulas.actions[action]], before, &mut |after| {
            let words = after.iter().zip(before).zip(state);
            let mut words =
                words.map(|((&new, old), &word)| if std::ptr::eq(new, old) { Some(word) } else { heap.word(new) });
            count = words.try_for_each(|word| word.map(|word| rows.push(word))).and(count).map(|count| count + 1);
            stop_if(count.is_none())
        })?;
        Ok(count.ok_or_else(too_many_values)?)
    }

    /// As [`Machine::value`], by the term's plan, or with `as_leaf` by the evaluator behind a memo.
    #[inline]
    pub(super) fn planned_value(&mut self, term: usize, next: Option<&[Word]>, as_leaf: bool) -> Option<Word> {
        let (plan, primed) = (self.plans?.terms[term][usize::from(as_leaf)].as_ref()?, self.primed_registers());
        next.into_iter().for_each(|next| self.registers[primed.clone()].copy_from_slice(next));
        let value = plan.get(self);
        next.into_iter().for_each(|_| self.registers[primed.clone()].fill(UNSET));
        self.after_plan(value)
    }

    #[inline]
    fn quick_value(&mut self, term: usize, next: Option<&[Word]>) -> Option<Word> {
        if self.term_records[term].is_due() {
            if let Some(value) = self.planned_value(term, next, false) {
                return Some(value);
            }
            self.term_records[term].failures += i32::from(self.plans.is_some());
        }
        self.planned_value(term, next, true)
    }

    /// The value of a term in the state.
    pub fn value(&mut self, term: usize) -> Eval<Word> {
        if let Some(value) = self.quick_value(term, None) {
            return Ok(value);
        }
        let state = self.current.of(&mut self.heap, &self.registers[1..=self.variables]);
        let value = self.evaluator.value(self.formulas.terms[term], state)?;
        Ok(self.heap.word(&value).ok_or_else(too_many_values)?)
    }

    /// Whether a term is true in the state, or of the step from it to `next`.
    #[inline]
    pub fn holds(&mut self, term: usize, next: Option<&[Word]>) -> Eval<bool> {
        self.quick_value(term, next).and_then(truth).map_or_else(|| self.evaluated_truth(term, next), Ok)
    }

    #[inline(never)]
    fn evaluated_truth(&mut self, term: usize, next: Option<&[Word]>) -> Eval<bool> {
        let formula = self.formulas.terms[term];
        let state = self.current.of(&mut self.heap, &self.registers[1..=self.variables]);
        match next {
            Some(next) => self.evaluator.holds_of_step(formula, state, self.next.of(&mut self.heap, next)),
            None => self.evaluator.holds(formula, state),
        }
    }

    /// Counts work. It gives up once the budget has ended, which the evaluator will then report.
    #[inline(always)]
    pub(super) fn spend(&mut self, cost: u64) -> Option<()> {
        self.cost += cost;
        if self.cost < self.next_bill { Some(()) } else { self.bill() }
    }

    #[cold]
    fn bill(&mut self) -> Option<()> {
        let ticks = ((self.cost - self.next_bill) / cost::TICK) as usize + TICKS_PER_BILL;
        // The evaluator counts no more than one stretch of ticks in a call.
        (0..ticks / TICKS_PER_BILL).try_for_each(|_| self.evaluator.spend(TICKS_PER_BILL)).ok()?;
        self.next_bill = self.cost + TICKS_PER_BILL as u64 * cost::TICK;
        Some(())
    }

    /// Drops every young word that the machine holds.
    fn forget_young(&mut self) {
        self.empty(Lifetime::State);
        self.registers[1..=self.variables].fill(UNSET);
        self.memos.forget_young();
        self.current.forget_young();
        self.next.forget_young();
    }

    fn constants(&self) -> &'p [usize] {
        self.plans.map_or(&[], |plans| &plans.constants)
    }

    /// Ends a batch. The values in each machine's rows become old, and so do its constants.
    pub fn promote(values: &Values, machines: Vec<(&mut Machine<'p>, Vec<&mut [Word]>)>) -> Result<()> {
        let heaps = machines.into_iter().map(|(machine, mut rows)| {
            machine.forget_young();
            let (mut constants, registers) = (machine.constants().iter().peekable(), machine.registers.iter_mut());
            let own = registers.enumerate().filter(|(register, _)| constants.next_if_eq(&register).is_some());
            rows.extend(own.map(|(_, word)| std::slice::from_mut(word)));
            (&mut machine.heap, rows)
        });
        values.promote(heaps.collect())
    }

    /// Bounds the memory of a machine whose results are never stored. Call it before [`Machine::load`].
    pub fn collect_garbage(&mut self) {
        if self.heap.young_size() > MOST_YOUNG {
            self.forget_young();
            self.constants().iter().for_each(|&register| self.registers[register] = UNSET);
            self.heap.forget_young();
        }
    }
}
