//! Outcomes as text, JSON and ITF. Nothing here decides anything, or writes anywhere.

mod diagnostic;
mod difference;
mod itf;
mod json;
mod listing;
mod page;
mod run;
mod table;
mod text;
mod wrap;

pub(crate) use itf::itf;
pub(crate) use json::json;
pub(crate) use listing::Listing;
pub(crate) use page::harmless;
pub(crate) use text::{TextOptions, text};

/// Stands near the start of every file that the tool writes, which is how it knows that it may replace one.
pub(crate) const SIGNATURE: &str = "written by indcheck";
