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
mod separation;
mod sorts;
mod stage;
mod structure;
mod table;
mod vocabulary;

use super::induction::{self, Hypothesis};
use super::{Problem, explicit, search, within_scope};
use crate::base::budget::{Budget, Meter};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::{Request, Settings};
use crate::base::value::State;
use crate::eval::Evaluator;
use crate::model::{Expr, Model, Task};
use crate::outcome::{Outcome, Verdict};
use learning::End;
use module::Module;
use stage::{Attempt, STAGES, Stage};
use std::borrow::Cow;
use std::time::Instant;

/// The longest run that is searched for a violation, unless `--depth` says otherwise.
const DEPTH: usize = 1000;
/// The part of the time that goes to the search. The rest is for reporting what it found.
const SEARCH_SHARE: f64 = 0.85;
/// How often one stage is repeated because the types that were inferred turned out too narrow.
const WIDENINGS: usize = 4;

/// `request` is the one from which the model was loaded.
pub(crate) fn prove(request: &Request, model: &Model, task: &Task, settings: &Settings, budget: &Budget) -> Outcome {
    let problem = Problem { model, task, settings, budget };
    within_scope(problem, || Proof::start(problem, request)?.search())
}

struct Proof<'a> {
    /// Its model lacks the formulas that `hypothesis` adds, which `model` has.
    problem: Problem<'a>,
    request: &'a Request,
    model: Cow<'a, Model>,
    hypothesis: Hypothesis,
    module: String,
    goals: Vec<String>,
    patience: Budget,
    started: Instant,
    unusual: Vec<State>,
    counterexamples: u64,
}

impl<'a> Proof<'a> {
    fn start(problem: Problem<'a>, request: &'a Request) -> Result<Self> {
        let Problem { task, settings, budget, .. } = problem;
        let module = settings.module.clone().unwrap_or_else(|| format!("{}Lemmas", problem.model.name));
        let is_namesake =
            |name: &str| std::path::Path::new(name).file_name().is_some_and(|file| *file == *format!("{module}.tla"));
        if module == problem.model.name || problem.model.sources.files.iter().any(|file| is_namesake(&file.name)) {
            let clash = Diagnostic::new(format!("the model already has a module {module}"));
            return Err(clash.help("give --output another name").into());
        }
        let mut model = Cow::Borrowed(problem.model);
        let hypothesis = Hypothesis::of(problem, &mut model)?;
        let types = task.types.iter().filter(|_| hypothesis.adds_types).map(|types| types.name.clone());
        let goals = types.chain(task.invariant_names.iter().cloned()).collect();
        let patience = budget.child(budget.remaining().map(|time| time.mul_f64(SEARCH_SHARE)));
        Ok(Proof {
            problem,
            request,
            model,
            hypothesis,
            module,
            goals,
            patience,
            started: Instant::now(),
            unusual: Vec::new(),
            counterexamples: 0,
        })
    }

    fn search(mut self) -> Result<Outcome> {
        let Problem { model, task, .. } = self.problem;
        let (mut best, mut searched): (Option<Attempt>, _) = (None, None);
        for stage in &STAGES {
            if self.patience.check().is_err() {
                break;
            }
            self.patience.announce("sampling reachable states".into());
            let samples =
                explicit::sample(model, task, &self.patience.metered(&Meter::new(stage.work / 2)), stage.samples)?;
            if first_breach(self.problem, &samples).is_some() {
                return search::shortest_failure(self.problem, DEPTH.max(samples.len()));
            }
            match self.attempt(stage, &samples) {
                Ok(attempt) if matches!(attempt.end, End::Proved) => {
                    return self.conclude(&attempt.model, &attempt.lemmas, true, None);
                }
                Ok(attempt) if best.as_ref().is_none_or(|best| best.lemmas.len() <= attempt.lemmas.len()) => {
                    best = Some(attempt)
                }
                Ok(_) => {}
                Err(Error::GaveUp(why)) => tracing::debug!("the stage gave up: {}", why.message),
                Err(error) => return Err(error),
            }
            if !searched.as_ref().is_some_and(|runs: &Outcome| runs.verdict == Verdict::Holds) {
                let budget = &self.patience.metered(&Meter::new(stage.work / 4));
                let runs = search::shortest_failure(
                    Problem { budget, ..self.problem },
                    self.problem.settings.depth.unwrap_or(DEPTH),
                )?;
                if matches!(runs.verdict, Verdict::Violated | Verdict::Error) {
                    return Ok(runs);
                }
                searched = Some(runs);
            }
        }
        let (model, lemmas) = best.as_ref().map_or((model, &[][..]), |best| (&best.model, &best.lemmas));
        self.conclude(model, lemmas, false, searched)
    }

    fn attempt(&mut self, stage: &Stage, samples: &[State]) -> Result<Attempt> {
        self.hypothesis.admit(samples, &mut self.model, self.problem.budget);
        let mut widenings = 0..WIDENINGS;
        loop {
            let problem = Problem { model: &self.model, ..self.problem };
            let mut attempt = stage.attempt(problem, &self.hypothesis, samples, &self.unusual, &self.patience)?;
            self.counterexamples += attempt.counterexamples;
            self.unusual.append(&mut attempt.inseparable);
            let End::Stuck(state) = &attempt.end else { return Ok(attempt) };
            let state = std::slice::from_ref(state);
            if widenings.next().is_none() || !self.hypothesis.admit(state, &mut self.model, self.problem.budget) {
                return Ok(attempt);
            }
        }
    }

    /// Writes the module and checks it. `searched` is the last search for a violation.
    fn conclude(
        &self,
        model: &Model,
        lemmas: &[Expr],
        is_inductive: bool,
        searched: Option<Outcome>,
    ) -> Result<Outcome> {
        let searching = self.started.elapsed().as_secs_f64();
        let mut module = Module { name: &self.module, goals: &self.goals, is_inductive };
        let (model_read, task) = module.load(self.request, &module.write(model, lemmas)).map_err(unreadable)?;
        let mut outcome = induction::check(Problem { model: &model_read, task: &task, ..self.problem })?;
        module.is_inductive = outcome.verdict == Verdict::Holds;
        let mut written = module.write(model, lemmas);
        let count = match lemmas.len() {
            0 => "no lemma".into(),
            1 => "1 lemma".into(),
            count => format!("{count} lemmas"),
        };
        let names: Vec<String> = written.lemmas.iter().map(|lemma| lemma.0.clone()).collect();
        let is_lemma = |conjunct: &String| names.iter().any(|name| conjunct.split('.').next() == Some(name));
        outcome.hints.clear();
        match outcome.verdict {
            Verdict::Holds => {
                written.carries = carry::trials(self.problem, self.request, &module, &written)?;
                outcome.message = format!("Proved with {count}: all {} obligations hold.", outcome.obligations.len());
            }
            Verdict::NotInductive => {
                let why = self
                    .patience
                    .check()
                    .map_or_else(|error| error.diagnostic().message, |()| "no further lemma was found".into());
                outcome.verdict = Verdict::Unknown;
                outcome.message = format!("Unknown: not inductive with {count}, and {why}.");
                outcome.hints.push(
                    "Define a predicate that tells the state above from the reachable ones; `prove` will try it."
                        .into(),
                );
            }
            Verdict::Violated if outcome.counterexamples.iter().any(|run| is_lemma(&run.conjunct)) => {
                return Err(Error::GaveUp(Diagnostic::new(
                    "an initial state that the search did not cover breaks a lemma",
                )));
            }
            Verdict::Violated | Verdict::Error => return Ok(outcome),
            Verdict::Unknown => {}
        }
        outcome.scope.notes.extend(searched.as_ref().and_then(runs_searched));
        if let Some(graph) = &mut outcome.proof_graph {
            graph.unneeded.retain(is_lemma);
        }
        outcome.stats.phases.insert(0, ("search", searching));
        outcome.stats.counts.push(("counterexamples", self.counterexamples));
        Ok(Outcome { strengthening: Some(written), ..outcome })
    }
}

fn runs_searched(searched: &Outcome) -> Option<String> {
    match searched.scope.exhaustive {
        true => Some("No reachable state of this instance fails.".into()),
        false => searched.scope.depth.map(|depth| format!("No run of at most {depth} steps fails.")),
    }
}

fn unreadable(error: Error) -> Error {
    match error {
        Error::Input(_) => Error::Internal(format!("the lemmas cannot be read back: {}", error.diagnostic().message)),
        other => other,
    }
}

/// The first state in which the invariant or a state property is false.
fn first_breach<'s>(Problem { model, task, budget, .. }: Problem<'_>, states: &'s [State]) -> Option<&'s State> {
    let evaluator = Evaluator::new(model, budget);
    let breaks = |state: &State, goal: Expr| matches!(evaluator.holds(goal, state), Ok(false));
    states.iter().find(|state| task.invariant.iter().chain(&task.always).any(|goal| breaks(state, goal.formula)))
}
