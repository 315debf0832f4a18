//! Finding the lemmas that make an invariant inductive, or a run that breaks it.
//!
//! Nothing here is trusted: the verdict `holds` comes from an ordinary induction on the text that is written.

mod carry;
mod cube;
mod draft;
mod harvest;
mod learning;
mod lemma;
mod module;
mod obligations;
mod quantified;
mod search;
mod separation;
mod sorts;
mod stage;
mod structure;
mod table;
mod vocabulary;

use super::{Problem, induce, within_scope};
use crate::base::budget::{Budget, Meter};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::{Request, Settings};
use crate::model::{self, Expr, Model, Task};
use crate::outcome::{Outcome, Verdict};
use module::Module;
use search::{Found, Search};
use stage::Attempt;
use std::path::Path;
use std::time::{Duration, Instant};

/// A third of the time, or this if it is less, is kept back: one half to see which lemmas stand, the other to check them.
const RESERVE: Duration = Duration::from_secs(10);
/// The work for a second search, on a larger instance. It only improves a proof, so it must not hold one up for long.
const SECOND_SEARCH: u64 = 30_000_000;

/// `request` is the one from which the model was loaded.
pub(crate) fn prove(request: &Request, model: &Model, task: &Task, settings: &Settings, budget: &Budget) -> Outcome {
    let problem = Problem { model, task, settings, budget };
    within_scope(problem, || {
        let (started, name, patience) = (Instant::now(), module_name(problem)?, &shortened(budget, 2));
        let searching_budget = &shortened(budget, 1);
        let mut search = Search::new(Problem { budget: searching_budget, ..problem }, patience)?;
        let found = search.run()?;
        let searching = started.elapsed().as_secs_f64();
        let types = task.types.iter().filter(|_| search.hypothesis.adds_types).map(|types| types.name.clone());
        let goals = types.chain(task.invariant_names.iter().cloned()).collect();
        let proof = Proof { problem, request, name, goals };
        let mut outcome = match found {
            Found::Run(outcome) => return Ok(*outcome),
            Found::Proof(attempt) => proof.complete(&attempt)?,
            Found::Neither(best, searched) => proof.incomplete(best, searched, patience)?,
        };
        outcome.stats.phases.insert(0, ("search", searching));
        outcome.stats.counts.push(("counterexamples", search.counterexamples));
        Ok(outcome)
    })
}

/// The budget without some halves of the reserve.
fn shortened(budget: &Budget, halves: u32) -> Budget {
    budget.child(budget.remaining().map(|time| time - RESERVE.min(time / 3) / 2 * halves))
}

fn module_name(Problem { model, settings, .. }: Problem<'_>) -> Result<String> {
    let name = settings.module.clone().unwrap_or_else(|| format!("{}Lemmas", model.name));
    let is_namesake = |file: &str| Path::new(file).file_name().is_some_and(|file| *file == *format!("{name}.tla"));
    if name == model.name || model.sources.files.iter().any(|file| is_namesake(&file.name)) {
        let clash = Diagnostic::new(format!("the model already has a module {name}"));
        return Err(clash.help("give --output another name").into());
    }
    Ok(name)
}

/// From lemmas to a verdict.
struct Proof<'a> {
    problem: Problem<'a>,
    request: &'a Request,
    /// That of the module.
    name: String,
    goals: Vec<String>,
}

impl Proof<'_> {
    /// Lemmas can be true only because the instance is small. If a larger one shows that, some work goes into
    /// finding others there, which are taken if they serve both.
    fn complete(&self, attempt: &Attempt) -> Result<Outcome> {
        let mut outcome = self.check(&attempt.model, &attempt.lemmas)?;
        let Some(larger) = self.carry(&mut outcome) else { return Ok(outcome) };
        let second = || {
            let (model, task) = model::load(&larger).ok()?;
            let budget = &shortened(self.problem.budget, 2).metered(&Meter::new(SECOND_SEARCH));
            let found = Search::new(Problem { model: &model, task: &task, budget, ..self.problem }, budget).ok()?.run();
            let Ok(Found::Proof(attempt)) = found else { return None };
            let mut outcome = self.check(&attempt.model, &attempt.lemmas).ok()?;
            (outcome.verdict == Verdict::Holds && self.carry(&mut outcome).is_none()).then_some(outcome)
        };
        outcome.hints.push("For lemmas that are right for more sizes, run `prove` on that instance.".into());
        Ok(second().unwrap_or(outcome))
    }

    fn incomplete(&self, best: Option<Attempt>, searched: Option<String>, patience: &Budget) -> Result<Outcome> {
        let (model, lemmas) = best.as_ref().map_or((self.problem.model, &[][..]), |best| (&best.model, &best.lemmas));
        let mut outcome = self.check(model, lemmas)?;
        self.carry(&mut outcome);
        if outcome.verdict != Verdict::Holds {
            let stop = patience.check().err().map(|error| error.diagnostic());
            outcome.errors.extend(stop.filter(|stop| !outcome.message.contains(&stop.message)));
            outcome.scope.notes.extend(searched);
        }
        Ok(outcome)
    }

    /// Says how far an invariant that holds carries, and returns a larger instance to which it does not.
    fn carry(&self, outcome: &mut Outcome) -> Option<Request> {
        let written = outcome.strengthening.as_mut().filter(|_| outcome.verdict == Verdict::Holds)?;
        let trials = carry::trials(self.problem, self.request, &self.module(true), written);
        written.carries = trials.sentences;
        trials.refuting
    }

    fn module(&self, is_inductive: bool) -> Module<'_> {
        Module { name: &self.name, goals: &self.goals, is_inductive }
    }

    /// Writes the module, reads it back, and decides its invariant.
    fn check(&self, model: &Model, lemmas: &[Expr]) -> Result<Outcome> {
        let module = self.module(true);
        let (read, task) = module.load(self.request, &module.write(model, lemmas)).map_err(unreadable)?;
        let checked = induce(Problem { model: &read, task: &task, ..self.problem });
        let mut outcome = checked.unwrap_or_else(Outcome::from);
        let Task { invariant, initially, always, steps, .. } = self.problem.task;
        let is_asked =
            |name: &String| [invariant, initially, always, steps].into_iter().flatten().any(|goal| goal.name == *name);
        let count = match lemmas.len() {
            0 => "no lemma".into(),
            1 => "1 lemma".into(),
            count => format!("{count} lemmas"),
        };
        outcome.hints.clear();
        match outcome.verdict {
            Verdict::Error => return Ok(outcome),
            Verdict::Violated if outcome.counterexample().is_some_and(|run| is_asked(&run.conjunct)) => {
                return Ok(outcome);
            }
            Verdict::Violated | Verdict::NotInductive => {
                (outcome.verdict, outcome.message) =
                    (Verdict::Unknown, format!("Unknown: not inductive yet with {count}."));
                let hint =
                    "Define a predicate that tells the state above from the reachable ones; `prove` will try it.";
                outcome.hints.push(hint.into());
            }
            Verdict::Holds => {
                outcome.message = format!("Proved with {count}: all {} obligations hold.", outcome.obligations.len())
            }
            Verdict::Unknown => {}
        }
        // What was asked for stays in any case, and so do the lemmas that the search could not do without.
        outcome.proof_graph.iter_mut().for_each(|graph| graph.unneeded.clear());
        let holds = outcome.verdict == Verdict::Holds;
        let strengthening = (holds || !lemmas.is_empty()).then(|| self.module(holds).write(model, lemmas));
        Ok(Outcome { strengthening, ..outcome })
    }
}

fn unreadable(error: Error) -> Error {
    match error {
        Error::Input(_) => Error::Internal(format!("the lemmas cannot be read back: {}", error.diagnostic().message)),
        other => other,
    }
}
