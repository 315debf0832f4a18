//! The elements of a set that is too large to list, one at a time and in ascending order.

use super::functions::tabulated;
use super::names::unfolds;
use super::scope::{Meaning, Scope};
use super::{Eval, Evaluator, Fault, Flow, GO_ON};
use crate::base::error::Error;
use crate::base::value::Value;
use crate::model::{Expr, Kind, Op};

/// A set of up to this many times `--max-set-size` is gone through to its end. Of a larger one only the first
/// elements are tried, since a witness is often among them.
const STREAM_FACTOR: usize = 20;

pub(super) type Visit<'v> = &'v mut dyn FnMut(&Value) -> Eval<Flow>;

/// Visits the subsets of `size` elements in the order of values.
pub(super) fn each_subset(base: &[Value], size: usize, visit: &mut dyn FnMut(Value) -> Eval<Flow>) -> Eval<Flow> {
    let Some(spare) = base.len().checked_sub(size) else { return GO_ON };
    let mut chosen: Vec<usize> = (0..size).collect();
    while visit(Value::Set(chosen.iter().map(|&at| base[at].clone()).collect()))?.is_continue() {
        let Some(place) = (0..size).rfind(|&place| chosen[place] < spare + place) else { return GO_ON };
        let start = chosen[place] + 1;
        chosen[place..].iter_mut().zip(start..).for_each(|(slot, at)| *slot = at);
    }
    Ok(Flow::Break(()))
}

/// Visits each way to take one element from each factor, in lexicographic order.
pub(super) fn each_combination(factors: &[&[Value]], visit: &mut dyn FnMut(&[Value]) -> Eval<Flow>) -> Eval<Flow> {
    let Some(mut current) = factors.iter().map(|factor| factor.first().cloned()).collect::<Option<Vec<_>>>() else {
        return GO_ON;
    };
    let mut places = vec![0; factors.len()];
    while visit(&current)?.is_continue() {
        let Some(moved) = (0..factors.len()).rfind(|&at| places[at] + 1 < factors[at].len()) else { return GO_ON };
        for at in moved..factors.len() {
            places[at] = if at == moved { places[at] + 1 } else { 0 };
            current[at] = factors[at][places[at]].clone();
        }
    }
    Ok(Flow::Break(()))
}

fn until_break<T>(items: impl IntoIterator<Item = T>, visit: impl FnMut(T) -> Eval<Flow>) -> Eval<Flow> {
    items.into_iter().map(visit).find(|flow| !matches!(flow, Ok(Flow::Continue(())))).unwrap_or(GO_ON)
}

impl Evaluator<'_> {
    /// Goes through `set`, whose evaluation gave `fault`. Unless the set was only too large, the fault stands.
    #[cold]
    pub(super) fn stream_instead(&self, fault: Fault, set: Expr, s: Scope<'_>, visit: Visit<'_>) -> Eval<Flow> {
        let is_speculating = self.set_limit.get() < self.budget.limits.set_size;
        let is_too_large = matches!(&fault, Fault::Stop(error) if matches!(&**error, Error::GaveUp(why) if why.message.ends_with("--max-set-size")));
        if is_speculating || !is_too_large {
            return Err(fault);
        }
        self.stream(&fault, set, s, visit)
    }

    /// As [`Self::stream_instead`], for a set that a variable is to hold, and that therefore has to be listed after all.
    #[cold]
    pub(super) fn streamed(&self, fault: Fault, set: Expr, s: Scope<'_>) -> Eval<Value> {
        let mut members = Vec::new();
        let _ = self.stream_instead(fault, set, s, &mut |member| {
            members.push(member.clone());
            GO_ON
        })?;
        Ok(Value::Set(members.into()))
    }

    fn stream(&self, fault: &Fault, set: Expr, s: Scope<'_>, visit: Visit<'_>) -> Eval<Flow> {
        let mut only_if = |base: Expr, test: &dyn Fn(&Value) -> Eval<bool>| {
            self.stream(fault, base, s, &mut |element| if test(element)? { visit(element) } else { GO_ON })
        };
        match self.model.kind(set) {
            _ if let Some((base, size)) = self.model.subsets_of_size(set) => {
                let (listed, size) =
                    (self.eval(base, s)?, usize::try_from(self.integer(size, s)?).unwrap_or(usize::MAX));
                let mut allowed = self.allowance(set, s)?;
                each_subset(self.elements(base, &listed)?, size, &mut |subset| {
                    self.count_down(&mut allowed, fault).and_then(|()| visit(&subset))
                })
            }
            Kind::Filter(bound, body) => only_if(bound.set, &|element| self.satisfies(bound, element, *body, s)),
            Kind::Op(op @ (Op::Difference | Op::Intersect), parts) => {
                only_if(parts[0], &|element| Ok(self.contains(parts[1], element, s)? == (*op == Op::Intersect)))
            }
            Kind::Local(local, _) if matches!(self.meaning(*local, s)?, Meaning::Value(_)) => Err(fault.clone()),
            kind if unfolds(kind) => self.unfold(set, s, |set, s| self.stream(fault, set, s, visit)),
            Kind::RecordSet(_) | Kind::Op(Op::Powerset | Op::Product | Op::FunctionSet | Op::Range, _) => {
                let mut allowed = self.allowance(set, s)?;
                self.generate(set, s, &mut |element| self.count_down(&mut allowed, fault).and_then(|()| visit(element)))
            }
            _ => Err(fault.clone()),
        }
    }

    /// How many elements of a set may be visited.
    fn allowance(&self, set: Expr, s: Scope<'_>) -> Eval<usize> {
        let (limit, size) =
            (self.budget.limits.set_size, self.size(set, s)?.and_then(|size| usize::try_from(size).ok()));
        Ok(size.filter(|&size| size / STREAM_FACTOR <= limit).unwrap_or(limit / STREAM_FACTOR))
    }

    fn count_down(&self, allowed: &mut usize, fault: &Fault) -> Eval<()> {
        *allowed = allowed.checked_sub(1).ok_or_else(|| fault.clone())?;
        self.tick()
    }

    /// Goes through a range, a power set, or a set of tuples, functions or records. Its operands are listed.
    fn generate(&self, set: Expr, s: Scope<'_>, visit: Visit<'_>) -> Eval<Flow> {
        let (keys, factors): (Vec<Value>, Vec<Expr>) = match self.model.kind(set) {
            Kind::Op(Op::Range, ends) => {
                return until_break(self.integer(ends[0], s)?..=self.integer(ends[1], s)?, |number| {
                    visit(&Value::Int(number))
                });
            }
            Kind::Op(Op::Powerset, base) => {
                let listed = self.eval(base[0], s)?;
                let elements = self.elements(base[0], &listed)?;
                return until_break(0..=elements.len(), |size| {
                    each_subset(elements, size, &mut |subset| visit(&subset))
                });
            }
            Kind::Op(Op::FunctionSet, sets) => {
                let (keys, values) = (self.eval(sets[0], s)?, self.eval(sets[1], s)?);
                let keys = self.elements(sets[0], &keys)?;
                let factors = vec![self.elements(sets[1], &values)?; keys.len()];
                return each_combination(&factors, &mut |values| visit(&tabulated(keys, values.to_vec())));
            }
            Kind::RecordSet(fields) => {
                let mut fields = fields.clone();
                fields.sort();
                fields.into_iter().unzip()
            }
            product => (1..).map(Value::Int).zip(product.children()).unzip(),
        };
        let sets = self.all_owned(&factors, s)?;
        let factors =
            factors.iter().zip(&sets).map(|(&factor, set)| self.elements(factor, set)).collect::<Eval<Vec<_>>>()?;
        each_combination(&factors, &mut |values| visit(&tabulated(&keys, values.to_vec())))
    }
}
