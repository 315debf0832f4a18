//! The meaning of each kind of expression.

use super::effects::{CacheKey, Effects};
use super::scope::Mode;
use super::scope::{Binding, Frame, Scope, StateId, Unfolded};
use crate::base::error::{Diagnostic, Result};
use crate::base::value::Value;
use crate::circuit::{Arithmetic, Lit};
use crate::finite::Encoder;
use crate::finite::values::lazy::Lazy;
use crate::finite::values::sym::{Form, Guarded, Sym};
use crate::model::{Expr, Kind, Level, Op};

/// A set with at most 2 to this power of candidates is enumerated when it becomes part of another value.
const SMALL: f64 = 6.0;
/// A function with more than 2 to this power of keys is evaluated only where it is applied.
const TABULATED: f64 = 12.0;

impl Encoder<'_> {
    /// Translates an expression.
    pub(in crate::finite) fn value(&mut self, expr: Expr, scope: &Scope) -> Result<Sym> {
        self.translate(expr, scope, Mode::Value)
    }

    /// Translates a formula.
    pub(in crate::finite) fn truth(&mut self, expr: Expr, scope: &Scope, mode: Mode) -> Result<Lit> {
        let value = self.translate(expr, scope, mode)?;
        self.as_truth(value)
    }

    /// Translates an expression that has to be a set.
    pub(in crate::finite) fn set_value(&mut self, expr: Expr, scope: &Scope) -> Result<Sym> {
        let value = self.value(expr, scope)?;
        self.as_set(value)
    }

    /// A value that is to be part of another.
    pub(in crate::finite) fn element(&mut self, expr: Expr, scope: &Scope) -> Result<Sym> {
        let value = self.value(expr, scope)?;
        if matches!(self.form(value), Form::Lazy(_)) && self.magnitude(value) <= SMALL {
            self.forced(value)
        } else {
            Ok(value)
        }
    }

    /// As [`Encoder::value`], through the cache.
    pub(in crate::finite) fn shared_value(&mut self, expr: Expr, scope: &Scope) -> Result<Sym> {
        self.shared(expr, scope, Mode::Value)
    }

    /// As [`Encoder::truth`], through the cache.
    pub(in crate::finite) fn shared_truth(&mut self, expr: Expr, scope: &Scope, mode: Mode) -> Result<Lit> {
        let value = self.shared(expr, scope, mode)?;
        self.as_truth(value)
    }

    fn translate(&mut self, expr: Expr, scope: &Scope, mode: Mode) -> Result<Sym> {
        match self.model.kind(expr) {
            Kind::Forall(..)
            | Kind::Exists(..)
            | Kind::Choose(..)
            | Kind::Image(..)
            | Kind::Function(..)
            | Kind::Op(Op::Enabled, _) => self.shared(expr, scope, mode),
            _ => self.anew(expr, scope, mode),
        }
    }

    /// Translates once for each meaning of the free locals and of the variables that are read.
    fn shared(&mut self, expr: Expr, scope: &Scope, mode: Mode) -> Result<Sym> {
        if matches!(self.model.kind(expr), Kind::Literal(_) | Kind::Variable(_) | Kind::Local(..)) {
            return self.anew(expr, scope, mode);
        }
        let key = self.suspend(expr, scope);
        self.remembered(CacheKey::Translation(key.closure, key.frame, mode), |this| this.anew(expr, scope, mode))
    }

    fn anew(&mut self, expr: Expr, scope: &Scope, mode: Mode) -> Result<Sym> {
        self.tick(1)?;
        let node = self.model.node(expr);
        let mode = if node.level == Level::Constant && node.free.is_empty() { Mode::Value } else { mode };
        let outer = self.at.replace(expr);
        let result = self.total(None, |this| this.by_kind(expr, scope, mode));
        self.at = outer;
        result
    }

    fn by_kind(&mut self, expr: Expr, scope: &Scope, mode: Mode) -> Result<Sym> {
        let model = self.model;
        match model.kind(expr) {
            Kind::Literal(value) => Ok(self.constant(value)),
            &Kind::Variable(variable) => self.state(scope.frame.current)[variable].ok_or_else(|| {
                self.here(Diagnostic::new(format!(
                    "{} is read before it is given a value",
                    model.variables[variable].name
                )))
                .into()
            }),
            Kind::Local(local, _) if let Binding::Value(value) = scope.get(*local) => Ok(value),
            Kind::Local(..) | Kind::Call(..) | Kind::Let(..) => match self.unfold(expr, scope) {
                Some(Unfolded { expr, scope, recursive: false }) => self.shared(expr, &scope, mode),
                Some(Unfolded { expr, scope, .. }) if matches!(model.kind(expr), Kind::Function(..)) => {
                    Ok(self.mapping(expr, &scope))
                }
                Some(Unfolded { expr, scope, .. }) => {
                    self.recursing(self.has_rigid_arguments(&scope), Sym::UNDEFINED, |this| {
                        this.shared(expr, &scope, mode)
                    })
                }
                None => Ok(Sym::UNDEFINED),
            },
            Kind::Op(op, operands) => self.operation(*op, operands, scope, mode),
            Kind::Forall(bounds, body) => Ok(Sym::Truth(!self.witnessed(bounds, *body, true, scope, mode)?)),
            Kind::Exists(bounds, body) => Ok(Sym::Truth(self.witnessed(bounds, *body, false, scope, mode)?)),
            Kind::Choose(bound, body) => self.choose(expr, bound, *body, scope),
            Kind::Filter(bound, _) => {
                let filter = Lazy::Filter(self.set_value(bound.set, scope)?, self.suspend(expr, scope));
                Ok(self.lazy(filter))
            }
            Kind::Image(bounds, body) => {
                // The members of an infinite set cannot be listed, but this one is the same as a set of records.
                if let Some(fields) = self.model.record_image(expr) {
                    let mut sets = Vec::new();
                    for (key, content) in fields {
                        let set = match content {
                            Ok(set) => self.set_value(set, scope)?,
                            Err(only) => self.constant(&Value::set(vec![only.clone()])),
                        };
                        sets.push((self.constant(key), set));
                    }
                    if sets.iter().any(|field| self.magnitude(field.1).is_infinite()) {
                        return Ok(self.lazy(Lazy::Records(sets.into())));
                    }
                }
                let mut members = Vec::new();
                for instance in self.instances(bounds, scope, false)? {
                    members.push((
                        instance.guard,
                        self.under(instance.guard, Sym::UNDEFINED, |this| this.element(*body, &instance.scope))?,
                    ));
                }
                Ok(self.set(members))
            }
            Kind::Function(bounds, body) => {
                let domain = self.bounds_as_set(bounds, scope)?;
                if self.magnitude(domain) > TABULATED {
                    Ok(self.mapping(expr, scope))
                } else {
                    self.tabulate(bounds, *body, scope)
                }
            }
            Kind::Record(fields) => {
                let pairs = fields.iter().map(|(key, value)| Ok((self.constant(key), self.element(*value, scope)?)));
                let pairs = pairs.collect::<Result<_>>()?;
                Ok(self.total_function(pairs))
            }
            Kind::RecordSet(fields) => {
                let sets = fields.iter().map(|(key, set)| Ok((self.constant(key), self.set_value(*set, scope)?)));
                let sets = sets.collect::<Result<_>>()?;
                Ok(self.lazy(Lazy::Records(sets)))
            }
            Kind::Except(function, updates) => self.except(*function, updates, scope),
            Kind::Case(arms, other) => {
                let mut cases = Vec::new();
                for (taken, arm) in self.arms(arms, *other, scope)? {
                    cases.push((taken, self.under(taken, Sym::UNDEFINED, |this| this.translate(arm, scope, mode))?));
                }
                self.merge(cases)
            }
            Kind::Lambda(..) => Err(self.here(Diagnostic::new("an operator is used as a value")).into()),
            Kind::Unsupported(why) => Err(self.here(Diagnostic::new(why)).into()),
        }
    }

    fn mapping(&mut self, function: Expr, scope: &Scope) -> Sym {
        let mapping = Form::Mapping(self.suspend(function, scope));
        self.intern(mapping)
    }

    /// The arms of a CASE, each with the condition under which it is taken.
    pub(in crate::finite) fn arms(
        &mut self,
        arms: &[(Expr, Expr)],
        other: Option<Expr>,
        scope: &Scope,
    ) -> Result<Vec<(Lit, Expr)>> {
        let hits = self.until_first(arms.len(), true, |this, at| this.truth(arms[at].0, scope, Mode::Value))?;
        let (firsts, none) = self.firsts(&hits);
        if other.is_none() {
            self.undefined_when(none);
        }
        Ok(firsts.into_iter().zip(arms.iter().map(|arm| arm.1)).chain(other.map(|other| (none, other))).collect())
    }

    /// For each literal, that it is the first true one; and that none is true.
    pub(in crate::finite) fn firsts(&mut self, hits: &[Lit]) -> (Vec<Lit>, Lit) {
        let mut none = Lit::TRUE;
        let first = |&hit: &Lit| {
            let first = self.circuit.and(none, hit);
            none = self.circuit.and(none, !hit);
            first
        };
        (hits.iter().map(first).collect(), none)
    }

    /// The operators that do not simply evaluate all their operands first.
    fn operation(&mut self, op: Op, operands: &[Expr], scope: &Scope, mode: Mode) -> Result<Sym> {
        let truth = match (op, operands) {
            (Op::And, _) => {
                !self.first_of(operands.len(), true, |this, at| Ok(!this.truth(operands[at], scope, mode)?))?
            }
            (Op::Or, _) => self.some(operands.len(), true, mode, |this, at| this.truth(operands[at], scope, mode))?,
            (Op::Implies, &[premise, conclusion]) => {
                let premise = self.truth(premise, scope, Mode::Value)?;
                let conclusion = self.under(premise, Lit::TRUE, |this| this.truth(conclusion, scope, mode))?;
                self.circuit.implies(premise, conclusion)
            }
            (Op::If, &[condition, then, otherwise]) => {
                let condition = self.truth(condition, scope, Mode::Value)?;
                let then = self.under(condition, Sym::UNDEFINED, |this| this.translate(then, scope, mode))?;
                let otherwise =
                    self.under(!condition, Sym::UNDEFINED, |this| this.translate(otherwise, scope, mode))?;
                return self.ite(condition, then, otherwise);
            }
            (Op::Assert, &[condition, _]) => {
                let holds = self.truth(condition, scope, Mode::Value)?;
                // A failed assertion is a failure even where an undefined value is not.
                match self.arbitrary.is_on {
                    true => self.raise(Effects { maybe_undefined: !holds, ..Effects::NONE }),
                    false => self.undefined_when(!holds),
                }
                Lit::TRUE
            }
            (Op::BigUnion, &[family]) if let Some((keys, range)) = self.model.partial_functions(family) => {
                let functions = Lazy::PartialFunctions(self.set_value(keys, scope)?, self.set_value(range, scope)?);
                return Ok(self.lazy(functions));
            }
            (Op::Compose | Op::SearchLevel, _) => return Err(self.here(Diagnostic::new(op.needs_search())).into()),
            (Op::Prime, &[operand]) => return self.value(operand, &scope.primed()),
            (Op::Unchanged, &[operand]) => self.unchanged(operand, scope)?,
            (Op::StepOrStutter | Op::ChangingStep, &[action, subscript]) => {
                let optional = op == Op::StepOrStutter;
                let decides = self.first_of(2, true, |this, at| {
                    if at == 0 {
                        Ok(this.truth(action, scope, mode)?.negated_if(!optional))
                    } else {
                        this.unchanged(subscript, scope)
                    }
                })?;
                decides.negated_if(!optional)
            }
            (Op::Enabled, &[action]) => {
                self.enabled(action, &scope.in_frame(Frame { next: StateId::EMPTY, ..scope.frame }))?
            }
            (Op::Apply, &[function, key]) => {
                let (written, inner) = self.resolve(function, scope);
                let function = match self.model.kind(written) {
                    Kind::Function(..) => self.mapping(written, &inner),
                    _ => self.shared_or_anew(written, &inner, written != function)?,
                };
                let key = self.element(key, scope)?;
                return self.total(Some((function, key)), |this| this.apply(function, key));
            }
            (Op::SelectSeq, &[sequence, test]) => {
                let (sequence, mut kept) = (self.value(sequence, scope)?, Vec::new());
                for (present, item) in self.items(sequence)? {
                    let passes = self.under(present, Sym::FALSE, |this| this.call(test, [item; 2], scope))?;
                    let passes = self.under(present, Lit::FALSE, |this| this.as_truth(passes))?;
                    let item = (self.circuit.and(present, passes), item);
                    kept = self.joined(&kept, &[item])?;
                }
                return Ok(self.sequence(&kept));
            }
            (Op::FoldSet | Op::FoldSeq, &[operator, base, collection]) => {
                return self.fold(op, operator, base, collection, scope);
            }
            (Op::SetOf | Op::Tuple | Op::Singleton | Op::Append, _) => {
                let values =
                    operands.iter().map(|&operand| self.element(operand, scope)).collect::<Result<Vec<_>>>()?;
                return self.strict(op, &values);
            }
            _ => {
                let values = operands.iter().map(|&operand| self.value(operand, scope));
                let values = values.collect::<Result<smallvec::SmallVec<[Sym; 2]>>>()?;
                return self.strict(op, &values);
            }
        };
        Ok(Sym::Truth(truth))
    }

    fn shared_or_anew(&mut self, expr: Expr, scope: &Scope, named: bool) -> Result<Sym> {
        if named { self.shared_value(expr, scope) } else { self.value(expr, scope) }
    }

    /// Whether some test holds, in the manner of the mode.
    pub(in crate::finite) fn some(
        &mut self,
        count: usize,
        ordered: bool,
        mode: Mode,
        mut test: impl FnMut(&mut Self, usize) -> Result<Lit>,
    ) -> Result<Lit> {
        if mode == Mode::Value {
            return self.first_of(count, ordered, test);
        }
        let hits = (0..count).map(|at| test(self, at)).collect::<Result<Vec<_>>>()?;
        Ok(self.circuit.any(hits))
    }

    /// `UNCHANGED expr`, as a test.
    pub(in crate::finite) fn unchanged(&mut self, expr: Expr, scope: &Scope) -> Result<Lit> {
        let (after, before) = (self.value(expr, &scope.primed())?, self.value(expr, scope)?);
        self.equal(after, before)
    }

    fn strict(&mut self, op: Op, values: &[Sym]) -> Result<Sym> {
        let certain = |values: &[Sym]| values.iter().map(|&value| (Lit::TRUE, value)).collect::<Vec<Guarded>>();
        let lazy = match (op, values) {
            (Op::ChiSquare, _) => {
                return Err(self
                    .here(Diagnostic::new("`ChiSquare` has a value only in a search of the states"))
                    .into());
            }
            (Op::Nat, []) => Lazy::Nat,
            (Op::Int, []) => Lazy::Int,
            (Op::Strings, []) => Lazy::Strings,
            (Op::Everything, []) => Lazy::Everything,
            (Op::Range, &[low, high]) => {
                self.at_most(low, high)?;
                Lazy::Range(low, high)
            }
            (Op::Powerset, &[base]) => Lazy::Powerset(self.as_set(base)?),
            (Op::FunctionSet, &[domain, range]) => Lazy::Functions(self.as_set(domain)?, self.as_set(range)?),
            (Op::Sequences, &[base]) => Lazy::Sequences(self.as_set(base)?, None),
            (Op::Product, _) => {
                let sets = values.iter().map(|&set| self.as_set(set)).collect::<Result<_>>()?;
                return Ok(self.product(sets));
            }
            (Op::Booleans, []) => return Ok(self.set(certain(&[Sym::FALSE, Sym::TRUE]))),
            (Op::SetOf, _) => return Ok(self.set(certain(values))),
            (Op::Tuple, _) => return Ok(self.tuple(values)),
            (_, &[a]) => return self.unary(op, a),
            (_, &[a, b]) => return self.binary(op, a, b),
            (Op::SubSeq, &[sequence, from, to]) => return self.subsequence(sequence, from, to),
            _ => return self.temporal(),
        };
        Ok(self.lazy(lazy))
    }

    fn unary(&mut self, op: Op, a: Sym) -> Result<Sym> {
        match op {
            Op::Not => Ok(Sym::Truth(!self.as_truth(a)?)),
            Op::BigUnion => self.big_union(a),
            Op::Cardinality => self.cardinality(a),
            Op::IsFiniteSet => self.is_finite(a).map(Sym::Truth),
            Op::Neg => {
                let zero = self.int(0);
                self.arithmetic(Arithmetic::Sub, zero, a)
            }
            Op::Domain => self.domain(a),
            Op::IsFunction => self.is_function(a).map(Sym::Truth),
            Op::Len => self.length(a),
            Op::Head => self.head(a),
            Op::Tail => self.tail(a),
            Op::ToString => {
                self.depends_on_order(&[(Lit::TRUE, a)], Lit::TRUE);
                self.map_cases(a, Value::to_string)
            }
            _ => self.temporal(),
        }
    }

    fn binary(&mut self, op: Op, a: Sym, b: Sym) -> Result<Sym> {
        let truth = match op {
            Op::Equiv => {
                let (a, b) = (self.as_truth(a)?, self.as_truth(b)?);
                self.circuit.iff(a, b)
            }
            Op::Eq => self.equal(a, b)?,
            Op::In => self.member(a, b)?,
            Op::Subseteq => self.subset(a, b)?,
            Op::LessEq => self.at_most(a, b)?,
            Op::GreaterEq => self.at_most(b, a)?,
            Op::Less => !self.at_most(b, a)?,
            Op::Greater => !self.at_most(a, b)?,
            Op::Union => return self.combine_sets(a, b, |a, b| Lazy::Union([(Lit::TRUE, a), (Lit::TRUE, b)].into())),
            Op::Intersect => return self.combine_sets(a, b, Lazy::Intersection),
            Op::Difference => return self.combine_sets(a, b, Lazy::Difference),
            Op::Add => return self.arithmetic(Arithmetic::Add, a, b),
            Op::Sub => return self.arithmetic(Arithmetic::Sub, a, b),
            Op::Mul => return self.arithmetic(Arithmetic::Mul, a, b),
            Op::Div => return self.arithmetic(Arithmetic::Div, a, b),
            Op::Mod => return self.arithmetic(Arithmetic::Mod, a, b),
            Op::Pow => return self.power(a, b),
            Op::Singleton => return self.singleton(a, b),
            Op::Merge => return self.overlay(a, b),
            Op::Concat => return self.concatenation(a, b),
            Op::Append => {
                let items = self.items(a)?;
                let items = self.joined(&items, &[(Lit::TRUE, b)])?;
                return Ok(self.sequence(&items));
            }
            _ => return self.temporal(),
        };
        Ok(Sym::Truth(truth))
    }

    fn temporal(&self) -> Result<Sym> {
        Err(self.here(Diagnostic::new("a temporal formula has no value in a state or a step")).into())
    }
}
