//! Proving one query: a loop of solving and instantiating, with goal splitting and a portfolio of strategies. Each has a
//! limit that does not depend on the clock. They differ only in which instances they try, so "unsatisfiable" from any of
//! them is a proof.

use crate::base::budget::{Budget, Meter};
use crate::base::error::Result;
use crate::base::request::SolverChoice;
use crate::first_order::{Instantiation, Query, Round, Theory, Tuning};
use crate::model::{DefId, Expr};
use crate::solver::dialect::Logic;
use crate::solver::{Answer, Session, session};

/// One way to look for a proof.
#[derive(Clone, Copy, Debug)]
enum Strategy {
    /// The solver gets ground instances, for at most so many rounds and so much work.
    Instances { tuning: Tuning, rounds: u32, work: u64 },
    /// It gets the quantifiers, and this limit on its own count of its work.
    Quantifiers { steps: u32 },
}

const USUAL: Tuning = Tuning { reluctance: 3, caution: 1, slack: 1, batch: 60 };

/// In the order in which they are tried. The values were chosen by trial, on the invariants of the TLA+ examples.
const STRATEGIES: [Strategy; 7] = [
    Strategy::Instances { tuning: USUAL, rounds: 60, work: 12_000_000 },
    Strategy::Instances { tuning: Tuning { reluctance: 2, ..USUAL }, rounds: 80, work: 20_000_000 },
    Strategy::Instances { tuning: Tuning { reluctance: 1, ..USUAL }, rounds: 120, work: 45_000_000 },
    Strategy::Instances { tuning: Tuning { reluctance: 6, ..USUAL }, rounds: 150, work: 60_000_000 },
    Strategy::Quantifiers { steps: 1_000_000 },
    Strategy::Instances {
        tuning: Tuning { reluctance: 2, slack: 2, batch: 120, ..USUAL },
        rounds: 200,
        work: 150_000_000,
    },
    Strategy::Instances { tuning: Tuning { reluctance: 0, caution: 2, ..USUAL }, rounds: 200, work: 100_000_000 },
];
/// For a query that is most likely false.
const GLANCE: Strategy = Strategy::Instances { tuning: Tuning { reluctance: 0, ..USUAL }, rounds: 3, work: 400_000 };

/// A goal with more parts than the first is split after one try, and with more than the second at once.
const FEW_PARTS: usize = 4;
const MANY_PARTS: usize = 20;

/// The solver's limit for one ground script, in its own steps.
const GROUND_STEPS: u32 = 5_000_000;
/// What a round costs, and each value that the solver is asked for in it, in the units of a [`Meter`].
const WORK_PER_ROUND: u64 = 10_000;
const WORK_PER_VALUE: u64 = 400;
const WORK_PER_STEP: u64 = 20;

/// How many of the strategies are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strategies {
    Quick = 1,
    Brief = 4,
    Full = STRATEGIES.len() as isize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum End {
    Proved,
    /// A model breaks no further instance, so more work of the same kind would not help.
    Saturated,
    #[default]
    OutOfWork,
}

/// The last try at one query.
#[derive(Default)]
pub(super) struct Attempt {
    end: End,
    /// Where the goal is false in the last model.
    pub place: Option<Expr>,
    /// The integers, and the sizes of the sets, that the last model gives to the constants.
    pub constants: Vec<(DefId, i64)>,
    /// Whether it took the facts about sizes for granted.
    pub counts: bool,
    /// If scripts are kept: the one that was found unsatisfiable, or else the query with its quantifiers.
    pub script: String,
}

impl Attempt {
    /// Whether the query is probably false.
    pub fn is_saturated(&self) -> bool {
        self.end == End::Saturated
    }

    pub fn is_proof(&self) -> bool {
        self.end == End::Proved
    }
}

/// Invariant: the queries that were asked follow from the proved attempts and what is pending.
#[derive(Default)]
pub(super) struct Progress {
    pub proved: Vec<Attempt>,
    /// The next one is last.
    pending: Vec<Query>,
    /// How many strategies the next one has had.
    tried: usize,
    /// How it failed.
    pub failure: Option<Attempt>,
}

impl Progress {
    pub fn on(queries: &[Query]) -> Progress {
        Progress {
            pending: queries.iter().rev().filter(|query| !query.is_trivial()).cloned().collect(),
            ..Progress::default()
        }
    }

    pub fn is_complete(&self) -> bool {
        self.pending.is_empty()
    }

    /// How many queries are left.
    pub fn left(&self) -> usize {
        self.pending.len()
    }

    /// Puts simpler queries, or none, in the place of the next one.
    fn replace(&mut self, parts: Vec<Query>) {
        self.pending.pop();
        self.pending.extend(parts.into_iter().rev());
        (self.tried, self.failure) = (0, None);
    }
}

/// It keeps its solver from one query to the next. What a solver has done may change how it goes on, so the same
/// queries have to come in the same order for the same result.
pub(super) struct Prover<'a> {
    theory: &'a Theory,
    solver: SolverChoice,
    budget: &'a Budget,
    session: Option<Box<dyn Session>>,
    pub keeps_scripts: bool,
    /// The work that is still allowed. `budget` cannot count that, since waiting for a solver is charged to it by the clock.
    pub allowance: u64,
}

impl<'a> Prover<'a> {
    pub fn new(theory: &'a Theory, solver: SolverChoice, budget: &'a Budget) -> Self {
        Prover { theory, solver, budget, session: None, keeps_scripts: false, allowance: u64::MAX }
    }

    /// Goes on up to the first query that these strategies do not prove.
    pub fn advance(&mut self, progress: &mut Progress, strategies: Strategies) -> Result<()> {
        while let Some(query) = progress.pending.last() {
            let is_saturated = progress.failure.as_ref().is_some_and(Attempt::is_saturated);
            // A few parts may each be as hard as the whole, which then gets a second try if it is still getting on.
            let parts = if progress.tried < 3 { self.theory.split(query) } else { Vec::new() };
            let is_due = match progress.tried {
                0 => parts.len() > MANY_PARTS,
                1 => is_saturated || parts.len() > FEW_PARTS,
                _ => true,
            };
            if is_due && !parts.is_empty() && strategies as usize > progress.tried {
                progress.replace(parts);
                continue;
            }
            let Some(&strategy) = STRATEGIES[..strategies as usize].get(progress.tried).filter(|_| self.allowance > 0)
            else {
                break;
            };
            progress.tried += 1;
            // The third strategy has the least reluctance, so no later one has more instances within reach.
            if is_saturated && progress.tried > 3 && matches!(strategy, Strategy::Instances { .. }) {
                continue;
            }
            match self.attempt(query, strategy)? {
                proof if proof.is_proof() => {
                    progress.proved.push(proof);
                    progress.replace(Vec::new());
                }
                failure if matches!(strategy, Strategy::Instances { .. }) => progress.failure = Some(failure),
                _ => {}
            }
        }
        Ok(())
    }

    /// Whether the query follows by the first strategy.
    pub fn is_evident(&mut self, query: &Query) -> Result<bool> {
        Ok(query.is_trivial() || self.attempt(query, STRATEGIES[0])?.is_proof())
    }

    /// Whether the query follows with next to no search.
    pub fn is_immediate(&mut self, query: &Query) -> Result<bool> {
        Ok(query.is_trivial() || self.attempt(query, GLANCE)?.is_proof())
    }

    fn attempt(&mut self, query: &Query, strategy: Strategy) -> Result<Attempt> {
        let mut attempt = match strategy {
            Strategy::Instances { tuning, rounds, work } => self.with_instances(query, tuning, rounds, work)?,
            Strategy::Quantifiers { steps } => self.with_quantifiers(query, steps)?,
        };
        if self.keeps_scripts && !attempt.is_proof() {
            attempt.script = Instantiation::new(self.theory, query, USUAL).quantified_script();
        }
        Ok(attempt)
    }

    fn with_instances(&mut self, query: &Query, tuning: Tuning, rounds: u32, work: u64) -> Result<Attempt> {
        // After an error the solver is in no known state, so it is kept only at the end.
        let mut session = self.session.take().map_or_else(
            || session::open(self.solver, Logic::Ground { is_linear: self.theory.is_linear }, self.budget),
            Ok,
        )?;
        session.forget()?;
        let meter = Meter::new(work.min(self.allowance));
        let (metered, mut search) = (self.budget.metered(&meter), Instantiation::new(self.theory, query, tuning));
        let (mut end, mut round) = (End::OutOfWork, 0);
        while end == End::OutOfWork {
            round += 1;
            session.add(search.commands())?;
            match session.check(&[], Some(GROUND_STEPS))? {
                Answer::Unsatisfiable => end = End::Proved,
                Answer::Satisfiable if round < rounds => {
                    let values = session.values(&search.unknowns())?;
                    let charged = metered.spend(WORK_PER_ROUND + WORK_PER_VALUE * values.len() as u64);
                    match charged.and_then(|()| search.refine(&values, &metered)) {
                        Ok(Round::Refined) => {}
                        Ok(Round::Saturated) => end = End::Saturated,
                        Err(_) => break,
                    }
                }
                _ => break,
            }
        }
        self.budget.check()?;
        tracing::debug!("{end:?} after {round} rounds and {} work, with {tuning:?}", meter.spent());
        (self.session, self.allowance) = (Some(session), self.allowance.saturating_sub(WORK_PER_ROUND + meter.spent()));
        let script = if self.keeps_scripts && end == End::Proved { search.ground_script() } else { String::new() };
        Ok(Attempt { end, place: search.place(), constants: search.constants(), counts: search.counts(), script })
    }

    fn with_quantifiers(&mut self, query: &Query, steps: u32) -> Result<Attempt> {
        let mut search = Instantiation::new(self.theory, query, USUAL);
        let (script, mut session) =
            (search.quantified_script(), session::open(self.solver, Logic::Quantified, self.budget)?);
        let answer = session.add(&script).and_then(|()| session.check(&[], Some(steps)));
        tracing::debug!("{answer:?} with the solver's own instantiation");
        self.allowance = self.allowance.saturating_sub(WORK_PER_STEP * u64::from(steps));
        // A solver that does not count its steps here may take too long, and that is no reason to leave out later tries.
        let end = if matches!(answer, Ok(Answer::Unsatisfiable)) { End::Proved } else { End::OutOfWork };
        self.budget.check()?;
        Ok(Attempt { end, counts: search.counts(), script, ..Attempt::default() })
    }
}
