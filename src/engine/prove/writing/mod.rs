//! From cubes to a module that a person would keep.
//!
//! `merging` joins the cubes that differ in one place, `phrasing` turns each into an implication, and `naming` says
//! what it is about. `module` and `configuration` write the two files, with `printer` for the formulas.

mod configuration;
mod merging;
mod module;
mod naming;
mod phrasing;
mod printer;

pub(super) use module::{COPY, GUESS, INVARIANT, Module, NEEDED, is_regenerated, load};

use super::learning::{Claimant, Learned};
use super::vocabulary::Vocabulary;
use crate::base::source::Span;
use crate::engine::induction::InferredTypes;
use crate::model::{DefId, Expr, Kind, Model};
use phrasing::Draft;

pub(super) struct Lemma {
    pub formula: Expr,
    pub is_preserved: bool,
    /// Each claim that needs it, with the action.
    pub needed_by: Vec<(Claimant, String)>,
}

impl Lemma {
    /// A definition about which nothing is known.
    pub fn unproved(model: &mut Model, id: DefId) -> Lemma {
        Lemma {
            formula: model.add(Kind::Call(id, Vec::new()), Span::default()),
            is_preserved: false,
            needed_by: Vec::new(),
        }
    }
}

/// The lemmas of a search, with the model that has their formulas.
pub(super) struct Findings {
    pub model: Model,
    pub lemmas: Vec<Lemma>,
    /// The sampled ranges of the variables whose types are infinite, if a constraint or a sum may keep them there.
    pub ranges: Option<InferredTypes>,
}

/// The useful lemmas as formulas. `follow` tells which of some claims follow from the types.
pub(super) fn phrase(
    model: &mut Model,
    vocabulary: &Vocabulary,
    learned: &[Learned],
    follow: impl FnOnce(&Model, &[Expr]) -> Vec<bool>,
) -> Vec<Lemma> {
    let clauses = merging::merge(vocabulary, learned);
    let mut drafts: Vec<Draft> = clauses.iter().map(|clause| Draft::of(model, vocabulary, clause)).collect();
    let claims: Vec<Expr> = drafts.iter().flat_map(|draft| draft.claims(model)).collect();
    let mut verdicts = if claims.is_empty() { Vec::new() } else { follow(model, &claims) }.into_iter();
    drafts.iter_mut().for_each(|draft| draft.drop_conditions(&mut verdicts));
    let lemma = |(at, draft): (usize, Draft)| {
        let mut needed_by = Vec::new();
        for (claimant, action) in clauses[at].sources.iter().flat_map(|&source| &learned[source].needed_by) {
            let claimant = match claimant {
                Claimant::Goal(_) => Some(claimant.clone()),
                Claimant::Lemma(own) => {
                    clauses.iter().position(|clause| clause.sources.contains(own)).map(Claimant::Lemma)
                }
            };
            let need = claimant.filter(|own| *own != Claimant::Lemma(at)).map(|own| (own, action.clone()));
            needed_by.extend(need.filter(|need| !needed_by.contains(need)));
        }
        Lemma { formula: draft.formula(model), is_preserved: clauses[at].is_preserved, needed_by }
    };
    drafts.into_iter().enumerate().map(lemma).collect()
}
