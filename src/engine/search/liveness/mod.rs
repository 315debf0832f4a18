//! Liveness under fairness: an explicit search that keeps its edges, and `temporal` on the graph that it makes.
//!
//! As in TLC, any state may stutter, a run stays within the constraints, and ENABLED does not look at them. A lasso
//! in a part of the graph is a real run, so the graph is also searched while it grows. Only a search of the whole
//! graph can show that there is none.
//!
//! A SYMMETRY is never used here: a loop through permuted states need not be a loop of the specification.

mod explain;
mod graph;
mod ground;
mod lasso;

use super::explicit::{self, Specification};
use super::finding::{Finding, Remarks};
use crate::base::error::{Diagnostic, Error, Result};
use crate::breadth_first::Bfs;
use crate::engine::Problem;
use crate::engine::replay::Replay;
use crate::model::{Conjunct, Task};
use crate::outcome::{Counterexample, Cycle};
use crate::temporal::{Formula, LabelledGraph, Lasso, find_run};
use explain::Explainer;
use graph::{StateGraph, Translation};
use ground::{Grounder, Temporal};
use lasso::InfiniteRun;
use std::ops::ControlFlow;

/// The graph is first searched at this many states, and again whenever it has grown by [`GROWTH`].
const FIRST_CHECK: usize = 4000;
const GROWTH: usize = 12;

struct Property<'a> {
    conjunct: &'a Conjunct,
    formula: Temporal,
    /// What a counterexample satisfies.
    violation: Formula,
    /// A finite run can break it, and so fairness has no bearing on it.
    is_safety: bool,
    /// That a fair run meets one of its premises, if it has any.
    premise: Option<Formula>,
}

struct Checker<'a> {
    /// Its model has the ground formulas.
    problem: Problem<'a>,
    depth: usize,
    fairness: Temporal,
    is_fair: Formula,
    properties: Vec<Property<'a>>,
    translation: Translation,
}

/// Looks for a run that breaks a safety goal of the task, or a lasso within `depth` steps that breaks a liveness one.
pub(super) fn search(problem: Problem<'_>, depth: usize) -> Finding {
    let task = &Task { symmetry: None, ..problem.task.clone() };
    let mut model = problem.model.clone();
    let mut grounder = Grounder { model: &mut model, budget: problem.budget, depth: 0 };
    let mut ground = |all: &[Conjunct]| all.iter().map(|own| grounder.ground(own.formula)).collect::<Result<Vec<_>>>();
    let (fairness, properties) = match (ground(&task.fairness), ground(&task.liveness)) {
        (Ok(fairness), Ok(properties)) => (Temporal::And(fairness), properties),
        (Err(error), _) | (_, Err(error)) => return error.into(),
    };
    let problem = Problem { model: &model, task, ..problem };
    let checker = Checker::new(problem, depth, fairness, properties);

    let (mut lasso, mut remarks) = (Ok(None), Remarks::default());
    // The states at the last level have edges too, so the search goes one further.
    let mut finding = explicit::search_with(problem, depth, true, &mut |space, bfs| {
        let mut due = FIRST_CHECK;
        let _ = space.start(bfs, &mut |_| ControlFlow::Continue(()))?;
        bfs.run_with_pauses(Some(depth.saturating_add(1)), &mut |bfs| {
            // Until the initial states are expanded, many states do not mean many edges.
            if bfs.len() >= due && bfs.level_ends().len() > 1 {
                due = bfs.len() * GROWTH;
                lasso = checker.check(space, bfs, None);
            }
            if matches!(lasso, Ok(None)) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        if matches!(lasso, Ok(None)) && bfs.run_to(0).is_none() {
            // Without a cut at the depth, only a search that has run out of states has the whole graph.
            let is_complete = bfs.exhaustive || bfs.complete_depth > Some(depth);
            lasso = checker.check(space, bfs, is_complete.then_some(&mut remarks));
        }
        Ok(())
    });
    if matches!(finding.end, Ok(None)) {
        finding.end = lasso;
    }
    let assumptions = std::mem::take(&mut finding.remarks.assumptions);
    Finding { remarks: Remarks { assumptions: [assumptions, remarks.assumptions].concat(), ..remarks }, ..finding }
}

/// Each `P` of `P => Q` and `P ~> Q` at the top of a property, as a formula about the whole run.
fn premises(property: &Temporal) -> Vec<Temporal> {
    match property {
        Temporal::Implies(sides) => vec![sides[0].clone()],
        Temporal::And(parts) => parts.iter().flat_map(premises).collect(),
        Temporal::Always(part) => {
            premises(part).into_iter().map(|premise| Temporal::Eventually(premise.into())).collect()
        }
        _ => Vec::new(),
    }
}

impl<'a> Checker<'a> {
    fn new(problem: Problem<'a>, depth: usize, fairness: Temporal, grounded: Vec<Temporal>) -> Self {
        let mut translation = Translation::default();
        let is_fair = translation.formula(&fairness);
        let property = |(conjunct, formula): (&'a Conjunct, Temporal)| {
            let (holds, premises) = (translation.formula(&formula), premises(&formula));
            let premise = (!premises.is_empty()).then(|| translation.formula(&Temporal::Or(premises)));
            let formulas = &mut translation.formulas;
            let fails = formulas.not(holds);
            let is_safety = formulas.is_co_safety(fails) && fairness.is_plain_fairness();
            let assumed = if is_safety { Formula::TRUE } else { is_fair };
            let premise = premise.map(|premise| formulas.and([premise, assumed]));
            Property { conjunct, formula, violation: formulas.and([fails, assumed]), is_safety, premise }
        };
        let properties = problem.task.liveness.iter().zip(grounded).map(property).collect();
        Checker { problem, depth, fairness, is_fair, properties, translation }
    }

    /// A replayed counterexample. With `remarks`, every state within the depth has its edges; if none of them leads
    /// further, the remarks say that the properties are decided, and what that rests on.
    fn check<'s, 'm>(
        &self,
        space: &'s Specification<'m>,
        bfs: &Bfs<'s, Specification<'m>>,
        remarks: Option<&mut Remarks>,
    ) -> Result<Option<Counterexample>> {
        let Problem { model, task, budget, .. } = self.problem;
        let states = StateGraph::of(model, budget, space, bfs, &self.translation, self.depth);
        let graph = LabelledGraph::new(&states.graph, &states);
        let find = |wanted: Formula| find_run(&graph, &self.translation.formulas, wanted, budget);
        for property in &self.properties {
            budget.announce(format!("checking {} on {} states", property.conjunct.name, states.graph.states()));
            if let Some(lasso) = find(property.violation)? {
                return self.replay(property, &states, &lasso).map(Some);
            }
        }
        let Some(remarks) = remarks.filter(|_| states.is_whole) else { return Ok(None) };
        remarks.liveness_checked = true;
        if !(task.constraints.is_empty() && task.action_constraints.is_empty()) {
            remarks.assumptions.push(
                "Liveness is checked only of the runs that stay within the constraints. A fair run that has to leave them is not checked.".into(),
            );
        }
        if task.view.is_some() {
            remarks
                .assumptions
                .push("For liveness, a run that returns to a state with the same view is taken to be a loop.".into());
        }
        // A formula that only a warning needs may be undefined, or too large.
        let is_impossible = |wanted: Formula| matches!(find(wanted), Ok(None));
        let warn = |about: &Conjunct, what: String| Diagnostic::new(what).at(model.sources.position(about.span));
        if let Some(condition) = task.fairness.first().filter(|_| is_impossible(self.is_fair)) {
            remarks.warnings.push(warn(
                condition,
                format!("no run is fair under {}, so every liveness property holds", condition.name),
            ));
            return Ok(None);
        }
        for Property { conjunct, .. } in
            self.properties.iter().filter(|property| property.premise.is_some_and(is_impossible))
        {
            remarks
                .warnings
                .push(warn(conjunct, format!("the premise of {} is never true, so it holds trivially", conjunct.name)));
        }
        Ok(None)
    }

    fn replay(&self, property: &Property<'_>, states: &StateGraph<'_, '_>, lasso: &Lasso) -> Result<Counterexample> {
        let Problem { model, task, budget, .. } = self.problem;
        let steps: Vec<_> = lasso.path.iter().map(|&(state, edge)| states.step(state, edge)).collect();
        // Stuttering steps matter only to a formula that is not valid TLA+, such as `[]<>A` with no subscript.
        for keeps_stuttering in [false, true] {
            let run = InfiniteRun::along(self.problem, &steps, lasso.loop_start, keeps_stuttering)?;
            if run.holds(&property.formula, 0)? || !(property.is_safety || run.holds(&self.fairness, 0)?) {
                continue;
            }
            let mut found = Replay::new(model, task, budget).behaviour(run.states.clone(), property.conjunct)?;
            let explainer = Explainer { model, task, run: &run };
            explainer.failure(&property.formula, 0, &mut found.remarks)?;
            let (closing, last) = (found.steps.pop(), found.states.pop());
            found.shown.iter_mut().for_each(|(_, values)| values.truncate(run.positions()));
            if !property.is_safety {
                explainer.fairness(&self.fairness, &mut found.remarks)?;
                found.remarks.extend(explainer.missing_fairness());
            }
            if last.as_ref() != found.states.get(run.loop_start) {
                found.remarks.push("The loop returns to a state with the same VIEW, not to the same state.".into());
            }
            found.cycle =
                Some(Cycle { start: run.loop_start, step: closing.filter(|_| last.as_ref() != found.states.last()) });
            return Ok(found);
        }
        Err(if task.view.is_some() {
            lasso::not_real()
        } else {
            Error::Internal("the evaluator rejects a lasso".into())
        })
    }
}
