//! Queries, and the SMT-LIB scripts that put them to a solver.

pub(super) mod query;
pub(super) mod script;
pub(super) mod theory;
