//! The task as a finite-state machine: one step from a loose state that can be every state within reach.

use super::frontier::Frontier;
use crate::base::error::Result;
use crate::base::value::Value;
use crate::circuit::{Assignment, Gate, Lit};
use crate::engine::Problem;
use crate::engine::initial::Initial;
use crate::engine::symmetry::{Swap, swaps};
use crate::finite::{Effort, Encoder, Place, Sym, Transition};
use rustc_hash::{FxHashMap, FxHashSet};

/// A machine with more atoms than this is not worth the attempt.
const MOST_ATOMS: usize = 6000;

/// A statement about the state: that a cell is set, or that it is not.
pub(super) struct Atom {
    pub now: Lit,
    pub next: Lit,
    pub initially: Lit,
    path: Vec<Place>,
    negated: bool,
}

/// A conjunction of atoms, by their sorted numbers.
pub(super) type Cube = Vec<usize>;

pub(super) struct Machine<'a> {
    pub encoder: Encoder<'a>,
    pub atoms: Vec<Atom>,
    pub initial: Initial,
    pub next_state: Vec<Sym>,
    /// That a step is taken.
    pub step: Lit,
    /// That something is wrong in the state, or that the step leaves the loose state's shape.
    pub failure: Lit,
    /// For each literal that is a cell, the atoms that say the same; for an option, that it is none of its rivals.
    meanings: FxHashMap<Lit, Vec<usize>>,
}

impl<'a> Machine<'a> {
    /// `None` if the task looks at steps, or its states have no small fixed shape. The shape is right for `depth` steps.
    pub fn of(problem: Problem<'a>, depth: usize) -> Result<Option<Machine<'a>>> {
        let Problem { model, task, budget, .. } = problem;
        if !(task.steps.is_empty() && task.action_constraints.is_empty() && task.initially.is_empty()) {
            return Ok(None);
        }
        let mut encoder = Encoder::new(model, budget, Effort::default());
        let initial = Initial::encode(problem, &mut encoder)?;
        let (mut loose, mut next_state) = (vec![Sym::UNDEFINED; model.variables.len()], initial.state.clone());
        for _ in 0..=depth.saturating_add(1) {
            let wider = loose.iter().zip(&next_state).map(|(&loose, &value)| encoder.loosened(loose, value));
            let Some(wider) = wider.collect::<Result<Option<Vec<Sym>>>>()? else { return Ok(None) };
            if wider == loose {
                break;
            }
            loose = wider;
            let steps =
                task.actions.iter().map(|action| encoder.transitions(action, &loose)).collect::<Result<Vec<_>>>()?;
            let steps: Vec<&Transition> = steps.iter().flat_map(|steps| &steps.all).collect();
            next_state = if steps.is_empty() { loose.clone() } else { encoder.take_one(&steps, &loose)?.0 };
            if encoder.cells(&loose, &loose)?.0.len() > MOST_ATOMS {
                return Ok(None);
            }
        }
        let mut frontier = Frontier::at(problem, &mut encoder, &loose, None)?;
        let steps: Vec<&Transition> =
            frontier.transitions.iter().map(|step| &step.1).filter(|step| step.next != loose).collect();
        let (next_state, _, taken) = encoder.take_one(&steps, &loose)?;
        let step = encoder.circuit.all(frontier.constraints.into_iter().chain([taken]));
        let ((cells, stays), (initial_cells, starts_within)) =
            (encoder.cells(&loose, &next_state)?, encoder.cells(&loose, &initial.state)?);
        frontier.failures.push(encoder.circuit.and(step, !stays));
        let failure = encoder.circuit.any(frontier.failures);
        if starts_within != Lit::TRUE || !encoder.bounds.is_empty() {
            return Ok(None);
        }

        let (mut atoms, mut meanings) = (Vec::new(), FxHashMap::default());
        let mut options: FxHashMap<&[Place], Vec<usize>> = FxHashMap::default();
        for (cell, initial) in cells.iter().zip(initial_cells) {
            // An option is only ever denied, so that dropping atoms leaves any subset of the options.
            for negated in if cell.is_option { &[true][..] } else { &[true, false] }.iter().copied() {
                let [now, next, initially] = [cell.loose, cell.other, initial.other].map(|lit| lit.negated_if(negated));
                options
                    .entry(&cell.path[..cell.path.len() - 1])
                    .or_default()
                    .extend(cell.is_option.then_some(atoms.len()));
                meanings.insert(now, vec![atoms.len()]);
                atoms.push(Atom { now, next, initially, path: cell.path.clone(), negated });
            }
        }
        for rivals in options.values().filter(|rivals| rivals.len() > 2) {
            meanings.extend(
                rivals
                    .iter()
                    .map(|&own| (!atoms[own].now, rivals.iter().copied().filter(|&rival| rival != own).collect())),
            );
        }
        tracing::debug!("the machine has {} atoms", atoms.len());
        Ok(Some(Machine { encoder, atoms, initial, next_state, step, failure, meanings }))
    }

    /// A cube around the state of the solution, throughout which its other inputs make all of `goals` true.
    pub fn justification(&self, solution: &mut Assignment, goals: impl IntoIterator<Item = Lit>) -> Cube {
        let circuit = &self.encoder.circuit;
        let (mut pending, mut seen, mut cube): (Vec<Lit>, _, _) =
            (goals.into_iter().collect(), FxHashSet::default(), Vec::new());
        // Disjunctions wait, so that they can reuse what conjunctions need anyway.
        let mut disjunctions = Vec::new();
        loop {
            while let Some(lit) = pending.pop() {
                match circuit.gate(lit) {
                    _ if !seen.insert(lit) => {}
                    _ if let Some(atoms) = self.meanings.get(&lit) => cube.extend(atoms),
                    Gate::And(_) if lit.is_negated() => disjunctions.push(lit),
                    Gate::And(operands) => pending.extend(operands),
                    &Gate::Ite([condition, then, otherwise]) => {
                        let holds = solution.truth(circuit, condition);
                        pending.extend([
                            condition.negated_if(!holds),
                            if holds { then } else { otherwise }.negated_if(lit.is_negated()),
                        ]);
                    }
                    _ => {}
                }
            }
            let Some(disjunction) = disjunctions.pop() else { break };
            let reasons = circuit
                .gate(disjunction)
                .operands()
                .iter()
                .map(|&operand| !operand)
                .filter(|&reason| solution.truth(circuit, reason));
            let cost = |reason: &Lit| match self.meanings.get(reason) {
                _ if seen.contains(reason) => 0,
                None if matches!(circuit.gate(*reason), Gate::Input { .. }) => 0,
                None => 2,
                Some(_) => 1,
            };
            pending.extend(reasons.min_by_key(cost));
        }
        cube.sort_unstable();
        cube.dedup();
        cube
    }

    /// For each exchange of two values of a class, what becomes of each atom.
    pub fn renamings(&self, classes: &[Vec<Value>]) -> Vec<Vec<usize>> {
        let numbers: FxHashMap<(&[Place], bool), usize> =
            self.atoms.iter().zip(0..).map(|(atom, number)| ((&atom.path[..], atom.negated), number)).collect();
        let renaming = |swap: Swap| {
            let rename = |place: &Place| match place {
                Place::Nth(nth) => Place::Nth(*nth),
                Place::At(key) => Place::At(swap.apply(key)),
                Place::Has(member) => Place::Has(swap.apply(member)),
                Place::Is(value) => Place::Is(swap.apply(value)),
            };
            let image = |atom: &Atom| {
                numbers.get(&(&atom.path.iter().map(rename).collect::<Vec<_>>()[..], atom.negated)).copied()
            };
            self.atoms.iter().map(image).collect::<Option<Vec<usize>>>()
        };
        swaps(classes).into_iter().filter_map(renaming).collect()
    }
}
