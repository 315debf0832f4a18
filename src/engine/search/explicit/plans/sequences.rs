//! Sequences and folds. The operators give up on strings.

use super::super::heap::word::small;
use super::super::heap::{Shape, Word};
use super::binders::{Frame, Runs};
use super::compiler::{Compiler, Mode};
use super::{Machine, Term, cost};
use crate::model::{Expr, Kind, Op};
use std::ops::Range;

impl Machine<'_> {
    /// Pushes some items of a sequence on the heap's stack.
    #[inline(always)]
    fn push_items(&mut self, sequence: Word, which: impl FnOnce(usize) -> Option<Range<usize>>) -> Option<()> {
        let items = self.heap.objects.items(sequence)?;
        self.heap.stack.extend_from_slice(items.get(which(items.len())?)?);
        Some(())
    }
}

/// The sequence whose items `push` gives.
fn sequence(push: impl Fn(&mut Machine<'_>) -> Option<()> + Send + Sync + 'static) -> Term {
    Term::of(move |m| {
        let start = m.heap.begin();
        push(m)?;
        m.admit(start)?;
        m.heap.finish(Shape::Sequence, start)
    })
}

impl Compiler<'_> {
    pub fn sequence_operation(&mut self, op: Op, operands: &[Expr]) -> Option<Term> {
        let operands = self.terms(operands, Mode::Value)?;
        let push_whole =
            |m: &mut Machine<'_>, term: &Term| term.get(m).and_then(|it| m.push_items(it, |count| Some(0..count)));
        Some(match op {
            Op::Len => {
                Term::of(move |m| operands[0].get(m).and_then(|it| small(m.heap.objects.items(it)?.len() as i64)))
            }
            Op::Head => Term::of(move |m| operands[0].get(m).and_then(|it| m.heap.objects.items(it)?.first().copied())),
            Op::Tuple => sequence(move |m| m.push_all(&operands)),
            Op::Append => sequence(move |m| push_whole(m, &operands[0]).and_then(|()| m.push_all(&operands[1..]))),
            Op::Concat => sequence(move |m| operands.iter().try_for_each(|operand| push_whole(m, operand))),
            Op::Tail => sequence(move |m| operands[0].get(m).and_then(|it| m.push_items(it, |count| Some(1..count)))),
            _ => sequence(move |m| {
                let (whole, from, to) = (operands[0].get(m)?, operands[1].integer(m)?, operands[2].integer(m)?);
                m.push_items(whole, |_| match from > to {
                    true => Some(0..0),
                    false => Some(usize::try_from(from).ok()?.checked_sub(1)?..usize::try_from(to).ok()?),
                })
            }),
        })
    }

    /// The operator argument of a primitive, which has `count` parameters.
    fn operator(&mut self, operator: Expr, count: usize) -> Option<(Frame, Term)> {
        let Kind::Lambda(names, body) = self.model.kind(operator).clone() else { return None };
        (names.len() == count).then(|| self.scope((&names, count), Runs::Often, |own, _| own.term(body)))?
    }

    /// `SelectSeq(operand, test)`
    pub fn selection(&mut self, operand: Expr, test: Expr) -> Option<Term> {
        self.cost += cost::OBJECT;
        let (operand, (frame, test)) = (self.term(operand)?, self.operator(test, 1)?);
        Some(sequence(move |m| {
            let whole = operand.get(m)?;
            (0..m.heap.objects.items(whole)?.len()).try_for_each(|at| {
                let item = m.heap.objects.part(whole, at);
                frame.enter(m, [item])?;
                test.holds(m).map(|holds| m.heap.stack.extend(holds.then_some(item)))
            })
        }))
    }

    pub fn fold(&mut self, is_of_set: bool, operands: &[Expr]) -> Option<Term> {
        let (base, collection, (frame, step)) =
            (self.term(operands[1])?, self.term(operands[2])?, self.operator(operands[0], 2)?);
        Some(Term::of(move |m| {
            let (base, whole) = (base.get(m)?, collection.get(m)?);
            let parts = if is_of_set { m.heap.objects.members(whole) } else { m.heap.objects.items(whole) };
            (0..parts?.len()).try_fold(base, |so_far, at| {
                let part = m.heap.objects.part(whole, at);
                frame.enter(m, if is_of_set { [part, so_far] } else { [so_far, part] })?;
                step.get(m)
            })
        }))
    }
}
