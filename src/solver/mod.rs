//! Deciding circuits and SMT-LIB scripts.

mod cadical;
mod cnf;
mod conversation;
pub(crate) mod dialect;
#[cfg(feature = "z3")]
mod linked;
mod prefer;
mod process;
mod program;
pub(crate) mod session;
mod smt;
mod smtlib;

pub(crate) use cadical::Cadical;
pub(crate) use cnf::Cnf;
pub(crate) use conversation::Session;
pub(crate) use prefer::{CONFLICT_LIMIT, prefer};
pub(crate) use smtlib::{Smtlib, Wire};

use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::SolverChoice;
use crate::circuit::{Assignment, Circuit, Lit};
use dialect::Logic;
use std::time::Duration;

/// How often the budget is looked at while an SMT solver works.
const POLL: Duration = Duration::from_millis(20);
/// One poll, in the units of [`Budget::spend`].
const WORK_PER_POLL: u64 = 400_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Satisfiable,
    Unsatisfiable,
    /// This query reached its own limit, or the solver has no method for it. Any other failure to decide is an
    /// [`Error`].
    Undecided,
}

/// An incremental solver over one circuit, which may grow between calls.
pub(crate) trait Solver {
    fn assert(&mut self, circuit: &Circuit, lit: Lit) -> Result<()>;

    /// With `conflict_limit`, it gives up after about that many conflicts.
    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit], conflict_limit: Option<u32>) -> Result<Answer>;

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
pub(crate) fn has_integers(choice: SolverChoice, budget: &Budget) -> bool {
    match choice {
        SolverChoice::Cadical => false,
        // A solver that is there and misbehaves is reported when it is asked.
        SolverChoice::Auto => !matches!(session::open(choice, Logic::Integers, budget), Err(Error::Input(_))),
        SolverChoice::Z3 | SolverChoice::Cvc5 => true,
    }
}

/// What to do to get a solver for infinite types, if the choice leads to none.
pub(crate) fn advice_on_z3(choice: SolverChoice, budget: &Budget) -> Option<String> {
    let advice = match choice {
        _ if has_integers(choice, budget) => return None,
        SolverChoice::Cadical => "CaDiCaL decides only finite formulas. Leave out --solver, so that Z3 can try.".into(),
        _ => format!("Z3 may decide this with no bound, but was not found: {}.", dialect::Dialect::Z3.how_to_install()),
    };
    Some(advice)
}

/// `integers` says whether the circuit has, or may come to have, unbounded integers.
pub(crate) fn start(choice: SolverChoice, integers: bool, budget: &Budget) -> Result<Box<dyn Solver>> {
    if !integers && matches!(choice, SolverChoice::Auto | SolverChoice::Cadical) {
        return Ok(Box::new(Cadical::new(budget)));
    }
    let logic = if integers { Logic::Integers } else { Logic::Propositional };
    Ok(Box::new(smt::Smt::new(session::open(choice, logic, budget)?)))
}
