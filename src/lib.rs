//! A symbolic invariant checker for TLA+ and CSP# specifications.
#![forbid(unsafe_code)]

mod base;
mod circuit;
mod engine;
mod eval;
mod finite;
mod model;
mod outcome;
mod solver;
mod syntax;

pub use outcome::Verdict;
