//! Proving one query: several strategies in turn, each with a limit that does not depend on the clock.

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::request::SolverChoice;
use crate::first_order::{Query, Script, Theory};
use crate::solver::Answer;
use crate::solver::session::{self, Instantiation, Logic};

#[derive(Clone, Copy, Debug)]
pub(super) struct Strategy {
    pub instantiation: Instantiation,
    /// Whether the script has the axioms that are seldom needed.
    thorough: bool,
    steps: u32,
}

const fn strategy(matching: bool, models: bool, thorough: bool, seed: u32, thousands: u32) -> Strategy {
    Strategy { instantiation: Instantiation { matching, models, seed }, thorough, steps: thousands * 1000 }
}

/// For a goal as a whole.
const FIRST: [Strategy; 1] = [strategy(true, true, false, 0, 500)];
/// For each part of a goal that was not proved whole. The first [`BRIEF`] of them are cheap.
const LATER: [Strategy; 7] = [
    strategy(true, true, false, 1, 500),
    strategy(true, true, true, 2, 1000),
    strategy(false, true, false, 3, 1000),
    strategy(true, false, false, 4, 3000),
    strategy(true, true, false, 5, 5000),
    strategy(true, true, true, 6, 8000),
    strategy(false, true, true, 7, 5000),
];
const BRIEF: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Patience {
    Brief,
    Full,
}

/// The last try at one query.
pub(super) struct Attempt {
    pub query: Query,
    pub strategy: Strategy,
    pub proved: bool,
    /// Whether it took the facts about sizes for granted.
    pub counts: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Prover<'a> {
    pub theory: &'a Theory,
    pub solver: SolverChoice,
    pub budget: &'a Budget,
}

impl Prover<'_> {
    /// Attempts that together cover the queries, up to the first that fails.
    pub fn prove_all(&self, queries: &[Query], patience: Patience) -> Result<Vec<Attempt>> {
        let later = if patience == Patience::Brief { &LATER[..BRIEF] } else { &LATER };
        let mut attempts = Vec::new();
        for query in queries.iter().filter(|query| !query.is_trivial()) {
            let whole = self.try_whole(query)?;
            if whole.proved {
                attempts.push(whole);
                continue;
            }
            for part in self.theory.split(query).iter().filter(|part| !part.is_trivial()) {
                attempts.push(self.try_each(part, later)?);
                if attempts.last().is_some_and(|attempt| !attempt.proved) {
                    return Ok(attempts);
                }
            }
        }
        Ok(attempts)
    }

    pub fn try_whole(&self, query: &Query) -> Result<Attempt> {
        self.try_each(query, &FIRST)
    }

    pub fn script(&self, attempt: &Attempt) -> Script {
        self.theory.script(&attempt.query, attempt.strategy.thorough)
    }

    fn try_each(&self, query: &Query, strategies: &[Strategy]) -> Result<Attempt> {
        let mut attempt = Attempt { query: query.clone(), strategy: strategies[0], proved: false, counts: false };
        // The values of `thorough` for which the script is known to have a model.
        let mut refuted = Vec::new();
        for &strategy in strategies {
            if refuted.iter().any(|&thorough| thorough >= strategy.thorough) {
                continue;
            }
            attempt.strategy = strategy;
            let script = self.script(&attempt);
            let mut session = session::open(self.solver, Logic::Quantified(strategy.instantiation), self.budget)?;
            session.add(&script.text)?;
            let answer = session.check(&[], Some(strategy.steps))?;
            tracing::trace!("{answer:?} with {strategy:?}");
            match answer {
                Answer::Unsatisfiable => return Ok(Attempt { proved: true, counts: script.counts, ..attempt }),
                Answer::Satisfiable => refuted.push(strategy.thorough),
                Answer::Undecided => {}
            }
        }
        Ok(attempt)
    }
}
