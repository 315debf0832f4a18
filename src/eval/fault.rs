//! Why an evaluation has no result, and the limits that keep it finite.

use super::Evaluator;

use crate::base::error::{Diagnostic, Error};
use crate::base::value::Value;
use crate::model::Expr;

const TICKS_BETWEEN_CHECKS: u32 = 2048;
const WORK_PER_TICK: u64 = 3;
const QUOTED_CHARACTERS: usize = 120;

#[derive(Clone, Debug)]
pub(crate) enum Fault {
    /// The specification needs a value that TLA+ does not define: a failure of the specification.
    Undefined(Box<Diagnostic>),
    /// The evaluator cannot go on, which says nothing about the formula.
    Stop(Box<Error>),
}

pub(crate) type Eval<T> = Result<T, Fault>;

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Undefined(what) => Error::from(*what),
            Fault::Stop(error) => *error,
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Fault::Stop(Box::new(error))
    }
}

/// Text short enough for a message.
pub(super) fn brief(text: impl ToString) -> String {
    let text = text.to_string();
    match text.char_indices().nth(QUOTED_CHARACTERS) {
        Some((cut, _)) => format!("{} ...", &text[..cut]),
        None => text,
    }
}

impl Evaluator<'_> {
    pub(super) fn diagnostic(&self, e: Expr, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self.model.position(e))
    }

    /// The source text of `e`, on one line.
    pub(super) fn quote(&self, e: Expr) -> String {
        brief(self.model.sources.text(self.model.node(e).span).split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// The specification needs an undefined value at `e`.
    #[cold]
    pub(super) fn undefined(&self, e: Expr, message: impl Into<String>) -> Fault {
        Fault::Undefined(Box::new(self.diagnostic(e, message)))
    }

    /// An operand has the wrong kind, which makes the result undefined.
    #[cold]
    pub(super) fn wrong_kind(&self, e: Expr, found: &Value, expected: &str) -> Fault {
        self.undefined(e, format!("{expected} is needed, but the value is {}", brief(found)))
    }

    /// The evaluator cannot handle `e`, which is an error in the input.
    #[cold]
    pub(super) fn unsupported(&self, e: Expr, message: impl Into<String>) -> Fault {
        Error::from(self.diagnostic(e, message)).into()
    }

    #[cold]
    fn past_limit(&self, e: Expr, message: String) -> Fault {
        Error::GaveUp(self.diagnostic(e, message)).into()
    }

    /// The set `e` is past `--max-set-size`, so the evaluator gives up.
    #[cold]
    pub(super) fn too_large(&self, e: Expr) -> Fault {
        let limit = self.budget.limits.set_size;
        self.past_limit(e, format!("`{}` has more than {limit} elements; raise --max-set-size", self.quote(e)))
    }

    /// What stands in for the value that a fault leaves undefined. A failed assertion stays a fault.
    #[cold]
    pub(super) fn in_place_of(&self, fault: Fault) -> Eval<&Value> {
        match (&fault, &self.undefined_as) {
            (Fault::Undefined(what), Some(value)) if !what.message.starts_with("the assertion fails") => Ok(value),
            _ => Err(fault),
        }
    }

    /// Accounts for a small piece of work.
    #[inline]
    pub(super) fn tick(&self) -> Eval<()> {
        self.spend(1)
    }

    /// Accounts for work on this many elements.
    #[inline]
    pub fn spend(&self, elements: usize) -> Eval<()> {
        match (self.ticks_left.get() as usize).checked_sub(elements) {
            Some(left) => self.ticks_left.set(left as u32),
            None => self.check_budget()?,
        }
        Ok(())
    }

    #[cold]
    fn check_budget(&self) -> Eval<()> {
        // After a failure every tick fails, so that code which tries a second way stops too.
        self.ticks_left.set(0);
        self.budget.spend(u64::from(TICKS_BETWEEN_CHECKS) * WORK_PER_TICK)?;
        self.ticks_left.set(TICKS_BETWEEN_CHECKS);
        Ok(())
    }

    /// Gives up before a recursion overflows the stack.
    #[inline]
    pub(super) fn check_stack(&self, e: Expr) -> Eval<()> {
        if self.stack.get().is_exhausted() {
            return Err(self.past_limit(e, format!("the evaluation of `{}` nests too deeply", self.quote(e))));
        }
        Ok(())
    }

    /// Runs `body` as the call `e`, under the recursion limit.
    #[inline]
    pub(super) fn nested<T>(&self, e: Expr, body: impl FnOnce() -> Eval<T>) -> Eval<T> {
        let depth = self.call_depth.get();
        if depth >= self.budget.limits.recursion {
            let message = format!("calls nest more than {depth} deep at `{}`; raise --max-recursion", self.quote(e));
            return Err(self.past_limit(e, message));
        }
        self.check_stack(e)?;
        self.tick()?;
        self.call_depth.set(depth + 1);
        let result = body();
        self.call_depth.set(depth);
        result
    }
}
