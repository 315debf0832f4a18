//! Witnesses for quantifiers whose range cannot be listed, taken from the states in question.
//!
//! A guess can only ever decide a quantifier. If none does, the fault that the range gave stands.

use super::scope::Scope;
use super::{Eval, Evaluator, Fault};
use crate::base::value::Value;
use crate::model::{Expr, Kind};

impl Evaluator<'_> {
    /// From now on, tries the parts of these consecutive states, and what changes between them, as witnesses.
    pub fn guess_from(&mut self, states: &[&[Value]]) {
        let mut guesses = vec![Value::Int(0), Value::set(Vec::new()), Value::Seq([].into())];
        let literals = self.model.nodes.iter().filter_map(|node| match &node.kind {
            Kind::Literal(value) => Some(value),
            _ => None,
        });
        states.iter().copied().flatten().chain(literals).for_each(|value| add_parts(value, &mut guesses));
        for pair in states.windows(2) {
            pair[0].iter().zip(pair[1]).for_each(|(before, after)| add_changes(before, after, &mut guesses));
        }
        guesses.sort_unstable();
        guesses.dedup();
        self.guesses = guesses;
    }

    /// The guesses that are members of the set.
    pub(super) fn guesses_in(&self, set: Expr, s: Scope<'_>) -> Eval<Value> {
        let mut members = Vec::new();
        for guess in &self.guesses {
            if self.contains(set, guess, s)? {
                members.push(guess.clone());
            }
        }
        Ok(Value::Set(members.into()))
    }

    /// While guessing, an alternative that cannot be evaluated is set aside in `open`, since a later one may decide.
    #[cold]
    pub(super) fn postpone(&self, fault: Fault, open: &mut Option<Fault>) -> Eval<()> {
        let too_deep = self.call_depth.get() > self.budget.limits.recursion / 2;
        if self.guesses.is_empty() || too_deep || matches!(fault, Fault::Undefined(_)) {
            return Err(fault);
        }
        self.tick()?;
        open.get_or_insert(fault);
        Ok(())
    }
}

fn add_parts(value: &Value, guesses: &mut Vec<Value>) {
    guesses.push(value.clone());
    match value {
        Value::Int(number) => guesses.extend([number.saturating_sub(1), number.saturating_add(1)].map(Value::Int)),
        Value::Seq(items) | Value::Set(items) => items.iter().for_each(|item| add_parts(item, guesses)),
        Value::Fun(pairs) => pairs.iter().flat_map(|(key, value)| [key, value]).for_each(|v| add_parts(v, guesses)),
        Value::Model(_) | Value::Bool(_) | Value::Str(_) => {}
    }
}

fn add_changes(before: &Value, after: &Value, guesses: &mut Vec<Value>) {
    let without = |a: &[Value], b: &[Value]| a.iter().filter(|x| b.binary_search(x).is_err()).cloned().collect();
    match (before, after) {
        _ if before == after => {}
        (Value::Int(a), Value::Int(b)) => {
            let steps = [a.checked_sub(*b), b.checked_sub(*a), b.checked_div(*a), a.checked_div(*b)];
            guesses.extend(steps.into_iter().flatten().map(Value::Int));
        }
        (Value::Set(a), Value::Set(b)) => guesses.extend([Value::Set(without(a, b)), Value::Set(without(b, a))]),
        (Value::Seq(a), Value::Seq(b)) if b.starts_with(a) => guesses.push(Value::Seq(b[a.len()..].into())),
        _ => {
            for (key, old) in before.pairs().unwrap_or_default() {
                after.get(&key).into_iter().for_each(|new| add_changes(&old, new, guesses));
            }
        }
    }
}
