//! First-order terms, which know nothing of TLA+ expressions or of solvers.

pub(super) mod assumption;
mod binding;
mod simplify;
pub(super) mod symbols;
pub(super) mod terms;
