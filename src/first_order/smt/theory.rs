//! The result of a translation.

use crate::first_order::logic::assumption::{Assumption, Subject};
use crate::first_order::logic::terms::{Term, Terms};
use std::sync::Arc;

/// The terms of a finished translation, with what is taken for granted.
pub(crate) struct Theory {
    pub terms: Arc<Terms>,
    /// Whether every product and quotient in the query has a number as a factor or divisor.
    pub is_linear: bool,
    pub(in crate::first_order) facts: Vec<Assumption>,
    /// True statements that name further sets to compare, where something is counted.
    pub(in crate::first_order) counting_facts: Vec<Term>,
    /// True statements that name sets to try for a quantifier over subsets.
    pub(in crate::first_order) spare_sets: Vec<Term>,
    /// The constants that are integers or sets, by the number of their definition.
    pub(in crate::first_order) constants: Vec<(crate::model::DefId, Term)>,
}

impl Theory {
    /// What the proofs take for granted, as sentences. `counts` tells whether one of them reasons about sizes.
    pub fn assumptions(&self, counts: bool) -> impl Iterator<Item = String> {
        self.facts.iter().filter(move |fact| counts || fact.subject != Subject::Size).map(|fact| fact.sentence.clone())
    }
}
