//! Where the values for a quantified variable come from: the terms that stand in the same places of the same symbols,
//! and the terms that it is compared with. This is sort inference by use, and needs no proof, since any term will do.

use super::structure::{NAMED_INTEGERS, is_computed};
use crate::first_order::logic::terms::{Head, Node, Sort, Tag, Term, Terms};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// A column of a table: an operand, or with `None` the result.
pub(super) type Column = (Head, Option<usize>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Source {
    /// The column whose entries are put for `hole`. With none, the recipe is the only value.
    pub column: Option<(Column, Term)>,
    /// It may read the variables that are bound earlier.
    pub recipe: Term,
    /// What its values cost beyond their generation.
    pub delay: u32,
}

pub(super) struct Step {
    pub variable: Term,
    pub sources: Vec<Source>,
    /// Whether the sources read no bound variable.
    pub is_fixed: bool,
    /// The disjuncts of the body that read the variable.
    pub checks: Vec<Term>,
}

/// How to search for the values that make the body of a quantifier false.
pub(super) struct Plan {
    pub body: Term,
    /// The variables, in the order in which they get their values.
    pub steps: Vec<Step>,
    /// The applications that have variables as operands, those with the most first.
    pub patterns: Vec<Term>,
    /// Whether an instance names new witnesses.
    pub has_witnesses: bool,
    /// The ground values in the body that apply a symbol with axioms.
    pub defined: Vec<Term>,
}

#[derive(Default)]
pub(super) struct Plans(FxHashMap<Term, Plan>);

impl Plans {
    pub fn get(&self, quantifier: Term) -> Option<&Plan> {
        self.0.get(&quantifier)
    }

    /// Makes a plan for each quantifier in the term.
    pub fn prepare(&mut self, terms: &mut Terms, term: Term) {
        for part in terms.subterms(term, |part| terms.traits(part).height > 0 && !self.0.contains_key(&part)) {
            if let Node::Forall { variables, body } = terms.node(part).clone() {
                self.0.insert(part, plan(terms, part, variables, body));
            }
        }
    }
}

fn plan(terms: &mut Terms, quantifier: Term, mut variables: Vec<Term>, body: Term) -> Plan {
    // The bounds of an integer often depend on the others.
    variables.sort_by_key(|&variable| terms.sort(variable) == Sort::Int);
    let (mut earlier, mut steps) = (terms.free(quantifier).to_vec(), Vec::new());
    for &variable in &variables {
        let mut finder = Finder { terms, body, earlier: &earlier, sources: IndexSet::new() };
        finder.visit(variable);
        let mut sources = finder.with_named_integers(variable);
        let least = sources.iter().map(|source| source.delay).min().unwrap_or(0);
        sources.iter_mut().for_each(|source| source.delay -= least);
        if sources.len() == 1 && terms.sort(variable) == Sort::Int {
            sources.push(Source { column: None, recipe: terms.number(0), delay: 1 });
        }
        let is_bound = |free: &Term| matches!(terms.node(*free), Node::Bound { height: 1.., .. });
        let is_fixed = !sources.iter().any(|source| terms.free(source.recipe).iter().any(is_bound));
        let checks = terms.parts(body, Head::Or).into_iter().filter(|&part| terms.reads(part, variable)).collect();
        steps.push(Step { variable, sources, is_fixed, checks });
        earlier.push(variable);
    }
    let count = |part: Term| match terms.node(part) {
        Node::Apply(head, operands) if !is_computed(*head) => {
            operands.iter().filter(|it| variables.contains(it)).count()
        }
        _ => 0,
    };
    let mut patterns = terms.subterms(body, |part| terms.traits(part).is_open);
    patterns.retain(|&part| count(part) > 0);
    patterns.sort_by_key(|&part| (std::cmp::Reverse(count(part)), terms.operands(part, Head::Member).is_some()));
    let is_defined = |part: &Term| match terms.node(*part) {
        Node::Apply(head @ Head::Symbol(_), _) => {
            terms.sort(*part) == Sort::Value && !terms.traits(*part).is_open && !terms.axioms(*head).is_empty()
        }
        _ => false,
    };
    let open = terms.subterms(body, |part| terms.traits(part).is_open);
    let defined: IndexSet<Term> =
        open.iter().flat_map(|&part| terms.node(part).children()).copied().filter(is_defined).collect();
    Plan {
        body,
        steps,
        patterns,
        defined: defined.into_iter().collect(),
        has_witnesses: has_witnesses(terms, body, true),
    }
}

/// Whether the formula says that something exists, if it has this truth value, outside its universal quantifiers.
fn has_witnesses(terms: &Terms, formula: Term, truth: bool) -> bool {
    match terms.node(formula) {
        _ if terms.traits(formula).height == 0 => false,
        Node::Apply(head @ (Head::Not | Head::And | Head::Or), parts) => {
            parts.iter().any(|&part| has_witnesses(terms, part, truth != (*head == Head::Not)))
        }
        Node::Forall { .. } => !truth,
        _ => true,
    }
}

struct Finder<'a> {
    terms: &'a mut Terms,
    body: Term,
    /// The variables that a recipe may read.
    earlier: &'a [Term],
    sources: IndexSet<Source>,
}

impl Finder<'_> {
    fn hole(&mut self, like: Term) -> Term {
        self.terms.intern(Node::Bound { sort: self.terms.sort(like), height: 0, index: 0 })
    }

    /// The applications in the body that read the variable, other than the connectives.
    fn uses(&self, variable: Term) -> Vec<(Head, Vec<Term>)> {
        let application = |part| match self.terms.node(part) {
            Node::Apply(Head::Not | Head::And | Head::Or | Head::Ite, _) => None,
            Node::Apply(head, operands) => Some((*head, operands.clone())),
            _ => None,
        };
        self.terms
            .subterms(self.body, |part| self.terms.reads(part, variable))
            .into_iter()
            .filter_map(application)
            .collect()
    }

    fn visit(&mut self, variable: Term) {
        for (head, operands) in self.uses(variable) {
            for (at, &side) in operands.iter().enumerate() {
                match head {
                    _ if !self.terms.reads(side, variable) || self.terms.sort(side) == Sort::Bool => {}
                    Head::Equal => self.compare(side, variable, operands[1 - at], 0),
                    Head::AtMost => {
                        let beyond = self.terms.plus(operands[1 - at], if at == 0 { 1 } else { -1 });
                        // The ends of a type, such as `1` and `N`, are seldom the values that matter.
                        let other = self.terms.traits(operands[1 - at]);
                        let is_end = other.free.is_empty()
                            && !other.reads_state
                            && self
                                .terms
                                .subterms(operands[1 - at], |_| true)
                                .iter()
                                .all(|&it| !matches!(self.terms.node(it), Node::Witness { .. }));
                        let delay = if is_end { 3 } else { 1 };
                        self.compare(side, variable, operands[1 - at], delay);
                        self.add(side, variable, None, beyond, delay + 1);
                    }
                    Head::Is(Tag::Set | Tag::Function) => self.add_column(side, variable, (head, Some(at)), 3),
                    // Sets of all kinds stand here, so any other column of the variable says more.
                    Head::Member if at == 1 => self.add_column(side, variable, (head, Some(at)), 2),
                    Head::IntOf | Head::BoolOf => self.add_column(side, variable, (head, Some(at)), 1),
                    Head::Mul | Head::Div | Head::Mod => self.add_column(side, variable, (head, Some(at)), 1),
                    _ if is_computed(head) => {}
                    _ => self.add_column(side, variable, (head, Some(at)), 0),
                }
            }
        }
    }

    /// The sources that were found. A named integer that is only compared stands in no column, so one that is no operand
    /// either takes all of those, and before the others.
    fn with_named_integers(mut self, variable: Term) -> Vec<Source> {
        let is_operand = |source: &Source| source.delay == 0 && matches!(source.column, Some(((_, Some(_)), _)));
        let delay = if self.sources.iter().any(is_operand) { 4 } else { 0 };
        let hole = self.hole(variable);
        let named = Source { column: Some(((NAMED_INTEGERS, None), hole)), recipe: hole, delay };
        let mut sources = Vec::from_iter((self.terms.sort(variable) == Sort::Int).then_some(named));
        sources.extend(self.sources);
        sources
    }

    /// Adds the values that make `side` equal to `other`.
    fn compare(&mut self, side: Term, variable: Term, other: Term, delay: u32) {
        if self.terms.free(other).iter().all(|free| self.earlier.contains(free)) {
            return self.add(side, variable, None, other, delay);
        }
        let (core, offset) = self.terms.offset(other);
        let Some(core) = core.filter(|&core| !self.terms.reads(core, variable)) else { return };
        let columns = match self.terms.node(core).clone() {
            Node::Apply(Head::Ite, cases) if offset == 0 => {
                return cases[1..].iter().for_each(|&case| self.compare(side, variable, case, delay));
            }
            Node::Apply(head, _) if !is_computed(head) => vec![(head, None)],
            Node::Bound { .. } => {
                let uses = self.uses(core).into_iter().filter(|it| !is_computed(it.0));
                uses.filter_map(|(head, all)| Some((head, Some(all.iter().position(|&own| own == core)?)))).collect()
            }
            _ => Vec::new(),
        };
        let hole = self.hole(core);
        let target = if offset == 0 { hole } else { self.terms.plus(hole, offset) };
        columns.into_iter().for_each(|column| self.add(side, variable, Some((column, hole)), target, delay));
    }

    fn add_column(&mut self, side: Term, variable: Term, column: Column, delay: u32) {
        let hole = self.hole(side);
        self.add(side, variable, Some((column, hole)), hole, delay);
    }

    /// Adds the value that makes `side` equal to `target`.
    fn add(&mut self, side: Term, variable: Term, column: Option<(Column, Term)>, target: Term, delay: u32) {
        let (core, offset) = self.terms.offset(side);
        let Some(core) = core else { return };
        let target = if offset == 0 { target } else { self.terms.plus(target, offset.saturating_neg()) };
        match self.terms.node(core).clone() {
            Node::Apply(Head::Ite, cases) => {
                // Nests of IFs that share their branches would take exponential time.
                let is_plain = |case: &Term| self.terms.operands(*case, Head::Ite).is_none();
                let is_chain = cases[1..].iter().any(is_plain);
                for &case in cases[1..].iter().filter(|_| is_chain) {
                    self.add(case, variable, column, target, delay);
                }
            }
            Node::Apply(Head::IntOf, inner) => {
                let wrapped = self.terms.apply(Head::Wrap(Tag::Int), &[target]);
                self.add(inner[0], variable, column, wrapped, delay);
            }
            _ if let Some(recipe) = self.terms.solve(core, variable, target) => {
                let is_ready = |free: &Term| self.earlier.contains(free) || column.is_some_and(|it| it.1 == *free);
                if self.terms.free(recipe).iter().all(is_ready) {
                    self.sources.insert(Source { column, recipe, delay });
                }
            }
            _ => {}
        }
    }
}
