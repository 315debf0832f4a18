//! The state graph of a search, with the state predicates and actions of the temporal formulas as its labels.

use super::ground::{Fairness, Temporal};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::value::State;
use crate::breadth_first::Bfs;
use crate::engine::search::explicit::plans::{self, Machine};
use crate::engine::search::explicit::{Specification, Word};
use crate::model::{Expr, Kind, Level, Model, Op};
use crate::temporal::{Formula, Formulas, Graph, Labels};
use indexmap::IndexSet;
use std::sync::OnceLock;

/// Temporal formulas in the checker's form, with the expression that each atom stands for.
#[derive(Default)]
pub(super) struct Translation {
    pub formulas: Formulas,
    atoms: IndexSet<Expr>,
    /// The atoms, once all are known.
    terms: OnceLock<plans::Formulas>,
}

impl Translation {
    pub fn formula(&mut self, temporal: &Temporal) -> Formula {
        let parts: Vec<Formula> = temporal.parts().iter().map(|part| self.formula(part)).collect();
        let Translation { formulas, atoms, .. } = self;
        match *temporal {
            Temporal::Atom(e) => formulas.atom(atoms.insert_full(e).0),
            Temporal::Not(_) => formulas.not(parts[0]),
            Temporal::And(_) => formulas.and(parts),
            Temporal::Or(_) => formulas.or(parts),
            Temporal::Implies(_) => {
                let unless = formulas.not(parts[0]);
                formulas.or([unless, parts[1]])
            }
            Temporal::Always(_) => formulas.always(parts[0]),
            Temporal::Eventually(_) => formulas.eventually(parts[0]),
            Temporal::Fair(Fairness { is_strong, enabled, taken, .. }) => {
                let [enabled, taken] = [enabled, taken].map(|e| formulas.atom(atoms.insert_full(e).0));
                let disabled = formulas.not(enabled);
                let recurring = if is_strong { taken } else { formulas.or([taken, disabled]) };
                let (recurring, lasting) = (formulas.eventually(recurring), formulas.always(disabled));
                let ways =
                    [formulas.always(recurring), if is_strong { formulas.eventually(lasting) } else { Formula::FALSE }];
                formulas.or(ways)
            }
        }
    }
}

/// The first edge from each state is its stuttering step. States outside the constraints have no edges and none lead
/// to them, as in TLC.
pub(super) struct StateGraph<'a, 'm> {
    pub graph: Graph,
    /// Whether no edge was left out because it leads beyond the depth.
    pub is_whole: bool,
    model: &'a Model,
    budget: &'a Budget,
    space: &'a Specification<'m>,
    bfs: &'a Bfs<'a, Specification<'m>>,
    /// Under a VIEW, the search's number for each edge that does not stutter. Otherwise it is empty.
    origins: Vec<Option<usize>>,
    atoms: &'a IndexSet<Expr>,
    terms: &'a plans::Formulas,
    are_about_steps: Vec<bool>,
}

impl<'a, 'm> StateGraph<'a, 'm> {
    /// The states within `depth` steps. `model` has the atoms of the translation.
    pub fn of(
        model: &'a Model,
        budget: &'a Budget,
        space: &'a Specification<'m>,
        bfs: &'a Bfs<'a, Specification<'m>>,
        translation: &'a Translation,
        depth: usize,
    ) -> Self {
        let (states, has_view) = (bfs.states_within(depth), bfs.row_after(0).is_some());
        let (mut graph, mut origins, mut is_whole, mut edges) = (Graph::default(), Vec::new(), true, Vec::new());
        graph.initial =
            (0..bfs.states_within(0)).filter(|&state| bfs.goes_on(state)).map(|state| state as u32).collect();
        for state in 0..states {
            edges.clear();
            edges.extend(bfs.edges_from(state).filter(|&(_, target)| bfs.goes_on(target as usize)));
            is_whole &= edges.iter().all(|&(_, target)| (target as usize) < states);
            edges.retain(|&(_, target)| (target as usize) < states);
            if has_view {
                origins.extend([None].into_iter().chain(edges.iter().map(|&(edge, _)| Some(edge))));
            } else {
                edges.sort_unstable_by_key(|&(_, target)| target);
                edges.dedup_by_key(|&mut (_, target)| target);
            }
            graph.push([state as u32].into_iter().chain(edges.iter().map(|&(_, target)| target)));
        }
        let atoms = &translation.atoms;
        let are_about_steps = atoms.iter().map(|&atom| model.node(atom).level == Level::Action).collect();
        let terms = translation.terms.get_or_init(|| plans::Formulas::new(Vec::new(), atoms.iter().copied().collect()));
        StateGraph { graph, is_whole, model, budget, space, bfs, origins, atoms, terms, are_about_steps }
    }

    fn words(&self, state: u32) -> &[Word] {
        self.space.state(self.bfs.row(state as usize))
    }

    /// The state that a step really leads to. Under a VIEW, the edge's target only has the same view.
    fn words_after(&self, edge: usize) -> &[Word] {
        match self.origins.get(edge).and_then(|origin| self.bfs.row_after((*origin)?)) {
            Some(row) => self.space.state(row),
            None => self.words(self.graph.target(edge)),
        }
    }

    /// The states before and after an edge that leaves `state`.
    pub fn step(&self, state: u32, edge: usize) -> [State; 2] {
        let mut heap = self.space.values.heap();
        [self.words(state), self.words_after(edge)].map(|words| heap.state(words))
    }
}

impl<'a> Labels for StateGraph<'a, '_> {
    type Worker = Machine<'a>;

    fn worker(&self) -> Machine<'a> {
        Machine::new(self.model, self.space.values, self.terms, self.budget)
    }

    fn are_about_steps(&self) -> &[bool] {
        &self.are_about_steps
    }

    fn holds(&self, machine: &mut Machine<'a>, atom: usize, state: u32, edge: usize) -> Result<bool> {
        let (from, to) = (self.words(state), self.are_about_steps[atom].then(|| self.words_after(edge)));
        match self.model.kind(self.atoms[atom]) {
            // A step that changes no variable changes no subscript.
            &Kind::Op(op @ (Op::ChangingStep | Op::StepOrStutter), _) if to == Some(from) => {
                Ok(op == Op::StepOrStutter)
            }
            _ => {
                machine.collect_garbage();
                machine.load(from);
                Ok(machine.holds(atom, to)?)
            }
        }
    }
}
