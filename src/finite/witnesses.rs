//! How many members of a set a counterexample to induction can need.
//!
//! Take a counterexample, and keep of the set only the members that the step and the failing conjunct
//! witness. If the invariant survives the loss of the others, as `\A m \in msgs : ...` does, what is left is a
//! counterexample too. So a sparse set with that many slots stands for sets of every size.

use super::Encoder;
use super::scope::{Binding, Frame, Scope, StateId, variable_bit};
use super::value::Sym;
use crate::model::{Bound, Expr, Kind, Level, Op};

pub(super) const UNBOUNDED: usize = usize::MAX;
pub(super) const MOST_SLOTS: usize = 16;

/// How many members must be kept so that a formula stays true, stays false, or stays undefined.
#[derive(Clone, Copy, Default)]
struct Need {
    truth: usize,
    falsity: usize,
    fault: usize,
    /// Whether it assigns the set. It does so at most once, by adding and removing members.
    writes: bool,
}

impl Need {
    const UNKNOWN: Need = Need { truth: UNBOUNDED, falsity: UNBOUNDED, fault: UNBOUNDED, writes: false };
    const WRITE: Need = Need { truth: 0, falsity: UNBOUNDED, fault: 0, writes: true };

    fn not(self) -> Need {
        if self.writes { Need::UNKNOWN } else { Need { truth: self.falsity, falsity: self.truth, ..self } }
    }

    fn and(self, next: Need) -> Need {
        if self.writes && next.writes {
            return Need::UNKNOWN;
        }
        Need {
            truth: self.truth.saturating_add(next.truth),
            falsity: self.falsity.max(self.truth.saturating_add(next.falsity)),
            fault: self.fault.max(self.truth.saturating_add(next.fault)),
            writes: self.writes || next.writes,
        }
    }

    /// Either of two, whichever is the case.
    fn either(self, other: Need) -> Need {
        Need {
            truth: self.truth.max(other.truth),
            falsity: self.falsity.max(other.falsity),
            fault: self.fault.max(other.fault),
            writes: self.writes || other.writes,
        }
    }

    fn or(self, next: Need) -> Need {
        if self.writes || next.writes {
            self.either(next).either(Need::WRITE)
        } else {
            self.not().and(next.not()).not()
        }
    }

    /// `\E` over `count` values; `own` is 1 if they are the members of the set.
    fn exists(self, count: usize, own: usize) -> Need {
        let passed_over = if self.writes { 0 } else { count.saturating_mul(self.falsity) };
        let with_witness = |need: usize| need.saturating_add(own).saturating_add(passed_over);
        Need {
            truth: with_witness(self.truth),
            falsity: if self.writes { UNBOUNDED } else { passed_over },
            fault: with_witness(self.fault),
            ..self
        }
    }

    fn failure(self) -> usize {
        self.falsity.max(self.fault)
    }
}

impl Encoder<'_> {
    /// A number of members of `variable` that is enough for any state that satisfies `hypothesis` and
    /// breaks a goal, at once or after one of the actions.
    pub fn enough_members(
        &mut self,
        variable: usize,
        hypothesis: &[Expr],
        actions: &[Expr],
        goals: &[Expr],
    ) -> Option<usize> {
        let scope = Scope::new(Frame { current: StateId::EMPTY, next: StateId::EMPTY });
        let mut needs = |formulas: &[Expr]| {
            formulas.iter().map(|&formula| self.need(variable, formula, &scope)).collect::<Vec<_>>()
        };
        let kept = needs(hypothesis).iter().fold(0, |sum: usize, need| sum.saturating_add(need.truth));
        let stepped =
            needs(actions).iter().map(|need| if need.writes { need.truth.max(need.fault) } else { UNBOUNDED }).max();
        let broken = needs(goals).iter().map(|need| if need.writes { UNBOUNDED } else { need.failure() }).max();
        let total = kept.saturating_add(stepped.unwrap_or(0)).saturating_add(broken.unwrap_or(0));
        (total <= MOST_SLOTS).then_some(total)
    }

    pub(super) fn mentions(&mut self, variable: usize, expr: Expr, scope: &Scope) -> bool {
        self.traits_in(expr, scope).reads & variable_bit(variable) != 0
    }

    pub(super) fn is_variable(&mut self, variable: usize, expr: Expr, scope: &Scope) -> bool {
        matches!(self.model.kind(self.resolve(expr, scope).0), &Kind::Variable(found) if found == variable)
    }

    fn need(&mut self, variable: usize, formula: Expr, scope: &Scope) -> Need {
        if !self.mentions(variable, formula, scope) {
            return Need::default();
        }
        let (formula, scope) = &self.resolve(formula, scope);
        let (op, parts) = match self.model.kind(*formula) {
            Kind::Exists(bounds, body) => return self.quantifier_need(variable, bounds, *body, false, scope),
            Kind::Forall(bounds, body) => return self.quantifier_need(variable, bounds, *body, true, scope).not(),
            Kind::Op(op, parts) => (*op, &parts[..]),
            _ => return Need::UNKNOWN,
        };
        let mut need = |part: Expr| self.need(variable, part, scope);
        match (op, parts) {
            (Op::And, _) => parts.iter().map(|&part| need(part)).fold(Need::default(), Need::and),
            (Op::Or, _) => parts.iter().map(|&part| need(part)).fold(Need::default(), Need::or),
            (Op::Not, &[operand]) => need(operand).not(),
            (Op::Implies, &[premise, conclusion]) => need(premise).and(need(conclusion).not()).not(),
            (Op::If, &[condition, then, otherwise]) => {
                let condition = need(condition);
                condition.either(condition.not()).and(need(then).either(need(otherwise)))
            }
            (Op::Unchanged, &[subscript]) if self.gather(subscript, scope, &mut Vec::new()) => Need::WRITE,
            (_, &[left, right]) => self.relation_need(variable, op, left, right, scope),
            _ => Need::UNKNOWN,
        }
    }

    fn relation_need(&mut self, variable: usize, op: Op, left: Expr, right: Expr, scope: &Scope) -> Need {
        let shrinks = Need { truth: 0, falsity: 1, fault: 1, writes: false };
        let (target, target_scope) = self.resolve(left, scope);
        let (source, _) = self.resolve(right, scope);
        let is_subject = self.is_variable(variable, left, scope) && !self.mentions(variable, right, scope);
        match (op, self.model.kind(target), self.model.kind(source)) {
            (Op::In, ..) if self.is_variable(variable, right, scope) && !self.mentions(variable, left, scope) => {
                shrinks.not()
            }
            (Op::Subseteq, ..) | (Op::In, _, Kind::Op(Op::Powerset, _)) if is_subject => shrinks,
            (Op::Eq, _, Kind::Op(Op::SetOf, members)) if is_subject && members.is_empty() => shrinks,
            (Op::Eq, Kind::Op(Op::Prime, operand), _)
                if self.is_variable(variable, operand[0], &target_scope) && self.is_update(variable, right, scope) =>
            {
                Need::WRITE
            }
            _ => Need::UNKNOWN,
        }
    }

    /// Whether `expr` is the set with members added and removed that do not depend on it.
    fn is_update(&mut self, variable: usize, expr: Expr, scope: &Scope) -> bool {
        if !self.mentions(variable, expr, scope) {
            return true;
        }
        let (expr, scope) = &self.resolve(expr, scope);
        match self.model.kind(*expr) {
            Kind::Variable(_) => true,
            Kind::Op(Op::Union, parts) => parts.iter().all(|&part| self.is_update(variable, part, scope)),
            Kind::Op(Op::Difference, parts) => {
                self.is_update(variable, parts[0], scope) && !self.mentions(variable, parts[1], scope)
            }
            Kind::Op(Op::If, parts) => {
                !self.mentions(variable, parts[0], scope)
                    && parts[1..].iter().all(|&part| self.is_update(variable, part, scope))
            }
            _ => false,
        }
    }

    /// The need of `\E bounds : body`, with the body negated if asked.
    fn quantifier_need(&mut self, variable: usize, bounds: &[Bound], body: Expr, negated: bool, scope: &Scope) -> Need {
        let Some((bound, rest)) = bounds.split_first() else {
            let need = self.need(variable, body, scope);
            return if negated { need.not() } else { need };
        };
        let inner = bound
            .pattern
            .locals()
            .iter()
            .fold(scope.clone(), |inner, &local| inner.with(local, Binding::Value(Sym::UNDEFINED)));
        let need = self.quantifier_need(variable, rest, body, negated, &inner);
        if self.is_variable(variable, bound.set, scope) {
            need.exists(UNBOUNDED, 1)
        } else if self.mentions(variable, bound.set, scope) {
            Need::UNKNOWN
        } else {
            need.exists(self.instance_count(bound, scope), 0)
        }
    }

    /// At least the size of the bound's set.
    pub(super) fn instance_count(&mut self, bound: &Bound, scope: &Scope) -> usize {
        let node = self.model.node(bound.set);
        let is_fixed = node.level == Level::Constant && node.free.is_empty();
        let set = is_fixed.then(|| self.quietly(|this| this.set_value(bound.set, scope)).ok().flatten()).flatten();
        set.map_or(UNBOUNDED, |set| self.magnitude(set).exp2().round() as usize)
    }
}
