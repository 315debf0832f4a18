//! What a proof takes for granted about the constants.

use super::terms::Term;

/// Something that every query takes for granted.
pub(crate) struct Assumption {
    pub sentence: String,
    pub(in crate::first_order) formula: Term,
    pub(in crate::first_order) subject: Subject,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::first_order) enum Subject {
    Assume,
    Kind,
    /// It matters only where something is counted.
    Size,
}
