//! The stages of the search for lemmas, with a search for a violation between them.
//!
//! A stage has more atoms, longer lemmas and more work than the one before, whose lemmas and states it keeps. It runs in
//! rounds. In each, one thread learns while another samples, both for a fixed amount of work, so the result does not
//! depend on the number of threads.

use super::atoms::{self, Atom, Form, Material, Meaning, Sorts, Tier};
use super::earlier::Given;
use super::learning::{End, Learned, Learning};
use super::obligations::Obligations;
use super::pool::{Pool, SharedState, Steps};
use super::separation::Limits;
use super::vocabulary::Vocabulary;
use super::window::{self, Window};
use super::writing::{self, Findings};
use crate::base::budget::{Budget, Meter, alongside};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::value::{State, Value};
use crate::circuit::Lit;
use crate::engine::Problem;
use crate::engine::induction::{Cover, Encoding, Hypothesis, InferredTypes};
use crate::engine::search::shortest_failure;
use crate::engine::symmetry::interchangeable_with;
use crate::eval::Evaluator;
use crate::finite::Effort;
use crate::model::{Conjunct, Expr, Kind, Level, Model, Op, Task};
use crate::outcome::{ObligationKind, Outcome, Verdict};
use crate::solver::Answer;
use std::borrow::Cow;

/// The longest run that is searched for a violation, unless `--depth` says otherwise.
const DEPTH: usize = 1000;
/// How often the search starts again because the types that were inferred turned out too narrow.
const WIDENINGS: usize = 8;
/// The size of the first sample, and how many states the atoms are read from.
const FIRST_STATES: usize = 3000;
const MILLION: u64 = 1_000_000;
/// The work of the first sample and of the first round.
const FIRST_WORK: u64 = 6 * MILLION;

struct Stage {
    tier: Tier,
    ground_atoms: usize,
    limits: Limits,
    states: usize,
    /// In the units of [`Budget::spend`].
    work: u64,
}

const fn stage(tier: Tier, ground_atoms: usize, literals: usize, states: usize, millions: u64) -> Stage {
    let limits = Limits { literals, work: 30_000 * (literals as u64 - 3) * (literals as u64 - 3) };
    Stage { tier, ground_atoms, limits, states, work: millions * MILLION }
}

const STAGES: [Stage; 5] = [
    stage(Tier::Derived, 4000, 5, 50_000, 100),
    stage(Tier::Derived, 8000, 6, 120_000, 500),
    stage(Tier::Compound, 12_000, 7, 200_000, 1000),
    stage(Tier::Compound, 16_000, 9, 250_000, 2000),
    stage(Tier::Compound, 24_000, 12, 300_000, 4000),
];

pub(super) enum Found {
    Proof(Findings),
    /// A violation, or the error that the search for one met.
    Run(Box<Outcome>),
    /// The lemmas so far, and a sentence on how far no run fails.
    Neither(Findings, Option<String>),
}

pub(super) struct Search<'a> {
    /// Its model lacks the formulas that `hypothesis` adds, which `model` has.
    problem: Problem<'a>,
    pub model: Cow<'a, Model>,
    pub hypothesis: Hypothesis,
    given: &'a Given,
    /// How far the window and the sparse sets are enlarged.
    growth: u32,
    /// When this ends, no new work starts. It ends before the problem's budget does, so that there is time to report.
    soft_budget: &'a Budget,
    /// Whether to use symmetry reduction. It over-approximates where a step is undefined, so it ends when a stage is stuck.
    reduces: bool,
    pub counterexamples: u64,
    /// Whether the search saw only some of the states of the instance.
    pub is_partial: bool,
}

/// What the stages keep.
struct Workspace {
    /// The typed model within the window, with the atoms in it.
    model: Model,
    window: Window,
    sorts: Sorts,
    vocabulary: Vocabulary,
    pool: Pool,
    /// States with values that the pool's first states may lack.
    unusual: Vec<SharedState>,
    /// `None` until a stage has started to learn.
    lemmas: Option<Vec<Learned>>,
}

impl<'a> Search<'a> {
    /// Prepares the hypothesis, with inferred types if the invariant needs them.
    pub fn new(problem: Problem<'a>, given: &'a Given, growth: u32, soft_budget: &'a Budget) -> Result<Self> {
        let mut model = Cow::Borrowed(problem.model);
        let hypothesis = Hypothesis::of(problem, &mut model)?;
        Ok(Search {
            problem,
            model,
            hypothesis,
            given,
            growth,
            soft_budget,
            reduces: true,
            counterexamples: 0,
            is_partial: false,
        })
    }

    /// Runs the stages in turn, until one finds a proof or a violation.
    pub fn run(&mut self) -> Result<Found> {
        let Problem { task, settings, budget, .. } = self.problem;
        // A proof for every size is of the specification as it is written, and no constraint bounds it.
        let (mut runs, mut task) = (Cow::Borrowed(self.problem.model), Cow::Borrowed(task));
        if settings.unbounded {
            window::undo_stand_ins(runs.to_mut(), budget);
            task = Cow::Owned(Task { constraints: Vec::new(), action_constraints: Vec::new(), ..task.into_owned() });
        }
        let (problem, mut searched) = (Problem { model: &runs, task: &task, ..self.problem }, None::<Outcome>);
        let (mut workspace, mut widenings, mut next) = (self.workspace(&task)?, 0..WIDENINGS, 0);
        while let Some(stage) = STAGES.get(next).filter(|_| self.soft_budget.check().is_ok()) {
            let mut escapes: Vec<State> = Vec::new();
            let mut work = stage.work / 16;
            match self.attempt(&mut workspace, &task, stage, next + 1 == STAGES.len()) {
                Ok(End::Proved) => return Ok(Found::Proof(self.findings(workspace, &task))),
                Ok(End::Violated(state)) => {
                    self.check_types(&workspace.model, &state)?;
                    work = u64::MAX;
                }
                Ok(End::Stuck(state)) => {
                    escapes.push(state);
                    self.reduces = false;
                }
                Ok(End::OutOfWork) => {}
                Err(Error::GaveUp(why)) => tracing::debug!("the stage gave up: {}", why.message),
                Err(error) => return Err(error),
            }
            if work < u64::MAX && self.widen_types(&workspace, escapes) && widenings.next().is_some() {
                workspace = self.workspace(&task)?;
                continue;
            }
            if searched.as_ref().is_none_or(|runs| runs.verdict != Verdict::Holds) && self.soft_budget.check().is_ok() {
                let limited = self.soft_budget.metered(&Meter::new(work));
                let (budget, depth) = match work {
                    u64::MAX => (budget, DEPTH.max(workspace.pool.states.len())),
                    _ => (&limited, settings.depth.unwrap_or(DEPTH)),
                };
                let mut runs = shortest_failure(Problem { budget, ..problem }, depth)?;
                if work == u64::MAX && settings.unbounded && runs.verdict != Verdict::Violated {
                    runs = shortest_failure(self.problem, depth)?;
                }
                // An infinite set that the window cuts down may be more than a search of the runs can list.
                if runs.verdict == Verdict::Violated
                    || runs.verdict == Verdict::Error && (work == u64::MAX || !workspace.window.is_partial())
                {
                    return Ok(Found::Run(runs.into()));
                }
                searched = Some(runs);
            }
            next += 1;
        }
        let searched = searched.and_then(|searched| match searched.scope.exhaustive {
            true => Some("No reachable state of this instance fails.".into()),
            false => searched.scope.depth.map(|depth| format!("No run of at most {depth} steps fails.")),
        });
        Ok(Found::Neither(self.findings(workspace, &task), searched))
    }

    /// Opens a window on the typed model, and takes a first sample.
    fn workspace(&mut self, task: &Task) -> Result<Workspace> {
        let (Problem { settings, budget, .. }, mut widenings) = (self.problem, 0..WIDENINGS);
        budget.announce("sampling reachable states".into());
        loop {
            let mut model = Model::clone(&self.model);
            if settings.unbounded {
                window::undo_stand_ins(&mut model, budget);
            }
            let (greatest, longest) = window::first_size(Problem { model: &model, task, ..self.problem });
            let size = ((greatest << self.growth).min(greatest + 30), longest + self.growth as usize);
            let window = Window::open(&mut model, &self.hypothesis, size);
            let formulas = [atoms::formulas_of(task), vec![task.init.formula]].concat();
            let sorts = Sorts::of(&mut model, &window, &formulas, budget);
            let mut pool = Pool::default();
            // Init may have to sift a large set before it gives its first state.
            for work in [FIRST_WORK, 16 * FIRST_WORK] {
                let sampling = &self.soft_budget.metered(&Meter::new(work));
                let steps = Steps::new(Problem { model: &model, task, budget: sampling, settings }, &window);
                match pool.grow(&steps, FIRST_STATES) {
                    Ok(_) => break,
                    Err(Error::GaveUp(_)) => {}
                    Err(error) => return Err(error),
                }
            }
            let workspace = Workspace {
                model,
                window,
                sorts,
                vocabulary: Vocabulary::default(),
                pool,
                unusual: Vec::new(),
                lemmas: None,
            };
            if widenings.next().is_none() || !self.widen_types(&workspace, Vec::new()) {
                return Ok(workspace);
            }
        }
    }

    fn infers_types(&self) -> bool {
        self.hypothesis.conjuncts.iter().any(|conjunct| Hypothesis::is_inferred(&conjunct.name))
    }

    /// Widens the inferred types to these states and those of the pool, and tells whether that changed them.
    fn widen_types(&mut self, workspace: &Workspace, mut states: Vec<State>) -> bool {
        if self.infers_types() {
            states.extend(
                workspace
                    .pool
                    .states
                    .iter()
                    .take(4 * FIRST_STATES)
                    .chain(&workspace.unusual)
                    .map(|state| state.to_vec()),
            );
        }
        self.hypothesis.admit(&states, &mut self.model, self.problem.budget)
    }

    /// The user did not ask about a type invariant that the tool added, so a state that breaks only that is no violation.
    fn check_types(&self, model: &Model, state: &[Value]) -> Result<()> {
        let (task, evaluator) = (self.problem.task, Evaluator::new(model, self.problem.budget));
        let is_broken = task
            .invariant
            .iter()
            .chain(&task.always)
            .any(|goal| matches!(evaluator.holds(goal.formula, state), Ok(false)));
        let Some(types) = task.types.as_ref().filter(|_| !is_broken) else { return Ok(()) };
        let why = Diagnostic::new(format!(
            "the proof needs the type invariant {}, and a reachable state breaks it",
            types.name
        ));
        let help = format!("see the run with --invariant {}, or name another with --types", types.name);
        Err(Error::GaveUp(why.at(self.problem.model.sources.position(types.span)).help(help)))
    }

    /// With symmetry reduction within the `classes`, unless something depends on the order of their members.
    fn encoding<'e>(&'e self, problem: Problem<'e>, longest: usize, classes: &[Vec<Value>]) -> Result<Encoding<'e>> {
        let level = (1 + self.growth).max(if longest > 4 { 2 } else { 1 }).min(Effort::HIGHEST_LEVEL);
        let effort = Effort { level, integers: false };
        let mut encoding = Encoding::reduced(problem, &self.hypothesis, Cover::Widest, effort, classes)?;
        if !classes.is_empty() && encoding.encoder.approximations().reads_order() {
            return self.encoding(problem, longest, &[]);
        }
        // The encoder would take a sum, like any fold, to depend on that order, and so to be possibly undefined.
        encoding.encoder = encoding.encoder.up_to_symmetry(&[]);
        Ok(encoding)
    }

    /// The classes of model values that neither the task nor an atom can tell apart.
    fn symmetry<'t>(&self, problem: Problem<'_>, atoms: impl Iterator<Item = &'t Atom>) -> Vec<Vec<Value>> {
        let (model, mut formulas) = (problem.model, self.hypothesis.conjuncts.clone());
        let may_read_order = |part: &Expr| {
            let node = model.node(*part);
            matches!(node.kind, Kind::Choose(..) | Kind::Op(Op::FoldSet, _))
                && (node.level > Level::Constant || !node.free.is_empty())
        };
        for atom in atoms {
            let Meaning::Formula(formula, _) = atom.meaning else { continue };
            if !self.reduces || atom.form != Form::Linear && model.reachable(formula).iter().any(may_read_order) {
                return Vec::new();
            }
            formulas.push(Conjunct { formula, ..problem.task.init.clone() });
        }
        interchangeable_with(problem, &formulas)
    }

    /// One stage. Whatever its end, the workspace has its lemmas afterwards.
    fn attempt(&mut self, workspace: &mut Workspace, task: &Task, stage: &Stage, is_last: bool) -> Result<End> {
        let Workspace { model, window, sorts, vocabulary, pool, unusual, lemmas } = workspace;
        let (Problem { settings, .. }, given, meter) = (self.problem, self.given, Meter::new(2 * stage.work));
        let budget = &self.problem.budget.metered(&meter);
        budget.announce("collecting atoms".into());
        let stride = pool.states.len() / FIRST_STATES / 2 + 1;
        let states: Vec<SharedState> = pool.states.iter().step_by(stride).chain(&*unusual).cloned().collect();
        let (ignored, is_for_every_size) = (&given.ignored, settings.unbounded);
        let material =
            Material { task, states: &states, given: &given.lemmas, ignored, tier: stage.tier, is_for_every_size };
        let atoms = atoms::collect(model, window, sorts, &material, budget);
        vocabulary.set_sorts(&sorts.all);

        let (problem, translation) = (Problem { model, task, settings, budget }, Meter::new(u64::MAX));
        let encoding_budget = budget.metered(&translation);
        let classes = self.symmetry(problem, vocabulary.atoms.iter().chain(&atoms));
        let mut encoding = self.encoding(Problem { budget: &encoding_budget, ..problem }, window.longest, &classes)?;
        let is_partial = window.is_partial() || !encoding.encoder.approximations().can_prove();
        atoms::select(problem, &mut encoding, &translation, vocabulary, atoms, stage.ground_atoms)?;
        vocabulary.atoms.iter().for_each(|atom| tracing::trace!("atom of weight {}: {}", atom.weight, atom.key));
        tracing::debug!(
            "{} atoms with {} instances, {} states",
            vocabulary.atoms.len(),
            vocabulary.ground_atoms.len(),
            pool.states.len()
        );

        let types = task.types.iter().filter(|_| self.hypothesis.adds_types);
        let goals = task.invariant.iter().chain(&task.always).chain(types).collect();
        let mut learning =
            Learning::new(problem, vocabulary, Obligations::new(problem, encoding, window)?, window, goals);
        match lemmas {
            Some(lemmas) => lemmas.iter().for_each(|lemma| learning.add(lemma.cube.clone(), lemma.is_aim)),
            None => learning.add_given(|id| given.aims.contains(&id)),
        }
        let end = self.rounds(
            Problem { budget: self.problem.budget, ..problem },
            &mut learning,
            (pool, window),
            stage,
            &meter,
        );
        tracing::debug!(
            "the stage ended after {} counterexamples and {} units of work",
            learning.counterexamples,
            meter.spent()
        );
        let (is_proved, allowed) = (matches!(end, Ok(End::Proved)), meter.spent() + meter.spent().max(100 * MILLION));
        meter.allow(allowed + 100 * MILLION);
        // What these leave undone only makes the result less tidy.
        if is_proved {
            learning.minimise(&|| meter.spent() < allowed && self.soft_budget.check().is_ok()).ok();
        } else if is_last || self.soft_budget.check().is_err() {
            learning.settle().ok();
        }
        *lemmas = Some(learning.learned(is_proved));
        unusual.extend(
            learning.inseparable.iter().take(50).chain(learning.table.novel.iter().take(FIRST_STATES)).cloned(),
        );
        pool.states.extend(std::mem::take(&mut learning.found));
        let counterexamples = learning.counterexamples;
        drop(learning);
        (self.counterexamples, self.is_partial) = (self.counterexamples + counterexamples, is_partial);
        end
    }

    /// `meter` counts the work of learning.
    fn rounds(
        &self,
        problem: Problem<'_>,
        learning: &mut Learning<'_>,
        (pool, window): (&mut Pool, &Window),
        stage: &Stage,
        meter: &Meter,
    ) -> Result<End> {
        let mut states: Vec<SharedState> = pool.states.iter().cloned().collect();
        loop {
            if let Some(violation) = learning.admit(&states, true)? {
                return Ok(End::Violated(violation));
            }
            if window.cuts_sequences() && !problem.settings.unbounded {
                learning.aim_for_lengths(window.longest);
            }
            let work = FIRST_WORK.max(meter.spent() / 2).max(100 * pool.states.len() as u64);
            let (limit, sampling) =
                (stage.work.min(meter.spent() + work), self.soft_budget.metered(&Meter::new(work / 2)));
            let wanted = (2 * pool.states.len()).max(FIRST_STATES).min(stage.states.saturating_sub(pool.states.len()));
            let learn = || {
                let end = learning.run(stage.limits, &|| meter.spent() < limit && self.soft_budget.check().is_ok());
                if matches!(end, Ok(End::Proved | End::Violated(_))) {
                    sampling.cancel();
                }
                end
            };
            let sample = || pool.grow(&Steps::new(Problem { budget: &sampling, ..problem }, window), wanted);
            let (end, sampled) = alongside(problem.budget.jobs > 1, learn, sample)?;
            learning.seeds.drain(..).for_each(|seed| pool.add_seed(seed));
            match end? {
                End::OutOfWork if meter.spent() < stage.work && self.soft_budget.check().is_ok() => states = sampled?,
                end => return Ok(end),
            }
            tracing::debug!("{} counterexamples, {} states", learning.counterexamples, pool.states.len());
        }
    }

    /// The lemmas as formulas, in a model that has its infinite sets back.
    fn findings(&self, workspace: Workspace, task: &Task) -> Findings {
        let Workspace { mut model, window, vocabulary, lemmas, pool, .. } = workspace;
        let follow = |model: &Model, claims: &[Expr]| {
            let budget = &self.problem.budget.metered(&Meter::new(20 * MILLION));
            self.follow_from_goals(Problem { model, task, budget, ..self.problem }, claims, window.longest)
                .unwrap_or_default()
        };
        let lemmas: Vec<writing::Lemma> = match lemmas {
            Some(lemmas) => writing::phrase(&mut model, &vocabulary, &lemmas, follow),
            None => self.given.lemmas.iter().map(|&id| writing::Lemma::unproved(&mut model, id)).collect(),
        };
        window.close(&mut model);
        // A sum over a collection of unbounded numbers is hard to check, and usually bounds them.
        let has_sum = lemmas.iter().any(|lemma| atoms::has_varying_sum(&model, lemma.formula));
        let ranges =
            (window.is_partial() && (has_sum || !task.constraints.is_empty()) && !self.infers_types()).then(|| {
                InferredTypes::of(
                    window.variables(),
                    &pool.states.iter().map(|state| state.to_vec()).collect::<Vec<_>>(),
                )
            });
        Findings { model, lemmas, ranges }
    }

    /// For each claim, whether it is true in every well-typed state that satisfies the goals.
    fn follow_from_goals(&self, problem: Problem<'_>, claims: &[Expr], longest: usize) -> Result<Vec<bool>> {
        let mut encoding = self.encoding(problem, longest, &[])?;
        let Some(case) = encoding.cases.iter().rfind(|case| case.kind != ObligationKind::Init) else {
            return Ok(Vec::new());
        };
        let (state, mut solver) = (case.before.clone(), encoding.solver_for(problem, case)?);
        let follows = |&claim: &Expr| {
            let fails = encoding.encoder.judge(claim, &state, None)?.may_fail(&mut encoding.encoder.circuit);
            Ok(fails == Lit::FALSE
                || solver.solve(&encoding.encoder.circuit, &[fails], Some(1000))? == Answer::Unsatisfiable)
        };
        claims.iter().map(follows).collect()
    }
}
