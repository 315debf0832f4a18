//! Integers, which are exact or refused.

use super::scope::Scope;
use super::{Eval, Evaluator, Fault};
use crate::base::value::Value;
use crate::model::{Expr, Op};

impl Evaluator<'_> {
    pub(super) fn integer(&self, e: Expr, s: Scope<'_>) -> Eval<i64> {
        match &*self.eval(e, s)? {
            Value::Int(number) => Ok(*number),
            other => Err(self.wrong_kind(e, other, "an integer")),
        }
    }

    pub(super) fn arithmetic(&self, e: Expr, op: Op, operands: &[Expr], s: Scope<'_>) -> Eval<i64> {
        let a = self.integer(operands[0], s)?;
        let Some(&second) = operands.get(1) else { return a.checked_neg().ok_or_else(|| self.overflow(e)) };
        let b = self.integer(second, s)?;
        let exact = match op {
            Op::Add => a.checked_add(b),
            Op::Sub => a.checked_sub(b),
            Op::Mul => a.checked_mul(b),
            Op::Div if b == 0 => return Err(self.undefined(e, format!("{a} is divided by 0"))),
            Op::Div => a.checked_div(b).map(|quotient| quotient - i64::from(a % b != 0 && (a < 0) != (b < 0))),
            Op::Mod if b <= 0 => return Err(self.undefined(e, format!("{a} % {b} needs a positive divisor"))),
            Op::Mod => Some(a.rem_euclid(b)),
            _ if b < 0 || (a, b) == (0, 0) => return Err(self.undefined(e, format!("{a} ^ {b} is not defined"))),
            // Past 64 only the parity of the exponent matters: the base is 0, 1 or -1, or the power overflows.
            _ => a.checked_pow(if b > 64 { 64 + (b % 2) as u32 } else { b as u32 }),
        };
        exact.ok_or_else(|| self.overflow(e))
    }

    #[cold]
    pub(super) fn overflow(&self, e: Expr) -> Fault {
        self.unsupported(e, format!("the value of `{}` does not fit in 64 bits", self.quote(e)))
    }
}
