//! Parameterized verification: induction for every value of the constants that the ASSUMEs allow, by a first-order
//! encoding and an SMT solver.
//!
//! Only the solver's proof can give `holds`. Finite instances serve to find a counterexample where there is no proof,
//! and to test what a proof presumes about the constants.

mod instances;
mod missing;
mod obligations;
mod overrides;
mod proof;
mod prover;
mod stand_ins;

use super::induction::{self, Hypothesis};
use super::{Problem, scope, vacuity};
use crate::base::budget::Meter;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::{Settings, SolverChoice};
use crate::base::value::Value;
use crate::model::{DefId, Definition, Kind, Model, Origin, Task};
use crate::outcome::{Counterexample, Outcome, Verdict};
use crate::solver::dialect::Logic;
use crate::solver::session;
use instances::Instances;
use overrides::{Overrides, Purpose};
pub(super) use prover::Strategies;
use stand_ins::Standing;

use std::borrow::Cow;
use std::cell::{LazyCell, OnceCell};
use std::sync::Arc;

/// The work allowed for the configured instance, and again for all the others together: about five seconds.
const FINITE_WORK: u64 = 100_000_000;
/// The work on the configured instance before the first tries at a proof.
const FINITE_GLANCE: u64 = 2_000_000;
const ONLY_IN_STAND_IN: &str = "The configured instance has a counterexample, but it could not be confirmed without the \
    finite stand-ins. To see it, leave out --unbounded.";

/// What a finite instance says against a claim for every size.
enum Refutation {
    None,
    OnlyInStandIn,
    Found(Box<Outcome>, Standing),
}

/// The overrides that are undone for each reading of the specification.
const AS_WRITTEN: &[Purpose] = &[Purpose::Bound, Purpose::Instance, Purpose::Behaviour];
const AS_CHANGED: &[Purpose] = &[Purpose::Bound, Purpose::Instance];

/// Decides whether the invariant is inductive for every value of the constants.
pub(crate) fn check(problem: Problem<'_>) -> Result<Outcome> {
    let Problem { model, task, settings, budget } = problem;
    if settings.emit_cnf.is_some() {
        return Err(Diagnostic::new("DIMACS cannot express a proof for every size").help("use --emit-smt").into());
    }
    session::open(settings.solver, Logic::Integers, budget)?;
    if vacuity::has_initial_state(problem, &[]) == Some(false) {
        return Err(vacuity::no_initial_state(problem));
    }
    let overrides = Overrides::of(model, budget);
    let glance = Meter::new(FINITE_GLANCE);
    let first = refute_on(problem, &overrides, &glance);
    let (given, task) = (problem, unconstrained(task));
    let problem = Problem { task: &task, ..problem };
    match first {
        Ok(Refutation::Found(refuted, Standing::Real)) => {
            return with_obligations_emitted(problem, &overrides, *refuted);
        }
        Err(error @ Error::Internal(_)) => return Err(error),
        _ => {}
    }
    let configured = LazyCell::new(|| match first {
        Ok(Refutation::None) | Err(_) if glance.has_run_out() => refute_on(given, &overrides, &Meter::new(FINITE_WORK)),
        first => first,
    });
    let refusal =
        || configured.as_ref().err().filter(|error| matches!(error, Error::Input(_)) && is_configured(model)).cloned();
    let refutation = OnceCell::new();
    let mut refute = |sizes: &[&[(DefId, i64)]]| {
        let search = || match &*configured {
            Ok(Refutation::Found(refuted, _)) => Some(Outcome::clone(refuted)),
            _ => refute_on_some_instance(problem, &overrides, sizes),
        };
        refutation.get_or_init(search).clone()
    };
    let mut outcome = match prove(problem, &overrides, &mut refute) {
        Ok(proof) if proof.outcome.verdict == Verdict::Holds && !proof.presumes => proof.outcome,
        Err(error @ (Error::Input(_) | Error::Internal(_))) => return Err(error),
        _ if let Some(refuted) = refute(&[]) => return Ok(refuted),
        // What it presumes cannot be tested on the configured instance, and may be just what is wrong there.
        Ok(proof) if let (true, Some(refusal)) = (proof.presumes, refusal()) => return Err(refusal),
        Ok(proof) => proof.outcome,
        Err(gave_up) => gave_up.into(),
    };
    if outcome.verdict == Verdict::Unknown {
        refusal().map_or(Ok(()), Err)?;
        outcome.hints.extend(hint(problem));
        outcome.hints.extend(matches!(*configured, Ok(Refutation::OnlyInStandIn)).then(|| ONLY_IN_STAND_IN.into()));
    }
    outcome.scope.unbounded = true;
    outcome.scope.assumptions.splice(0..0, overrides.sentences(model));
    Ok(outcome)
}

/// Writes the obligations if `--emit-smt` asks for them. Whether they can be proved has no bearing on the verdict.
fn with_obligations_emitted(problem: Problem<'_>, overrides: &Overrides, mut refuted: Outcome) -> Result<Outcome> {
    if problem.settings.emit_smt.is_some()
        && let Err(error) = prove(problem, overrides, &mut |_| Some(Outcome::default()))
    {
        refuted.warnings.push(scope::unfinished("--emit-smt", error)?);
    }
    Ok(refuted)
}

/// For a finite check that is left undecided by a size that the tool picked: a proof in which only the
/// constants have a size. Its verdict is `holds` or `unknown`.
pub(super) fn for_configured_constants(problem: Problem<'_>, longest: Strategies) -> Option<Outcome> {
    // With no initial state everything would hold, and the first-order encoding cannot show that there is one.
    if vacuity::has_initial_state(problem, &[]) != Some(true) {
        return None;
    }
    let settings = &Settings { emit_smt: None, ..problem.settings.clone() };
    let attempt = |model: &Model, stops_in_doubt: bool| {
        let mut model = Cow::Borrowed(model);
        let hypothesis = Hypothesis::stated(problem, &mut model).ok()?;
        let stop = &mut |_: &[&[_]]| stops_in_doubt.then(Outcome::default);
        let proof = proof::attempt(Problem { model: &model, settings, ..problem }, &hypothesis, longest, stop).ok()?;
        let mut outcome = Outcome { message: proof.outcome.message.replace(" for every size", ""), ..proof.outcome };
        outcome.scope.assumptions = hypothesis.additions(&model);
        (!proof.presumes && proof.has_example).then_some(outcome)
    };
    // The formulas for every size are often the smaller ones. The configured constants satisfy all that their proof takes
    // for granted, so it is one for them.
    let is_plain =
        |constant: &Definition| matches!(constant.origin, Origin::Constant) && constant.parameters.is_empty();
    if longest > Strategies::Quick
        && is_configured(problem.model)
        && problem.model.definitions.iter().any(is_plain)
        && overrides::are_fresh_values_outside(problem.model, problem.budget)
        && let Some(proved) = attempt(
            &Overrides::of(problem.model, problem.budget).with_unlisted_stand_ins(problem.model, problem.budget),
            true,
        )
        .filter(|outcome| outcome.verdict == Verdict::Holds)
    {
        return Some(proved);
    }
    let mut model = problem.model.clone();
    model.definitions.iter_mut().for_each(|definition| definition.origin = Origin::Written);
    model.assumptions.clear();
    attempt(&model, false)
}

/// A sentence for a failed induction whose counterexamples all exist only because a finite set stands in for an infinite one.
pub(super) fn stand_in_hint(problem: Problem<'_>, outcome: &Outcome) -> Option<String> {
    let overrides = (outcome.verdict == Verdict::NotInductive).then(|| Overrides::of(problem.model, problem.budget))?;
    let names: indexmap::IndexSet<&str> =
        overrides.with_purpose(Purpose::Bound).map(|id| problem.model.definition(id).name.as_str()).collect();
    let (names, task) = (Vec::from_iter(names).join(" and "), &unconstrained(problem.task));
    let is_artefact = |found| stand_ins::leaves_stand_in(Problem { task, ..problem }, &overrides, found);
    (!names.is_empty() && outcome.counterexamples.iter().all(is_artefact)).then(|| format!("The step only leaves the finite set that the configuration gives for {names}. To check with {names} as written, add --unbounded."))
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

/// Whether some strategy proves the goals of the invariant, with no look at a finite instance.
#[cfg(test)]
pub(crate) fn is_proved_by_any(problem: Problem<'_>, with_long_tries: bool) -> bool {
    let strategies = if with_long_tries { Strategies::Full } else { Strategies::Quick };
    let mut model = Cow::Borrowed(problem.model);
    let Ok(hypothesis) = Hypothesis::stated(problem, &mut model) else { return false };
    let is_proved = |sorts| {
        matches!(proof::is_provable(Problem { model: &model, ..problem }, &hypothesis, sorts, strategies), Ok(true))
    };
    [obligations::Sorts::Many, obligations::Sorts::One].into_iter().any(is_proved)
}

/// A constraint is a size like any other.
fn unconstrained(task: &Task) -> Task {
    Task { constraints: Vec::new(), action_constraints: Vec::new(), ..task.clone() }
}

/// Proves the specification as written and then, if the configuration changes its behaviour, as changed.
fn prove(problem: Problem<'_>, overrides: &Overrides, refute: &mut proof::Refute<'_>) -> Result<proof::Proof> {
    let mut attempt = |undone: &[Purpose], settings: &Settings| {
        let mut model = Cow::Owned(overrides.undo(problem.model, undone));
        let hypothesis = Hypothesis::stated(problem, &mut model)?;
        proof::attempt(Problem { model: &model, settings, ..problem }, &hypothesis, Strategies::Full, refute)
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

/// The finite check, without those of its counterexamples that exist only in a stand-in.
fn refute_on(problem: Problem<'_>, overrides: &Overrides, meter: &Arc<Meter>) -> Result<Refutation> {
    let Problem { task, settings, budget, .. } = problem;
    let (solver, settled_actions) = (SolverChoice::Auto, Vec::new());
    let settings = Settings { unbounded: false, emit_smt: None, solver, settled_actions, ..settings.clone() };
    let problem = Problem { settings: &settings, ..problem };
    let mut outcome = induction::check(Problem { budget: &budget.metered(meter), ..problem })?;
    if outcome.verdict == Verdict::Error {
        return Err(Error::Input(outcome.errors));
    }
    // The proof does not use the constraints, so it does not matter whether they are defined.
    outcome.take_counterexamples(|found| Hypothesis::is_about_constraints(&found.conjunct));
    if outcome.counterexamples.is_empty() {
        return Ok(Refutation::None);
    }
    let task = &unconstrained(task);
    let standing = |found: &Counterexample| stand_ins::standing(Problem { task, ..problem }, overrides, found);
    let mut standings: Vec<Standing> = outcome.counterexamples.iter().map(standing).collect();
    let best = standings.iter().copied().max().unwrap_or(Standing::Rejected);
    if best == Standing::Rejected {
        return Ok(Refutation::OnlyInStandIn);
    }
    outcome.take_counterexamples(|_| standings.remove(0) == Standing::Rejected);
    outcome = induction::refuted(outcome);
    if let (Verdict::NotInductive, Some(depth)) = (outcome.verdict.get(), settings.depth) {
        let searched = super::search::after_induction(problem, outcome.clone(), depth)?;
        if searched.counterexample().is_some_and(|found| !found.from_init || standing(found) != Standing::Rejected) {
            outcome = searched;
        }
    }
    outcome.scope.constants = scope::constants(problem);
    Ok(Refutation::Found(Box::new(outcome), best))
}

fn refute_on_some_instance(problem: Problem<'_>, overrides: &Overrides, sizes: &[&[(DefId, i64)]]) -> Option<Outcome> {
    let meter = Meter::new(FINITE_WORK);
    let budget = problem.budget.metered(&meter);
    let instances = Instances::of(problem.model, problem.budget);
    let mut affordable = instances.ascending(sizes).take_while(|_| budget.check().is_ok());
    let mut outcome =
        affordable.find_map(|model| match refute_on(Problem { model: &model, ..problem }, overrides, &meter) {
            Ok(Refutation::Found(mut outcome, _)) => {
                outcome.hints.extend(instances.missing_assumption(&model));
                Some(*outcome)
            }
            _ => None,
        })?;
    let note = "The proof for every size failed. This is the smallest instance tried that has a counterexample; \
                it satisfies the ASSUMEs, and ignores any CONSTRAINT.";
    outcome.scope.notes.push(note.into());
    // That an action cannot fire on so small an instance says nothing about the specification.
    outcome.warnings.clear();
    Some(outcome)
}

/// Whether every CONSTANT has a value.
fn is_configured(model: &Model) -> bool {
    let mut constants = model.definitions.iter().filter(|definition| matches!(definition.origin, Origin::Constant));
    constants.all(|constant| !matches!(model.kind(constant.body), Kind::Unsupported(_)))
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
