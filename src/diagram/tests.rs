//! Each operation against truth tables.

use super::{Diagram, Forest, Level};
use crate::base::budget::{Budget, Meter};
use crate::base::error::Error;

/// Three variables, each with its value after a step. Bit `n` of a table is for the levels that are set in `n`.
const LEVELS: Level = 6;
const BEFORE: u32 = 0b01_0101;

fn rows() -> std::ops::Range<u32> {
    0..1 << LEVELS
}

fn table(is_true: impl Fn(u32) -> bool) -> u64 {
    rows().map(|row| u64::from(is_true(row)) << row).sum()
}

fn has(table: u64, row: u32) -> bool {
    table >> row & 1 == 1
}

fn diagram(forest: &mut Forest, table: u64) -> Diagram {
    rows().filter(|&row| has(table, row)).fold(Diagram::FALSE, |so_far, row| {
        let cube = forest.cube((0..LEVELS).map(|level| (level, row >> level & 1 == 1)));
        forest.or(so_far, cube).unwrap()
    })
}

fn variables(forest: &mut Forest, mask: u32) -> Diagram {
    forest.variables((0..LEVELS).filter(|level| mask >> level & 1 == 1))
}

/// A table that reads only the levels of `mask`.
fn random_table(random: &mut fastrand::Rng, mask: u32) -> u64 {
    let values = random.u64(..) & random.u64(..);
    table(|row| has(values, row & mask))
}

fn for_seeds(trial: impl Fn(&mut Forest, &mut fastrand::Rng)) {
    let mut forest = Forest::new(&Budget::default(), usize::MAX);
    (0..300).for_each(|seed| trial(&mut forest, &mut fastrand::Rng::with_seed(seed)));
}

#[test]
fn connectives_and_quantifiers_agree_with_truth_tables() {
    for_seeds(|forest, random| {
        let tables @ [a, b, c] = [(); 3].map(|()| random.u32(rows())).map(|mask| random_table(random, mask));
        let [x, y, z] = tables.map(|table| diagram(forest, table));
        assert_eq!(forest.and(x, !y).unwrap(), diagram(forest, a & !b));
        assert_eq!(forest.ite(x, y, z).unwrap(), diagram(forest, a & b | !a & c));
        assert_eq!(forest.all(vec![!x, y, !z]).unwrap(), diagram(forest, !a & b & !c));
        let hidden = random.u32(rows());
        let expected = table(|row| rows().any(|other| (row ^ other) & !hidden == 0 && has(a, other)));
        let hidden = variables(forest, hidden);
        assert_eq!(forest.exists(hidden, x).unwrap(), diagram(forest, expected));
    });
}

#[test]
fn an_image_changes_what_is_written_and_keeps_the_rest() {
    for_seeds(|forest, random| {
        let written = random.u32(rows()) & BEFORE;
        let masks = [BEFORE, BEFORE | written << 1].map(|most| most & (random.u32(rows()) | random.u32(rows())));
        let [states, step] = masks.map(|mask| random_table(random, mask));
        let leads_to = |before: u32, after: u32| {
            (before ^ after) & BEFORE & !written == 0 && has(step, before & BEFORE | (after & written) << 1)
        };
        let expected = table(|after| rows().any(|before| has(states, before) && leads_to(before, after)));
        let (states, step, written) = (diagram(forest, states), diagram(forest, step), variables(forest, written));
        assert_eq!(forest.image(states, step, written).unwrap(), diagram(forest, expected));
    });
}

#[test]
fn collecting_keeps_the_roots_and_nothing_else() {
    for_seeds(|forest, random| {
        let tables = [(); 2].map(|()| random.u64(..));
        let [_, mut kept] = tables.map(|table| diagram(forest, table));
        forest.keep_only(vec![&mut kept]);
        assert_eq!(forest.len(), forest.size(kept));
        assert_eq!(kept, diagram(forest, tables[1]));
    });
}

#[test]
fn an_operation_stops_at_the_limit_on_nodes_or_work() {
    // Equality of two words, one wholly before the other, needs a node for each value of the first.
    let equality = |mut forest: Forest| {
        (0..40).try_fold(Diagram::TRUE, |so_far, level| {
            let (one, other) = (forest.variables([level]), forest.variables([level + 40]));
            let same = forest.ite(one, other, !other)?;
            forest.and(so_far, same)
        })
    };
    let brief = Budget::default().metered(&Meter::new(50_000));
    for forest in [Forest::new(&Budget::default(), 10_000), Forest::new(&brief, usize::MAX)] {
        assert!(matches!(equality(forest).map_err(|error| *error), Err(Error::GaveUp(_))));
    }
}
