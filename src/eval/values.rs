//! The value of an expression of any kind.

use super::fault::brief;
use super::names::is_constant;
use super::scope::{Meaning, Scope};
use super::{Eval, Evaluator};
use crate::base::value::Value;
use crate::model::{Expr, Kind, Op};
use std::borrow::Cow;

impl Evaluator<'_> {
    /// Borrows where it can, since a clone of a shared value writes to memory that other threads read.
    #[inline]
    pub(super) fn eval<'a>(&'a self, e: Expr, s: Scope<'a>) -> Eval<Cow<'a, Value>> {
        let node = self.model.node(e);
        let instead = |fault| self.in_place_of(fault).map(Cow::Borrowed);
        match &node.kind {
            Kind::Literal(value) => Ok(Cow::Borrowed(value)),
            Kind::Variable(variable) => self.read(e, *variable, s.world.current).map(Cow::Borrowed),
            Kind::Local(local, operands) if operands.is_empty() => match self.meaning(*local, s)? {
                Meaning::Value(value) => Ok(Cow::Borrowed(value)),
                Meaning::Deferred(thunk) => self.force(thunk, s),
            },
            _ if is_constant(node) => {
                let cell = &self.constants[e.0 as usize];
                if let Some(value) = cell.get() {
                    return Ok(Cow::Borrowed(value));
                }
                let value = self.compute(e, s).or_else(instead)?.into_owned();
                Ok(Cow::Borrowed(cell.get_or_init(|| value)))
            }
            Kind::Op(Op::Apply, operands) => self.application(e, operands[0], operands[1], s).or_else(instead),
            _ => self.compute(e, s).or_else(instead),
        }
    }

    /// As [`Self::eval`], for a caller that keeps the value.
    pub(super) fn owned(&self, e: Expr, s: Scope<'_>) -> Eval<Value> {
        self.eval(e, s).map(Cow::into_owned)
    }

    pub(super) fn all_owned(&self, operands: &[Expr], s: Scope<'_>) -> Eval<Vec<Value>> {
        let mut values = Vec::with_capacity(operands.len());
        for &operand in operands {
            values.push(self.owned(operand, s)?);
        }
        Ok(values)
    }

    #[inline(never)]
    fn compute<'a>(&'a self, e: Expr, s: Scope<'a>) -> Eval<Cow<'a, Value>> {
        let value = match self.model.kind(e) {
            Kind::Literal(_) | Kind::Variable(_) => return self.eval(e, s),
            Kind::Case(..) | Kind::Op(Op::If, _) => return self.eval(self.branch(e, s)?, s),
            Kind::Op(Op::Apply, operands) => return self.application(e, operands[0], operands[1], s),
            Kind::Op(Op::Prime, operands) => match self.model.kind(operands[0]) {
                Kind::Variable(variable) => return self.read(e, *variable, s.world.next).map(Cow::Borrowed),
                _ => self.owned(operands[0], s.within(&s.world.primed()))?,
            },
            Kind::Op(op, operands) => self.operation(e, *op, operands, s)?,
            Kind::Call(id, operands) if operands.is_empty() => self.state_function(e, *id, s)?,
            Kind::Local(..) | Kind::Call(..) | Kind::Let(..) => self.unfold(e, s, |body, s| self.owned(body, s))?,
            Kind::Forall(..) | Kind::Exists(..) => Value::Bool(self.decide(e, s)?),
            Kind::Choose(bound, body) => self.choose(e, bound, *body, s)?,
            Kind::Filter(bound, body) => self.filter(e, bound, *body, s)?,
            Kind::Image(bounds, body) => self.image(e, bounds, *body, s)?,
            Kind::Function(bounds, body) => self.function(e, bounds, *body, s)?,
            Kind::Record(fields) => self.record(fields, s)?,
            Kind::RecordSet(fields) => self.record_set(e, fields, s)?,
            Kind::Except(function, updates) => self.except(*function, updates, s)?,
            Kind::Lambda(..) => return Err(self.unsupported(e, "an operator is used as a value")),
            Kind::Unsupported(reason) => return Err(self.unsupported(e, reason.as_str())),
        };
        Ok(Cow::Owned(value))
    }

    fn operation(&self, e: Expr, op: Op, operands: &[Expr], s: Scope<'_>) -> Eval<Value> {
        use Op::*;
        match op {
            And | Or | Not | Implies | Equiv | Eq | In | Subseteq | IsFiniteSet | Less | LessEq | Greater
            | GreaterEq | Unchanged | Enabled | Compose | StepOrStutter | ChangingStep => {
                self.decide(e, s).map(Value::Bool)
            }
            If | Apply | Prime => self.compute(e, s).map(Cow::into_owned),
            Add | Sub | Neg | Mul | Div | Mod | Pow => self.arithmetic(e, op, operands, s).map(Value::Int),
            SetOf => self.all_owned(operands, s).map(Value::set),
            Union => self.union(e, operands[0], operands[1], s),
            Intersect => self.intersection(operands[0], operands[1], s),
            Difference => self.sift(operands[0], operands[1], false, s),
            Powerset => self.powerset(e, operands[0], s),
            BigUnion => self.big_union(e, operands[0], s),
            Product => self.product(e, operands, s),
            FunctionSet => self.function_set(e, operands[0], operands[1], s),
            Range => self.range(e, operands[0], operands[1], s),
            Cardinality => self.cardinality(e, operands[0], s).map(Value::Int),
            Booleans => Ok(Value::set(vec![Value::Bool(false), Value::Bool(true)])),
            Sequences if self.size(operands[0], s)? == Some(0) => Ok(Value::set(vec![Value::Seq([].into())])),
            Strings | Nat | Int | Everything | Sequences => Err(self.infinite(e)),
            Domain => self.domain(operands[0], s),
            IsFunction => Ok(Value::Bool(matches!(*self.eval(operands[0], s)?, Value::Seq(_) | Value::Fun(_)))),
            Singleton => Ok(Value::function(vec![(self.owned(operands[0], s)?, self.owned(operands[1], s)?)])),
            Merge => self.merge(operands[0], operands[1], s),
            Tuple => Ok(Value::Seq(self.all_owned(operands, s)?.into())),
            Len => self.length(operands[0], s),
            Append => self.append(operands[0], operands[1], s),
            Concat => self.concatenation(e, operands[0], operands[1], s),
            Head => self.head(e, operands[0], s),
            Tail => self.tail(e, operands[0], s),
            SubSeq => self.subsequence(e, operands, s),
            SelectSeq => self.selection(operands[0], operands[1], s),
            FoldSet | FoldSeq => self.fold(op, operands, s),
            ToString => Ok(self.string(&self.eval(operands[0], s)?.to_string())),
            ChiSquare => self.chi_square(e, operands, s),
            SearchLevel => s.world.search_level.map(|level| Value::Int(level as i64)).ok_or_else(|| {
                self.unsupported(
                    e,
                    "`TLCGet(\"level\")` has a value only in a search of the states, and not in a temporal formula",
                )
            }),
            Assert if self.truth(operands[0], s)? => Ok(Value::Bool(true)),
            Assert => Err(self.undefined(e, format!("the assertion fails: {}", brief(self.eval(operands[1], s)?)))),
            Always | Eventually | LeadsTo | WeakFairness | StrongFairness => {
                Err(self.unsupported(e, "a temporal formula has no value in a state or a step"))
            }
        }
    }

    fn fold(&self, op: Op, operands: &[Expr], s: Scope<'_>) -> Eval<Value> {
        let mut so_far = self.owned(operands[1], s)?;
        let collection = self.eval(operands[2], s)?;
        let of_set = op == Op::FoldSet;
        let items = if of_set { self.elements(operands[2], &collection) } else { self.items(operands[2], &collection) };
        for item in items? {
            let arguments = if of_set { [item.clone(), so_far] } else { [so_far, item.clone()] };
            so_far = self.call_with(operands[0], &arguments, s, |body, s| self.owned(body, s))?;
        }
        Ok(so_far)
    }

    pub(super) fn string(&self, text: &str) -> Value {
        Value::Str(self.model.atom(text))
    }
}
