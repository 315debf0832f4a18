//! A run as a chain of symbolic states. Each is computed from the one before, so it can hold only
//! what that many steps can reach.

use super::Label;
use super::ordering::Ordering;
use super::precedence::Precedence;
use crate::base::budget::Meter;
use crate::base::error::{Error, Result};
use crate::base::value::Value;
use crate::circuit::Lit;
use crate::engine::attempts::{Shortfall, excuse};
use crate::engine::initial::Initial;
use crate::engine::replay::Replay;
use crate::engine::{Problem, induction, symmetry};
use crate::finite::{Effects, Effort, Encoder, Sym, Transition};
use crate::model::Conjunct;
use crate::outcome::Counterexample;
use crate::solver::{self, Solver};
use std::collections::BTreeMap;

/// Once the search has done this much work, an induction is tried, with this much again ten times over.
const WORK_BEFORE_INDUCTION: u64 = 200_000;

/// What the attempts so far have established, and learnt about how to encode.
pub(super) struct Progress {
    /// No run of fewer steps than this fails.
    pub clear: usize,
    pub at_every_depth: Option<&'static str>,
    pub gates: u64,
    pub size: (u64, u64),
    sparse: Vec<bool>,
    tried_induction: bool,
    interchangeable: Vec<Vec<Value>>,
}

impl Progress {
    pub fn new(problem: Problem<'_>) -> Progress {
        Progress {
            clear: 0,
            at_every_depth: None,
            gates: 0,
            size: (0, 0),
            sparse: vec![false; problem.model.variables.len()],
            interchangeable: symmetry::interchangeable(problem),
            tried_induction: false,
        }
    }
}

enum Ending {
    Clear,
    Fails(Box<Counterexample>),
    Spurious(Error),
    /// Something was learnt that calls for another encoding.
    Again,
}

pub(super) fn search(
    problem: Problem<'_>,
    depth: usize,
    effort: Effort,
    progress: &mut Progress,
) -> Result<(Option<Counterexample>, Shortfall)> {
    loop {
        let meter = Meter::new(u64::MAX);
        let budget = problem.budget.metered(&meter);
        let problem = Problem { budget: &budget, ..problem };
        let mut encoder = Encoder::new(problem.model, problem.budget, effort);
        encoder.sparse = progress.sparse.clone();
        encoder.interchangeable = progress.interchangeable.iter().flatten().cloned().collect();
        let (ordering, precedence) = (Ordering::new(problem), Precedence::new(&progress.interchangeable));
        let solver = solver::start(problem.settings.solver, effort.integers, problem.budget)?;
        let mut run = Unrolling {
            problem,
            encoder,
            solver,
            ordering,
            precedence,
            labels: BTreeMap::new(),
            states: Vec::new(),
            meter: &meter,
        };
        let ending = run.extend(depth, progress);
        (progress.gates, progress.size) = (run.encoder.circuit.size() as u64, run.solver.size());
        return Ok(match ending? {
            Ending::Again => continue,
            // The order of model values may be what made the difference.
            Ending::Spurious(_) if !std::mem::take(&mut progress.interchangeable).is_empty() => continue,
            Ending::Clear => (None, Shortfall::of(&run.encoder, None)),
            Ending::Fails(found) => (Some(*found), Shortfall::default()),
            Ending::Spurious(why) => (None, Shortfall::of(&run.encoder, Some(why))),
        });
    }
}

struct Unrolling<'a> {
    problem: Problem<'a>,
    encoder: Encoder<'a>,
    solver: Box<dyn Solver>,
    states: Vec<Vec<Sym>>,
    meter: &'a Meter,
    ordering: Option<Ordering>,
    precedence: Precedence,
    /// Which label the last step has.
    labels: BTreeMap<Label, Lit>,
}

/// What can be said of the end of a run.
#[derive(Default)]
struct Frontier {
    failures: Vec<Lit>,
    effects: Vec<Effects>,
    /// That the run may go on.
    constraints: Vec<Lit>,
    /// Each with the index of its action.
    transitions: Vec<(usize, Transition)>,
}

impl Unrolling<'_> {
    fn extend(&mut self, depth: usize, progress: &mut Progress) -> Result<Ending> {
        let initial = Initial::encode(self.problem, &mut self.encoder)?;
        if let Some(why) = initial.examine(self.problem, &self.encoder, &mut *self.solver)? {
            return Ok(Ending::Spurious(why));
        }
        self.solver.assert(&self.encoder.circuit, initial.holds)?;
        self.states.push(initial.state);
        for steps in 0..=depth {
            self.problem.budget.announce(format!("searching at depth {steps}"));
            let frontier = self.frontier()?;
            let failure = self.encoder.circuit.any(frontier.failures.iter().copied());
            if steps >= progress.clear
                && failure != Lit::FALSE
                && self.solver.is_satisfiable(&self.encoder.circuit, &[failure])?
            {
                return self.replay(&frontier);
            }
            if self.encoder.bounds.is_empty() {
                progress.clear = progress.clear.max(steps + 1);
            }
            if steps == depth {
                break;
            }
            if !self.step(frontier)? {
                return Ok(self.ends(depth, progress, "every run ends or repeats a state"));
            }
            if self.became_sparse(progress) {
                return Ok(Ending::Again);
            }
            if self.meter.spent() > WORK_BEFORE_INDUCTION
                && !std::mem::replace(&mut progress.tried_induction, true)
                && self.is_inductive()?
            {
                self.encoder.bounds.clear();
                return Ok(self.ends(depth, progress, "the invariant is inductive"));
            }
        }
        Ok(Ending::Clear)
    }

    fn ends(&self, depth: usize, progress: &mut Progress, why: &'static str) -> Ending {
        if self.encoder.bounds.is_empty() {
            (progress.clear, progress.at_every_depth) = (depth.saturating_add(1), Some(why));
        }
        Ending::Clear
    }

    fn is_inductive(&self) -> Result<bool> {
        let budget = self.problem.budget.metered(&Meter::new(100 * WORK_BEFORE_INDUCTION));
        let settings = crate::base::request::Settings { solver: self.problem.settings.solver, ..Default::default() };
        // An induction does not look at the constraints' own faults.
        let is_covered = self.problem.task.constraints.is_empty() && self.problem.task.action_constraints.is_empty();
        let proved = is_covered
            && induction::proves(Problem { budget: &budget, settings: &settings, ..self.problem }).unwrap_or(false);
        self.problem.budget.check().map(|()| proved)
    }

    /// A set that outgrew the dense form is better sparse from the first step on.
    fn became_sparse(&self, progress: &mut Progress) -> bool {
        let last = self.states.last().into_iter().flatten();
        progress.sparse =
            last.zip(&progress.sparse).map(|(&value, &sparse)| sparse || self.encoder.is_sparse(value)).collect();
        progress.sparse != self.encoder.sparse
    }

    fn frontier(&mut self) -> Result<Frontier> {
        let task = self.problem.task;
        let (last, before) =
            (&self.states[self.states.len() - 1][..], self.states.len().checked_sub(2).map(|at| &self.states[at][..]));
        let (encoder, mut frontier) = (&mut self.encoder, Frontier::default());
        let on_state = |goals: &'_ [Conjunct], is_goal: bool| {
            goals.iter().map(|goal| (goal.formula, last, None, is_goal)).collect::<Vec<_>>()
        };
        let on_step = |goals: &'_ [Conjunct], is_goal: bool| {
            goals.iter().filter_map(|goal| Some((goal.formula, before?, Some(last), is_goal))).collect()
        };
        let initially = if before.is_none() { &task.initially[..] } else { &[] };
        let formulas = [
            on_state(&task.invariant, true),
            on_state(&task.always, true),
            on_state(initially, true),
            on_step(&task.steps, true),
            on_state(&task.constraints, false),
            on_step(&task.action_constraints, false),
        ];
        for (formula, state, next, is_goal) in formulas.concat() {
            let judgement = encoder.judge(formula, state, next)?;
            frontier.effects.push(judgement.effects);
            if is_goal {
                frontier.failures.push(judgement.may_fail(&mut encoder.circuit));
            } else {
                frontier.failures.push(judgement.effects.any(&mut encoder.circuit));
                frontier.constraints.push(judgement.truth);
            }
        }
        let goes_on = encoder.circuit.all(frontier.constraints.iter().copied());
        if goes_on == Lit::FALSE || frontier.failures.contains(&Lit::TRUE) {
            return Ok(frontier);
        }
        let mut disabled = vec![goes_on];
        for (index, action) in task.actions.iter().enumerate() {
            let steps = encoder.transitions(action, last)?;
            let trouble = steps.effects.any(&mut encoder.circuit);
            frontier.failures.push(encoder.circuit.and(goes_on, trouble));
            frontier.effects.push(steps.effects);
            frontier.transitions.extend(steps.all.into_iter().map(|transition| (index, transition)));
            disabled.push(if task.deadlock { encoder.may_be_disabled(action.formula, last)? } else { Lit::FALSE });
        }
        frontier.failures.push(encoder.circuit.all(disabled));
        Ok(frontier)
    }

    /// Adds a state to the run, unless no step leads anywhere new.
    fn step(&mut self, mut frontier: Frontier) -> Result<bool> {
        let (task, last) = (self.problem.task, self.states[self.states.len() - 1].clone());
        if task.steps.is_empty() && task.action_constraints.is_empty() {
            frontier.transitions.retain(|(_, transition)| transition.next != last);
        }
        if frontier.transitions.is_empty() {
            return Ok(false);
        }
        let transitions: Vec<&Transition> = frontier.transitions.iter().map(|(_, transition)| transition).collect();
        let (next, options, taken) = self.encoder.take_one(&transitions, &last)?;
        let mut labels: BTreeMap<Label, Vec<Lit>> = BTreeMap::new();
        for ((action, transition), option) in frontier.transitions.into_iter().zip(options) {
            labels.entry((action, transition.label)).or_default().push(option);
        }
        let labels = labels.into_iter().map(|(label, options)| (label, self.encoder.circuit.any(options))).collect();
        let canonical = self.canonical(labels, &last)?;

        let known = frontier.failures.iter().map(|&failure| !failure);
        for fact in known.chain(frontier.constraints).chain([taken, canonical]) {
            self.solver.assert(&self.encoder.circuit, fact)?;
        }
        self.states.push(next);
        Ok(true)
    }

    /// That a step with these labels from `state` keeps the run the least of its kind.
    fn canonical(&mut self, labels: BTreeMap<Label, Lit>, state: &[Sym]) -> Result<Lit> {
        let renamed = self.precedence.restrict(&mut self.encoder.circuit, &labels);
        let mut reordered = Lit::TRUE;
        if let Some(mut ordering) = self.ordering.take() {
            // The loose state is no state of a run, so whatever goes wrong in it only ends the reduction.
            let bounds = self.encoder.bounds.clone();
            if ordering.observe(self.problem, &mut self.encoder, state).unwrap_or(false)
                && bounds == self.encoder.bounds
            {
                reordered = ordering.restrict(&mut self.encoder, &self.labels, &labels);
                self.ordering = Some(ordering);
            }
            self.encoder.bounds = bounds;
        }
        self.labels = labels;
        Ok(self.encoder.circuit.and(renamed, reordered))
    }

    fn replay(&mut self, frontier: &Frontier) -> Result<Ending> {
        let Problem { model, task, budget, .. } = self.problem;
        let mut solution = self.solver.assignment(&self.encoder.circuit)?;
        let states =
            self.states.iter().map(|state| self.encoder.decode_state(state, &mut solution)).collect::<Result<_>>();
        match states.and_then(|states| Replay::new(model, task, budget).run(states)) {
            Ok(found) => Ok(Ending::Fails(Box::new(found))),
            Err(rejection) => excuse(&self.encoder, rejection, &frontier.effects, &mut solution).map(Ending::Spurious),
        }
    }
}
