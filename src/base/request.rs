//! What the user asks for, as plain data.

use super::text::Unsaved;
use std::path::PathBuf;

/// Which files to read, and what to check about them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// A built-in name or a path.
    pub model: String,
    pub config: Option<PathBuf>,
    pub include: Vec<PathBuf>,
    pub unsaved: Unsaved,
    /// Each is a name and the text of an expression.
    pub constants: Vec<(String, String)>,
    pub invariants: Vec<String>,
    pub properties: Vec<String>,
    pub types: Option<String>,
    /// The initial predicate and the next-state action, in place of the configuration's.
    pub init: Option<String>,
    pub next: Option<String>,
    /// A predicate whose solutions are the values of the constants that have none.
    pub constant_init: Option<String>,
    pub deadlock: bool,
    /// Deadlock is not checked, whatever the configuration says.
    pub no_deadlock: bool,
    /// Deadlock is checked unless the configuration turns that off, as in TLC.
    pub deadlock_by_default: bool,
    /// The configuration's SYMMETRY and VIEW are used.
    pub uses_reductions: bool,
    pub show: Vec<String>,
    /// For CSP#: only this assertion, counted from 1.
    pub assertion: Option<usize>,
    /// The name and text of a module that extends `model`. It is read after everything else, so it adds definitions
    /// and changes the meaning of nothing, not even the order of strings.
    pub overlay: Option<(String, String)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum EngineChoice {
    #[default]
    Auto,
    Symbolic,
    Explicit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SolverChoice {
    #[default]
    Auto,
    Cadical,
    Z3,
    Cvc5,
}

/// What a value means that TLA+ does not define, such as `f[x]` outside the domain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Undefined {
    /// A failure, as in TLC.
    #[default]
    Fail,
    /// Some value that nobody knows, as in TLAPS.
    Any,
}

/// How the engines work.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub depth: Option<usize>,
    /// For a simulation: how many runs to take, and the seed of their random choices.
    pub runs: Option<u64>,
    pub seed: u64,
    pub unbounded: bool,
    pub undefined: Undefined,
    pub engine: EngineChoice,
    pub solver: SolverChoice,
    /// How many counterexamples to look for beyond the first.
    pub more_counterexamples: usize,
    /// If not empty, only the obligations of these actions are decided; likewise `conjuncts`.
    pub actions: Vec<String>,
    pub conjuncts: Vec<String>,
    /// Actions whose obligations are already known to hold.
    pub settled_actions: Vec<String>,
    pub proof_graph: bool,
    /// The name of the module that holds the lemmas of a proof.
    pub module: Option<String>,
    /// A module with lemmas from which the search for a proof goes on.
    pub resume: Option<PathBuf>,
    pub emit_smt: Option<PathBuf>,
    pub emit_cnf: Option<PathBuf>,
}
