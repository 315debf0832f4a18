//! What differs between Z3 and cvc5: where the program is, how it is started, and its options for each logic.

use crate::base::budget::Budget;
use std::env;
use std::path::PathBuf;

/// What the formulas of a session are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Logic {
    Propositional,
    Integers,
    /// Integers, datatypes and uninterpreted functions.
    Ground {
        is_linear: bool,
    },
    /// The same with quantifiers.
    Quantified,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Z3,
    Cvc5,
}

impl Dialect {
    pub fn name(self) -> &'static str {
        match self {
            Dialect::Z3 => "z3",
            Dialect::Cvc5 => "cvc5",
        }
    }

    /// The environment variable that can name the program.
    pub fn variable(self) -> String {
        format!("INDCHECK_{}", self.name().to_uppercase())
    }

    pub fn oldest_version(self) -> (u32, u32) {
        match self {
            Dialect::Z3 => (4, 12),
            Dialect::Cvc5 => (1, 0),
        }
    }

    pub fn how_to_install(self) -> String {
        let source = match self {
            Dialect::Z3 => "install Z3 with `pip install z3-solver`",
            Dialect::Cvc5 => "install a release of cvc5",
        };
        format!("{source}, then put `{}` on PATH or name it in {}", self.name(), self.variable())
    }

    /// The program that the environment names, if it does.
    pub fn named_program(self) -> Option<PathBuf> {
        env::var_os(self.variable()).filter(|path| !path.is_empty()).map(PathBuf::from)
    }

    /// Where the program may be. The last place is `target/tools`, which `scripts/test` fills.
    pub fn candidates(self) -> Vec<PathBuf> {
        if let Some(named) = self.named_program() {
            return vec![named];
        }
        let mut folders: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
        folders.extend(env::current_exe().ok().and_then(|own| Some(own.parent()?.parent()?.join("tools/bin"))));
        let file = format!("{}{}", self.name(), env::consts::EXE_SUFFIX);
        let absolute = folders.into_iter().filter(|folder| folder.is_absolute());
        absolute.map(|folder| folder.join(&file)).filter(|path| path.is_file()).collect()
    }

    pub fn arguments(self, budget: &Budget) -> Vec<String> {
        match self {
            Dialect::Z3 => vec!["-in".into(), "-smt2".into(), format!("-memory:{}", budget.limits.memory >> 20)],
            Dialect::Cvc5 => vec!["--lang=smt2".into(), "--incremental".into()],
        }
    }

    /// The options and the logic with which each session begins.
    pub fn preamble(self, logic: Logic) -> String {
        let options = match (self, logic) {
            (Dialect::Z3, Logic::Ground { is_linear }) => {
                let mut all = vec!["produce-models true", "auto_config false", "model.compact false"];
                // Without both of these, Z3 empties its cache for each value that it is asked for.
                all.extend(["model.completion true", "model_evaluator.completion true"]);
                // The older simplex solver is several times faster on these scripts, but knows little of products.
                all.extend(is_linear.then_some("smt.arith.solver 2"));
                all
            }
            (Dialect::Cvc5, Logic::Ground { .. }) => vec!["produce-models true"],
            (Dialect::Z3, Logic::Quantified) => vec!["auto_config false", "smt.qi.eager_threshold 4"],
            (Dialect::Cvc5, Logic::Quantified) => vec!["enum-inst true"],
            _ => vec!["produce-models true", "produce-unsat-assumptions true"],
        };
        let options: String = options.iter().map(|option| format!("(set-option :{option})\n")).collect();
        // QF_FD selects Z3's SAT solver.
        let name = if (self, logic) == (Dialect::Z3, Logic::Propositional) { "QF_FD" } else { "ALL" };
        format!("{options}(set-logic {name})\n")
    }
}
