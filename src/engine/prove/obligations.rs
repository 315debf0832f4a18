//! The solver's side of the search: whether the goal and each lemma are preserved, and thanks to which lemmas.

use super::cube::Cube;
use super::draft::Atom;
use super::sorts::Sort;
use super::vocabulary::Vocabulary;
use crate::base::budget::Meter;
use crate::base::error::Result;
use crate::base::value::State;
use crate::circuit::Lit;
use crate::engine::Problem;
use crate::engine::induction::Encoding;
use crate::finite::Sym;
use crate::outcome::ObligationKind;
use crate::solver::{Answer, Solver};
use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The work that may go into translating one atom, and the conflicts into showing that it is always defined.
const ATOM_WORK: u64 = 500_000;
const PATIENCE: u32 = 1000;
/// After this many new lemmas the solvers start afresh, rid of those that were dropped.
const RENEWAL: usize = 150;

/// The number of the claim that stands for all that the user asked. The others are lemmas.
pub(super) const GOAL: usize = 0;

/// Numbers of claims.
pub(super) type Claims = BTreeSet<usize>;

#[derive(Default)]
struct Claim {
    cube: Option<Cube>,
    /// For each symbolic state, that each instance of the cube is true there.
    instances: FxHashMap<usize, Vec<Lit>>,
    /// For each symbolic state, that none is.
    holds: FxHashMap<usize, Lit>,
    /// For each case, the lemmas that were last found to be enough for it.
    support: FxHashMap<usize, Vec<usize>>,
}

/// A claim that the assumed lemmas do not establish.
pub(super) struct Failure {
    pub claim: usize,
    /// The facts of the state before the step. An initial state has none before it.
    pub facts: Option<FixedBitSet>,
    pub before: State,
    pub after: State,
}

pub(super) struct Obligations<'a> {
    problem: Problem<'a>,
    encoding: Encoding<'a>,
    solvers: FxHashMap<usize, Box<dyn Solver>>,
    /// The symbolic states, each with the literals of those facts that have been needed there.
    states: IndexMap<Vec<Sym>, FxHashMap<usize, Lit>>,
    claims: Vec<Claim>,
}

impl<'a> Obligations<'a> {
    pub fn new(problem: Problem<'a>, encoding: Encoding<'a>) -> Self {
        Obligations {
            problem,
            encoding,
            solvers: FxHashMap::default(),
            states: IndexMap::new(),
            claims: vec![Claim::default()],
        }
    }

    /// Keeps the atoms that are always defined and say something new, up to `most` facts. `meter` is the encoder's.
    pub fn vet(&mut self, sorts: Vec<Sort>, atoms: Vec<Atom>, most: usize, meter: &Meter) -> Result<Vocabulary> {
        let mut vocabulary = Vocabulary::new(sorts);
        let Some(case) = self.encoding.cases.iter().rposition(|case| case.kind != ObligationKind::Init) else {
            return Ok(vocabulary);
        };
        let (state, mut meanings) = (self.encoding.cases[case].before.clone(), FxHashSet::default());
        let mut solver = self.encoding.solver_for(self.problem, &self.encoding.cases[case])?;
        let encoder = &mut self.encoding.encoder;
        for atom in atoms {
            self.problem.budget.check()?;
            let instances = vocabulary.instances(&atom);
            if vocabulary.facts.len() + instances.len() > most {
                continue;
            }
            meter.allow(meter.spent() + ATOM_WORK);
            let judged = instances.iter().map(|arguments| vocabulary.judge(encoder, &atom, arguments, &state));
            let judged = judged.collect::<Result<Vec<_>>>();
            meter.allow(u64::MAX);
            let Ok(judged) = judged else { continue };
            let troubles: Vec<Lit> = judged.iter().map(|fact| fact.effects.any(&mut encoder.circuit)).collect();
            let trouble = encoder.circuit.any(troubles);
            let is_defined = trouble == Lit::FALSE
                || solver.solve(&encoder.circuit, &[trouble], Some(PATIENCE))? == Answer::Unsatisfiable;
            let meaning: Vec<Lit> =
                judged.iter().map(|fact| fact.truth.negated_if(judged[0].truth.is_negated())).collect();
            let sorts: Vec<usize> = atom.parameters.iter().map(|parameter| parameter.1).collect();
            if is_defined && meaning.iter().any(|&lit| lit != Lit::FALSE) && meanings.insert((sorts, meaning)) {
                vocabulary.push(atom);
            }
        }
        Ok(vocabulary)
    }

    pub fn add(&mut self, cube: Cube) -> usize {
        if self.claims.len().is_multiple_of(RENEWAL) {
            self.solvers.clear();
        }
        self.claims.push(Claim { cube: Some(cube), ..Claim::default() });
        self.claims.len() - 1
    }

    pub fn cubes<'c>(&'c self, claims: &'c Claims) -> impl Iterator<Item = (usize, &'c Cube)> {
        claims.iter().filter_map(|&claim| Some((claim, self.claims[claim].cube.as_ref()?)))
    }

    /// The `roots` with all the lemmas that they rest on, which are among `assumed`; or the first obligation that fails.
    pub fn establish(
        &mut self,
        vocabulary: &Vocabulary,
        roots: &Claims,
        assumed: &Claims,
    ) -> Result<std::result::Result<Claims, Failure>> {
        let (mut needed, mut pending) = (roots.clone(), roots.clone());
        // The newest lemma comes first, since a wrong guess is best dropped before others are built on it.
        while let Some(claim) = pending.pop_last() {
            for case in 0..self.encoding.cases.len() {
                let known = self.claims[claim].support.get(&case);
                if !known.is_some_and(|support| support.iter().all(|lemma| assumed.contains(lemma)))
                    && let Some(failure) = self.decide(vocabulary, claim, case, assumed)?
                {
                    return Ok(Err(failure));
                }
                pending.extend(self.claims[claim].support[&case].iter().filter(|&&lemma| needed.insert(lemma)));
            }
        }
        Ok(Ok(needed))
    }

    /// Records the support of an obligation that holds.
    fn decide(
        &mut self,
        vocabulary: &Vocabulary,
        claim: usize,
        case: usize,
        assumed: &Claims,
    ) -> Result<Option<Failure>> {
        let broken = self.broken(vocabulary, claim, case)?;
        if broken == Lit::FALSE {
            self.claims[claim].support.insert(case, Vec::new());
            return Ok(None);
        }
        let is_initial = self.encoding.cases[case].kind == ObligationKind::Init;
        let [before, _] = self.states_of(case);
        let lemmas: Vec<usize> = assumed.iter().copied().filter(|&lemma| !is_initial && lemma != GOAL).collect();
        let mut query = vec![broken];
        for &lemma in &lemmas {
            query.push(self.holds(vocabulary, lemma, before)?);
        }
        let (encoder, symbolic) = (&self.encoding.encoder, &self.encoding.cases[case]);
        let solver = match self.solvers.entry(case) {
            std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::hash_map::Entry::Vacant(new) => {
                new.insert(self.encoding.solver_for(self.problem, symbolic)?)
            }
        };
        self.problem.budget.spend(solver.size().0 / 4)?;
        if !solver.is_satisfiable(&encoder.circuit, &query)? {
            let core = solver.core(&query[1..])?;
            let support = lemmas.iter().zip(&query[1..]).filter(|lemma| core.contains(lemma.1)).map(|lemma| *lemma.0);
            self.claims[claim].support.insert(case, support.collect());
            return Ok(None);
        }
        let mut solution = solver.assignment(&encoder.circuit)?;
        let state = encoder.decode_state(&symbolic.before, &mut solution)?;
        let is_taken =
            solution.truth(&encoder.circuit, symbolic.taken) && !solution.truth(&encoder.circuit, symbolic.trouble);
        let after = if is_taken { encoder.decode_state(&symbolic.after, &mut solution)? } else { state.clone() };
        let mut facts = FixedBitSet::with_capacity(vocabulary.facts.len());
        for fact in (0..vocabulary.facts.len()).filter(|_| !is_initial) {
            let lit = self.fact(vocabulary, fact, before)?;
            facts.set(fact, solution.truth(&self.encoding.encoder.circuit, lit));
        }
        Ok(Some(Failure { claim, facts: (!is_initial).then_some(facts), before: state, after }))
    }

    /// The numbers of the symbolic states before and after the step of a case.
    fn states_of(&mut self, case: usize) -> [usize; 2] {
        let case = &self.encoding.cases[case];
        [&case.before, &case.after].map(|state| {
            let entry = self.states.entry(state.clone());
            let number = entry.index();
            entry.or_default();
            number
        })
    }

    fn broken(&mut self, vocabulary: &Vocabulary, claim: usize, case: usize) -> Result<Lit> {
        let [before, after] = self.states_of(case);
        let (kind, taken) = (self.encoding.cases[case].kind, self.encoding.cases[case].taken);
        let (failures, trouble): (Vec<Lit>, Lit) = match kind {
            _ if claim == GOAL => {
                let case = &self.encoding.cases[case];
                (case.goals.iter().map(|goal| goal.failure).collect(), case.trouble)
            }
            ObligationKind::Init => (self.instances(vocabulary, claim, after)?, Lit::FALSE),
            ObligationKind::Step | ObligationKind::Implication => {
                let (old, new) =
                    (self.instances(vocabulary, claim, before)?, self.instances(vocabulary, claim, after)?);
                // An instance that the step leaves alone is false after it too, since the lemma is assumed.
                (
                    old.into_iter().zip(new).filter(|(old, new)| old != new).map(|changed| changed.1).collect(),
                    Lit::FALSE,
                )
            }
        };
        let circuit = &mut self.encoding.encoder.circuit;
        let fails = circuit.any(failures);
        let fails = circuit.and(taken, fails);
        Ok(circuit.or(fails, trouble))
    }

    fn holds(&mut self, vocabulary: &Vocabulary, lemma: usize, state: usize) -> Result<Lit> {
        if let Some(&known) = self.claims[lemma].holds.get(&state) {
            return Ok(known);
        }
        let instances = self.instances(vocabulary, lemma, state)?;
        let holds = !self.encoding.encoder.circuit.any(instances);
        self.claims[lemma].holds.insert(state, holds);
        Ok(holds)
    }

    fn instances(&mut self, vocabulary: &Vocabulary, lemma: usize, state: usize) -> Result<Vec<Lit>> {
        if let Some(known) = self.claims[lemma].instances.get(&state) {
            return Ok(known.clone());
        }
        let Some(cube) = self.claims[lemma].cube.clone() else { return Ok(Vec::new()) };
        let mut instances = Vec::new();
        for facts in cube.instances(vocabulary) {
            let literals = facts.into_iter().zip(&cube.literals);
            let literals =
                literals.map(|(fact, literal)| Ok(self.fact(vocabulary, fact, state)?.negated_if(!literal.truth)));
            let literals = literals.collect::<Result<Vec<_>>>()?;
            instances.push(self.encoding.encoder.circuit.all(literals));
        }
        self.problem.budget.spend(4 * instances.len() as u64)?;
        self.claims[lemma].instances.insert(state, instances.clone());
        Ok(instances)
    }

    fn fact(&mut self, vocabulary: &Vocabulary, fact: usize, state: usize) -> Result<Lit> {
        if let Some(&known) = self.states[state].get(&fact) {
            return Ok(known);
        }
        let values = self.states.get_index(state).map_or(&[][..], |entry| entry.0);
        let truth = vocabulary.judge_fact(&mut self.encoding.encoder, fact, values)?.truth;
        self.states[state].insert(fact, truth);
        Ok(truth)
    }
}
