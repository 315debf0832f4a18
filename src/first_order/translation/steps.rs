//! What an engine asks of the translation: states, the steps between them, and formulas about them.

use super::Translator;
use super::definedness::Class;
use super::partial::Expected;
use super::scope::{Scope, State};
use super::value::Val;
use crate::base::error::Result;
use crate::first_order::logic::assumption::Subject;
use crate::first_order::logic::terms::{Head, Term};
use crate::first_order::smt::query::{Premise, Query};
use crate::model::{Expr, Kind};
use indexmap::IndexSet;

/// The two classes of conditions under which something is defined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Defined {
    pub essential: Term,
    /// A proof holds whether or not these do; see [`Class::Presumable`].
    pub presumable: Term,
}

/// A formula in one state or step. `truth` means something only where it is defined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Judgement {
    pub truth: Term,
    pub defined: Defined,
}

pub(crate) struct Steps {
    /// Each state that can result, with the formula that says when. Its new free variables are the choices made.
    pub branches: Vec<(Term, State)>,
    pub defined: Defined,
}

impl Translator<'_> {
    /// A state about which nothing is known.
    pub fn any_state(&mut self) -> State {
        State(self.model.variables.iter().map(|variable| Some(Val::Term(self.any_value(&variable.name)))).collect())
    }

    fn in_classes(&mut self, mut conditions: impl FnMut(&mut Self, Class) -> Result<Term>) -> Result<Defined> {
        let mut of = |class| conditions(self, class).map(|all| self.terms.without_repeats(all, &mut IndexSet::new()));
        Ok(Defined { essential: of(Class::Essential)?, presumable: of(Class::Presumable)? })
    }

    /// Translates a formula about a state or a step, with its well-definedness conditions.
    pub fn judge(&mut self, formula: Expr, now: &State, next: Option<&State>) -> Result<Judgement> {
        self.steps = 0;
        let scope = Scope::of(now, &next.cloned().unwrap_or_default());
        let truth = self.formula(formula, &scope)?;
        Ok(Judgement {
            truth,
            defined: self.in_classes(|this, class| this.defined(class, formula, Expected::Boolean, &scope))?,
        })
    }

    /// The steps of an action from a state or, with none, the states that satisfy Init.
    pub fn steps(&mut self, formula: Expr, before: Option<&State>) -> Result<Steps> {
        self.steps = 0;
        let ways = self.complete_ways(formula, before)?;
        let defined = self.in_classes(|this, class| this.defined_ways(class, &ways))?;
        Ok(Steps { branches: ways.branches.into_iter().map(|branch| (branch.guard, branch.item)).collect(), defined })
    }

    /// The claim that the premises and the facts imply the goal.
    pub fn query(&mut self, premises: &[Premise], goal: Term) -> Query {
        let facts = self.facts.iter().filter(|fact| fact.subject != Subject::Size).map(|fact| fact.formula);
        let given = premises.iter().map(|premise| premise.formula).chain(facts);
        let mut known = given.flat_map(|formula| self.terms.parts(formula, Head::And)).collect();
        Query::new(premises, self.terms.without_repeats(goal, &mut known))
    }

    /// Whether every variable that the formula can read has evidently the same value in both states.
    pub fn reads_alike(&self, formula: Expr, a: &State, b: &State) -> bool {
        self.model.reachable(formula).into_iter().all(|e| match *self.model.kind(e) {
            Kind::Variable(at) => a.get(at).zip(b.get(at)).is_some_and(|(a, b)| a.is_same(b)),
            _ => true,
        })
    }

    /// Takes those variables of `before` to be finite that evidently are so in all the initial states, and in all the
    /// successors of `before` if they are so before.
    pub fn find_finite_variables(&mut self, before: &State, initial: &[&State], successors: &[&State]) -> Result<()> {
        for variable in 0..self.model.variables.len() {
            let Some(value) = before.get(variable) else { continue };
            let [first, later] = [initial, successors]
                .map(|states| states.iter().filter_map(|state| state.get(variable)).collect::<Vec<_>>());
            if !first.iter().chain(&later).any(|value| matches!(value, Val::Set(_))) {
                continue;
            }
            // This is assumed, so it must say no more than that the set is finite. The other two only have to imply that.
            let was_finite = self.is_finite(value)?;
            let starts = self.all(&first, |this, value| this.surely_finite(value))?;
            let stays = self.all(&later, |this, value| this.surely_finite(value))?;
            if was_finite != Term::TRUE && self.follows(starts, Term::TRUE) && self.follows(stays, was_finite) {
                self.assume_finite_variable(variable, was_finite);
            }
        }
        Ok(())
    }

    /// Whether the form of `goal` shows that it follows from `premise` and the facts.
    fn follows(&self, goal: Term, premise: Term) -> bool {
        let follows = |part: &Term| self.follows(*part, premise);
        let parts = |head| self.terms.operands(goal, head);
        [Term::TRUE, premise].contains(&goal)
            || self.terms.operands(premise, Head::And).is_some_and(|parts| parts.contains(&goal))
            || self.facts.iter().any(|fact| fact.formula == goal)
            || parts(Head::And).is_some_and(|parts| parts.iter().all(follows))
            || parts(Head::Or).is_some_and(|parts| parts.iter().any(follows))
    }
}
