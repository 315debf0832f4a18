//! Hard obligations, by cube and conquer (Heule, Kullmann, Wieringa and Biere, 2011).
//!
//! The failure of a conjunct is a disjunction, such as one disjunct for each message that can break it. A solver refutes
//! these one at a time sooner than all at once, and several solvers can share them.
//!
//! Soundness: a cube is only ever replaced by one cube for each disjunct of one of its literals. So the failure implies
//! some cube, and it is impossible if they all are. In unit tests the limits are tiny, so that the differential tests
//! split their obligations.

use super::Goal;
use super::decide::{Column, Decision};
use crate::base::error::Result;
use crate::circuit::{Circuit, Lit};
use crate::solver::{Answer, Cadical, Solver};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// An obligation is split when it has taken this many conflicts.
pub(super) const HARD: u32 = if cfg!(test) { 1 } else { 2000 };
/// So is a cube, and the limit doubles with each further split.
const HARD_CUBE: u32 = if cfg!(test) { 1 } else { 500 };
/// How many solvers share the cubes of one obligation. It does not depend on the threads, so neither does the report.
pub(super) const SOLVERS: usize = 4;

/// Literals that are assumed together.
type Cube = Vec<Lit>;

/// A cube for each disjunct of the widest disjunction in a cube.
fn split(circuit: &Circuit, cube: &[Lit]) -> Vec<Cube> {
    let denials = cube.iter().enumerate().map(|(at, &lit)| (at, circuit.conjuncts(!lit)));
    let Some((at, mut denials)) = denials.max_by_key(|(_, denials)| denials.len()) else { return vec![Vec::new()] };
    denials.sort_unstable();
    denials.into_iter().map(|denied| [&cube[..at], &cube[at + 1..], &circuit.conjuncts(!denied)[..]].concat()).collect()
}

/// A cube within `cube` that has a solution, if any has. One that takes more than so many conflicts is split again.
fn conquer(solver: &mut Cadical, circuit: &Circuit, cube: &[Lit], conflicts: u32) -> Result<Option<Cube>> {
    let is_satisfiable = match solver.solve(circuit, cube, Some(conflicts))? {
        Answer::Undecided => match split(circuit, cube) {
            finer if finer.len() > 1 => {
                return first_solved(solver, circuit, &finer, conflicts.saturating_mul(2));
            }
            _ => solver.is_satisfiable(circuit, cube)?,
        },
        answer => answer == Answer::Satisfiable,
    };
    Ok(is_satisfiable.then(|| cube.to_vec()))
}

fn first_solved(solver: &mut Cadical, circuit: &Circuit, cubes: &[Cube], conflicts: u32) -> Result<Option<Cube>> {
    cubes.iter().find_map(|cube| conquer(solver, circuit, cube, conflicts).transpose()).transpose()
}

/// The cubes of one obligation.
pub(super) struct Cubes {
    all: Vec<Cube>,
    /// The first part that is known not to hold. The later ones are then not needed.
    first_open: AtomicUsize,
}

impl Cubes {
    pub fn of(circuit: &Circuit, failure: Lit) -> Cubes {
        Cubes { all: split(circuit, &circuit.conjuncts(failure)), first_open: usize::MAX.into() }
    }

    /// How many solvers share them.
    pub fn parts(&self) -> usize {
        SOLVERS.min(self.all.len())
    }

    /// Decides one part of the obligation, unless an earlier part has been found not to hold.
    pub fn decide(&self, part: usize, column: &Column<'_>, goal: &Goal<'_>) -> Option<Result<Decision>> {
        let decision = (part < self.first_open.load(Relaxed)).then(|| self.with_own_solver(part, column, goal))?;
        if !matches!(decision, Ok(Decision::Holds)) {
            self.first_open.fetch_min(part, Relaxed);
        }
        Some(decision)
    }

    fn with_own_solver(&self, part: usize, column: &Column<'_>, goal: &Goal<'_>) -> Result<Decision> {
        let (Column { problem, case, .. }, circuit) = (column, &column.encoding.encoder.circuit);
        let mut solver = Cadical::for_refutation(problem.budget);
        case.premises
            .iter()
            .chain([&case.constrained, &case.taken])
            .try_for_each(|&known| solver.assert(circuit, known))?;
        let (count, parts) = (self.all.len(), self.parts());
        let own = &self.all[part * count / parts..(part + 1) * count / parts];
        match first_solved(&mut solver, circuit, own, HARD_CUBE)? {
            Some(cube) => column.explain(&mut solver, &cube, Some(goal)),
            None => Ok(Decision::Holds),
        }
    }
}
