//! Bound variables, and the loops over their sets.

use super::super::heap::Word;
use super::super::heap::word::{ONE, UNSET, small};
use super::compiler::{Compiler, Context, Scope};
use super::{Machine, Term, cost};
use crate::model::{Bound, Expr, Kind, Level, Local, Op, Pattern};
use std::ops::Range;

/// The registers of a scope.
pub(super) struct Frame {
    pub variables: Range<usize>,
    kept: Vec<usize>,
    /// Of the code inside it.
    pub cost: u64,
}

impl Frame {
    /// Enters the scope, with these values of its variables.
    #[inline(always)]
    pub fn enter<const COUNT: usize>(&self, m: &mut Machine<'_>, values: [Word; COUNT]) -> Option<()> {
        m.registers[self.variables.start..][..COUNT].copy_from_slice(&values);
        self.kept.iter().for_each(|&register| m.registers[register] = UNSET);
        m.spend(self.cost)
    }
}

/// How often the code in a scope runs, each time that the code around it does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Runs {
    Once,
    Often,
    /// And it may assign primed variables.
    OftenAssigning,
}

/// A set that is gone through. Ranges of integers are not made into objects.
pub(super) enum Members {
    Of(Term),
    Between(Term, Term),
    KeysOf(Term),
}

/// The members of a set: those of an object, or consecutive integers.
#[derive(Clone, Copy)]
pub(super) struct Listed {
    set: Option<Word>,
    first: Word,
    pub count: usize,
}

impl Listed {
    #[inline(always)]
    pub fn get(self, m: &Machine<'_>, at: usize) -> Word {
        match self.set {
            Some(set) => m.heap.objects.part(set, at),
            None => self.first + at as Word,
        }
    }

    /// The set as an object.
    pub fn word(self, m: &mut Machine<'_>) -> Option<Word> {
        self.set.or_else(|| m.heap.interval(self.first, self.count))
    }
}

impl Members {
    #[inline(always)]
    pub fn list(&self, m: &mut Machine<'_>) -> Option<Listed> {
        let set = match self {
            Members::Of(set) => set.get(m)?,
            Members::Between(low, high) => {
                let (low, high) = (low.integer(m)?, high.integer(m)?);
                let (first, last) = (small(low)?, small(high)?);
                let count =
                    Some((last + 1).saturating_sub(first) as usize).filter(|&it| it <= m.budget.limits.set_size)?;
                return Some(Listed { set: None, first, count });
            }
            Members::KeysOf(function) => {
                let function = function.get(m)?;
                if let Some(items) = m.heap.objects.items(function) {
                    return Some(Listed { set: None, first: ONE, count: items.len() });
                }
                m.heap.domain(function)?
            }
        };
        Some(Listed { set: Some(set), first: UNSET, count: m.heap.objects.members(set)?.len() })
    }
}

/// `x \in S`, or with `is_tuple`, `<<x, y>> \in S`.
pub(super) struct Binder {
    pub members: Members,
    pub frame: Frame,
    is_tuple: bool,
}

impl Binder {
    #[inline(always)]
    pub fn bind(&self, m: &mut Machine<'_>, member: Word) -> Option<()> {
        self.frame.bind(m, self.is_tuple, member)
    }

    /// Binds each member in order, until `visit` says to stop. Tells whether it did.
    #[inline(always)]
    pub fn any<'p>(
        &self,
        m: &mut Machine<'p>,
        mut visit: impl FnMut(&mut Machine<'p>, Word) -> Option<bool>,
    ) -> Option<bool> {
        let listed = self.members.list(m)?;
        for at in 0..listed.count {
            let member = listed.get(m, at);
            self.bind(m, member)?;
            if visit(m, member)? {
                return Some(true);
            }
        }
        Some(false)
    }
}

impl Frame {
    /// Enters the scope of a name, or of a tuple of names.
    #[inline(always)]
    pub fn bind(&self, m: &mut Machine<'_>, is_tuple: bool, value: Word) -> Option<()> {
        if !is_tuple {
            return self.enter(m, [value]);
        }
        let items = m.heap.objects.items(value).filter(|items| items.len() == self.variables.len())?;
        m.registers[self.variables.clone()].copy_from_slice(items);
        self.enter(m, [])
    }
}

/// Visits each combination of members in order. They are in `chosen` meanwhile.
pub(super) fn each_binding<'p>(
    binders: &[Binder],
    m: &mut Machine<'p>,
    chosen: &mut Vec<Word>,
    visit: &mut impl FnMut(&mut Machine<'p>, &[Word]) -> Option<()>,
) -> Option<()> {
    let Some((first, rest)) = binders.split_first() else { return visit(m, chosen) };
    let inner = |m: &mut Machine<'p>, member| {
        chosen.push(member);
        each_binding(rest, m, chosen, visit)?;
        chosen.pop().map(|_| false)
    };
    first.any(m, inner).map(drop)
}

impl Compiler<'_> {
    /// Compiles inside a new scope with `count` variables, the first of which have these names.
    pub fn scope<T>(
        &mut self,
        (names, count): (&[Local], usize),
        runs: Runs,
        compile: impl FnOnce(&mut Self, usize) -> Option<T>,
    ) -> Option<(Frame, T)> {
        let (first, depth, first_read, outer_cost) =
            (self.new_registers(count), self.scopes.len(), self.reads.len(), self.cost);
        let variables = first..first + count;
        let mut scope = Scope::default();
        scope.locals.extend(names.iter().copied().zip(first..));
        self.scopes.push(scope);
        let mut context: Context = self.context;
        if runs != Runs::Once {
            context.runs_in = depth;
        }
        if runs != Runs::OftenAssigning {
            context.next_fixed_from = context.next_fixed_from.min(depth);
        }
        let compiled = self.within(context, |own| compile(own, first));
        let kept = self.scopes.pop()?.kept_registers;
        self.scoped_registers.extend(variables.clone().chain(kept.iter().copied()));
        self.hide_reads(first_read, |register| variables.contains(&register));
        let mut cost = 0;
        if runs != Runs::Once {
            cost = 1 + (self.cost - outer_cost).min(2 * cost::LOOP);
            self.cost = outer_cost + cost::LOOP;
        }
        Some((Frame { variables, kept, cost }, compiled?))
    }

    pub fn members(&mut self, set: Expr) -> Option<Members> {
        let form = if self.is_constant(set) { set } else { self.unfolded(set) };
        Some(match self.model.kind(form).clone() {
            _ if self.is_constant(form) => Members::Of(self.term(set)?),
            Kind::Op(Op::Range, ends) => Members::Between(self.term(ends[0])?, self.term(ends[1])?),
            Kind::Op(Op::Domain, function) => Members::KeysOf(self.term(function[0])?),
            _ => Members::Of(self.term(set)?),
        })
    }

    pub fn binder<T>(
        &mut self,
        bound: &Bound,
        runs: Runs,
        compile: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Binder, T)> {
        let (members, names) = (self.members(bound.set)?, bound.pattern.locals());
        let (frame, inner) = self.scope((names, names.len()), runs, |own, _| compile(own))?;
        Some((Binder { members, frame, is_tuple: matches!(bound.pattern, Pattern::Tuple(_)) }, inner))
    }

    /// The binders of several bounds, and the body inside all of them.
    pub fn binders(&mut self, bounds: &[Bound], body: Expr) -> Option<(Vec<Binder>, Term)> {
        let Some((first, rest)) = bounds.split_first() else { return Some((Vec::new(), self.term(body)?)) };
        let (first, (mut binders, body)) = self.binder(first, Runs::Often, |own| own.binders(rest, body))?;
        binders.insert(0, first);
        Some((binders, body))
    }

    /// The conjuncts of `e`. Definitions are unfolded as far as needed to show the first.
    fn conjuncts(&mut self, e: Expr) -> Vec<Expr> {
        let form = self.unfolded(e);
        match self.model.kind(form).clone() {
            Kind::Op(Op::And, parts) if !parts.is_empty() => [&self.conjuncts(parts[0]), &parts[1..]].concat(),
            _ => vec![form],
        }
    }

    /// Moves the first conjuncts of a condition into a filter of the bound's set, if they test only the member, as in
    /// `m.type = "ack"`. That filter is then computed once for each value of the set, and serves as an index of it.
    /// Gives the new bound and what is left of the condition.
    pub fn indexed(&mut self, bound: &Bound, condition: Expr) -> Option<(Bound, Vec<Expr>)> {
        let Pattern::Name(member) = bound.pattern else { return None };
        let set = self.model.node(bound.set);
        if set.level == Level::Constant && set.free.is_empty() || matches!(set.kind, Kind::Op(Op::Range, _)) {
            return None;
        }
        let mut tests = self.conjuncts(condition);
        let tests_member = |&test: &Expr| {
            let node = self.model.node(test);
            node.level == Level::Constant && *node.free == [member] && !self.can_branch(test)
        };
        let rest = tests.split_off(tests.iter().position(|test| !tests_member(test)).filter(|&count| count > 0)?);
        let test = self.add(Kind::Op(Op::And, tests), condition);
        Some((Bound { set: self.add(Kind::Filter(bound.clone(), test), bound.set), ..bound.clone() }, rest))
    }

    /// As [`Compiler::indexed`], with the rest as one formula. It changes nothing where there is no such test.
    pub fn with_index(&mut self, bound: &Bound, condition: Expr) -> (Bound, Expr) {
        match self.indexed(bound, condition) {
            Some((bound, rest)) => (bound, self.add(Kind::Op(Op::And, rest), condition)),
            None => (bound.clone(), condition),
        }
    }
}
