//! Chooses the atoms of the vocabulary: those that are always defined and say something new.

use super::{Atom, Meaning, Role, Tier};
use crate::base::budget::Meter;
use crate::base::error::Result;
use crate::circuit::Lit;
use crate::engine::Problem;
use crate::engine::induction::Encoding;
use crate::engine::prove::quorum::Family;
use crate::engine::prove::vocabulary::{Translation, Vocabulary};
use crate::finite::{Encoder, Judgement, Sym};
use crate::model::{Expr, Kind, Model, Op};
use crate::outcome::ObligationKind;
use crate::solver::{Answer, Solver};
use rustc_hash::FxHashSet;

/// The work that may go into translating one atom, and the conflicts into showing that it is always defined.
const ATOM_WORK: u64 = 1_000_000;
const CONFLICT_LIMIT: u32 = 1000;

struct Selection<'s, 'a> {
    problem: Problem<'a>,
    vocabulary: &'s mut Vocabulary,
    encoder: &'s mut Encoder<'a>,
    solver: Box<dyn Solver>,
    state: Vec<Sym>,
    /// The encoder's.
    meter: &'s Meter,
    /// The sorts and the circuit literals of each atom so far.
    meanings: FxHashSet<(Vec<usize>, Vec<Lit>)>,
}

/// Adds some of the atoms to the vocabulary, and quorum atoms over them, until it has `most` ground atoms. `meter` is the
/// encoder's.
pub(in crate::engine::prove) fn select<'a>(
    problem: Problem<'a>,
    encoding: &mut Encoding<'a>,
    meter: &Meter,
    vocabulary: &mut Vocabulary,
    atoms: Vec<Atom>,
    most: usize,
) -> Result<()> {
    let Some(case) = encoding.cases.iter().rfind(|case| case.kind != ObligationKind::Init) else { return Ok(()) };
    let (state, solver) = (case.before.clone(), encoding.solver_for(problem, case)?);
    let lits = Translation::new(state.clone()).all(vocabulary, &mut encoding.encoder)?;
    let known =
        (0..vocabulary.atoms.len()).map(|at| meaning(&vocabulary.atoms[at], &lits[vocabulary.instances_of(at)]));
    let meanings = known.collect();
    let mut selection =
        Selection { problem, vocabulary, encoder: &mut encoding.encoder, solver, state, meter, meanings };
    let tier = atoms.iter().map(|atom| atom.tier).max().unwrap_or(Tier::Plain);
    let (first, rest): (Vec<Atom>, Vec<Atom>) =
        atoms.into_iter().partition(|atom| atom.tier == Tier::Plain || atom.role != Role::State);
    first.into_iter().try_for_each(|atom| selection.consider(atom, most))?;
    let share = |vocabulary: &Vocabulary| vocabulary.ground_atoms.len().midpoint(most);
    selection.vocabulary.add_quorum_atoms(Tier::Plain, share(selection.vocabulary));
    rest.into_iter().try_for_each(|atom| selection.consider(atom, most))?;
    if tier == Tier::Compound {
        selection.vocabulary.add_quorum_atoms(Tier::Derived, most);
    }
    Ok(())
}

/// The same for an atom and its negation.
fn meaning(atom: &Atom, lits: &[Lit]) -> (Vec<usize>, Vec<Lit>) {
    let mut sorts = atom.sorts.clone();
    sorts.extend(matches!(atom.role, Role::Family(_)).then_some(usize::MAX));
    (sorts, lits.iter().map(|lit| lit.negated_if(lits[0].is_negated())).collect())
}

/// Whether the formula stays true when a set of the state gains members, as far as its form shows.
fn is_monotone(model: &Model, formula: Expr) -> bool {
    match model.kind(formula) {
        Kind::Op(Op::In, _) => true,
        Kind::Exists(_, body) => model.node(*body).level == crate::model::Level::Constant || is_monotone(model, *body),
        Kind::Call(id, _) => !model.definition(*id).recursive && is_monotone(model, model.definition(*id).body),
        _ => false,
    }
}

impl Selection<'_, '_> {
    fn consider(&mut self, mut atom: Atom, most: usize) -> Result<()> {
        self.problem.budget.check()?;
        let size = self.vocabulary.ground_atoms.len() + self.vocabulary.instance_count(&atom.sorts);
        if atom.role == Role::State && size > most || !self.vocabulary.decided.insert(atom.key.clone()) {
            return Ok(());
        }
        // A lemma that asks for a member of a sparse set leaves that set without a cutoff.
        let sparse = self.encoder.sparse_variables().iter().enumerate();
        if let (Meaning::Formula(formula, _), Role::State) = (&atom.meaning, atom.role)
            && sparse.filter(|own| *own.1).any(|(variable, _)| atom.reads >> (variable % 64) & 1 == 1)
        {
            if !is_monotone(self.problem.model, *formula) {
                return Ok(());
            }
            atom.surcharges[0] = None;
        }
        let Some(mut judged) = self.judged(&atom) else { return Ok(()) };
        if atom.role == Role::State && self.narrow(&mut atom, &judged) {
            judged = self.judged(&atom).unwrap_or_default();
        }
        let circuit = &mut self.encoder.circuit;
        let troubles: Vec<Lit> = judged.iter().map(|ground| ground.effects.any(circuit)).collect();
        let (trouble, lits) = (circuit.any(troubles), judged.iter().map(|ground| ground.truth).collect::<Vec<_>>());
        let is_wanted = match atom.role {
            Role::Given(_) => true,
            _ if lits.is_empty() => false,
            Role::State | Role::Constant
                if lits.iter().all(|lit| lit.is_constant() && (atom.role == Role::State || *lit == lits[0])) =>
            {
                false
            }
            Role::Constant if !lits.iter().all(|lit| lit.is_constant()) => false,
            _ if trouble != Lit::FALSE
                && self.solver.solve(circuit, &[trouble], Some(CONFLICT_LIMIT))? != Answer::Unsatisfiable =>
            {
                false
            }
            _ => {
                self.meanings.insert(meaning(&atom, &lits))
                    || matches!(atom.form, super::Form::Equality | super::Form::Order)
            }
        };
        if is_wanted {
            let role = atom.role;
            let number = self.vocabulary.push(atom, |at| lits[at].is_constant().then_some(lits[at] == Lit::TRUE));
            if let Role::Family(nodes) = role {
                let family = Family::new(self.vocabulary, number, nodes);
                self.vocabulary.families.push(family);
            }
        }
        Ok(())
    }

    fn judged(&mut self, atom: &Atom) -> Option<Vec<Judgement>> {
        let Meaning::Formula(formula, locals) = &atom.meaning else { return None };
        let allowed = if matches!(atom.role, Role::Given(_)) { 100 * ATOM_WORK } else { ATOM_WORK };
        self.meter.allow(self.meter.spent() + allowed);
        let instances = self.vocabulary.instances(&atom.sorts).into_iter();
        let judged =
            instances.map(|own| self.vocabulary.judge(self.encoder, (*formula, locals), &own, &self.state).ok());
        let judged = judged.collect();
        self.meter.allow(u64::MAX);
        judged
    }

    /// Gives each anchored parameter the smallest sort that has all the values which the types allow it.
    fn narrow(&self, atom: &mut Atom, judged: &[Judgement]) -> bool {
        let vocabulary = &*self.vocabulary;
        let (instances, before) = (vocabulary.instances(&atom.sorts), atom.sorts.clone());
        let possible = || instances.iter().zip(judged).filter(|own| own.1.truth != Lit::FALSE).map(|own| own.0);
        for (place, own) in atom.sorts.iter_mut().enumerate().filter(|place| atom.anchors >> place.0 & 1 == 1) {
            let fits = |&sort: &usize| {
                vocabulary.includes(before[place], sort)
                    && vocabulary.sorts[sort].is_infinite == vocabulary.sorts[before[place]].is_infinite
                    && possible().all(|arguments| vocabulary.is_member(arguments[place], sort))
            };
            *own = (0..vocabulary.sorts.len())
                .filter(fits)
                .min_by_key(|&sort| vocabulary.members[sort].len())
                .unwrap_or(*own);
        }
        atom.sorts != before
    }
}
