//! The ground formulas that the solver has been given, and why each is there.

use super::Instantiation;
use crate::first_order::logic::assumption::Subject;
use crate::first_order::logic::symbols::Topic;
use crate::first_order::logic::terms::{Head, Node, Sort, Term};
use crate::first_order::smt::script::Script;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// How late the parts of a new formula come in the order of instantiation.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rank {
    /// That of its new terms.
    pub generation: u32,
    /// The least cost of an instance of one of its quantifiers.
    pub earliest: u32,
    /// What such an instance costs beyond the generation of its terms.
    pub delay: u32,
    /// Whether it only states types, which say nothing useful about a term that nothing else reads.
    pub is_type: bool,
    /// How many quantifiers have been taken off above it. Following one formula down cannot go on for ever, so the terms of
    /// an instance count as so many generations earlier.
    pub depth: u32,
}

impl Rank {
    /// The rank of a lemma that was added at this cost.
    pub fn at(cost: u32, delay: u32) -> Rank {
        Rank { generation: cost + 1, earliest: cost, delay, ..Rank::default() }
    }
}

/// A formula that matters in a model only if certain terms do.
pub(super) struct Lemma {
    pub body: Term,
    /// How many terms it waits for.
    pub needs: usize,
    /// The quantifier that it is about, with the truth value that the quantifier must have.
    pub condition: Option<(Term, bool)>,
    /// Of an instance, the values of the variables.
    pub binding: Vec<Term>,
}

/// The body of a lemma, its condition, and the terms that it needs or binds.
type LemmaKey = (Term, Option<(Term, bool)>, Vec<Term>);

#[derive(Default)]
pub(super) struct Lemmas {
    pub script: Script,
    /// The ground terms. Each comes after its operands.
    pub slots: IndexMap<Term, Rank, FxBuildHasher>,
    /// Those whose values do not follow from the values of their operands.
    pub unknowns: Vec<Term>,
    pub all: Vec<Lemma>,
    /// For each term, the lemmas that wait for it.
    pub waiting: FxHashMap<Term, Vec<usize>>,
    recorded: FxHashSet<LemmaKey>,
    asserted: FxHashSet<Term>,
    /// The formulas with a quantifier that have been met, each with its polarity.
    met: FxHashSet<(Term, bool)>,
    /// The applications for which the axioms on a topic have been instantiated.
    pub expanded: FxHashSet<(Term, u8)>,
}

impl Lemmas {
    pub fn generation(&self, term: Term) -> Option<u32> {
        self.slots.get(&term).map(|rank| rank.generation)
    }

    /// Tells whether it is new.
    fn record(&mut self, body: Term, needs: &[Term], condition: Option<(Term, bool)>, binding: &[Term]) -> bool {
        let mut needs: Vec<Term> = needs.iter().copied().chain(condition.map(|it| it.0)).collect();
        needs.sort_unstable();
        needs.dedup();
        let is_new = self.recorded.insert((body, condition, [&needs, binding].concat()));
        if is_new {
            needs.iter().for_each(|&need| self.waiting.entry(need).or_default().push(self.all.len()));
            self.all.push(Lemma { body, needs: needs.len(), condition, binding: binding.to_vec() });
        }
        is_new
    }
}

impl Instantiation<'_> {
    /// Asserts a formula that is true. Tells whether that changes anything.
    pub(super) fn add_fact(&mut self, formula: Term, needs: &[Term], rank: Rank) -> bool {
        self.assert(formula, rank);
        self.lemmas.record(formula, needs, None, &[])
    }

    /// Makes the value of a term part of the structure wherever `needs` are.
    pub(super) fn observe(&mut self, term: Term, needs: &[Term], rank: Rank) {
        self.define(term, rank);
        self.lemmas.record(term, needs, None, &[]);
    }

    /// Asserts that a quantifier implies its instance, which it returns if that changes anything.
    pub(super) fn add_instance(
        &mut self,
        quantifier: Term,
        binding: &[Term],
        needs: &[Term],
        rank: Rank,
    ) -> Option<Term> {
        let instance = self.terms.instantiate(quantifier, binding);
        binding.iter().chain([&instance]).for_each(|&term| self.define(term, rank));
        self.skolemize_within(instance, true, rank);
        let implication = self.terms.implies(quantifier, instance);
        self.send(implication, rank);
        self.lemmas.record(instance, needs, Some((quantifier, true)), binding).then_some(instance)
    }

    /// Instantiates the axioms on a topic for an application, unless that has been done.
    pub(super) fn expand(&mut self, application: Term, topic: Topic, need: Term, rank: Rank) {
        if self.lemmas.expanded.insert((application, topic as u8)) {
            for axiom in self.terms.axioms_for(application, topic) {
                self.add_fact(axiom, &[need], rank);
            }
        }
    }

    fn assert(&mut self, formula: Term, rank: Rank) {
        self.send(formula, rank);
        self.skolemize_within(formula, true, rank);
    }

    fn send(&mut self, formula: Term, rank: Rank) {
        self.define(formula, rank);
        if formula != Term::TRUE && self.lemmas.asserted.insert(formula) {
            self.lemmas.script.assert(formula);
        }
        if self.terms.traits(formula).counts && !std::mem::replace(&mut self.counts, true) {
            let sizes = self.theory.facts.iter().filter(|fact| fact.subject == Subject::Size);
            for fact in sizes.map(|fact| fact.formula) {
                self.add_fact(fact, &[], Rank::default());
            }
        }
    }

    /// Names witnesses for the quantifiers in `formula` that have to be false for it to have this truth value.
    fn skolemize_within(&mut self, formula: Term, truth: bool, rank: Rank) {
        if self.terms.traits(formula).height == 0 || !self.lemmas.met.insert((formula, truth)) {
            return;
        }
        match self.terms.node(formula).clone() {
            Node::Forall { .. } if truth => {}
            Node::Forall { .. } => {
                let (body, rank) = (self.terms.skolemize(formula), Rank { depth: rank.depth + 1, ..rank });
                self.define(body, rank);
                self.skolemize_within(body, false, rank);
                let implication = self.terms.implies(body, formula);
                self.send(implication, rank);
                self.lemmas.record(body, &[], Some((formula, false)), &[]);
            }
            Node::Apply(head, operands) => {
                for (at, operand) in operands.into_iter().enumerate() {
                    let truths: &[bool] = match head {
                        Head::Not => &[!truth],
                        Head::And | Head::Or => &[truth],
                        Head::Ite if at > 0 && self.terms.sort(formula) == Sort::Bool => &[truth],
                        _ => &[true, false],
                    };
                    truths.iter().for_each(|&truth| self.skolemize_within(operand, truth, rank));
                }
            }
            _ => {}
        }
    }

    /// Gives a ground term to the solver, with the axioms that are due at once.
    fn define(&mut self, term: Term, rank: Rank) {
        if self.lemmas.slots.contains_key(&term) {
            return;
        }
        let (head, operands) = match self.terms.node(term) {
            Node::Apply(head, operands) => (Some(*head), operands.clone()),
            _ => (None, Vec::new()),
        };
        operands.iter().for_each(|&operand| self.define(operand, rank));
        // The axioms of an operand may have mentioned it.
        if self.lemmas.slots.contains_key(&term) {
            return;
        }
        self.lemmas.slots.insert(term, rank);
        self.lemmas.script.define(&self.terms, term);
        let Some(head) = head else {
            let is_literal = matches!(self.terms.node(term), Node::Truth(_) | Node::Number(_));
            return self.lemmas.unknowns.extend((!is_literal).then_some(term));
        };
        if super::structure::is_computed(head) {
            return;
        }
        self.lemmas.unknowns.push(term);
        // An axiom that speaks of its own application must not set itself off again.
        let is_in_axiom = operands.first().is_some_and(|&first| self.terms.operands(first, Head::Same).is_some());
        if !is_in_axiom && !self.terms.axioms(head).is_empty() {
            self.expand(term, Topic::Basic, term, rank);
        }
        match head {
            Head::IsFinite => self.expand(operands[0], Topic::Finiteness, operands[0], rank),
            Head::Cardinality | Head::Sum => {
                let is_finite = self.terms.apply(Head::IsFinite, &operands[..1]);
                self.observe(is_finite, &[term], rank);
                self.expand(operands[0], Topic::Size, operands[0], rank);
            }
            _ => {}
        }
    }
}
