//! Induction on a finite instance, by SAT: Init implies each conjunct of the invariant, and each action preserves it.
//!
//! Soundness: the state before a step covers every state of the invariant (`finite/states/cover.rs`), and the state
//! after it is computed from the action, not drawn from a type. So an unsatisfiable query is a proof, unless the
//! encoder had to pick a size, which rules out `holds`.

mod decide;
mod encoding;
mod export;
mod graph;
mod hypothesis;
mod inferred_types;
mod more_counterexamples;
mod selection;
mod split;
mod summary;

pub(crate) use encoding::{Case, Cover, Encoding, Goal};
pub(crate) use hypothesis::Hypothesis;
pub(super) use inferred_types::InferredTypes;
pub(super) use selection::check_names;
pub(super) use summary::refuted;

use super::Problem;
use super::scope::unfinished;
use super::symbolic::escalation::{Inconclusive, escalate};
use crate::base::budget::{Meter, drop_in_background};
use crate::base::error::{Diagnostic, Error, Result};
use crate::finite::Effort;
use crate::model::{Conjunct, Task};
use crate::outcome::{Counterexample, Outcome, Verdict};
use crate::solver::has_integers;
use export::emit_finite;
use std::borrow::Cow;
use std::time::Instant;

/// How often inferred types are widened before the attempt is given up.
const WIDENINGS: usize = 12;
/// The work spent on small integers when unbounded ones can be had.
const GLANCE: u64 = 2_000_000;
/// The work spent on larger picked sizes before a first-order proof is tried: about a second.
const LARGER_SIZES: u64 = 20_000_000;

/// Decides whether the invariant is inductive on the configured instance, and whether the properties follow from it.
pub(crate) fn check(problem: Problem<'_>) -> Result<Outcome> {
    check_within(problem, None)
}

/// As [`check`], with a limit on the work that goes into larger picked sizes.
pub(super) fn check_briefly(problem: Problem<'_>) -> Result<Outcome> {
    check_within(problem, Some(LARGER_SIZES))
}

fn check_within(problem: Problem<'_>, limit: Option<u64>) -> Result<Outcome> {
    let first = check_with_types(problem, limit);
    let asked_for = |types: &&Conjunct| problem.task.invariant.iter().any(|conjunct| conjunct.name == types.name);
    let Some(types) = problem.task.types.as_ref().filter(|types| !asked_for(types)) else { return first };
    // The user did not ask for the type invariant, so what is wrong with it is not the answer.
    let without_types =
        || check_with_types(Problem { task: &Task { types: None, ..problem.task.clone() }, ..problem }, limit);
    let is_broken = |found: &Counterexample| found.from_init && found.conjunct == types.name;
    match &first {
        Ok(outcome) if outcome.counterexamples.iter().any(is_broken) => {
            let mut outcome = without_types().unwrap_or_else(Outcome::from);
            let warning = Diagnostic::new(format!("an initial state breaks {}, so it is not used", types.name));
            outcome.warnings.push(warning.at(problem.model.sources.position(types.span)));
            return Ok(outcome);
        }
        Ok(outcome) if outcome.verdict == Verdict::Error => {}
        Err(Error::Input(_)) => {}
        _ => return first,
    }
    match without_types() {
        Ok(mut outcome) if !matches!(outcome.verdict.get(), Verdict::Error | Verdict::Unknown) => {
            outcome.scope.notes.push(format!("{} cannot be encoded, and is not used.", types.name));
            Ok(outcome)
        }
        _ => first,
    }
}

fn check_with_types(problem: Problem<'_>, limit: Option<u64>) -> Result<Outcome> {
    let mut model = Cow::Borrowed(problem.model);
    let mut hypothesis = Hypothesis::of(problem, &mut model)?;
    check_names(problem, &hypothesis)?;
    for _ in 0..WIDENINGS {
        let problem = Problem { model: &model, ..problem };
        let limited = limit.map(|limit| problem.budget.metered(&Meter::new(limit)));
        let mut lacks_bound = false;
        let ((mut outcome, effort), inconclusive) = escalate(problem, |effort| {
            let limited = limited.as_ref().filter(|_| lacks_bound && effort.level > 0);
            let (outcome, inconclusive) =
                attempt(Problem { budget: limited.unwrap_or(problem.budget), ..problem }, &hypothesis, effort)?;
            limited.filter(|_| outcome.counterexamples.is_empty()).map_or(Ok(()), |limited| limited.check())?;
            lacks_bound = !inconclusive.approximations.can_prove();
            Ok(((outcome, effort), inconclusive))
        })?;
        let escapes = hypothesis.take_escapes(&mut outcome);
        if escapes.is_empty() || !outcome.counterexamples.is_empty() {
            let mut outcome = summary::conclude(problem, &hypothesis, outcome, &inconclusive);
            outcome.warnings.extend(emit_finite(problem, &hypothesis, effort)?);
            if problem.settings.proof_graph && matches!(outcome.verdict.get(), Verdict::Holds | Verdict::NotInductive) {
                match graph::proof_graph(problem, &hypothesis, effort) {
                    Ok(graph) => outcome.proof_graph = Some(graph),
                    Err(error) => outcome.warnings.push(unfinished("the proof graph", error)?),
                }
            }
            return Ok(outcome);
        }
        hypothesis.widen(&escapes, model.to_mut());
    }
    Err(hypothesis.no_types_found(problem.model))
}

/// Whether the invariant is inductive as it stands, with its properties. It stops at the first obligation that is not
/// proved.
pub(super) fn proves(problem: Problem<'_>) -> Result<bool> {
    let mut model = Cow::Borrowed(problem.model);
    let Some(hypothesis) = Hypothesis::without_inference(problem, &mut model)? else { return Ok(false) };
    let problem = Problem { model: &model, ..problem };
    let encoding = Encoding::of(problem, &hypothesis, Effort::default())?;
    Ok(encoding.encoder.approximations().can_prove() && decide::all_hold(problem, &encoding)?)
}

fn attempt(problem: Problem<'_>, hypothesis: &Hypothesis, effort: Effort) -> Result<(Outcome, Inconclusive)> {
    let started = Instant::now();
    let mut encoding = Encoding::of(problem, hypothesis, effort)?;
    let encoded = Instant::now();
    // Small integers make for readable counterexamples, but where there is none it is quicker to ask an SMT solver.
    let is_glance = effort == Effort::default()
        && encoding.encoder.approximations().bounds_integers()
        && has_integers(problem.settings.solver, problem.budget);
    let glance = problem.budget.metered(&Meter::new(GLANCE));
    let budget = if is_glance { &glance } else { problem.budget };
    let (mut outcome, spurious) = decide::every_obligation(Problem { budget, ..problem }, hypothesis, &encoding)?;
    if is_glance && problem.budget.check().is_ok() {
        outcome.errors.clear();
    }
    if problem.settings.more_counterexamples > 0
        && let Err(error) = more_counterexamples::add_more(problem, hypothesis, &mut encoding, &mut outcome)
    {
        outcome.warnings.push(unfinished("the search for more counterexamples", error)?);
    }
    outcome.stats.phases =
        vec![("encode", (encoded - started).as_secs_f64()), ("solve", encoded.elapsed().as_secs_f64())];
    outcome.scope.bounds = encoding.encoder.approximations().picked_sizes().to_vec();
    let is_final = !outcome.counterexamples.is_empty() || !outcome.errors.is_empty();
    let inconclusive = if is_final { Inconclusive::default() } else { Inconclusive::of(&encoding.encoder, spurious) };
    drop_in_background(encoding.encoder.circuit);
    Ok((outcome, inconclusive))
}
