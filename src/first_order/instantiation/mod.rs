//! Model-based quantifier instantiation (Ge and de Moura, 2009), done here so that the SMT solver gets only
//! quantifier-free formulas.
//!
//! The solver sees each quantified formula as a Boolean constant. From each of its models, the literals that make the
//! query true give a small partial structure (`structure`). The quantifiers are evaluated in that (`evaluation`), over
//! the terms that stand where their variables do (`domains`), and the instances that are false there are added. So are
//! the lemmas about sizes (`counting`) and the instances of extensionality that it breaks. Terms from earlier instances
//! are of a later *generation*, and the instances with the earliest terms go first (`selection`).
//!
//! Soundness: a model only picks what to add. All that is asserted is the query, the facts, an instance of an axiom or of
//! a theorem, `Q => Q(t)` for a quantifier `Q`, or `Q(c) => Q` for Skolem constants `c` that belong to `Q` alone.

mod counting;
mod domains;
mod evaluation;
mod extensionality;
mod lemmas;
mod selection;
mod structure;

use super::logic::assumption::Subject;
use super::logic::terms::{Head, Node, Term, Terms};
use super::smt::query::{Query, Relevance};
use super::smt::theory::Theory;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::model::{DefId, Expr};
use domains::Plans;
use lemmas::{Lemmas, Rank};
use structure::{Element, Structure};

/// The order in which instances are added. It has no bearing on soundness.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// By how many generations the instances of a premise are put back, for each step down in its relevance.
    pub reluctance: u32,
    /// The same for an instance that is not false in the structure, but only reads what the structure lacks.
    pub caution: u32,
    /// A round takes instances that cost up to this much more than the cheapest; one less if they name new witnesses.
    pub slack: u32,
    /// A round takes at most this many instances.
    pub batch: usize,
}

/// What a model of the script led to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Round {
    /// The script has grown.
    Refined,
    /// The model breaks no instance that is within reach, so the query is probably false.
    Saturated,
}

/// The search for a set of ground instances that refutes the negation of one query.
pub(crate) struct Instantiation<'t> {
    theory: &'t Theory,
    tuning: Tuning,
    terms: Terms,
    goal: Term,
    lemmas: Lemmas,
    plans: Plans,
    /// Of the last model.
    structure: Structure,
    /// How much of the script has been handed out.
    sent: usize,
    counts: bool,
}

impl<'t> Instantiation<'t> {
    pub fn new(theory: &'t Theory, query: &Query, tuning: Tuning) -> Self {
        let mut terms = Terms::above(&theory.terms);
        let goal = query.goal(&mut terms);
        let (lemmas, plans, structure) = Default::default();
        let mut this = Instantiation { theory, tuning, terms, goal, lemmas, plans, structure, sent: 0, counts: false };
        let negated = this.terms.not(goal);
        let facts = theory.facts.iter().filter(|fact| fact.subject != Subject::Size);
        let facts = facts.map(|fact| (fact.formula, Relevance::Possible));
        let premises = query.premises.iter().map(|premise| (premise.formula, premise.relevance));
        let mut given: Vec<_> = [(negated, Relevance::Likely)].into_iter().chain(premises).chain(facts).collect();
        given.sort_by_key(|given| given.1);
        for (formula, relevance) in given {
            let delay = tuning.reluctance
                * match relevance {
                    Relevance::Likely | Relevance::Types => 0,
                    Relevance::Possible => 1,
                    Relevance::Unlikely => 2,
                };
            this.add_fact(
                formula,
                &[],
                Rank { generation: delay, earliest: 0, delay, is_type: relevance == Relevance::Types, depth: 0 },
            );
        }
        for constant in theory.constants.iter().map(|constant| constant.1) {
            this.observe(constant, &[], Rank::default());
        }
        this
    }

    /// What has been added to the script since the last call.
    pub fn commands(&mut self) -> &str {
        let from = std::mem::replace(&mut self.sent, self.lemmas.script.text.len());
        &self.lemmas.script.text[from..]
    }

    /// The terms whose values [`Instantiation::refine`] needs.
    pub fn unknowns(&self) -> Vec<&str> {
        self.lemmas.unknowns.iter().map(|&term| self.lemmas.script.spelling(term)).collect()
    }

    /// Adds lemmas that a model breaks. Each value is given by its words, without parentheses.
    pub fn refine(&mut self, values: &[String], budget: &Budget) -> Result<Round> {
        self.structure = Structure::of(&self.terms, &self.lemmas, values);
        budget.spend(self.lemmas.slots.len() as u64 * 4)?;
        Ok(if self.add_broken_lemmas(budget)? { Round::Refined } else { Round::Saturated })
    }

    /// Whether the script takes the facts about sizes for granted.
    pub fn counts(&self) -> bool {
        self.counts
    }

    /// The whole script so far, with the meaning of its quantifiers as definitions that nothing uses.
    pub fn ground_script(&self) -> String {
        let mut script = self.lemmas.script.clone();
        script.explain_quantifiers(&self.terms);
        script.text
    }

    /// The whole script so far, with its quantifiers asserted.
    pub fn quantified_script(&mut self) -> String {
        let mut script = self.lemmas.script.clone();
        script.state_quantifiers(&mut self.terms);
        script.text
    }

    /// The innermost quantifier or partial operator of the goal that is false in the last model.
    pub fn place(&mut self) -> Option<Expr> {
        let (mut formula, mut place) = (self.goal, None);
        loop {
            place = self.terms.place(formula).or(place);
            let is_false = |part: &Term| self.structure.known.get(part) == Some(&Element::Bool(false));
            let inner = match self.terms.node(formula) {
                Node::Apply(Head::And, parts) => parts.iter().copied().find(is_false),
                Node::Apply(Head::Or | Head::Ite, parts) => parts.iter().copied().rfind(is_false),
                Node::Forall { .. } => Some(self.terms.skolemize(formula)),
                _ => None,
            };
            let Some(inner) = inner else { return place };
            formula = inner;
        }
    }

    /// The value of each integer constant in the last model, and the size of each constant set that it counts.
    pub fn constants(&self) -> Vec<(DefId, i64)> {
        let size = |&(id, constant): &(DefId, Term)| {
            let value = *self.structure.known.get(&constant)?;
            let size = self.structure.row(Head::Cardinality, &[value]).map_or(value, |row| row.result);
            if let Element::Int(size) = size { Some((id, size)) } else { None }
        };
        self.theory.constants.iter().filter_map(size).collect()
    }
}
