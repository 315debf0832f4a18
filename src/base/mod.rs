//! What every stage shares: source text, values, errors, resource limits and safe writing.

pub(crate) mod budget;
pub(crate) mod error;
pub(crate) mod file;
pub(crate) mod machine;
pub(crate) mod request;
pub(crate) mod source;
pub(crate) mod spelling;
pub(crate) mod text;
pub(crate) mod turns;
pub(crate) mod types;
pub(crate) mod value;

/// Stands near the start of every file that the tool writes, which is how it knows that it may replace one.
pub(crate) const SIGNATURE: &str = "written by indcheck";
