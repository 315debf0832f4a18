//! The code for an expression of any kind, and integer arithmetic.

use super::super::heap::word::{TRUE, boolean};
use super::compiler::{Compiler, Mode};
use super::{Term, cost};
use crate::model::{Expr, Kind, Op};

impl Compiler<'_> {
    /// `None` for an expression that has to be a leaf.
    pub fn by_kind(&mut self, e: Expr, mode: Mode) -> Option<Term> {
        self.spend(1)?;
        self.cost += 1;
        match self.model.kind(e).clone() {
            Kind::Call(..) | Kind::Let(..) if let Some(body) = self.inlined(e) => self.term_as(body, mode),
            Kind::Let(names, body) => self.recursive_let(e, names, body, |own, body| own.term_as(body, mode)),
            // A guard may be one of the arguments, or be an action's point of a function.
            Kind::Call(..) | Kind::Local(..) | Kind::Op(Op::Apply, _) if mode == Mode::Guard && !self.is_path(e) => {
                None
            }
            Kind::Call(..) | Kind::Local(..) => self.recursive_call(e, None),
            Kind::Op(op, operands) => self.operation(e, op, &operands, mode),
            Kind::Forall(bounds, body) => self.for_all(&bounds, body, mode),
            Kind::Exists(bounds, body) => self.exists(&bounds, body, mode),
            Kind::Choose(bound, body) => self.choice(&bound, body),
            Kind::Filter(bound, body) => self.filter(e, &bound, body),
            Kind::Image(bounds, body) => self.image(&bounds, body),
            Kind::Function(bounds, body) => self.function(&bounds, body),
            Kind::Record(fields) => self.record(e, fields),
            Kind::RecordSet(fields) => self.record_set(e, fields),
            Kind::Except(function, updates) => self.except(function, &updates),
            Kind::Case(arms, other) => {
                let other = other.map_or(Some(None), |other| self.term_as(other, mode).map(Some))?;
                self.conditional(&arms, other, mode)
            }
            Kind::Literal(_) | Kind::Variable(_) | Kind::Lambda(..) | Kind::Unsupported(_) => None,
        }
    }

    fn is_path(&mut self, e: Expr) -> bool {
        self.path(e, self.context.is_primed).is_some()
    }

    fn operation(&mut self, e: Expr, op: Op, operands: &[Expr], mode: Mode) -> Option<Term> {
        use Op::*;
        if matches!(
            op,
            SetOf | Union | Intersect | Difference | Singleton | Merge | Tuple | Append | Concat | Tail | SubSeq
        ) {
            self.cost += cost::OBJECT;
        }
        match op {
            And => self.conjunction(operands, mode),
            Or => self.disjunction(operands, mode),
            Not => self.negation(operands[0]),
            Implies => self.implication(operands[0], operands[1], mode),
            Equiv => {
                let (left, right) = (self.term(operands[0])?, self.term(operands[1])?);
                Some(Term::of(move |m| Some(boolean(left.holds(m)? == right.holds(m)?))))
            }
            If => {
                let otherwise = self.term_as(operands[2], mode)?;
                self.conditional(&[(operands[0], operands[1])], Some(otherwise), mode)
            }
            Eq => self.equality(operands[0], operands[1], false),
            Less => self.comparison(operands, |a, b| a < b),
            LessEq => self.comparison(operands, |a, b| a <= b),
            Greater => self.comparison(operands, |a, b| a > b),
            GreaterEq => self.comparison(operands, |a, b| a >= b),
            Add => self.arithmetic(operands, i64::checked_add),
            Sub => self.arithmetic(operands, i64::checked_sub),
            Mul => self.arithmetic(operands, i64::checked_mul),
            Div => {
                self.arithmetic(operands, |a, b| Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0))))
            }
            Mod => self.arithmetic(operands, |a, b| (b > 0).then(|| a.rem_euclid(b))),
            Pow => self.arithmetic(operands, |a, b| a.checked_pow(u32::try_from(b).ok().filter(|_| (a, b) != (0, 0))?)),
            Neg => self.arithmetic(&[operands[0]; 2], |a, _| a.checked_neg()),
            In => self.membership(operands[0], operands[1]),
            Subseteq => self.inclusion(operands[0], operands[1]),
            SetOf | Union | Intersect | Difference | Powerset | BigUnion | Product | FunctionSet | Range | Domain
            | Cardinality | IsFiniteSet => self.set_operation(e, op, operands),
            Apply => self.application(e, operands[0], operands[1]),
            IsFunction | Singleton | Merge => self.function_operation(op, operands),
            Tuple | Len | Append | Concat | Head | Tail | SubSeq => self.sequence_operation(op, operands),
            SelectSeq => self.selection(operands[0], operands[1]),
            FoldSet | FoldSeq => self.fold(op == FoldSet, operands),
            Assert => {
                let condition = self.term(operands[0])?;
                Some(Term::of(move |m| condition.holds(m)?.then_some(TRUE)))
            }
            Prime => self.primed(operands[0]),
            Unchanged => self.unchanged(operands[0]),
            StepOrStutter | ChangingStep => self.subscripted(operands, op == StepOrStutter, mode),
            Enabled => self.enabled(operands[0]),
            Booleans | Strings | Nat | Int | Everything | Sequences | ToString | Compose | SearchLevel | Always
            | Eventually | LeadsTo | WeakFairness | StrongFairness | ChiSquare => None,
        }
    }

    fn arithmetic(
        &mut self,
        operands: &[Expr],
        compute: impl Fn(i64, i64) -> Option<i64> + Send + Sync + 'static,
    ) -> Option<Term> {
        let (left, right) = (self.term(operands[0])?, self.term(operands[1])?);
        Some(Term::of(move |m| {
            let result = compute(left.integer(m)?, right.integer(m)?)?;
            m.heap.of_integer(result)
        }))
    }
}
