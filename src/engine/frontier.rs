//! The end of a run: what can be wrong there, and where it can go next.

use crate::base::error::Result;
use crate::circuit::{Circuit, Lit};
use crate::finite::{Effects, Encoder, Sym, Transition};
use crate::model::{Conjunct, Task};

/// What can be said of the end of a run.
#[derive(Default)]
pub(super) struct Frontier {
    pub failures: Vec<Lit>,
    pub effects: Vec<Effects>,
    /// That the run may go on.
    pub constraints: Vec<Lit>,
    /// Each with the index of its action.
    pub transitions: Vec<(usize, Transition)>,
}

impl Frontier {
    /// That something is wrong. If it is known that nothing is, what is left is that this encoding cannot tell,
    /// which has to be ruled out all the same before the run goes on.
    pub fn failure(&self, circuit: &mut Circuit, is_known_clear: bool) -> Lit {
        let unsure = self.effects.iter().flat_map(|effects| [effects.risk, effects.doubt]);
        let both =
            [circuit.any(self.failures.iter().copied()), if is_known_clear { circuit.any(unsure) } else { Lit::TRUE }];
        circuit.all(both)
    }

    /// `before` is the state that `last` was reached from, unless it is the first.
    pub fn at(task: &Task, encoder: &mut Encoder<'_>, last: &[Sym], before: Option<&[Sym]>) -> Result<Frontier> {
        let mut frontier = Frontier::default();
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
}
