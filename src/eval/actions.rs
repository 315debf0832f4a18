//! Finding the states that satisfy Init, and the steps that satisfy an action.
//!
//! As in TLC, the formula is read from left to right, `x' = e` and its like assign a variable that has no value
//! yet, and every disjunct and witness is tried. Once all variables have values, what remains is only tested.

use super::names::is_constant;
use super::scope::{Change, Meaning, Moment, Scope, View, World};
use super::{Eval, Evaluator, Fault, Flow, GO_ON};
use crate::base::error::Error;
use crate::base::value::Value;
use crate::model::{Bound, Expr, Kind, Level, Op};
use smallvec::{SmallVec, smallvec};

/// What to do in each world that satisfies a formula.
type Then<'k> = &'k mut dyn FnMut(&World<'_>) -> Eval<Flow>;
type Variables = SmallVec<[usize; 16]>;

impl Evaluator<'_> {
    /// Visits each way to complete the growing state so that `formula` holds.
    pub(super) fn solutions(
        &self,
        formula: Expr,
        s: Scope<'_>,
        visit: &mut dyn FnMut(&[&Value]) -> Flow,
    ) -> Eval<Flow> {
        let count = self.model.variables.len();
        self.explore(formula, s, &mut |world| {
            self.tick()?;
            if (world.moment.assigned as usize) < count {
                return Err(self.unassigned(formula, world));
            }
            let mut state: SmallVec<[&Value; 32]> = smallvec![&Value::Bool(false); count];
            for assignment in world.growing().assignments() {
                match assignment.change {
                    Change::Set(variable, value) => state[variable] = value,
                    Change::Keep(kept, old) => kept.iter().for_each(|&variable| state[variable] = &old[variable]),
                }
            }
            Ok(visit(&state))
        })
    }

    #[cold]
    fn unassigned(&self, formula: Expr, world: &World<'_>) -> Fault {
        let missing = self.model.variables.iter().enumerate().filter(|(at, _)| world.growing().get(*at).is_none());
        let names = missing.map(|(_, variable)| variable.name.as_str()).collect::<Vec<_>>().join(", ");
        let what = self.diagnostic(formula, format!("`{}` gives no value to {names}", self.quote(formula)));
        let help = format!("if the step leaves it alone, add UNCHANGED <<{names}>>");
        Error::from(if world.assigns_primed() { what.help(help) } else { what }).into()
    }

    /// `ENABLED action`
    pub(super) fn is_enabled(&self, action: Expr, s: Scope<'_>) -> Eval<bool> {
        Ok(self.explore(action, s.within(&s.world.under_enabled()), &mut |_| Ok(Flow::Break(())))?.is_break())
    }

    pub(super) fn explore(&self, e: Expr, s: Scope<'_>, then: Then<'_>) -> Eval<Flow> {
        let node = self.model.node(e);
        let is_written_constant = is_constant(node) && (e.0 as usize) < self.inlined_from;
        if s.world.moment.assigned as usize == self.model.variables.len() || is_written_constant {
            return self.test(e, s, then);
        }
        match &node.kind {
            Kind::Op(Op::And, parts) => self.conjoin(
                0..parts.len(),
                s.world,
                &|at, world, then| self.explore(parts[at], s.within(world), then),
                then,
            ),
            Kind::Op(Op::Or, parts) => {
                for &part in parts {
                    if self.explore(part, s, then)?.is_break() {
                        return Ok(Flow::Break(()));
                    }
                }
                GO_ON
            }
            Kind::Exists(bounds, body) => self.each_binding(bounds, s, &mut |s| self.explore(*body, s, then)),
            Kind::Forall(bounds, body) => self.explore_for_all(bounds, *body, s, then),
            Kind::Op(Op::Implies, parts) if self.truth(parts[0], s)? => self.explore(parts[1], s, then),
            Kind::Op(Op::Implies, _) => then(s.world),
            Kind::Op(op @ (Op::Eq | Op::In | Op::Subseteq), parts) => match self.open_variable(parts[0], s)? {
                Some(variable) => self.assign(e, variable, *op, parts[1], s, then),
                None => self.test(e, s, then),
            },
            Kind::Op(Op::Unchanged, parts) => self.keep(parts[0], s, then),
            Kind::Op(Op::StepOrStutter, parts) => match self.explore(parts[0], s, then)? {
                Flow::Continue(()) => self.keep(parts[1], s, then),
                stop => Ok(stop),
            },
            Kind::Op(Op::ChangingStep, parts) => self.explore(parts[0], s, &mut |world| {
                if self.can_change(parts[1], s.within(world))? { then(world) } else { GO_ON }
            }),
            Kind::Op(Op::Compose, parts) => self.each_middle(parts[0], s, &mut |second| {
                self.explore(parts[1], second, &mut |end| {
                    let moment = Moment { assigned: end.moment.assigned, ..s.world.moment };
                    then(&World { next: end.next, moment, ..*s.world })
                })
            }),
            // An action can be a point of a function, as in `Set[k \in S] == x' = k`.
            Kind::Op(Op::Apply, parts)
                if s.world.assigns_primed()
                    && let Kind::Call(id, _) = self.model.kind(parts[0])
                    && let function = self.model.node(self.model.definition(*id).body)
                    && function.level == Level::Action
                    && let Kind::Function(bounds, body) = &function.kind =>
            {
                let key = self.eval(parts[1], s)?;
                let flow = self.unfold(parts[0], s, |_, s| {
                    self.at_point(bounds, &key, s, &mut |s| self.explore(*body, s, then))
                })?;
                flow.ok_or_else(|| self.not_in_domain(e, &key))
            }
            Kind::Local(local, _) if matches!(self.meaning(*local, s)?, Meaning::Value(_)) => self.test(e, s, then),
            kind if super::names::unfolds(kind) => self.unfold(e, s, |body, s| self.explore(body, s, then)),
            _ => self.test(e, s, then),
        }
    }

    /// Visits the scope of a composition's second action, for each state to which its `first` action leads.
    pub(super) fn each_middle(
        &self,
        first: Expr,
        s: Scope<'_>,
        visit: &mut dyn FnMut(Scope<'_>) -> Eval<Flow>,
    ) -> Eval<Flow> {
        let (world, mut result) = (World { in_enabled: false, ..s.world.under_enabled() }, GO_ON);
        let _ = self.solutions(first, s.within(&world), &mut |middle| {
            result = visit(s.within(&s.world.starting_at(&super::copied(middle))));
            super::stop_if(!matches!(result, Ok(Flow::Continue(()))))
        })?;
        result
    }

    fn test(&self, e: Expr, s: Scope<'_>, then: Then<'_>) -> Eval<Flow> {
        if self.truth(e, s)? { then(s.world) } else { GO_ON }
    }

    /// Explores the conjunction of the numbered parts. A part that holds in several ways without
    /// assigning anything is passed once, which keeps guards from multiplying the work.
    fn conjoin(
        &self,
        parts: std::ops::Range<usize>,
        world: &World<'_>,
        explore_part: &impl Fn(usize, &World<'_>, Then<'_>) -> Eval<Flow>,
        then: Then<'_>,
    ) -> Eval<Flow> {
        for at in parts.clone() {
            let mut passed = false;
            let result = explore_part(at, world, &mut |grown| {
                if grown.moment == world.moment {
                    passed = true;
                    return GO_ON;
                }
                self.conjoin(at + 1..parts.end, grown, explore_part, then)
            });
            match result {
                Ok(Flow::Continue(())) if passed => {}
                // ENABLED stops at the first step that it finds, before it would meet the fault.
                Err(fault) if passed && world.in_enabled => {
                    let rest = self.conjoin(at + 1..parts.end, world, explore_part, then)?;
                    return if rest.is_break() { Ok(rest) } else { Err(fault) };
                }
                _ => return result,
            }
        }
        then(world)
    }

    fn explore_for_all(&self, bounds: &[Bound], body: Expr, s: Scope<'_>, then: Then<'_>) -> Eval<Flow> {
        let Some((bound, rest)) = bounds.split_first() else { return self.explore(body, s, then) };
        let set = self.eval(bound.set, s)?;
        let elements = self.elements(bound.set, &set)?;
        let instance = |at: usize, world: &World<'_>, then: Then<'_>| {
            self.tick()?;
            self.bind(bound, &elements[at], s.within(world), |s| self.explore_for_all(rest, body, s, then))
        };
        self.conjoin(0..elements.len(), s.world, &instance, then)
    }

    fn assign(&self, e: Expr, variable: usize, op: Op, source: Expr, s: Scope<'_>, then: Then<'_>) -> Eval<Flow> {
        let mut take = |value: &Value| s.world.with(Change::Set(variable, value), &mut *then);
        match op {
            Op::Eq => match self.eval(source, s) {
                Ok(value) => take(&value),
                Err(fault) => take(&self.streamed(fault, source, s)?),
            },
            Op::In => self.each_element(source, s, take),
            _ => {
                for subset in self.elements(e, &self.powerset(e, source, s)?)? {
                    if take(subset)?.is_break() {
                        return Ok(Flow::Break(()));
                    }
                }
                GO_ON
            }
        }
    }

    /// The variable of the growing state that `e` stands for, if it has no value yet.
    fn open_variable(&self, e: Expr, s: Scope<'_>) -> Eval<Option<usize>> {
        let variable = self.variable(e, s.world.assigns_primed(), s)?;
        Ok(variable.filter(|&variable| s.world.growing().get(variable).is_none()))
    }

    fn variable(&self, e: Expr, primed: bool, s: Scope<'_>) -> Eval<Option<usize>> {
        match self.model.kind(e) {
            Kind::Variable(variable) if !primed => Ok(Some(*variable)),
            Kind::Op(Op::Prime, operand) if primed => self.variable(operand[0], false, s),
            _ if self.is_alias(e, primed, s)? => self.unfold(e, s, |inner, s| self.variable(inner, primed, s)),
            _ => Ok(None),
        }
    }

    /// Whether `e` is a name that could stand for variables, primed or not as asked.
    fn is_alias(&self, e: Expr, primed: bool, s: Scope<'_>) -> Eval<bool> {
        let node = self.model.node(e);
        let needed = if primed { Level::Action } else { Level::State };
        Ok(match &node.kind {
            Kind::Local(local, _) => matches!(self.meaning(*local, s)?, Meaning::Deferred(_)),
            Kind::Call(..) | Kind::Let(..) => node.level >= needed || !node.free.is_empty(),
            _ => false,
        })
    }

    /// Gathers the variables of a nest of tuples, and tells whether it holds nothing else.
    fn gather(&self, e: Expr, s: Scope<'_>, variables: &mut Variables) -> Eval<bool> {
        match self.model.kind(e) {
            Kind::Variable(variable) => {
                if !variables.contains(variable) {
                    variables.push(*variable);
                }
                Ok(true)
            }
            Kind::Op(Op::Tuple, items) => {
                items.iter().try_fold(true, |only, &item| Ok(self.gather(item, s, variables)? && only))
            }
            _ if self.is_alias(e, false, s)? => self.unfold(e, s, |inner, s| self.gather(inner, s, variables)),
            _ => Ok(false),
        }
    }

    /// Explores `UNCHANGED e`.
    fn keep(&self, e: Expr, s: Scope<'_>, then: Then<'_>) -> Eval<Flow> {
        let mut variables = Variables::new();
        let only_variables = self.gather(e, s, &mut variables)?;
        let World { current, next, .. } = *s.world;
        let mut differs = false;
        variables.retain(|variable| {
            let assigned = next.get(*variable);
            differs |= assigned.is_some_and(|value| Some(value) != current.get(*variable));
            assigned.is_none()
        });
        if differs {
            return GO_ON;
        }
        let mut finish = |world: &World<'_>| {
            if only_variables || self.is_unchanged(e, s.within(world))? { then(world) } else { GO_ON }
        };
        match (current, next) {
            (View::Whole(state), View::Growing(_)) => s.world.with(Change::Keep(&variables, state), finish),
            // ENABLED is asked of a state that is itself being assigned.
            (_, View::Growing(_)) => self.keep_each(e, &variables, s.world, &mut finish),
            _ => Err(self.unsupported(e, "UNCHANGED is not allowed in a state predicate")),
        }
    }

    fn keep_each(&self, e: Expr, variables: &[usize], world: &World<'_>, then: Then<'_>) -> Eval<Flow> {
        let Some((&variable, rest)) = variables.split_first() else { return then(world) };
        let value = self.read(e, variable, world.current)?;
        world.with(Change::Set(variable, value), |world| self.keep_each(e, rest, world, then))
    }

    /// Whether `e' # e`. Under ENABLED, a variable that the action leaves open can take any other value.
    fn can_change(&self, e: Expr, s: Scope<'_>) -> Eval<bool> {
        let mut variables = Variables::new();
        self.gather(e, s, &mut variables)?;
        let free = s.world.in_enabled && variables.iter().any(|&variable| s.world.next.get(variable).is_none());
        Ok(free || !self.is_unchanged(e, s)?)
    }
}
