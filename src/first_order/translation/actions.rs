//! The ways to satisfy Init or an action. As in the evaluator, `x' = e` and its like assign a variable that has
//! no value yet, so the state after a step is computed, and owes nothing to any type.

use super::Translator;
use super::definedness::{Class, Conditions};
use super::partial::Expected;
use super::quantifiers::Guarded;
use super::scope::{Scope, State};
use super::value::{Set, Val};
use crate::base::error::Result;
use crate::first_order::logic::terms::{Head, Term};
use crate::model::{Bound, Expr, Kind, Level, Op};

const MOST_BRANCHES: usize = 2000;

type Branch = Guarded<State>;

/// What is evaluated on the way, and so has to be defined.
#[derive(Clone)]
enum Reading {
    Expression(Expr, Expected, Scope),
    Bounds(Vec<Bound>, Scope),
    /// A point that must not be reached: the end of a CASE, or of a step that leaves a variable out.
    DeadEnd(Expr),
}

#[derive(Default)]
pub(super) struct Ways {
    pub branches: Vec<Branch>,
    readings: Vec<Guarded<Reading>>,
}

struct Explorer<'t, 'm> {
    translator: &'t mut Translator<'m>,
    /// Whether primed variables are assigned. For Init the plain ones are.
    of_step: bool,
    readings: Vec<Guarded<Reading>>,
}

impl Translator<'_> {
    fn explore(&mut self, e: Expr, scope: &Scope, of_step: bool) -> Result<Ways> {
        let start = Guarded::only(State::blank(self.model.variables.len()));
        let mut explorer = Explorer { translator: self, of_step, readings: Vec::new() };
        let branches = explorer.explore(e, scope, &start)?;
        Ok(Ways { branches, readings: explorer.readings })
    }

    /// The ways to satisfy the action of an ENABLED, which may leave variables unassigned.
    pub(super) fn under_enabled(&mut self, action: Expr, scope: &Scope) -> Result<Ways> {
        self.explore(action, scope, true)
    }

    /// The steps from a state, or with none the initial states. Every branch gives each variable a value.
    pub(super) fn complete_ways(&mut self, e: Expr, before: Option<&State>) -> Result<Ways> {
        let scope = before.map(|before| Scope::of(before, &State::default())).unwrap_or_default();
        let mut ways = self.explore(e, &scope, before.is_some())?;
        let partial = ways.branches.extract_if(.., |branch| branch.item.assigned() < self.model.variables.len());
        ways.readings.extend(partial.map(|branch| branch.of(Reading::DeadEnd(e))));
        Ok(ways)
    }

    /// The well-definedness condition of all that these ways evaluate.
    pub(super) fn defined_ways(&mut self, class: Class, ways: &Ways) -> Result<Term> {
        self.all(&ways.readings, |this, reading| {
            let condition = this.for_all(std::slice::from_ref(reading), |translator, reading| match reading {
                Reading::Expression(e, expected, scope) => translator.defined(class, *e, *expected, scope),
                Reading::Bounds(bounds, scope) => Conditions { translator, class }.under(bounds, None, scope),
                Reading::DeadEnd(_) => Ok(Term::truth(class != Class::Essential)),
            })?;
            Ok(if let Reading::DeadEnd(e) = reading.item { this.condition(e, condition) } else { condition })
        })
    }
}

impl Explorer<'_, '_> {
    fn at(&self, scope: &Scope, branch: &Branch) -> Scope {
        if self.of_step { scope.with_next(branch.item.clone()) } else { scope.with_now(branch.item.clone()) }
    }

    fn read(&mut self, e: Expr, expected: Expected, scope: &Scope, branch: &Branch) -> Result<Val> {
        let scope = self.at(scope, branch);
        let value = self.translator.value(e, &scope)?;
        self.readings.push(branch.of(Reading::Expression(e, expected, scope)));
        Ok(value)
    }

    /// `branch` where `formula` holds, if it can.
    fn guarded(&mut self, branch: &Branch, formula: Term) -> Vec<Branch> {
        let guard = self.translator.terms.and([branch.guard, formula]);
        if guard == Term::FALSE { Vec::new() } else { vec![Guarded { guard, ..branch.clone() }] }
    }

    fn truth(&mut self, e: Expr, scope: &Scope, branch: &Branch) -> Result<Term> {
        let value = self.read(e, Expected::Boolean, scope, branch)?;
        self.translator.inspect(Head::BoolOf, &value)
    }

    fn test(&mut self, e: Expr, scope: &Scope, branch: &Branch) -> Result<Vec<Branch>> {
        let formula = self.truth(e, scope, branch)?;
        Ok(self.guarded(branch, formula))
    }

    fn each(
        &mut self,
        e: Expr,
        branches: Vec<Branch>,
        mut go_on: impl FnMut(&mut Self, &Branch) -> Result<Vec<Branch>>,
    ) -> Result<Vec<Branch>> {
        let mut all = Vec::new();
        for branch in &branches {
            all.extend(go_on(self, branch)?);
            if all.len() > MOST_BRANCHES {
                return Err(self.translator.obstacle(e, "this action has too many cases"));
            }
        }
        Ok(all)
    }

    fn explore(&mut self, e: Expr, scope: &Scope, branch: &Branch) -> Result<Vec<Branch>> {
        self.translator.descend(e)?;
        let branches = self.explore_by_kind(e, scope, branch);
        self.translator.ascend();
        let branches = branches?;
        // Alternatives that assign nothing are one guard.
        if branches.len() > 1 && branches.iter().all(|other| other.item.assigned() == branch.item.assigned()) {
            let formula = self.translator.formula(e, &self.at(scope, branch))?;
            return Ok(self.guarded(branch, formula));
        }
        Ok(branches)
    }

    fn explore_by_kind(&mut self, e: Expr, scope: &Scope, branch: &Branch) -> Result<Vec<Branch>> {
        let model = self.translator.model;
        let node = model.node(e);
        if branch.item.assigned() == model.variables.len() || (node.level == Level::Constant && node.free.is_empty()) {
            return self.test(e, scope, branch);
        }
        if let Some((body, scope)) = self.translator.unfold(e, scope) {
            return self.explore(body, &scope, branch);
        }
        match &node.kind {
            Kind::Op(Op::And, parts) => parts.iter().try_fold(vec![branch.clone()], |branches, &part| {
                self.each(e, branches, |this, branch| this.explore(part, scope, branch))
            }),
            Kind::Op(Op::Or, parts) => {
                let alternatives = parts.iter().map(|&part| self.explore(part, scope, branch));
                Ok(alternatives.collect::<Result<Vec<_>>>()?.concat())
            }
            Kind::Exists(bounds, body) => {
                let scope = self.at(scope, branch);
                self.readings.push(branch.of(Reading::Bounds(bounds.clone(), scope.clone())));
                let bindings = self.translator.nested(vec![branch.of(())], |t, ()| t.bindings(bounds, &scope))?;
                let cases =
                    bindings.iter().map(|bound| self.explore(*body, &bound.item, &bound.of(branch.item.clone())));
                Ok(cases.collect::<Result<Vec<_>>>()?.concat())
            }
            Kind::Op(Op::Implies, parts) => {
                self.arms(&[(parts[0], parts[1])], scope, branch, &mut |_, rest| Ok(vec![rest.clone()]))
            }
            Kind::Op(Op::If, parts) => {
                self.arms(&[(parts[0], parts[1])], scope, branch, &mut |this, rest| this.explore(parts[2], scope, rest))
            }
            Kind::Case(arms, other) => self.arms(arms, scope, branch, &mut |this, rest| match other {
                Some(other) => this.explore(*other, scope, rest),
                None => {
                    this.readings.push(rest.of(Reading::DeadEnd(e)));
                    Ok(Vec::new())
                }
            }),
            Kind::Op(op @ (Op::Eq | Op::In | Op::Subseteq), parts) => {
                match self.variable(parts[0], self.of_step, scope)? {
                    Some(variable) if branch.item.get(variable).is_none() => {
                        self.assign(variable, *op, parts[1], scope, branch)
                    }
                    _ => self.test(e, scope, branch),
                }
            }
            Kind::Op(Op::Unchanged, parts) if self.of_step => self.keep(parts[0], scope, branch),
            Kind::Op(Op::StepOrStutter, parts) if self.of_step => {
                Ok([self.explore(parts[0], scope, branch)?, self.keep(parts[1], scope, branch)?].concat())
            }
            Kind::Op(Op::ChangingStep, parts) if self.of_step => {
                let steps = self.explore(parts[0], scope, branch)?;
                self.each(e, steps, |this, step| {
                    let is_unchanged = this.is_unchanged(parts[1], scope, step)?;
                    let changes = this.translator.terms.not(is_unchanged);
                    Ok(this.guarded(step, changes))
                })
            }
            _ => self.test(e, scope, branch),
        }
    }

    fn arms(
        &mut self,
        arms: &[(Expr, Expr)],
        scope: &Scope,
        branch: &Branch,
        otherwise: &mut dyn FnMut(&mut Self, &Branch) -> Result<Vec<Branch>>,
    ) -> Result<Vec<Branch>> {
        let Some((&(test, body), rest)) = arms.split_first() else { return otherwise(self, branch) };
        let truth = self.truth(test, scope, branch)?;
        let falsity = self.translator.terms.not(truth);
        let (taken, passed) = (self.guarded(branch, truth), self.guarded(branch, falsity));
        let taken = self.each(test, taken, |this, branch| this.explore(body, scope, branch))?;
        Ok([taken, self.each(test, passed, |this, branch| this.arms(rest, scope, branch, otherwise))?].concat())
    }

    fn assign(&mut self, variable: usize, op: Op, source: Expr, scope: &Scope, branch: &Branch) -> Result<Vec<Branch>> {
        let source = self.read(source, if op == Op::Eq { Expected::Anything } else { Expected::Set }, scope, branch)?;
        let name = &self.translator.model.variables[variable].name;
        let values = self.translator.nested(vec![branch.of(())], |translator, ()| match op {
            Op::Eq => Ok(vec![Guarded::only(source.clone())]),
            Op::In => translator.few_members(&source, name, usize::MAX),
            _ => translator.members(&Set::Subsets(source.clone()).into(), name),
        })?;
        Ok(values.iter().map(|value| value.of(branch.item.with(variable, value.item.clone()))).collect())
    }

    /// The variable that `e` stands for, primed or not as asked.
    fn variable(&mut self, e: Expr, primed: bool, scope: &Scope) -> Result<Option<usize>> {
        let (e, scope) = self.translator.unfolded(e, scope)?;
        match self.translator.model.kind(e) {
            Kind::Variable(variable) if !primed => Ok(Some(*variable)),
            Kind::Op(Op::Prime, operand) if primed => self.variable(operand[0], false, &scope),
            _ => Ok(None),
        }
    }

    /// Explores `UNCHANGED e`.
    fn keep(&mut self, e: Expr, scope: &Scope, branch: &Branch) -> Result<Vec<Branch>> {
        let (e, scope) = self.translator.unfolded(e, scope)?;
        match self.translator.model.kind(e) {
            Kind::Variable(variable) if branch.item.get(*variable).is_none() => {
                let value = self.translator.value(e, &scope)?;
                Ok(vec![branch.of(branch.item.with(*variable, value))])
            }
            Kind::Op(Op::Tuple, items) => {
                self.translator.descend(e)?;
                let branches = items.iter().try_fold(vec![branch.clone()], |branches, &item| {
                    self.each(e, branches, |this, branch| this.keep(item, &scope, branch))
                });
                self.translator.ascend();
                branches
            }
            _ => {
                let is_unchanged = self.is_unchanged(e, &scope, branch)?;
                Ok(self.guarded(branch, is_unchanged))
            }
        }
    }

    fn is_unchanged(&mut self, e: Expr, scope: &Scope, branch: &Branch) -> Result<Term> {
        let scope = self.at(scope, branch);
        let readings = [scope.clone(), scope.primed()].map(|scope| Reading::Expression(e, Expected::Anything, scope));
        self.readings.extend(readings.map(|reading| branch.of(reading)));
        self.translator.is_unchanged(e, &scope)
    }
}
