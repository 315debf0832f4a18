//! The constants, as symbols about which nothing is known but what is listed as a [`Assumption`].

use super::Translator;
use super::scope::Scope;
use super::scope::State;
use super::steps::Judgement;
use super::value::Val;
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::assumption::{Assumption, Subject};
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::model::{Conjunct, DefId, Expr, Kind, Origin, print};

/// How many times over a value is a set of sets. An empty set tells nothing of its members.
fn nesting(value: &Value) -> usize {
    match value {
        Value::Set(members) => 1 + members.iter().map(nesting).min().unwrap_or(0),
        _ => 0,
    }
}

impl Translator<'_> {
    /// A CONSTANT, applied to its arguments, as an uninterpreted symbol.
    pub(super) fn constant(&mut self, id: DefId, arguments: &[Val]) -> Result<Val> {
        let definition = self.model.definition(id);
        if let Origin::Fresh { written } = definition.origin {
            return self.fresh_value(id, written);
        }
        let example = self.examples.get(&id).cloned();
        let sort = match example {
            Some(Value::Int(_)) => Sort::Int,
            Some(Value::Bool(_)) => Sort::Bool,
            _ => Sort::Value,
        };
        let is_new = !self.constants.contains_key(&id);
        let declare = || self.terms.declare(&definition.name, vec![Sort::Value; arguments.len()], sort);
        let symbol = *self.constants.entry(id).or_insert_with(declare);
        self.terms.symbol_mut(symbol).is_constant = true;
        let arguments = arguments.iter().map(|argument| self.term(argument)).collect::<Result<Vec<_>>>()?;
        let constant = self.terms.apply(Head::Symbol(symbol), &arguments);
        let constant = self.as_kind(constant, None);
        if let Some(example) = example.filter(|_| is_new) {
            self.assume_kind(id, &constant, &example)?;
        }
        Ok(constant)
    }

    fn fresh_value(&mut self, id: DefId, written: Expr) -> Result<Val> {
        let (model, scope) = (self.model, Scope::default());
        let value = self.value(model.definition(id).body, &scope)?;
        if let Kind::Choose(bound, body) = model.kind(written)
            && self.fresh.insert(id)
        {
            let (name, formula) = (&model.definition(id).name, self.is_candidate(bound, *body, &value, &scope)?);
            let condition = print(model, *body, &|local| bound.pattern.locals().contains(&local).then(|| name.clone()));
            self.state_fact(format!("{name} is a model value of its own, and {condition}."), formula, Subject::Kind);
        }
        Ok(value)
    }

    fn state_fact(&mut self, sentence: String, formula: Term, subject: Subject) {
        self.facts.push(Assumption { sentence, formula, subject });
    }

    /// Returns the condition that the constants suit their use in it. That is no fact, since an `\E` can be true
    /// before it comes to an undefined instance.
    pub fn assume(&mut self, assumption: &Conjunct) -> Result<Term> {
        let Judgement { truth: formula, defined } = self.judge(assumption.formula, &State::default(), None)?;
        // A recursion is translated exactly only where its duties hold.
        let formula =
            if self.can_recur(assumption.formula) { self.terms.implies(defined.essential, formula) } else { formula };
        self.state_fact(format!("The proof uses the assumption {}.", assumption.name), formula, Subject::Assume);
        Ok(defined.presumable)
    }

    /// The constants that have been met.
    pub fn constants(&self) -> Vec<DefId> {
        self.constants.keys().copied().collect()
    }

    /// Takes a constant to be of the same kind as `example`: an integer, a Boolean, a set or a set of sets.
    fn assume_kind(&mut self, id: DefId, constant: &Val, example: &Value) -> Result<()> {
        let depth = nesting(example);
        let (kind, formula) = match example {
            Value::Int(_) => ("an integer".into(), Term::TRUE),
            Value::Bool(_) => ("a Boolean".into(), Term::TRUE),
            Value::Set(_) => (format!("a set{}", " of sets".repeat(depth - 1)), self.is_nested(constant, depth)?),
            _ => return Ok(()),
        };
        self.state_fact(format!("{} is taken to be {kind}.", self.model.definition(id).name), formula, Subject::Kind);
        Ok(())
    }

    fn is_nested(&mut self, value: &Val, depth: usize) -> Result<Term> {
        if depth == 0 {
            return Ok(Term::TRUE);
        }
        let is_set = self.inspect(Head::Is(Tag::Set), value)?;
        self.and_then(is_set, |this| this.every_member(value, |this, member| this.is_nested(member, depth - 1)))
    }

    /// Takes a constant to be a finite set.
    pub fn assume_finite(&mut self, id: DefId) -> Result<()> {
        let formula = self.constant(id, &[]).and_then(|constant| self.is_finite(&constant))?;
        self.state_fact(format!("{} is taken to be finite.", self.model.definition(id).name), formula, Subject::Size);
        Ok(())
    }

    /// Takes a variable of the state before a step to hold a finite set.
    pub(super) fn assume_finite_variable(&mut self, variable: usize, formula: Term) {
        let name = &self.model.variables[variable].name;
        self.state_fact(
            format!("{name} is finite at first and stays so, which the proof may use."),
            formula,
            Subject::Size,
        );
    }
}
