//! Joins the cubes that differ in one literal: first those that differ in a constant, as in `pc[i] \in {"a", "b"}`, and
//! then those that draw different conclusions from the same premises.

use crate::engine::prove::atoms::Form;
use crate::engine::prove::cube::Literal;
use crate::engine::prove::learning::Learned;
use crate::engine::prove::vocabulary::{Element, Vocabulary};

/// How many conclusions one lemma may draw, and of how many variables every order is tried.
const MOST_CONCLUSIONS: usize = 5;
const MOST_PERMUTED: usize = 6;

/// A disjunction of literals.
pub(super) type Choice = Vec<Literal>;

/// No values of the variables make all the `choices` true, together with one of the `alternatives` if there are any.
#[derive(Clone)]
pub(super) struct Clause {
    /// In each, all literals are cases of one term.
    pub choices: Vec<Choice>,
    pub alternatives: Vec<Choice>,
    pub ranges: Vec<Vec<Element>>,
    pub is_preserved: bool,
    /// The places of its cubes among the lemmas that were learned.
    pub sources: Vec<usize>,
}

/// The clauses of the useful lemmas.
pub(super) fn merge(vocabulary: &Vocabulary, learned: &[Learned]) -> Vec<Clause> {
    let clause = |(at, lemma): (usize, &Learned)| Clause {
        choices: lemma.cube.literals.iter().map(|literal| vec![literal.clone()]).collect(),
        alternatives: Vec::new(),
        ranges: lemma.cube.ranges.clone(),
        is_preserved: lemma.is_preserved,
        sources: vec![at],
    };
    let mut clauses: Vec<Clause> = learned.iter().enumerate().filter(|own| own.1.is_useful).map(clause).collect();
    for join in [join_cases, join_conclusions] {
        let mut count = usize::MAX;
        while clauses.len() < std::mem::replace(&mut count, clauses.len()) {
            let mut kept: Vec<Clause> = Vec::new();
            for clause in clauses {
                if !kept.iter_mut().any(|own| renamings(own, &clause).iter().any(|other| join(vocabulary, own, other)))
                {
                    kept.push(clause);
                }
            }
            clauses = kept;
        }
    }
    clauses
}

/// The clause `other` with the variables of `own`, in every way that keeps their ranges, if the two are alike enough.
fn renamings(own: &Clause, other: &Clause) -> Vec<Clause> {
    let strange = other.choices.iter().filter(|choice| own.choices.iter().all(|known| known[0].atom != choice[0].atom));
    if own.is_preserved != other.is_preserved
        || own.ranges.len() != other.ranges.len()
        || strange.count() > 1
        || own.ranges.len() > MOST_PERMUTED
    {
        return Vec::new();
    }
    let mut maps = vec![Vec::<Element>::new()];
    for range in &other.ranges {
        let longer = |map: &Vec<Element>| {
            let images =
                (0..own.ranges.len() as Element).filter(|at| own.ranges[*at as usize] == *range && !map.contains(at));
            images.map(|image| [&map[..], &[image]].concat()).collect::<Vec<_>>()
        };
        maps = maps.iter().flat_map(longer).collect();
    }
    let renamed = |map: Vec<Element>| {
        let literal = |literal: &Literal| literal.renamed(&mut |variable| map[variable as usize]);
        let all = |choices: &[Choice]| choices.iter().map(|choice| choice.iter().map(literal).collect()).collect();
        Clause { choices: all(&other.choices), alternatives: all(&other.alternatives), ..other.clone() }
    };
    maps.into_iter().map(renamed).collect()
}

/// The places of the choices of `own` that `other` lacks.
fn unshared(vocabulary: &Vocabulary, own: &Clause, other: &Clause) -> Vec<usize> {
    let are_same = |a: &Literal, b: &Literal| {
        let is_mirrored = vocabulary.atoms[a.atom].form == Form::Equality && a.variables.iter().rev().eq(&b.variables);
        a == b || (a.atom, a.truth) == (b.atom, b.truth) && is_mirrored
    };
    let is_shared = |choice: &Choice| {
        other
            .choices
            .iter()
            .any(|known| known.len() == choice.len() && choice.iter().all(|a| known.iter().any(|b| are_same(a, b))))
    };
    (0..own.choices.len()).filter(|&at| !is_shared(&own.choices[at])).collect()
}

/// Whether both are cases of one term.
pub(super) fn are_cases(vocabulary: &Vocabulary, a: &Literal, b: &Literal) -> bool {
    let form = &vocabulary.atoms[a.atom].form;
    matches!(form, Form::Case(_))
        && *form == vocabulary.atoms[b.atom].form
        && (&a.variables, a.truth) == (&b.variables, b.truth)
}

fn join_cases(vocabulary: &Vocabulary, own: &mut Clause, other: &Clause) -> bool {
    let (&[mine], &[theirs]) = (&unshared(vocabulary, own, other)[..], &unshared(vocabulary, other, own)[..]) else {
        return false;
    };
    let (choice, more) = (&mut own.choices[mine], &other.choices[theirs]);
    let is_joined = choice[0].truth && are_cases(vocabulary, &choice[0], &more[0]);
    if is_joined {
        choice.extend(more.iter().cloned());
        choice.sort();
        choice.dedup();
        own.sources.extend(&other.sources);
    }
    is_joined
}

fn join_conclusions(vocabulary: &Vocabulary, own: &mut Clause, other: &Clause) -> bool {
    let split = |own: &Clause, other: &Clause| {
        let mut clause = own.clone();
        match (&unshared(vocabulary, own, other)[..], own.alternatives.is_empty()) {
            (&[at], true) => clause.alternatives.push(clause.choices.remove(at)),
            ([], false) => {}
            _ => return None,
        }
        Some(clause)
    };
    let Some((mut joined, more)) = split(own, other).zip(split(other, own)) else { return false };
    joined.alternatives.extend(more.alternatives);
    joined.sources.extend(more.sources);
    let premises = || joined.choices.iter().map(|choice| &choice[0]);
    let keeps_anchor = |literal: &Literal| {
        let is_lost = |(variable, sort): (Element, usize)| {
            vocabulary.sorts[sort].is_infinite && !premises().any(|premise| premise.anchors(vocabulary, variable))
        };
        !literal.places(vocabulary).any(is_lost)
    };
    let is_joined = premises().any(|premise| premise.truth && !vocabulary.is_constant(premise))
        && joined.alternatives.len() <= MOST_CONCLUSIONS
        && joined.alternatives.iter().flatten().all(keeps_anchor);
    if is_joined {
        *own = joined;
    }
    is_joined
}
