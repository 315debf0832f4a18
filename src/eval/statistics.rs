//! `ChiSquare` of the community module Statistics: Pearson's test of goodness of fit.

use super::scope::Scope;
use super::{Eval, Evaluator};
use crate::base::value::Value;
use crate::model::Expr;
use statrs::function::gamma::checked_gamma_ur;

impl Evaluator<'_> {
    /// Whether the observed counts fit the expected proportions, at a level of significance that is given as a string.
    pub(super) fn chi_square(&self, e: Expr, operands: &[Expr], s: Scope<'_>) -> Eval<Value> {
        let (expected, observed) = (self.counts(operands[0], 1, s)?, self.counts(operands[1], 0, s)?);
        let level = self.eval(operands[2], s)?;
        let parsed = if let Value::Str(text) = &*level { text.text().parse::<f64>().ok() } else { None };
        let Some(significance) = parsed.filter(|&number| number > 0.0 && number <= 0.5) else {
            return Err(self.wrong_kind(operands[2], &level, "a string with a number above 0 and at most 0.5"));
        };
        if expected.len() < 2 || expected.len() != observed.len() {
            return Err(self.undefined(e, "`ChiSquare` needs two functions of one size, which is at least 2"));
        }
        let scale = observed.iter().sum::<f64>() / expected.iter().sum::<f64>();
        let deviation = |(expected, observed): (&f64, &f64)| (observed - scale * expected).powi(2) / (scale * expected);
        let statistic: f64 = expected.iter().zip(&observed).map(deviation).sum();
        // The tail has no value for an exact fit, or with no observations. Neither speaks against the proportions.
        let tail = checked_gamma_ur((expected.len() - 1) as f64 / 2.0, statistic / 2.0);
        Ok(Value::Bool(!tail.is_ok_and(|probability| probability < significance)))
    }

    /// The values of a function, each of which has to be an integer from `least` on.
    fn counts(&self, e: Expr, least: i64, s: Scope<'_>) -> Eval<Vec<f64>> {
        let function = self.eval(e, s)?;
        let count = |value: &Value| match value {
            Value::Int(count) if *count >= least => Ok(*count as f64),
            _ => Err(self.wrong_kind(e, value, &format!("a count of at least {least}"))),
        };
        match &*function {
            Value::Seq(items) => items.iter().map(count).collect(),
            Value::Fun(pairs) => pairs.iter().map(|pair| count(&pair.1)).collect(),
            other => Err(self.wrong_kind(e, other, "a function")),
        }
    }
}
