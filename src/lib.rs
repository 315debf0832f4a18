//! A symbolic invariant checker for TLA+ and CSP# specifications.
#![forbid(unsafe_code)]

mod base;
mod engine;
mod eval;
mod model;
mod outcome;
mod syntax;

pub use outcome::Verdict;
