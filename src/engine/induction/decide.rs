//! Deciding the obligations. Each case has its own solver, so no result depends on how threads are scheduled.

use super::split::{Cubes, HARD, SOLVERS};
use super::{Case, Encoding, Goal, Hypothesis};
use crate::base::budget::in_parallel;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::{SolverChoice, Undefined};
use crate::base::value::Value;
use crate::circuit::{Assignment, Lit};
use crate::engine::Problem;
use crate::engine::replay::Replay;
use crate::engine::symbolic::escalation::classify_spurious;
use crate::engine::vacuity::examine_init;
use crate::engine::vacuity::never_fires_from_invariant;
use crate::finite::ARBITRARY;
use crate::finite::Effects;
use crate::outcome::{Counterexample, Obligation, ObligationKind, Outcome, Status};
use crate::solver::{self, Answer, CONFLICT_LIMIT, Solver};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Instant;

#[derive(Default)]
struct Decided {
    /// Their counterexamples are indices into `counterexamples`.
    obligations: Vec<Obligation>,
    counterexamples: Vec<Counterexample>,
    warning: Option<Diagnostic>,
    spurious: Option<Error>,
    stopped: Option<Error>,
    size: (u64, u64),
    /// Whether an unsatisfiable query is a proof.
    proves: bool,
    /// The obligations that are left to [`Cubes`], by their index.
    hard: Vec<(usize, Arc<Cubes>)>,
}

impl Decided {
    fn record(&mut self, at: usize, decision: Decision) {
        let obligation = &mut self.obligations[at];
        match decision {
            Decision::Holds => obligation.status = if self.proves { Status::Holds } else { Status::Unknown },
            Decision::Spurious(why) => self.spurious = Some(why),
            Decision::Fails(found, _) => {
                (obligation.status, obligation.counterexample) = (Status::Fails, Some(self.counterexamples.len()));
                self.counterexamples.push(*found);
            }
        }
    }
}

/// Decides every case. A thread that finds no case left takes the parts of hard obligations as they arise.
fn decide_all(columns: &[Column<'_>], jobs: usize) -> Result<Vec<Decided>> {
    // Init is the cheapest, so it goes last and fills whatever time is left.
    let of_init = columns.iter().take_while(|column| column.case.kind == ObligationKind::Init).count();
    let waiting = Mutex::new((of_init..columns.len()).chain(0..of_init));
    let (sender, receiver) = mpsc::channel();
    let (senders, receiver) = (Mutex::new(vec![sender; jobs]), Mutex::new(receiver));
    let work = |_| {
        let (mut cases, mut parts) = (Vec::new(), Vec::new());
        if let Some(sender) = senders.lock().ok().and_then(|mut all| all.pop()) {
            for case in std::iter::from_fn(|| waiting.lock().ok()?.next()) {
                let decided = columns[case].decide();
                for (goal, cubes) in &decided.hard {
                    (0..cubes.parts()).for_each(|part| _ = sender.send(((case, *goal, part), cubes.clone())));
                }
                cases.push((case, decided));
            }
            // The channel closes with its last sender, and a thread that failed to start would never drop its own.
            senders.lock().iter_mut().for_each(|unused| unused.clear());
        }
        for (key @ (case, goal, part), cubes) in std::iter::from_fn(|| receiver.lock().ok()?.recv().ok()) {
            let (started, column) = (Instant::now(), &columns[case]);
            column.announce(&column.obligation(&column.case.goals[goal]));
            let decision = cubes.decide(part, column, &column.case.goals[goal]);
            parts.extend(decision.map(|decision| (key, (decision, started.elapsed().as_secs_f64()))));
        }
        (cases, parts)
    };
    let (cases, parts): (Vec<_>, Vec<_>) = in_parallel(jobs, work)?.into_iter().unzip();
    let mut all = BTreeMap::from_iter(cases.into_iter().flatten());
    let mut parts = BTreeMap::from_iter(parts.into_iter().flatten());
    let skipped = || Error::Internal("a part of an obligation was skipped".into());
    for (&case, decided) in &mut all {
        for (goal, cubes) in std::mem::take(&mut decided.hard) {
            let mut result = Ok(Decision::Holds);
            for part in 0..cubes.parts() {
                if matches!(result, Ok(Decision::Holds)) {
                    let seconds;
                    (result, seconds) = parts.remove(&(case, goal, part)).ok_or_else(skipped)?;
                    decided.obligations[goal].seconds += seconds;
                }
            }
            match result {
                Ok(decision) => decided.record(goal, decision),
                Err(error) => decided.stopped = decided.stopped.take().or(Some(error)),
            }
        }
    }
    (all.len() == columns.len()).then(|| all.into_values().collect()).ok_or_else(skipped)
}

pub(super) enum Decision {
    Holds,
    /// With the literals that its first state makes true, and a smaller state would not.
    Fails(Box<Counterexample>, Vec<Lit>),
    Spurious(Error),
}

/// The outcome has no verdict yet, and has an error if the work was cut short. The error beside it
/// says that some solution did not replay.
pub(super) fn every_obligation(
    problem: Problem<'_>,
    hypothesis: &Hypothesis,
    encoding: &Encoding<'_>,
) -> Result<(Outcome, Option<Error>)> {
    let columns = Vec::from_iter(encoding.cases.iter().map(|case| Column { problem, hypothesis, encoding, case }));
    let all = decide_all(&columns, problem.budget.jobs.min(columns.len() * SOLVERS).max(1))?;

    let mut outcome = Outcome::default();
    let (mut spurious, mut size) = (None, (0, 0));
    for mut decided in all {
        match decided.stopped {
            Some(Error::GaveUp(why)) => outcome.errors = vec![why],
            Some(error) => return Err(error),
            None => {}
        }
        let offset = outcome.counterexamples.len();
        decided
            .obligations
            .iter_mut()
            .filter_map(|obligation| obligation.counterexample.as_mut())
            .for_each(|index| *index += offset);
        outcome.obligations.extend(decided.obligations);
        outcome.counterexamples.extend(decided.counterexamples);
        outcome.warnings.extend(decided.warning);
        spurious = spurious.or(decided.spurious);
        size = (size.0 + decided.size.0, size.1 + decided.size.1);
    }
    outcome.stats.counts =
        vec![("gates", encoding.encoder.circuit.size() as u64), ("variables", size.0), ("clauses", size.1)];
    Ok((outcome, spurious))
}

/// Whether every obligation holds. It builds no counterexample.
pub(super) fn all_hold(problem: Problem<'_>, encoding: &Encoding<'_>) -> Result<bool> {
    let circuit = &encoding.encoder.circuit;
    for case in &encoding.cases {
        let mut solver = encoding.solver_for(problem, case)?;
        if case.kind == ObligationKind::Init
            && examine_init(&encoding.initial, problem, &encoding.encoder, &mut *solver)?.is_some()
        {
            return Ok(false);
        }
        let failures = case.goals.iter().map(|goal| [case.taken, goal.failure]).chain([[Lit::TRUE, case.trouble]]);
        for failure in failures.filter(|failure| failure[1] != Lit::FALSE) {
            if solver.is_satisfiable(circuit, &failure)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

impl Encoding<'_> {
    /// A solver that knows the premises of the case.
    pub fn solver_for(&self, problem: Problem<'_>, case: &Case<'_>) -> Result<Box<dyn Solver>> {
        let circuit = &self.encoder.circuit;
        let mut solver = solver::start(problem.settings.solver, circuit.has_terms(), problem.budget)?;
        case.premises.iter().chain([&case.constrained]).try_for_each(|&premise| solver.assert(circuit, premise))?;
        Ok(solver)
    }
}

pub(super) struct Column<'a> {
    pub problem: Problem<'a>,
    pub hypothesis: &'a Hypothesis,
    pub encoding: &'a Encoding<'a>,
    pub case: &'a Case<'a>,
}

impl Column<'_> {
    fn decide(&self) -> Decided {
        let mut decided = Decided {
            obligations: self.case.goals.iter().map(|goal| self.obligation(goal)).collect(),
            ..Decided::default()
        };
        decided.stopped = self.fill(&mut decided).err();
        decided
    }

    fn obligation(&self, goal: &Goal<'_>) -> Obligation {
        let Problem { model, task, .. } = self.problem;
        let subject = match self.case.kind {
            ObligationKind::Init => Some((&task.init.name, task.init.span)),
            _ => self.case.action.map(|action| (&action.name, action.span)),
        };
        Obligation {
            kind: self.case.kind,
            action: subject.map(|subject| subject.0.clone()).unwrap_or_default(),
            action_position: subject.map(|subject| model.sources.position(subject.1)),
            conjunct: goal.conjunct.name.clone(),
            conjunct_position: model.sources.position(goal.conjunct.span),
            status: Status::Unknown,
            seconds: 0.0,
            counterexample: None,
        }
    }

    fn fill(&self, decided: &mut Decided) -> Result<()> {
        let Column { problem, encoding, case, .. } = *self;
        let (encoder, circuit) = (&encoding.encoder, &encoding.encoder.circuit);
        let solver = &mut *encoding.solver_for(problem, case)?;
        if case.kind == ObligationKind::Init {
            decided.spurious = examine_init(&encoding.initial, problem, encoder, solver)?;
        }
        match self.examine(solver, case.trouble, None)? {
            Decision::Holds => {}
            Decision::Spurious(why) => decided.spurious = Some(why),
            Decision::Fails(found, _) => {
                decided.counterexamples.push(*found);
                decided
                    .obligations
                    .iter_mut()
                    .for_each(|obligation| (obligation.status, obligation.counterexample) = (Status::Fails, Some(0)));
                return Ok(());
            }
        }
        decided.proves = decided.spurious.is_none() && encoder.approximations().can_prove();
        solver.assert(circuit, case.taken)?;
        if let Some(action) = case.action.filter(|_| decided.proves)
            && solver.solve(circuit, &[], Some(CONFLICT_LIMIT))? == Answer::Unsatisfiable
        {
            decided.warning =
                Some(never_fires_from_invariant(&action.name, problem.model.sources.position(action.span)));
        }
        let can_split =
            !circuit.has_terms() && matches!(problem.settings.solver, SolverChoice::Auto | SolverChoice::Cadical);
        for (at, goal) in case.goals.iter().enumerate() {
            let started = Instant::now();
            let answer = if goal.failure == Lit::FALSE {
                Answer::Unsatisfiable
            } else {
                self.announce(&decided.obligations[at]);
                solver.solve(circuit, &[goal.failure], can_split.then_some(HARD))?
            };
            match answer {
                Answer::Unsatisfiable => decided.record(at, Decision::Holds),
                Answer::Satisfiable => decided.record(at, self.explain(solver, &[goal.failure], Some(goal))?),
                Answer::Undecided if !can_split => return Err(Error::GaveUp(Diagnostic::new("the solver gave up"))),
                Answer::Undecided => decided.hard.push((at, Cubes::of(circuit, goal.failure).into())),
            }
            decided.obligations[at].seconds = started.elapsed().as_secs_f64();
            decided.size = solver.size();
        }
        Ok(())
    }

    fn announce(&self, obligation: &Obligation) {
        self.problem.budget.announce(format!("checking {} {}", obligation.action, obligation.conjunct));
    }

    /// With no goal, the failure is the action's own.
    pub fn examine(&self, solver: &mut dyn Solver, failure: Lit, goal: Option<&Goal<'_>>) -> Result<Decision> {
        if failure == Lit::FALSE || !solver.is_satisfiable(&self.encoding.encoder.circuit, &[failure])? {
            return Ok(Decision::Holds);
        }
        self.explain(solver, &[failure], goal)
    }

    /// Shrinks and replays the solution that the solver has just found for these literals.
    pub fn explain(&self, solver: &mut dyn Solver, failure: &[Lit], goal: Option<&Goal<'_>>) -> Result<Decision> {
        let encoder = &self.encoding.encoder;
        let effects: Vec<Effects> = self.case.effects.iter().copied().chain(goal.map(|goal| goal.effects)).collect();
        let (wishes, mut contents) =
            (encoder.plainest(&self.case.before, &effects), encoder.contents(&self.case.before));
        let mut solution = solver::prefer(solver, &encoder.circuit, failure, &wishes, CONFLICT_LIMIT)?;
        contents.retain(|&lit| solution.truth(&encoder.circuit, lit));
        match self.replay(&mut solution, goal) {
            Ok(found) => Ok(Decision::Fails(Box::new(found), contents)),
            Err(rejection) => classify_spurious(encoder, rejection, &effects, &mut solution).map(Decision::Spurious),
        }
    }

    /// With `--undefined any`, a counterexample stands if it replays with one of a few values for all that is undefined.
    fn replay(&self, solution: &mut Assignment, goal: Option<&Goal<'_>>) -> Result<Counterexample> {
        if self.problem.settings.undefined == Undefined::Fail {
            return self.replay_with(None, solution, goal);
        }
        let model = self.problem.model;
        let mut values = vec![
            Value::Model(model.atom(ARBITRARY)),
            Value::Bool(true),
            Value::Int(0),
            Value::Int(1),
            Value::Int(-1),
            Value::set(Vec::new()),
        ];
        let state = self.encoding.encoder.decode_state(&self.case.before, solution)?;
        values.extend(state.iter().flat_map(Value::scalars).cloned().collect::<std::collections::BTreeSet<_>>());
        let mut replays = values.into_iter().map(|value| self.replay_with(Some(value), solution, goal));
        replays
            .find(|replay| !matches!(replay, Err(Error::Internal(_))))
            .unwrap_or_else(|| Err(Error::Internal("no choice of undefined values confirms a counterexample".into())))
    }

    fn replay_with(
        &self,
        undefined_as: Option<Value>,
        solution: &mut Assignment,
        goal: Option<&Goal<'_>>,
    ) -> Result<Counterexample> {
        let (encoder, hypothesis) = (&self.encoding.encoder, &self.hypothesis.conjuncts);
        let witnesses = encoder.witnesses.iter().filter_map(|&witness| encoder.decode(witness, solution)).collect();
        let replay =
            Replay::new(self.problem.model, self.problem.task, self.problem.budget).with(witnesses, undefined_as);
        let mut decode = |state| self.encoding.encoder.decode_state(state, solution);
        let before = decode(&self.case.before)?;
        match (self.case.action, goal) {
            (Some(action), Some(goal)) => {
                replay.step(hypothesis, before, action, decode(&self.case.after)?, goal.conjunct)
            }
            (Some(action), None) => replay.undefined_step(hypothesis, before, action),
            (None, Some(goal)) if self.case.kind == ObligationKind::Init => replay.initial(before, goal.conjunct),
            (None, Some(goal)) => replay.implication(hypothesis, before, goal.conjunct),
            (None, None) => Err(Error::Internal("a case with no action is undefined".into())),
        }
    }
}
