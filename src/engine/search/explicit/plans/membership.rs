//! Membership and inclusion, decided from the form of a set as the evaluator does, so that it need not be listed.

use super::super::heap::word::{FALSE, TRUE, boolean, is_string, truth};
use super::super::heap::{Shape, Word};
use super::binders::{Frame, Runs};
use super::compiler::Compiler;
use super::{Machine, Term, cost};
use crate::model::{Expr, Kind, Op, Pattern};
use smallvec::smallvec;

/// A set that is asked about values.
pub(super) enum Set {
    Listed(Term),
    /// A test of the variable of the frame.
    Form(Frame, Term),
}

impl Set {
    #[inline(always)]
    pub fn contains(&self, m: &mut Machine<'_>, value: Word) -> Option<bool> {
        match self {
            Set::Listed(set) => set.get(m).and_then(|set| m.heap.objects.contains(set, value)),
            Set::Form(frame, test) => frame.enter(m, [value]).and_then(|()| test.holds(m)),
        }
    }

    /// Visits the parts of an object from `first` on, each with whether it is a member, until `visit` says to stop. Like
    /// the evaluator, it evaluates a listed set even if there are none.
    #[inline(always)]
    fn any_part(
        &self,
        m: &mut Machine<'_>,
        (object, first): (Word, usize),
        mut visit: impl FnMut(&mut Machine<'_>, Word, bool) -> bool,
    ) -> Option<bool> {
        let listed = if let Set::Listed(set) = self { Some(set.get(m)?) } else { None };
        let count = m.heap.objects.object(object)?.1.len();
        m.spend(count as u64)?;
        for at in first..count {
            let part = m.heap.objects.part(object, at);
            let is_member = match listed {
                Some(set) => m.heap.objects.contains(set, part)?,
                None => self.contains(m, part)?,
            };
            if visit(m, part, is_member) {
                return Some(true);
            }
        }
        Some(false)
    }

    #[inline(always)]
    fn has_parts(&self, m: &mut Machine<'_>, object: Word, first: usize) -> Option<Word> {
        self.any_part(m, (object, first), |_, _, is_member| !is_member).map(|lacks| boolean(!lacks))
    }
}

/// Whether each set has the part of the object at its own place, counted from `first`.
fn have_parts(sets: &[Set], m: &mut Machine<'_>, object: Word, first: usize) -> Option<Word> {
    for (set, at) in sets.iter().zip(first..) {
        if !set.contains(m, m.heap.objects.part(object, at))? {
            return Some(FALSE);
        }
    }
    Some(TRUE)
}

impl Compiler<'_> {
    pub fn membership(&mut self, value: Expr, set: Expr) -> Option<Term> {
        let (value, set) = (self.term(value)?, self.set(set, Runs::Once)?);
        Some(Term::of(move |m| value.get(m).and_then(|value| set.contains(m, value)).map(boolean)))
    }

    pub fn inclusion(&mut self, left: Expr, right: Expr) -> Option<Term> {
        self.cost += cost::LOOP / 2;
        let (left, right) = (self.term(left)?, self.set(right, Runs::Often)?);
        Some(Term::of(move |m| {
            let left = left.get(m).filter(|&left| m.heap.objects.members(left).is_some())?;
            right.has_parts(m, left, 0)
        }))
    }

    /// The members of `listed` whose membership of `other` is `inside`.
    pub fn sifted(&mut self, listed: Expr, other: Expr, inside: bool) -> Option<Term> {
        let (listed, other) = (self.term(listed)?, self.set(other, Runs::Often)?);
        Some(Term::of(move |m| {
            let listed = listed.get(m).filter(|&listed| m.heap.objects.members(listed).is_some())?;
            let start = m.heap.begin();
            other.any_part(m, (listed, 0), |m, member, is_member| {
                m.heap.stack.extend((is_member == inside).then_some(member));
                false
            })?;
            m.heap.finish(Shape::Set, start)
        }))
    }

    /// `runs` tells how often it is asked.
    pub fn set(&mut self, set: Expr, runs: Runs) -> Option<Set> {
        use Op::*;
        self.cost += 2;
        let form = self.unfolded(set);
        let has_form = match self.model.kind(form) {
            Kind::Op(Nat | Int | Strings | Everything | Booleans | Range | Union | Intersect | Difference | If, _)
            | Kind::Op(Powerset | Sequences | Product | FunctionSet | Domain, _)
            | Kind::RecordSet(_)
            | Kind::Filter(..) => true,
            Kind::Op(BigUnion | Apply, _) | Kind::Case(..) | Kind::Call(..) | Kind::Let(..) => self.is_constant(form),
            _ => false,
        };
        if !has_form || self.spend(1).is_none() {
            return self.term(set).map(Set::Listed);
        }
        let test = |own: &mut Self, value| {
            own.memoized(|own| {
                own.reads.push(smallvec![value]);
                own.form(form, value)
            })
        };
        self.scope((&[], 1), runs, test).map(|(frame, test)| Set::Form(frame, test))
    }

    /// Whether the word in the register `value` is in a set.
    fn form(&mut self, set: Expr, value: usize) -> Option<Term> {
        let scalar =
            |test: fn(&Machine<'_>, Word) -> bool| Term::of(move |m| Some(boolean(test(m, m.registers[value]))));
        Some(match self.model.kind(set).clone() {
            Kind::Op(Op::Nat, _) => scalar(|m, word| m.heap.objects.integer(word) >= Some(0)),
            Kind::Op(Op::Int, _) => scalar(|m, word| m.heap.objects.integer(word).is_some()),
            Kind::Op(Op::Strings, _) => scalar(|_, word| is_string(word)),
            Kind::Op(Op::Booleans, _) => scalar(|_, word| truth(word).is_some()),
            Kind::Op(Op::Everything, _) => scalar(|_, _| true),
            Kind::Op(Op::Range, ends) => {
                let (low, high) = (self.term(ends[0])?, self.term(ends[1])?);
                Term::of(move |m| {
                    let range = low.integer(m)?..=high.integer(m)?;
                    Some(boolean(m.heap.objects.integer(m.registers[value]).is_some_and(|it| range.contains(&it))))
                })
            }
            Kind::Op(op @ (Op::Union | Op::Intersect | Op::Difference), sets) => {
                let (left, right) = (self.set(sets[0], Runs::Once)?, self.set(sets[1], Runs::Once)?);
                Term::of(move |m| match (left.contains(m, m.registers[value])?, op) {
                    (true, Op::Union) => Some(TRUE),
                    (false, Op::Intersect | Op::Difference) => Some(FALSE),
                    _ => Some(boolean(right.contains(m, m.registers[value])? != (op == Op::Difference))),
                })
            }
            Kind::Op(Op::If, parts) => {
                let (condition, sets) =
                    (self.term(parts[0])?, [self.set(parts[2], Runs::Once)?, self.set(parts[1], Runs::Once)?]);
                Term::of(move |m| sets[usize::from(condition.holds(m)?)].contains(m, m.registers[value]).map(boolean))
            }
            Kind::Op(Op::Domain, function) => {
                let function = self.term(function[0])?;
                Term::of(move |m| {
                    let function = function.get(m)?;
                    Some(boolean(m.heap.objects.key_position(function, m.registers[value])?.is_some()))
                })
            }
            Kind::Filter(bound, body) => {
                let (base, names) = (self.set(bound.set, Runs::Once)?, bound.pattern.locals());
                let (frame, body) = self.scope((names, names.len()), Runs::Once, |own, _| own.term(body))?;
                let is_tuple = matches!(bound.pattern, Pattern::Tuple(_));
                Term::of(move |m| match base.contains(m, m.registers[value])? {
                    true => frame.bind(m, is_tuple, m.registers[value]).and_then(|()| body.holds(m)).map(boolean),
                    false => Some(FALSE),
                })
            }
            _ => self.form_of_objects(set, value)?,
        })
    }

    /// As [`Compiler::form`], for a set of sets, sequences or functions.
    fn form_of_objects(&mut self, set: Expr, value: usize) -> Option<Term> {
        self.cost += cost::LOOP;
        Some(match self.model.kind(set).clone() {
            Kind::Op(op @ (Op::Powerset | Op::Sequences), base) => {
                let (base, wanted) =
                    (self.set(base[0], Runs::Often)?, if op == Op::Powerset { Shape::Set } else { Shape::Sequence });
                Term::of(move |m| match m.heap.objects.object(m.registers[value]) {
                    Some((shape, [])) => Some(boolean(shape == wanted)),
                    Some((shape, _)) if shape == wanted => base.has_parts(m, m.registers[value], 0),
                    _ => Some(FALSE),
                })
            }
            Kind::Op(Op::Product, factors) => {
                let factors = factors.iter().map(|&factor| self.set(factor, Runs::Once)).collect::<Option<Vec<_>>>()?;
                Term::of(move |m| match m.heap.objects.items(m.registers[value]) {
                    Some(items) if items.len() == factors.len() => have_parts(&factors, m, m.registers[value], 0),
                    _ => Some(FALSE),
                })
            }
            Kind::Op(Op::FunctionSet, sets) => {
                let (domain, range) = (self.members(sets[0])?, self.set(sets[1], Runs::Often)?);
                Term::of(move |m| {
                    let function = m.registers[value];
                    let Some(count) = m.heap.objects.entries(function).map(|it| it.values.len()) else {
                        return Some(FALSE);
                    };
                    let keys = domain.list(m)?;
                    if keys.count != count || count > 0 && keys.word(m)? != m.heap.domain(function)? {
                        return Some(FALSE);
                    }
                    let first = usize::from(m.heap.objects.items(function).is_none());
                    if count == 0 { Some(TRUE) } else { range.has_parts(m, function, first) }
                })
            }
            Kind::RecordSet(fields) => {
                let field = |(name, set): &(_, Expr)| Some((self.scalar(name)?, self.set(*set, Runs::Once)?));
                let fields = fields.iter().map(field).collect::<Option<Vec<_>>>()?;
                Term::of(move |m| {
                    let (record, objects) = (m.registers[value], &m.heap.objects);
                    let keys = objects.entries(record).and_then(|entries| entries.keys).unwrap_or_default();
                    if keys.len() != fields.len() || !fields.iter().all(|field| keys.contains(&field.0)) {
                        return Some(FALSE);
                    }
                    for (name, set) in &fields {
                        if !set.contains(m, m.heap.objects.apply(record, *name)?)? {
                            return Some(FALSE);
                        }
                    }
                    Some(TRUE)
                })
            }
            // A constant set of any other form.
            _ => Term::of(move |m| {
                m.spend(cost::LEAF)?;
                let value = m.heap.value(m.registers[value]);
                m.evaluator.is_member(&value, set).ok().map(boolean)
            }),
        })
    }
}
