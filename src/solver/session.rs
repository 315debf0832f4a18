//! A conversation with an SMT solver, whether it is a program or linked in.

use super::Answer;
use super::program::{Dialect, Program};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::request::SolverChoice;

/// A declared Boolean constant and the value that one query assumes it to have.
pub(crate) type Assumption = (String, bool);

/// What the formulas of a session are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Logic {
    Propositional,
    Integers,
    Quantified(Instantiation),
}

/// How a solver looks for the instances of quantifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Instantiation {
    /// From terms that match a pattern.
    pub matching: bool,
    /// From candidate models.
    pub models: bool,
    /// An instance is made at once if it is at most this many instances away from the query; else only when
    /// the solver has run out of others.
    pub eagerness: u32,
    pub seed: u32,
}

pub(crate) trait Session {
    /// Takes SMT-LIB declarations and assertions.
    fn add(&mut self, commands: &str) -> Result<()>;

    /// `steps` is in the solver's own units of work, which read the same in every run.
    fn check(&mut self, assumptions: &[Assumption], steps: Option<u32>) -> Result<Answer>;

    /// The values of Boolean constants after a satisfiable query.
    fn truths(&mut self, names: &[String]) -> Result<Vec<bool>>;

    /// The values of integer constants after a satisfiable query.
    fn numbers(&mut self, names: &[String]) -> Result<Vec<i128>>;

    /// For each assumption of the last query, whether it was needed to make that unsatisfiable.
    fn core(&mut self, assumptions: &[Assumption]) -> Result<Vec<bool>>;
}

fn dialect(choice: SolverChoice) -> Dialect {
    if choice == SolverChoice::Cvc5 { Dialect::Cvc5 } else { Dialect::Z3 }
}

/// The commands with which a session begins.
pub(crate) fn preamble(choice: SolverChoice, logic: Logic) -> String {
    dialect(choice).preamble(logic)
}

pub(crate) fn open(choice: SolverChoice, logic: Logic, budget: &Budget) -> Result<Box<dyn Session>> {
    if choice == SolverChoice::Cadical {
        let why = Diagnostic::new("CaDiCaL decides only finite formulas");
        return Err(why.help("leave out --solver, or choose z3").into());
    }
    let dialect = dialect(choice);
    #[cfg(feature = "z3")]
    if dialect == Dialect::Z3 && dialect.named_program().is_none() {
        return Ok(Box::new(super::linked::Linked::new(logic, budget)?));
    }
    Ok(Box::new(Program::start(dialect, logic, budget)?))
}
