//! The parts of a formula that the evaluator computes, and the variables that any part can read.

use super::super::heap::word::{UNSET, boolean};
use super::compiler::{Compiler, Mode};
use super::{Term, cost};
use crate::model::{Expr, Kind, Local, Op};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeSet;

/// Inlining repeats the evaluation of arguments and LET names. A leaf is refused if that makes it larger than this.
const LARGEST_LEAF: usize = 20_000;

/// The variables that some expressions can read, also behind definitions.
#[derive(Default)]
pub(super) struct VariableReads {
    pub unprimed: BTreeSet<usize>,
    pub primed: BTreeSet<usize>,
    /// A prime may reach an argument, so that its value is not all that matters of it.
    pub primes_names: bool,
}

/// Where a subexpression reads its variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Unprimed,
    Primed,
}

impl Compiler<'_> {
    /// It over-approximates. The primed variables under an ENABLED are none of the step's, and count as unprimed.
    pub fn variable_reads(&self, roots: &[Expr]) -> VariableReads {
        let (mut reads, mut seen) = (VariableReads::default(), FxHashSet::default());
        let mut waiting = Vec::from_iter(roots.iter().map(|&root| (root, Place::Unprimed, false)));
        let mut primes_outside_enabled = false;
        let has_unbound_names = |e: Expr| self.model.node(e).free.iter().any(|&local| self.binding(local).is_none());
        while let Some(visit @ (e, place, is_under_enabled)) = waiting.pop() {
            if !seen.insert(visit) {
                continue;
            }
            let kind = self.model.kind(e);
            let primed = match kind {
                Kind::Variable(variable) => {
                    if place == Place::Primed { &mut reads.primed } else { &mut reads.unprimed }.insert(*variable);
                    None
                }
                Kind::Op(Op::Prime | Op::Unchanged | Op::StepOrStutter | Op::ChangingStep, operands) => operands.last(),
                _ => None,
            };
            // ENABLED gives an argument primed variables of its own.
            reads.primes_names |= matches!(kind, Kind::Op(Op::Enabled, _)) && has_unbound_names(e);
            if let Some(&operand) = primed {
                let reads_names = has_unbound_names(operand);
                reads.primes_names |= reads_names;
                primes_outside_enabled |= reads_names && !is_under_enabled;
                waiting.push((operand, if is_under_enabled { place } else { Place::Primed }, is_under_enabled));
            }
            if !matches!(kind, Kind::Op(Op::Prime, _)) {
                let is_under_enabled = is_under_enabled || matches!(kind, Kind::Op(Op::Enabled, _));
                let parts = kind.children().into_iter().chain(self.model.body_behind(kind));
                waiting.extend(parts.map(|part| (part, place, is_under_enabled)));
            }
        }
        if primes_outside_enabled {
            reads.primed.extend(&reads.unprimed);
        }
        reads
    }

    /// The registers of the variables, in the present context.
    pub fn registers_of(&self, reads: &VariableReads) -> Vec<usize> {
        let unprimed = reads.unprimed.iter().map(|&variable| self.variable_register(variable, self.context.is_primed));
        unprimed.chain(reads.primed.iter().map(|&variable| self.variable_register(variable, true))).collect()
    }

    /// The size of an expression as a tree.
    fn size(&mut self, e: Expr) -> usize {
        if let Some(size) = self.sizes.get(&e) {
            return *size;
        }
        let size =
            self.model.kind(e).children().into_iter().fold(1, |sum: usize, part| sum.saturating_add(self.size(part)));
        self.sizes.insert(e, size);
        size
    }

    /// `None` if `e` mentions a recursive name that is defined outside it.
    pub fn leaf(&mut self, e: Expr, mode: Mode) -> Option<Term> {
        let free = self.model.node(e).free.iter();
        let locals: Vec<(Local, usize)> =
            free.map(|&local| Some((local, self.binding(local)?.1))).collect::<Option<_>>()?;
        (self.size(e) <= LARGEST_LEAF).then(|| self.cost += cost::LOOP)?;
        let e = if self.context.is_primed { self.add(Kind::Op(Op::Prime, vec![e]), e) } else { e };
        let VariableReads { unprimed, mut primed, .. } = self.variable_reads(&[e]);
        // The evaluator's way with such a guard depends on whether every variable has been assigned.
        if mode == Mode::Guard && (!primed.is_empty() || self.model.node(e).level > crate::model::Level::State) {
            primed.extend(0..self.model.variables.len());
        }
        let primed = Vec::from_iter(primed.into_iter().map(|variable| self.variable_register(variable, true)));
        let unprimed = Vec::from_iter(unprimed.into_iter().map(|variable| self.variable_register(variable, false)));
        let registers = locals.iter().map(|local| &local.1).chain(&unprimed).chain(&primed);
        self.reads.extend(registers.map(|&register| smallvec![register]));
        Some(Term::of(move |m| {
            m.spend(cost::LEAF).filter(|()| primed.iter().all(|&register| m.registers[register] != UNSET))?;
            let bindings: SmallVec<[_; 6]> =
                locals.iter().map(|&(local, at)| (local, m.heap.value(m.registers[at]))).collect();
            let primed_registers = m.primed_registers();
            let before = m.current.of(&mut m.heap, &m.registers[1..=m.variables]);
            let value = match mode {
                _ if !primed.is_empty() => {
                    let after = m.next.of(&mut m.heap, &m.registers[primed_registers]);
                    m.evaluator.value_of_step_with(e, &bindings, before, after)
                }
                Mode::Guard => return m.evaluator.passes_as_guard(e, &bindings, before).ok().map(boolean),
                Mode::Value => m.evaluator.value_with(e, &bindings, before),
            };
            m.heap.word(&value.ok()?)
        }))
    }
}
