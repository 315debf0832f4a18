//! What a process can do: hash-consed terms, and the steps between them.

mod alphabet;
mod firing;
mod moves;
mod parties;
mod terms;
mod unfolding;

pub(super) use firing::Transition;
pub(super) use moves::{Cause, Stepper};
pub(super) use terms::{TermId, Terms};
