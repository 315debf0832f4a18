//! Deciding circuits.

mod cadical;
mod cnf;
mod prefer;

pub(crate) use cadical::Cadical;
pub(crate) use prefer::prefer;

use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::SolverChoice;
use crate::circuit::{Assignment, Circuit, Lit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Satisfiable,
    Unsatisfiable,
    /// The patience of this one query ran out. Any other failure to decide is an [`Error`].
    Undecided,
}

/// An incremental solver over one circuit, which may grow between calls.
pub(crate) trait Solver {
    fn assert(&mut self, circuit: &Circuit, lit: Lit) -> Result<()>;

    /// With `patience`, it gives up after about that many conflicts.
    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit], patience: Option<u32>) -> Result<Answer>;

    /// The inputs of the last query, which was satisfiable.
    fn assignment(&mut self, circuit: &Circuit) -> Result<Assignment>;

    /// Those assumptions of the last query that were needed to make it unsatisfiable.
    fn core(&mut self, assumptions: &[Lit]) -> Result<Vec<Lit>>;

    /// How many variables and clauses it has been given.
    fn size(&self) -> (u64, u64);

    fn is_satisfiable(&mut self, circuit: &Circuit, assumptions: &[Lit]) -> Result<bool> {
        match self.solve(circuit, assumptions, None)? {
            Answer::Satisfiable => Ok(true),
            Answer::Unsatisfiable => Ok(false),
            Answer::Undecided => Err(Error::GaveUp(Diagnostic::new("the solver gave up"))),
        }
    }
}

/// Whether the choice leads to a solver that knows unbounded integers.
pub(crate) fn has_integers(_choice: SolverChoice) -> bool {
    false
}

/// `integers` says whether the circuit has, or may come to have, unbounded integers.
pub(crate) fn start(_choice: SolverChoice, _integers: bool, budget: &Budget) -> Result<Box<dyn Solver>> {
    Ok(Box::new(Cadical::new(budget)))
}
