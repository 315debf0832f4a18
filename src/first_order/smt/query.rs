//! A query, and goal splitting.

use super::theory::Theory;
use crate::first_order::logic::terms::{Head, Node, Term, Terms};

/// A goal is not split into more parts than this.
const MOST_PARTS: usize = 48;

/// How likely a proof is to need a premise. The instances of an unlikely one have to wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Relevance {
    /// The step, and the conjunct that is to be preserved.
    Likely,
    /// As likely, but only for the terms that something else reads.
    Types,
    /// The other conjuncts, and the ASSUMEs.
    Possible,
    /// That the premises are defined.
    Unlikely,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Premise {
    pub formula: Term,
    pub relevance: Relevance,
}

impl Premise {
    pub fn new(formula: Term, relevance: Relevance) -> Premise {
        Premise { formula, relevance }
    }
}

/// The claim that the premises imply the goal, for all values of their free variables.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub(in crate::first_order) premises: Vec<Premise>,
    goal: Term,
    /// If it is only about one of the parts of the goal, which.
    part: Option<usize>,
}

impl Query {
    pub fn new(premises: &[Premise], goal: Term) -> Query {
        Query { premises: premises.to_vec(), goal, part: None }
    }

    /// Whether the query holds by its form alone.
    pub fn is_trivial(&self) -> bool {
        self.goal == Term::TRUE || self.premises.iter().any(|premise| premise.formula == Term::FALSE)
    }

    /// The goal, as a term of a table above that of the theory.
    pub(in crate::first_order) fn goal(&self, terms: &mut Terms) -> Term {
        self.part.map_or(self.goal, |part| parts(terms, self.goal)[part])
    }
}

impl Theory {
    /// Queries with simpler goals that together say the same; none if the goal does not come apart.
    pub fn split(&self, query: &Query) -> Vec<Query> {
        let count = if query.part.is_some() { 0 } else { parts(&mut Terms::above(&self.terms), query.goal).len() };
        (0..count).filter(|_| count > 1).map(|part| Query { part: Some(part), ..query.clone() }).collect()
    }
}

/// Formulas whose conjunction is the goal. A conjunction comes apart below quantifiers and guards too.
fn parts(terms: &mut Terms, goal: Term) -> Vec<Term> {
    let found: Vec<Term> = match terms.node(goal).clone() {
        Node::Apply(Head::And, all) => {
            let finest: Vec<Term> = all.iter().flat_map(|&part| parts(terms, part)).collect();
            if finest.len() <= MOST_PARTS { finest } else { all }
        }
        Node::Apply(Head::Or, ref all) if let [guards @ .., last] = &all[..] => {
            parts(terms, *last).into_iter().map(|part| terms.or([guards, &[part]].concat())).collect()
        }
        Node::Forall { variables, body } => {
            parts(terms, body).into_iter().map(|part| terms.forall(&variables, part)).collect()
        }
        _ => vec![goal],
    };
    found.iter().for_each(|&part| terms.set_place(part, terms.place(goal)));
    found
}
