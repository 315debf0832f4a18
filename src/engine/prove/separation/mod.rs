//! Separation: a cheap lemma that is false in one state and true in all the states of a table.
//!
//! The lemma forbids a few of that state's ground literals, with variables in place of their elements. `hitting_sets`
//! chooses the literals, `quorums` turns several of them into one about a quorum, and `generalization` makes the result
//! say as much as the table allows.
//!
//! The relations among the elements, such as `a # b` and `m < n`, are not searched for. A candidate is tried with all of
//! those that hold, its *diagram*, and keeps the ones that it turns out to need.

mod generalization;
mod hitting_sets;
mod quorums;

use super::atoms::{Form, LITERAL, Role};
use super::cube::{Cube, Literal};
use super::pool::SharedState;
use super::quorum::{MEMBER, Quorum};
use super::table::{Match, Table};
use super::vocabulary::{Element, Vocabulary};
use hitting_sets::Difference;

/// A lemma with more instances than this is too slow to check.
const MOST_INSTANCES: usize = 12_000;
/// A state that refutes a candidate is rare if it comes after this many words of the table that do not.
const RARE: usize = 24;

/// A state to exclude.
pub(super) struct Target {
    /// For each ground atom, whether it is true, and whether the failure depends on it.
    pub row: Vec<bool>,
    pub relevant: Vec<bool>,
    /// The ground literals of the lemma's instance that the step breaks.
    pub parent: Vec<Literal>,
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// How many literals about the state a lemma should have at most.
    pub literals: usize,
    /// The work for each way of searching, in the units of [`crate::base::budget::Budget::spend`].
    pub work: u64,
}

/// Ground literals that are true in the target, and that make a lemma.
#[derive(Clone)]
pub(super) struct Separator {
    literals: Vec<Literal>,
    quorum: Option<Quorum>,
    cost: u32,
    /// Whether the lemma implies the one that failed.
    pub replaces_parent: bool,
}

impl Separator {
    /// How many of its literals read the state.
    pub fn size(&self, vocabulary: &Vocabulary) -> usize {
        self.literals.iter().filter(|literal| !vocabulary.is_constant(literal)).count() + self.quorum.iter().count()
    }
}

/// A set of elements. Large numbers share bits, which only misleads the search.
type Elements = u128;

fn elements_of(variables: &[Element]) -> Elements {
    variables.iter().filter(|&&own| own != MEMBER).fold(0, |all, &own| all | 1 << (own % 128))
}

/// A ground literal that is true in the target.
#[derive(Clone, Copy)]
struct Candidate {
    ground: usize,
    truth: bool,
    cost: u32,
    elements: Elements,
}

pub(super) struct Separation<'a> {
    vocabulary: &'a Vocabulary,
    table: &'a Table<'a>,
    target: &'a Target,
    /// The relevant ones, then those that read only the variables which those do, then the rest; each lot cheapest first.
    candidates: Vec<Candidate>,
    relevant: usize,
    near: usize,
    /// The constant literals.
    diagram: Vec<Candidate>,
    differences: Vec<Difference>,
    best: Option<Separator>,
    /// States that refuted a candidate which many others allowed.
    pub rare: Vec<SharedState>,
}

impl<'a> Separation<'a> {
    pub fn new(vocabulary: &'a Vocabulary, table: &'a Table<'a>, target: &'a Target) -> Self {
        let (mut lots, mut diagram) = ([Vec::new(), Vec::new(), Vec::new()], Vec::new());
        let is_read = |&ground: &usize| target.relevant[ground] && vocabulary.ground_atoms[ground].constant.is_none();
        let reads = (0..target.row.len()).filter(is_read).map(|ground| vocabulary.atom_of(ground).reads);
        let reads = reads.filter(|own| own.is_power_of_two()).fold(0, |all, own| all | own);
        let inherited: Vec<usize> =
            target.parent.iter().filter_map(|own| vocabulary.ground_atom(own.atom, own.variables.clone())).collect();
        for (ground, &truth) in target.row.iter().enumerate() {
            let (atom, arguments) = (vocabulary.atom_of(ground), &vocabulary.ground_atoms[ground].arguments);
            let Some(cost) = atom.cost(truth) else { continue };
            let candidate = Candidate { ground, truth, cost, elements: elements_of(arguments) };
            let count = if truth { table.counts[ground] } else { table.len - table.counts[ground] };
            match atom.role {
                Role::Constant if matches!(atom.form, Form::Equality | Form::Order) && arguments[0] == arguments[1] => {
                }
                Role::Constant if atom.form == Form::Equality && arguments[0] > arguments[1] => {}
                Role::Constant => diagram.push(candidate),
                // A quorum that never gathers is a roundabout way to say that two nodes never do something.
                Role::State if count < table.len && (count > 0 || atom.is_formula()) => {
                    // That rare literals never meet in the samples is more often chance than that common ones do not.
                    let rarity =
                        (3.0 * (table.len as f32 / (count + 1) as f32).log2()).clamp(0.0, LITERAL as f32 / 2.0) as u32;
                    // A step reads a few terms of a sum, and so never decides it. Yet the sum is the reason why they are small.
                    let is_relevant = target.relevant[ground] || atom.form == Form::Linear && atom.reads & reads != 0;
                    let lot = if is_relevant { 0 } else { 1 + usize::from(atom.reads & !reads != 0) };
                    let discount = if inherited.contains(&ground) { LITERAL / 4 } else { 0 };
                    lots[lot]
                        .push(Candidate { cost: cost + rarity + [0, 8, 14][lot] - discount.min(cost), ..candidate });
                }
                _ => {}
            }
        }
        lots.iter_mut().chain([&mut diagram]).for_each(|lot| lot.sort_by_key(|own| own.cost));
        table.charge(2 * target.row.len());
        let (relevant, near, candidates) = (lots[0].len(), lots[0].len() + lots[1].len(), lots.concat());
        Separation {
            vocabulary,
            table,
            target,
            candidates,
            relevant,
            near,
            diagram,
            differences: Vec::new(),
            best: None,
            rare: Vec::new(),
        }
    }

    /// Reachable states that agree with the target on all that is relevant. The failing step may be possible there.
    pub fn twins(&self) -> Vec<SharedState> {
        let decided = self.candidates[..self.relevant].iter().filter(|own| self.target.relevant[own.ground]);
        let literals: Vec<Literal> = decided.map(|own| self.literal(own)).collect();
        let found = self.refutation(&literals, None);
        found.iter().flat_map(|found| self.table.states(&found.1.rows)).take(8).cloned().collect()
    }

    /// A separator that has a relevant literal. It may be longer than the limits ask for.
    pub fn separate(&mut self, limits: Limits) -> Option<Separator> {
        let (all, work) = (self.candidates.len(), limits.work);
        self.search(&[], 1..=2, all, true, work);
        if self.best.as_ref().is_none_or(|best| best.cost > 7 * LITERAL / 2)
            && let Some(extended) = self.extend_parent()
        {
            return Some(extended);
        }
        let is_inherited = |&at: &usize| self.target.parent.contains(&self.literal(&self.candidates[at]));
        let inherited: Vec<usize> = (0..self.near).filter(is_inherited).collect();
        self.search(&[], 3..=3, self.near, true, work);
        if inherited.len() > 1 {
            self.search(&inherited, 0..=2, self.near, true, work / 2);
        }
        self.search(&[], 3..=limits.literals, self.relevant, true, work);
        if self.best.is_none() {
            self.search(&[], 3..=limits.literals, all, true, 2 * work);
        }
        for width in [self.relevant, all] {
            if self.best.is_none() {
                self.search_greedily(width);
            }
        }
        let best = self.best.take()?;
        Some(self.lift_to_quorum(&best).unwrap_or(best))
    }

    /// A short separator, whether or not it has to do with the failure.
    pub fn separate_anyhow(&mut self, limits: Limits) -> Option<Separator> {
        self.search(&[], 1..=3, self.candidates.len(), false, limits.work);
        self.best.take()
    }

    fn literal(&self, candidate: &Candidate) -> Literal {
        self.vocabulary.literal(candidate.ground, candidate.truth)
    }

    /// The constant literals about the elements of these, cheapest first.
    fn diagram_of(&self, literals: &[Literal], quorum: Option<&Quorum>) -> Vec<Literal> {
        let of_quorum = quorum.iter().flat_map(|own| own.places(self.vocabulary)).map(|place| elements_of(&[place.0]));
        let elements =
            literals.iter().map(|own| elements_of(&own.variables)).chain(of_quorum).fold(0, |all, own| all | own);
        self.diagram.iter().filter(|own| own.elements & !elements == 0).map(|own| self.literal(own)).collect()
    }

    /// A match of the literals with their whole diagram, and the element that each variable stands for.
    fn refutation(&self, literals: &[Literal], quorum: Option<&Quorum>) -> Option<(Vec<Element>, Match)> {
        self.matching(&[literals, &self.diagram_of(literals, quorum)].concat(), quorum)
    }

    /// A match of just these ground literals.
    fn matching(&self, literals: &[Literal], quorum: Option<&Quorum>) -> Option<(Vec<Element>, Match)> {
        let (cube, elements) = Cube::new(self.vocabulary, literals, quorum);
        self.table.charge(20 + 4 * literals.len());
        self.table.find(self.vocabulary, &cube, &elements).map(|found| (elements, found))
    }

    /// Literals that have no refutation, with the part of their diagram that they need. `cost` is their own.
    fn completed(&self, mut literals: Vec<Literal>, quorum: Option<Quorum>, cost: u32) -> Option<Separator> {
        let (vocabulary, own) = (self.vocabulary, literals.len());
        let mut diagram = self.diagram_of(&literals, quorum.as_ref());
        // One strict inequality does the work of two weaker literals.
        diagram.sort_by_key(|literal| !(literal.truth && vocabulary.atoms[literal.atom].form == Form::Order));
        while let Some((elements, found)) = self.matching(&literals, quorum.as_ref()) {
            let image = |element: &Element| {
                elements.iter().position(|own| own == element).map_or(*element, |at| found.binding[at])
            };
            let is_broken = |literal: &Literal| {
                let ground = vocabulary.ground_atom(literal.atom, literal.variables.iter().map(image));
                ground.is_none_or(|ground| vocabulary.ground_atoms[ground].constant != Some(literal.truth))
            };
            literals.push(diagram.remove(diagram.iter().position(is_broken)?));
        }
        for at in (own..literals.len().saturating_sub(1)).rev() {
            let doubted = literals.remove(at);
            if self.matching(&literals, quorum.as_ref()).is_some() {
                literals.insert(at, doubted);
            }
        }
        let (cube, mut count) = (Cube::new(vocabulary, &literals, quorum.as_ref()).0, 0);
        let is_small = cube.each_instance(vocabulary, &[], &mut |_, _| {
            count += 1;
            count < MOST_INSTANCES
        });
        let constants: u32 = literals[own..].iter().filter_map(|own| vocabulary.atoms[own.atom].cost(own.truth)).sum();
        let cost =
            cost + constants + 2 * cube.ranges.len() as u32 + 2 * LITERAL * cube.infinite_variables(vocabulary) as u32;
        is_small.then_some(Separator { literals, quorum, cost, replaces_parent: false })
    }
}
