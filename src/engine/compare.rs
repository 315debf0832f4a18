//! An invariant against an earlier version of it, by implication both ways.

use super::attempts::{Shortfall, escalate, excuse};
use super::induction::Hypothesis;
use super::replay::Replay;
use super::{Problem, within_scope};
use crate::base::error::Result;
use crate::circuit::Lit;
use crate::finite::{Effects, Effort, Encoder, Sym};
use crate::model::{Conjunct, Expr, Model, Task, meaning};
use crate::outcome::{Comparison, Counterexample, Outcome, Verdict};
use crate::solver::{self, PATIENCE};
use std::borrow::Cow;

/// Each side is what `check` would prove of it: the invariant with its types, and the state properties.
pub(crate) fn compare(problem: Problem<'_>, earlier: (&Model, &Task)) -> Outcome {
    within_scope(problem, || {
        let (model, now, additions) = claims(problem)?;
        let (old_model, before, _) = claims(Problem { model: earlier.0, task: earlier.1, ..problem })?;
        let mut comparison = Comparison::default();
        if meaning(&model, formulas(&now)) != meaning(&old_model, formulas(&before)) {
            let (joined, before) = model.joined_with(&old_model, &before);
            let problem = Problem { model: &joined, ..problem };
            comparison =
                Comparison { gained: only_in(problem, &now, &before)?, lost: only_in(problem, &before, &now)? };
        }
        let verdict = if comparison.gained.is_some() { Verdict::NotInductive } else { Verdict::Holds };
        let message = match comparison.relation() {
            "equal" => "The invariant is equal to the earlier one.".to_string(),
            "incomparable" => "The invariant is incomparable with the earlier one.".to_string(),
            relation => format!("The invariant is {relation} than the earlier one."),
        };
        let mut outcome = Outcome { verdict, message, comparison: Some(comparison), ..Outcome::default() };
        outcome.scope.assumptions = additions;
        Ok(outcome)
    })
}

fn claims(problem: Problem<'_>) -> Result<(Cow<'_, Model>, Vec<Conjunct>, Vec<String>)> {
    let mut model = Cow::Borrowed(problem.model);
    let hypothesis = Hypothesis::of(problem, &mut model)?;
    let additions = hypothesis.additions(&model);
    Ok((model, [hypothesis.conjuncts, problem.task.always.clone()].concat(), additions))
}

fn formulas(conjuncts: &[Conjunct]) -> Vec<Expr> {
    conjuncts.iter().map(|conjunct| conjunct.formula).collect()
}

/// A state that satisfies `one` and not `other`.
fn only_in(problem: Problem<'_>, one: &[Conjunct], other: &[Conjunct]) -> Result<Option<Counterexample>> {
    let (found, shortfall) = escalate(problem, |effort| attempt(problem, one, other, effort))?;
    if shortfall.is_none() { Ok(found) } else { Err(shortfall.reason()) }
}

fn attempt(
    problem: Problem<'_>,
    one: &[Conjunct],
    other: &[Conjunct],
    effort: Effort,
) -> Result<(Option<Counterexample>, Shortfall)> {
    let mut encoder = Encoder::new(problem.model, problem.budget, effort);
    let state = covering_state(&mut encoder, &formulas(one), &formulas(other))?;
    let mut solver = solver::start(problem.settings.solver, encoder.circuit.has_terms(), problem.budget)?;
    let mut effects: Vec<Effects> = Vec::new();
    for premise in one {
        let judgement = encoder.judge(premise.formula, &state, None)?;
        let holds = judgement.may_hold(&mut encoder.circuit);
        solver.assert(&encoder.circuit, holds)?;
        effects.push(judgement.effects);
    }
    for goal in other.iter().filter(|goal| !Hypothesis::is_inferred(&goal.name)) {
        let judgement = encoder.judge(goal.formula, &state, None)?;
        let failure = judgement.may_fail(&mut encoder.circuit);
        if failure == Lit::FALSE || !solver.is_satisfiable(&encoder.circuit, &[failure])? {
            continue;
        }
        effects.push(judgement.effects);
        let wishes = encoder.plainest(&state, &effects);
        let mut solution = solver::prefer(&mut *solver, &encoder.circuit, &[failure], &wishes, PATIENCE)?;
        let replay = Replay::new(problem.model, problem.task, problem.budget);
        return match encoder.decode_state(&state, &mut solution).and_then(|state| replay.implication(one, state, goal))
        {
            Ok(found) => Ok((Some(found), Shortfall::default())),
            Err(rejection) => {
                Ok((None, Shortfall::of(&encoder, Some(excuse(&encoder, rejection, &effects, &mut solution)?))))
            }
        };
    }
    Ok((None, Shortfall::of(&encoder, None)))
}

/// A variable that only the other version has takes its type from there.
fn covering_state(encoder: &mut Encoder<'_>, one: &[Expr], other: &[Expr]) -> Result<Vec<Sym>> {
    let mut enough = |encoder: &mut Encoder<'_>, variable| encoder.enough_members(variable, one, &[], other);
    let mut state = encoder.covering_state(one, &mut enough)?;
    if state.contains(&None) {
        state = state
            .into_iter()
            .zip(encoder.covering_state(other, &mut enough)?)
            .map(|(own, other)| own.or(other))
            .collect();
    }
    encoder.whole_state(state)
}
