//! Explicit-state model checking, as TLC does it: a breadth-first search in which compiled formulas (`plans`)
//! compute the successors, on hash-consed values (`heap`).

mod cache;
mod canonical;
mod footprint;
mod heap;
pub(crate) mod plans;
mod reduction;
mod space;
#[cfg(test)]
mod tests;

pub(super) use heap::Word;
pub(super) use space::Specification;

use super::finding::{ALL_REACHED, Finding};
use crate::base::budget::drop_in_background;
use crate::base::error::Result;
use crate::breadth_first::Bfs;
use crate::engine::Problem;
use crate::engine::replay::Replay;
use crate::outcome::Stats;
use space::FAILURE;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;

/// A shortest failing run of at most `depth` steps, replayed.
pub(super) fn search(problem: Problem<'_>, depth: usize) -> Finding {
    search_with(problem, depth, false, &mut |space, bfs| {
        space.start(bfs, &mut |_| ControlFlow::Continue(())).and_then(|_| bfs.run(Some(depth)))
    })
}

/// What gives a search its initial states, and runs it.
pub(super) type Driver<'d> =
    dyn for<'s, 'm> FnMut(&'s Specification<'m>, &mut Bfs<'s, Specification<'m>>) -> Result<()> + 'd;

/// As [`search`], for a caller that runs the search itself, and may need its edges.
pub(super) fn search_with(problem: Problem<'_>, depth: usize, keeps_edges: bool, drive: &mut Driver<'_>) -> Finding {
    let Problem { model, task, budget, .. } = problem;
    let shared = match space::Shared::of(problem) {
        Ok(shared) => shared,
        Err(error) => return error.into(),
    };
    let space = Specification::new(problem, &shared);
    let mut bfs = if keeps_edges { space.new_search().keeping_edges() } else { space.new_search() };
    let ended = drive(&space, &mut bfs);
    let end = match bfs.run_to(FAILURE) {
        Some(run) => {
            let mut heap = space.values.heap();
            let states = run.into_iter().map(|row| heap.state(space.state(row))).collect();
            Replay::new(model, task, budget).run(states).map(Some)
        }
        None => ended.map(|()| None),
    };
    let finding = Finding {
        remarks: if matches!(end, Ok(Some(_))) {
            Default::default()
        } else {
            reduction::remarks(problem, shared.group.as_ref())
        },
        end,
        complete_depth: if bfs.exhaustive { Some(depth) } else { bfs.complete_depth },
        at_every_depth: bfs.exhaustive.then_some(ALL_REACHED),
        bounds: Vec::new(),
        enabled: Some(space.enabled.iter().map(|enabled| enabled.load(Relaxed)).collect()),
        stats: Stats { counts: vec![("states", bfs.state_count())], phases: Vec::new() },
    };
    drop(bfs);
    drop(space);
    drop_in_background(shared);
    finding
}
