//! From expressions to values. The result is exact wherever the expression is defined.

use super::Translator;
use super::scope::Scope;
use super::value::{Fields, Function, Rule, Set, Val, numbered};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::terms::{Head, Node, Term};
use crate::model::{Bound, Expr, Kind, Op, Update};

impl Translator<'_> {
    /// Translates an expression that has to be a Boolean.
    pub(super) fn formula(&mut self, e: Expr, scope: &Scope) -> Result<Term> {
        let value = self.value(e, scope)?;
        self.inspect(Head::BoolOf, &value)
    }

    /// Translates an expression that has to be an integer.
    pub(super) fn integer(&mut self, e: Expr, scope: &Scope) -> Result<Term> {
        let value = self.value(e, scope)?;
        self.inspect(Head::IntOf, &value)
    }

    pub(super) fn values(&mut self, all: &[Expr], scope: &Scope) -> Result<Vec<Val>> {
        all.iter().map(|&e| self.value(e, scope)).collect()
    }

    /// Translates any expression.
    pub(super) fn value(&mut self, e: Expr, scope: &Scope) -> Result<Val> {
        self.deeper(e, |this| match this.unfold(e, scope) {
            Some((body, scope)) => this.value(body, &scope),
            None if let Some(site) = this.site(e, scope)? => this.value_at(site, scope),
            None => this.value_by_kind(e, scope),
        })
    }

    fn value_by_kind(&mut self, e: Expr, scope: &Scope) -> Result<Val> {
        let model = self.model;
        let rule = |bounds: &[Bound], body: &Expr| Rule { bounds: bounds.to_vec(), body: *body, scope: scope.clone() };
        Ok(match model.kind(e) {
            Kind::Literal(value) => self.literal(value),
            Kind::Variable(variable) => scope.now.get(*variable).cloned().ok_or_else(|| {
                self.obstacle(e, &format!("{} is read before it has a value", model.variables[*variable].name))
            })?,
            Kind::Local(local, _) if let Some(value) = scope.value_of(*local) => value.clone(),
            Kind::Call(id, arguments) => {
                let arguments = self.values(arguments, scope)?;
                self.constant(*id, &arguments)?
            }
            Kind::Op(op, operands) => self.operation(e, *op, operands, scope)?,
            Kind::Forall(bounds, body) | Kind::Exists(bounds, body) => {
                let bindings = self.bindings(bounds, scope)?;
                let instance = |this: &mut Self, scope: &Scope| this.formula(*body, scope);
                let formula = match model.kind(e) {
                    Kind::Forall(..) => self.for_all(&bindings, instance)?,
                    _ => self.for_some(&bindings, instance)?,
                };
                let quantifier = self.terms.operands(formula, Head::Not).map_or(formula, |negated| negated[0]);
                if matches!(self.terms.node(quantifier), Node::Forall { .. }) {
                    self.terms.set_place(formula, Some(e));
                }
                self.note_image(bounds, *body, scope);
                self.boolean(formula)
            }
            Kind::Choose(bound, body) => self.choose(bound, *body, scope)?,
            Kind::Filter(bound, body) => {
                let base = self.value(bound.set, scope)?;
                Set::Filter(self.without_rejected(&base, bound, *body, scope), rule(std::slice::from_ref(bound), body))
                    .into()
            }
            Kind::Image(bounds, body) => Set::Image(rule(bounds, body)).into(),
            Kind::Function(bounds, body) => {
                let mut sets = bounds.iter().map(|bound| self.value(bound.set, scope)).collect::<Result<Vec<_>>>()?;
                let domain = if sets.len() == 1 { sets.remove(0) } else { Set::Records(numbered(sets)).into() };
                Function::Rule(domain, rule(bounds, body)).into()
            }
            Kind::Record(fields) => Function::Record(self.fields(e, fields, scope)?).into(),
            Kind::RecordSet(fields) => Set::Records(self.fields(e, fields, scope)?).into(),
            Kind::Except(base, updates) => {
                let base = self.value(*base, scope)?;
                updates.iter().try_fold(base, |base, update| self.updated(base, &update.path, update, scope))?
            }
            Kind::Case(arms, other) => self.case(arms, *other, scope)?,
            Kind::Unsupported(why) => return Err(self.obstacle(e, why)),
            Kind::Local(..) | Kind::Lambda(..) | Kind::Let(..) => return Err(self.unsupported(e)),
        })
    }

    fn fields(&mut self, e: Expr, fields: &[(Value, Expr)], scope: &Scope) -> Result<Fields> {
        let fields = fields.iter().map(|(key, value)| Ok((key.clone(), self.value(*value, scope)?)));
        let mut fields = fields.collect::<Result<Fields>>()?;
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        if fields.windows(2).any(|pair| pair[0].0 == pair[1].0) { Err(self.unsupported(e)) } else { Ok(fields) }
    }

    /// `[base EXCEPT !path = ...]`, with the new value of `update`.
    pub(super) fn updated(&mut self, base: Val, path: &[Expr], update: &Update, scope: &Scope) -> Result<Val> {
        let Some((&key, rest)) = path.split_first() else {
            return self.value(update.value, &scope.with_value(update.old, base));
        };
        let key = self.value(key, scope)?;
        let old = self.apply(&base, &key)?;
        let value = self.updated(old, rest, update, scope)?;
        Ok(Function::Except { base, key, value }.into())
    }

    fn case(&mut self, arms: &[(Expr, Expr)], other: Option<Expr>, scope: &Scope) -> Result<Val> {
        match (arms.split_first(), other) {
            (Some((arm, rest)), _) => {
                let condition = self.formula(arm.0, scope)?;
                self.lazy_choice(condition, |this| this.value(arm.1, scope), |this| this.case(rest, other, scope))
            }
            (None, Some(other)) => self.value(other, scope),
            (None, None) => Ok(self.undefined()),
        }
    }

    fn operation(&mut self, e: Expr, op: Op, operands: &[Expr], scope: &Scope) -> Result<Val> {
        let truth = |this: &mut Self, operand: &Expr| this.formula(*operand, scope);
        let formula = match (op, operands) {
            (Op::Prime, &[inner]) => return self.value(inner, &scope.primed()),
            (Op::SelectSeq, &[sequence, test]) => {
                let sequence = self.value(sequence, scope)?;
                return self.consistently(|this| this.select(&sequence, test, scope));
            }
            (Op::FoldSet | Op::FoldSeq, &[operator, base, collection]) => {
                let fold = self.fold_of(op, [operator, base, collection], scope)?;
                return self.fold(&fold);
            }
            (Op::If, &[condition, a, b]) => return self.case(&[(condition, a)], Some(b), scope),
            (Op::And, _) => self.all(operands, truth)?,
            (Op::Or, _) => self.any(operands, truth)?,
            (Op::Implies, [a, b]) => {
                let premise = truth(self, a)?;
                self.given(premise, |this| truth(this, b))?
            }
            (Op::Not, [a]) => {
                let a = truth(self, a)?;
                self.terms.not(a)
            }
            (Op::Equiv, [a, b]) => {
                let (a, b) = (truth(self, a)?, truth(self, b)?);
                self.terms.equal(a, b)
            }
            (Op::LessEq | Op::Less, _) if let Some(set) = self.at_most_one(e) => {
                let set = self.value(set, scope)?;
                self.every_member(&set, |this, x| this.every_member(&set, |this, y| this.equal(x, y)))?
            }
            (Op::Assert, _) => Term::TRUE,
            (Op::Unchanged, &[inner]) => self.is_unchanged(inner, scope)?,
            (Op::StepOrStutter, [action, subscript]) => {
                let options = [truth(self, action)?, self.is_unchanged(*subscript, scope)?];
                self.terms.or(options)
            }
            (Op::ChangingStep, [action, subscript]) => {
                let is_unchanged = self.is_unchanged(*subscript, scope)?;
                let parts = [truth(self, action)?, self.terms.not(is_unchanged)];
                self.terms.and(parts)
            }
            (Op::Enabled, &[action]) => {
                let ways = self.under_enabled(action, scope)?;
                self.for_some(&ways.branches, |_, _| Ok(Term::TRUE))?
            }
            _ if operands.iter().any(|&operand| matches!(self.model.kind(operand), Kind::Lambda(..))) => {
                return Err(self.unsupported(e));
            }
            _ => {
                let operands = self.values(operands, scope)?;
                let result = self.on_values(op, &operands)?.ok_or_else(|| self.unsupported(e))?;
                return self.unless_undefined(op, &operands, result);
            }
        };
        Ok(self.boolean(formula))
    }

    /// `UNCHANGED e`, as a formula.
    pub(super) fn is_unchanged(&mut self, e: Expr, scope: &Scope) -> Result<Term> {
        let (after, before) = (self.value(e, &scope.primed())?, self.value(e, scope)?);
        self.equal(&after, &before)
    }
}
