//! SYMMETRY and VIEW, as in TLC: states with the same key are searched once.
//!
//! The key of a state is one of its images under the group that the symmetry generates, the same for all of them
//! (`canonical`), or the view of that image. The search stores the first real state with each key and takes its steps from that, so a trace is a real run. But if two
//! states with one key behave differently, a failure can be missed. The scope therefore lists a VIEW as an assumption,
//! and a SYMMETRY too unless it is shown to be real.

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::value::{Atom, Value};
use crate::engine::Problem;
use crate::engine::search::finding::Remarks;
use crate::engine::symmetry::interchangeable;
use crate::eval::Evaluator;
use crate::model::{Conjunct, Kind, Level, Op};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

const LARGEST_GROUP: usize = 1_000_000;

/// A permutation group on some model values.
pub(super) struct Group {
    /// The model values that it moves.
    pub points: Vec<Atom>,
    /// For each permutation, the place in `points` of the image of each point. The identity is first.
    pub permutations: IndexSet<Vec<usize>>,
}

impl Group {
    /// The group that the permutations of a SYMMETRY line generate.
    pub fn generated_by(Problem { model, budget, .. }: Problem<'_>, symmetry: &Conjunct) -> Result<Group> {
        let at = |why: &str| {
            Diagnostic::new(format!("the symmetry {} {why}", symmetry.name)).at(model.sources.position(symmetry.span))
        };
        let malformed = || Error::from(at("is not a set of permutations of model values"));
        let Value::Set(functions) = Evaluator::new(model, budget).constant(symmetry.formula)? else {
            return Err(malformed());
        };
        let mut points = IndexSet::new();
        let mut moves = |function: &Value| -> Option<FxHashMap<usize, usize>> {
            let mut place =
                |value: &Value| if let Value::Model(atom) = value { Some(points.insert_full(*atom).0) } else { None };
            let moves: FxHashMap<usize, usize> =
                function.pairs()?.iter().map(|(key, image)| place(key).zip(place(image))).collect::<Option<_>>()?;
            moves.keys().all(|key| moves.values().any(|image| image == key)).then_some(moves)
        };
        let given: Vec<_> = functions.iter().map(&mut moves).collect::<Option<_>>().ok_or_else(malformed)?;
        let (mut permutations, mut generators) = (IndexSet::from([Vec::from_iter(0..points.len())]), Vec::new());
        for moves in given {
            let generator: Vec<usize> =
                (0..points.len()).map(|point| moves.get(&point).copied().unwrap_or(point)).collect();
            let mut next = if permutations.contains(&generator) { continue } else { 0 };
            generators.push(generator);
            while let Some(known) = permutations.get_index(next).cloned() {
                budget.spend(10)?;
                permutations.extend(
                    generators.iter().map(|generator| known.iter().map(|&point| generator[point]).collect::<Vec<_>>()),
                );
                if permutations.len() > LARGEST_GROUP {
                    return Err(Error::GaveUp(at(&format!("has more than {LARGEST_GROUP} permutations"))));
                }
                next += 1;
            }
        }
        Ok(Group { points: Vec::from_iter(points), permutations })
    }

    /// Whether no permutation can change what the task does. Each has to keep every constant that the task reads, and
    /// no operator may look at the order of values that depend on the state.
    fn is_real(&self, problem @ Problem { model, task, .. }: Problem<'_>) -> bool {
        let classes = interchangeable(problem);
        let class = |point: usize| classes.iter().position(|class| class.contains(&Value::Model(self.points[point])));
        let stays = |(point, &image): (usize, &usize)| {
            point == image || (class(point).is_some() && class(point) == class(image))
        };
        let goals =
            [&task.invariant, &task.initially, &task.always, &task.steps, &task.constraints, &task.action_constraints];
        let roots = goals
            .into_iter()
            .flatten()
            .chain([&task.init])
            .map(|goal| goal.formula)
            .chain(task.actions.iter().map(|action| action.formula));
        let reads_order = |node: &crate::model::Node| match node.kind {
            Kind::Choose(..) => node.level > Level::Constant || !node.free.is_empty(),
            Kind::Op(op, _) => matches!(op, Op::FoldSet | Op::ToString | Op::ChiSquare),
            _ => false,
        };
        self.permutations.iter().all(|permutation| permutation.iter().enumerate().all(stays))
            && !roots.flat_map(|root| model.reachable(root)).any(|part| reads_order(model.node(part)))
    }
}

/// What the scope says of the reductions.
pub(super) fn remarks(problem: Problem<'_>, group: Option<&Group>) -> Remarks {
    let mut remarks = Remarks::default();
    if let Some((Conjunct { name, .. }, group)) = problem.task.symmetry.as_ref().zip(group) {
        match group.is_real(problem) {
            true => {
                remarks.notes.push(format!("SYMMETRY {name} is real: no permutation in it changes what is checked."))
            }
            false => remarks.assumptions.push(format!("SYMMETRY {name} is taken to be real; that could not be shown.")),
        }
    }
    if let Some(Conjunct { name, .. }) = &problem.task.view {
        remarks
            .assumptions
            .push(format!("States that agree on VIEW {name} are taken to behave alike, and only one is searched."));
    }
    remarks
}
