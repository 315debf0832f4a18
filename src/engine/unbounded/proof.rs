//! One attempt to prove every obligation of a model, and its report.

use super::obligations::{Obligations, ProofGoal, Sorts};
use super::prover::{Attempt, Progress, Prover, Strategies};
use crate::base::budget::in_parallel;
use crate::base::error::{Diagnostic, Error, Result};
use crate::engine::Problem;
use crate::engine::emit::{Folder, Format, Subject};
use crate::engine::induction::Hypothesis;
use crate::engine::vacuity::never_fires_from_invariant;
use crate::first_order::{Query, Theory};
use crate::model::{DefId, Model};
use crate::outcome::{Evidence, Obligation, Outcome, Status, Verdict};
use crate::solver::dialect::Logic;
use crate::solver::session;
use std::sync::Mutex;
use std::time::Instant;

/// A few seconds.
const BRIEF_WORK: u64 = 80_000_000;
/// In the first pass, one solver gets claims until it has so many queries. Starting one costs as much as several of those.
const QUERIES_PER_SOLVER: usize = 24;

/// Looks for a counterexample on finite instances. It is given sizes for the constants from the solver's models.
pub(super) type Refute<'r> = dyn FnMut(&[&[(DefId, i64)]]) -> Option<Outcome> + 'r;

/// The verdict is `holds` or `unknown`.
pub(super) struct Proof {
    pub outcome: Outcome,
    /// Whether it had to presume that something is defined.
    pub presumes: bool,
    /// Whether the configured constants are among those that it speaks of.
    pub has_example: bool,
}

struct Decided {
    queries: Progress,
    presumptions: Progress,
    /// Why it was cut short.
    stopped: Option<Error>,
    seconds: f64,
}

impl Decided {
    fn holds(&self) -> bool {
        self.stopped.is_none() && self.queries.is_complete()
    }

    fn untried(claim: &ProofGoal) -> Decided {
        Decided {
            queries: Progress::on(&claim.queries),
            presumptions: Progress::on(&claim.presumptions),
            stopped: claim.obstacle.clone(),
            seconds: 0.0,
        }
    }

    fn is_open(&self) -> bool {
        self.stopped.is_none() && !self.queries.is_complete()
    }

    fn advance(&mut self, prover: &mut Prover<'_>, strategies: Strategies) -> Result<()> {
        prover.advance(&mut self.queries, strategies)?;
        if self.has_presumptions_to_try() {
            prover.advance(&mut self.presumptions, strategies.min(Strategies::Brief))
        } else {
            Ok(())
        }
    }

    fn has_presumptions_to_try(&self) -> bool {
        self.holds()
            && !self.presumptions.is_complete()
            && !self.presumptions.failure.as_ref().is_some_and(Attempt::is_saturated)
    }
}

fn subject(claim: &ProofGoal) -> Subject<'_> {
    let obligation = &claim.obligation;
    let conjunct = (!claim.is_about_action()).then_some(obligation.conjunct.as_str());
    Subject { kind: obligation.kind, action: &obligation.action, conjunct }
}

/// The many-sorted obligations. Types multiply the cases of a quantifier, so if some formulas grow too large, those with
/// one sort may serve.
fn obligations(problem: Problem<'_>, hypothesis: &Hypothesis) -> Result<Obligations> {
    let typed = Obligations::of(problem, hypothesis, Sorts::Many);
    let obstacles = typed.as_ref().map_or(usize::MAX, Obligations::obstacles);
    let untyped = (obstacles > 0).then(|| Obligations::of(problem, hypothesis, Sorts::One).ok()).flatten();
    untyped.filter(|untyped| untyped.obstacles() < obstacles).map_or(typed, Ok)
}

/// Gives every claim the first strategy before any gets the next, up to `longest`. Before the long tries, `refute` may end
/// the work with a counterexample, which is far cheaper to find than a failure to prove.
pub(super) fn attempt(
    problem: Problem<'_>,
    hypothesis: &Hypothesis,
    longest: Strategies,
    refute: &mut Refute<'_>,
) -> Result<Proof> {
    let Problem { model, task, settings, budget } = problem;
    let started = Instant::now();
    let Obligations { theory, claims, vacuity, never_fires, mut warnings, has_example } =
        obligations(problem, hypothesis)?;
    if claims.iter().all(ProofGoal::is_about_action) && !(settings.actions.is_empty() && settings.conjuncts.is_empty())
    {
        return Err(Diagnostic::new("--action and --conjunct select no obligation").into());
    }
    let encoded = Instant::now();
    let mut prover = Prover::new(&theory, settings.solver, budget);
    let is_vacuous = if has_example { prover.is_immediate(&vacuity) } else { prover.is_evident(&vacuity) };
    if is_vacuous? {
        let why = format!("the solver finds that no constants satisfy the ASSUMEs and let {} hold", task.init.name);
        let why = Diagnostic::new(why).at(model.sources.position(task.init.span));
        return Err(why.help("anything would follow from that; check the ASSUMEs").into());
    }
    let mut decided: Vec<Decided> = claims.iter().map(Decided::untried).collect();
    decide_each(problem, &theory, &claims, &mut decided, Strategies::Quick)?;
    let failures = decided.iter().filter_map(|own| own.queries.failure.as_ref());
    let (is_doubtful, mut refutation) = (failures.clone().any(Attempt::is_saturated), None);
    for strategies in [Strategies::Brief, Strategies::Full].into_iter().filter(|&strategies| strategies <= longest) {
        if (is_doubtful || strategies == Strategies::Full) && decided.iter().any(|own| !own.holds()) {
            let failures = decided.iter().filter_map(|own| own.queries.failure.as_ref());
            refutation = refute(&failures.map(|failure| &failure.constants[..]).collect::<Vec<_>>());
        }
        if refutation.is_some() {
            break;
        }
        decide_each(problem, &theory, &claims, &mut decided, strategies)?;
    }
    emit(problem, &theory, &claims, &decided)?;
    if let Some(outcome) = refutation {
        return Ok(Proof { outcome, presumes: false, has_example });
    }

    let mut outcome = verdict(problem, &claims, &decided)?;
    let attempts = || decided.iter().flat_map(|own| own.queries.proved.iter().chain(&own.presumptions.proved));
    let presumed = presumed(model, &claims, &decided);
    let presumes = !presumed.is_empty();
    let counts = attempts().any(|attempt| attempt.counts);
    let facts: indexmap::IndexSet<String> = theory.assumptions(counts).collect();
    outcome.scope.assumptions = hypothesis.additions(model).into_iter().chain(facts).chain(presumed).collect();
    if outcome.verdict == Verdict::Holds {
        warnings.extend(dead_actions(&mut prover, &never_fires));
    }
    outcome.warnings = warnings;
    outcome.stats.counts = vec![("terms", theory.terms.count() as u64), ("queries", attempts().count() as u64)];
    outcome.stats.phases =
        vec![("encode", (encoded - started).as_secs_f64()), ("solve", encoded.elapsed().as_secs_f64())];
    Ok(Proof { outcome, presumes, has_example })
}

/// Whether brief tries prove every claim, and all that it presumes, within [`BRIEF_WORK`].
pub(super) fn is_brief(problem: Problem<'_>, hypothesis: &Hypothesis) -> Result<bool> {
    let Obligations { theory, claims, vacuity, has_example, .. } = obligations(problem, hypothesis)?;
    let mut prover = Prover::new(&theory, problem.settings.solver, problem.budget);
    prover.allowance = BRIEF_WORK;
    for mut own in claims.iter().map(Decided::untried) {
        own.advance(&mut prover, Strategies::Brief)?;
        if !own.holds() || !own.presumptions.is_complete() {
            return Ok(false);
        }
    }
    prover.allowance = u64::MAX;
    Ok(!if has_example { prover.is_immediate(&vacuity)? } else { prover.is_evident(&vacuity)? })
}

/// A warning for each action that a quick try shows to have no step. A try that fails in any way shows nothing.
fn dead_actions(prover: &mut Prover<'_>, never_fires: &[(Obligation, Query)]) -> Vec<Diagnostic> {
    let is_dead = |(_, query): &&(Obligation, Query)| prover.is_immediate(query).unwrap_or(false);
    let warning = |(column, _): &(Obligation, Query)| {
        never_fires_from_invariant(&column.action, column.conjunct_position.clone())
    };
    never_fires.iter().filter(is_dead).map(warning).collect()
}

/// Whether one of these strategies proves every claim. Presumptions and vacuity are not looked at.
#[cfg(test)]
pub(super) fn is_provable(
    problem: Problem<'_>,
    hypothesis: &Hypothesis,
    sorts: Sorts,
    strategies: Strategies,
) -> Result<bool> {
    let Obligations { theory, claims, .. } = Obligations::of(problem, hypothesis, sorts)?;
    let mut prover = Prover::new(&theory, problem.settings.solver, problem.budget);
    // A contradiction among the axioms would show in the goals, so it does not matter whether they are defined.
    for claim in claims.iter().filter(|claim| !claim.is_about_action()) {
        let mut progress = Progress::on(&claim.queries[..claim.queries.len().min(1)]);
        prover.advance(&mut progress, strategies)?;
        if claim.obstacle.is_some() || !progress.is_complete() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Works on the claims that are left, on all cores. The claims that share a solver do not depend on the number of cores.
fn decide_each(
    Problem { settings, budget, .. }: Problem<'_>,
    theory: &Theory,
    claims: &[ProofGoal],
    decided: &mut [Decided],
    strategies: Strategies,
) -> Result<()> {
    let is_left = |own: &Decided| own.is_open() || (strategies < Strategies::Full && own.has_presumptions_to_try());
    let (mut batches, mut room) = (Vec::<Vec<_>>::new(), 0);
    for (claim, own) in claims.iter().zip(decided).filter(|(_, own)| is_left(own)) {
        if room == 0 {
            batches.push(Vec::new());
            room = if strategies == Strategies::Quick { QUERIES_PER_SOLVER } else { 1 };
        }
        room = room.saturating_sub(own.queries.left() + own.presumptions.left());
        if let Some(batch) = batches.last_mut() {
            batch.push((claim, own));
        }
    }
    let (jobs, waiting) = (budget.jobs.min(batches.len()), Mutex::new(batches.into_iter()));
    let work = |_| {
        for batch in std::iter::from_fn(|| waiting.lock().ok()?.next()) {
            let mut prover = Prover::new(theory, settings.solver, budget);
            prover.keeps_scripts = settings.emit_smt.is_some();
            for (claim, own) in batch {
                let started = Instant::now();
                budget.announce(format!("proving that {}", subject(claim).claim()));
                own.stopped = budget.check().and_then(|()| own.advance(&mut prover, strategies)).err();
                own.seconds += started.elapsed().as_secs_f64();
            }
        }
    };
    in_parallel(jobs, work).map(drop)
}

fn verdict(Problem { model, settings, .. }: Problem<'_>, claims: &[ProofGoal], decided: &[Decided]) -> Result<Outcome> {
    let (mut outcome, mut undefined_action) = (Outcome::default(), None);
    for (claim, own) in claims.iter().zip(decided) {
        let mut obligation = claim.obligation.clone();
        let column = Some((obligation.kind, obligation.action.clone()));
        if claim.is_about_action() {
            undefined_action = column.filter(|_| !own.holds());
        } else {
            obligation.status = if own.holds() && undefined_action != column { Status::Holds } else { Status::Unknown };
            obligation.seconds = own.seconds;
            outcome.obligations.push(obligation);
        }
        let why = match (&own.stopped, &own.queries.failure) {
            (Some(Error::GaveUp(why)), _) => why.clone(),
            (Some(error), _) => return Err(error.clone()),
            (None, Some(attempt)) => {
                let position = attempt.place.map_or(claim.obligation.conjunct_position.clone(), |e| model.position(e));
                Diagnostic::new(format!("no proof was found that {}", subject(claim).claim())).at(position)
            }
            (None, None) => continue,
        };
        if !outcome.errors.contains(&why) {
            outcome.errors.push(why);
        }
    }
    Hypothesis::hide_defined_constraints(&mut outcome);
    let total = outcome.obligations.len();
    let open = outcome.obligations.iter().filter(|obligation| obligation.status != Status::Holds).count();
    if let Some(why) = outcome.errors.first() {
        let count = if open == 0 { String::new() } else { format!("{open} of {total} obligations are undecided: ") };
        let message = format!("Unknown: {count}{}.", why.message);
        return Ok(Outcome { message, ..outcome });
    }
    let message = match settings.actions.is_empty() && settings.conjuncts.is_empty() {
        true => format!("Inductive for every size: all {total} obligations hold."),
        false => format!("The {total} selected obligations hold for every size; the others were not checked."),
    };
    Ok(outcome.established(Evidence::Obligations { picked_sizes: &[] }, message))
}

/// A sentence for each claim whose definedness is not proved in full.
fn presumed(model: &Model, claims: &[ProofGoal], decided: &[Decided]) -> Vec<String> {
    let sentence = |(claim, own): (&ProofGoal, &Decided)| {
        let place = own.presumptions.failure.as_ref()?.place;
        let at = place.map_or(claim.obligation.conjunct_position.clone(), |e| model.position(e));
        let name = subject(claim).conjunct.unwrap_or(&claim.obligation.action);
        Some(format!(
            "In {name}, the constants are taken to suit their use, and a CHOOSE among them to have a witness; this was \
             not proved at {}:{}.",
            at.file, at.line
        ))
    };
    claims.iter().zip(decided).filter_map(sentence).collect::<indexmap::IndexSet<_>>().into_iter().collect()
}

/// Writes the scripts that decided each claim.
fn emit(problem: Problem<'_>, theory: &Theory, claims: &[ProofGoal], decided: &[Decided]) -> Result<()> {
    let Some(path) = &problem.settings.emit_smt else { return Ok(()) };
    let mut folder = Folder::new(path, Format::Smtlib, problem.model);
    for (claim, own) in claims.iter().zip(decided).filter(|(_, own)| own.stopped.is_none()) {
        let attempts: Vec<_> = own.queries.proved.iter().chain(&own.queries.failure).collect();
        if attempts.is_empty() && !claim.is_about_action() {
            let remark = "The goal is a premise, or simplifies to TRUE.".to_string();
            folder.write(&subject(claim), &[remark], "(set-logic ALL)\n(assert false)\n(check-sat)\n")?;
        }
        for (attempt, number) in attempts.iter().zip(1..) {
            let mut remarks = vec![format!("This is case {number} of {}; the claim needs them all.", attempts.len())];
            remarks.extend((!attempt.is_proof()).then(|| "It was not proved, and later cases were not tried.".into()));
            remarks.extend(theory.assumptions(attempt.counts));
            let preamble = session::preamble(problem.settings.solver, Logic::Quantified);
            folder.write(&subject(claim), &remarks, &format!("{preamble}{}(check-sat)\n", attempt.script))?;
        }
    }
    Ok(())
}
