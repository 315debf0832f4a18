//! The first-order encoding, which speaks of every value of the constants. The state is built from many-sorted symbols by
//! the types that the invariant states (`translation/typed.rs`). What has no type has the one sort of all values, as in
//! the SMT encoding of TLAPS (Merz and Vanzetto, 2012). Set operators are rewritten away where they can be.
//!
//! Soundness: nothing rests on an inferred type, so two constants may overlap, a set may be empty or infinite, and a
//! step may leave any type. Every axiom is a theorem of set theory, apart from those that `Theory::assumptions` lists.
//!
//! `translation` makes the terms of `logic`, `instantiation` picks ground instances of them, and `smt` writes those.

mod instantiation;
mod logic;
mod smt;
mod translation;

pub(crate) use instantiation::{Instantiation, Round, Tuning};
pub(crate) use logic::terms::Term;
pub(crate) use smt::query::{Premise, Query, Relevance};
pub(crate) use smt::theory::Theory;
pub(crate) use translation::Translator;
pub(crate) use translation::scope::State;
pub(crate) use translation::steps::{Defined, Judgement, Steps};
