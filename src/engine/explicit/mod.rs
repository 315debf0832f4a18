//! Breadth-first search over concrete states.

pub(crate) mod bfs;
pub(crate) mod interner;
mod memo;
mod sample;
mod store;
#[cfg(test)]
mod tests;
mod tla;

pub(crate) use sample::{sample, sample_from};
pub(crate) use tla::search;
