//! Functions and records: building, applying and updating them.

use super::super::heap::word::{FALSE, boolean};
use super::super::heap::{Shape, Word};
use super::binders::{Frame, Runs, each_binding};
use super::compiler::{Compiler, Mode};
use super::memo::follow;
use super::{Machine, Term, cost};
use crate::base::value::Value;
use crate::model::{Bound, Expr, Kind, Op, Pattern, Update};
use smallvec::{SmallVec, smallvec};

/// One `![a][b] = value` of an EXCEPT. The frame binds `@`.
struct Change {
    path: Vec<Term>,
    frame: Frame,
    value: Term,
}

impl Change {
    /// What becomes of `old`, which is at the end of the first `depth` keys of the path.
    fn applied_to(&self, m: &mut Machine<'_>, old: Word, depth: usize) -> Option<Word> {
        let Some(key) = self.path.get(depth) else {
            return self.frame.enter(m, [old]).and_then(|()| self.value.get(m));
        };
        let key = key.get(m)?;
        let Some(at) = m.heap.objects.key_position(old, key)? else { return Some(old) };
        let before = m.heap.objects.entries(old)?.values[at];
        let after = self.applied_to(m, before, depth + 1)?;
        if after == before {
            return Some(old);
        }
        let (copy, first) = m.heap.begin_copy(old)?;
        m.heap.stack[first + at] = after;
        m.heap.finish_function(copy)
    }
}

impl Compiler<'_> {
    pub fn record(&mut self, e: Expr, fields: Vec<(Value, Expr)>) -> Option<Term> {
        self.cost += cost::OBJECT;
        let (domain, values) = self.fields(e, fields).filter(|fields| !fields.1.is_empty())?;
        Some(Term::of(move |m| {
            let (domain, start) = (domain.get(m)?, m.heap.begin());
            m.heap.stack.push(domain);
            m.push_all(&values)?;
            m.heap.finish(Shape::Function, start)
        }))
    }

    /// `[bounds |-> body]`
    pub fn function(&mut self, bounds: &[Bound], body: Expr) -> Option<Term> {
        self.cost += cost::OBJECT;
        let (binders, body) = self.binders(bounds, body)?;
        Some(Term::of(move |m| {
            if let [only] = &binders[..] {
                let keys = only.members.list(m)?;
                let domain = keys.word(m)?;
                let function = m.heap.begin_function(domain)?;
                for at in 0..keys.count {
                    only.bind(m, keys.get(m, at))?;
                    m.push_all(std::slice::from_ref(&body))?;
                }
                return m.heap.finish_function(function);
            }
            let mut pairs = Vec::new();
            each_binding(&binders, m, &mut Vec::new(), &mut |m, coordinates| {
                let start = m.heap.begin();
                m.heap.stack.extend_from_slice(coordinates);
                pairs.push((m.heap.finish(Shape::Sequence, start)?, body.get(m)?));
                m.spend(cost::OBJECT).filter(|()| pairs.len() <= m.budget.limits.set_size)
            })?;
            m.heap.function(&mut pairs)
        }))
    }

    /// `e`, which is `function[key]`.
    pub fn application(&mut self, e: Expr, function: Expr, key: Expr) -> Option<Term> {
        self.cost += 1;
        if let Some(path) = self.path(e, self.context.is_primed) {
            self.cost += 2 * (path.len() as u64 - 2);
            self.reads.push(path.clone());
            return Some(match path[..] {
                [function, key] => Term::of(move |m| m.heap.objects.apply(m.registers[function], m.registers[key])),
                _ => Term::of(move |m| follow(m, &path)),
            });
        }
        let form = self.unfolded(function);
        match self.model.kind(form).clone() {
            // As in the evaluator, only the point is computed, since the domain may be infinite.
            Kind::Function(bounds, body) => {
                let key = self.term(key)?;
                let (frame, point) = self.scope((&[], 1), Runs::Once, |own, key| own.point(&bounds, body, key))?;
                Some(Term::of(move |m| key.get(m).and_then(|key| frame.enter(m, [key])).and_then(|()| point.get(m))))
            }
            _ if self.is_recursive_function(form) => self.recursive_call(form, Some(key)),
            Kind::Let(names, body) => {
                let applied = self.add(Kind::Op(Op::Apply, vec![body, key]), e);
                let whole = self.add(Kind::Let(names, applied), e);
                self.term(whole)
            }
            _ => {
                let (function, key) = (self.term(function)?, self.term(key)?);
                Some(Term::of(move |m| {
                    let (function, key) = (function.get(m)?, key.get(m)?);
                    m.heap.objects.apply(function, key)
                }))
            }
        }
    }

    /// The value of `[bounds |-> body]` at the word in the register `key`.
    pub fn point(&mut self, bounds: &[Bound], body: Expr, key: usize) -> Option<Term> {
        self.memoized(|own| {
            own.reads.push(smallvec![key]);
            own.coordinates(bounds, 0, body, key)
        })
    }

    /// Binds the bounds from the one at `at` on.
    fn coordinates(&mut self, bounds: &[Bound], at: usize, body: Expr, key: usize) -> Option<Term> {
        let Some(bound) = bounds.get(at) else { return self.term(body) };
        let (domain, names, count) = (self.set(bound.set, Runs::Once)?, bound.pattern.locals(), bounds.len());
        let (frame, inner) =
            self.scope((names, names.len()), Runs::Once, |own, _| own.coordinates(bounds, at + 1, body, key))?;
        let is_tuple = matches!(bound.pattern, Pattern::Tuple(_));
        Some(Term::of(move |m| {
            let coordinate = match count {
                1 => m.registers[key],
                _ => m.heap.objects.items(m.registers[key]).filter(|items| items.len() == count)?[at],
            };
            domain.contains(m, coordinate)?.then(|| frame.bind(m, is_tuple, coordinate))??;
            inner.get(m)
        }))
    }

    pub fn except(&mut self, function: Expr, updates: &[Update]) -> Option<Term> {
        let function = self.term(function)?;
        let change = |update: &Update| {
            self.cost += cost::OBJECT * update.path.len() as u64;
            let path = self.terms(&update.path, Mode::Value).filter(|path| !path.is_empty())?;
            let (frame, value) = self.scope((&[update.old], 1), Runs::Once, |own, _| own.term(update.value))?;
            Some(Change { path, frame, value })
        };
        let changes = updates.iter().map(change).collect::<Option<Vec<_>>>()?;
        Some(Term::of(move |m| {
            let function = function.get(m)?;
            if let [only] = &changes[..] {
                return only.applied_to(m, function, 0);
            }
            // All the changes are made in one copy.
            let (copy, first) = m.heap.begin_copy(function)?;
            for change in &changes {
                let key = change.path[0].get(m)?;
                if let Some(at) = m.heap.objects.key_position(function, key)? {
                    m.heap.stack[first + at] = change.applied_to(m, m.heap.stack[first + at], 1)?;
                }
            }
            m.heap.finish_function(copy)
        }))
    }

    pub fn function_operation(&mut self, op: Op, operands: &[Expr]) -> Option<Term> {
        let operands = self.terms(operands, Mode::Value)?;
        self.cost += cost::OBJECT;
        Some(match op {
            Op::IsFunction => Term::of(move |m| {
                let value = operands[0].get(m)?;
                Some(m.heap.objects.entries(value).map_or(FALSE, |_| boolean(true)))
            }),
            Op::Singleton => Term::of(move |m| {
                let pair = (operands[0].get(m)?, operands[1].get(m)?);
                m.heap.function(&mut [pair])
            }),
            _ => Term::of(move |m| {
                let mut pairs = SmallVec::<[(Word, Word); 32]>::new();
                for operand in &operands {
                    let function = operand.get(m)?;
                    let entries = m.heap.objects.entries(function)?;
                    pairs.extend(entries.values.iter().enumerate().map(|(at, &value)| (entries.key(at), value)));
                }
                m.spend(2 * pairs.len() as u64)?;
                m.heap.function(&mut pairs)
            }),
        })
    }
}
