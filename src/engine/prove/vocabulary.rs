//! The atoms of a search, with their ground instances numbered. A state is then a bit set of the true ones.
//!
//! A vocabulary only grows, so a lemma keeps its meaning from one stage of the search to the next.

use super::atoms::{Atom, Form, Meaning, Role, Sort};
use super::cube::Literal;
use super::quorum::{Family, Quorum};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::circuit::Lit;
use crate::finite::{Encoder, Judgement, Sym};
use crate::model::{Expr, Local};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A member of a sort: an index into [`Vocabulary::elements`]. In a cube, the number of a variable.
pub(super) type Element = u16;
pub(super) type Arguments = SmallVec<[Element; 6]>;

/// An atom with an element for each parameter.
#[derive(Clone)]
pub(super) struct GroundAtom {
    pub atom: usize,
    pub arguments: Arguments,
    /// Its value, if that is the same in every well-typed state.
    pub constant: Option<bool>,
}

#[derive(Default)]
pub(super) struct Vocabulary {
    pub sorts: Vec<Sort>,
    /// Each with its class, so that ballot 1 is not process 1.
    pub elements: IndexSet<(usize, Value)>,
    /// For each sort, its members.
    pub members: Vec<Vec<Element>>,
    /// For each sort and each element, its place among the members.
    places: Vec<Vec<Option<u16>>>,
    pub atoms: Vec<Atom>,
    pub ground_atoms: Vec<GroundAtom>,
    /// For each atom, the number of its first ground atom.
    starts: Vec<usize>,
    /// The keys of the atoms that have been taken or turned down for good.
    pub decided: FxHashSet<String>,
    pub families: Vec<Family>,
    /// The atom of each quorum formula.
    pub quorums: FxHashMap<Quorum, usize>,
}

impl Vocabulary {
    /// Takes these sorts, which begin with those that it has.
    pub fn set_sorts(&mut self, sorts: &[Sort]) {
        for sort in &sorts[self.sorts.len()..] {
            let element = |member: &Value| self.elements.insert_full(sort.element(member)).0 as Element;
            self.members.push(sort.members.iter().map(element).collect());
        }
        let places = |members: &Vec<Element>| {
            let place = |element| members.iter().position(|&own| own as usize == element).map(|at| at as u16);
            (0..self.elements.len()).map(place).collect()
        };
        (self.sorts, self.places) = (sorts.to_vec(), self.members.iter().map(places).collect());
    }

    /// Every way to take a member of each sort. The last one varies fastest.
    pub fn instances(&self, sorts: &[usize]) -> Vec<Arguments> {
        sorts.iter().fold(vec![Arguments::new()], |prefixes, &sort| {
            let members = &self.members[sort];
            let longer = prefixes
                .iter()
                .flat_map(|prefix| members.iter().map(move |&last| prefix.iter().copied().chain([last]).collect()));
            longer.collect()
        })
    }

    pub fn instance_count(&self, sorts: &[usize]) -> usize {
        sorts.iter().fold(1, |count, &sort| count.saturating_mul(self.members[sort].len()))
    }

    /// Adds an atom with all its ground instances, and returns its number. `constant` gives the value of an instance
    /// that has only one.
    pub fn push(&mut self, atom: Atom, constant: impl Fn(usize) -> Option<bool>) -> usize {
        self.starts.push(self.ground_atoms.len());
        let number = self.atoms.len();
        let ground = |(at, arguments)| GroundAtom { atom: number, arguments, constant: constant(at) };
        self.ground_atoms.extend(self.instances(&atom.sorts).into_iter().enumerate().map(ground));
        self.atoms.push(atom);
        number
    }

    /// The instance of an atom with these arguments, if they are in its sorts.
    pub fn ground_atom(&self, atom: usize, arguments: impl IntoIterator<Item = Element>) -> Option<usize> {
        let mut offset = 0;
        for (&sort, argument) in self.atoms[atom].sorts.iter().zip(arguments) {
            offset = offset * self.members[sort].len() + usize::from(self.places[sort][argument as usize]?);
        }
        Some(self.starts[atom] + offset)
    }

    /// The instance of an atom whose arguments are `images[a]` for each `a` of `arguments`.
    pub fn image(&self, atom: usize, arguments: &[Element], images: &[Element]) -> Option<usize> {
        self.ground_atom(atom, arguments.iter().map(|&argument| images[argument as usize]))
    }

    /// The numbers of the instances of an atom.
    pub fn instances_of(&self, atom: usize) -> std::ops::Range<usize> {
        self.starts[atom]..self.starts.get(atom + 1).copied().unwrap_or(self.ground_atoms.len())
    }

    /// A ground atom as a literal whose variables are elements.
    pub fn literal(&self, ground_atom: usize, truth: bool) -> Literal {
        let GroundAtom { atom, arguments, .. } = &self.ground_atoms[ground_atom];
        Literal { atom: *atom, variables: arguments.clone(), truth }
    }

    /// The map that leaves each element as it is.
    pub fn identity(&self) -> Vec<Element> {
        (0..self.elements.len() as Element).collect()
    }

    pub fn is_member(&self, element: Element, sort: usize) -> bool {
        self.places[sort][element as usize].is_some()
    }

    /// Whether every member of the sort `part` is in the sort `whole`.
    pub fn includes(&self, whole: usize, part: usize) -> bool {
        self.members[part].iter().all(|&member| self.is_member(member, whole))
    }

    /// The atom of which this is a ground instance.
    pub fn atom_of(&self, ground_atom: usize) -> &Atom {
        &self.atoms[self.ground_atoms[ground_atom].atom]
    }

    pub fn is_constant(&self, literal: &Literal) -> bool {
        self.atoms[literal.atom].role == Role::Constant
    }

    /// The atom `x < y` on the numbers that this element is one of.
    pub fn order_on(&self, element: Element) -> Option<usize> {
        self.atoms.iter().rposition(|atom| atom.form == Form::Order && self.is_member(element, atom.sorts[0]))
    }

    /// Translates a formula in a symbolic state, with these elements for its locals.
    pub fn judge(
        &self,
        encoder: &mut Encoder<'_>,
        (formula, locals): (Expr, &[Local]),
        arguments: &[Element],
        state: &[Sym],
    ) -> Result<Judgement> {
        let values = arguments.iter().map(|&element| encoder.constant(&self.elements[element as usize].1));
        let bindings: SmallVec<[_; 6]> = locals.iter().copied().zip(values).collect();
        encoder.judge_with(formula, &bindings, state)
    }
}

/// A symbolic state, with the circuit literal of each ground atom that has been needed there.
pub(super) struct Translation {
    pub state: Vec<Sym>,
    lits: Vec<Option<Lit>>,
}

impl Translation {
    pub fn new(state: Vec<Sym>) -> Self {
        Translation { state, lits: Vec::new() }
    }

    pub fn lit(&mut self, vocabulary: &Vocabulary, encoder: &mut Encoder<'_>, ground_atom: usize) -> Result<Lit> {
        self.lits.resize(vocabulary.ground_atoms.len(), None);
        if let Some(known) = self.lits[ground_atom] {
            return Ok(known);
        }
        let (atom, arguments) = (vocabulary.atom_of(ground_atom), &vocabulary.ground_atoms[ground_atom].arguments);
        let lit = match &atom.meaning {
            Meaning::Formula(formula, locals) => {
                vocabulary.judge(encoder, (*formula, locals), arguments, &self.state)?.truth
            }
            Meaning::Quorum(quorum) => {
                let ground = quorum.ground(vocabulary, arguments);
                for part in ground.parts() {
                    self.lit(vocabulary, encoder, part)?;
                }
                let part = |part: usize| self.lits[part].unwrap_or(Lit::FALSE);
                ground.evaluate(Lit::TRUE, part, |a, b| encoder.circuit.and(a, b))
            }
        };
        self.lits[ground_atom] = Some(lit);
        Ok(lit)
    }

    /// The literals of all the ground atoms.
    pub fn all(&mut self, vocabulary: &Vocabulary, encoder: &mut Encoder<'_>) -> Result<Vec<Lit>> {
        (0..vocabulary.ground_atoms.len()).map(|ground_atom| self.lit(vocabulary, encoder, ground_atom)).collect()
    }
}
