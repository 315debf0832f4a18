//! The concrete evaluator, with TLC's semantics.
//!
//! It shares no code with the symbolic encodings, because it is the check on them.

mod actions;
mod arithmetic;
mod explain;
mod fault;
mod functions;
mod guesses;
mod logic;
mod membership;
mod names;
mod pointwise;
mod scope;
mod sequences;
mod sets;
mod size;
mod statistics;
mod streams;
#[cfg(test)]
pub(crate) mod tests;
mod values;

pub(crate) use fault::{Eval, Fault};

use crate::base::budget::Budget;
use crate::base::machine::StackGuard;
use crate::base::value::Value;
use crate::model::{Expr, Local, Model};
use rustc_hash::FxHashMap;
use scope::{Binding, Scope, View, World};
use std::cell::{Cell, OnceCell, RefCell};
use std::ops::ControlFlow;

/// Whether an enumeration goes on.
pub(crate) type Flow = ControlFlow<()>;
const GO_ON: Eval<Flow> = Ok(ControlFlow::Continue(()));

/// Evaluates the closed expressions of one model, on one thread at a time.
///
/// The thread needs the stack that [`crate::base::budget::in_parallel`] gives.
pub(crate) struct Evaluator<'m> {
    model: &'m Model,
    budget: Budget,
    /// The expressions from this index on were made by inlining.
    inlined_from: usize,
    /// The value of each closed, constant expression that has been needed.
    constants: Vec<OnceCell<Value>>,
    /// The points of constant functions that were applied without being listed.
    /// `None` marks a point that is being computed.
    constant_points: RefCell<FxHashMap<(Expr, Value), Option<Value>>>,
    /// The applications whose function could not be listed, and is therefore evaluated only at the key.
    pointwise: Vec<Cell<bool>>,
    /// The value of `TLCGet("level")` in the current state, if a search has given it.
    search_level: Cell<Option<usize>>,
    /// What `Print` and `PrintT` have written, if that is wanted.
    printed: Option<RefCell<Vec<String>>>,
    /// For each definition without parameters, its value in the world with this epoch.
    state_functions: RefCell<Vec<(u64, Value)>>,
    epochs: Cell<u64>,
    /// The expressions that could not be listed on speculation, which is not tried twice.
    unlisted: Vec<Cell<bool>>,
    /// How large a set may be generated just now.
    set_limit: Cell<usize>,
    /// Counts the reads of variables that an enumeration has assigned, and will assign differently later.
    assigned_reads: Cell<u64>,
    /// What to try as the witness of a quantifier whose range cannot be listed.
    guesses: Vec<Value>,
    /// The value of everything that is undefined, if that is not to be a fault.
    pub undefined_as: Option<Value>,
    call_depth: Cell<usize>,
    stack: Cell<StackGuard>,
    ticks_left: Cell<u32>,
}

impl<'m> Evaluator<'m> {
    pub fn new(model: &'m Model, budget: &Budget) -> Self {
        Evaluator {
            model,
            budget: budget.clone(),
            inlined_from: usize::MAX,
            constants: vec![OnceCell::new(); model.nodes.len()],
            constant_points: RefCell::default(),
            pointwise: vec![Cell::new(false); model.nodes.len()],
            search_level: Cell::new(None),
            printed: None,
            state_functions: RefCell::new(vec![(0, Value::Bool(false)); model.definitions.len()]),
            epochs: Cell::new(0),
            unlisted: vec![Cell::new(false); model.nodes.len()],
            set_limit: Cell::new(budget.limits.set_size),
            assigned_reads: Cell::new(0),
            guesses: Vec::new(),
            undefined_as: None,
            call_depth: Cell::new(0),
            stack: Cell::new(StackGuard::here()),
            ticks_left: Cell::new(0),
        }
    }

    /// This evaluator, which keeps what `Print` and `PrintT` write.
    pub fn printing(self) -> Self {
        Evaluator { printed: Some(RefCell::default()), ..self }
    }

    /// This evaluator, for a model whose expressions from this index on were made by inlining. A guard among them has
    /// all its alternatives tried, as its original had, even if it has become constant.
    pub fn with_inlined_from(self, inlined_from: usize) -> Self {
        Evaluator { inlined_from, ..self }
    }

    /// What has been printed since this was last called.
    pub fn take_printed(&self) -> Vec<String> {
        self.printed.as_ref().map(RefCell::take).unwrap_or_default()
    }

    /// Sets `TLCGet("level")` for the states, and the first states of the steps, that are evaluated from now on.
    /// An initial state has level 1, and the initial predicate itself reads 0.
    pub fn set_search_level(&self, level: Option<usize>) {
        self.search_level.set(level);
    }

    /// What was last given to [`Self::set_search_level`].
    pub fn search_level(&self) -> Option<usize> {
        self.search_level.get()
    }

    /// The value of an expression on the step between two states.
    pub fn value_of_step(&self, e: Expr, before: &[Value], after: &[Value]) -> Eval<Value> {
        self.value_of_step_with(e, &[], before, after)
    }

    /// The value of an expression that reads no variable.
    pub fn constant(&self, e: Expr) -> Eval<Value> {
        self.owned(e, Scope::top(&self.world(View::Absent, View::Absent)))
    }

    /// Whether `value` is in a constant set, which need not be one that can be listed.
    pub fn is_member(&self, value: &Value, set: Expr) -> Eval<bool> {
        self.contains(set, value, Scope::top(&self.world(View::Absent, View::Absent)))
    }

    /// The value of an expression in a state.
    pub fn value(&self, e: Expr, state: &[Value]) -> Eval<Value> {
        self.owned(e, Scope::top(&self.world(View::Whole(state), View::Absent)))
    }

    /// Whether a state predicate is true in a state.
    pub fn holds(&self, e: Expr, state: &[Value]) -> Eval<bool> {
        self.truth(e, Scope::top(&self.world(View::Whole(state), View::Absent)))
    }

    /// As [`Self::value`], for an expression whose free locals are among `bindings`.
    pub fn value_with(&self, e: Expr, bindings: &[(Local, Value)], state: &[Value]) -> Eval<Value> {
        let world = self.world(View::Whole(state), View::Absent);
        let scope = Scope::top(&world);
        self.owned(e, scope.inside(&scope.frame(Binding::Given(bindings))))
    }

    /// As [`Self::value_with`], on the step between two states.
    pub fn value_of_step_with(
        &self,
        e: Expr,
        bindings: &[(Local, Value)],
        before: &[Value],
        after: &[Value],
    ) -> Eval<Value> {
        let world = self.world(View::Whole(before), View::Whole(after));
        let scope = Scope::top(&world);
        self.owned(e, scope.inside(&scope.frame(Binding::Given(bindings))))
    }

    /// Whether a state predicate is true as the guard of an action, where every disjunct and witness is tried.
    pub fn passes_as_guard(&self, e: Expr, bindings: &[(Local, Value)], state: &[Value]) -> Eval<bool> {
        let (world, mut passes) = (self.world(View::Whole(state), View::Growing(None)), false);
        let scope = Scope::top(&world);
        let _ = self.explore(e, scope.inside(&scope.frame(Binding::Given(bindings))), &mut |_| {
            passes = true;
            GO_ON
        })?;
        Ok(passes)
    }

    /// Whether an action is true of the step between two states.
    pub fn holds_of_step(&self, e: Expr, before: &[Value], after: &[Value]) -> Eval<bool> {
        self.truth(e, Scope::top(&self.world(View::Whole(before), View::Whole(after))))
    }

    /// Visits each state that satisfies `init`, some perhaps more than once.
    pub fn initial_states(&self, init: Expr, visit: &mut dyn FnMut(&[Value]) -> Flow) -> Eval<()> {
        let world = World { search_level: Some(0), ..self.world(View::Growing(None), View::Absent) };
        self.solutions(init, Scope::top(&world), &mut |state| visit(&copied(state))).map(drop)
    }

    /// Visits each state to which `action` leads, some perhaps more than once.
    pub fn successors(&self, action: Expr, state: &[Value], visit: &mut dyn FnMut(&[Value]) -> Flow) -> Eval<()> {
        self.borrowed_successors([action], state, &mut |next| visit(&copied(next)))
    }

    /// The successors under each action in turn. An unchanged variable's value is the very one in `state`.
    pub fn borrowed_successors(
        &self,
        actions: impl IntoIterator<Item = Expr>,
        state: &[Value],
        visit: &mut dyn FnMut(&[&Value]) -> Flow,
    ) -> Eval<()> {
        let world = self.world(View::Whole(state), View::Growing(None));
        for action in actions {
            if self.solutions(action, Scope::top(&world), visit)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Starts an evaluation.
    fn world<'a>(&self, current: View<'a>, next: View<'a>) -> World<'a> {
        self.stack.set(StackGuard::here());
        self.epochs.set(self.epochs.get() + 1);
        World { search_level: self.search_level.get(), ..World::new(current, next, self.epochs.get()) }
    }
}

pub(crate) fn copied(state: &[&Value]) -> Vec<Value> {
    state.iter().map(|&value| value.clone()).collect()
}

pub(crate) fn stop_if(done: bool) -> Flow {
    if done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
