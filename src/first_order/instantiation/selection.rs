//! Which of the lemmas that a model breaks are added. Each has a cost, which is at least the generation of its terms.
//! A round takes the cheapest, so every instance gets its turn, and no chain of witnesses can hold up the others.

use super::Instantiation;
use super::domains::{Plan, Source};
use super::evaluation::{Choice, Doubt, Evaluator, Memo, Visitor};
use super::lemmas::Rank;
use super::structure::{Element, Elements};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::first_order::logic::symbols::Topic;
use crate::first_order::logic::terms::{Head, Node, Tag, Term};
use std::ops::ControlFlow;

/// Nothing that costs more is added.
const HIGHEST_COST: u32 = 24;
/// How many instances of one quantifier a round takes at one cost.
const MOST_ALIKE: usize = 12;
/// The same for a quantifier inside a new instance.
const MOST_NESTED: usize = 3;
/// What an axiom on [`Topic::Rare`] costs beyond the generation of its application; likewise a spare set.
const RARE: u32 = 2;

pub(super) enum Addition {
    Instance {
        quantifier: Term,
        choices: Vec<Choice>,
        doubt: Doubt,
    },
    Axioms(Term, Topic),
    /// A theorem, and the terms that it is about.
    Theorem(Term, Vec<Term>),
}

/// The lemmas that a round may add.
pub(super) struct Offers {
    all: Vec<(u32, Addition)>,
    /// Those that are added whatever they cost.
    along: Vec<(u32, Addition)>,
    /// The highest cost that is still of interest.
    pub limit: u32,
    slack: u32,
}

impl Offers {
    pub fn push(&mut self, cost: u32, addition: Addition) {
        if cost <= self.limit {
            self.limit = self.limit.min(cost + self.slack);
            self.all.push((cost, addition));
        }
    }
}

/// Offers the instances of one quantifier.
struct Collector<'o> {
    offers: &'o mut Offers,
    quantifier: Term,
    plan: &'o Plan,
    rank: Rank,
    doubt: Doubt,
    surcharge: u32,
    /// How many more may be offered before only cheaper ones than `dearest` are.
    room: usize,
    most: usize,
    dearest: u32,
}

impl Collector<'_> {
    fn cost(&self, choices: &[Choice]) -> u32 {
        let generation = choices.iter().map(|choice| choice.generation).max().unwrap_or(0);
        self.rank.earliest.max(generation.saturating_sub(self.rank.depth) + self.rank.delay) + self.surcharge
    }

    fn limit(&self) -> u32 {
        self.offers.limit.min(self.dearest)
    }

    /// Many terms have the same value by accident. Those of the rows that the body reads keep the instance useful in
    /// other models.
    fn take_terms_from_rows(&self, evaluator: &mut Evaluator<'_>, choices: &mut [Choice]) {
        let (terms, mut open) = (evaluator.terms, vec![true; choices.len()]);
        for &pattern in &self.plan.patterns {
            let place = |operand: &Term| self.plan.steps.iter().position(|step| step.variable == *operand);
            let operands = terms.node(pattern).children();
            if !operands.iter().filter_map(place).any(|at| open[at]) {
                continue;
            }
            let Some(row) = evaluator.row_for(pattern) else { continue };
            for (operand, &entry) in operands.iter().zip(terms.node(row.term).children()) {
                if let Some(at) = place(operand).filter(|&at| std::mem::take(&mut open[at])) {
                    let generation =
                        evaluator.lemmas.generation(entry).unwrap_or(0).max(row.since.min(choices[at].generation));
                    let source = Source { column: None, recipe: entry, delay: 0 };
                    choices[at] = Choice { generation, source, entry: Some(entry), ..choices[at] };
                }
            }
        }
    }
}

impl Visitor for Collector<'_> {
    fn latest(&self) -> u32 {
        self.limit().saturating_sub(self.rank.delay + self.surcharge) + self.rank.depth
    }

    fn visit(&mut self, evaluator: &mut Evaluator<'_>, found: &[Choice]) -> ControlFlow<()> {
        let Node::Forall { variables, .. } = evaluator.terms.node(self.quantifier) else {
            return ControlFlow::Break(());
        };
        let place = |variable: &Term| self.plan.steps.iter().position(|step| step.variable == *variable);
        let values: Elements = variables.iter().filter_map(place).map(|at| found[at].value).collect();
        let is_offered = self.doubt != Doubt::Holds && !evaluator.holds(self.plan.body, true, Doubt::Holds);
        if self.cost(found) > self.limit()
            || is_offered
            || evaluator.structure.instances.contains(&(self.quantifier, values))
        {
            return ControlFlow::Continue(());
        }
        let mut choices = found.to_vec();
        self.take_terms_from_rows(evaluator, &mut choices);
        if self.cost(&choices) > self.limit() {
            choices = found.to_vec();
        }
        let cost = self.cost(&choices);
        self.offers.push(cost, Addition::Instance { quantifier: self.quantifier, choices, doubt: self.doubt });
        self.room -= 1;
        if self.room == 0 {
            if cost <= self.cost(&[]) {
                return ControlFlow::Break(());
            }
            (self.room, self.dearest) = (self.most, cost - 1);
        }
        ControlFlow::Continue(())
    }
}

impl Instantiation<'_> {
    pub(super) fn evaluator<'a>(&'a self, memo: &'a mut Memo) -> Evaluator<'a> {
        let Instantiation { terms, lemmas, structure, plans, .. } = self;
        Evaluator { terms, lemmas, structure, plans, memo, bound: Vec::new() }
    }

    /// Tells whether there were any.
    pub(super) fn add_broken_lemmas(&mut self, budget: &Budget) -> Result<bool> {
        let (mut memo, mut universal) = (Memo::default(), self.structure.universal.clone());
        let mut offers = Offers { all: Vec::new(), along: Vec::new(), limit: HIGHEST_COST, slack: self.tuning.slack };
        universal.sort_by_key(|quantifier| self.lemmas.slots.get(quantifier).map(|rank| rank.earliest.max(rank.delay)));
        self.offer_axioms(&mut offers);
        for doubt in [Doubt::Holds, Doubt::Fails, Doubt::FailsEvenIfNegative] {
            for &quantifier in &universal {
                self.offer_instances(quantifier, doubt, MOST_ALIKE, &mut offers, &mut memo);
                budget.spend(std::mem::take(&mut memo.work))?;
            }
        }
        self.offer_spare_sets(&universal, &mut offers);
        self.offer_defined_terms(&universal, &mut offers);
        self.offer_counting(&mut offers, &mut memo);
        self.offer_extensionality(&mut offers, &mut memo);
        let Offers { mut all, along, limit, .. } = offers;
        all.retain(|offer| offer.0 <= limit);
        all.sort_by_key(|offer| offer.0);
        self.spare_witnesses(&mut all);
        let (lemmas, terms) = (self.lemmas.all.len(), self.terms.count());
        tracing::trace!(
            "{lemmas} lemmas, {} true quantifiers, {} offers up to cost {limit}",
            universal.len(),
            all.len()
        );
        let expanded = self.lemmas.expanded.len();
        for (cost, addition) in all.into_iter().take(self.tuning.batch).chain(along) {
            self.add(cost, addition, limit, &mut memo);
            budget.spend(std::mem::take(&mut memo.work))?;
        }
        budget.spend(40 * (self.terms.count() - terms) as u64)?;
        Ok(self.lemmas.all.len() > lemmas || self.lemmas.expanded.len() > expanded)
    }

    /// Drops the offers that name new witnesses and cost more than they may, and those for sets that are all among the values
    /// of another, since its witnesses often serve for both.
    fn spare_witnesses(&self, offers: &mut Vec<(u32, Addition)>) {
        let dearest = offers.first().map_or(0, |first| first.0 + self.tuning.slack.saturating_sub(1));
        let values = |addition: &Addition| match addition {
            Addition::Instance { quantifier, choices, .. } if self.plans.get(*quantifier)?.has_witnesses => {
                Some((*quantifier, choices.iter().map(|choice| choice.value).collect::<Elements>()))
            }
            _ => None,
        };
        offers.retain(|offer| offer.0 <= dearest || values(&offer.1).is_none());
        let all: Vec<_> = offers.iter().map(|offer| values(&offer.1)).collect();
        let covers = |a: usize, b: usize| match (&all[a], &all[b]) {
            (Some(a), Some(b)) => {
                a.0 == b.0
                    && b.1.iter().all(|value| matches!(value, Element::Value(Tag::Set, _)) && a.1.contains(value))
            }
            _ => false,
        };
        let is_spare = |at: usize| {
            (0..all.len()).any(|other| other != at && covers(other, at) && (other < at || !covers(at, other)))
        };
        let mut places = 0..;
        offers.retain(|_| !places.next().is_some_and(is_spare));
    }

    fn surcharge(&self, rank: Rank, doubt: Doubt) -> u32 {
        match doubt {
            Doubt::Holds => 0,
            Doubt::FailsEvenIfNegative => self.tuning.caution + 4 * RARE,
            Doubt::Fails if rank.is_type => self.tuning.caution + 2 * RARE,
            Doubt::Fails => self.tuning.caution,
        }
    }

    fn offer_instances(&mut self, quantifier: Term, doubt: Doubt, most: usize, offers: &mut Offers, memo: &mut Memo) {
        let Some(mut rank) = self.lemmas.slots.get(&quantifier).copied() else { return };
        let surcharge = self.surcharge(rank, doubt);
        if rank.earliest.max(rank.delay / 2) + surcharge > offers.limit {
            return;
        }
        self.plans.prepare(&mut self.terms, quantifier);
        let Some(plan) = self.plans.get(quantifier) else { return };
        // Only new witnesses can make the search diverge.
        rank.delay /= if plan.has_witnesses { 1 } else { 2 };
        let mut collector =
            Collector { offers, quantifier, plan, rank, doubt, surcharge, room: most, most, dearest: u32::MAX };
        let _ = self.evaluator(memo).search(quantifier, doubt, &mut collector);
    }

    fn offer_axioms(&self, offers: &mut Offers) {
        for head in self.structure.heads() {
            for topic in [Topic::Members, Topic::Domain, Topic::Unfolding, Topic::Rare] {
                if self.terms.axioms(head).iter().all(|axiom| axiom.topic != topic) {
                    continue;
                }
                let rows = self.structure.rows(head).iter();
                for row in rows.filter(|row| !self.lemmas.expanded.contains(&(row.term, topic as u8))) {
                    let is_read = || self.structure.rows(Head::Member).iter().any(|it| it.operands[1] == row.result);
                    let generation = self.lemmas.generation(row.term).unwrap_or(0);
                    let cost = match topic {
                        Topic::Unfolding => generation,
                        // It names no witness, so it goes along with any round and holds none up.
                        Topic::Domain => {
                            let is_read = self.structure.row(Head::Domain, &[row.result]).is_some();
                            offers.along.extend(is_read.then_some((generation, Addition::Axioms(row.term, topic))));
                            continue;
                        }
                        Topic::Members if is_read() => generation.saturating_sub(1),
                        Topic::Members => generation + 2 * RARE,
                        // Only extensionality and counting need the types of the sets and functions in a message.
                        _ if matches!(head, Head::Symbol(own) if self.terms.symbol(own).reads_state && row.result == Element::Bool(true)) => {
                            generation + 4 * RARE
                        }
                        _ => generation + RARE,
                    };
                    offers.push(cost, Addition::Axioms(row.term, topic));
                }
            }
        }
    }

    /// A term that has axioms, such as a CHOOSE, must get its value even if it occurs only inside a quantifier.
    fn offer_defined_terms(&mut self, universal: &[Term], offers: &mut Offers) {
        for &quantifier in universal {
            let defined = self.plans.get(quantifier).map(|plan| plan.defined.clone()).unwrap_or_default();
            for term in defined.into_iter().filter(|term| !self.structure.known.contains_key(term)) {
                let mention = Addition::Theorem(self.terms.apply(Head::Mention, &[term]), vec![quantifier]);
                offers.push(self.lemmas.slots[&quantifier].earliest + RARE, mention);
            }
        }
    }

    /// A quantifier over subsets may need one that nothing mentions, such as the empty set.
    fn offer_spare_sets(&self, universal: &[Term], offers: &mut Offers) {
        let steps = universal.iter().filter_map(|&quantifier| self.plans.get(quantifier)).flat_map(|plan| &plan.steps);
        let mut columns = steps.flat_map(|step| &step.sources).filter_map(|source| source.column);
        if columns.any(|((head, _), _)| head == Head::Is(Tag::Set)) {
            for &fact in self.theory.spare_sets.iter().filter(|fact| !self.structure.known.contains_key(fact)) {
                offers.push(2 * RARE, Addition::Theorem(fact, Vec::new()));
            }
        }
    }

    fn add(&mut self, cost: u32, addition: Addition, limit: u32, memo: &mut Memo) {
        match addition {
            Addition::Axioms(application, topic) => {
                let rank = if matches!(topic, Topic::Members | Topic::Domain) {
                    self.lemmas.slots[&application]
                } else {
                    Rank::at(cost, 0)
                };
                self.expand(application, topic, application, rank)
            }
            Addition::Theorem(theorem, about) => _ = self.add_fact(theorem, &about, Rank::at(cost, 0)),
            Addition::Instance { quantifier, choices, doubt } => {
                let Some(plan) = self.plans.get(quantifier) else { return };
                let mut pairs: Vec<(Term, Term)> = Vec::new();
                for (step, choice) in plan.steps.iter().zip(&choices) {
                    let hole = choice.source.column.map(|column| column.1).zip(choice.entry);
                    let term = self.terms.substitute_all(choice.source.recipe, &[&pairs[..], hole.as_slice()].concat());
                    pairs.push((step.variable, term));
                }
                let Node::Forall { variables, .. } = self.terms.node(quantifier) else { return };
                let term = |variable: &Term| Some(pairs.iter().find(|pair| pair.0 == *variable)?.1);
                let binding: Vec<Term> = variables.iter().filter_map(term).collect();
                let needs: Vec<Term> = choices.iter().filter_map(|choice| choice.entry).collect();
                let outer = self.lemmas.slots[&quantifier];
                let latest = choices.iter().map(|choice| choice.generation).max().unwrap_or(0);
                let (earliest, depth) = (cost - self.surcharge(outer, doubt), outer.depth + 1);
                let rank = Rank { generation: (latest + outer.delay).max(earliest) + 1, earliest, depth, ..outer };
                if let Some(instance) = self.add_instance(quantifier, &binding, &needs, rank) {
                    self.add_nested(instance, true, doubt, limit, memo);
                }
            }
        }
    }

    /// Instantiates the quantifiers that keep a new instance from having this truth value, which saves a round.
    fn add_nested(&mut self, formula: Term, truth: bool, doubt: Doubt, limit: u32, memo: &mut Memo) {
        if self.terms.traits(formula).height == 0 || self.structure.known.contains_key(&formula) {
            return;
        }
        match self.terms.node(formula).clone() {
            Node::Apply(head @ (Head::Not | Head::And | Head::Or), parts) => {
                self.plans.prepare(&mut self.terms, formula);
                if !self.evaluator(memo).holds(formula, truth, doubt) {
                    let truth = truth != (head == Head::Not);
                    parts.into_iter().for_each(|part| self.add_nested(part, truth, doubt, limit, memo));
                }
            }
            Node::Forall { .. } if truth => {
                let mut offers = Offers { all: Vec::new(), along: Vec::new(), limit, slack: self.tuning.slack };
                self.offer_instances(formula, doubt, MOST_NESTED, &mut offers, memo);
                offers.all.into_iter().for_each(|(cost, addition)| self.add(cost, addition, limit, memo));
            }
            _ => {}
        }
    }
}
