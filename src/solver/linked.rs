//! Z3 as a library.

use super::Answer;
use super::conversation::{Assumption, Session};
use super::dialect::{Dialect, Logic};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use std::sync::mpsc::{self, RecvTimeoutError};
use z3::ast::{Ast, Bool, Int};
use z3::{Model, Params, SatResult};

pub(super) struct Linked {
    solver: z3::Solver,
    logic: Logic,
    budget: Budget,
}

fn fault(what: &str) -> Error {
    Error::GaveUp(Diagnostic::new(format!("the solver z3 {what}")))
}

fn literal((name, truth): &Assumption) -> Bool {
    let constant = Bool::new_const(name.as_str());
    if *truth { constant } else { constant.not() }
}

impl Linked {
    pub fn new(logic: Logic, budget: &Budget) -> Result<Linked> {
        // An older library forgets the declarations between two pieces of a script.
        let version = z3::full_version();
        let mut numbers = version.trim_start_matches("Z3 ").split('.').map(|number| number.parse().unwrap_or(0));
        if numbers.next().zip(numbers.next()) < Some(Dialect::Z3.oldest_version()) {
            let why = Diagnostic::new(format!("the linked Z3 library is too old ({version})"));
            return Err(why.help("link a newer one, or name a z3 program in INDCHECK_Z3").into());
        }
        Ok(Linked { solver: Linked::solver(logic), logic, budget: budget.clone() })
    }

    fn solver(logic: Logic) -> z3::Solver {
        let (solver, mut settings) = (z3::Solver::new(), Params::new());
        settings.set_bool("ctrl_c", false);
        if matches!(logic, Logic::Ground { .. } | Logic::Quantified) {
            settings.set_bool("auto_config", false);
        }
        if logic == (Logic::Ground { is_linear: true }) {
            settings.set_u32("arith.solver", 2);
        }
        solver.set_params(&settings);
        solver
    }

    fn read_values<T>(&self, names: &[String], read: impl Fn(&Model, &str) -> Option<T>) -> Result<Vec<T>> {
        let model = self.solver.get_model().ok_or_else(|| fault("gave no solution"))?;
        names.iter().map(|name| read(&model, name).ok_or_else(|| fault("gave a value that cannot be read"))).collect()
    }
}

impl Session for Linked {
    fn add(&mut self, commands: &str) -> Result<()> {
        self.solver.from_string(commands);
        self.budget.spend(commands.len() as u64)
    }

    fn check(&mut self, assumptions: &[Assumption], steps: Option<u32>) -> Result<Answer> {
        let mut limit = Params::new();
        limit.set_u32("rlimit", steps.unwrap_or(0));
        self.solver.set_params(&limit);
        let assumptions: Vec<Bool> = assumptions.iter().map(literal).collect();
        let (context, budget) = (self.solver.get_context().handle(), &self.budget);
        let (searching, finished) = mpsc::channel::<()>();
        let answer = std::thread::scope(|scope| {
            scope.spawn(move || {
                while finished.recv_timeout(super::POLL) == Err(RecvTimeoutError::Timeout) {
                    if budget.spend(super::WORK_PER_POLL).is_err() {
                        context.interrupt();
                    }
                }
            });
            let _searching = searching;
            self.solver.check_assumptions(&assumptions)
        });
        budget.check()?;
        Ok(match answer {
            SatResult::Sat => Answer::Satisfiable,
            SatResult::Unsat => Answer::Unsatisfiable,
            SatResult::Unknown => Answer::Undecided,
        })
    }

    fn truths(&mut self, names: &[String]) -> Result<Vec<bool>> {
        self.read_values(names, |model, name| model.eval(&Bool::new_const(name), true)?.as_bool())
    }

    fn numbers(&mut self, names: &[String]) -> Result<Vec<i128>> {
        self.read_values(names, |model, name| model.eval(&Int::new_const(name), true)?.as_i64().map(i128::from))
    }

    fn values(&mut self, names: &[&str]) -> Result<Vec<String>> {
        let model = self.solver.get_model().ok_or_else(|| fault("gave no solution"))?;
        // The library has no other way to look up a name that a script defines. Each assertion is TRUE, and is dropped again.
        let before = self.solver.get_assertions().len();
        self.solver.push();
        self.solver.from_string(names.iter().map(|name| format!("(assert (= {name} {name}))")).collect::<String>());
        let value = |equation: &Bool| Some(model.eval(&equation.nth_child(0)?, true)?.to_string());
        let values: Option<Vec<String>> = self.solver.get_assertions().iter().skip(before).map(value).collect();
        self.solver.pop(1);
        let values = values
            .filter(|values| values.len() == names.len())
            .ok_or_else(|| fault("gave a value that cannot be read"))?;
        Ok(values.iter().map(|value| super::program::words(value).collect::<Vec<_>>().join(" ")).collect())
    }

    fn forget(&mut self) -> Result<()> {
        self.solver = Linked::solver(self.logic);
        Ok(())
    }

    fn core(&mut self, assumptions: &[Assumption]) -> Result<Vec<bool>> {
        let core = self.solver.get_unsat_core();
        Ok(assumptions.iter().map(|assumption| core.contains(&literal(assumption))).collect())
    }
}
