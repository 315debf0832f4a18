//! Induction for every value of the constants that the ASSUMEs allow.

mod instances;
mod obligations;
mod overrides;
mod proof;
mod prover;

use super::induction::{self, Hypothesis};
use super::{Problem, scope};
use crate::base::budget::Meter;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::{Settings, SolverChoice};
use crate::base::value::Value;
use crate::eval::Evaluator;
use crate::model::{Definition, Kind, Model, Origin, Task};
use crate::outcome::{Cause, Counterexample, Outcome, Verdict};
use crate::solver::session::{self, Logic};
use instances::Instances;
use overrides::{Overrides, Purpose};
use std::borrow::Cow;
use std::cell::LazyCell;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The work allowed for the configured instance, and again for all the others together: about five seconds.
const FINITE_WORK: u64 = 100_000_000;
/// The overrides that are undone for each reading of the specification.
const AS_WRITTEN: &[Purpose] = &[Purpose::Bound, Purpose::Instance, Purpose::Behaviour];
const AS_CHANGED: &[Purpose] = &[Purpose::Bound, Purpose::Instance];

pub(crate) fn check(problem: Problem<'_>) -> Result<Outcome> {
    let Problem { model, task, settings, budget } = problem;
    if settings.emit_cnf.is_some() {
        return Err(Diagnostic::new("DIMACS cannot express a proof for every size").help("use --emit-smt").into());
    }
    session::open(settings.solver, Logic::Integers, budget)?;
    let overrides = Overrides::of(model, budget);
    let configured = refute_on(problem, &overrides, &Meter::new(FINITE_WORK));
    let refusal = match configured {
        Ok(Some(refuted)) if settings.emit_smt.is_none() => return Ok(refuted),
        Err(error @ Error::Internal(_)) => return Err(error),
        Err(error @ Error::Input(_)) if has_no_initial_state(problem) => return Err(error),
        Err(ref error @ Error::Input(_)) if is_configured(model) => Some(error.clone()),
        _ => None,
    };

    let task = unconstrained(task);
    let problem = Problem { task: &task, ..problem };
    let refutation =
        LazyCell::new(|| configured.ok().flatten().or_else(|| refute_on_some_instance(problem, &overrides)));
    let proved = prove(problem, &overrides, &mut || refutation.clone());
    let mut outcome = match proved {
        Ok(proof) if proof.outcome.verdict == Verdict::Holds && !proof.presumes => proof.outcome,
        Err(error @ (Error::Input(_) | Error::Internal(_))) => return Err(error),
        _ if let Some(refuted) = &*refutation => return Ok(refuted.clone()),
        // What it presumes cannot be tested on the configured instance, and may be just what is wrong there.
        Ok(proof) if let (true, Some(refusal)) = (proof.presumes, &refusal) => return Err(refusal.clone()),
        Ok(proof) => proof.outcome,
        Err(gave_up) => gave_up.into(),
    };
    if outcome.verdict == Verdict::Unknown {
        refusal.map_or(Ok(()), Err)?;
        outcome.hints.extend(hint(problem));
    }
    outcome.scope.unbounded = true;
    outcome.scope.assumptions.splice(0..0, overrides.sentences(model));
    Ok(outcome)
}

/// For a finite check that is left undecided by a size that the tool picked: a proof in which only the
/// constants have a size. It gives an outcome only if it succeeds.
pub(super) fn for_configured_constants(problem: Problem<'_>) -> Option<Outcome> {
    let mut model = problem.model.clone();
    model.definitions.iter_mut().for_each(|definition| definition.origin = Origin::Written);
    model.assumptions.clear();
    let mut model = Cow::Owned(model);
    let hypothesis = Hypothesis::stated(problem, &mut model).ok()?;
    let settings = Settings { emit_smt: None, ..problem.settings.clone() };
    let problem = Problem { model: &model, settings: &settings, ..problem };
    // There is nothing to refute it with, and a long search for a proof would hold up an `unknown`.
    let proof = proof::attempt(problem, &hypothesis, &mut || Some(Outcome::default())).ok()?;
    let message = proof.outcome.message.replace(" for every size", "");
    (proof.outcome.verdict == Verdict::Holds && !proof.presumes).then_some(Outcome { message, ..proof.outcome })
}

/// Whether a fixed amount of the solver's work proves it, with nothing presumed and no look at a finite instance.
pub(crate) fn is_proved_briefly(problem: Problem<'_>) -> bool {
    let overrides = Overrides::of(problem.model, problem.budget);
    let task = &unconstrained(problem.task);
    let is_proved = |undone: &[Purpose]| {
        let mut model = Cow::Owned(overrides.undo(problem.model, undone));
        let hypothesis = Hypothesis::stated(problem, &mut model)?;
        proof::is_brief(Problem { model: &model, task, ..problem }, &hypothesis)
    };
    let readings = std::iter::once(AS_WRITTEN).chain(overrides.has(Purpose::Behaviour).then_some(AS_CHANGED));
    readings.map(is_proved).all(|proved| matches!(proved, Ok(true)))
}

/// A constraint is a size like any other.
fn unconstrained(task: &Task) -> Task {
    Task { constraints: Vec::new(), action_constraints: Vec::new(), ..task.clone() }
}

/// Proves the specification as written and then, if the configuration changes its behaviour, as changed.
fn prove(
    problem: Problem<'_>,
    overrides: &Overrides,
    refute: &mut dyn FnMut() -> Option<Outcome>,
) -> Result<proof::Proof> {
    let mut attempt = |undone: &[Purpose], settings: &Settings| {
        let mut model = Cow::Owned(overrides.undo(problem.model, undone));
        let hypothesis = Hypothesis::stated(problem, &mut model)?;
        proof::attempt(Problem { model: &model, settings, ..problem }, &hypothesis, refute)
    };
    let written = attempt(AS_WRITTEN, problem.settings)?;
    if written.outcome.verdict != Verdict::Holds || !overrides.has(Purpose::Behaviour) {
        return Ok(written);
    }
    let emit_smt = problem.settings.emit_smt.as_ref().map(|folder| folder.join("configured"));
    let mut changed = attempt(AS_CHANGED, &Settings { emit_smt, ..problem.settings.clone() })?;
    let assumptions = &mut changed.outcome.scope.assumptions;
    let others: Vec<String> =
        written.outcome.scope.assumptions.into_iter().filter(|own| !assumptions.contains(own)).collect();
    assumptions.extend(others);
    changed.presumes |= written.presumes;
    Ok(changed)
}

/// The outcome of the finite check, if it has a counterexample that is no artefact of a bound.
fn refute_on(problem: Problem<'_>, overrides: &Overrides, meter: &Arc<Meter>) -> Result<Option<Outcome>> {
    let Problem { model, task, settings, budget } = problem;
    let (solver, settled_actions) = (SolverChoice::Auto, Vec::new());
    let settings = Settings { unbounded: false, emit_smt: None, solver, settled_actions, ..settings.clone() };
    let problem = Problem { settings: &settings, ..problem };
    let mut outcome = induction::check(Problem { budget: &budget.metered(meter), ..problem })?;
    if outcome.verdict == Verdict::Error {
        return Err(Error::Input(outcome.errors));
    }
    let unbounded = LazyCell::new(|| overrides.undo(model, &[Purpose::Bound]));
    let is_artefact = |found: &Counterexample| {
        let mut goals = [&task.invariant, &task.initially, &task.always].into_iter().flatten().chain(&task.types);
        let goal = goals.find(|goal| goal.name == found.conjunct).zip(found.states.last());
        overrides.has(Purpose::Bound)
            && matches!(found.cause, Cause::False(_))
            && goal.is_some_and(|(goal, state)| {
                matches!(Evaluator::new(&unbounded, budget).holds(goal.formula, state), Ok(true))
            })
    };
    if outcome.counterexamples.iter().all(is_artefact) {
        return Ok(None);
    }
    if let (Verdict::NotInductive, Some(depth)) = (outcome.verdict, settings.depth) {
        outcome = super::search_after(problem, outcome, depth)?;
    }
    outcome.scope.constants = scope::constants(problem);
    Ok(Some(outcome))
}

fn refute_on_some_instance(problem: Problem<'_>, overrides: &Overrides) -> Option<Outcome> {
    let meter = Meter::new(FINITE_WORK);
    let budget = problem.budget.metered(&meter);
    let instances = Instances::of(problem.model, problem.budget);
    let mut affordable = instances.ascending().take_while(|_| budget.check().is_ok());
    let mut outcome =
        affordable.find_map(|model| refute_on(Problem { model: &model, ..problem }, overrides, &meter).ok()?)?;
    let note = "The proof for every size failed. This is the smallest instance tried that has a counterexample; \
                it satisfies the ASSUMEs, and ignores any CONSTRAINT.";
    outcome.scope.notes.push(note.into());
    Some(outcome)
}

/// Whether every CONSTANT has a value.
fn is_configured(model: &Model) -> bool {
    let mut constants = model.definitions.iter().filter(|definition| matches!(definition.origin, Origin::Constant));
    constants.all(|constant| !matches!(model.kind(constant.body), Kind::Unsupported(_)))
}

fn has_no_initial_state(Problem { model, task, budget, .. }: Problem<'_>) -> bool {
    let mut is_empty = true;
    let listed = Evaluator::new(model, budget).initial_states(task.init.formula, &mut |_| {
        is_empty = false;
        ControlFlow::Break(())
    });
    listed.is_ok() && is_empty
}

/// The most common reason why a true invariant has no proof.
fn hint(Problem { model, .. }: Problem<'_>) -> Option<String> {
    let is_named = |constant: &&Definition| {
        matches!(constant.origin, Origin::Constant)
            && matches!(model.kind(constant.body), Kind::Literal(Value::Model(_)))
    };
    let names: Vec<&str> = model.definitions.iter().filter(is_named).map(|constant| constant.name.as_str()).collect();
    (!names.is_empty())
        .then(|| format!("Only an ASSUME can say that {} differs from other values.", names.join(" or ")))
}
