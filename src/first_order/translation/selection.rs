//! `SelectSeq`, as a sequence about which only some theorems are known.

use super::Translator;
use super::scope::Scope;
use super::value::{Function, Set, Val};
use crate::base::error::Result;
use crate::first_order::logic::symbols::Topic;
use crate::first_order::logic::terms::{Head, Sort};
use crate::model::{Expr, Kind, Local};

impl Translator<'_> {
    /// The parameter and the body of an operator argument that takes one value.
    pub(super) fn unary_operator(&self, operator: Expr) -> Result<(Local, Expr)> {
        match self.model.kind(operator) {
            Kind::Lambda(parameters, body) if parameters.len() == 1 => Ok((parameters[0], *body)),
            _ => Err(self.unsupported(operator)),
        }
    }

    /// It distributes over a concatenation, and one item is kept or not.
    pub(super) fn select(&mut self, sequence: &Val, test: Expr, scope: &Scope) -> Result<Val> {
        let (parameter, body) = self.unary_operator(test)?;
        match sequence {
            Val::If(condition, cases) => self.lazy_choice(
                *condition,
                |this| this.select(&cases[0], test, scope),
                |this| this.select(&cases[1], test, scope),
            ),
            Val::Function(form) if let Function::Concat(a, b) = &**form => {
                Ok(Function::Concat(self.select(a, test, scope)?, self.select(b, test, scope)?).into())
            }
            Val::Function(form)
                if let Function::Record(fields) = &**form
                    && fields.is_empty() =>
            {
                Ok(sequence.clone())
            }
            Val::Function(form)
                if let Function::Record(fields) = &**form
                    && let [(_, item)] = &fields[..] =>
            {
                let passes = self.formula(body, &scope.with_value(parameter, item.clone()))?;
                let [skipped, one] = [0, 1].map(|number| self.terms.number(number));
                Ok(Function::Slice { base: sequence.clone(), skipped, length: self.terms.ite(passes, one, skipped) }
                    .into())
            }
            _ => self.select_by_indices(sequence, (parameter, body), scope),
        }
    }

    /// The indices that are kept are a symbol. The items are items of `sequence` that pass, each item that passes is among
    /// them, their order is kept, and so they are as many as pass. That is true of any length and any test.
    fn select_by_indices(&mut self, sequence: &Val, (parameter, body): (Local, Expr), scope: &Scope) -> Result<Val> {
        let [i, j] = ["i", "j"].map(|name| self.terms.variable(name, Sort::Int));
        let ((base, range), index) = (self.as_part(sequence)?, self.int(i));
        let item = self.element(&base, i)?;
        let parts = [self.contains(&range, &index)?, self.formula(body, &scope.with_value(parameter, item))?];
        let kept = self.terms.and(parts);
        let (indices, new) = self.object("selected", &[i], &[kept], Sort::Value);
        let count = self.terms.apply(Head::Length, &[indices]);
        if new.is_some() {
            let mut source = |at| self.element(&Val::Term(indices), at).and_then(|it| self.inspect(Head::IntOf, &it));
            let (source_i, source_j) = (source(i)?, source(j)?);
            let passing = self.term(&Set::Where(range, i, parts[1]).into())?;
            let t = &mut self.terms;
            let (one, size) = (t.number(1), t.apply(Head::Cardinality, &[passing]));
            let [has_i, has_j] = [i, j].map(|at| t.between(one, at, count));
            let (passes, is_it) = (t.substitute(kept, i, source_j), t.equal(source_j, i));
            let (found, both) = (t.and([has_j, is_it]), t.and([has_i, has_j]));
            let (found, before, sources) = (t.exists(&[j], found), t.at_most(i, j), t.at_most(source_i, source_j));
            let ordered = t.equal(before, sources);
            let facts = [t.implies(has_j, passes), t.implies(kept, found), t.implies(both, ordered)];
            facts.into_iter().for_each(|fact| t.axiom(Topic::Basic, indices, fact));
            let is_counted = t.equal(count, size);
            t.axiom(Topic::Rare, indices, is_counted);
        }
        Ok(Function::Selection { base, indices, length: count }.into())
    }
}
