//! The finite encoding: symbolic evaluation of TLA+ expressions to Boolean circuits, in the manner of Kodkod (Torlak
//! and Jackson, 2007), with a guard for each candidate member of a set.
//!
//! `translation` walks expressions and calls `operators`, which work on `values`. `states` makes the symbolic states
//! that engines start from. It shares no evaluation code with `eval`, which is the check on it.

mod approximations;
mod operators;
mod states;
mod translation;
mod values;

pub(crate) use approximations::Approximations;
pub(crate) use states::batch::Shape;
pub(crate) use states::footprint::Footprint;
pub(crate) use states::template::PathStep;
pub(crate) use translation::actions::Transition;
pub(crate) use translation::arbitrary::ARBITRARY;
pub(crate) use translation::effects::{Effects, Judgement};
pub(crate) use values::sym::Sym;

use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::value::{State, Value};
use crate::circuit::{Assignment, Circuit, Lit};
use crate::model::{Expr, Kind, Level, Model, Op};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// How hard the encoder tries. At a low level it approximates sooner and picks smaller sizes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effort {
    pub level: u32,
    /// Whether the solver knows unbounded integers. If not, `Nat` and `Int` get a picked size.
    pub integers: bool,
}

impl Effort {
    pub const HIGHEST_LEVEL: u32 = 3;

    fn pick<T: Copy>(self, by_level: [T; Self::HIGHEST_LEVEL as usize + 1]) -> T {
        by_level[self.level.min(Self::HIGHEST_LEVEL) as usize]
    }
}

pub(crate) struct Encoder<'m> {
    model: &'m Model,
    budget: Budget,
    effort: Effort,
    pub circuit: Circuit,
    store: values::sym::Store,
    closures: translation::scope::Closures,
    effect_log: translation::effects::EffectLog,
    blocks: operators::elimination::QuantifierBlocks,
    /// For a count: its least value, and the literals that say it is above each value from there on.
    thresholds: FxHashMap<Sym, (i64, Vec<Lit>)>,
    orders: FxHashMap<Sym, Arc<[values::sym::Guarded]>>,
    /// The innermost expression being translated, for diagnostics.
    at: Option<Expr>,
    unbilled_work: usize,
    billed_gates: usize,
    approximations: Approximations,
    arbitrary: translation::arbitrary::Arbitrary,
    /// The values that stand for the witnesses of `\E` in types.
    pub witnesses: Vec<Sym>,
    /// The quantifiers whose bodies are being read for types, each with the part of a variable that it ranges over.
    ranging: Vec<(translation::scope::ClosureId, usize, Vec<states::type_facts::Step>)>,
    /// The variables whose sets are not made dense.
    sparse: Vec<bool>,
    /// Model values that the caller treats as interchangeable. Whatever depends on their order counts as
    /// `maybe_undefined`.
    interchangeable: FxHashSet<Value>,
}

impl<'m> Encoder<'m> {
    pub fn new(model: &'m Model, budget: &Budget, effort: Effort) -> Self {
        Encoder {
            model,
            budget: budget.clone(),
            effort,
            circuit: Circuit::default(),
            store: values::sym::Store::default(),
            closures: translation::scope::Closures::new(model),
            effect_log: translation::effects::EffectLog::default(),
            blocks: operators::elimination::QuantifierBlocks::default(),
            thresholds: FxHashMap::default(),
            orders: FxHashMap::default(),
            at: None,
            unbilled_work: 0,
            billed_gates: 0,
            approximations: Approximations::default(),
            arbitrary: Default::default(),
            witnesses: Vec::new(),
            ranging: Vec::new(),
            sparse: vec![false; model.variables.len()],
            interchangeable: FxHashSet::default(),
        }
    }

    /// This encoder, for a caller that searches only one of the states or runs that differ by a permutation within
    /// these classes of model values.
    pub fn up_to_symmetry(self, classes: &[Vec<Value>]) -> Self {
        Encoder { interchangeable: classes.iter().flatten().cloned().collect(), ..self }
    }

    /// This encoder, which keeps the sets of the marked variables sparse.
    pub fn with_sparse_variables(self, sparse: Vec<bool>) -> Self {
        Encoder { sparse, ..self }
    }

    /// For each variable, whether its sets are kept sparse.
    pub fn sparse_variables(&self) -> &[bool] {
        &self.sparse
    }

    /// A state predicate in `state`, or with `next` an action-level formula of that step.
    pub fn judge(&mut self, formula: Expr, state: &[Sym], next: Option<&[Sym]>) -> Result<Judgement> {
        let scope = self.top_scope(state, next);
        let (truth, effects) =
            self.isolated(|this| this.shared_truth(formula, &scope, translation::scope::Mode::Value))?;
        Ok(Judgement { truth, effects })
    }

    /// The value of any state-level expression, and whether it reads a witness, which only a solver can set.
    #[cfg(test)]
    pub fn translation(&mut self, expr: Expr, state: &[Sym]) -> Result<(Sym, Effects, bool)> {
        let scope = self.top_scope(state, None);
        let (value, effects) =
            self.isolated(|this| this.value(expr, &scope).and_then(|value| this.listed_throughout(value)))?;
        let (mut read, mut given) = (vec![effects.undefined, effects.maybe_undefined, effects.unencoded], Vec::new());
        self.literals(value, &mut read);
        state.iter().for_each(|&value| self.literals(value, &mut given));
        let given = self.circuit.variables(&given, 0);
        Ok((value, effects, self.circuit.variables(&read, 0).iter().any(|input| Some(input) > given.last())))
    }

    /// Whether two states agree on every variable that the formula reads.
    pub fn reads_alike(&mut self, formula: Expr, a: &[Sym], b: &[Sym]) -> bool {
        let [a, b] = [a, b].map(|state| self.top_scope(state, None));
        self.suspend(formula, &a) == self.suspend(formula, &b)
    }

    /// Preferences for the solver, most important first: a solution with no effects, and then one with a small state.
    pub fn plainest(&self, state: &[Sym], effects: &[Effects]) -> Vec<Lit> {
        effects
            .iter()
            .map(|effects| effects.unencoded)
            .chain(self.arbitrary.conditions.iter().copied())
            .chain(self.contents(state))
            .map(|lit| !lit)
            .collect()
    }

    /// The literals that make a state larger, those that add members first.
    pub fn contents(&self, state: &[Sym]) -> Vec<Lit> {
        let (mut members, mut others) = (Vec::new(), Vec::new());
        state.iter().for_each(|&value| self.growth(value, &mut members, &mut others));
        [members, others].concat()
    }

    /// The concrete state that a solution gives to a symbolic one.
    pub fn decode_state(&self, state: &[Sym], at: &mut Assignment) -> Result<State> {
        let values: Option<State> = state.iter().map(|&sym| self.decode(sym, at)).collect();
        values.ok_or_else(|| match self.circuit.has_terms() {
            true => {
                Error::GaveUp(Diagnostic::new("a counterexample has an integer past 64 bits, and cannot be replayed"))
            }
            false => Error::Internal("a solution leaves a variable without a value".into()),
        })
    }

    fn tick(&mut self, work: usize) -> Result<()> {
        // One tick can stand for a great many gates, and those take the most time.
        let gates = self.circuit.size();
        self.unbilled_work += work + 2 * (gates - std::mem::replace(&mut self.billed_gates, gates));
        if self.unbilled_work < 4096 {
            return Ok(());
        }
        let work = std::mem::take(&mut self.unbilled_work) as u64;
        self.budget.spend(2 * work)
    }

    fn here(&self, diagnostic: Diagnostic) -> Diagnostic {
        match self.at {
            Some(expr) => diagnostic.at(self.model.position(expr)),
            None => diagnostic,
        }
    }

    fn infinite_here(&self) -> Error {
        let is_infinite = |expr: &Expr| {
            matches!(self.model.kind(*expr), Kind::Op(Op::Nat | Op::Int | Op::Strings | Op::Sequences, _))
        };
        let below = self.at.map(|expr| self.model.reachable(expr)).unwrap_or_default();
        let culprit = self.model.definitions.iter().find(|definition| {
            let is_used = definition.visible && definition.parameters.is_empty() && below.contains(&definition.body);
            is_used
                && self.model.node(definition.body).level == Level::Constant
                && self.model.reachable(definition.body).iter().any(is_infinite)
        });
        let (what, name) = culprit.map_or(("a set here", "Nat"), |definition| (&definition.name, &definition.name));
        let message = format!("{what} is infinite, and its elements would have to be listed");
        let help = format!(
            "give it a finite value, such as --const '{name}=0..2', or prove it for every size with --unbounded"
        );
        self.here(Diagnostic::new(message).help(help)).into()
    }
}
