//! Outcomes as text, JSON and ITF. Nothing here decides anything, or writes anywhere.

mod diagnostic;
mod difference;
mod dot;
mod itf;
mod json;
mod listing;
mod page;
mod run;
mod table;
mod text;
mod wrap;

pub(crate) use crate::base::SIGNATURE;
pub(crate) use dot::dot;
pub(crate) use itf::itf;
pub(crate) use json::json;
pub(crate) use listing::Listing;
pub(crate) use page::harmless;
pub(crate) use text::{TextOptions, text};
