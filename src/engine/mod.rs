//! The ways to decide a task. Engines return data and print nothing.

pub(crate) mod explicit;
pub(crate) mod replay;
