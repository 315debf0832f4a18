//! What one thread finds about a chunk of states, before the search takes it in.

use super::index::Tag;
use super::store::{GROUP, Rows};
use crate::base::error::Error;

/// A run that reaches a goal: to a stored state, and perhaps one step beyond.
#[derive(Clone)]
pub(super) struct Hit {
    pub goal: usize,
    pub state: usize,
    pub beyond: Option<Box<[u32]>>,
}

/// Where an edge leads.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Stored(u32),
    /// To the chunk's successor with this index.
    New(u32),
}

/// What came of one chunk of states, up to the first error.
#[derive(Default)]
pub(super) struct ChunkResult {
    /// The thread that worked on it.
    pub job: usize,
    /// The rows that the search does not have, each once, with the state that first led to each.
    pub successors: Vec<u32>,
    pub parents: Vec<u32>,
    pub edges: Vec<(u32, Target)>,
    pub edge_rows: Vec<u32>,
    pub hits: Vec<Hit>,
    pub dead_ends: Vec<usize>,
    pub error: Option<Error>,
}

impl ChunkResult {
    /// Every row in it.
    pub fn rows(&mut self) -> impl Iterator<Item = &mut [u32]> {
        let beyond = self.hits.iter_mut().filter_map(|hit| hit.beyond.as_deref_mut());
        [&mut self.successors[..], &mut self.edge_rows].into_iter().chain(beyond)
    }
}

/// Takes what a [`super::Space`] finds about one state after another.
pub(crate) struct Findings<'a> {
    known: &'a Rows,
    steps_to: &'a [Option<usize>],
    pub(super) state: usize,
    /// How many steps deep the state is.
    pub steps: usize,
    wants_successors: bool,
    keeps_edges: bool,
    /// Successors that have not been looked up yet, and the states that lead to them.
    waiting: Vec<u32>,
    waiting_parents: Vec<u32>,
    tags: Vec<Tag>,
    new: Rows,
    pub(super) result: ChunkResult,
}

impl<'a> Findings<'a> {
    pub(super) fn new(
        known: &'a Rows,
        steps_to: &'a [Option<usize>],
        steps: usize,
        wants_successors: bool,
        keeps_edges: bool,
    ) -> Self {
        let (waiting, waiting_parents, tags, result) = Default::default();
        let new = Rows::new(known.width, known.key_width);
        Findings {
            known,
            steps_to,
            state: 0,
            steps,
            wants_successors,
            keeps_edges,
            waiting,
            waiting_parents,
            tags,
            new,
            result,
        }
    }

    /// Once false, this stays false for the rest of the search.
    pub fn wants_successors(&self) -> bool {
        self.wants_successors
    }

    /// Whether an earlier batch has reached this goal.
    pub fn is_found(&self, goal: usize) -> bool {
        self.steps_to[goal].is_some()
    }

    /// Reports a successor of the state that is being expanded.
    #[inline]
    pub fn successor(&mut self, next: &[u32]) {
        if self.wants_successors {
            self.waiting.extend_from_slice(next);
            self.waiting_parents.push(self.state as u32);
            if self.waiting_parents.len() == GROUP {
                self.look_up();
            }
        }
    }

    fn look_up(&mut self) {
        let Findings { known, waiting, waiting_parents, tags, new, result, .. } = self;
        known.prefetch(waiting, waiting_parents.len(), tags);
        for (at, (&parent, &tag)) in waiting_parents.iter().zip(&*tags).enumerate() {
            let row = &waiting[at * known.width..][..known.width];
            let target = match known.find(tag, row) {
                Some(number) => Target::Stored(number as u32),
                None => {
                    let index = new.insert(tag, row);
                    if index == result.parents.len() {
                        result.parents.push(parent);
                    }
                    Target::New(index as u32)
                }
            };
            if self.keeps_edges {
                result.edges.push((parent, target));
                result.edge_rows.extend(if known.key_width < known.width { row } else { &[] });
            }
        }
        waiting.clear();
        waiting_parents.clear();
    }

    /// Ends a chunk.
    pub(super) fn take(&mut self, job: usize, error: Option<Error>) -> ChunkResult {
        self.look_up();
        let successors = self.new.to_words();
        self.new.clear();
        ChunkResult { job, successors, error, ..std::mem::take(&mut self.result) }
    }

    /// The state reaches this goal.
    pub fn goal(&mut self, goal: usize) {
        self.record(goal, None);
    }

    /// The step from the state to `next` reaches this goal.
    pub fn goal_beyond(&mut self, goal: usize, next: &[u32]) {
        self.record(goal, Some(next));
    }

    fn record(&mut self, goal: usize, beyond: Option<&[u32]>) {
        let alike = |hit: &Hit| hit.goal == goal && hit.beyond.is_some() == beyond.is_some();
        if !self.result.hits.iter().any(alike) {
            self.result.hits.push(Hit { goal, state: self.state, beyond: beyond.map(Box::from) });
        }
    }
}
