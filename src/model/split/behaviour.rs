//! The initial predicate and the next-state action, from INIT and NEXT or from a SPECIFICATION.

use super::{Goals, Splitter};
use crate::base::error::{Diagnostic, Result};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::model::{Conjunct, Expr, Kind, Level, Op};

#[derive(Default)]
struct Specification {
    init: Vec<Expr>,
    /// Each `[][A]_v`, as `(A, v)`.
    steps: Vec<(Expr, Expr)>,
    fairness: bool,
}

impl Splitter<'_> {
    /// A module without variables has one state and no next-state action.
    pub(super) fn behaviour(&mut self, goals: &Goals) -> Result<(Conjunct, Option<Conjunct>)> {
        match (&goals.specification, &goals.init, &goals.next) {
            (Some(specification), None, None) => {
                self.specification(specification).map(|(init, next)| (init, Some(next)))
            }
            (Some(specification), ..) => {
                let error = Diagnostic::new("a configuration cannot have both SPECIFICATION and INIT or NEXT");
                Err(error.at(self.model.sources.position(specification.span)).into())
            }
            (None, Some(init), Some(next)) => Ok((init.clone(), Some(next.clone()))),
            (None, None, None) if self.model.variables.is_empty() => {
                let formula = self.model.add(Kind::Literal(Value::Bool(true)), Span::default());
                Ok((Conjunct { name: "Init".into(), formula, span: Span::default() }, None))
            }
            (None, init, _) => {
                let missing = if init.is_none() { "initial predicate `Init`" } else { "next-state action `Next`" };
                Err(Diagnostic::new(format!("module {} has no {missing}", self.model.name))
                    .help("define Init and Next, or Spec; or name them with INIT and NEXT, or SPECIFICATION, in a .cfg file")
                    .into())
            }
        }
    }

    fn specification(&mut self, goal: &Conjunct) -> Result<(Conjunct, Conjunct)> {
        let mut parts = Specification::default();
        self.gather(goal.formula, &mut parts)?;
        let (&[(action, subscript)], [first, ..]) = (&parts.steps[..], &parts.init[..]) else {
            let message = format!("the specification {} is not of the form Init /\\ [][Next]_vars", goal.name);
            return Err(Diagnostic::new(message)
                .at(self.model.sources.position(super::place(self.model, goal.formula)))
                .into());
        };
        if parts.fairness {
            self.notes.push(format!("The fairness conditions of {} have no effect on the verdict.", goal.name));
        }
        self.check_subscript(subscript);
        let span = self.model.node(*first).span;
        let init = if parts.init.len() == 1 { *first } else { self.model.add(Kind::Op(Op::And, parts.init), span) };
        Ok((self.by_name(init, "Init"), self.by_name(action, "Next")))
    }

    fn by_name(&self, formula: Expr, otherwise: &str) -> Conjunct {
        let name = match self.model.kind(formula) {
            Kind::Call(id, _) => &self.model.definition(*id).name,
            _ => otherwise,
        };
        Conjunct { name: name.into(), formula, span: self.model.node(formula).span }
    }

    fn gather(&mut self, expr: Expr, parts: &mut Specification) -> Result<()> {
        if self.level(expr) <= Level::State {
            parts.init.push(expr);
        } else if let Kind::Op(Op::And, operands) = self.model.kind(expr).clone() {
            operands.into_iter().try_for_each(|operand| self.gather(operand, parts))?;
        } else if let Some(body) = self.unfold(expr) {
            self.gather(body, parts)?;
        } else if let Some(step) = self.always_step(expr) {
            parts.steps.push(step);
        } else if self.is_fairness(expr) {
            parts.fairness = true;
        } else {
            return Err(Diagnostic::new("this part of the specification is not supported")
                .at(self.model.position(expr))
                .help(
                    "it may rule out runs, so it cannot be ignored; move it into the initial predicate or the actions",
                )
                .into());
        }
        Ok(())
    }

    fn always_step(&mut self, expr: Expr) -> Option<(Expr, Expr)> {
        let Kind::Op(Op::Always, operands) = self.model.kind(expr) else { return None };
        let mut step = operands[0];
        loop {
            match self.model.kind(step) {
                Kind::Op(Op::StepOrStutter, operands) if self.level(step) == Level::Action => {
                    return Some((operands[0], operands[1]));
                }
                _ => step = self.unfold(step)?,
            }
        }
    }

    /// Whether a formula only says what happens eventually, and so rules out no finite run.
    fn is_fairness(&mut self, expr: Expr) -> bool {
        let operands = match self.model.kind(expr).clone() {
            Kind::Op(Op::WeakFairness | Op::StrongFairness | Op::Eventually | Op::LeadsTo, _) => return true,
            Kind::Op(Op::And | Op::Or | Op::Always, operands) => operands,
            Kind::Op(Op::Implies | Op::If, operands) => operands[1..].to_vec(),
            Kind::Forall(_, body) | Kind::Exists(_, body) => vec![body],
            _ => match self.unfold(expr) {
                Some(body) => vec![body],
                None => return false,
            },
        };
        operands.into_iter().all(|operand| self.level(operand) == Level::Constant || self.is_fairness(operand))
    }

    fn check_subscript(&mut self, subscript: Expr) {
        let mut absent: Vec<_> = self.model.variables.iter().map(|variable| Some(variable.name.as_str())).collect();
        for part in self.model.reachable(subscript) {
            if let Kind::Variable(index) = self.model.kind(part) {
                absent[*index] = None;
            }
        }
        let absent: Vec<_> = absent.into_iter().flatten().collect();
        if !absent.is_empty() {
            let message =
                format!("this subscript leaves out {}; as in TLC, only the action makes steps", absent.join(", "));
            self.warnings.push(Diagnostic::new(message).at(self.model.position(subscript)));
        }
    }
}
