//! The embedded SAT solver.

use super::cnf::Cnf;
use super::{Answer, Solver};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::circuit::{Assignment, Circuit, Lit};
use cadical_sys::{CaDiCal, Status, Terminator};

/// What passes between two calls of the terminator, in the units of [`Budget::spend`].
const WORK_PER_POLL: u64 = 100;

struct Watch(Budget);

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.0.spend(WORK_PER_POLL).is_err()
    }
}

pub(crate) struct Cadical {
    solver: CaDiCal,
    cnf: Cnf,
    budget: Budget,
    constraint: Option<Vec<i32>>,
}

impl Cadical {
    pub fn new(budget: &Budget) -> Cadical {
        let mut solver = CaDiCal::new();
        // Factoring adds variables of its own, which would collide with those of a growing formula.
        solver.set("factor", 0);
        // An input is first tried as false, so that sets in a counterexample start small.
        solver.set("phase", 0);
        solver.set("lucky", 0);
        solver.connect_terminator(Watch(budget.clone()));
        Cadical { solver, cnf: Cnf::default(), budget: budget.clone(), constraint: None }
    }

    /// A solver for many queries that are hard, and likely to be unsatisfiable. Eliminating variables would remove the
    /// gates that short refutations speak of, and local search is of no use. Each query is short, so it restarts seldom.
    pub fn for_refutation(budget: &Budget) -> Cadical {
        let mut own = Cadical::new(budget);
        for (option, value) in [("inprocessing", 0), ("walk", 0), ("chrono", 0), ("stabilizeonly", 1)] {
            own.solver.set(option, value);
        }
        own
    }

    /// Adds a clause without making a gate for it.
    pub fn assert_any(&mut self, circuit: &Circuit, options: &[Lit]) -> Result<()> {
        let clause: Vec<i32> = options.iter().map(|&option| self.cnf.literal(circuit, option)).collect();
        self.cnf.add(&clause);
        self.flush()
    }

    /// Adds a clause for the next query alone.
    pub fn constrain(&mut self, circuit: &Circuit, options: &[Lit]) -> Result<()> {
        let clause: Vec<i32> = options.iter().map(|&option| self.cnf.literal(circuit, option)).collect();
        self.flush()?;
        self.constraint = Some(clause);
        Ok(())
    }

    /// Keeps the literal in the solver's hands, for one that many queries will mention.
    pub fn freeze(&mut self, circuit: &Circuit, lit: Lit) -> Result<()> {
        let literal = self.cnf.literal(circuit, lit);
        self.flush()?;
        self.solver.freeze(literal);
        Ok(())
    }

    /// The value of an input or bound variable in the last query, which was satisfiable.
    pub fn truth(&mut self, input: Lit) -> bool {
        self.cnf.known(input).is_some_and(|literal| self.solver.val(literal.abs()) > 0) != input.is_negated()
    }

    fn flush(&mut self) -> Result<()> {
        if self.cnf.met_integers {
            return Err(Error::Internal("an unbounded integer reached the SAT solver".into()));
        }
        let count = self.cnf.pending.len() as u64;
        self.cnf.pending.drain(..).for_each(|literal| self.solver.add(literal));
        self.budget.spend(count)
    }
}

impl Solver for Cadical {
    fn assert(&mut self, circuit: &Circuit, lit: Lit) -> Result<()> {
        self.cnf.assert(circuit, lit);
        self.flush()
    }

    fn solve(&mut self, circuit: &Circuit, assumptions: &[Lit], conflict_limit: Option<u32>) -> Result<Answer> {
        let literals: Vec<i32> = assumptions.iter().map(|&lit| self.cnf.literal(circuit, lit)).collect();
        self.flush()?;
        literals.iter().for_each(|&literal| self.solver.assume(literal));
        if let Some(clause) = self.constraint.take() {
            clause.into_iter().chain([0]).for_each(|literal| self.solver.constrain(literal));
        }
        if let Some(conflicts) = conflict_limit {
            self.solver.limit("conflicts", i32::try_from(conflicts).unwrap_or(i32::MAX));
        }
        match self.solver.solve() {
            Status::SATISFIABLE => Ok(Answer::Satisfiable),
            Status::UNSATISFIABLE => Ok(Answer::Unsatisfiable),
            Status::UNKNOWN => self.budget.check().map(|()| Answer::Undecided),
        }
    }

    fn assignment(&mut self, _: &Circuit) -> Result<Assignment> {
        let true_inputs = self.cnf.inputs.iter().filter(|input| self.solver.val(input.1) > 0);
        Ok(Assignment::new(true_inputs.map(|input| input.0), []))
    }

    fn core(&mut self, assumptions: &[Lit]) -> Result<Vec<Lit>> {
        let failed = |lit: &Lit| self.cnf.known(*lit).is_some_and(|literal| self.solver.failed(literal));
        Ok(assumptions.iter().copied().filter(failed).collect())
    }

    fn size(&self) -> (u64, u64) {
        (self.cnf.variables as u64, self.cnf.clauses)
    }
}
