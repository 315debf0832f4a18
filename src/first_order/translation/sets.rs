//! Questions about sets: membership and inclusion.

use super::Translator;
use super::scope::Scope;
use super::value::{Set, Val, keys};
use crate::base::error::Result;
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::model::{Bound, Expr};

impl Translator<'_> {
    /// The base of a filter, without the listed members of a union that evidently fail its test. A filter for one kind of
    /// message is then the same formula before and after a step that sends another kind.
    ///
    /// Soundness: the filter has the same members. Its well-definedness conditions are made from the whole base.
    pub(super) fn without_rejected(&mut self, base: &Val, bound: &Bound, test: Expr, scope: &Scope) -> Val {
        let Val::Set(form) = base else { return base.clone() };
        let Set::Union(rest, Val::Set(added)) = &**form else { return base.clone() };
        let is_rejected = |item: &Val| {
            let passes = self.bind(&bound.pattern, item, scope).and_then(|scope| self.formula(test, &scope));
            matches!(passes, Ok(Term::FALSE))
        };
        let Set::Listed(items) = &**added else { return base.clone() };
        match items.iter().all(is_rejected) {
            true => self.without_rejected(rest, bound, test, scope),
            false => base.clone(),
        }
    }

    /// `x \in set`, rewritten by the form of the set.
    pub(super) fn contains(&mut self, set: &Val, x: &Val) -> Result<Term> {
        self.tick()?;
        let form = match (set, x) {
            (Val::If(condition, cases), _) => return self.either(*condition, cases, |this, set| this.contains(set, x)),
            (_, Val::If(condition, cases)) => return self.either(*condition, cases, |this, x| this.contains(set, x)),
            (Val::Term(set), _) => {
                let x = self.term(x)?;
                return Ok(self.terms.apply(Head::Member, &[x, *set]));
            }
            (Val::Function(_), _) if self.has_arbitrary_values => {
                return self.term(set).and_then(|set| self.contains(&Val::Term(set), x));
            }
            (Val::Function(_), _) => return Ok(Term::FALSE),
            (Val::Set(form), _) => form,
        };
        match &**form {
            Set::Listed(items) => self.any(items, |this, item| this.equal(x, item)),
            Set::Range(low, high) => {
                let (is_int, number) = (self.inspect(Head::Is(Tag::Int), x)?, self.inspect(Head::IntOf, x)?);
                self.and_then(is_int, |this| Ok(this.within_limits(*low, number, *high)))
            }
            Set::Strings => self.inspect(Head::Is(Tag::String), x),
            Set::Everything => Ok(Term::TRUE),
            Set::Union(a, b) => self.any([a, b], |this, set| this.contains(set, x)),
            Set::Intersection(a, b) => self.all([a, b], |this, set| this.contains(set, x)),
            Set::Difference(a, b) => {
                let inside = self.contains(a, x)?;
                self.and_then(inside, |this| this.lacks(b, x))
            }
            Set::Subsets(base) => self.is_subset(x, base),
            Set::BigUnion(sets) => self.some_member(sets, |this, set| this.contains(set, x)),
            Set::Records(fields) => {
                let fits = self.has_keys(x, &keys(fields))?;
                self.and_then(fits, |this| {
                    this.all(fields, |this, (key, set)| {
                        let value = this.field(x, key)?;
                        this.contains(set, &value)
                    })
                })
            }
            Set::Functions(domain, range) => {
                let fits = self.has_domain(x, domain)?;
                self.and_then(fits, |this| this.maps_into(x, domain, range))
            }
            Set::Sequences(range) => {
                let fits = self.is_sequence(x)?;
                self.and_then(fits, |this| {
                    let length = this.length(x)?;
                    let indices = this.indices(length);
                    this.maps_into(x, &indices, range)
                })
            }
            Set::Filter(base, rule) => {
                let inside = self.contains(base, x)?;
                self.and_then(inside, |this| {
                    let scope = this.bind(&rule.bounds[0].pattern, x, &rule.scope)?;
                    this.formula(rule.body, &scope)
                })
            }
            Set::Generic(base, place) => {
                let fits = self.has_scalars_of(base, x)?;
                self.and_then(fits, |this| this.is_in_generic(base, place, x))
            }
            Set::View(base, handle) => self.all([base, &Val::Term(*handle)], |this, set| this.contains(set, x)),
            Set::Where(base, variable, formula) => {
                let number = self.inspect(Head::IntOf, x)?;
                let parts = [self.contains(base, x)?, self.terms.substitute(*formula, *variable, number)];
                Ok(self.terms.and(parts))
            }
            Set::Picked(first, rest) => {
                let cases = [self.equal(x, first)?, self.contains(&Val::Term(*rest), x)?];
                Ok(self.terms.or(cases))
            }
            Set::Image(_) => self.some_member(set, |this, member| this.equal(x, member)),
        }
    }

    /// `x \notin set`
    pub(super) fn lacks(&mut self, set: &Val, x: &Val) -> Result<Term> {
        let inside = self.contains(set, x)?;
        Ok(self.terms.not(inside))
    }

    pub(super) fn within_limits(&mut self, low: Option<Term>, number: Term, high: Option<Term>) -> Term {
        let above = low.map_or(Term::TRUE, |low| self.terms.at_most(low, number));
        let below = high.map_or(Term::TRUE, |high| self.terms.at_most(number, high));
        self.terms.and([above, below])
    }

    /// `1..length`
    pub(super) fn indices(&mut self, length: Term) -> Val {
        Set::Range(Some(self.terms.number(1)), Some(length)).into()
    }

    fn maps_into(&mut self, function: &Val, domain: &Val, range: &Val) -> Result<Term> {
        self.every_member(domain, |this, key| {
            let value = this.apply(function, key)?;
            this.contains(range, &value)
        })
    }

    /// `a \subseteq b`
    pub(super) fn is_subset(&mut self, a: &Val, b: &Val) -> Result<Term> {
        let is_set = self.inspect(Head::Is(Tag::Set), a)?;
        self.and_then(is_set, |this| this.lies_within(a, b))
    }

    pub(super) fn lies_within(&mut self, a: &Val, b: &Val) -> Result<Term> {
        if a.is_same(b) {
            return Ok(Term::TRUE);
        }
        self.note_universe(b)?;
        self.every_member(a, |this, x| this.contains(b, x))
    }

    pub(super) fn equals_set(&mut self, set: &Val, other: &Val) -> Result<Term> {
        let is_set = self.inspect(Head::Is(Tag::Set), other)?;
        self.and_then(is_set, |this| this.same_members(set, other))
    }

    /// That two sets have the same members.
    pub(super) fn same_members(&mut self, a: &Val, b: &Val) -> Result<Term> {
        if a.is_same(b) {
            return Ok(Term::TRUE);
        }
        self.all([(a, b), (b, a)], |this, (a, b)| this.every_member(a, |this, x| this.contains(b, x)))
    }

    /// A new variable of the sort `Value`.
    pub(super) fn any_value(&mut self, name: &str) -> Term {
        self.terms.variable(name, Sort::Value)
    }
}
