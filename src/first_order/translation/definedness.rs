//! Well-definedness conditions: when evaluating an expression from left to right meets no undefined value.

use super::Translator;
use super::partial::Expected;
use super::recursion::Site;
use super::scope::{Scope, State};
use super::value::Val;
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::terms::{Head, Node, Tag, Term};
use crate::model::{Bound, Expr, Kind, Op, Pattern, Update};

/// Which of the conditions are asked for. An expression is defined if both classes hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// All but the others.
    Essential,
    /// Conditions on the constants alone: that a CHOOSE that reads nothing else has a witness, that such a set is
    /// finite if it is counted, and that a constant suits its use. Where one fails, the translation has an arbitrary
    /// value. They are never premises, so a proof does not depend on them.
    Presumable,
}

/// One pass over an expression, for one class of conditions.
pub(super) struct Conditions<'t, 'm> {
    pub translator: &'t mut Translator<'m>,
    pub class: Class,
}

impl<'m> Translator<'m> {
    /// The conditions of this class under which `e` is defined and of the expected kind.
    pub(super) fn defined(&mut self, class: Class, e: Expr, expected: Expected, scope: &Scope) -> Result<Term> {
        self.deeper(e, |translator| Conditions { translator, class }.of(e, expected, scope))
    }

    /// Whether the value is a CONSTANT or a constant CHOOSE, or comes from applying one.
    fn is_of_constant(&self, term: Term) -> bool {
        match self.terms.node(term) {
            Node::Apply(Head::Apply, operands) => self.is_of_constant(operands[0]),
            Node::Apply(Head::Symbol(symbol), _) => self.terms.symbol(*symbol).is_constant,
            _ => false,
        }
    }

    pub(super) fn condition(&mut self, e: Expr, formula: Term) -> Term {
        self.terms.set_place(formula, Some(e));
        formula
    }
}

impl Conditions<'_, '_> {
    /// A condition that is asked for even with arbitrary values, since the translation is not exact without it.
    fn insist(&mut self, e: Expr, formula: Term) -> Term {
        if self.class == Class::Essential { self.translator.condition(e, formula) } else { Term::TRUE }
    }

    /// A condition without which a value is arbitrary, where values may be.
    fn require(&mut self, class: Class, e: Expr, formula: Term) -> Term {
        if class == self.class && !self.translator.has_arbitrary_values {
            self.translator.condition(e, formula)
        } else {
            Term::TRUE
        }
    }

    /// A condition that may be presumed if it speaks of the constants alone.
    fn require_unless_closed(&mut self, e: Expr, formula: Term, scope: &Scope) -> Term {
        // A step may have put a constant in the place of a variable that `e` reads.
        let stateless = scope.with_now(State::default()).with_next(State::default());
        let is_closed = self.translator.terms.is_rigid(formula)
            && (formula == Term::TRUE || self.translator.value(e, &stateless).is_ok());
        self.require(if is_closed { Class::Presumable } else { Class::Essential }, e, formula)
    }

    /// A condition on the kind or the domain of `subject`.
    fn require_of(&mut self, subject: &Val, e: Expr, formula: Term) -> Term {
        let is_constant = matches!(subject, Val::Term(term) if self.translator.is_of_constant(*term));
        self.require(if is_constant { Class::Presumable } else { Class::Essential }, e, formula)
    }

    fn part(&mut self, e: Expr, expected: Expected, scope: &Scope) -> Result<Term> {
        self.translator.defined(self.class, e, expected, scope)
    }

    fn of(&mut self, e: Expr, expected: Expected, scope: &Scope) -> Result<Term> {
        if let Some((body, scope)) = self.translator.unfold(e, scope) {
            return self.part(body, expected, &scope);
        }
        let inside = match self.translator.site(e, scope)? {
            Some(site) => self.recursion(e, &site, scope)?,
            None => self.inside(e, scope)?,
        };
        let conditions = [inside, self.has_kind(e, expected, scope)?];
        Ok(self.translator.terms.and(conditions))
    }

    fn has_kind(&mut self, e: Expr, expected: Expected, scope: &Scope) -> Result<Term> {
        let is_formula = matches!(
            self.translator.model.kind(e),
            Kind::Forall(..) | Kind::Exists(..) | Kind::Op(Op::And | Op::Or | Op::Implies, _)
        );
        if expected == Expected::Anything
            || (expected == Expected::Boolean && is_formula)
            || self.translator.has_arbitrary_values
        {
            return Ok(Term::TRUE);
        }
        let value = self.translator.value(e, scope)?;
        let fits = self.translator.has_kind(&value, expected)?;
        Ok(self.require_of(&value, e, fits))
    }

    /// The conditions of a collection that is folded or selected from, which has to be of its kind in any case.
    fn collection(&mut self, e: Expr, expected: Expected, scope: &Scope) -> Result<Term> {
        let t = &mut *self.translator;
        let fits = if t.has_arbitrary_values {
            t.value(e, scope).and_then(|value| t.has_kind(&value, expected))?
        } else {
            Term::TRUE
        };
        let conditions = [self.part(e, expected, scope)?, self.insist(e, fits)];
        Ok(self.translator.terms.and(conditions))
    }

    fn recursion(&mut self, e: Expr, site: &Site, scope: &Scope) -> Result<Term> {
        let (class, model) = (self.class, self.translator.model);
        let (recursion, given) = match site {
            Site::Function(recursion) => (recursion, &[][..]),
            Site::Outer(recursion, given) => (recursion, &given[..]),
            Site::Inner(frame, given) => (&frame.recursion, &given[..]),
        };
        let mut conditions = vec![self.each(given.iter().map(|&argument| (argument, Expected::Anything)), scope)?];
        if let (Site::Function(_), Some((function, scope))) = (site, self.translator.unfold_any(e, scope))
            && let Kind::Function(bounds, _) = model.kind(function)
        {
            conditions.push(self.under(bounds, None, &scope)?);
        }
        let given = self.translator.values(given, scope)?;
        let duty = self.translator.duty(site, &given)?;
        conditions.push(self.insist(e, duty.now));
        if let Some((variables, guard, scope)) = duty.body {
            let body =
                self.translator.given(guard, |t| t.defined(class, recursion.body, Expected::Anything, &scope))?;
            conditions.push(self.translator.terms.forall(&variables, body));
        }
        Ok(self.translator.terms.and(conditions))
    }

    /// The operator has to be defined for each element, with any result so far that is of the right kind.
    fn fold(&mut self, e: Expr, op: Op, operands: [Expr; 3], scope: &Scope) -> Result<Term> {
        let (class, expected) = (self.class, if op == Op::FoldSet { Expected::Set } else { Expected::Sequence });
        let fold = self.translator.fold_of(op, operands, scope)?;
        let steps = self.translator.every_member(&fold.set, |t, member| {
            let (variable, so_far) = t.so_far(&fold);
            let step = t
                .fold_scope(&fold, member, &so_far)
                .and_then(|scope| t.defined(class, fold.body, Expected::Anything, &scope))?;
            Ok(t.terms.forall(&[variable], step))
        })?;
        let is_finite = self.translator.is_finite(&fold.set)?;
        let conditions = [
            self.part(operands[1], Expected::Anything, scope)?,
            self.collection(operands[2], expected, scope)?,
            self.insist(e, is_finite),
            steps,
        ];
        Ok(self.translator.terms.and(conditions))
    }

    fn each(&mut self, parts: impl IntoIterator<Item = (Expr, Expected)>, scope: &Scope) -> Result<Term> {
        let class = self.class;
        self.translator.all(parts, |translator, (part, expected)| translator.defined(class, part, expected, scope))
    }

    fn inside(&mut self, e: Expr, scope: &Scope) -> Result<Term> {
        let one = std::slice::from_ref;
        match self.translator.model.kind(e) {
            Kind::Op(op, operands) => self.operation(e, *op, operands, scope),
            Kind::Forall(bounds, body) | Kind::Exists(bounds, body) => {
                self.under(bounds, Some((*body, Expected::Boolean)), scope)
            }
            Kind::Filter(bound, body) => self.under(one(bound), Some((*body, Expected::Boolean)), scope),
            Kind::Image(bounds, body) | Kind::Function(bounds, body) => {
                self.under(bounds, Some((*body, Expected::Anything)), scope)
            }
            Kind::Choose(bound, body) => {
                let found = self.translator.has_witness(bound, *body, scope)?;
                let conditions = [
                    self.under(one(bound), Some((*body, Expected::Boolean)), scope)?,
                    self.require_unless_closed(e, found, scope),
                ];
                Ok(self.translator.terms.and(conditions))
            }
            Kind::RecordSet(fields) => self.each(fields.iter().map(|field| (field.1, Expected::Set)), scope),
            Kind::Except(base, updates) => {
                let mut conditions = vec![self.part(*base, Expected::Anything, scope)?];
                let mut value = self.translator.value(*base, scope)?;
                for update in updates {
                    conditions.push(self.update(e, &value, &update.path, update, scope)?);
                    value = self.translator.updated(value, &update.path, update, scope)?;
                }
                Ok(self.translator.terms.and(conditions))
            }
            Kind::Case(arms, other) => self.case(arms, *other, scope),
            other => self.each(other.children().into_iter().map(|child| (child, Expected::Anything)), scope),
        }
    }

    /// The conditions of the bounds, and of a body for each of their values.
    pub fn under(&mut self, bounds: &[Bound], body: Option<(Expr, Expected)>, scope: &Scope) -> Result<Term> {
        let (class, mut conditions) = (self.class, Vec::new());
        for (at, bound) in bounds.iter().enumerate() {
            let node = self.translator.model.node(bound.set);
            let mut earlier = bounds[..at].iter().flat_map(|bound| bound.pattern.locals());
            let read = if earlier.any(|local| node.free.contains(local)) { &bounds[..at] } else { &[] };
            conditions.push(self.translator.every_binding(read, scope, |translator, scope| {
                Conditions { translator, class }.range(bound, scope)
            })?);
        }
        if let Some((body, expected)) = body {
            let instance =
                |translator: &mut Translator<'_>, scope: &Scope| translator.defined(class, body, expected, scope);
            conditions.push(self.translator.every_binding(bounds, scope, instance)?);
        }
        Ok(self.translator.terms.and(conditions))
    }

    fn range(&mut self, bound: &Bound, scope: &Scope) -> Result<Term> {
        let is_set = self.part(bound.set, Expected::Set, scope)?;
        let Pattern::Tuple(names) = &bound.pattern else { return Ok(is_set) };
        let keys: Vec<Value> = (1..).map(Value::Int).take(names.len()).collect();
        let set = self.translator.value(bound.set, scope)?;
        let tuples = self.translator.every_member(&set, |translator, member| translator.has_keys(member, &keys))?;
        let tuples = self.insist(bound.set, tuples);
        Ok(self.translator.terms.and([is_set, tuples]))
    }

    /// An update outside the domain changes nothing, and its value is not evaluated.
    fn update(&mut self, e: Expr, base: &Val, path: &[Expr], update: &Update, scope: &Scope) -> Result<Term> {
        let Some((&key, rest)) = path.split_first() else {
            return self.part(update.value, Expected::Anything, &scope.with_value(update.old, base.clone()));
        };
        let is_function = self.translator.inspect(Head::Is(Tag::Function), base)?;
        let key_value = self.translator.value(key, scope)?;
        let (applies, old) = (self.translator.in_domain(base, &key_value)?, self.translator.apply(base, &key_value)?);
        let further = self.update(e, &old, rest, update, scope)?;
        let further = self.translator.terms.implies(applies, further);
        let conditions = [self.require_of(base, e, is_function), self.part(key, Expected::Anything, scope)?, further];
        Ok(self.translator.terms.and(conditions))
    }

    /// The conditions of a test, and then those of what follows if it is true and if it is false.
    fn after_test(
        &mut self,
        test: Expr,
        scope: &Scope,
        mut follows: impl FnMut(&mut Conditions<'_, '_>, bool) -> Result<Term>,
    ) -> Result<Term> {
        let (class, truth) = (self.class, self.translator.formula(test, scope)?);
        let mut conditions = vec![self.part(test, Expected::Boolean, scope)?];
        for (outcome, premise) in [(true, truth), (false, self.translator.terms.not(truth))] {
            conditions.push(
                self.translator.given(premise, |translator| follows(&mut Conditions { translator, class }, outcome))?,
            );
        }
        Ok(self.translator.terms.and(conditions))
    }

    fn case(&mut self, arms: &[(Expr, Expr)], other: Option<Expr>, scope: &Scope) -> Result<Term> {
        match (arms.split_first(), other) {
            (Some((arm, rest)), _) => self.after_test(arm.0, scope, |this, taken| match taken {
                true => this.part(arm.1, Expected::Anything, scope),
                false => this.case(rest, other, scope),
            }),
            (None, Some(other)) => self.part(other, Expected::Anything, scope),
            (None, None) => Ok(Term::truth(self.class != Class::Essential)),
        }
    }

    /// Operands that are read for as long as each has the truth value `goes_on`.
    fn chain(&mut self, operands: &[Expr], goes_on: bool, scope: &Scope) -> Result<Term> {
        match operands {
            [] => Ok(Term::TRUE),
            [last] => self.part(*last, Expected::Boolean, scope),
            [first, rest @ ..] => self.after_test(*first, scope, |this, truth| match truth == goes_on {
                true => this.chain(rest, goes_on, scope),
                false => Ok(Term::TRUE),
            }),
        }
    }

    fn both_states(&mut self, e: Expr, scope: &Scope) -> Result<Term> {
        let conditions = [self.part(e, Expected::Anything, scope)?, self.part(e, Expected::Anything, &scope.primed())?];
        Ok(self.translator.terms.and(conditions))
    }

    fn operation(&mut self, e: Expr, op: Op, operands: &[Expr], scope: &Scope) -> Result<Term> {
        match (op, operands) {
            (Op::And | Op::Implies | Op::Or, _) => self.chain(operands, op != Op::Or, scope),
            (Op::If, &[test, a, b]) => self.case(&[(test, a)], Some(b), scope),
            (Op::Not | Op::Equiv, _) => self.each(operands.iter().map(|&operand| (operand, Expected::Boolean)), scope),
            (Op::Eq | Op::SetOf | Op::Tuple, _) => {
                self.each(operands.iter().map(|&operand| (operand, Expected::Anything)), scope)
            }
            (Op::Prime, &[inner]) => self.part(inner, Expected::Anything, &scope.primed()),
            (Op::Unchanged, &[inner]) => self.both_states(inner, scope),
            (Op::StepOrStutter | Op::ChangingStep, &[action, subscript]) => {
                self.after_test(action, scope, |this, taken| {
                    if taken == (op == Op::ChangingStep) { this.both_states(subscript, scope) } else { Ok(Term::TRUE) }
                })
            }
            (Op::Assert, &[claim, _]) => {
                let truth = self.translator.formula(claim, scope)?;
                let conditions = [self.part(claim, Expected::Boolean, scope)?, self.insist(e, truth)];
                Ok(self.translator.terms.and(conditions))
            }
            (Op::SelectSeq, &[sequence, test]) => {
                let (class, is_sequence) = (self.class, self.collection(sequence, Expected::Sequence, scope)?);
                let t = &mut *self.translator;
                let ((parameter, body), sequence) = (t.unary_operator(test)?, t.value(sequence, scope)?);
                let indices = t.domain(&sequence)?;
                let tests = t.every_member(&indices, |t, index| {
                    let item = t.apply(&sequence, index)?;
                    t.defined(class, body, Expected::Boolean, &scope.with_value(parameter, item))
                })?;
                Ok(t.terms.and([is_sequence, tests]))
            }
            (Op::FoldSet | Op::FoldSeq, &[operator, base, collection]) => {
                self.fold(e, op, [operator, base, collection], scope)
            }
            (Op::Enabled, &[action]) => {
                let ways = self.translator.under_enabled(action, scope)?;
                self.translator.defined_ways(self.class, &ways)
            }
            _ => {
                let values = self.translator.values(operands, scope)?;
                let expectations = self.translator.expectations(op, &values);
                let (parts, formula) = (
                    self.each(operands.iter().copied().zip(expectations), scope)?,
                    self.translator.precondition(op, &values)?,
                );
                let precondition = match op {
                    Op::Apply => self.require_of(&values[0], e, formula),
                    Op::Cardinality => self.require_unless_closed(e, formula, scope),
                    // The many-sorted state takes `x \subseteq T` to show that `x` is a set.
                    Op::Subseteq if self.translator.has_arbitrary_values => {
                        let is_set = self.translator.has_kind(&values[0], Expected::Set)?;
                        self.insist(e, is_set)
                    }
                    _ => self.require(Class::Essential, e, formula),
                };
                Ok(self.translator.terms.and([parts, precondition]))
            }
        }
    }
}
