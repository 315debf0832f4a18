//! Recursions that are sums: over a set, by CHOOSE; over a sequence, by `Head` and `Tail`; or over a range of integers.
//!
//! Soundness: the body is translated for a step that stands for every step, with a variable for the one inner call. It is
//! a sum only if the result is that variable plus something that depends on neither it nor the rest of the collection,
//! and if the inner call is for just that rest. The operator then equals the sum wherever it is defined.

use super::descent::Order;
use super::{Callee, Recursion};
use crate::base::error::Result;
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::first_order::translation::Translator;
use crate::first_order::translation::value::{Function, Set, Val, numbered};
use crate::model::Op;
use std::rc::Rc;

/// The body for one argument, as an integer, with the arguments of its inner calls.
struct Probed {
    result: Term,
    /// The variable that stands for the result of an inner call.
    inner: Term,
    calls: Vec<Val>,
}

impl Translator<'_> {
    pub(super) fn as_sum(&mut self, recursion: &Rc<Recursion>, arguments: &[Val]) -> Result<Option<Term>> {
        let [argument] = arguments else { return Ok(None) };
        let order = self.descent(recursion)?.order;
        let empty = match order {
            Order::Towards { limit, is_down, .. } => {
                return self.as_sum_over_range(recursion, argument, limit, is_down);
            }
            Order::Subset => Set::Listed(Vec::new()).into(),
            Order::Shorter => Function::Record(Vec::new()).into(),
        };
        let Some(base) = self.probe(recursion, empty)?.filter(|base| base.calls.is_empty()) else { return Ok(None) };
        let mut adds = true;
        let mut summand = |this: &mut Self, element: &Val| {
            let gain = this.gain_of_element(recursion, element, order == Order::Subset)?;
            adds &= gain.is_some();
            Ok(gain.unwrap_or_else(|| this.terms.number(0)))
        };
        let sum = if order == Order::Subset {
            self.sum(argument, &mut summand)?
        } else {
            self.sum_of_items(argument, &mut summand)?
        };
        Ok(adds.then(|| self.terms.apply(Head::Add, &[base.result, sum])))
    }

    fn probe(&mut self, recursion: &Rc<Recursion>, argument: Val) -> Result<Option<Probed>> {
        let inner = self.terms.variable("inner", Sort::Int);
        let callee = Callee::Probe(self.int(inner), Default::default());
        let (scope, frame) = self.body_scope(recursion, &[argument], callee)?;
        let result = self.value(recursion.body, &scope)?;
        let (Callee::Probe(_, calls), Some(Tag::Int)) = (&frame.callee, self.evident_kind(&result)?) else {
            return Ok(None);
        };
        let result = self.inspect(Head::IntOf, &result)?;
        Ok(Some(Probed { result, inner, calls: calls.take().concat() }))
    }

    /// What the step for this element adds to the result for the rest.
    fn gain_of_element(&mut self, recursion: &Rc<Recursion>, element: &Val, is_set: bool) -> Result<Option<Term>> {
        let rest = self.any_value("rest");
        let whole: Val = match is_set {
            true => Set::Picked(element.clone(), rest).into(),
            false => Function::Concat(Function::Record(numbered(vec![element.clone()])).into(), Val::Term(rest)).into(),
        };
        let Some(step) = self.probe(recursion, whole.clone())? else { return Ok(None) };
        let tail = if is_set { None } else { self.on_values(Op::Tail, std::slice::from_ref(&whole))? };
        let is_rest = |call: &Val| match (call, &tail) {
            (Val::Set(form), None)
                if let Set::Difference(own, Val::Set(less)) = &**form
                    && let Set::Listed(less) = &**less =>
            {
                own.is_same(&whole) && matches!(&less[..], [only] if only.is_same(element))
            }
            (Val::Function(own), Some(Val::Function(tail))) => match (&**own, &**tail) {
                (Function::Slice { base, skipped, length }, Function::Slice { skipped: one, length: others, .. }) => {
                    base.is_same(&whole) && (skipped, length) == (one, others)
                }
                _ => false,
            },
            _ => false,
        };
        let gain = self.gain(step.result, step.inner).filter(|_| step.calls.iter().all(is_rest));
        Ok(gain.filter(|&gain| !self.terms.reads(gain, rest)))
    }

    fn as_sum_over_range(
        &mut self,
        recursion: &Rc<Recursion>,
        argument: &Val,
        limit: Term,
        is_down: bool,
    ) -> Result<Option<Term>> {
        let (i, stride) = (self.terms.variable("i", Sort::Int), if is_down { -1 } else { 1 });
        let (counter, next) = (self.int(i), self.terms.plus(i, stride));
        let (Some(step), next) = (self.probe(recursion, counter)?, self.int(next)) else { return Ok(None) };
        let (goes_on, deeper, base) = match self.terms.operands(step.result, Head::Ite) {
            _ if !step.calls.iter().all(|call| call.is_same(&next)) => return Ok(None),
            Some(&[test, deeper, base]) if !self.terms.reads(base, step.inner) => (test, deeper, base),
            Some(&[test, base, deeper]) if !self.terms.reads(base, step.inner) => (self.terms.not(test), deeper, base),
            _ => return Ok(None),
        };
        let t = &mut self.terms;
        let (is_there, [below, above]) = (t.equal(i, limit), [t.at_most(i, limit), t.at_most(limit, i)]);
        let (is_past, is_short) = if is_down { (below, above) } else { (above, below) };
        // The first value at which the recursion ends.
        let end = match goes_on {
            _ if goes_on == is_short => t.plus(limit, stride),
            _ if [is_there, is_past].contains(&t.not(goes_on)) => limit,
            _ => return Ok(None),
        };
        let Some(gain) = self.gain(deeper, step.inner) else { return Ok(None) };
        let (first, last) = (self.inspect(Head::IntOf, argument)?, self.terms.plus(end, -stride));
        let (low, high) = if is_down { (last, first) } else { (first, last) };
        let sum = self.sum(&Set::Range(Some(low), Some(high)).into(), &mut |this, index| {
            let index = this.inspect(Head::IntOf, index)?;
            Ok(this.terms.substitute(gain, i, index))
        })?;
        let takes_steps = self.terms.at_most(low, high);
        let stop = self.terms.ite(takes_steps, end, first);
        let base = self.terms.substitute(base, i, stop);
        Ok(Some(self.terms.apply(Head::Add, &[base, sum])))
    }
}
