//! From a separator to a lemma that forbids as much as the table allows.

use super::{MOST_INSTANCES, Separator};
use crate::engine::prove::atoms::Form;
use crate::engine::prove::cube::{Cube, Literal};
use crate::engine::prove::table::Table;
use crate::engine::prove::vocabulary::{Element, Vocabulary};

/// How many places of one variable are shared out between two.
const MOST_PLACES: usize = 5;

impl Separator {
    /// The cube of the lemma. A new quorum formula becomes an atom; if it cannot, there is no lemma.
    pub fn into_cube(mut self, vocabulary: &mut Vocabulary, table: &mut Table<'_>) -> Option<Cube> {
        if let Some(quorum) = &self.quorum {
            let at = self.literals.iter().take_while(|literal| !vocabulary.is_constant(literal)).count();
            self.literals.insert(at, vocabulary.quorum_literal(quorum)?);
            table.add_columns(vocabulary);
        }
        let mut cube = Cube::new(vocabulary, &self.literals, None).0;
        let infinite = cube.infinite_variables(vocabulary);
        let is_allowed = |other: &Cube| {
            other
                .ranges
                .iter()
                .map(Vec::len)
                .try_fold(1, usize::checked_mul)
                .is_some_and(|count| count <= MOST_INSTANCES / 4)
                && other.infinite_variables(vocabulary) <= infinite
                && table.allows(vocabulary, other)
        };
        while let Some(stronger) =
            weaker_orders(vocabulary, &cube).into_iter().chain(splits(vocabulary, &cube)).find(is_allowed)
        {
            cube = stronger;
        }
        Some(cube)
    }
}

/// The cubes with `x <= y` or `x # y` in place of one `x < y`.
fn weaker_orders(vocabulary: &Vocabulary, cube: &Cube) -> Vec<Cube> {
    let mut cubes = Vec::new();
    for (at, literal) in
        cube.literals.iter().enumerate().filter(|own| own.1.truth && vocabulary.atoms[own.1.atom].form == Form::Order)
    {
        let sort = vocabulary.atoms[literal.atom].sorts[0];
        let equality = vocabulary
            .atoms
            .iter()
            .rposition(|own| own.form == Form::Equality && vocabulary.includes(own.sorts[0], sort));
        for atom in [Some(literal.atom), equality].into_iter().flatten() {
            let mut literals = cube.literals.clone();
            literals[at] = Literal { atom, variables: literal.variables.iter().rev().copied().collect(), truth: false };
            cubes.push(Cube::new(vocabulary, &literals, None).0);
        }
    }
    cubes
}

/// Two places may hold one element by chance. These are the cubes in which some of the places of one variable go to a
/// new one, which for numbers may have to be in order with the old.
fn splits(vocabulary: &Vocabulary, cube: &Cube) -> Vec<Cube> {
    let (new, mut plain, mut ordered) = (cube.ranges.len() as Element, Vec::new(), Vec::new());
    // With more variables than a sort has members, the samples could not show that they may all differ.
    let has_room = |&old: &Element| {
        let range = &cube.ranges[old as usize];
        cube.ranges.iter().filter(|other| *other == range).count() < range.len()
    };
    for old in (0..new).filter(has_room) {
        let places = cube.places(vocabulary).filter(|place| place.0 == old).count().min(MOST_PLACES);
        for moved in 1..1u32 << (places - 1) {
            let mut literals = cube.literals.clone();
            let own = literals.iter_mut().flat_map(|literal| &mut literal.variables).filter(|own| **own == old);
            own.take(places).enumerate().filter(|place| moved >> place.0 & 1 == 1).for_each(|place| *place.1 = new);
            let is_read =
                |variable| literals.iter().any(|own| !vocabulary.is_constant(own) && own.variables.contains(&variable));
            if !is_read(old) || !is_read(new) {
                continue;
            }
            plain.push(Cube::new(vocabulary, &literals, None).0);
            let is_anchored = |variable| literals.iter().any(|own| own.anchors(vocabulary, variable));
            if let Some(atom) =
                vocabulary.order_on(cube.ranges[old as usize][0]).filter(|_| is_anchored(old) && is_anchored(new))
            {
                for variables in [[old, new], [new, old]] {
                    let order = Literal { atom, variables: variables[..].into(), truth: false };
                    ordered.push(Cube::new(vocabulary, &[&literals[..], &[order]].concat(), None).0);
                }
            }
        }
    }
    [plain, ordered].concat()
}
