//! The last state of a symbolic run: the ways in which it can fail, and the transitions that leave it.

use crate::base::error::Result;
use crate::circuit::{Circuit, Lit};
use crate::finite::{Effects, Encoder, Sym, Transition};
use crate::model::{Conjunct, Task};

/// What can be said of the end of a run.
#[derive(Default)]
pub(crate) struct Frontier {
    pub failures: Vec<Lit>,
    pub effects: Vec<Effects>,
    /// That the run may go on.
    pub constraints: Vec<Lit>,
    /// Each with the index of its action.
    pub transitions: Vec<(usize, Transition)>,
    /// For each action, that it has a step, whether or not the state is within the constraints. Empty if the run
    /// cannot go on.
    pub has_step: Vec<Lit>,
}

impl Frontier {
    /// The condition that the run fails here. If it is known not to, this is the condition that the encoding cannot
    /// tell, which also has to be ruled out before the run goes on.
    pub fn failure(&self, circuit: &mut Circuit, is_known_clear: bool) -> Lit {
        let unsure = self.effects.iter().flat_map(|effects| [effects.maybe_undefined, effects.unencoded]);
        let both =
            [circuit.any(self.failures.iter().copied()), if is_known_clear { circuit.any(unsure) } else { Lit::TRUE }];
        circuit.all(both)
    }

    /// `before` is the state that `last` was reached from, unless it is the first.
    pub fn at(task: &Task, encoder: &mut Encoder<'_>, last: &[Sym], before: Option<&[Sym]>) -> Result<Frontier> {
        let mut frontier = Frontier::default();
        let on_state =
            |formulas: &'_ [Conjunct]| formulas.iter().map(|own| (own.formula, last, None)).collect::<Vec<_>>();
        let on_step = |formulas: &'_ [Conjunct]| {
            formulas.iter().filter_map(|own| Some((own.formula, before?, Some(last)))).collect()
        };
        let initially = if before.is_none() { &task.initially[..] } else { &[] };
        let goals = [on_state(&task.invariant), on_state(&task.always), on_state(initially), on_step(&task.steps)];
        for (formula, state, next) in goals.concat() {
            let judgement = encoder.judge(formula, state, next)?;
            frontier.effects.push(judgement.effects);
            frontier.failures.push(judgement.may_fail(&mut encoder.circuit));
        }
        // As in TLC, a constraint is evaluated only where those before it hold.
        for (formula, state, next) in [on_state(&task.constraints), on_step(&task.action_constraints)].concat() {
            let reached = encoder.circuit.all(frontier.constraints.iter().copied());
            if reached == Lit::FALSE {
                break;
            }
            let judgement = encoder.judge(formula, state, next)?;
            let effects = judgement.effects.when(&mut encoder.circuit, reached);
            frontier.effects.push(effects);
            frontier.failures.push(effects.any(&mut encoder.circuit));
            frontier.constraints.push(judgement.truth);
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
            let has_step = encoder.circuit.any(steps.all.iter().map(|transition| transition.guard));
            frontier.has_step.push(has_step);
            frontier.transitions.extend(steps.all.into_iter().map(|transition| (index, transition)));
            disabled.push(if task.deadlock { encoder.may_be_disabled(action.formula, last)? } else { Lit::FALSE });
        }
        frontier.failures.push(encoder.circuit.all(disabled));
        Ok(frontier)
    }
}
