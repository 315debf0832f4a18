//! Which ground atoms are true in the states that every lemma must allow: a column of bits for each.

use super::atoms::Meaning;
use super::cube::Cube;
use super::pool::SharedState;
use super::quorum::GroundQuorum;
use super::vocabulary::{Element, Translation, Vocabulary};
use crate::base::error::Result;
use crate::circuit::{Lit, Simulation};
use crate::engine::Problem;
use crate::finite::{Effort, Encoder, Shape};
use crate::model::Expr;
use std::cell::Cell;
use std::ops::Range;

/// A cube is tried on this many words under all its bindings before it is tried on more. Most fail early.
const SWEEPS: [usize; 3] = [32, 256, usize::MAX];
/// How many words are looked at together.
const CHUNK: usize = 16;
/// How many words of matching rows are collected.
const MOST_WORDS: usize = 64;

/// Some rows, as words of a column: the place of each word that is not zero, and its bits.
pub(super) type Rows = Vec<(usize, u64)>;

/// A binding of a cube's variables, and some of the rows in which it makes the cube true.
pub(super) struct Match {
    pub binding: Vec<Element>,
    pub rows: Rows,
}

pub(super) struct Table<'a> {
    problem: Problem<'a>,
    /// Formulas that should be true in every state.
    goals: Vec<Expr>,
    shapes: Vec<Shape>,
    encoded: Option<(Encoder<'a>, Translation)>,
    columns: Vec<Vec<u64>>,
    /// For each ground atom, in how many rows it is true.
    pub counts: Vec<usize>,
    pub len: usize,
    /// The rows that are in use. Each batch of states starts at a new word.
    used: Vec<u64>,
    /// The state of each row, if it is known to be reachable.
    reachable: Vec<Option<SharedState>>,
    /// States that had a value that no earlier one had.
    pub novel: Vec<SharedState>,
    /// The work that has not been charged to a budget.
    pub work: Cell<u64>,
}

impl<'a> Table<'a> {
    pub fn new(problem: Problem<'a>, goals: Vec<Expr>) -> Table<'a> {
        Table {
            problem,
            goals,
            shapes: vec![Shape::default(); problem.model.variables.len()],
            encoded: None,
            columns: Vec::new(),
            counts: Vec::new(),
            len: 0,
            used: Vec::new(),
            reachable: Vec::new(),
            novel: Vec::new(),
            work: Cell::new(0),
        }
    }

    /// Adds a row for each state, and returns one of them in which a goal seems to be false.
    ///
    /// The atoms are translated once, for a symbolic state that can be any of these, and the circuit is simulated on
    /// many states at a time. That is far faster than evaluating each atom in each state.
    pub fn add(
        &mut self,
        vocabulary: &Vocabulary,
        states: &[SharedState],
        are_reachable: bool,
    ) -> Result<Option<SharedState>> {
        let Problem { model, budget, .. } = self.problem;
        self.add_columns(vocabulary);
        for state in states {
            if self
                .shapes
                .iter_mut()
                .zip(state.iter())
                .fold(false, |is_new, (shape, value)| shape.admit(value) | is_new)
            {
                self.novel.push(state.clone());
                self.encoded = None;
            }
        }
        let (encoder, translation) = match &mut self.encoded {
            _ if states.is_empty() => return Ok(None),
            Some(encoded) => encoded,
            none => {
                let mut encoder = Encoder::new(model, budget, Effort::default());
                let state = self.shapes.iter_mut().map(|shape| encoder.any_of_shape(shape)).collect::<Result<_>>()?;
                none.insert((encoder, Translation::new(state)))
            }
        };
        let lits = translation.all(vocabulary, encoder)?;
        let goals =
            self.goals.iter().filter_map(|&goal| Some(encoder.judge(goal, &translation.state, None).ok()?.truth));
        let goals: Vec<Lit> = goals.collect();
        let (holds, mut failing) = (encoder.circuit.all(goals), None);
        for batch in states.chunks(Simulation::LANES) {
            budget.spend((encoder.circuit.size() / 2 + 60 * batch.len() + lits.len()) as u64)?;
            let mut simulation = Simulation::new(&encoder.circuit);
            for (lane, state) in batch.iter().enumerate() {
                for (shape, value) in self.shapes.iter().zip(state.iter()) {
                    shape.describe(value, &mut |input| simulation.set(input, lane));
                }
            }
            simulation.run(&encoder.circuit);
            let used: Vec<u64> = batch.chunks(64).map(|lanes| u64::MAX >> (64 - lanes.len())).collect();
            for ((column, count), &lit) in self.columns.iter_mut().zip(&mut self.counts).zip(&lits) {
                for (word, used) in simulation.lanes(lit).into_iter().zip(&used) {
                    column.push(word & used);
                    *count += (word & used).count_ones() as usize;
                }
            }
            let failures = simulation.lanes(!holds);
            let fails = |lane: &usize| failures[lane / 64] >> (lane % 64) & 1 == 1;
            failing = failing.or_else(|| (0..batch.len()).find(fails).map(|lane| batch[lane].clone()));
            self.reachable.extend(batch.iter().map(|state| are_reachable.then(|| state.clone())));
            self.used.extend(used);
            self.reachable.resize(64 * self.used.len(), None);
            self.len += batch.len();
        }
        Ok(failing)
    }

    /// Fills in the columns of the atoms that are new. Once there are rows, those can only be quorum atoms.
    pub fn add_columns(&mut self, vocabulary: &Vocabulary) {
        for ground in &vocabulary.ground_atoms[self.columns.len()..] {
            let mut column = self.used.clone();
            if let Meaning::Quorum(quorum) = &vocabulary.atoms[ground.atom].meaning {
                let quorum = quorum.ground(vocabulary, &ground.arguments);
                column.iter_mut().enumerate().for_each(|(word, bits)| *bits &= self.quorum_word(&quorum, word));
            }
            self.counts.push(column.iter().map(|word| word.count_ones() as usize).sum());
            self.columns.push(column);
        }
    }

    fn quorum_word(&self, quorum: &GroundQuorum<'_>, word: usize) -> u64 {
        self.charge(2);
        quorum.evaluate(u64::MAX, |part| self.columns[part][word], |a, b| a & b)
    }

    /// Counts work of matching or of separation.
    pub fn charge(&self, work: usize) {
        self.work.set(self.work.get() + work as u64);
    }

    /// The rows of one word in which the ground atom has this truth.
    pub fn word(&self, ground_atom: usize, truth: bool, word: usize) -> u64 {
        self.columns[ground_atom][word] ^ if truth { 0 } else { u64::MAX }
    }

    /// The reachable states among the rows.
    pub fn states<'r>(&'r self, rows: &'r Rows) -> impl Iterator<Item = &'r SharedState> {
        let numbers = |&(word, bits): &(usize, u64)| {
            (0..64).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| 64 * word + bit)
        };
        rows.iter().flat_map(numbers).filter_map(|row| self.reachable[row].as_ref())
    }

    /// Some of the rows in which all these ground literals are true.
    pub fn rows_with(&self, literals: &[(usize, bool)]) -> Rows {
        self.scan(literals, None, 0..self.used.len())
    }

    fn scan(&self, literals: &[(usize, bool)], quorum: Option<&GroundQuorum<'_>>, words: Range<usize>) -> Rows {
        let rarity =
            |&(ground, truth): &(usize, bool)| if truth { self.counts[ground] } else { self.len - self.counts[ground] };
        let mut literals: smallvec::SmallVec<[_; 8]> = literals.into();
        literals.sort_unstable_by_key(rarity);
        let (mut rows, mut work) = (Rows::new(), 8);
        if literals.first().is_some_and(|rarest| rarity(rarest) == 0) {
            return rows;
        }
        for start in words.clone().step_by(CHUNK) {
            let (end, mut chunk) = (words.end.min(start + CHUNK), [0; CHUNK]);
            let chunk = &mut chunk[..end - start];
            chunk.copy_from_slice(&self.used[start..end]);
            let is_left = literals.iter().all(|&(ground, truth)| {
                let (flip, mut left) = (if truth { 0 } else { u64::MAX }, 0);
                for (bits, word) in chunk.iter_mut().zip(&self.columns[ground][start..end]) {
                    *bits &= word ^ flip;
                    left |= *bits;
                }
                work += 1;
                left != 0
            });
            for (word, &bits) in (start..).zip(&*chunk).filter(|word| is_left && *word.1 != 0) {
                let bits = quorum.map_or(bits, |quorum| bits & self.quorum_word(quorum, word));
                rows.extend((bits != 0).then_some((word, bits)));
            }
            if rows.len() >= if quorum.is_some() { 1 } else { MOST_WORDS } {
                break;
            }
        }
        self.charge(work / 4);
        rows
    }

    /// Whether no state refutes the lemma.
    pub fn allows(&self, vocabulary: &Vocabulary, cube: &Cube) -> bool {
        self.find(vocabulary, cube, &[]).is_none()
    }

    /// A match, with a binding near to `preferred` if there is one among the first rows.
    pub fn find(&self, vocabulary: &Vocabulary, cube: &Cube, preferred: &[Element]) -> Option<Match> {
        self.find_from(vocabulary, cube, preferred, 0)
    }

    /// The number of words so far, to give to [`Table::find_from`].
    pub fn end(&self) -> usize {
        self.used.len()
    }

    /// As [`Table::find`], in the rows that came after `start`.
    pub fn find_from(
        &self,
        vocabulary: &Vocabulary,
        cube: &Cube,
        preferred: &[Element],
        start: usize,
    ) -> Option<Match> {
        let (mut found, mut start) = (None, start);
        for width in SWEEPS {
            let words = start..self.used.len().min(start.saturating_add(width));
            if words.is_empty() || found.is_some() {
                break;
            }
            cube.each_instance(vocabulary, preferred, &mut |binding, instance| {
                let quorum = cube.trial.as_ref().map(|quorum| quorum.ground(vocabulary, binding));
                self.charge(if quorum.is_some() { 12 } else { 2 });
                let rows = self.scan(instance, quorum.as_ref(), words.clone());
                found = (!rows.is_empty()).then(|| Match { binding: binding.to_vec(), rows });
                found.is_none()
            });
            start = words.end;
        }
        found
    }
}
