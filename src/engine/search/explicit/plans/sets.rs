//! Sets, listed.

use super::super::heap::word::{ONE, TRUE};
use super::super::heap::{Shape, Word};
use super::binders::{Runs, each_binding};
use super::compiler::{Compiler, Mode};
use super::{Machine, Term, cost};
use crate::base::value::Value;
use crate::model::{Bound, Expr, Kind, Op};
use smallvec::SmallVec;

impl Machine<'_> {
    /// Pushes the values of the terms on the heap's stack.
    #[inline(always)]
    pub(super) fn push_all(&mut self, terms: &[Term]) -> Option<()> {
        terms.iter().try_for_each(|term| term.get(self).map(|word| self.heap.stack.push(word)))
    }

    /// Counts the work of an object that is being built from `start` on, and gives up if it has too many parts.
    #[inline(always)]
    pub(super) fn admit(&mut self, start: usize) -> Option<()> {
        let parts = self.heap.stack.len() - start - 1;
        self.spend(parts as u64 / 4).filter(|()| parts <= self.budget.limits.set_size)
    }

    /// Counts the work of a set that has been made, of members that cost `each`. It gives up if they are too many.
    #[inline(always)]
    fn admitted(&mut self, set: Word, each: u64) -> Option<Word> {
        let count = self.heap.objects.members(set)?.len();
        self.spend(count as u64 * each / 4).and((count <= self.budget.limits.set_size).then_some(set))
    }

    fn product(&mut self, domain: Word, factors: &[Word]) -> Option<Word> {
        let product = self.heap.product(domain, factors, self.budget.limits.set_size)?;
        self.admitted(product, 4 * cost::OBJECT)
    }
}

impl Compiler<'_> {
    /// `x`, if the set is written as `{x}`.
    fn only_member(&mut self, set: Expr) -> Option<Expr> {
        match self.model.kind(set) {
            Kind::Op(Op::SetOf, members) if members.len() == 1 => Some(members[0]),
            _ => None,
        }
    }

    pub fn set_operation(&mut self, e: Expr, op: Op, operands: &[Expr]) -> Option<Term> {
        Some(match op {
            Op::Union | Op::Difference if let Some(member) = self.only_member(operands[1]) => {
                let (set, member) = (self.term(operands[0])?, self.term(member)?);
                Term::of(move |m| {
                    let (set, member) = (set.get(m)?, member.get(m)?);
                    let set = if op == Op::Union {
                        m.heap.with_member(set, member)
                    } else {
                        m.heap.without_member(set, member)
                    };
                    m.admitted(set?, 2)
                })
            }
            Op::Intersect | Op::Difference => self.sifted(operands[0], operands[1], op == Op::Intersect)?,
            Op::Range | Op::Domain => {
                self.cost += cost::OBJECT / 2;
                let members = self.members(e)?;
                Term::of(move |m| members.list(m)?.word(m))
            }
            Op::Cardinality => self.cardinality(operands[0])?,
            _ => {
                let operands = self.terms(operands, Mode::Value)?;
                self.listing_operation(op, operands)?
            }
        })
    }

    fn listing_operation(&mut self, op: Op, operands: Vec<Term>) -> Option<Term> {
        if matches!(op, Op::Powerset | Op::BigUnion | Op::Product | Op::FunctionSet) {
            self.cost += cost::LOOP;
        }
        Some(match op {
            Op::SetOf => Term::of(move |m| {
                let start = m.heap.begin();
                m.push_all(&operands)?;
                m.heap.finish_set(start)
            }),
            Op::Union => Term::of(move |m| {
                let (left, right) = (operands[0].get(m)?, operands[1].get(m)?);
                let union = m.heap.union(left, right)?;
                m.admitted(union, 4)
            }),
            Op::IsFiniteSet => {
                Term::of(move |m| operands[0].get(m).and_then(|set| m.heap.objects.members(set)).map(|_| TRUE))
            }
            Op::BigUnion => Term::of(move |m| {
                let (sets, start) = (operands[0].get(m)?, m.heap.begin());
                for at in 0..m.heap.objects.members(sets)?.len() {
                    m.heap.stack.extend_from_slice(m.heap.objects.members(m.heap.objects.part(sets, at))?);
                    m.admit(start)?;
                }
                m.heap.finish_set(start)
            }),
            Op::Powerset => Term::of(move |m| {
                let base = operands[0].get(m)?;
                let subsets = m.heap.powerset(base, m.budget.limits.set_size)?;
                m.admitted(subsets, 4 * cost::OBJECT)
            }),
            Op::Product => Term::of(move |m| {
                let factors = operands.iter().map(|factor| factor.get(m)).collect::<Option<SmallVec<[Word; 4]>>>()?;
                let domain = m.heap.interval(ONE, factors.len())?;
                m.product(domain, &factors)
            }),
            Op::FunctionSet => Term::of(move |m| {
                let (domain, range) = (operands[0].get(m)?, operands[1].get(m)?);
                m.heap.objects.members(range)?;
                m.product(domain, &vec![range; m.heap.objects.members(domain)?.len()])
            }),
            _ => return None,
        })
    }

    /// The set of a record's field names, and the fields in its order.
    pub fn fields(&mut self, e: Expr, mut fields: Vec<(Value, Expr)>) -> Option<(Term, Vec<Term>)> {
        fields.sort();
        if fields.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return None;
        }
        let (names, values): (Vec<Value>, Vec<Expr>) = fields.into_iter().unzip();
        let domain = self.add(Kind::Literal(Value::Set(names.into())), e);
        Some((self.term(domain)?, self.terms(&values, Mode::Value)?))
    }

    pub fn record_set(&mut self, e: Expr, fields: Vec<(Value, Expr)>) -> Option<Term> {
        self.cost += cost::LOOP;
        let (domain, factors) = self.fields(e, fields)?;
        Some(Term::of(move |m| {
            let factors = factors.iter().map(|factor| factor.get(m)).collect::<Option<SmallVec<[Word; 8]>>>()?;
            let domain = domain.get(m)?;
            m.product(domain, &factors)
        }))
    }

    fn cardinality(&mut self, set: Expr) -> Option<Term> {
        if let Kind::Filter(bound, body) = self.model.kind(set).clone()
            && self.model.subsets_of_size(set).is_none()
        {
            let (bound, body) = self.with_index(&bound, body);
            let (binder, body) = self.binder(&bound, Runs::Often, |own| own.term(body))?;
            return Some(Term::of(move |m| {
                let mut count = 0;
                binder.any(m, |m, _| body.holds(m).map(|holds| count += i64::from(holds)).map(|()| false))?;
                m.heap.of_integer(count)
            }));
        }
        let members = self.members(set)?;
        Some(Term::of(move |m| members.list(m).and_then(|listed| m.heap.of_integer(listed.count as i64))))
    }

    /// `{x \in S : body}`. The subsets of one size are left to the evaluator, which makes only those.
    pub fn filter(&mut self, e: Expr, bound: &Bound, body: Expr) -> Option<Term> {
        self.model.subsets_of_size(e).is_none().then(|| self.cost += cost::OBJECT)?;
        let (bound, body) = self.with_index(bound, body);
        let (binder, body) = self.binder(&bound, Runs::Often, |own| own.term(body))?;
        Some(Term::of(move |m| {
            let start = m.heap.begin();
            binder.any(m, |m, member| {
                body.holds(m).map(|holds| m.heap.stack.extend(holds.then_some(member))).map(|()| false)
            })?;
            m.heap.finish(Shape::Set, start)
        }))
    }

    /// `{body : bounds}`
    pub fn image(&mut self, bounds: &[Bound], body: Expr) -> Option<Term> {
        self.cost += 2 * cost::OBJECT;
        let (binders, body) = self.binders(bounds, body)?;
        Some(Term::of(move |m| {
            let start = m.heap.begin();
            let add = |m: &mut Machine<'_>| {
                let member = body.get(m)?;
                m.heap.stack.push(member);
                (m.heap.stack.len() - start <= m.budget.limits.set_size).then_some(())
            };
            match &binders[..] {
                [only] => only.any(m, |m, _| add(m).map(|()| false)).map(drop),
                all => each_binding(all, m, &mut Vec::new(), &mut |m, _| add(m)),
            }?;
            m.admit(start)?;
            m.heap.finish_set(start)
        }))
    }
}
