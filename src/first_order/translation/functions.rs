//! Questions about functions, which include records, tuples and sequences.

use super::Translator;
use super::value::{Fields, Function, Set, Val, keys};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::terms::{Head, Tag, Term};

impl Translator<'_> {
    pub(super) fn field(&mut self, record: &Val, key: &Value) -> Result<Val> {
        let key = self.literal(key);
        self.apply(record, &key)
    }

    /// Outside the domain the result means nothing, unless domains are being checked.
    pub(super) fn apply(&mut self, function: &Val, key: &Val) -> Result<Val> {
        self.tick()?;
        let form = match function {
            Val::Term(function) => {
                let key = self.term(key)?;
                return Ok(Val::Term(self.terms.apply(Head::Apply, &[*function, key])));
            }
            Val::If(condition, cases) => {
                return self.lazy_choice(
                    *condition,
                    |this| this.apply(&cases[0], key),
                    |this| this.apply(&cases[1], key),
                );
            }
            Val::Set(_) => return self.outside_domain(function, key),
            Val::Function(form) => form,
        };
        if !self.checks_domains || (matches!(**form, Function::Record(_)) && !self.has_arbitrary_values) {
            return self.apply_form(form, key);
        }
        let inside = self.in_domain(function, key)?;
        self.lazy_choice(inside, |this| this.apply_form(form, key), |this| this.outside_domain(function, key))
    }

    pub(super) fn apply_form(&mut self, form: &Function, key: &Val) -> Result<Val> {
        match form {
            Function::Record(fields) => {
                // Where the key cannot be outside the domain, or that does not matter, the last field needs no test.
                let is_total = !self.checks_domains || self.has_arbitrary_values;
                let (last, others) = match fields.split_last() {
                    Some((last, others)) if is_total => (last.1.clone(), others),
                    _ => (self.undefined(), &fields[..]),
                };
                others.iter().try_rfold(last, |rest, (own, value)| {
                    let own = self.literal(own);
                    let is_it = self.equal(&own, key)?;
                    Ok(self.choice(is_it, value.clone(), rest))
                })
            }
            Function::View(_, range, handle) => {
                let result = self.apply(&Val::Term(*handle), key).and_then(|result| self.term(&result))?;
                self.view(range, result)
            }
            Function::Recursive(recursion) => self.call(recursion, std::slice::from_ref(key), 0),
            Function::Rule(_, rule) => {
                let mut scope = rule.scope.clone();
                for (bound, index) in rule.bounds.iter().zip(1..) {
                    let part = if rule.bounds.len() == 1 { key.clone() } else { self.field(key, &Value::Int(index))? };
                    scope = self.bind(&bound.pattern, &part, &scope)?;
                }
                self.value(rule.body, &scope)
            }
            Function::Except { base, key: changed, value } => {
                let is_it = self.equal(key, changed)?;
                self.lazy_choice(is_it, |_| Ok(value.clone()), |this| this.apply(base, key))
            }
            Function::Singleton(_, value) => Ok(value.clone()),
            Function::Generic(domain, range, place) => self.apply_generic([domain, range], place, key),
            Function::Selection { base, indices, .. } => {
                let index = self.apply(&Val::Term(*indices), key)?;
                let index = self.inspect(Head::IntOf, &index)?;
                self.element(base, index)
            }
            Function::Merge(a, b) => {
                let in_first = self.in_domain(a, key)?;
                self.lazy_choice(in_first, |this| this.apply(a, key), |this| this.apply(b, key))
            }
            Function::Concat(a, b) => {
                let (index, first) = (self.inspect(Head::IntOf, key)?, self.length(a)?);
                let (in_first, later) =
                    (self.terms.at_most(index, first), self.terms.apply(Head::Sub, &[index, first]));
                self.lazy_choice(in_first, |this| this.apply(a, key), |this| this.element(b, later))
            }
            Function::Slice { base, skipped, .. } => {
                let index = self.inspect(Head::IntOf, key)?;
                let index = self.terms.apply(Head::Add, &[index, *skipped]);
                self.element(base, index)
            }
        }
    }

    /// `sequence[index]`
    pub(super) fn element(&mut self, sequence: &Val, index: Term) -> Result<Val> {
        let index = self.int(index);
        self.apply(sequence, &index)
    }

    /// Works out only the cases that can occur, which ends a recursion on constants.
    pub(super) fn lazy_choice(
        &mut self,
        condition: Term,
        then: impl FnOnce(&mut Self) -> Result<Val>,
        otherwise: impl FnOnce(&mut Self) -> Result<Val>,
    ) -> Result<Val> {
        match condition {
            Term::TRUE => then(self),
            Term::FALSE => otherwise(self),
            _ => {
                let (then, otherwise) = (then(self)?, otherwise(self)?);
                Ok(self.choice(condition, then, otherwise))
            }
        }
    }

    pub(super) fn domain(&mut self, function: &Val) -> Result<Val> {
        let form = match function {
            Val::Term(function) => return Ok(Val::Term(self.terms.apply(Head::Domain, &[*function]))),
            Val::If(condition, cases) => {
                return self.lazy_choice(*condition, |this| this.domain(&cases[0]), |this| this.domain(&cases[1]));
            }
            Val::Set(_) if self.has_arbitrary_values => {
                return self.term(function).and_then(|term| self.domain(&Val::Term(term)));
            }
            Val::Set(_) => return Ok(Set::Listed(Vec::new()).into()),
            Val::Function(form) => form,
        };
        Ok(match &**form {
            Function::Record(fields) => self.key_set(&keys(fields)),
            Function::Rule(domain, _) | Function::Generic(domain, ..) | Function::View(domain, ..) => domain.clone(),
            Function::Recursive(recursion) => {
                recursion.domain.clone().unwrap_or_else(|| Set::Listed(Vec::new()).into())
            }
            Function::Except { base, .. } => self.domain(base)?,
            Function::Singleton(key, _) => Set::Listed(vec![key.clone()]).into(),
            Function::Merge(a, b) => Set::Union(self.domain(a)?, self.domain(b)?).into(),
            Function::Concat(..) | Function::Slice { .. } | Function::Selection { .. } => {
                let length = self.length(function)?;
                self.indices(length)
            }
        })
    }

    pub(super) fn key_set(&mut self, keys: &[Value]) -> Val {
        Set::Listed(keys.iter().map(|key| self.literal(key)).collect()).into()
    }

    /// `key \in DOMAIN function`
    pub(super) fn in_domain(&mut self, function: &Val, key: &Val) -> Result<Term> {
        let domain = self.domain(function)?;
        self.contains(&domain, key)
    }

    /// Whether `value` is a function on exactly this set.
    pub(super) fn has_domain(&mut self, value: &Val, domain: &Val) -> Result<Term> {
        if let Some(length) = self.as_indices(domain) {
            let is_sequence = self.is_sequence(value)?;
            return self.and_then(is_sequence, |this| {
                let own = this.length(value)?;
                Ok(this.terms.equal(own, length))
            });
        }
        let is_function = self.inspect(Head::Is(Tag::Function), value)?;
        self.and_then(is_function, |this| {
            let own = this.domain(value)?;
            this.same_members(&own, domain)
        })
    }

    /// The size of a set of the form `1..n`.
    fn as_indices(&mut self, set: &Val) -> Option<Term> {
        let Val::Set(form) = set else { return None };
        let Set::Range(Some(low), Some(high)) = **form else { return None };
        (self.terms.as_number(low) == Some(1)).then(|| self.terms.span(low, high))
    }

    /// Whether `value` is a record or tuple with exactly these keys.
    pub(super) fn has_keys(&mut self, value: &Val, wanted: &[Value]) -> Result<Term> {
        match value {
            Val::Term(term) => {
                let shape = self.shape(wanted)?;
                Ok(self.terms.apply(Head::Symbol(shape.test), &[*term]))
            }
            Val::If(condition, cases) => self.either(*condition, cases, |this, case| this.has_keys(case, wanted)),
            Val::Set(_) => Ok(Term::FALSE),
            Val::Function(form) => match &**form {
                Function::Record(fields) => Ok(Term::truth(keys(fields) == wanted)),
                Function::Except { base, .. } => self.has_keys(base, wanted),
                _ if wanted.iter().all(|key| matches!(key, Value::Int(_)))
                    && let Some((Term::TRUE, length)) = self.evident_sequence(form)? =>
                {
                    let count = self.terms.number(wanted.len() as i64);
                    Ok(self.terms.equal(length, count))
                }
                _ => {
                    let domain = self.key_set(wanted);
                    self.has_domain(value, &domain)
                }
            },
        }
    }

    pub(super) fn equals_record(&mut self, fields: &Fields, other: &Val) -> Result<Term> {
        if let Val::Term(other) = other
            && fields.iter().all(|field| matches!(field.1, Val::Term(_)))
        {
            let record = self.record_term(fields)?;
            return Ok(self.terms.equal(*other, record));
        }
        let fits = self.has_keys(other, &keys(fields))?;
        self.and_then(fits, |this| {
            this.all(fields, |this, (key, value)| {
                let theirs = this.field(other, key)?;
                this.equal(value, &theirs)
            })
        })
    }

    /// `function` is a [`Val::Function`].
    pub(super) fn equal_functions(&mut self, function: &Val, other: &Val) -> Result<Term> {
        let domain = self.domain(function)?;
        let fits = self.has_domain(other, &domain)?;
        self.and_then(fits, |this| {
            this.every_member(&domain, |this, key| {
                let (own, theirs) = (this.apply(function, key)?, this.apply(other, key)?);
                this.equal(&own, &theirs)
            })
        })
    }

    /// Whether it is a sequence and how long it is then, where the form of the function tells.
    pub(super) fn evident_sequence(&mut self, function: &Function) -> Result<Option<(Term, Term)>> {
        Ok(match function {
            Function::Record(fields) => {
                let is_tuple = fields.iter().all(|field| matches!(field.0, Value::Int(_)));
                Some((Term::truth(is_tuple), self.terms.number(fields.len() as i64)))
            }
            Function::Recursive(recursion) => {
                recursion.domain.as_ref().and_then(|domain| self.as_indices(domain)).map(|length| (Term::TRUE, length))
            }
            Function::Rule(domain, _) | Function::Generic(domain, ..) | Function::View(domain, ..) => {
                self.as_indices(domain).map(|length| (Term::TRUE, length))
            }
            Function::Except { base, .. } => Some((self.is_sequence(base)?, self.length(base)?)),
            Function::Concat(a, b) => {
                let lengths = [self.length(a)?, self.length(b)?];
                Some((Term::TRUE, self.terms.apply(Head::Add, &lengths)))
            }
            Function::Slice { length, .. } | Function::Selection { length, .. } => Some((Term::TRUE, *length)),
            Function::Singleton(..) | Function::Merge(..) => None,
        })
    }

    pub(super) fn is_sequence(&mut self, value: &Val) -> Result<Term> {
        self.as_sequence(Head::IsSequence, value)
    }

    /// It is never negative, even of what is not a sequence.
    pub(super) fn length(&mut self, value: &Val) -> Result<Term> {
        self.as_sequence(Head::Length, value)
    }

    fn as_sequence(&mut self, question: Head, value: &Val) -> Result<Term> {
        if let Val::If(condition, cases) = value {
            return self.either(*condition, cases, |this, case| this.as_sequence(question, case));
        }
        if let Some(text) = self.literal_string(value).filter(|_| question == Head::Length) {
            return Ok(self.terms.number(text.chars().count() as i64));
        }
        if let Val::Function(form) = value
            && let Some((is_sequence, length)) = self.evident_sequence(form)?
        {
            return Ok(if question == Head::Length { length } else { is_sequence });
        }
        let term = self.term(value)?;
        Ok(self.terms.apply(question, &[term]))
    }
}
