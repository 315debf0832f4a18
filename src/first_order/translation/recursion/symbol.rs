//! The symbol of a recursion, with its definition and the principle of induction as axioms.

use super::descent::{Descent, Order};
use super::{Callee, Recursion, Symbols};
use crate::base::error::Result;
use crate::first_order::logic::symbols::Topic;
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::first_order::translation::Translator;
use crate::first_order::translation::value::Val;
use std::rc::Rc;

/// A recursion is compared by induction with its first so many symbols, which are those of the state before a step.
const MOST_COMPARED: usize = 2;

fn sort_for(kind: Option<Tag>) -> Sort {
    match kind {
        Some(Tag::Int) => Sort::Int,
        Some(Tag::Bool) => Sort::Bool,
        _ => Sort::Value,
    }
}

impl Translator<'_> {
    /// The symbols for a call with these arguments. Two calls share them if the bodies have the same outline.
    pub(super) fn symbols_for(&mut self, recursion: &Rc<Recursion>, arguments: &[Val]) -> Result<(Symbols, Descent)> {
        let (descent, mut sorts) = (self.descent(recursion)?, Vec::new());
        for (at, argument) in arguments.iter().enumerate() {
            let is_counter = at == descent.at && matches!(descent.order, Order::Towards { .. });
            sorts.push(if is_counter || self.evident_kind(argument)? == Some(Tag::Int) {
                Sort::Int
            } else {
                Sort::Value
            });
        }
        let (variables, current) = self.any_arguments(&sorts);
        // If the body has a kind whenever its inner calls do, then so has every result.
        for kind in [Some(Tag::Bool), Some(Tag::Int), Some(Tag::Set), None] {
            let pair = ["smaller", "other"].map(|name| self.named_symbol(name, sorts.clone(), sort_for(kind)).0);
            let pending = Symbols { pair, parameters: Vec::new(), sorts: sorts.clone(), kind };
            let body = self.body_with(recursion, &pending, descent, &current)?;
            if kind.is_some() && self.evident_kind(&body)? != kind {
                continue;
            }
            let outline = self.term(&body)?;
            let (symbol, parameters, is_new) =
                self.shared_symbol("recursion", &variables, &[outline], &sorts, sort_for(kind));
            let all_sorts = self.terms.symbol(symbol).parameters.clone();
            let pair = [symbol, self.named_symbol(&format!("beyond{symbol}"), all_sorts, sort_for(kind)).0];
            self.terms.symbol_mut(pair[1]).reads_state = self.terms.symbol(symbol).reads_state;
            let symbols = Symbols { pair, parameters, ..pending };
            if is_new {
                self.state_definition(recursion, &symbols, descent, (&variables, &current))?;
            }
            return Ok((symbols, descent));
        }
        Err(self.unsupported(recursion.body))
    }

    fn body_with(
        &mut self,
        recursion: &Rc<Recursion>,
        symbols: &Symbols,
        descent: Descent,
        current: &[Val],
    ) -> Result<Val> {
        let callee =
            Callee::Symbols { symbols: symbols.clone(), descent, current: current.to_vec(), start: Vec::new() };
        let (scope, _) = self.body_scope(recursion, current, callee)?;
        self.value(recursion.body, &scope)
    }

    fn state_definition(
        &mut self,
        recursion: &Rc<Recursion>,
        symbols: &Symbols,
        descent: Descent,
        (variables, current): (&[Term], &[Val]),
    ) -> Result<()> {
        let body = self.body_with(recursion, symbols, descent, current)?;
        let body = match sort_for(symbols.kind) {
            Sort::Int => self.inspect(Head::IntOf, &body)?,
            Sort::Bool => self.inspect(Head::BoolOf, &body)?,
            Sort::Value => self.term(&body)?,
        };
        let call = self.terms.apply(Head::Symbol(symbols.pair[0]), &[&symbols.parameters, variables].concat());
        let definition = self.terms.equal(call, body);
        self.terms.axiom(Topic::Unfolding, call, definition);
        if let (&[counter], Order::Towards { limit, is_down, .. }) = (variables, descent.order) {
            self.state_induction(recursion, symbols.pair[0], call, (counter, limit, is_down));
        }
        Ok(())
    }

    /// That a claim about the results which fails somewhere has a first argument where it fails. The claims are that the
    /// result is not negative, and that it agrees with that of the same recursion in another state.
    fn state_induction(&mut self, recursion: &Recursion, symbol: usize, call: Term, range: (Term, Term, bool)) {
        let (sort, mut claims) = (self.terms.sort(call), Vec::new());
        claims.extend((sort == Sort::Int).then(|| self.terms.at_least(call, 0)));
        let known = self.recursions.entry(recursion.body).or_default();
        let others: Vec<usize> = known.iter().copied().take(MOST_COMPARED).collect();
        known.push(symbol);
        for other in others.into_iter().filter(|&other| self.terms.symbol(other).sort == sort).collect::<Vec<_>>() {
            let mut sorts = self.terms.symbol(other).parameters.clone();
            sorts.pop();
            let mut operands: Vec<Term> = sorts.into_iter().map(|sort| self.terms.variable("other", sort)).collect();
            operands.push(range.0);
            let other = self.terms.apply(Head::Symbol(other), &operands);
            match sort {
                Sort::Bool => claims.extend([self.terms.implies(other, call), self.terms.implies(call, other)]),
                _ => claims.push(self.terms.equal(other, call)),
            }
        }
        for claim in claims {
            let principle = self.has_first_failure(claim, range);
            self.terms.axiom(Topic::Unfolding, call, principle);
        }
    }

    /// If the claim fails at `counter`, which is not past the limit, then it fails at a value from the limit to there and
    /// holds at all that are nearer to the limit. This is true of any claim.
    fn has_first_failure(&mut self, claim: Term, (counter, limit, is_down): (Term, Term, bool)) -> Term {
        let t = &mut self.terms;
        let [first, nearer] = ["first", "nearer"].map(|name| t.variable(name, Sort::Int));
        let before = t.plus(first, if is_down { -1 } else { 1 });
        let [is_in_range, first_is_in_range, is_nearer] = [(counter, counter), (first, counter), (nearer, before)]
            .map(|(own, end)| if is_down { t.between(limit, own, end) } else { t.between(end, own, limit) });
        let [at_first, at_nearer] = [first, nearer].map(|value| t.substitute(claim, counter, value));
        let holds_nearer = t.implies(is_nearer, at_nearer);
        let is_first = [first_is_in_range, t.not(at_first), t.forall(&[nearer], holds_nearer)];
        let is_first = t.and(is_first);
        let cases = [t.not(is_in_range), claim, t.exists(&[first], is_first)];
        t.or(cases)
    }
}
