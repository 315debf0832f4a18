//! A symbolic invariant checker for TLA+ and CSP# specifications.
#![forbid(unsafe_code)]

mod base;
mod model;
mod outcome;

pub use outcome::Verdict;
