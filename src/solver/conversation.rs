//! The interface to an SMT solver, whether it is a program or linked in.

use super::Answer;
use crate::base::error::Result;

/// A declared Boolean constant and the value that one query assumes it to have.
pub(crate) type Assumption = (String, bool);

pub(crate) trait Session {
    /// Takes SMT-LIB declarations and assertions.
    fn add(&mut self, commands: &str) -> Result<()>;

    /// `steps` is in the solver's own units of work, which read the same in every run.
    fn check(&mut self, assumptions: &[Assumption], steps: Option<u32>) -> Result<Answer>;

    /// The values of Boolean constants after a satisfiable query.
    fn truths(&mut self, names: &[String]) -> Result<Vec<bool>>;

    /// The values of integer constants after a satisfiable query.
    fn numbers(&mut self, names: &[String]) -> Result<Vec<i128>>;

    /// The values of constants of any sort after a satisfiable query, each as its words without the parentheses.
    fn values(&mut self, names: &[&str]) -> Result<Vec<String>>;

    /// Drops all that has been added since the last call of this.
    fn forget(&mut self) -> Result<()>;

    /// For each assumption of the last query, whether it was needed to make that unsatisfiable.
    fn core(&mut self, assumptions: &[Assumption]) -> Result<Vec<bool>>;
}
