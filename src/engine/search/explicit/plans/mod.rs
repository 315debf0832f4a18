//! Formulas compiled to *plans*: trees of closures (Feeley and Lapalme, 1987) that work on the words of a heap.
//!
//! Definitions are inlined. A part that is used twice, or does not change in a loop, is kept in a register from its
//! first use on (`compiler`). A costly part is memoized on what it reads, such as `pc[self]`, and so is shared by all
//! the states that differ elsewhere (`memo`). What has no closure of its own is a *leaf*, which the evaluator computes.
//!
//! Soundness: a plan evaluates at least what the evaluator would. Whenever a value is undefined, a set is infinite or
//! anything else is unusual, it gives up, and the evaluator takes the whole formula. So a plan changes neither a result
//! nor the order of successors. `differential` compares the two on random expressions.

mod binders;
mod compiler;
mod functions;
mod leaves;
mod logic;
mod machine;
mod membership;
mod memo;
mod operators;
mod recursion;
mod sequences;
mod sets;
mod steps;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use machine::Machine;

use super::heap::Word;
use super::heap::word::{UNSET, truth};
use crate::model::{Expr, Model};
use std::sync::OnceLock;

/// The formulas that machines are asked about, by their index. They are compiled when the first machine finds that
/// worth while.
pub(crate) struct Formulas {
    actions: Vec<Expr>,
    /// Expressions about a state, or about a step between two given states.
    terms: Vec<Expr>,
    plans: OnceLock<Plans>,
}

impl Formulas {
    pub fn new(actions: Vec<Expr>, terms: Vec<Expr>) -> Formulas {
        Formulas { actions, terms, plans: OnceLock::new() }
    }
}

struct Plans {
    /// The model, with the expressions that inlining has added.
    model: Model,
    /// `None` for a formula that cannot be compiled.
    actions: Vec<Option<steps::Step>>,
    /// For each term its plan, and the whole of it as a leaf for when that gives up.
    terms: Vec<[Option<Term>; 2]>,
    procedures: Vec<Option<recursion::Procedure>>,
    /// The first contents of the registers. Register 0 never has a value. Then come the variables, the primed
    /// variables, and in any order the literals, the bound variables and the results that are kept.
    registers: Vec<Word>,
    /// The registers of the closed constant expressions.
    constants: Vec<usize>,
    memos: usize,
}

/// Computes a word, or gives up with `None`.
type Code = Box<dyn Fn(&mut Machine<'_>) -> Option<Word> + Send + Sync>;

/// A compiled expression. Its value is in the register, or else the code computes it.
struct Term {
    register: usize,
    code: Code,
}

impl Term {
    fn of(code: impl Fn(&mut Machine<'_>) -> Option<Word> + Send + Sync + 'static) -> Term {
        Term { register: 0, code: Box::new(code) }
    }

    /// It gives up while the register has no value.
    fn in_register(register: usize) -> Term {
        Term { register, code: Box::new(|_| None) }
    }

    #[inline(always)]
    fn get(&self, m: &mut Machine<'_>) -> Option<Word> {
        match m.registers[self.register] {
            UNSET => (self.code)(m),
            word => Some(word),
        }
    }

    #[inline(always)]
    fn holds(&self, m: &mut Machine<'_>) -> Option<bool> {
        truth(self.get(m)?)
    }

    #[inline(always)]
    fn integer(&self, m: &mut Machine<'_>) -> Option<i64> {
        let word = self.get(m)?;
        m.heap.objects.integer(word)
    }
}

/// Costs are in units of about one closure's time.
mod cost {
    /// Of making an object.
    pub const OBJECT: u64 = 10;
    /// Of entering a loop. It is also the least cost of an expression that gets a memo.
    pub const LOOP: u64 = 16;
    /// Of a call of the evaluator.
    pub const LEAF: u64 = 400;
    /// Of one tick of the evaluator.
    pub const TICK: u64 = 50;
}
