//! Parallel breadth-first search over any space whose states are rows of numbers. TLA+ and CSP# both use it.
//!
//! States are stored whole, with no fingerprints, so none is ever taken for another. Threads work on the chunks of a
//! batch, and their results are merged in the order of the chunks. So states are numbered as one thread would number
//! them, and no result depends on timing.

mod edges;
mod findings;
pub(crate) mod index;
pub(crate) mod interner;
pub(crate) mod pages;
mod store;

pub(crate) use findings::Findings;

use crate::base::budget::{Budget, in_parallel};
use crate::base::error::{Diagnostic, Error, Result};
use edges::Edges;
use findings::{ChunkResult, Hit, Target};
use std::ops::ControlFlow;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use store::{GROUP, Rows};

pub(crate) const BATCH: usize = 8192;
const CHUNKS_PER_JOB: usize = 32;
/// Work that ends sooner than this is not worth starting threads for.
const TIME_ALONE: Duration = Duration::from_micros(400);
/// A batch of this many states gets all the threads from its start.
const LARGE_BATCH: usize = 2048;
const NO_PARENT: u32 = u32::MAX;

/// States and steps, in which a search looks for a shortest run to each of some numbered goals.
pub(crate) trait Space: Sync {
    /// What one thread needs for itself.
    type Worker: Send;

    fn worker(&self) -> Self::Worker;

    /// Looks at a state when it is first reached, and tells whether runs go on from it.
    fn inspect(
        &self,
        worker: &mut Self::Worker,
        state: &[u32],
        parent: Option<&[u32]>,
        findings: &mut Findings<'_>,
    ) -> Result<bool>;

    /// Gives the successors of a state, in an order that depends on the state alone.
    fn expand(&self, worker: &mut Self::Worker, state: &[u32], findings: &mut Findings<'_>) -> Result<()>;

    /// How to go on, given the steps of the run found to each goal, while states `level` steps deep are expanded.
    fn outlook(&self, found: &[Option<usize>], level: usize) -> Outlook;

    /// Runs when no thread is at work, before the reported rows are stored. It may write them with other numbers, so a
    /// worker can use provisional ones for what no stored row has.
    fn end_batch(&self, _: Vec<Report<'_, Self::Worker>>) -> Result<()> {
        Ok(())
    }
}

/// A worker, and the rows that it has reported in a batch.
pub(crate) struct Report<'a, W> {
    pub worker: &'a mut W,
    pub rows: Vec<&'a mut [u32]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outlook {
    Search,
    /// Only goals in the states of this level still matter.
    FinishLevel,
    Done,
}

pub(crate) struct Bfs<'s, S: Space> {
    space: &'s S,
    budget: &'s Budget,
    workers: Vec<Mutex<Option<S::Worker>>>,
    states: Rows,
    parents: Vec<u32>,
    edges: Option<Edges>,
    /// For each level that is complete, how many states are at most so many steps deep.
    level_ends: Vec<usize>,
    /// For each state that has been inspected, whether runs go on from it.
    goes_on: Vec<bool>,
    hits: Vec<Option<Hit>>,
    steps_to: Vec<Option<usize>>,
    level: usize,
    expanded: usize,
    uses_all_threads: AtomicBool,
    /// Every goal that a run of at most this many steps reaches has been found.
    pub complete_depth: Option<usize>,
    /// Every reachable state has been expanded.
    pub exhaustive: bool,
}

impl<'s, S: Space> Bfs<'s, S> {
    /// A search over states of `width` numbers, for goals numbered below `goals`.
    pub fn new(space: &'s S, width: usize, goals: usize, budget: &'s Budget) -> Self {
        Bfs {
            space,
            budget,
            workers: std::iter::repeat_with(Mutex::default).take(budget.jobs).collect(),
            states: Rows::new(width, width),
            edges: None,
            level_ends: Vec::new(),
            parents: Vec::new(),
            goes_on: Vec::new(),
            hits: vec![None; goals],
            steps_to: vec![None; goals],
            level: 0,
            expanded: 0,
            uses_all_threads: true.into(),
            complete_depth: None,
            exhaustive: false,
        }
    }

    /// This search, in which the first state with a key stands for all. The key is the first words of a row.
    pub fn with_keys(self, key_width: usize) -> Self {
        Bfs { states: Rows::new(self.states.width, key_width), ..self }
    }

    /// This search, which remembers its edges.
    pub fn keeping_edges(self) -> Self {
        Bfs { edges: Some(Edges::default()), ..self }
    }

    /// How many states are stored, also those that runs do not go on from.
    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// How many of them have been expanded.
    pub fn expanded(&self) -> usize {
        self.expanded
    }

    /// For each level so far, how many states are at most so many steps deep.
    pub fn level_ends(&self) -> &[usize] {
        &self.level_ends
    }

    /// Chooses between one thread and all that the budget has. No result depends on that.
    pub fn use_all_threads(&self, all: bool) {
        self.uses_all_threads.store(all, Relaxed);
    }

    pub fn row(&self, state: usize) -> &[u32] {
        self.states.row(state)
    }

    pub fn goes_on(&self, state: usize) -> bool {
        self.goes_on.get(state) == Some(&true)
    }

    /// How many of the stored states are at most `depth` steps deep. They have the lowest numbers.
    pub fn states_within(&self, depth: usize) -> usize {
        self.level_ends.get(depth).copied().unwrap_or(self.len())
    }

    /// The number of each edge from a state, with its target, if edges are kept.
    pub fn edges_from(&self, state: usize) -> impl Iterator<Item = (usize, u32)> {
        self.edges.iter().flat_map(move |edges| edges.from(state))
    }

    /// The row that an edge really leads to, if a key stands for several states.
    pub fn row_after(&self, edge: usize) -> Option<&[u32]> {
        self.edges.as_ref()?.rows.get(edge * self.states.width..(edge + 1) * self.states.width)
    }

    /// Adds an initial state, and tells whether more are of any use.
    pub fn start_from(&mut self, state: &[u32]) -> Result<bool> {
        self.start_from_stored(state, 1)
    }

    /// As [`Bfs::start_from`], for `count` rows that a worker has made, one after the other.
    pub fn start_from_all(&mut self, worker: &mut S::Worker, rows: &mut [u32], count: usize) -> Result<bool> {
        self.end_batch(&mut [], Some(Report { worker, rows: vec![rows] }))?;
        self.start_from_stored(rows, count)
    }

    fn start_from_stored(&mut self, rows: &[u32], count: usize) -> Result<bool> {
        self.add(rows, &vec![NO_PARENT; count])?;
        if self.states.len() - self.goes_on.len() >= BATCH {
            self.inspect_new(0)?;
        }
        Ok(self.outlook() != Outlook::Done)
    }

    /// Searches runs of at most `depth` steps.
    pub fn run(&mut self, depth: Option<usize>) -> Result<()> {
        self.run_with_pauses(depth, &mut |_| ControlFlow::Continue(()))
    }

    /// As [`Bfs::run`], but before each batch `pause` may look at the search so far, and end it.
    pub fn run_with_pauses(
        &mut self,
        depth: Option<usize>,
        pause: &mut dyn FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<()> {
        self.inspect_new(0)?;
        let mut frontier = 0..self.states.len();
        loop {
            self.level_ends.push(frontier.end);
            let last_level = depth == Some(self.level);
            let mut whole = !last_level;
            for start in frontier.clone().step_by(BATCH) {
                if self.outlook() == Outlook::Done || pause(self).is_break() {
                    return Ok(());
                }
                if self.states.len() >= BATCH {
                    self.budget.announce(format!("searching at depth {}: {} states", self.level, self.states.len()));
                }
                whole &= self.outlook() == Outlook::Search;
                self.expand(start..frontier.end.min(start + BATCH), whole)?;
            }
            if self.outlook() == Outlook::Done {
                return Ok(());
            }
            self.complete_depth = Some(self.level);
            frontier = frontier.end..self.states.len();
            if !whole || frontier.is_empty() {
                self.exhaustive = whole && self.outlook() == Outlook::Search;
                return Ok(());
            }
            self.level += 1;
        }
    }

    /// How many states runs go on from.
    pub fn state_count(&self) -> u64 {
        self.goes_on.iter().filter(|&&goes_on| goes_on).count() as u64
    }

    /// The states of the shortest run found to a goal.
    pub fn run_to(&self, goal: usize) -> Option<Vec<&[u32]>> {
        let hit = self.hits[goal].as_ref()?;
        let numbers = std::iter::successors(Some(hit.state), |&state| self.parent(state));
        let mut run: Vec<_> = hit.beyond.as_deref().into_iter().chain(numbers.map(|at| self.states.row(at))).collect();
        run.reverse();
        Some(run)
    }

    fn parent(&self, state: usize) -> Option<usize> {
        Some(self.parents[state]).filter(|&parent| parent != NO_PARENT).map(|parent| parent as usize)
    }

    fn outlook(&self) -> Outlook {
        self.space.outlook(&self.steps_to, self.level)
    }

    /// Stores those of the rows that are new, and gives the number of each row.
    fn add(&mut self, rows: &[u32], parents: &[u32]) -> Result<Vec<u32>> {
        if self.states.len() + parents.len() >= NO_PARENT as usize {
            return Err(Error::GaveUp(Diagnostic::new(format!("there are about {NO_PARENT} states or more"))));
        }
        let (width, mut tags, mut numbers) = (self.states.width, Vec::new(), Vec::with_capacity(parents.len()));
        for (group, parents) in parents.chunks(GROUP).enumerate() {
            let rows = &rows[group * GROUP * width..];
            self.states.prefetch(rows, parents.len(), &mut tags);
            for (at, (&parent, &tag)) in parents.iter().zip(&tags).enumerate() {
                let number = self.states.insert(tag, &rows[at * width..][..width]);
                if number == self.parents.len() {
                    self.parents.push(parent);
                }
                numbers.push(number as u32);
            }
        }
        Ok(numbers)
    }

    fn expand(&mut self, batch: Range<usize>, wants_successors: bool) -> Result<()> {
        self.expanded = batch.end;
        let chunk_results = self.in_chunks(batch, self.level, wants_successors, |worker, state, findings| {
            if self.goes_on[state] { self.space.expand(worker, self.states.row(state), findings) } else { Ok(()) }
        })?;
        let gathered = self.gather(chunk_results, self.level);
        // The states that came before an error may still reach a goal.
        self.inspect_new(self.level + 1).and(gathered)
    }

    fn inspect_new(&mut self, steps: usize) -> Result<()> {
        while self.goes_on.len() < self.states.len() && self.outlook() == Outlook::Search {
            let batch = self.goes_on.len()..self.states.len().min(self.goes_on.len() + 4 * BATCH);
            self.goes_on.resize(batch.end, true);
            let chunk_results = self.in_chunks(batch, steps, false, |worker, state, findings| {
                let parent = self.parent(state).map(|parent| self.states.row(parent));
                if !self.space.inspect(worker, self.states.row(state), parent, findings)? {
                    findings.result.dead_ends.push(state);
                }
                Ok(())
            })?;
            self.gather(chunk_results, steps)?;
        }
        Ok(())
    }

    /// Takes in what was found about states that are `steps` deep.
    fn gather(&mut self, chunk_results: Vec<ChunkResult>, steps: usize) -> Result<()> {
        for chunk_result in chunk_results {
            let numbers = self.add(&chunk_result.successors, &chunk_result.parents)?;
            if let Some(edges) = &mut self.edges {
                for (from, target) in chunk_result.edges {
                    match target {
                        Target::Stored(number) => edges.push(from, number),
                        Target::New(index) => edges.push(from, numbers[index as usize]),
                    }
                }
                edges.rows.extend(chunk_result.edge_rows);
            }
            for hit in chunk_result.hits {
                let (goal, steps) = (hit.goal, steps + usize::from(hit.beyond.is_some()));
                if self.steps_to[goal].is_none_or(|known| steps < known) {
                    (self.steps_to[goal], self.hits[goal]) = (Some(steps), Some(hit));
                }
            }
            chunk_result.dead_ends.into_iter().for_each(|state| self.goes_on[state] = false);
            chunk_result.error.map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    /// Does `work` for each state, in parallel. The results come in order, and end with the first that has an error.
    fn in_chunks(
        &self,
        batch: Range<usize>,
        steps: usize,
        wants_successors: bool,
        work: impl Fn(&mut S::Worker, usize, &mut Findings<'_>) -> Result<()> + Sync,
    ) -> Result<Vec<ChunkResult>> {
        let threads = if self.uses_all_threads.load(Relaxed) { self.workers.len() } else { 1 };
        let size = batch.len().div_ceil(threads * CHUNKS_PER_JOB).max(1);
        let slots: Vec<OnceLock<ChunkResult>> = batch.clone().step_by(size).map(|_| OnceLock::new()).collect();
        let claimed = AtomicUsize::new(0);
        let work_on_chunks = |job: usize, until: Option<Instant>| {
            let mut worker = self.workers[job].lock().unwrap_or_else(PoisonError::into_inner);
            let mut findings =
                Findings::new(&self.states, &self.steps_to, steps, wants_successors, self.edges.is_some());
            while until.is_none_or(|until| Instant::now() < until) {
                let chunk = claimed.fetch_add(1, Relaxed);
                let Some(slot) = slots.get(chunk) else { break };
                let worker = worker.get_or_insert_with(|| self.space.worker());
                let mut states = batch.clone().skip(chunk * size).take(size);
                let visit = |state| {
                    findings.state = state;
                    work(worker, state, &mut findings)
                };
                let error = self.budget.check().and_then(|()| states.try_for_each(visit)).err();
                if error.is_some() {
                    claimed.store(slots.len(), Relaxed);
                }
                slot.get_or_init(|| findings.take(job, error));
            }
        };
        if batch.len() < LARGE_BATCH {
            work_on_chunks(0, (threads > 1).then(|| Instant::now() + TIME_ALONE));
        }
        match slots.len().saturating_sub(claimed.load(Relaxed)).min(threads) {
            0 | 1 => work_on_chunks(0, None),
            jobs => drop(in_parallel(jobs, |job| work_on_chunks(job, None))?),
        }
        let mut results: Vec<ChunkResult> = slots.into_iter().map_while(OnceLock::into_inner).collect();
        self.end_batch(&mut results, None)?;
        Ok(results)
    }

    /// Hands every worker to the space, with the rows that it has reported.
    fn end_batch(&self, results: &mut [ChunkResult], other: Option<Report<'_, S::Worker>>) -> Result<()> {
        let mut rows: Vec<Vec<&mut [u32]>> = self.workers.iter().map(|_| Vec::new()).collect();
        results.iter_mut().for_each(|result| rows[result.job].extend(result.rows()));
        let mut workers =
            Vec::from_iter(self.workers.iter().map(|it| it.lock().unwrap_or_else(PoisonError::into_inner)));
        let own =
            workers.iter_mut().zip(rows).filter_map(|(worker, rows)| Some(Report { worker: worker.as_mut()?, rows }));
        self.space.end_batch(
            own.chain(other.map(|Report { worker, rows }| Report { worker, rows: rows.into_iter().collect() }))
                .collect(),
        )
    }
}
