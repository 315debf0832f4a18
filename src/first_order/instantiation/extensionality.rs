//! Extensionality, for the sets and functions that a model keeps apart with no member or key to show for it.

use super::Instantiation;
use super::evaluation::{Doubt, Memo};
use super::selection::{Addition, Offers};
use super::structure::Element;
use crate::first_order::logic::symbols::Meaning;
use crate::first_order::logic::terms::{Head, Sort, Tag, Term, Terms};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

/// The cost beyond their generation for two terms that no equation compares, but that stand in the same place.
const UNCOMPARED: u32 = 3;
/// Of the terms in one place, only the earliest so many are paired.
const MOST_PAIRED: usize = 8;

impl Instantiation<'_> {
    pub(super) fn offer_extensionality(&mut self, offers: &mut Offers, memo: &mut Memo) {
        let compared = self.structure.unequal.iter().map(|&pair| (pair, 1));
        let uncompared = if offers.limit >= UNCOMPARED { self.in_same_places() } else { Vec::new() };
        let pairs: Vec<_> = compared.chain(uncompared.into_iter().map(|pair| (pair, UNCOMPARED))).collect();
        let records = self.records();
        for (pair, delay) in pairs {
            // The axioms of their constructors settle whether two records are equal.
            if pair.iter().all(|term| self.structure.known.get(term).is_some_and(|value| records.contains(value))) {
                continue;
            }
            let cost = pair.iter().filter_map(|&term| self.lemmas.generation(term)).max().unwrap_or(0) + delay;
            let tag = match pair.map(|term| self.structure.known.get(&term)) {
                [Some(&Element::Value(a @ (Tag::Set | Tag::Function), _)), Some(&Element::Value(b, _))] if a == b => a,
                _ => continue,
            };
            if cost <= offers.limit {
                let theorem = extensionality(&mut self.terms, tag, pair);
                self.plans.prepare(&mut self.terms, theorem);
                if !self.evaluator(memo).holds(theorem, true, Doubt::Fails) {
                    offers.push(cost, Addition::Theorem(theorem, pair.to_vec()));
                }
            }
        }
    }

    fn records(&self) -> FxHashSet<Element> {
        let is_constructor = |head: &Head| matches!(head, Head::Symbol(own) if matches!(self.terms.symbol(*own).meaning, Meaning::Record(_)));
        self.structure
            .heads()
            .filter(is_constructor)
            .flat_map(|head| self.structure.rows(head))
            .map(|row| row.result)
            .collect()
    }

    /// Pairs of different sets or functions that are members, keys or arguments in the same place.
    fn in_same_places(&self) -> Vec<[Term; 2]> {
        let mut places: IndexMap<(Head, usize), IndexMap<Element, Term>> = IndexMap::new();
        for head in self.structure.heads() {
            for row in self.structure.rows(head) {
                for (at, (&value, &term)) in row.operands.iter().zip(self.terms.node(row.term).children()).enumerate() {
                    let is_key = matches!((head, at), (Head::Symbol(_), _) | (Head::Member, 0) | (Head::Apply, 1));
                    if is_key && matches!(value, Element::Value(Tag::Set | Tag::Function, _)) {
                        places.entry((head, at)).or_default().entry(value).or_insert(term);
                    }
                }
            }
        }
        let pairs = |place: &IndexMap<Element, Term>| {
            let terms: Vec<Term> = place.values().copied().take(MOST_PAIRED).collect();
            (0..terms.len())
                .flat_map(|a| (0..a).map(move |b| [a, b]))
                .map(|pair| pair.map(|at| terms[at]))
                .collect::<Vec<_>>()
        };
        places.values().flat_map(pairs).collect()
    }
}

/// That two sets with the same members are equal, or two functions with the same domain and the same values on it.
fn extensionality(terms: &mut Terms, tag: Tag, pair @ [a, b]: [Term; 2]) -> Term {
    let x = terms.variable("x", Sort::Value);
    let sets = pair.map(|own| if tag == Tag::Set { own } else { terms.apply(Head::Domain, &[own]) });
    let [in_a, in_b] = sets.map(|set| terms.apply(Head::Member, &[x, set]));
    let mut agree = vec![terms.equal(in_a, in_b)];
    if tag == Tag::Function {
        let [at_a, at_b] = pair.map(|function| terms.apply(Head::Apply, &[function, x]));
        let same = terms.equal(at_a, at_b);
        agree.push(terms.implies(in_a, same));
    }
    let agree = terms.and(agree);
    let premises = [terms.apply(Head::Is(tag), &[a]), terms.apply(Head::Is(tag), &[b]), terms.forall(&[x], agree)];
    let (premises, equal) = (terms.and(premises), terms.equal(a, b));
    terms.implies(premises, equal)
}
