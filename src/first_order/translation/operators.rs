//! The operators that need only the values of their operands.

use super::Translator;
use super::value::{Function, Set, Val, numbered};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::model::Op;

impl Translator<'_> {
    /// `None` for an operator that has no first-order meaning.
    pub(super) fn on_values(&mut self, op: Op, operands: &[Val]) -> Result<Option<Val>> {
        if let Some(string) = self.on_literal_strings(op, operands) {
            return Ok(Some(string));
        }
        if let Some(formula) = self.predicate(op, operands)? {
            return Ok(Some(self.boolean(formula)));
        }
        if let Some(number) = self.arithmetic(op, operands)? {
            return Ok(Some(self.int(number)));
        }
        match self.set_of(op, operands)? {
            Some(set) => Ok(Some(set.into())),
            None => self.on_functions(op, operands),
        }
    }

    pub(super) fn integers(&mut self, a: &Val, b: &Val) -> Result<[Term; 2]> {
        Ok([self.inspect(Head::IntOf, a)?, self.inspect(Head::IntOf, b)?])
    }

    fn predicate(&mut self, op: Op, operands: &[Val]) -> Result<Option<Term>> {
        Ok(Some(match (op, operands) {
            (Op::Eq, [a, b]) => self.equal(a, b)?,
            (Op::In, [x, set]) => self.contains(set, x)?,
            (Op::Subseteq, [a, b]) => self.is_subset(a, b)?,
            (Op::IsFunction, [value]) => self.inspect(Head::Is(Tag::Function), value)?,
            (Op::IsFiniteSet, [set]) => self.is_finite(set)?,
            (Op::LessEq, [a, b]) | (Op::GreaterEq, [b, a]) | (Op::Greater, [a, b]) | (Op::Less, [b, a]) => {
                let sides = self.integers(a, b)?;
                let at_most = self.terms.apply(Head::AtMost, &sides);
                if matches!(op, Op::Less | Op::Greater) { self.terms.not(at_most) } else { at_most }
            }
            _ => return Ok(None),
        }))
    }

    fn arithmetic(&mut self, op: Op, operands: &[Val]) -> Result<Option<Term>> {
        let zero = self.terms.number(0);
        let (head, [a, b]) = match (op, operands) {
            (Op::Len, [sequence]) => return self.length(sequence).map(Some),
            (Op::Cardinality, [set]) => return self.cardinality(set).map(Some),
            (Op::Neg, [a]) => (Head::Sub, [zero, self.inspect(Head::IntOf, a)?]),
            (Op::Add, [a, b]) => (Head::Add, self.integers(a, b)?),
            (Op::Sub, [a, b]) => (Head::Sub, self.integers(a, b)?),
            (Op::Mul, [a, b]) => (Head::Mul, self.integers(a, b)?),
            (Op::Div, [a, b]) => (Head::Div, self.integers(a, b)?),
            (Op::Mod, [a, b]) => (Head::Mod, self.integers(a, b)?),
            (Op::Pow, [a, b]) => (Head::Power, self.integers(a, b)?),
            _ => return Ok(None),
        };
        let terms = &mut self.terms;
        let plain = terms.apply(head, &[a, b]);
        Ok(Some(match head {
            // SMT-LIB rounds down only where the divisor is positive.
            Head::Div => {
                let negated = [a, b].map(|side| terms.apply(Head::Sub, &[zero, side]));
                let (is_positive, flipped) = (terms.at_least(b, 0), terms.apply(Head::Div, &negated));
                terms.ite(is_positive, plain, flipped)
            }
            // A step around a ring of unknown size stays within linear arithmetic.
            Head::Mod if terms.as_number(b).is_none() => {
                let last = terms.plus(b, -1);
                let near = [terms.apply(Head::Add, &[a, b]), terms.apply(Head::Sub, &[a, b]), a];
                near.into_iter().fold(plain, |rest, remainder| {
                    let fits = terms.between(zero, remainder, last);
                    terms.ite(fits, remainder, rest)
                })
            }
            _ => plain,
        }))
    }

    fn set_of(&mut self, op: Op, operands: &[Val]) -> Result<Option<Set>> {
        Ok(Some(match (op, operands) {
            (Op::SetOf, _) => Set::Listed(operands.to_vec()),
            (Op::Product, _) => Set::Records(numbered(operands.to_vec())),
            (Op::Union, [a, b]) => Set::Union(a.clone(), b.clone()),
            (Op::Intersect, [a, b]) => Set::Intersection(a.clone(), b.clone()),
            (Op::Difference, [a, b]) => Set::Difference(a.clone(), b.clone()),
            (Op::FunctionSet, [a, b]) => Set::Functions(a.clone(), b.clone()),
            (Op::Powerset, [base]) => Set::Subsets(base.clone()),
            (Op::BigUnion, [sets]) => Set::BigUnion(sets.clone()),
            (Op::Sequences, [range]) => Set::Sequences(range.clone()),
            (Op::Range, [low, high]) => {
                let [low, high] = self.integers(low, high)?;
                Set::Range(Some(low), Some(high))
            }
            (Op::Nat, _) => Set::Range(Some(self.terms.number(0)), None),
            (Op::Int, _) => Set::Range(None, None),
            (Op::Booleans, _) => Set::Listed([false, true].map(|truth| self.literal(&Value::Bool(truth))).into()),
            (Op::Strings, _) => Set::Strings,
            (Op::Everything, _) => Set::Everything,
            _ => return Ok(None),
        }))
    }

    fn on_functions(&mut self, op: Op, operands: &[Val]) -> Result<Option<Val>> {
        let tuple = |items: &[Val]| Val::from(Function::Record(numbered(items.to_vec())));
        Ok(Some(match (op, operands) {
            (Op::Apply, [function, key]) => self.apply(function, key)?,
            (Op::Domain, [function]) => self.domain(function)?,
            (Op::Singleton, [key, value]) => Function::Singleton(key.clone(), value.clone()).into(),
            (Op::Merge, [a, b]) => Function::Merge(a.clone(), b.clone()).into(),
            (Op::Tuple, _) => tuple(operands),
            (Op::ToString, _) => {
                let text = self.uninterpreted(op, operands, Sort::Int)?;
                Val::Term(self.terms.apply(Head::Wrap(Tag::String), &[text]))
            }
            (Op::Append, [sequence, _]) => Function::Concat(sequence.clone(), tuple(&operands[1..])).into(),
            (Op::Concat, [a, b]) => self.unless_strings(operands, 2, Function::Concat(a.clone(), b.clone()).into())?,
            (Op::Head, [sequence]) => self.field(sequence, &Value::Int(1))?,
            (Op::Tail, [sequence]) => {
                let ends = [self.terms.number(2), self.length(sequence)?];
                let slice = self.slice(sequence, ends);
                self.unless_strings(operands, 1, slice)?
            }
            (Op::SubSeq, [sequence, first, last]) => {
                let slice = self.integers(first, last).map(|ends| self.slice(sequence, ends))?;
                self.unless_strings(operands, 1, slice)?
            }
            _ => return Ok(None),
        }))
    }

    /// `sequence`, but where the first `count` operands are strings, a result about which nothing is known.
    fn unless_strings(&mut self, operands: &[Val], count: usize, sequence: Val) -> Result<Val> {
        let are_strings = self.all(&operands[..count], |this, operand| this.inspect(Head::Is(Tag::String), operand))?;
        let text = |this: &mut Self| {
            let parts = operands.iter().map(|operand| this.term(operand)).collect::<Result<Vec<_>>>()?;
            let symbol = this.named_symbol(&format!("text{count}"), vec![Sort::Value; parts.len()], Sort::Value).0;
            Ok(Val::Term(this.terms.apply(Head::Symbol(symbol), &parts)))
        };
        self.lazy_choice(are_strings, text, |_| Ok(sequence))
    }

    fn slice(&mut self, base: &Val, [first, last]: [Term; 2]) -> Val {
        Function::Slice {
            base: base.clone(),
            skipped: self.terms.plus(first, -1),
            length: self.terms.span(first, last),
        }
        .into()
    }
}
