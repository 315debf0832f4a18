//! Atoms that say of a formula about one node that a quorum satisfies it, or that some member of every quorum does.
//!
//! The formula is a disjunction of conjunctions of other atoms. So these atoms need no translation of their own, and
//! the search can make new ones as it goes.

use super::atoms::{Atom, Form, LITERAL, Meaning, Role, Tier};
use super::cube::Literal;
use super::vocabulary::{Arguments, Element, Vocabulary};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Not;

/// The variable that stands for a member of the quorum.
pub(super) const MEMBER: Element = Element::MAX;
/// An atom with more instances than this is not made.
const MOST_INSTANCES: usize = 400;

/// A quorum as the places of its members, with the ground atom that says that it is one unless it always is.
type Candidate = (Option<usize>, SmallVec<[u8; 8]>);

/// Sets of nodes that the specification quantifies over, such as `Quorum` or `Quorums(config[s])`.
pub(super) struct Family {
    /// The atom `Q \in F`. Its first parameter is `Q`, and the others are those of the family.
    pub atom: usize,
    pub member_sort: usize,
    /// For each list of arguments, the sets that may be minimal quorums.
    candidates: FxHashMap<Arguments, Vec<Candidate>>,
}

impl Family {
    pub fn new(vocabulary: &Vocabulary, atom: usize, member_sort: usize) -> Family {
        let nodes = &vocabulary.sorts[member_sort].members;
        let mut candidates = FxHashMap::<Arguments, Vec<Candidate>>::default();
        // Sets are ordered by size, so a subset comes first.
        for number in vocabulary.instances_of(atom) {
            let ground = &vocabulary.ground_atoms[number];
            let set = vocabulary.elements[ground.arguments[0] as usize].1.scalars();
            let places = set.iter().filter_map(|&node| nodes.binary_search(node).ok()).map(|at| at as u8);
            let places: SmallVec<[u8; 8]> = places.collect();
            let known = candidates.entry(ground.arguments[1..].into()).or_default();
            let is_covered = known.iter().any(|own| own.0.is_none() && own.1.iter().all(|at| places.contains(at)));
            if ground.constant != Some(false) && !is_covered {
                known.push((ground.constant.is_none().then_some(number), places));
            }
        }
        Family { atom, member_sort, candidates }
    }

    /// The sorts of its parameters.
    pub fn sorts<'v>(&self, vocabulary: &'v Vocabulary) -> &'v [usize] {
        &vocabulary.atoms[self.atom].sorts[1..]
    }
}

/// `\E Q \in F : \A q \in Q : D(q)`, or if it `is_blocking`, `\A Q \in F : \E q \in Q : D(q)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Quorum {
    pub family: usize,
    pub arguments: Arguments,
    pub is_blocking: bool,
    /// `D`, in which [`MEMBER`] stands for `q`.
    pub disjuncts: Vec<Vec<Literal>>,
}

impl Quorum {
    /// With another variable in place of each but [`MEMBER`].
    pub fn renamed(&self, rename: &mut impl FnMut(Element) -> Element) -> Quorum {
        let mut rename = |variable| if variable == MEMBER { MEMBER } else { rename(variable) };
        let arguments = self.arguments.iter().map(|&variable| rename(variable)).collect();
        let disjunct = |all: &Vec<Literal>| all.iter().map(|literal| literal.renamed(&mut rename)).collect();
        Quorum { arguments, disjuncts: self.disjuncts.iter().map(disjunct).collect(), ..*self }
    }

    /// The formula that says that this one has that truth. Only one with a single literal can be negated.
    pub fn asserting(&self, truth: bool) -> Quorum {
        let mut quorum = Quorum { is_blocking: self.is_blocking == truth, ..self.clone() };
        quorum.disjuncts.iter_mut().flatten().for_each(|literal| literal.truth = literal.truth == truth);
        quorum
    }

    /// Each place of a variable, with its sort.
    pub fn places<'a>(&'a self, vocabulary: &'a Vocabulary) -> impl Iterator<Item = (Element, usize)> + 'a {
        let sorts = vocabulary.families[self.family].sorts(vocabulary);
        let inner = self.disjuncts.iter().flatten().flat_map(|literal| literal.places(vocabulary));
        self.arguments.iter().copied().zip(sorts.iter().copied()).chain(inner).filter(|place| place.0 != MEMBER)
    }

    /// What it adds to the cost of a lemma.
    pub fn weight(&self, vocabulary: &Vocabulary) -> u32 {
        let literals = || self.disjuncts.iter().flatten();
        let heaviest = literals().map(|literal| vocabulary.atoms[literal.atom].weight).max().unwrap_or(0);
        heaviest + LITERAL + literals().count() as u32
    }

    /// With `binding[v]` for each variable `v`.
    pub fn ground<'v>(&self, vocabulary: &'v Vocabulary, binding: &[Element]) -> GroundQuorum<'v> {
        let family = &vocabulary.families[self.family];
        let arguments: Arguments = self.arguments.iter().map(|&variable| binding[variable as usize]).collect();
        let test = |&member: &Element| {
            let element = |&variable: &Element| if variable == MEMBER { member } else { binding[variable as usize] };
            let ground = |literal: &Literal| {
                Some((vocabulary.ground_atom(literal.atom, literal.variables.iter().map(element))?, literal.truth))
            };
            self.disjuncts.iter().filter_map(|all| all.iter().map(ground).collect()).collect()
        };
        GroundQuorum {
            is_blocking: self.is_blocking,
            candidates: family.candidates.get(&arguments).map_or(&[], Vec::as_slice),
            tests: vocabulary.members[family.member_sort].iter().map(test).collect(),
        }
    }
}

type Conjunction = SmallVec<[(usize, bool); 3]>;

/// A quorum formula over ground atoms.
pub(super) struct GroundQuorum<'v> {
    is_blocking: bool,
    candidates: &'v [Candidate],
    /// For each node, the disjuncts.
    pub tests: Vec<Vec<Conjunction>>,
}

impl GroundQuorum<'_> {
    /// The ground atoms that it reads.
    pub fn parts(&self) -> impl Iterator<Item = usize> {
        let guards = self.candidates.iter().filter_map(|candidate| candidate.0);
        guards.chain(self.tests.iter().flatten().flatten().map(|literal| literal.0))
    }

    /// Its value in any Boolean algebra.
    pub fn evaluate<T: Copy + Not<Output = T>>(
        &self,
        top: T,
        part: impl Fn(usize) -> T,
        mut and: impl FnMut(T, T) -> T,
    ) -> T {
        let mut nodes = SmallVec::<[T; 8]>::new();
        for test in &self.tests {
            let mut fails = top;
            for disjunct in test {
                let literals = disjunct.iter().map(|&(ground, truth)| if truth { part(ground) } else { !part(ground) });
                let holds = literals.fold(top, &mut and);
                fails = and(fails, !holds);
            }
            nodes.push(if self.is_blocking { fails } else { !fails });
        }
        let mut none = top;
        for (guard, members) in self.candidates {
            let all = members.iter().map(|&at| nodes[at as usize]).fold(guard.map_or(top, &part), &mut and);
            none = and(none, !all);
        }
        if self.is_blocking { none } else { !none }
    }
}

impl Vocabulary {
    /// The literal that stands for this formula. Its atom is added if it is new, unless it has too many instances.
    pub fn quorum_literal(&mut self, quorum: &Quorum) -> Option<Literal> {
        let mut variables = Arguments::new();
        let own = quorum.renamed(&mut |variable| {
            variables.extend((!variables.contains(&variable)).then_some(variable));
            variables.iter().position(|&known| known == variable).unwrap_or(0) as Element
        });
        if let Some(&atom) = self.quorums.get(&own) {
            return Some(Literal { atom, variables, truth: true });
        }
        let sort = |variable: usize| {
            let sorts = || own.places(self).filter(move |place| place.0 as usize == variable).map(|place| place.1);
            sorts().find(|&least| sorts().all(|other| self.includes(other, least)))
        };
        let sorts: Vec<usize> = (0..variables.len()).map(sort).collect::<Option<_>>()?;
        if self.instance_count(&sorts) > MOST_INSTANCES {
            return None;
        }
        let literals = || own.disjuncts.iter().flatten();
        let is_allowed = |truth: bool| {
            literals().all(|literal| self.atoms[literal.atom].cost(literal.truth == truth).is_some())
                && (truth || literals().count() == 1)
        };
        let parts = literals().map(|literal| literal.atom).chain([self.families[own.family].atom]);
        let atom = Atom {
            key: String::new(),
            meaning: Meaning::Quorum(own.clone()),
            sorts,
            tier: Tier::Derived,
            role: Role::State,
            form: Form::Other,
            weight: own.weight(self),
            surcharges: [false, true].map(|truth| is_allowed(truth).then_some(0)),
            anchors: 0,
            reads: parts.fold(0, |all, part| all | self.atoms[part].reads),
        };
        let atom = self.push(atom, |_| None);
        self.quorums.insert(own, atom);
        Some(Literal { atom, variables, truth: true })
    }

    /// Adds the quorum atoms of one literal each, while there are fewer than `most` ground atoms.
    pub fn add_quorum_atoms(&mut self, tier: Tier, most: usize) {
        let is_test = |atom: &Atom| {
            atom.role == Role::State
                && atom.tier <= tier
                && atom.is_plain_test()
                && atom.reads.count_ones() <= 2
                && atom.sorts.iter().all(|&sort| !self.sorts[sort].is_family())
        };
        let families = self.families.len();
        let tests: Vec<usize> = (0..self.atoms.len()).filter(|&atom| is_test(&self.atoms[atom])).collect();
        for (atom, family) in tests.into_iter().flat_map(|atom| (0..families).map(move |at| (atom, at))) {
            let (sorts, nodes) = (self.atoms[atom].sorts.clone(), self.families[family].member_sort);
            let count = sorts.len() as Element;
            let arguments: Arguments = (count..).take(self.families[family].sorts(self).len()).collect();
            for (place, &sort) in sorts.iter().enumerate() {
                for truth in [true, false] {
                    let variables = (0..count).map(|at| if at as usize == place { MEMBER } else { at }).collect();
                    let (disjuncts, arguments) = (vec![vec![Literal { atom, variables, truth }]], arguments.clone());
                    if self.ground_atoms.len() < most && self.includes(sort, nodes) {
                        self.quorum_literal(&Quorum { family, arguments, is_blocking: false, disjuncts });
                    }
                }
            }
        }
    }
}
