//! The axioms of the built-in symbols. Each is a theorem of set theory for every value of its variables.

use crate::first_order::logic::symbols::Topic;
use crate::first_order::logic::terms::{Head, Sort, Tag, Terms};

/// A table of terms that has them.
pub(super) fn terms_with_axioms() -> Terms {
    let mut t = Terms::default();
    let [s, key] = ["s", "key"].map(|name| t.variable(name, Sort::Value));
    let one = t.number(1);

    // What is not a sequence may be given the length 0.
    let length = t.apply(Head::Length, &[s]);
    t.state_length(length);

    let (is_sequence, domain, index) =
        (t.apply(Head::IsSequence, &[s]), t.apply(Head::Domain, &[s]), t.apply(Head::IntOf, &[key]));
    let is_index = [t.apply(Head::Is(Tag::Int), &[key]), t.between(one, index, length)];
    let (is_key, is_index) = (t.apply(Head::Member, &[key, domain]), t.and(is_index));
    let same = t.equal(is_key, is_index);
    let facts = [t.apply(Head::Is(Tag::Function), &[s]), t.forall(&[key], same)];
    let facts = t.and(facts);
    let facts = t.implies(is_sequence, facts);
    t.axiom(Topic::Basic, is_sequence, facts);

    // Nothing is known of the cardinality of an infinite set.
    let (is_finite, size) = (t.apply(Head::IsFinite, &[s]), t.apply(Head::Cardinality, &[s]));
    let is_natural = t.at_least(size, 0);
    let fact = t.implies(is_finite, is_natural);
    t.axiom(Topic::Basic, size, fact);

    // Here `0 ^ 0`, which is undefined, may be read as 1.
    let [base, exponent] = ["base", "exponent"].map(|name| t.variable(name, Sort::Int));
    let (power, lower) = (t.apply(Head::Power, &[base, exponent]), t.plus(exponent, -1));
    let factors = [base, t.apply(Head::Power, &[base, lower])];
    let (is_step, product) = (t.at_least(exponent, 1), t.apply(Head::Mul, &factors));
    let value = t.ite(is_step, product, one);
    let (is_positive, stays_positive) = (t.at_least(base, 1), t.at_least(power, 1));
    let facts = [t.equal(power, value), t.implies(is_positive, stays_positive)];
    let (is_defined, facts) = (t.at_least(exponent, 0), t.and(facts));
    let facts = t.implies(is_defined, facts);
    t.axiom(Topic::Unfolding, power, facts);
    t
}
