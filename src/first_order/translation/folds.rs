//! `FoldSet` and `FoldLeft`. One that adds is a sum. Any other is a symbol, with a theorem about where in the fold a
//! property of the result came about, which is enough for maxima, unions, conjunctions and the like.

use super::Translator;
use super::scope::Scope;
use super::value::{Set, Val};
use crate::base::error::Result;
use crate::first_order::logic::symbols::Topic;
use crate::first_order::logic::terms::{Head, Node, Sort, Tag, Term};
use crate::model::{Expr, Kind, Local, Op};

/// A fold, as one over a set: of a sequence, that is the set of its indices.
pub(super) struct Fold {
    pub set: Val,
    sequence: Option<Val>,
    base: Val,
    pub body: Expr,
    /// The names of the element and of the result so far.
    names: [Local; 2],
    scope: Scope,
    /// The kind of the base and of every result, if their forms show one.
    kind: Option<Tag>,
}

impl Translator<'_> {
    pub(super) fn fold_of(&mut self, op: Op, [operator, base, collection]: [Expr; 3], scope: &Scope) -> Result<Fold> {
        let (names, body) = match self.model.kind(operator) {
            Kind::Lambda(names, body) if let [a, b] = names[..] => {
                (if op == Op::FoldSet { [a, b] } else { [b, a] }, *body)
            }
            _ => return Err(self.unsupported(operator)),
        };
        let (base, collection) = (self.value(base, scope)?, self.value(collection, scope)?);
        let (set, sequence) = match op {
            Op::FoldSet => (collection, None),
            _ => (self.length(&collection).map(|length| self.indices(length))?, Some(collection)),
        };
        let mut fold = Fold { set, sequence, kind: self.evident_kind(&base)?, base, body, names, scope: scope.clone() };
        let x = self.any_value("x");
        let (x, (_, so_far)) = (self.view(&fold.set, x)?, self.so_far(&fold));
        let result = self.fold_step(&fold, &x, &so_far)?;
        if self.evident_kind(&result)? != fold.kind {
            fold.kind = None;
        }
        Ok(fold)
    }

    /// Whether the value is an integer, a Boolean or a set by its form.
    pub(super) fn evident_kind(&mut self, value: &Val) -> Result<Option<Tag>> {
        for tag in [Tag::Int, Tag::Bool, Tag::Set] {
            if self.inspect(Head::Is(tag), value)? == Term::TRUE {
                return Ok(Some(tag));
            }
        }
        Ok(None)
    }

    /// A term as a value that has this kind by its form. If the term has that kind, the two are equal.
    pub(super) fn as_kind(&mut self, term: Term, kind: Option<Tag>) -> Val {
        match (kind, self.terms.sort(term)) {
            (_, Sort::Int) => self.int(term),
            (_, Sort::Bool) => self.boolean(term),
            (Some(Tag::Bool), _) => {
                let truth = self.terms.apply(Head::BoolOf, &[term]);
                self.boolean(truth)
            }
            (Some(Tag::Set), _) => Set::Intersection(Val::Term(term), Set::Everything.into()).into(),
            _ => Val::Term(term),
        }
    }

    /// A new variable for the result so far, and its value.
    pub(super) fn so_far(&mut self, fold: &Fold) -> (Term, Val) {
        let variable = self.terms.variable("sofar", if fold.kind == Some(Tag::Int) { Sort::Int } else { Sort::Value });
        (variable, self.as_kind(variable, fold.kind))
    }

    /// The scope of the operator's body for a member of the set.
    pub(super) fn fold_scope(&mut self, fold: &Fold, member: &Val, so_far: &Val) -> Result<Scope> {
        let element =
            fold.sequence.as_ref().map_or_else(|| Ok(member.clone()), |sequence| self.apply(sequence, member))?;
        Ok(fold.scope.with_value(fold.names[0], element).with_value(fold.names[1], so_far.clone()))
    }

    fn fold_step(&mut self, fold: &Fold, member: &Val, so_far: &Val) -> Result<Val> {
        let scope = self.fold_scope(fold, member, so_far)?;
        self.value(fold.body, &scope)
    }

    pub(super) fn fold(&mut self, fold: &Fold) -> Result<Val> {
        match self.fold_as_sum(fold)? {
            Some(sum) => Ok(self.int(sum)),
            None => self.consistently(|this| this.fold_as_symbol(fold)),
        }
    }

    fn fold_as_sum(&mut self, fold: &Fold) -> Result<Option<Term>> {
        if fold.kind != Some(Tag::Int) {
            return Ok(None);
        }
        let ((variable, so_far), mut adds) = (self.so_far(fold), true);
        let mut summand = |this: &mut Self, element: &Val| {
            let scope = fold.scope.with_value(fold.names[0], element.clone()).with_value(fold.names[1], so_far.clone());
            let result = this.integer(fold.body, &scope)?;
            let gain = this.gain(result, variable);
            adds &= gain.is_some();
            Ok(gain.unwrap_or_else(|| this.terms.number(0)))
        };
        let sum = match &fold.sequence {
            Some(sequence) => self.sum_of_items(sequence, &mut summand)?,
            None => self.sum(&fold.set, &mut summand)?,
        };
        let parts = [self.inspect(Head::IntOf, &fold.base)?, sum];
        Ok(adds.then(|| self.terms.apply(Head::Add, &parts)))
    }

    /// `total - variable`, if that does not depend on the variable.
    pub(super) fn gain(&mut self, total: Term, variable: Term) -> Option<Term> {
        if total == variable {
            return Some(self.terms.number(0));
        }
        let Node::Apply(head, mut operands) = self.terms.node(total).clone() else { return None };
        let reads: Vec<bool> = operands.iter().map(|&operand| self.terms.reads(operand, variable)).collect();
        if !matches!(
            (head, &reads[..]),
            (Head::Add | Head::Sub, [true, false]) | (Head::Add, [false, true]) | (Head::Ite, [false, true, true])
        ) {
            return None;
        }
        for (operand, _) in operands.iter_mut().zip(reads).filter(|it| it.1) {
            *operand = self.gain(*operand, variable)?;
        }
        Some(self.terms.apply(head, &operands))
    }

    fn fold_as_symbol(&mut self, fold: &Fold) -> Result<Val> {
        let (x, (variable, so_far)) = (self.any_value("x"), self.so_far(fold));
        let member = self.view(&fold.set, x)?;
        let step = self.fold_step(fold, &member, &so_far)?;
        let parts = [self.contains(&fold.set, &Val::Term(x))?, self.term(&step)?, self.term(&fold.base)?];
        let (object, new) = self.object("fold", &[x, variable], &parts, self.terms.sort(variable));
        let result = self.as_kind(object, fold.kind);
        if new.is_none() {
            return Ok(result);
        }
        let is_empty = self.every_member(&fold.set, |_, _| Ok(Term::FALSE))?;
        let mut facts = vec![self.given(is_empty, |this| this.equal(&result, &fold.base))?];
        match fold.kind {
            Some(Tag::Int) => {
                for is_lower in [true, false] {
                    facts.push(self.origin(fold, &result, &|this, value| {
                        let value = this.inspect(Head::IntOf, value)?;
                        Ok(if is_lower { this.terms.at_most(object, value) } else { this.terms.at_most(value, object) })
                    })?);
                }
            }
            Some(Tag::Bool) => {
                facts.push(self.origin(fold, &result, &|this, value| this.inspect(Head::BoolOf, value))?)
            }
            Some(_) => {
                let y = self.any_value("y");
                let origin = self.origin(fold, &result, &|this, value| this.contains(value, &Val::Term(y)))?;
                facts.push(self.terms.forall(&[y], origin));
            }
            None => {}
        }
        let (is_finite, facts) = (self.is_finite(&fold.set)?, self.terms.and(facts));
        let facts = self.terms.implies(is_finite, facts);
        self.terms.axiom(Topic::Unfolding, object, facts);
        Ok(result)
    }

    /// Call a value *like* the result if `property` is true of both or of neither. Either some step leads from a value
    /// that is not like the result to one that is, or all values on the way are like it: the base, and those before and
    /// after the step of each member.
    fn origin(
        &mut self,
        fold: &Fold,
        result: &Val,
        property: &dyn Fn(&mut Self, &Val) -> Result<Term>,
    ) -> Result<Term> {
        let of_result = property(self, result)?;
        let is_like = |this: &mut Self, value: &Val| property(this, value).map(|own| this.terms.equal(own, of_result));
        let step = |this: &mut Self, member: &Val, starts_alike: bool| {
            let (variable, so_far) = this.so_far(fold);
            let (after, before) = (this.fold_step(fold, member, &so_far)?, is_like(this, &so_far)?);
            let ends = [this.terms.equal(before, Term::truth(starts_alike)), is_like(this, &after)?];
            let ends = this.terms.and(ends);
            Ok(this.terms.exists(&[variable], ends))
        };
        let always =
            [is_like(self, &fold.base)?, self.every_member(&fold.set, |this, member| step(this, member, true))?];
        let cases = [self.some_member(&fold.set, |this, member| step(this, member, false))?, self.terms.and(always)];
        Ok(self.terms.or(cases))
    }
}
