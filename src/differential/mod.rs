//! Tests that set the engines against each other on random input.
//!
//! They are seeded. `INDCHECK_SEED` moves to other seeds, and `INDCHECK_EXPRESSIONS` and
//! `INDCHECK_SPECIFICATIONS` say how many to try; `scripts/long-run` sets them.

mod axioms;
mod every_size;
mod expressions;
mod generator;
mod plans;
mod specifications;

use crate::base::budget::in_parallel;
use crate::base::request::Request;
use crate::model::{self, Model, Task};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
}

/// Runs `trial` for `count` seeds, on stacks as deep as a check has.
fn for_seeds<T: Send>(count: u64, trial: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let first = setting("INDCHECK_SEED", 0);
    let share = |own: usize| (first..first + count).skip(own).step_by(2).map(&trial).collect::<Vec<T>>();
    in_parallel(2, share).unwrap().into_iter().flatten().collect()
}

fn load(module: &str, config: &str) -> (Model, Task) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Random.tla");
    std::fs::write(&path, module).unwrap();
    std::fs::write(path.with_extension("cfg"), config).unwrap();
    let request = Request { model: path.display().to_string(), ..Request::default() };
    model::load(&request).unwrap_or_else(|error| panic!("{error:?}\n{module}"))
}
