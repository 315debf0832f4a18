//! Invariant inference: finding the lemmas that make an invariant inductive, or a run that breaks it.
//!
//! The method is counterexample-guided. Candidate `atoms` come from the specification and its sampled states (`pool`).
//! Each counterexample to induction (`obligations`) is separated from those states (`table`) by a universally quantified
//! clause over the atoms (`separation`), until the clauses are inductive (`learning`). `search` repeats that in stages
//! of growing size, `every_size` on growing instances, and `writing` gives the result as TLA+.
//!
//! Soundness: nothing here is trusted. The verdict `holds` comes from an ordinary check of the text that is written.

mod atoms;
mod cube;
mod earlier;
mod every_size;
mod larger_instance;
mod learning;
mod obligations;
mod pool;
mod quorum;
mod relevance;
mod search;
mod separation;
mod table;
mod vocabulary;
mod window;
mod writing;

use super::induction::Hypothesis;
use super::{Problem, assumptions, induce, scope, unbounded, within_scope};
use crate::base::budget::{Budget, Limits, Meter};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::{Request, Settings};
use crate::base::value::State;
use crate::model::{self, Expr, Model, Task};
use crate::outcome::{Conclusion, Outcome, Strengthening, Verdict};
use crate::solver::dialect::Logic;
use crate::solver::session;
use earlier::{Author, Earlier, Given};
use search::{Found, Search};
use std::borrow::Cow;
use std::path::Path;
use std::time::{Duration, Instant};
use writing::{Findings, Module};

/// A third of the time, or this if it is less, is kept back: one half to find the lemmas that are preserved, and the
/// other to check them.
const RESERVE: Duration = Duration::from_secs(10);
/// The work for a second search, on a larger instance. It only improves a proof, so it must not hold one up for long.
const SECOND_SEARCH: u64 = 30_000_000;
/// How often the inferred types are widened when the written module is checked.
const WIDENINGS: usize = 12;
/// How often the search goes on in a larger window, when the check finds a counterexample beyond the last.
const GROWTHS: u32 = 2;

/// Searches for lemmas, and checks the invariant with them. `request` is the one from which the model was loaded.
pub(crate) fn prove(request: &Request, model: &Model, task: &Task, settings: &Settings, budget: &Budget) -> Outcome {
    let problem = Problem { model, task, settings, budget };
    within_scope(problem, || {
        let (started, name, soft_budget) = (Instant::now(), module_name(problem)?, &shortened(budget, 2));
        if settings.unbounded {
            session::open(settings.solver, Logic::Integers, budget)?;
        }
        let earlier = settings.resume.as_deref().map(|path| resumed(request, problem, path)).transpose()?;
        let (loaded, nothing) = (earlier.as_ref().map(|own| own.load(request, false)).transpose()?, Given::default());
        let (model, task, given) = loaded.as_ref().map_or((model, task, &nothing), |own| (&own.0, &own.1, &own.2));
        let searching_budget = &shortened(budget, 1);
        let mut search =
            Search::new(Problem { model, task, settings, budget: searching_budget }, given, 0, soft_budget)?;
        let found = search.run()?;
        let Search { hypothesis, model: typed_model, counterexamples, is_partial, .. } = search;
        let (searching, has_goals) = (started.elapsed(), true);
        let mut proof = Proof {
            problem,
            soft_budget,
            request,
            name,
            hypothesis,
            typed_model,
            has_goals,
            counterexamples,
            searching,
        };
        let mut outcome = proof.conclude(found, earlier.clone().unwrap_or_default(), is_partial)?;
        outcome
            .warnings
            .extend(earlier.iter().zip(&outcome.strengthening).flat_map(|(earlier, found)| left_out(earlier, found)));
        outcome.stats.phases.insert(0, ("search", proof.searching.as_secs_f64()));
        outcome.stats.counts.push(("counterexamples", proof.counterexamples));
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

/// The module that `--resume` names.
fn resumed(request: &Request, Problem { model, task, .. }: Problem<'_>, path: &Path) -> Result<Earlier> {
    let text = request.unsaved.read(path)?;
    let earlier = Earlier::parse(&path.display().to_string(), &text, task)?;
    if !earlier.extends.contains(&model.name) {
        let refusal =
            Diagnostic::new(format!("--resume {}: this module does not extend {}", path.display(), model.name));
        return Err(refusal
            .help("name a module that `prove` wrote for this model, or one of your own that extends it")
            .into());
    }
    // Its errors are reported at their places in the file as it stands.
    model::load(&Request { overlay: Some((path.with_extension("").display().to_string(), text)), ..request.clone() })?;
    Ok(earlier)
}

/// A warning for each lemma of the user's that the invariant had, and that the search refuted or gave up.
fn left_out(earlier: &Earlier, found: &Strengthening) -> Vec<Diagnostic> {
    let own =
        earlier.pieces.iter().filter(|piece| piece.author == Author::User).filter_map(|piece| piece.name.as_ref());
    let is_lost = |name: &&String| {
        earlier.listed.contains(name) && found.lemmas.iter().chain(&found.guesses).all(|own| own.name != **name)
    };
    let warning = |name| {
        Diagnostic::new(format!("{name} is false or could not be proved, so {} no longer has it", found.invariant))
            .help("its definition is kept; to look for a run that breaks it, name it with --invariant")
    };
    own.filter(is_lost).map(warning).collect()
}

/// The lemmas of a search, with the module that it started from.
struct Draft {
    findings: Findings,
    earlier: Earlier,
    /// Types for the module, in the model of the findings.
    ranges: Option<Expr>,
}

impl Draft {
    fn new(findings: Findings, earlier: Earlier) -> Draft {
        Draft { findings, earlier, ranges: None }
    }
}

/// From lemmas to a verdict.
struct Proof<'a> {
    problem: Problem<'a>,
    /// When this ends, no new search starts.
    soft_budget: &'a Budget,
    request: &'a Request,
    /// That of the module.
    name: String,
    /// What the first search assumed beside the lemmas, and the model that has its formulas.
    hypothesis: Hypothesis,
    typed_model: Cow<'a, Model>,
    /// Whether the user's invariant can be written in another module.
    has_goals: bool,
    /// Of all the searches together.
    counterexamples: u64,
    searching: Duration,
}

impl Proof<'_> {
    /// `is_partial` says that the search saw only some of the states of the instance.
    fn conclude(&mut self, mut found: Found, mut earlier: Earlier, is_partial: bool) -> Result<Outcome> {
        let mut growths = 1..=GROWTHS;
        loop {
            let mut draft = match found {
                Found::Run(outcome) => return Ok(*outcome),
                Found::Neither(findings, searched) => return self.incomplete(&Draft::new(findings, earlier), searched),
                Found::Proof(findings) => Draft::new(findings, earlier),
            };
            if self.problem.settings.unbounded {
                return self.for_every_size(draft);
            }
            if let Some(outcome) = self.check_within_ranges(&mut draft)? {
                return Ok(outcome);
            }
            let outcome = self.check(&draft)?;
            let may_grow = is_partial && outcome.verdict == Verdict::Unknown && outcome.counterexample().is_some();
            let Some(growth) = growths.next().filter(|_| may_grow && self.soft_budget.check().is_ok()) else {
                return Ok(self.improved(outcome, &draft));
            };
            (found, earlier) = self.search_again(self.request, &draft, growth, false, self.problem.budget)?;
        }
    }

    /// Where a constraint or a sum keeps unbounded variables small, their sampled ranges are tried as a further conjunct.
    /// The check is then finite, which is far quicker and needs no Z3. It gives an outcome only if that holds.
    fn check_within_ranges(&mut self, draft: &mut Draft) -> Result<Option<Outcome>> {
        let Some(mut ranges) = draft.findings.ranges.take() else { return Ok(None) };
        for _ in 0..=GROWTHS {
            draft.ranges = Some(ranges.formula(&mut draft.findings.model, self.problem.task.init.span));
            let mut outcome = self.check(draft)?;
            if let Some(found) = outcome.strengthening.as_mut().filter(|_| outcome.verdict == Verdict::Holds) {
                let also = if self.problem.task.constraints.is_empty() { "" } else { " and its constraint" };
                found.carries = vec![format!("Its inferred types are those of this instance{also}.")];
                return Ok(Some(outcome));
            }
            let ends: Vec<State> =
                outcome.counterexamples.iter().filter_map(|run| run.states.last().cloned()).collect();
            if ends.is_empty() {
                break;
            }
            ranges.widen(&ends);
        }
        draft.ranges = None;
        Ok(None)
    }

    /// Searches an instance from the lemmas of a draft. If it `keeps_all`, each of them that is true there stays.
    fn search_again(
        &mut self,
        instance: &Request,
        draft: &Draft,
        growth: u32,
        keeps_all: bool,
        budget: &Budget,
    ) -> Result<(Found, Earlier)> {
        let (started, written) = (Instant::now(), self.module(draft, true).write(&draft.findings, &draft.earlier));
        let earlier = Earlier::parse(&self.name, &written.module, self.problem.task).map_err(unreadable)?;
        let (model, task, given) = earlier.load(instance, keeps_all)?;
        let (soft_budget, budget) = (&shortened(budget, 2), &shortened(budget, 1));
        let problem = Problem { model: &model, task: &task, budget, ..self.problem };
        let mut written = Cow::Borrowed(&model);
        if problem.settings.unbounded {
            window::undo_stand_ins(written.to_mut(), budget);
        }
        let is_vouched_for = assumptions::check(Problem { model: &written, ..problem }, &mut Vec::new())?.is_empty()
            || instance.constants == self.request.constants;
        let mut search = Search::new(problem, &given, growth, soft_budget)?;
        let mut found = search.run()?;
        (self.counterexamples, self.searching) =
            (self.counterexamples + search.counterexamples, self.searching + started.elapsed());
        if let Found::Run(run) = &mut found {
            if !is_vouched_for {
                return Err(Error::GaveUp(Diagnostic::new(
                    "a run fails on an instance for which an ASSUME cannot be checked",
                )));
            }
            run.scope.constants = scope::constants(problem);
        }
        Ok((found, earlier))
    }

    /// Lemmas can be true only because the instance is small. If a larger one shows that, some work goes into
    /// finding others there, which are taken if they serve both.
    fn improved(&mut self, mut outcome: Outcome, draft: &Draft) -> Outcome {
        let Some(larger) = self.try_other_sizes(&mut outcome) else { return outcome };
        let mut second = || {
            let budget = &shortened(self.problem.budget, 2).metered(&Meter::new(SECOND_SEARCH));
            let Ok((Found::Proof(findings), earlier)) = self.search_again(&larger, draft, 0, false, budget) else {
                return None;
            };
            let mut outcome = self.check(&Draft::new(findings, earlier)).ok()?;
            (outcome.verdict == Verdict::Holds && self.try_other_sizes(&mut outcome).is_none()).then_some(outcome)
        };
        outcome.hints.push("For lemmas that are right for every size, add --unbounded.".into());
        second().unwrap_or(outcome)
    }

    fn incomplete(&mut self, draft: &Draft, searched: Option<String>) -> Result<Outcome> {
        let mut outcome = self.check(draft)?;
        self.try_other_sizes(&mut outcome);
        if outcome.verdict != Verdict::Holds {
            let stop = self.soft_budget.check().err().map(|error| error.diagnostic());
            outcome.errors.extend(stop.filter(|stop| !outcome.message.contains(&stop.message)));
            outcome.scope.notes.extend(searched);
        }
        Ok(outcome)
    }

    /// Tries an invariant that holds on other sizes, notes the results in the outcome, and returns a larger instance on
    /// which it is not inductive.
    fn try_other_sizes(&self, outcome: &mut Outcome) -> Option<Request> {
        let is_open = outcome.verdict == Verdict::Holds && !self.problem.settings.unbounded;
        let written = outcome.strengthening.as_mut().filter(|_| is_open)?;
        let load = |request: &Request| writing::load(request, &self.name, written, self.has_goals);
        let trials = larger_instance::trials(self.problem, self.request, load);
        written.carries = trials.sentences;
        trials.refuting
    }

    fn module<'m>(&'m self, draft: &'m Draft, is_inductive: bool) -> Module<'m> {
        let ranges = draft.ranges.map(|ranges| (&draft.findings.model, ranges));
        let inferred = self.hypothesis.conjuncts.iter().find(|conjunct| Hypothesis::is_inferred(&conjunct.name));
        Module {
            name: &self.name,
            problem: self.problem,
            request: self.request,
            added_types: self.problem.task.types.as_ref().filter(|_| self.hypothesis.adds_types),
            inferred_types: inferred.map(|types| (&*self.typed_model, types.formula)).or(ranges),
            has_goals: self.has_goals,
            is_inductive,
        }
    }

    /// Writes the module and reads it back, on top of the user's model.
    fn read_back(&mut self, draft: &Draft) -> Result<(Model, Task)> {
        let written = self.module(draft, true).write(&draft.findings, &draft.earlier);
        match writing::load(self.request, &self.name, &written, self.has_goals) {
            Err(Error::Input(_)) if std::mem::take(&mut self.has_goals) => self.read_back(draft),
            read => read.map_err(unreadable),
        }
    }

    /// The induction on the written module. Its inferred types are widened for as long as a step leaves them.
    fn induce_written(&mut self, draft: &Draft) -> Result<Outcome> {
        let mut widenings = 0..WIDENINGS;
        loop {
            let (read, task) = self.read_back(draft)?;
            let problem = Problem { model: &read, task: &task, ..self.problem };
            let decide = if problem.settings.unbounded { unbounded::check } else { induce };
            let outcome = problem.budget.check().and_then(|()| decide(problem)).unwrap_or_else(Outcome::from);
            let is_configured =
                outcome.scope.constants.is_empty() || outcome.scope.constants == scope::constants(self.problem);
            let ends =
                outcome.counterexamples.iter().filter(|_| is_configured).filter_map(|run| run.states.last().cloned());
            let ends: Vec<State> = ends.collect();
            if widenings.next().is_none() || !self.hypothesis.admit(&ends, &mut self.typed_model, self.problem.budget) {
                return Ok(outcome);
            }
        }
    }

    /// Decides the invariant of the module that has these lemmas.
    fn check(&mut self, draft: &Draft) -> Result<Outcome> {
        let mut outcome = self.induce_written(draft)?;
        if !self.has_goals {
            let why = "the invariant cannot be written in another module, so the module has only the lemmas";
            outcome.warnings.push(Diagnostic::new(why).help("check them together with the invariant"));
        }
        let Task { invariant, initially, always, steps, .. } = self.problem.task;
        let is_asked =
            |name: &String| [invariant, initially, always, steps].into_iter().flatten().any(|goal| goal.name == *name);
        let count = match draft.findings.lemmas.iter().filter(|lemma| lemma.is_preserved).count() {
            0 => "no lemma".into(),
            1 => "1 lemma".into(),
            count => format!("{count} lemmas"),
        };
        outcome.hints.retain(|_| outcome.counterexamples.is_empty() && outcome.verdict == Verdict::Unknown);
        match outcome.verdict.get() {
            Verdict::Error if draft.findings.lemmas.is_empty() => return Ok(outcome),
            Verdict::Violated if outcome.counterexample().is_some_and(|run| is_asked(&run.conjunct)) => {
                return Ok(outcome);
            }
            Verdict::Violated | Verdict::NotInductive => {
                (outcome.verdict, outcome.message) =
                    (Conclusion::UNKNOWN, format!("Unknown: not inductive yet with {count}."));
                let hint =
                    "Define a predicate that tells the state above from the reachable ones; `prove` will try it.";
                outcome.hints.push(hint.into());
            }
            Verdict::Holds => {
                let sizes = if self.problem.settings.unbounded { " for every size" } else { "" };
                outcome.message =
                    format!("Proved{sizes} with {count}: all {} obligations hold.", outcome.obligations.len())
            }
            // The search could encode the model, so the lemmas are to blame, and not the user's input.
            Verdict::Error => {
                (outcome.verdict, outcome.message) =
                    (Conclusion::UNKNOWN, format!("Unknown: the check could not decide the invariant with {count}."));
            }
            Verdict::Unknown => {}
        }
        // What was asked for stays in any case, and so do the lemmas that the search could not do without.
        outcome.proof_graph.iter_mut().for_each(|graph| graph.unneeded.clear());
        // What was learnt is written even when the time has run out.
        let (holds, spare) = (
            outcome.verdict == Verdict::Holds,
            &Budget::new(Some(Duration::from_secs(1)), 1, Limits::default(), Default::default()),
        );
        let budget = if self.problem.budget.check().is_ok() { self.problem.budget } else { spare };
        let module = Module { problem: Problem { budget, ..self.problem }, ..self.module(draft, holds) };
        let strengthening =
            (holds || !draft.findings.lemmas.is_empty()).then(|| module.write(&draft.findings, &draft.earlier));
        Ok(Outcome { strengthening, ..outcome })
    }
}

fn unreadable(error: Error) -> Error {
    match error {
        Error::Input(_) => Error::Internal(format!("the lemmas cannot be read back: {}", error.diagnostic().message)),
        other => other,
    }
}
