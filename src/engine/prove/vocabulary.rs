//! The atoms of one search, with their instances numbered.

use super::draft::Atom;
use super::sorts::Sort;
use crate::base::error::Result;
use crate::base::value::Value;
use crate::finite::{Encoder, Judgement, Sym};
use indexmap::IndexSet;
use smallvec::SmallVec;

/// A member of a sort: an index into [`Vocabulary::elements`]. In a cube, the number of a variable.
pub(super) type Element = u16;
pub(super) type Arguments = SmallVec<[Element; 6]>;

/// An atom with an element for each parameter.
#[derive(Clone)]
pub(super) struct Fact {
    pub atom: usize,
    pub arguments: Arguments,
}

pub(super) struct Vocabulary {
    pub sorts: Vec<Sort>,
    pub elements: IndexSet<Value>,
    /// For each sort, its members.
    pub members: Vec<Vec<Element>>,
    /// For each sort and each element, its place among the members.
    places: Vec<Vec<Option<usize>>>,
    /// Lightest first, and so are the facts.
    pub atoms: Vec<Atom>,
    pub facts: Vec<Fact>,
    /// For each atom, the number of its first fact.
    starts: Vec<usize>,
}

impl Vocabulary {
    pub fn new(sorts: Vec<Sort>) -> Vocabulary {
        let elements: IndexSet<Value> = sorts.iter().flat_map(|sort| sort.members.iter().cloned()).collect();
        let numbers = |sort: &Sort| {
            sort.members.iter().filter_map(|member| elements.get_index_of(member)).map(|at| at as Element).collect()
        };
        let places = |sort: &Sort| elements.iter().map(|element| sort.members.binary_search(element).ok()).collect();
        let (members, places) = (sorts.iter().map(numbers).collect(), sorts.iter().map(places).collect());
        Vocabulary { sorts, elements, members, places, atoms: Vec::new(), facts: Vec::new(), starts: Vec::new() }
    }

    /// The arguments of each fact of an atom. The last one varies fastest.
    pub fn instances(&self, atom: &Atom) -> Vec<Arguments> {
        atom.parameters.iter().fold(vec![Arguments::new()], |prefixes, parameter| {
            let members = &self.members[parameter.1];
            let longer = prefixes
                .iter()
                .flat_map(|prefix| members.iter().map(move |&last| prefix.iter().copied().chain([last]).collect()));
            longer.collect()
        })
    }

    pub fn push(&mut self, atom: Atom) {
        self.starts.push(self.facts.len());
        let number = self.atoms.len();
        self.facts.extend(self.instances(&atom).into_iter().map(|arguments| Fact { atom: number, arguments }));
        self.atoms.push(atom);
    }

    /// The fact whose arguments are `images[a]` for each `a` of `arguments`, if they are in the atom's sorts.
    pub fn fact(&self, atom: usize, arguments: &[Element], images: &[Element]) -> Option<usize> {
        let mut offset = 0;
        for (&(_, sort), &argument) in self.atoms[atom].parameters.iter().zip(arguments) {
            offset = offset * self.members[sort].len() + self.places[sort][images[argument as usize] as usize]?;
        }
        Some(self.starts[atom] + offset)
    }

    pub fn is_member(&self, element: Element, sort: usize) -> bool {
        self.places[sort][element as usize].is_some()
    }

    pub fn atom_of(&self, fact: usize) -> &Atom {
        &self.atoms[self.facts[fact].atom]
    }

    pub fn judge(
        &self,
        encoder: &mut Encoder<'_>,
        atom: &Atom,
        arguments: &[Element],
        state: &[Sym],
    ) -> Result<Judgement> {
        let values = arguments.iter().map(|&element| encoder.constant(&self.elements[element as usize]));
        let bindings: SmallVec<[_; 6]> = atom.parameters.iter().map(|parameter| parameter.0).zip(values).collect();
        encoder.judge_with(atom.formula, &bindings, state)
    }

    pub fn judge_fact(&self, encoder: &mut Encoder<'_>, fact: usize, state: &[Sym]) -> Result<Judgement> {
        let Fact { atom, arguments } = &self.facts[fact];
        self.judge(encoder, &self.atoms[*atom], arguments, state)
    }
}
