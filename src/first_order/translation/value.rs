//! Symbolic values. A set or function keeps the form in which it was written, so that a question about
//! it becomes questions about its parts, and the solver seldom has to see it as an object.

use super::Translator;
use super::recursion::Recursion;
use super::scope::Scope;
use super::typed::Place;
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::terms::{Head, Tag, Term};
use crate::model::{Bound, Expr};
use std::rc::Rc;

#[derive(Clone)]
pub(super) enum Val {
    /// Of the sort `Value`.
    Term(Term),
    Set(Rc<Set>),
    Function(Rc<Function>),
    If(Term, Rc<[Val; 2]>),
}

/// Invariant: sorted by key. The keys are strings, or `1..n` for a tuple.
pub(super) type Fields = Vec<(Value, Val)>;

pub(super) enum Set {
    Listed(Vec<Val>),
    /// The integers within these limits.
    Range(Option<Term>, Option<Term>),
    Strings,
    Everything,
    Union(Val, Val),
    Intersection(Val, Val),
    Difference(Val, Val),
    Subsets(Val),
    BigUnion(Val),
    Records(Fields),
    Functions(Val, Val),
    Sequences(Val),
    Filter(Val, Rule),
    Image(Rule),
    /// Any subset of this set.
    Generic(Val, Place),
    /// The members of this set that are in the term, as a view of it.
    View(Val, Term),
    /// The integers of this range that satisfy the formula when they are put for the variable.
    Where(Val, Term, Term),
    /// A set whose `CHOOSE x : TRUE` is this value, and whose other members are in the term.
    Picked(Val, Term),
}

pub(super) enum Function {
    Record(Fields),
    /// With its domain.
    Rule(Val, Rule),
    Except {
        base: Val,
        key: Val,
        value: Val,
    },
    Singleton(Val, Val),
    Merge(Val, Val),
    Concat(Val, Val),
    /// Any function from the first set to the second.
    Generic(Val, Val, Place),
    /// A view of the term as a function from the first set to the second.
    View(Val, Val, Term),
    Recursive(Rc<Recursion>),
    /// The elements of `base` at the indices that a sequence of this length lists.
    Selection {
        base: Val,
        indices: Term,
        length: Term,
    },
    /// The elements of `base` after the first `skipped`. The length is never negative.
    Slice {
        base: Val,
        skipped: Term,
        length: Term,
    },
}

/// An expression that waits for the values of its bound names.
#[derive(Clone)]
pub(super) struct Rule {
    pub bounds: Vec<Bound>,
    pub body: Expr,
    pub scope: Scope,
}

impl Val {
    /// Whether the two are one and the same translation.
    pub fn is_same(&self, other: &Val) -> bool {
        match (self, other) {
            (Val::Term(a), Val::Term(b)) => a == b,
            (Val::Set(a), Val::Set(b)) => Rc::ptr_eq(a, b),
            (Val::Function(a), Val::Function(b)) => Rc::ptr_eq(a, b),
            (Val::If(a, x), Val::If(b, y)) => a == b && Rc::ptr_eq(x, y),
            _ => false,
        }
    }
}

impl From<Set> for Val {
    fn from(set: Set) -> Val {
        Val::Set(Rc::new(set))
    }
}

impl From<Function> for Val {
    fn from(function: Function) -> Val {
        Val::Function(Rc::new(function))
    }
}

/// The items as the fields of a tuple.
pub(super) fn numbered(items: Vec<Val>) -> Fields {
    (1..).map(Value::Int).zip(items).collect()
}

pub(super) fn keys(fields: &Fields) -> Vec<Value> {
    fields.iter().map(|field| field.0.clone()).collect()
}

impl Translator<'_> {
    pub(super) fn int(&mut self, number: Term) -> Val {
        Val::Term(self.terms.apply(Head::Wrap(Tag::Int), &[number]))
    }

    pub(super) fn boolean(&mut self, formula: Term) -> Val {
        Val::Term(self.terms.apply(Head::Wrap(Tag::Bool), &[formula]))
    }

    pub(super) fn undefined(&mut self) -> Val {
        Val::Term(self.terms.apply(Head::Undefined, &[]))
    }

    pub(super) fn literal(&mut self, value: &Value) -> Val {
        match value {
            Value::Bool(truth) => self.boolean(Term::truth(*truth)),
            Value::Int(number) => {
                let number = self.terms.number(*number);
                self.int(number)
            }
            Value::Str(atom) | Value::Model(atom) => {
                let tag = if matches!(value, Value::Str(_)) { Tag::String } else { Tag::Model };
                let number = self.atoms.insert_full(*atom).0;
                let number = self.terms.number(number as i64);
                let term = self.terms.apply(Head::Wrap(tag), &[number]);
                self.terms.set_name(term, atom.text());
                Val::Term(term)
            }
            Value::Set(items) => Set::Listed(items.iter().map(|item| self.literal(item)).collect()).into(),
            Value::Seq(items) => {
                Function::Record(numbered(items.iter().map(|item| self.literal(item)).collect())).into()
            }
            Value::Fun(pairs) => pairs.iter().fold(Function::Record(Vec::new()).into(), |rest, (key, value)| {
                Function::Merge(Function::Singleton(self.literal(key), self.literal(value)).into(), rest).into()
            }),
        }
    }

    /// `IF condition THEN then ELSE otherwise`
    pub(super) fn choice(&mut self, condition: Term, then: Val, otherwise: Val) -> Val {
        match (condition, then, otherwise) {
            (Term::TRUE, only, _) | (Term::FALSE, _, only) => only,
            (_, Val::Term(a), Val::Term(b)) => Val::Term(self.terms.ite(condition, a, b)),
            (_, a, b) => Val::If(condition, Rc::new([a, b])),
        }
    }

    /// Asks the same of both cases of a [`Val::If`].
    pub(super) fn either(
        &mut self,
        condition: Term,
        cases: &[Val; 2],
        mut ask: impl FnMut(&mut Self, &Val) -> Result<Term>,
    ) -> Result<Term> {
        self.tick()?;
        let (a, b) = (ask(self, &cases[0])?, ask(self, &cases[1])?);
        Ok(self.terms.ite(condition, a, b))
    }

    /// Applies a test of kind, `IntOf` or `BoolOf`.
    pub(super) fn inspect(&mut self, head: Head, value: &Val) -> Result<Term> {
        Ok(match (value, head) {
            (Val::Term(term), _) => self.terms.apply(head, &[*term]),
            (Val::If(condition, cases), _) => self.either(*condition, cases, |this, case| this.inspect(head, case))?,
            (Val::Set(_), Head::Is(Tag::Set)) | (Val::Function(_), Head::Is(Tag::Function)) => Term::TRUE,
            (_, Head::Is(_)) => Term::FALSE,
            _ if self.has_arbitrary_values => {
                let term = self.term(value)?;
                self.terms.apply(head, &[term])
            }
            _ => {
                let undefined = self.undefined();
                self.inspect(head, &undefined)?
            }
        })
    }

    pub(super) fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        formula: impl FnMut(&mut Self, T) -> Result<Term>,
    ) -> Result<Term> {
        self.up_to(Term::FALSE, items, formula).map(|formulas| self.terms.and(formulas))
    }

    pub(super) fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        formula: impl FnMut(&mut Self, T) -> Result<Term>,
    ) -> Result<Term> {
        self.up_to(Term::TRUE, items, formula).map(|formulas| self.terms.or(formulas))
    }

    /// The formula of each item, as far as the first that is evidently `decisive`.
    fn up_to<T>(
        &mut self,
        decisive: Term,
        items: impl IntoIterator<Item = T>,
        mut formula: impl FnMut(&mut Self, T) -> Result<Term>,
    ) -> Result<Vec<Term>> {
        let mut formulas = Vec::new();
        for item in items {
            formulas.push(formula(self, item)?);
            if formulas.last() == Some(&decisive) {
                break;
            }
        }
        Ok(formulas)
    }

    /// `first /\ rest`, where `rest` is not worked out if `first` is evidently false.
    pub(super) fn and_then(&mut self, first: Term, rest: impl FnOnce(&mut Self) -> Result<Term>) -> Result<Term> {
        let rest = if first == Term::FALSE { first } else { rest(self)? };
        Ok(self.terms.and([first, rest]))
    }

    /// `premise => rest`, likewise.
    pub(super) fn given(&mut self, premise: Term, rest: impl FnOnce(&mut Self) -> Result<Term>) -> Result<Term> {
        let rest = if premise == Term::FALSE { premise } else { rest(self)? };
        Ok(self.terms.implies(premise, rest))
    }

    /// `a = b`, by extensionality where one side is a set or a function that is written out.
    pub(super) fn equal(&mut self, a: &Val, b: &Val) -> Result<Term> {
        self.tick()?;
        match (a, b) {
            // No axiom says that a domain is a set.
            (domain @ Val::Term(term), other) | (other, domain @ Val::Term(term))
                if self.terms.operands(*term, Head::Domain).is_some() =>
            {
                self.equals_set(domain, other)
            }
            (Val::Term(a), Val::Term(b)) => Ok(self.terms.equal(*a, *b)),
            _ if a.is_same(b) => Ok(Term::TRUE),
            _ if let (Some(a), Some(b)) = (self.handle(a), self.handle(b)) => Ok(self.terms.equal(a, b)),
            (Val::If(condition, cases), other) | (other, Val::If(condition, cases)) => {
                self.either(*condition, cases, |this, case| this.equal(case, other))
            }
            (set @ Val::Set(_), other) | (other, set @ Val::Set(_)) => self.equals_set(set, other),
            (Val::Function(record), other) | (other, Val::Function(record))
                if let Function::Record(fields) = &**record =>
            {
                self.equals_record(fields, other)
            }
            (function @ Val::Function(_), other) | (other, function @ Val::Function(_)) => {
                self.equal_functions(function, other)
            }
        }
    }
}
