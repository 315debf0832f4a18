//! Cardinalities, sums and finiteness, by two theorems that are instantiated as models break them.
//!
//! A cardinality is the sum of 1 over a set, so a linear combination of cardinalities and sums over finite sets is the
//! sum of one weight `w(x)` over all values. The first theorem: if that total exceeds the sum of `w` over some named
//! values, then some other value has a positive weight. It gives that a subset is no larger (`|A| - |B|`), that
//! majorities meet (`|A| + |B| - |Node|`), that Byzantine quorums meet in a correct node (`|A| + |B| - |Node| - |Bad|`),
//! and how a sum changes with one of its terms. By Farkas' lemma, every linear fact about Venn regions has this form.
//!
//! The second: an infinite set has a member outside any finite sets and named values.

use super::Instantiation;
use super::evaluation::{Memo, Reading};
use super::selection::{Addition, Offers};
use super::structure::Element;
use crate::first_order::logic::terms::{Head, Node, Sort, Term};
use indexmap::IndexMap;

/// Only the earliest so many totals, and the earliest so many values, are looked at.
const MOST_TOTALS: usize = 12;
const MOST_VALUES: usize = 32;
/// A theorem asks for another value of positive weight only while at most so many are known.
const MOST_POSITIVE: usize = 4;
/// How many instances of the first theorem a round offers.
const MOST_OFFERED: usize = 4;

/// The coefficients that are tried, each with what it costs beyond the generation of the totals.
const COMBINATIONS: [(&[i64], u32); 10] = [
    (&[1], 1),
    (&[-1], 0),
    (&[1, -1], 1),
    (&[1, 1, -1], 1),
    (&[1, -1, -1], 2),
    (&[1, 1, -1, -1], 2),
    (&[1, 1, 1, -2], 3),
    (&[1, 1, 1, -1], 3),
    (&[1, -1, -1, -1], 3),
    (&[1, 1, 1, -2, -1], 4),
];

/// A cardinality or a sum over a finite set, in the model.
struct Total {
    term: Term,
    value: i64,
    generation: u32,
    /// For each of the named values.
    weights: Vec<i64>,
}

/// An instance of the first theorem that the model breaks.
struct Breach {
    cost: u32,
    /// By how much. The least is the closest to a real limit.
    excess: i128,
    combination: Vec<(i64, Term)>,
    named: Vec<Term>,
}

impl Instantiation<'_> {
    pub(super) fn offer_counting(&mut self, offers: &mut Offers, memo: &mut Memo) {
        let asks = self.structure.rows(Head::IsFinite).iter().any(|row| row.result == Element::Bool(false));
        if !asks && self.structure.rows(Head::Cardinality).is_empty() && self.structure.rows(Head::Sum).is_empty() {
            return;
        }
        let values = self.named_values();
        self.offer_infinite_sets(&values, offers, memo);
        let totals = self.totals(&values, offers.limit, memo);
        for &fact in self.theory.counting_facts.iter().filter(|fact| !self.structure.known.contains_key(fact)) {
            offers.push(0, Addition::Theorem(fact, Vec::new()));
        }
        let mut breaches = Vec::new();
        for (coefficients, delay) in COMBINATIONS.into_iter().filter(|it| it.1 <= offers.limit) {
            let affordable = totals.iter().take_while(|total| total.generation + delay <= offers.limit).count();
            each_selection(coefficients, affordable, &mut Vec::new(), &mut |selection| {
                memo.work += 1 + values.len() as u64 / 2;
                let combination: Vec<_> =
                    coefficients.iter().copied().zip(selection.iter().map(|&at| &totals[at])).collect();
                breaches.extend(breach(&combination, &values, delay));
            });
        }
        breaches.sort_by_key(|breach| (breach.cost, breach.named.len(), breach.excess));
        for Breach { cost, combination, named, .. } in breaches.into_iter().take(MOST_OFFERED) {
            let theorem = self.excess_has_a_cause(&combination, &named);
            offers.push(cost, Addition::Theorem(theorem, combination.iter().map(|it| it.1).chain(named).collect()));
        }
    }

    /// The values that may be in a counted set, each once and with its generation, the earliest first.
    fn named_values(&self) -> Vec<(Term, u32)> {
        let structure = &self.structure;
        let is_counted = |set: Element| structure.row(Head::IsFinite, &[set]).is_some();
        let members = structure.rows(Head::Member).iter().filter(|row| is_counted(row.operands[1]));
        let mut values: IndexMap<Element, (Term, u32)> = IndexMap::new();
        for row in members.chain(structure.rows(Head::Mention)) {
            let term = self.terms.node(row.term).children()[0];
            let named = (term, self.generation_of_value(term));
            let known = values.entry(row.operands[0]).or_insert(named);
            *known = std::cmp::min_by_key(*known, named, |it| it.1);
        }
        let mut values: Vec<(Term, u32)> = values.into_values().collect();
        values.sort_by_key(|value| value.1);
        values.truncate(MOST_VALUES);
        values
    }

    /// A wrapped integer is as old as the integer.
    fn generation_of_value(&self, term: Term) -> u32 {
        self.lemmas.generation(self.terms.wrapped(term).map_or(term, |wrapped| wrapped.1)).unwrap_or(0)
    }

    fn totals(&mut self, values: &[(Term, u32)], limit: u32, memo: &mut Memo) -> Vec<Total> {
        let mut totals: IndexMap<_, Total> = IndexMap::new();
        for row in self.structure.rows(Head::Cardinality).iter().chain(self.structure.rows(Head::Sum)) {
            let is_finite = self.structure.row(Head::IsFinite, &row.operands[..1]).map(|row| row.result);
            let generation = self.lemmas.generation(self.terms.node(row.term).children()[0]).unwrap_or(0);
            if let (Element::Int(value), Some(Element::Bool(true))) = (row.result, is_finite)
                && generation <= limit
            {
                // Equal sets that are written differently may have members that only one of the terms shows.
                totals.entry(row.term).or_insert(Total { term: row.term, value, generation, weights: Vec::new() });
            }
        }
        let mut totals: Vec<Total> = totals.into_values().collect();
        totals.sort_by_key(|total| total.generation);
        totals.truncate(MOST_TOTALS);
        for total in &mut totals {
            for &(value, _) in values {
                let weight = self.weight(total.term, value);
                total.weights.push(if let Reading::Known(Element::Int(it)) = self.read(weight, memo) { it } else { 0 });
            }
        }
        totals
    }

    fn read(&mut self, term: Term, memo: &mut Memo) -> Reading {
        self.plans.prepare(&mut self.terms, term);
        self.evaluator(memo).read(term)
    }

    /// What a value adds to a cardinality or a sum.
    fn weight(&mut self, total: Term, value: Term) -> Term {
        let (operands, terms) = (self.terms.node(total).children().to_vec(), &mut self.terms);
        let summand = operands.get(1).and_then(|&summand| terms.comprehension_at(summand, value));
        let (summand, zero) = (summand.unwrap_or_else(|| terms.number(1)), terms.number(0));
        let inside = terms.apply(Head::Member, &[value, operands[0]]);
        terms.ite(inside, summand, zero)
    }

    fn combine(&mut self, combination: &[(i64, Term)], mut part: impl FnMut(&mut Self, Term) -> Term) -> Term {
        let zero = self.terms.number(0);
        combination.iter().fold(zero, |sum, &(coefficient, total)| {
            let factors = [self.terms.number(coefficient.abs()), part(self, total)];
            let product = self.terms.apply(Head::Mul, &factors);
            self.terms.apply(if coefficient < 0 { Head::Sub } else { Head::Add }, &[sum, product])
        })
    }

    /// That `x` is one of the values.
    fn is_among(&mut self, x: Term, values: &[Term]) -> Term {
        let cases: Vec<Term> = values.iter().map(|&value| self.terms.equal(x, value)).collect();
        self.terms.or(cases)
    }

    /// That there is a value outside `named` that satisfies `condition`, which reads `x`.
    fn has_another(&mut self, x: Term, named: &[Term], condition: Term) -> Term {
        let is_named = self.is_among(x, named);
        let parts = [self.terms.apply(Head::Mention, &[x]), self.terms.not(is_named), condition];
        let parts = self.terms.and(parts);
        self.terms.exists(&[x], parts)
    }

    /// The first theorem. A value that is named twice counts once.
    fn excess_has_a_cause(&mut self, combination: &[(i64, Term)], named: &[Term]) -> Term {
        let (zero, x) = (self.terms.number(0), self.terms.variable("x", Sort::Value));
        let mut explained = zero;
        for (at, &value) in named.iter().enumerate() {
            let (weight, repeats) =
                (self.combine(combination, |this, it| this.weight(it, value)), self.is_among(value, &named[..at]));
            let gain = self.terms.ite(repeats, zero, weight);
            explained = self.terms.apply(Head::Add, &[explained, gain]);
        }
        let (total, weight) =
            (self.combine(combination, |_, it| it), self.combine(combination, |this, it| this.weight(it, x)));
        let is_positive = self.terms.at_least(weight, 1);
        let cases = [self.terms.at_most(total, explained), self.has_another(x, named, is_positive)];
        let cases = self.terms.or(cases);
        let sets: Vec<Term> = combination.iter().map(|it| self.terms.node(it.1).children()[0]).collect();
        let are_finite: Vec<Term> = sets.into_iter().map(|set| self.terms.apply(Head::IsFinite, &[set])).collect();
        let are_finite = self.terms.and(are_finite);
        self.terms.implies(are_finite, cases)
    }

    /// Offers the second theorem for each set that the model takes to be infinite.
    fn offer_infinite_sets(&mut self, values: &[(Term, u32)], offers: &mut Offers, memo: &mut Memo) {
        let with =
            |truth| self.structure.rows(Head::IsFinite).iter().filter(move |row| row.result == Element::Bool(truth));
        let [finite, infinite]: [Vec<Term>; 2] =
            [true, false].map(|truth| with(truth).take(MOST_TOTALS).map(|row| row.term).collect());
        for claim in infinite {
            let set_of = |this: &Self, claim: Term| this.terms.node(claim).children()[0];
            let (set, x) = (set_of(self, claim), self.terms.variable("x", Sort::Value));
            let generation = self.lemmas.generation(set).unwrap_or(0);
            if generation > offers.limit {
                continue;
            }
            let mut conditions = vec![self.terms.apply(Head::Member, &[x, set])];
            for &other in &finite {
                let inside = self.terms.apply(Head::Member, &[x, set_of(self, other)]);
                conditions.push(self.terms.not(inside));
            }
            let (condition, mut named) = (self.terms.and(conditions), Vec::new());
            for &(value, _) in values {
                let instance = self.terms.substitute(condition, x, value);
                named.extend((self.read(instance, memo) == Reading::Known(Element::Bool(true))).then_some(value));
            }
            let is_constant =
                matches!(self.terms.node(set), Node::Apply(_, all) if all.is_empty()) && self.terms.is_rigid(set);
            if named.len() < if is_constant { 1 } else { MOST_POSITIVE } {
                let (are_finite, cases) = (self.terms.and(&finite), [claim, self.has_another(x, &named, condition)]);
                let cases = self.terms.or(cases);
                let (theorem, cost) = (self.terms.implies(are_finite, cases), generation + 2 * named.len() as u32);
                offers.push(cost, Addition::Theorem(theorem, [claim].into_iter().chain(named).collect()));
            }
        }
    }
}

/// Visits each way to give distinct numbers below `count` to the coefficients. Equal coefficients get ascending ones.
fn each_selection(coefficients: &[i64], count: usize, chosen: &mut Vec<usize>, visit: &mut dyn FnMut(&[usize])) {
    let at = chosen.len();
    if at == coefficients.len() {
        return visit(chosen);
    }
    let first = if at > 0 && coefficients[at - 1] == coefficients[at] { chosen[at - 1] + 1 } else { 0 };
    for next in first..count {
        if !chosen.contains(&next) {
            chosen.push(next);
            each_selection(coefficients, count, chosen, visit);
            chosen.pop();
        }
    }
}

/// The instance of the first theorem with the fewest named values that the model breaks, if there is one.
fn breach(combination: &[(i64, &Total)], values: &[(Term, u32)], delay: u32) -> Option<Breach> {
    let combined =
        |part: &dyn Fn(&Total) -> i64| combination.iter().map(|it| i128::from(it.0) * i128::from(part(it.1))).sum();
    let weight = |at: usize| -> i128 { combined(&|total| total.weights[at]) };
    let mut named: Vec<usize> = (0..values.len()).filter(|&at| weight(at) > 0).collect();
    let positive = named.len();
    if positive > if combination.len() <= 2 { MOST_POSITIVE } else { 0 } {
        return None;
    }
    let mut excess = combined(&|total| total.value) - named.iter().map(|&at| weight(at)).sum::<i128>();
    let mut negative = (0..values.len()).filter(|&at| weight(at) < 0);
    while excess <= 0 {
        let at = negative.next()?;
        excess -= weight(at);
        named.push(at);
    }
    let generation = combination.iter().map(|it| it.1.generation).max().unwrap_or(0);
    let latest = named.iter().map(|&at| values[at].1).max().unwrap_or(0);
    Some(Breach {
        cost: (generation + delay + positive as u32).max(latest),
        excess,
        combination: combination.iter().map(|it| (it.0, it.1.term)).collect(),
        named: named.into_iter().map(|at| values[at].0).collect(),
    })
}
