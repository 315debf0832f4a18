//! Actions: the formulas that may assign primed variables. The steps come in the evaluator's order.

use super::super::heap::Word;
use super::super::heap::word::{UNSET, boolean};
use super::binders::{Binder, Members, Runs};
use super::compiler::{Compiler, Context, Mode, NEVER};
use super::{Machine, Term, cost};
use crate::model::{Expr, Kind, Level, Op};
use smallvec::{SmallVec, smallvec};

pub(super) enum Step {
    Guard(Term),
    All(Vec<Step>),
    Any(Vec<Step>),
    If(Term, Box<[Step; 2]>),
    Exists(Binder, Box<Step>),
    /// `x' = value`, by the register of `x'`.
    Assign(usize, Term),
    /// `x' \in set`, and the same as a test for when `x'` has a value already.
    Choose(usize, Members, Term),
    /// UNCHANGED of the variables in these registers.
    Keep(Vec<usize>),
    /// Under ENABLED, that one of the variables in these registers has changed, or is still free to.
    Changes(Vec<usize>),
}

/// What to do with each way in which a step holds.
type Then<'k, 'p> = &'k mut dyn FnMut(&mut Machine<'p>) -> Option<()>;

impl Machine<'_> {
    /// Gives a primed variable this value if it has none, and tells whether it now has this one.
    #[inline(always)]
    fn assign(&mut self, register: usize, word: Word) -> bool {
        if self.registers[register] == UNSET {
            self.registers[register] = word;
            self.trail.push(register);
        }
        self.registers[register] == word
    }
}

impl Step {
    /// Goes on with each way in which it holds. Unless it gives up, it leaves the primed variables as they were.
    pub fn run<'p>(&self, m: &mut Machine<'p>, then: Then<'_, 'p>) -> Option<()> {
        match self {
            Step::All(parts) => conjoin(parts, m, then),
            Step::Any(parts) => {
                for part in parts {
                    part.run(m, then)?;
                }
                Some(())
            }
            Step::If(condition, branches) => branches[usize::from(!condition.holds(m)?)].run(m, then),
            // Most bindings fail the first guard, and are dismissed without a call.
            Step::Exists(binder, body)
                if let Step::All(parts) = &**body
                    && let [Step::Guard(test), rest @ ..] = &parts[..] =>
            {
                binder
                    .any(m, |m, _| if test.holds(m)? { conjoin(rest, m, then).map(|()| false) } else { Some(false) })
                    .map(drop)
            }
            Step::Exists(binder, body) => binder.any(m, |m, _| body.run(m, then).map(|()| false)).map(drop),
            Step::Choose(register, members, _) if m.registers[*register] == UNSET => {
                let (listed, assigned) = (members.list(m)?, m.trail.len());
                (0..listed.count).try_for_each(|at| {
                    m.assign(*register, listed.get(m, at));
                    m.spend(2).and_then(|()| then(m)).map(|()| m.undo(assigned))
                })
            }
            _ => conjoin(std::slice::from_ref(self), m, then),
        }
    }
}

/// As in the evaluator, a part that holds in several ways without assigning anything is passed once, after the others.
fn conjoin<'p>(parts: &[Step], m: &mut Machine<'p>, then: Then<'_, 'p>) -> Option<()> {
    let assigned = m.trail.len();
    for (at, part) in parts.iter().enumerate() {
        let passed = match part {
            Step::Guard(test) => test.holds(m)?,
            Step::Assign(register, value) => value.get(m).map(|value| m.assign(*register, value))?,
            Step::Choose(register, _, test) if m.registers[*register] != UNSET => test.holds(m)?,
            Step::Keep(registers) => registers.iter().all(|&old| m.assign(old + m.variables, m.registers[old])),
            Step::Changes(registers) => registers.iter().any(|&old| m.registers[old + m.variables] != m.registers[old]),
            _ => {
                let (before, mut passed) = (m.trail.len(), false);
                part.run(m, &mut |m| {
                    passed |= m.trail.len() == before;
                    if m.trail.len() == before { Some(()) } else { conjoin(&parts[at + 1..], m, then) }
                })?;
                passed
            }
        };
        if !passed {
            if m.trail.len() > assigned {
                m.undo(assigned);
            }
            return Some(());
        }
    }
    then(m).map(|()| m.undo(assigned))
}

impl Compiler<'_> {
    /// The variable that `e` is a name for. With `is_primed`, `e` has to prime it.
    fn variable(&mut self, e: Expr, is_primed: bool) -> Option<usize> {
        let form = self.unfolded(e);
        match self.model.kind(form) {
            Kind::Variable(variable) if !is_primed => Some(*variable),
            Kind::Op(Op::Prime, operand) if is_primed => self.variable(operand[0], false),
            _ => None,
        }
    }

    /// The registers of a nest of tuples that holds nothing but variables.
    fn variables(&mut self, e: Expr) -> Option<Vec<usize>> {
        self.spend(1)?;
        let form = self.unfolded(e);
        match self.model.kind(form).clone() {
            Kind::Variable(variable) => {
                let register = self.variable_register(variable, false);
                self.reads.push(smallvec![register]);
                Some(vec![register])
            }
            Kind::Op(Op::Tuple, items) => {
                Some(items.into_iter().map(|item| self.variables(item)).collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }

    fn steps(&mut self, parts: &[Expr]) -> Option<Vec<Step>> {
        parts.iter().map(|&part| self.step(part)).collect()
    }

    fn guard(&mut self, e: Expr) -> Option<Step> {
        self.term_as(e, Mode::Guard).map(Step::Guard)
    }

    /// What is not seen to assign becomes a guard, and that gives up if it reads a primed variable with no value.
    pub fn step(&mut self, e: Expr) -> Option<Step> {
        self.spend(1)?;
        Some(match self.model.kind(e).clone() {
            _ if self.model.node(e).level <= Level::State => self.guard(e)?,
            Kind::Op(Op::And, parts) => {
                let flatten = |step| if let Step::All(parts) = step { parts } else { vec![step] };
                Step::All(self.steps(&parts)?.into_iter().flat_map(flatten).collect())
            }
            Kind::Op(Op::Or, parts) => Step::Any(self.steps(&parts)?),
            Kind::Op(Op::Implies, parts) => {
                Step::If(self.term(parts[0])?, [self.step(parts[1])?, Step::All(vec![])].into())
            }
            Kind::Op(Op::If, parts) => {
                Step::If(self.term(parts[0])?, [self.step(parts[1])?, self.step(parts[2])?].into())
            }
            Kind::Case(arms, other) => {
                let last = other.map_or(Some(Step::Guard(Term::of(|_| None))), |other| self.step(other))?;
                arms.iter()
                    .try_rfold(last, |rest, arm| Some(Step::If(self.term(arm.0)?, [self.step(arm.1)?, rest].into())))?
            }
            Kind::Exists(bounds, body) => {
                let (bound, body) = self.first_existential(&bounds, body)?;
                let (binder, body) = self.binder(&bound, Runs::OftenAssigning, |own| own.step(body))?;
                Step::Exists(binder, body.into())
            }
            Kind::Op(op @ (Op::Eq | Op::In), sides) if let Some(variable) = self.variable(sides[0], true) => {
                let register = self.variable_register(variable, true);
                match op {
                    Op::Eq => Step::Assign(register, self.term(sides[1])?),
                    _ => Step::Choose(register, self.members(sides[1])?, self.term(e)?),
                }
            }
            Kind::Op(Op::Unchanged, parts) if let Some(registers) = self.variables(parts[0]) => Step::Keep(registers),
            Kind::Op(Op::StepOrStutter, parts) if let Some(registers) = self.variables(parts[1]) => {
                Step::Any(vec![self.step(parts[0])?, Step::Keep(registers)])
            }
            Kind::Op(Op::ChangingStep, parts) => {
                let changes = match self.variables(parts[1]).filter(|_| self.context.is_under_enabled) {
                    Some(registers) => Step::Changes(registers),
                    None => {
                        let unchanged = self.unchanged(parts[1])?;
                        Step::Guard(Term::of(move |m| Some(boolean(!unchanged.holds(m)?))))
                    }
                };
                Step::All(vec![self.step(parts[0])?, changes])
            }
            Kind::Call(..) | Kind::Let(..) if let Some(body) = self.inlined(e) => self.step(body)?,
            Kind::Let(names, body) => self.recursive_let(e, names, body, Self::step)?,
            _ => self.guard(e)?,
        })
    }

    /// `ENABLED action`, which has primed variables of its own.
    pub fn enabled(&mut self, action: Expr) -> Option<Term> {
        let first_read = Some(self.reads.len()).filter(|_| !self.context.is_primed)?;
        let context = Context { next_fixed_from: NEVER, is_under_enabled: true, ..self.context };
        let step = self.within(context, |own| own.step(action))?;
        let primed = self.variable_register(0, true)..self.variable_register(self.model.variables.len(), true);
        self.hide_reads(first_read, |register| primed.contains(&register));
        self.cost += cost::LOOP;
        Some(Term::of(move |m| {
            let outer = SmallVec::<[Word; 32]>::from_slice(&m.registers[primed.clone()]);
            let (assigned, mut is_enabled) = (m.trail.len(), false);
            m.registers[primed.clone()].fill(UNSET);
            // The first step ends the search, in the same way as giving up does.
            let ended = step.run(m, &mut |_| {
                is_enabled = true;
                None
            });
            m.trail.truncate(assigned);
            m.registers[primed.clone()].copy_from_slice(&outer);
            (is_enabled || ended.is_some()).then_some(boolean(is_enabled))
        }))
    }
}
