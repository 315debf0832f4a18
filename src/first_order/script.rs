//! Queries as SMT-LIB scripts that stand alone.

use super::constants::{Fact, Subject};
use super::query::{Need, Query};
use super::steering::Steering;
use super::terms::{Head, Node, Term, Terms, Topic};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The terms of a finished translation, with what is taken for granted.
pub(crate) struct Theory {
    pub terms: Terms,
    pub(super) facts: Vec<Fact>,
    /// True statements that give the lemmas about counting something to match.
    pub(super) counting_facts: Vec<Term>,
}

pub(crate) struct Script {
    /// Declarations and assertions, which are unsatisfiable if the query holds.
    pub text: String,
    /// Whether it reasons about sizes, and so takes the facts about them for granted.
    pub counts: bool,
}

impl Theory {
    /// What the scripts take for granted, as sentences.
    pub fn assumptions(&self, counts: bool) -> impl Iterator<Item = String> {
        self.facts.iter().filter(move |fact| counts || fact.subject != Subject::Size).map(|fact| fact.sentence.clone())
    }

    /// It leaves out the premises and axioms that are less likely to be needed than `limit`.
    pub fn script(&self, query: &Query, limit: Need, steering: Steering) -> Script {
        let (thorough, focuses) = (limit == Need::Rare, steering == Steering::Focus);
        let premises = query.premises.iter().filter(|premise| premise.need <= limit);
        let premises = premises.map(|premise| (if focuses { premise.focused } else { premise.formula }, premise.truth));
        let claims: Vec<(Term, bool)> = premises.chain([(query.goal, false)]).collect();
        let mut reach = Reach {
            terms: &self.terms,
            uses: FxHashMap::default(),
            heads: FxHashSet::default(),
            axioms: BTreeSet::new(),
        };
        let mut topics = if thorough { vec![Topic::Basic, Topic::Extremes] } else { vec![Topic::Basic] };
        claims.iter().for_each(|claim| reach.visit(claim.0));
        reach.close(&topics);
        // That a constant is finite is no reason to count, unless something asks.
        let asks_finiteness = reach.heads.contains(&Head::IsFinite);
        let facts = |subject| self.facts.iter().filter(move |fact| fact.subject == subject).map(|fact| fact.formula);
        let conjuncts = |fact| self.terms.operands(fact, Head::And).map_or(vec![fact], <[Term]>::to_vec);
        let assumed = facts(Subject::Assume).flat_map(conjuncts);
        let assumed = assumed.filter(|&fact| limit > Need::Likely || !self.terms.counts_under_quantifier(fact));
        facts(Subject::Kind).chain(assumed).for_each(|fact| reach.add_axiom(fact));
        reach.close(&topics);
        let counts = asks_finiteness || reach.heads.contains(&Head::Cardinality);
        if counts {
            topics.push(Topic::Counting);
            facts(Subject::Size).chain(self.counting_facts.iter().copied()).for_each(|fact| reach.add_axiom(fact));
            reach.close(&topics);
        }
        let has_sequences = reach.heads.contains(&Head::IsSequence) || reach.heads.contains(&Head::Length);
        if has_sequences {
            topics.push(Topic::Sequences);
            reach.close(&topics);
        }
        let chapters = [
            (true, include_str!("theory/values.smt2")),
            (has_sequences, include_str!("theory/sequences.smt2")),
            (counts, include_str!("theory/counting.smt2")),
            (thorough, include_str!("theory/extensionality.smt2")),
        ];
        let theory: String = chapters.iter().filter(|chapter| chapter.0).map(|chapter| chapter.1).collect();
        let in_focus = if focuses { self.in_focus(query) } else { Vec::new() };
        Script { text: theory + &reach.print(&claims, &in_focus, steering), counts }
    }

    /// The values that the goal mentions, and those of the likely premises, such as the step.
    fn in_focus(&self, query: &Query) -> Vec<Term> {
        let (given, assumed) = query.premises.split_at(query.given);
        let of_goal = assumed.iter().map(|premise| premise.formula).chain([query.goal]);
        let likely = given.iter().filter(|premise| premise.need == Need::Likely);
        let values =
            of_goal.chain(likely.map(|premise| premise.formula)).flat_map(|formula| self.terms.values_in(formula));
        values.collect::<IndexSet<_>>().into_iter().collect()
    }
}

/// What a script has to declare.
pub(super) struct Reach<'a> {
    pub terms: &'a Terms,
    pub uses: FxHashMap<Term, usize>,
    heads: FxHashSet<Head>,
    pub axioms: BTreeSet<Term>,
}

impl Reach<'_> {
    fn visit(&mut self, term: Term) {
        let uses = self.uses.entry(term).or_default();
        *uses += 1;
        if *uses == 1 {
            if let Node::Apply(head, _) = self.terms.node(term) {
                self.heads.insert(*head);
            }
            self.terms.node(term).children().into_iter().for_each(|child| self.visit(child));
        }
    }

    fn add_axiom(&mut self, axiom: Term) {
        if self.axioms.insert(axiom) {
            self.visit(axiom);
        }
    }

    pub fn symbols(&self) -> BTreeSet<usize> {
        self.heads.iter().filter_map(|head| if let Head::Symbol(index) = head { Some(*index) } else { None }).collect()
    }

    /// Adds the axioms of the symbols in sight, until they bring no new ones.
    fn close(&mut self, topics: &[Topic]) {
        let (terms, known) = (self.terms, self.axioms.len());
        let axioms = self.symbols().into_iter().flat_map(|symbol| &terms.symbols[symbol].axioms);
        axioms.filter(|axiom| topics.contains(&axiom.0)).for_each(|axiom| self.add_axiom(axiom.1));
        if self.axioms.len() > known {
            self.close(topics);
        }
    }
}
