//! The well-founded order in which an argument of a recursion gets smaller. It is guessed from the first inner call and
//! the first test. Each of the orders is well-founded, so a wrong guess only leaves the call not shown to be defined.

use super::{Callee, Recursion};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::first_order::translation::Translator;
use crate::first_order::translation::partial::Expected;
use crate::first_order::translation::value::Val;
use crate::model::{Kind, Op};
use std::rc::Rc;

#[derive(Clone, Copy)]
pub(super) struct Descent {
    /// Which of the varying arguments.
    pub at: usize,
    pub order: Order,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// An integer moves down or up, from a value that is not past the limit.
    Towards {
        limit: Term,
        is_down: bool,
        /// Whether the recursion ends only at the limit itself.
        is_exact: bool,
    },
    /// A finite set loses members.
    Subset,
    /// A sequence gets shorter.
    Shorter,
}

impl Translator<'_> {
    pub(super) fn descent(&mut self, recursion: &Rc<Recursion>) -> Result<Descent> {
        let model = self.model;
        let (variables, arguments) = self.any_arguments(&vec![Sort::Int; recursion.varying.len()]);
        let nothing = Callee::Probe(self.undefined(), Default::default());
        let (scope, _) = self.body_scope(recursion, &arguments, nothing)?;
        let (mut tested, mut limit, mut is_exact) = (None, self.terms.number(0), false);
        if let Some((test, scope)) = self.first_test(recursion.body, &scope)? {
            let test = if let Kind::Op(Op::Not, inner) = model.kind(test) { inner[0] } else { test };
            tested = recursion
                .varying
                .iter()
                .position(|own| own.1.locals().iter().any(|it| model.node(test).free.contains(it)));
            if let (Kind::Op(op, sides), Some(at)) = (model.kind(test), tested)
                && matches!(op, Op::Eq | Op::Less | Op::LessEq | Op::Greater | Op::GreaterEq)
                && let (a, b) = (self.integer(sides[0], &scope)?, self.integer(sides[1], &scope)?)
                && let Some(other) = [(a, b), (b, a)].into_iter().find(|it| it.0 == variables[at]).map(|it| it.1)
                && variables.iter().all(|&variable| !self.terms.reads(other, variable))
            {
                (limit, is_exact) = (other, *op == Op::Eq);
            }
        }
        let (at, mut operands) = (tested.unwrap_or(0), model.kind(recursion.calls[0]).children());
        let argument = match &recursion.domain {
            Some(_) if recursion.varying.len() == 1 => operands.pop(),
            Some(_) => model.kind(operands[1]).children().get(at).copied(),
            None => Some(operands[recursion.varying[at].0]),
        };
        let mut kind = argument.map(|argument| model.kind(argument));
        if let Some(Kind::Local(name, _)) = kind {
            kind = model.let_bodies.get(name).map(|&body| model.kind(body));
        }
        let order = match kind {
            Some(Kind::Op(Op::Difference | Op::Intersect, _) | Kind::Filter(..)) => Order::Subset,
            Some(Kind::Op(Op::Tail | Op::SubSeq | Op::SelectSeq, _)) => Order::Shorter,
            Some(Kind::Op(Op::Add, sides)) => {
                let is_up = sides.iter().any(|&side| matches!(model.kind(side), Kind::Literal(Value::Int(1..))));
                Order::Towards { limit, is_down: !is_up, is_exact }
            }
            _ => Order::Towards { limit, is_down: true, is_exact },
        };
        Ok(Descent { at, order })
    }

    /// `a <= b` in the direction of the descent.
    fn is_not_further(&mut self, is_down: bool, a: Term, b: Term) -> Term {
        if is_down { self.terms.at_most(a, b) } else { self.terms.at_most(b, a) }
    }

    /// Whether the arguments are smaller than the current ones. For a set or a sequence this is said of the terms that the
    /// symbol is applied to, so that it is a well-founded order on those.
    pub(super) fn is_smaller(
        &mut self,
        Descent { at, order }: Descent,
        arguments: &[Val],
        current: &[Val],
    ) -> Result<Term> {
        let (new, old) = (&arguments[at], &current[at]);
        let parts = match order {
            Order::Towards { limit, is_down, .. } => {
                let [new, old] = self.integers(new, old)?;
                let stays = self.is_not_further(is_down, old, new);
                vec![self.terms.not(stays), self.is_not_further(is_down, limit, old)]
            }
            Order::Subset => {
                let (new, old) = (Val::Term(self.term(new)?), Val::Term(self.term(old)?));
                vec![
                    self.is_finite(&old)?,
                    self.lies_within(&new, &old)?,
                    self.some_member(&old, |this, x| this.lacks(&new, x))?,
                ]
            }
            Order::Shorter => {
                let (new, old) = (Val::Term(self.term(new)?), Val::Term(self.term(old)?));
                let (new, old) = (self.length(&new)?, self.length(&old)?);
                let stays = self.terms.at_most(old, new);
                vec![self.terms.not(stays)]
            }
        };
        Ok(self.terms.and(parts))
    }

    /// Whether the given arguments are in the range on which the body is shown to be defined: of a function its domain,
    /// and else what a descent from `start` may reach.
    pub(super) fn is_within(
        &mut self,
        recursion: &Recursion,
        Descent { at, order }: Descent,
        given: &[Val],
        start: &[Val],
    ) -> Result<Term> {
        if let Some(domain) = &recursion.domain {
            return self.contains(domain, &given[0]);
        }
        let (own, start) = (&given[at], &start[at]);
        let parts = match order {
            Order::Towards { limit, is_down, is_exact } => {
                let [number, first] = self.integers(own, start)?;
                let is_before = if is_exact { self.is_not_further(is_down, limit, number) } else { Term::TRUE };
                vec![self.inspect(Head::Is(Tag::Int), own)?, self.is_not_further(is_down, number, first), is_before]
            }
            Order::Subset => vec![self.is_subset(own, start)?, self.is_finite(own)?],
            Order::Shorter => {
                let [indices, others] = [self.length(own)?, self.length(start)?].map(|length| self.indices(length));
                let items_are_old = self.every_member(&indices, |this, index| {
                    let item = this.apply(own, index)?;
                    this.some_member(&others, |this, other| {
                        this.apply(start, other).and_then(|old| this.equal(&item, &old))
                    })
                })?;
                vec![self.has_kind(own, Expected::Sequence)?, items_are_old]
            }
        };
        Ok(self.terms.and(parts))
    }
}
