//! Counterexample-guided learning of lemmas within one vocabulary.
//!
//! Each counterexample to induction is excluded by a cheap lemma that is true in all states of the table. If there is
//! none, every inductive invariant made of such lemmas contains that state and so its successor. Both join the table,
//! and the lemmas that they break are dropped. From time to time the lemmas are sifted for a subset that is a proof.

use super::atoms::{Meaning, Role};
use super::cube::{Cube, Literal};
use super::obligations::{Claim, Counterexample, Failure, Ids, Obligations};
use super::pool::{SharedState, Steps};
use super::separation::{Limits, Separation, Separator, Target};
use super::table::Table;
use super::vocabulary::{Element, Vocabulary};
use super::window::Window;
use crate::base::error::Result;
use crate::base::value::{State, Value};
use crate::engine::Problem;
use crate::eval::Evaluator;
use crate::model::{Conjunct, DefId, Kind, Op};
use rustc_hash::FxHashSet;

/// How many states are explored from one that joins the table.
const ONWARD: usize = 100;
/// The least number of counterexamples between two siftings. The gap grows, so that they take a fixed share of the work.
const SIFTING: u64 = 10;
/// How many lemmas a progress report shows.
const SHOWN: usize = 8;

pub(super) enum End {
    Proved,
    /// A reachable state in which a goal or the added type invariant is false.
    Violated(SharedState),
    /// No lemma keeps this state from breaking a goal.
    Stuck(State),
    OutOfWork,
}

/// A lemma as one stage hands it to the next.
#[derive(Clone)]
pub(super) struct Learned {
    pub cube: Cube,
    /// Whether it is to be proved even if no goal needs it.
    pub is_aim: bool,
    /// Whether the proof so far rests on it, or may soon.
    pub is_useful: bool,
    /// Whether every step is known to preserve it, where the goals and the other such lemmas hold.
    pub is_preserved: bool,
    /// Each claim that needs it, with the action.
    pub needed_by: Vec<(Claimant, String)>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Claimant {
    Goal(String),
    /// By its place in the list of lemmas.
    Lemma(usize),
}

pub(super) struct Learning<'a> {
    problem: Problem<'a>,
    vocabulary: &'a mut Vocabulary,
    obligations: Obligations<'a>,
    pub table: Table<'a>,
    steps: Steps<'a>,
    /// What a reachable state must not break.
    goals: Vec<&'a Conjunct>,
    /// The lemmas. Each is true in all states of the table.
    current: Ids,
    /// What has to be proved: the goals, and some lemmas until they are refuted.
    aims: Ids,
    expanded: FxHashSet<SharedState>,
    /// Reachable states from which the pool should be grown.
    pub seeds: Vec<SharedState>,
    /// Reachable states that are in the table and may not be in the pool.
    pub found: Vec<SharedState>,
    /// The states that no lemma could exclude.
    pub inseparable: Vec<SharedState>,
    pub counterexamples: u64,
    /// After how many of those the lemmas are sifted again.
    next_sifting: u64,
}

impl<'a> Learning<'a> {
    /// Starts with an empty table.
    pub fn new(
        problem: Problem<'a>,
        vocabulary: &'a mut Vocabulary,
        obligations: Obligations<'a>,
        window: &'a Window,
        goals: Vec<&'a Conjunct>,
    ) -> Self {
        Learning {
            problem,
            vocabulary,
            table: Table::new(problem, goals.iter().map(|goal| goal.formula).collect()),
            steps: Steps::new(problem, window),
            goals,
            current: Ids::new(),
            aims: obligations.goals(),
            obligations,
            expanded: FxHashSet::default(),
            seeds: Vec::new(),
            found: Vec::new(),
            inseparable: Vec::new(),
            counterexamples: 0,
            next_sifting: SIFTING,
        }
    }

    /// Adds a lemma. It is dropped when a state that breaks it joins the table.
    pub fn add(&mut self, cube: Cube, is_aim: bool) {
        tracing::debug!("lemma: {}", cube.text(self.problem.model, self.vocabulary));
        let id = self.obligations.add(Claim::Lemma(cube));
        self.current.insert(id);
        self.aims.extend(is_aim.then_some(id));
    }

    /// Adds the lemmas that the search was given, of which `is_aim` picks those that are to be kept.
    pub fn add_given(&mut self, is_aim: impl Fn(DefId) -> bool) {
        for atom in 0..self.vocabulary.atoms.len() {
            if let Role::Given(id) = self.vocabulary.atoms[atom].role {
                let literal = Literal { atom, variables: Default::default(), truth: false };
                self.add(Cube::new(self.vocabulary, &[literal], None).0, is_aim(id));
            }
        }
    }

    /// A finite induction over `Seq(S)` proves nothing unless the invariant bounds the length, so such bounds are wanted.
    pub fn aim_for_lengths(&mut self, longest: usize) {
        let (model, mut bounded) = (self.problem.model, Vec::new());
        for number in 0..self.vocabulary.atoms.len() {
            let Meaning::Formula(formula, locals) = &self.vocabulary.atoms[number].meaning else { continue };
            let Kind::Op(Op::LessEq, sides) = model.kind(*formula) else { continue };
            let (Kind::Op(Op::Len, _), Kind::Literal(Value::Int(limit))) = (model.kind(sides[0]), model.kind(sides[1]))
            else {
                continue;
            };
            let literal = Literal { atom: number, variables: (0..locals.len() as Element).collect(), truth: false };
            let cube = Cube::new(self.vocabulary, &[literal], None).0;
            if *limit < longest as i64 && !bounded.contains(&sides[0]) && self.table.allows(self.vocabulary, &cube) {
                bounded.push(sides[0]);
                if self.aims.iter().all(|&aim| self.obligations.cube(aim) != Some(&cube)) {
                    self.add(cube, true);
                }
            }
        }
    }

    /// Adds states to the table and drops the lemmas that they break. Returns one of them that breaks a goal.
    pub fn admit(&mut self, states: &[SharedState], are_reachable: bool) -> Result<Option<SharedState>> {
        let start = self.table.end();
        let failing = self.table.add(self.vocabulary, states, are_reachable)?;
        let is_broken = |id: &&usize| {
            self.obligations
                .cube(**id)
                .is_some_and(|cube| self.table.find_from(self.vocabulary, cube, &[], start).is_some())
        };
        let broken: Vec<usize> = self.current.iter().filter(is_broken).copied().collect();
        broken.into_iter().for_each(|id| self.drop_lemma(id));
        self.problem.budget.spend(self.table.work.take())?;
        Ok(failing.filter(|state| self.breaks_a_goal(state)))
    }

    fn breaks_a_goal(&self, state: &[Value]) -> bool {
        let evaluator = Evaluator::new(self.problem.model, self.problem.budget);
        self.goals.iter().any(|goal| matches!(evaluator.holds(goal.formula, state), Ok(false)))
    }

    fn drop_lemma(&mut self, id: usize) {
        if let Some(cube) = self.obligations.cube(id).filter(|_| self.current.remove(&id)) {
            tracing::debug!("dropped: {}", cube.text(self.problem.model, self.vocabulary));
            self.aims.remove(&id);
        }
    }

    /// Learns until the invariant is inductive or `may_go_on` says no.
    pub fn run(&mut self, limits: Limits, may_go_on: &dyn Fn() -> bool) -> Result<End> {
        while may_go_on() {
            if self.counterexamples >= self.next_sifting {
                self.next_sifting = self.counterexamples + (self.counterexamples / 3).max(SIFTING);
                if self.sift()? {
                    return Ok(End::Proved);
                }
            }
            let failure = match self.obligations.establish(self.vocabulary, &self.aims, &self.current)? {
                Ok(needed) => {
                    self.current.retain(|id| needed.contains(id));
                    return Ok(End::Proved);
                }
                Err(failure) => failure,
            };
            self.counterexamples += 1;
            let end = self.answer(failure, limits)?;
            self.problem.budget.spend(self.table.work.take())?;
            if let Some(end) = end {
                return Ok(end);
            }
            self.show_progress();
        }
        Ok(End::OutOfWork)
    }

    /// Looks for a proof among the lemmas as they are, in the manner of Houdini. A poor lemma can get into a support where
    /// others would serve, and would then call for more and more of its kind.
    fn sift(&mut self) -> Result<bool> {
        let mut kept = self.current.clone();
        loop {
            match self.obligations.establish(self.vocabulary, &self.aims, &kept)? {
                Ok(needed) => {
                    self.current.retain(|id| needed.contains(id));
                    return Ok(true);
                }
                Err(failure) if self.aims.contains(&failure.id) => return Ok(false),
                Err(failure) => kept.remove(&failure.id),
            };
        }
    }

    fn show_progress(&self) {
        let newest = self.current.iter().rev().take(SHOWN).rev().filter_map(|&id| self.obligations.cube(id));
        let lines: String =
            newest.map(|cube| format!("\n{}", cube.text(self.problem.model, self.vocabulary))).collect();
        let (lemmas, states) = (self.current.len(), self.table.len);
        self.problem
            .budget
            .show(format!("{lemmas} lemmas after {} counterexamples, on {states} states{lines}", self.counterexamples));
    }

    /// Adds a lemma or drops one, unless neither helps.
    fn answer(&mut self, failure: Failure, limits: Limits) -> Result<Option<End>> {
        let (id, is_goal) = (failure.id, self.obligations.cube(failure.id).is_none());
        let Counterexample { before, after, target } = self.obligations.counterexample(self.vocabulary, failure)?;
        let Some(target) = target else {
            let end = if is_goal { Some(End::Stuck(after)) } else { self.explore(after.into())?.map(End::Violated) };
            self.drop_lemma(id);
            return Ok(end);
        };
        let twins = Separation::new(self.vocabulary, &self.table, &target).twins();
        for twin in twins.into_iter().filter(|twin| !self.expanded.contains(twin)).take(2).collect::<Vec<_>>() {
            if let Some(violation) = self.explore(twin)? {
                return Ok(Some(End::Violated(violation)));
            } else if !is_goal && !self.current.contains(&id) {
                return Ok(None);
            }
        }
        let separator = self.separator(&target, limits);
        let is_short = separator.as_ref().is_some_and(|own| own.size(self.vocabulary) <= limits.literals);
        if is_short && separator.clone().is_some_and(|own| self.learn(own, id)) {
            return Ok(None);
        }
        let mut onward = self.steps.around(after.clone().into(), ONWARD / 4)?;
        let bad = if is_goal {
            Some(after)
        } else {
            onward.iter().find(|state| self.breaks_a_goal(state)).map(|own| own.to_vec())
        };
        // A state from which a goal can be broken has to be excluded at any price.
        if bad.is_some() && separator.is_some_and(|own| self.learn(own, id)) {
            return Ok(None);
        }
        tracing::debug!(
            "no lemma excludes {}",
            before.iter().map(|value| value.to_string()).collect::<Vec<_>>().join("; ")
        );
        onward.push(before.into());
        self.inseparable.extend(onward.last().cloned());
        if let Some(bad) = bad {
            return Ok(Some(End::Stuck(bad)));
        }
        self.admit(&onward, false)?;
        self.drop_lemma(id);
        Ok(None)
    }

    fn separator(&mut self, target: &Target, limits: Limits) -> Option<Separator> {
        let mut separation = Separation::new(self.vocabulary, &self.table, target);
        let mut found = separation.separate(limits);
        if found.as_ref().is_none_or(|own| own.size(self.vocabulary) > limits.literals) {
            found = separation.separate_anyhow(limits).or(found);
        }
        self.seeds.extend(separation.rare.into_iter().rev().take(2));
        found
    }

    fn learn(&mut self, separator: Separator, parent: usize) -> bool {
        let replaces_parent = separator.replaces_parent && !self.aims.contains(&parent);
        let Some(cube) = separator.into_cube(self.vocabulary, &mut self.table) else { return false };
        if replaces_parent {
            self.current.remove(&parent);
        }
        self.add(cube, false);
        true
    }

    /// Adds the states around a reachable one, and returns one of them that breaks a goal.
    fn explore(&mut self, state: SharedState) -> Result<Option<SharedState>> {
        self.expanded.insert(state.clone());
        let states = self.steps.around(state, ONWARD)?;
        self.seeds.extend(states.iter().take(4).cloned());
        self.found.extend(states.iter().cloned());
        self.admit(&states, true)
    }

    /// Tries to do without each lemma of a proof, the most costly first, and without those that depend on it.
    pub fn minimise(&mut self, may_go_on: &dyn Fn() -> bool) -> Result<()> {
        self.problem.budget.announce(format!("looking for redundant lemmas among {}", self.current.len()));
        let mut order: Vec<usize> = self.current.iter().copied().collect();
        order.sort_by_key(|&id| self.obligations.cube(id).map(|cube| cube.cost(self.vocabulary)));
        for &lemma in order.iter().rev().take_while(|_| may_go_on()) {
            let (mut rest, mut dropped) = (self.current.clone(), lemma);
            while !self.aims.contains(&dropped) && rest.remove(&dropped) && may_go_on() {
                match self.obligations.establish(self.vocabulary, &self.aims, &rest)? {
                    Ok(needed) => self.current.retain(|id| needed.contains(id)),
                    Err(failure) => dropped = failure.id,
                }
            }
        }
        let claims: Vec<usize> = self.aims.union(&self.current).copied().collect();
        claims
            .into_iter()
            .take_while(|_| may_go_on())
            .try_for_each(|id| self.obligations.shrink_supports(self.vocabulary, id))
    }

    /// Decides which of the useful lemmas are preserved, in the manner of Houdini.
    pub fn settle(&mut self) -> Result<()> {
        let mut kept = self.useful();
        while let Err(failure) = self.obligations.establish(self.vocabulary, &kept, &kept)? {
            kept.remove(&failure.id);
        }
        Ok(())
    }

    /// The lemmas that the aims or the newest lemmas rest on.
    fn useful(&self) -> Ids {
        let mut useful: Ids = self.aims.iter().chain(self.current.iter().rev().take(SHOWN)).copied().collect();
        let mut pending: Vec<usize> = useful.iter().copied().collect();
        while let Some(id) = pending.pop() {
            let supports = self.obligations.supports(id).filter_map(|own| own.1).flatten();
            pending.extend(supports.filter(|&lemma| self.current.contains(lemma) && useful.insert(*lemma)));
        }
        &useful & &self.current
    }

    /// The lemmas, with what is known of them without another query.
    pub fn learned(&self, is_proved: bool) -> Vec<Learned> {
        let useful = if is_proved { self.current.clone() } else { self.useful() };
        let mut preserved = useful.clone();
        let rests_on = |id: usize, lemmas: &Ids| {
            self.obligations
                .supports(id)
                .all(|own| own.1.is_some_and(|support| support.iter().all(|lemma| lemmas.contains(lemma))))
        };
        while let Some(&open) = preserved.iter().find(|&&id| !is_proved && !rests_on(id, &preserved)) {
            preserved.remove(&open);
        }
        let ids: Vec<usize> = self.current.iter().copied().collect();
        let learned = |id: &usize| {
            let (is_aim, is_useful, is_preserved) =
                (self.aims.contains(id), useful.contains(id), preserved.contains(id));
            Some(Learned {
                cube: self.obligations.cube(*id)?.clone(),
                is_aim,
                is_useful,
                is_preserved,
                needed_by: Vec::new(),
            })
        };
        let mut lemmas: Vec<Learned> = ids.iter().filter_map(learned).collect();
        for &id in self.aims.union(&useful) {
            let claimant = match self.obligations.claim(id) {
                Claim::Goal(name) => Claimant::Goal(name.clone()),
                Claim::Lemma(_) => Claimant::Lemma(ids.partition_point(|&own| own < id)),
            };
            for (action, support) in self.obligations.supports(id) {
                for at in support.into_iter().flatten().filter_map(|lemma| ids.binary_search(lemma).ok()) {
                    lemmas[at].needed_by.push((claimant.clone(), action.into()));
                }
            }
        }
        lemmas
    }
}
