//! `prove --unbounded`: from the lemmas of one instance to lemmas that the check for every size accepts.
//!
//! A lemma that is right only for small sizes fails on some finite instance. The search goes on there, from the lemmas
//! so far, so each counterexample to the proof for every size is one to learn from.

use super::larger_instance::larger_constants;
use super::search::Found;
use super::{Draft, Proof};
use crate::base::error::{Error, Result};
use crate::base::request::Request;
use crate::engine::{Problem, unbounded};
use crate::model;
use crate::outcome::{Outcome, Verdict};

/// How many further instances are searched, and how many of those merely for being larger.
const ROUNDS: usize = 6;
const ENLARGEMENTS: usize = 2;

fn with_constants(request: &Request, constants: Vec<(String, String)>) -> Request {
    let kept = request.constants.iter().filter(|own| constants.iter().all(|new| new.0 != own.0));
    Request { constants: kept.cloned().chain(constants.clone()).collect(), ..request.clone() }
}

impl Proof<'_> {
    /// `draft` is a proof for the configured instance.
    pub(super) fn for_every_size(&mut self, mut draft: Draft) -> Result<Outcome> {
        let (mut largest, mut enlargements, mut searched) = (self.request.clone(), 0..ENLARGEMENTS, Vec::new());
        let (mut checked, mut failed) = (None::<(String, Outcome)>, Vec::new());
        for round in 0..=ROUNDS {
            self.problem.budget.announce("trying every size".into());
            let module = self.module(&draft, true).write(&draft.findings, &draft.earlier).module;
            // A failing proof takes far longer than a search of the next size, so that comes first.
            let is_due = round > 0 || self.is_proved_briefly(&draft)? || self.larger(&largest).is_none();
            if is_due && checked.as_ref().is_none_or(|known| known.0 != module) {
                checked = Some((module, self.check(&draft)?));
            }
            let outcome = checked.as_ref().map(|known| &known.1);
            if outcome.is_some_and(|own| own.verdict != Verdict::Unknown)
                || round == ROUNDS
                || self.soft_budget.check().is_err()
            {
                break;
            }
            let refuting = outcome.filter(|own| own.counterexample().is_some()).map(|own| own.scope.constants.clone());
            let is_refuted = refuting.is_some();
            let instance = match refuting {
                Some(constants) => self.instance(constants),
                None => match enlargements.next().and_then(|_| self.larger(&largest)) {
                    Some(larger) => {
                        largest = larger;
                        largest.clone()
                    }
                    None => break,
                },
            };
            let growth = searched.iter().filter(|known| **known == instance.constants).count() as u32;
            let growth = growth + u32::from(instance.constants == self.request.constants);
            searched.push(instance.constants.clone());
            tracing::debug!("searching with {:?}", instance.constants);
            // The instance that refutes a lemma may be too small to need the others.
            match self.search_again(&instance, &draft, growth.min(2), is_refuted, self.problem.budget) {
                Ok((Found::Proof(findings), earlier)) => draft = Draft::new(findings, earlier),
                Ok((Found::Run(run), _)) if run.verdict == Verdict::Violated => return Ok(*run),
                Err(error @ Error::Internal(_)) => return Err(error),
                _ => failed.push(instance.constants),
            }
            if is_refuted && !failed.is_empty() {
                break;
            }
        }
        let mut outcome = match checked {
            Some((module, outcome))
                if module == self.module(&draft, true).write(&draft.findings, &draft.earlier).module =>
            {
                outcome
            }
            _ => self.check(&draft)?,
        };
        if outcome.verdict == Verdict::Unknown {
            outcome.scope.notes.push(
                "The search ended with lemmas that serve a finite instance. For that proof, leave out --unbounded."
                    .into(),
            );
        }
        Ok(outcome)
    }

    fn is_proved_briefly(&mut self, draft: &Draft) -> Result<bool> {
        let (model, task) = self.read_back(draft)?;
        Ok(unbounded::is_proved_briefly(Problem { model: &model, task: &task, ..self.problem }))
    }

    /// The next size after that of a request.
    fn larger(&self, request: &Request) -> Option<Request> {
        let (model, task) = model::load(request).ok()?;
        let constants = larger_constants(Problem { model: &model, task: &task, ..self.problem }, true, 1);
        (!constants.is_empty()).then(|| with_constants(request, constants))
    }

    /// The request for the instance that a report names.
    fn instance(&self, mut constants: Vec<(String, String)>) -> Request {
        let configured = crate::engine::scope::constants(self.problem);
        constants.retain(|own| !configured.contains(own));
        with_constants(self.request, constants)
    }
}
