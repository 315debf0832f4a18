//! Where the operators on values are defined, and what they give elsewhere under `--undefined any`.
//!
//! Soundness: there an undefined result is an uninterpreted function of the operands, which can be read as whatever the
//! result really is.

use super::Translator;
use super::value::Val;
use crate::base::error::Result;
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::model::Op;

/// What an operand has to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expected {
    Anything,
    Boolean,
    Integer,
    Set,
    Function,
    Sequence,
}

impl Translator<'_> {
    /// What the operator expects of each of these operands.
    pub(super) fn expectations(&mut self, op: Op, operands: &[Val]) -> Vec<Expected> {
        use Op::*;
        let takes_strings = self.takes_literal_strings(op, operands);
        let expectation = |position: usize| match (op, position) {
            (Add | Sub | Neg | Mul | Div | Mod | Pow | Less | LessEq | Greater | GreaterEq | Range, _)
            | (SubSeq, 1..) => Expected::Integer,
            (Subseteq | Union | Intersect | Difference | Powerset | BigUnion | Product | FunctionSet, _)
            | (Cardinality | IsFiniteSet | Sequences, _)
            | (In, 1) => Expected::Set,
            // What is not a function has an empty domain, so applying it fails for that.
            (Domain | Merge, _) => Expected::Function,
            (Len | Concat | Head | Tail, _) | (Append | SubSeq, 0) if !takes_strings => Expected::Sequence,
            _ => Expected::Anything,
        };
        (0..operands.len()).map(expectation).collect()
    }

    pub(super) fn has_kind(&mut self, value: &Val, expected: Expected) -> Result<Term> {
        let tag = match expected {
            Expected::Anything => return Ok(Term::TRUE),
            Expected::Sequence => return self.is_sequence(value),
            Expected::Boolean => Tag::Bool,
            Expected::Integer => Tag::Int,
            Expected::Set => Tag::Set,
            Expected::Function => Tag::Function,
        };
        self.inspect(Head::Is(tag), value)
    }

    /// What a partial operator asks of operands that have the right kinds.
    pub(super) fn precondition(&mut self, op: Op, operands: &[Val]) -> Result<Term> {
        let (zero, one) = (self.terms.number(0), self.terms.number(1));
        Ok(match (op, operands) {
            (Op::Apply, [function, key]) => self.in_domain(function, key)?,
            (Op::Cardinality, [set]) => self.is_finite(set)?,
            (Op::BigUnion, [sets]) => self.every_member(sets, |this, set| this.has_kind(set, Expected::Set))?,
            (Op::Div, [_, divisor]) => {
                let divisor = self.inspect(Head::IntOf, divisor)?;
                let is_zero = self.terms.equal(divisor, zero);
                self.terms.not(is_zero)
            }
            (Op::Mod, [_, divisor]) => {
                let divisor = self.inspect(Head::IntOf, divisor)?;
                self.terms.at_most(one, divisor)
            }
            (Op::Pow, [base, exponent]) => {
                let [base, exponent] = self.integers(base, exponent)?;
                let is_zero = self.terms.equal(base, zero);
                let least = self.terms.ite(is_zero, one, zero);
                self.terms.at_most(least, exponent)
            }
            (Op::Head | Op::Tail, [sequence]) => {
                let length = self.length(sequence)?;
                self.terms.at_most(one, length)
            }
            (Op::SubSeq, [sequence, first, last]) => {
                let (length, [first, last]) = (self.length(sequence)?, self.integers(first, last)?);
                let ends = [self.terms.at_most(one, first), self.terms.at_most(last, length)];
                let (is_filled, fits) = (self.terms.at_most(first, last), self.terms.and(ends));
                self.terms.implies(is_filled, fits)
            }
            _ => Term::TRUE,
        })
    }

    /// `result`, or with arbitrary values one of those where the operator is undefined. An application sees to that itself.
    pub(super) fn unless_undefined(&mut self, op: Op, operands: &[Val], result: Val) -> Result<Val> {
        if !self.has_arbitrary_values || op == Op::Apply {
            return Ok(result);
        }
        let kinds = self.expectations(op, operands);
        let fit = self.all(operands.iter().zip(kinds), |this, (operand, kind)| this.has_kind(operand, kind))?;
        let is_defined = self.and_then(fit, |this| this.precondition(op, operands))?;
        self.lazy_choice(
            is_defined,
            |_| Ok(result),
            |this| this.uninterpreted(op, operands, Sort::Value).map(Val::Term),
        )
    }

    /// A function of the operands about which nothing else is known.
    pub(super) fn uninterpreted(&mut self, op: Op, operands: &[Val], sort: Sort) -> Result<Term> {
        let operands = operands.iter().map(|operand| self.term(operand)).collect::<Result<Vec<_>>>()?;
        let symbol = self.named_symbol(&format!("unknown{op:?}"), vec![Sort::Value; operands.len()], sort).0;
        Ok(self.terms.apply(Head::Symbol(symbol), &operands))
    }

    /// What a function gives outside its domain, where that matters.
    pub(super) fn outside_domain(&mut self, function: &Val, key: &Val) -> Result<Val> {
        if !self.has_arbitrary_values {
            return Ok(self.undefined());
        }
        let operands = [self.term(function)?, self.term(key)?];
        Ok(Val::Term(self.terms.apply(Head::Apply, &operands)))
    }
}
