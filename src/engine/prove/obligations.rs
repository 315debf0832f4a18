//! The SAT queries of the search: whether one action preserves one goal or lemma, and, from unsatisfiable cores, which
//! lemmas that needs.
//!
//! Each action has an incremental solver. It is told only of the lemmas that one of its solutions has broken.

use super::cube::{Cube, Literal};
use super::relevance::Relevance;
use super::separation::Target;
use super::vocabulary::{Translation, Vocabulary};
use super::window::Window;
use crate::base::error::Result;
use crate::base::value::State;
use crate::circuit::{Assignment, Lit};
use crate::engine::Problem;
use crate::engine::induction::Encoding;
use crate::outcome::ObligationKind;
use crate::solver::Solver;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// After this many queries a solver starts afresh, rid of the lemmas that were dropped.
const RENEWAL: usize = 400;
/// How many of the lemmas that a solution breaks are added to the query at once.
const ADDED: usize = 6;
/// Stands for the goal that no action needs an undefined value.
const DEFINED: &str = "(no undefined value)";

/// Numbers of claims.
pub(super) type Ids = BTreeSet<usize>;

pub(super) enum Claim {
    /// What the user asked for under this name. It is assumed in every query.
    Goal(String),
    Lemma(Cube),
}

struct Entry {
    claim: Claim,
    /// For each symbolic state, that each instance of the cube is true there, and that none is.
    instances: FxHashMap<usize, (Vec<Lit>, Lit)>,
    /// For each case, the lemmas that were last found to be enough for it.
    supports: Vec<Option<Vec<usize>>>,
}

/// An obligation that does not hold.
pub(super) struct Failure {
    pub id: usize,
    case: usize,
    solution: Assignment,
}

pub(super) struct Counterexample {
    pub before: State,
    pub after: State,
    /// What has to be excluded. An initial state has no state before it.
    pub target: Option<Target>,
}

#[derive(Default)]
struct Column {
    solver: Option<Box<dyn Solver>>,
    queries: usize,
    /// The lemmas that the solver has been told of.
    active: Ids,
    /// The numbers of the symbolic states before and after the step.
    states: [usize; 2],
}

pub(super) struct Obligations<'a> {
    problem: Problem<'a>,
    encoding: Encoding<'a>,
    /// For each case, that its step ends within the window.
    within: Vec<Lit>,
    columns: Vec<Column>,
    states: Vec<Translation>,
    /// For each symbolic state, the inputs that its atoms read.
    bits: FxHashMap<usize, FixedBitSet>,
    entries: Vec<Entry>,
}

impl<'a> Obligations<'a> {
    /// Starts with the goals as its only claims.
    pub fn new(problem: Problem<'a>, mut encoding: Encoding<'a>, window: &Window) -> Result<Self> {
        let (mut states, mut columns, mut within) = (IndexSet::new(), Vec::new(), Vec::new());
        for case in &encoding.cases {
            let states = [&case.before, &case.after].map(|state| states.insert_full(state.clone()).0);
            columns.push(Column { states, ..Column::default() });
            within.push(!window.outside(&mut encoding.encoder, &case.after)?);
        }
        let goals = encoding.cases.iter().flat_map(|case| &case.goals).map(|goal| goal.conjunct.name.clone());
        let goals: IndexSet<String> = goals.chain([DEFINED.into()]).collect();
        let states = states.into_iter().map(Translation::new).collect();
        let mut all =
            Obligations { problem, encoding, within, columns, states, bits: FxHashMap::default(), entries: Vec::new() };
        goals.into_iter().for_each(|name| _ = all.add(Claim::Goal(name)));
        Ok(all)
    }

    /// Adds a claim, and returns its number.
    pub fn add(&mut self, claim: Claim) -> usize {
        self.entries.push(Entry { claim, instances: FxHashMap::default(), supports: vec![None; self.columns.len()] });
        self.entries.len() - 1
    }

    pub fn goals(&self) -> Ids {
        (0..self.entries.len()).take_while(|&id| self.cube(id).is_none()).collect()
    }

    pub fn claim(&self, id: usize) -> &Claim {
        &self.entries[id].claim
    }

    pub fn cube(&self, id: usize) -> Option<&Cube> {
        if let Claim::Lemma(cube) = self.claim(id) { Some(cube) } else { None }
    }

    /// For each action, and for the implication under an empty name, the lemmas that the claim was last found to need.
    pub fn supports(&self, id: usize) -> impl Iterator<Item = (&str, Option<&[usize]>)> {
        let names = self.encoding.cases.iter().map(|case| case.action.map_or("", |action| &action.name));
        names.zip(self.entries[id].supports.iter().map(Option::as_deref))
    }

    /// The `roots` with all the lemmas that they rest on, which are among `assumed`; or the first obligation that fails.
    pub fn establish(
        &mut self,
        vocabulary: &Vocabulary,
        roots: &Ids,
        assumed: &Ids,
    ) -> Result<std::result::Result<Ids, Failure>> {
        let (mut needed, mut pending) = (roots.clone(), roots.clone());
        // The newest lemma comes first, since a wrong guess is best dropped before others are built on it.
        while let Some(id) = pending.pop_last() {
            for case in 0..self.columns.len() {
                let known = self.entries[id].supports[case].as_ref();
                if !known.is_some_and(|support| support.iter().all(|lemma| assumed.contains(lemma)))
                    && let Some(failure) = self.decide(vocabulary, id, case, assumed)?
                {
                    return Ok(Err(failure));
                }
                pending.extend(self.entries[id].supports[case].iter().flatten().filter(|&&lemma| needed.insert(lemma)));
            }
        }
        Ok(Ok(needed))
    }

    /// Leaves out of each support of the claim the lemmas that it can do without.
    pub fn shrink_supports(&mut self, vocabulary: &Vocabulary, id: usize) -> Result<()> {
        for case in 0..self.columns.len() {
            for doubted in self.entries[id].supports[case].clone().into_iter().flatten().rev().filter(|&own| own != id)
            {
                let mut rest: Ids = self.entries[id].supports[case].iter().flatten().copied().chain([id]).collect();
                if rest.remove(&doubted) {
                    self.decide(vocabulary, id, case, &rest)?;
                }
            }
        }
        Ok(())
    }

    /// Records the support of an obligation that holds.
    fn decide(&mut self, vocabulary: &Vocabulary, id: usize, case: usize, assumed: &Ids) -> Result<Option<Failure>> {
        let broken = self.broken(vocabulary, id, case)?;
        if broken == Lit::FALSE {
            self.entries[id].supports[case] = Some(Vec::new());
            return Ok(None);
        }
        let is_initial = self.encoding.cases[case].kind == ObligationKind::Init;
        let mut lemmas = Vec::new();
        for &lemma in assumed.iter().filter(|_| !is_initial) {
            lemmas.push((lemma, self.instances(vocabulary, lemma, self.columns[case].states[0])?.1));
        }
        let (circuit, column) = (&self.encoding.encoder.circuit, &mut self.columns[case]);
        column.queries += 1;
        if column.queries.is_multiple_of(RENEWAL) {
            column.solver = None;
        }
        let solver = match &mut column.solver {
            Some(solver) => solver,
            none => none.insert(self.encoding.solver_for(self.problem, &self.encoding.cases[case])?),
        };
        let (mut told, mut untold): (Vec<_>, Vec<_>) =
            lemmas.iter().partition(|own| own.0 == id || column.active.contains(&own.0));
        loop {
            let query: Vec<Lit> = [broken].into_iter().chain(told.iter().map(|own: &(usize, Lit)| own.1)).collect();
            self.problem.budget.spend(200 + solver.size().0 / 4)?;
            if !solver.is_satisfiable(circuit, &query)? {
                let core = solver.core(&query[1..])?;
                self.entries[id].supports[case] =
                    Some(told.iter().filter(|own| core.contains(&own.1)).map(|own| own.0).collect());
                return Ok(None);
            }
            let (mut solution, known) = (solver.assignment(circuit)?, told.len());
            self.problem.budget.spend(40 * untold.len() as u64)?;
            told.extend(untold.extract_if(.., |own| !solution.truth(circuit, own.1)).take(ADDED));
            column.active.extend(told[known..].iter().map(|own| own.0));
            if told.len() == known {
                return Ok(Some(Failure { id, case, solution }));
            }
        }
    }

    /// The states of a failure, and what the state before it looks like in the vocabulary.
    pub fn counterexample(&mut self, vocabulary: &Vocabulary, failure: Failure) -> Result<Counterexample> {
        let Failure { id, case, mut solution } = failure;
        let [before, after] = self.columns[case].states;
        let (encoder, symbolic) = (&self.encoding.encoder, &self.encoding.cases[case]);
        let (taken, state) = (symbolic.taken, encoder.decode_state(&symbolic.before, &mut solution)?);
        let is_taken = solution.truth(&encoder.circuit, taken) && !solution.truth(&encoder.circuit, symbolic.trouble);
        let next = if is_taken { encoder.decode_state(&symbolic.after, &mut solution)? } else { state.clone() };
        if symbolic.kind == ObligationKind::Init {
            return Ok(Counterexample { before: state, after: next, target: None });
        }
        let lits = self.states[before].all(vocabulary, &mut self.encoding.encoder)?;
        let instances = self.instances(vocabulary, id, after)?.0.clone();
        let instance = instances.iter().position(|&lit| solution.truth(&self.encoding.encoder.circuit, lit));
        let roots = match instance {
            Some(at) => [taken, instances[at]],
            None => [if is_taken { taken } else { Lit::TRUE }, self.failing(id, case)],
        };
        let circuit = &self.encoding.encoder.circuit;
        let bits = self
            .bits
            .entry(before)
            .or_insert_with(|| circuit.variables(&lits, 0).iter().map(|input| input.index()).collect());
        self.problem.budget.spend((10 * lits.len() + circuit.size() / 64) as u64)?;
        let mut relevance = Relevance::of(circuit, &mut solution, bits, &roots);
        let row = lits.iter().map(|&lit| relevance.truth(lit)).collect();
        let relevant = lits.iter().map(|&lit| relevance.decides(lit)).collect();
        let mut parent: Vec<Literal> = Vec::new();
        if let Some((cube, mut left)) = self.cube(id).zip(instance) {
            cube.each_instance(vocabulary, &[], &mut |binding, _| {
                let ground = cube.literals.iter().map(|own| own.renamed(&mut |variable| binding[variable as usize]));
                parent.extend(ground.filter(|_| left == 0));
                left = left.wrapping_sub(1);
                parent.is_empty()
            });
        }
        Ok(Counterexample { before: state, after: next, target: Some(Target { row, relevant, parent }) })
    }

    /// That a goal fails in this case, if its step is taken.
    fn failing(&mut self, id: usize, case: usize) -> Lit {
        let (case, circuit) = (&self.encoding.cases[case], &mut self.encoding.encoder.circuit);
        match &self.entries[id].claim {
            Claim::Goal(name) if name == DEFINED => case.trouble,
            Claim::Goal(name) => {
                circuit.any(case.goals.iter().filter(|goal| goal.conjunct.name == *name).map(|goal| goal.failure))
            }
            Claim::Lemma(_) => Lit::FALSE,
        }
    }

    fn broken(&mut self, vocabulary: &Vocabulary, id: usize, case: usize) -> Result<Lit> {
        let [before, after] = self.columns[case].states;
        let fails = match (self.claim(id), self.encoding.cases[case].kind) {
            (Claim::Goal(name), _) if name == DEFINED => return Ok(self.failing(id, case)),
            (Claim::Goal(_), _) => self.failing(id, case),
            (_, ObligationKind::Init) => !self.instances(vocabulary, id, after)?.1,
            _ => {
                let old = self.instances(vocabulary, id, before)?.0.clone();
                let new = self.instances(vocabulary, id, after)?.0.clone();
                // An instance that the step leaves alone is false after it too, since the lemma is assumed.
                self.encoding
                    .encoder
                    .circuit
                    .any(old.into_iter().zip(new).filter(|(old, new)| old != new).map(|own| own.1))
            }
        };
        Ok(self.encoding.encoder.circuit.all([self.encoding.cases[case].taken, self.within[case], fails]))
    }

    fn instances(&mut self, vocabulary: &Vocabulary, id: usize, state: usize) -> Result<&(Vec<Lit>, Lit)> {
        let (entry, encoder) = (&mut self.entries[id], &mut self.encoding.encoder);
        if !entry.instances.contains_key(&state) {
            let (mut ground, mut instances) = (Vec::new(), Vec::new());
            if let Claim::Lemma(cube) = &entry.claim {
                cube.each_instance(vocabulary, &[], &mut |_, instance| {
                    ground.push(instance.clone());
                    true
                });
            }
            self.problem.budget.spend(6 * ground.len() as u64)?;
            for instance in ground {
                let lit = |&(atom, truth): &(usize, bool)| {
                    Ok(self.states[state].lit(vocabulary, encoder, atom)?.negated_if(!truth))
                };
                let lits = instance.iter().map(lit).collect::<Result<Vec<_>>>()?;
                instances.push(encoder.circuit.all(lits));
            }
            let holds = !encoder.circuit.any(instances.iter().copied());
            entry.instances.insert(state, (instances, holds));
        }
        Ok(&entry.instances[&state])
    }
}
