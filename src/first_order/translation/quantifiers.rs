//! Ranging over a set, by its form: a quantifier over pairs or records becomes one over their parts.

use super::Translator;
use super::scope::Scope;
use super::value::{Fields, Function, Set, Val};
use super::views::{has_collections, has_records, outline_of};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::terms::{Sort, Tag, Term};
use crate::model::Bound;

/// A quantifier over a listed set, or a set of records, is written out in at most this many cases.
const MOST_CASES: usize = 8;
/// The same for the kinds of message in a set.
const MOST_KINDS: usize = 256;
/// The subsets of a set with at most this many members are written out.
pub(super) const MOST_ITEMS: usize = 5;

/// Some of what a quantifier ranges over: `item`, for the values of `variables` that satisfy `guard`.
#[derive(Clone)]
pub(super) struct Guarded<T> {
    pub variables: Vec<Term>,
    pub guard: Term,
    pub item: T,
}

impl<T> Guarded<T> {
    pub fn only(item: T) -> Self {
        Guarded { variables: Vec::new(), guard: Term::TRUE, item }
    }

    pub fn of<U>(&self, item: U) -> Guarded<U> {
        Guarded { variables: self.variables.clone(), guard: self.guard, item }
    }
}

impl Translator<'_> {
    /// For each of `outer`, the families that `inner` gives.
    pub(super) fn nested<T, U>(
        &mut self,
        outer: Vec<Guarded<T>>,
        mut inner: impl FnMut(&mut Self, T) -> Result<Vec<Guarded<U>>>,
    ) -> Result<Vec<Guarded<U>>> {
        let mut all = Vec::new();
        for Guarded { variables, guard, item } in outer {
            for family in inner(self, item)? {
                self.tick()?;
                let guard = self.terms.and([guard, family.guard]);
                if guard != Term::FALSE {
                    all.push(Guarded { variables: [&variables[..], &family.variables].concat(), guard, ..family });
                }
            }
        }
        Ok(all)
    }

    fn members_where(
        &mut self,
        set: &Val,
        name: &str,
        mut test: impl FnMut(&mut Self, &Val) -> Result<Term>,
    ) -> Result<Vec<Guarded<Val>>> {
        let members = self.members(set, name)?;
        self.nested(members, |this, x| Ok(vec![Guarded { guard: test(this, &x)?, ..Guarded::only(x) }]))
    }

    /// Together the families are exactly the set. Their variables are new, and are called `name`.
    pub(super) fn members(&mut self, set: &Val, name: &str) -> Result<Vec<Guarded<Val>>> {
        let form = match set {
            Val::Set(form) => form,
            Val::If(condition, cases) => {
                let guards = [*condition, self.terms.not(*condition)];
                let cases = cases.iter().zip(guards).map(|(case, guard)| Guarded { guard, ..Guarded::only(case) });
                return self.nested(cases.collect(), |this, case| this.members(case, name));
            }
            _ => return self.opaque_members(set, name),
        };
        match &**form {
            Set::Listed(items) if items.len() <= MOST_CASES => Ok(items.iter().cloned().map(Guarded::only).collect()),
            Set::Range(Some(low), Some(high))
                if self.lists_small_sets
                    && let (Some(low), Some(high)) = (self.terms.as_number(*low), self.terms.as_number(*high))
                    && high.saturating_sub(low) < MOST_CASES as i64 =>
            {
                Ok((low..=high).map(|number| Guarded::only(self.literal(&Value::Int(number)))).collect())
            }
            // Written out field by field, nested quantifiers over messages would have too many cases.
            Set::Generic(base, _) if matches!(outline_of(base), Some(Set::Records(_))) || has_collections(base) => {
                self.as_one_family(set, base, name)
            }
            Set::Union(a, b)
                if self.is_plain_type(a)
                    && self.is_plain_type(b)
                    && (self.common_tag(set) == Some(Tag::Int)
                        || [a, b].iter().any(|it| matches!(it, Val::Term(_))))
                    && !self.is_listed(set, name)? =>
            {
                self.as_one_family(set, set, name)
            }
            Set::View(base, handle) => self.members_where(base, name, |this, x| this.contains(&Val::Term(*handle), x)),
            Set::Where(base, ..) => self.members_where(base, name, |this, x| this.contains(set, x)),
            Set::Picked(first, rest) => {
                Ok([vec![Guarded::only(first.clone())], self.opaque_members(&Val::Term(*rest), name)?].concat())
            }
            Set::Generic(base, place) => self.members_where(base, name, |this, x| this.is_in_generic(base, place, x)),
            Set::Range(low, high) => {
                let number = self.terms.variable(name, Sort::Int);
                let guard = self.within_limits(*low, number, *high);
                Ok(vec![Guarded { variables: vec![number], guard, item: self.int(number) }])
            }
            Set::Union(a, b) => Ok([self.members(a, name)?, self.members(b, name)?].concat()),
            Set::Intersection(a, b) => self.members_where(a, name, |this, x| this.contains(b, x)),
            Set::Difference(a, b) => self.members_where(a, name, |this, x| this.lacks(b, x)),
            Set::Filter(base, rule) => self.members_where(base, name, |this, x| {
                let scope = this.bind(&rule.bounds[0].pattern, x, &rule.scope)?;
                this.formula(rule.body, &scope)
            }),
            Set::Image(rule) => {
                let bindings = self.bindings(&rule.bounds, &rule.scope)?;
                self.nested(bindings, |this, scope| Ok(vec![Guarded::only(this.value(rule.body, &scope)?)]))
            }
            Set::BigUnion(sets) => {
                let sets = self.members(sets, name)?;
                self.nested(sets, |this, set| this.members(&set, name))
            }
            Set::Records(fields) => self.records(fields, name),
            Set::Subsets(base) if let Some(items) = self.few_items(base)? => {
                let subset = |mask: usize| {
                    items.iter().enumerate().filter(|item| mask >> item.0 & 1 == 1).map(|item| item.1.clone()).collect()
                };
                Ok((0..1 << items.len()).map(|mask| Guarded::only(Set::Listed(subset(mask)).into())).collect())
            }
            Set::Subsets(base) => {
                self.note_spare_set(&Set::Listed(Vec::new()).into())?;
                if !has_records(base) {
                    self.note_spare_set(base)?;
                }
                self.opaque_members(set, name)
            }
            _ => self.opaque_members(set, name),
        }
    }

    /// The members of a set that certainly has just these, if its subsets are few enough to write out.
    fn few_items(&mut self, set: &Val) -> Result<Option<Vec<Val>>> {
        let members = if self.lists_small_sets { self.members(set, "x")? } else { return Ok(None) };
        let are_known = members.len() <= MOST_ITEMS
            && members.iter().all(|own| own.variables.is_empty() && own.guard == Term::TRUE);
        Ok(are_known.then(|| members.into_iter().map(|member| member.item).collect()))
    }

    fn opaque_members(&mut self, set: &Val, name: &str) -> Result<Vec<Guarded<Val>>> {
        if self.common_tag(set) == Some(Tag::Int) {
            return self.as_one_family(set, set, name);
        }
        let x = self.any_value(name);
        Ok(vec![Guarded { variables: vec![x], guard: self.contains(set, &Val::Term(x))?, item: self.view(set, x)? }])
    }

    /// The members of `set`, which lies within `base`. Unless the two are the same, membership in `set` must show that
    /// the sets and functions in a member have the types that `base` gives them.
    fn as_one_family(&mut self, set: &Val, base: &Val, name: &str) -> Result<Vec<Guarded<Val>>> {
        let mut variables = Vec::new();
        let raw = self.any_member(base, name, &mut variables)?;
        Ok(vec![Guarded { variables, guard: self.contains(set, &raw)?, item: self.with_views(base, raw)? }])
    }

    /// Whether it is a set of scalars that does not depend on the state.
    fn is_plain_type(&self, set: &Val) -> bool {
        let is_rigid = |value: &Val| matches!(value, Val::Term(term) if self.terms.is_rigid(*term));
        match set {
            Val::Set(form) => match &**form {
                Set::Listed(items) => items.iter().all(is_rigid),
                Set::Range(low, high) => low.iter().chain(high).all(|&end| self.terms.is_rigid(end)),
                Set::Union(a, b) | Set::Difference(a, b) => self.is_plain_type(a) && self.is_plain_type(b),
                _ => false,
            },
            _ => is_rigid(set),
        }
    }

    /// Whether the members of both sides of a union are written out.
    fn is_listed(&mut self, union: &Val, name: &str) -> Result<bool> {
        let Some(Set::Union(a, b)) = outline_of(union) else { return Ok(false) };
        Ok(self.members(a, name)?.iter().chain(&self.members(b, name)?).all(|own| own.variables.is_empty()))
    }

    /// The members of `set`, in so few families that `so_far` copies of them are not too many.
    pub(super) fn few_members(&mut self, set: &Val, name: &str, so_far: usize) -> Result<Vec<Guarded<Val>>> {
        let members = self.members(set, name)?;
        let is_few = so_far == 1 || members.len() == 1 || members.len().saturating_mul(so_far) <= MOST_CASES;
        // A solver is far worse at finding a set than at finding a scalar.
        let are_sets = self.lists_small_sets
            && so_far <= 4 * MOST_CASES
            && members.iter().all(|own| own.variables.is_empty() && matches!(own.item, Val::Set(_)));
        // Most pairs of kinds of message drop out at the first test of their tags.
        let are_records = members.len().saturating_mul(so_far) <= MOST_KINDS
            && members.iter().all(|own| matches!(own.item, Val::Function(_)));
        if is_few || are_sets || are_records { Ok(members) } else { self.opaque_members(set, name) }
    }

    fn records(&mut self, fields: &Fields, name: &str) -> Result<Vec<Guarded<Val>>> {
        let mut records = vec![Guarded::only(Fields::new())];
        for (key, set) in fields {
            let so_far = records.len();
            records = self.nested(records, |this, earlier| {
                let extended = |value: &Val| earlier.iter().cloned().chain([(key.clone(), value.clone())]).collect();
                Ok(this.few_members(set, name, so_far)?.iter().map(|value| value.of(extended(&value.item))).collect())
            })?;
        }
        Ok(records.iter().map(|record| record.of(Function::Record(record.item.clone()).into())).collect())
    }

    /// The scopes in which the bound names take all their values, each with its variables and its guard.
    pub(super) fn bindings(&mut self, bounds: &[Bound], scope: &Scope) -> Result<Vec<Guarded<Scope>>> {
        let mut scopes = vec![Guarded::only(scope.clone())];
        for bound in bounds {
            let name = bound.pattern.locals().first().map_or("x", |&local| self.model.local_name(local));
            let so_far = scopes.len();
            scopes = self.nested(scopes, |this, scope| {
                let set = this.value(bound.set, &scope)?;
                let members = this.few_members(&set, name, so_far)?;
                members.iter().map(|member| Ok(member.of(this.bind(&bound.pattern, &member.item, &scope)?))).collect()
            })?;
        }
        Ok(scopes)
    }

    /// That `body` holds throughout each of the families.
    pub(super) fn for_all<T>(
        &mut self,
        families: &[Guarded<T>],
        mut body: impl FnMut(&mut Self, &T) -> Result<Term>,
    ) -> Result<Term> {
        self.all(families, |this, family| {
            let instance = this.given(family.guard, |this| body(this, &family.item))?;
            Ok(this.terms.forall(&family.variables, instance))
        })
    }

    /// That `body` holds somewhere in one of the families.
    pub(super) fn for_some<T>(
        &mut self,
        families: &[Guarded<T>],
        mut body: impl FnMut(&mut Self, &T) -> Result<Term>,
    ) -> Result<Term> {
        self.any(families, |this, family| {
            let instance = this.and_then(family.guard, |this| body(this, &family.item))?;
            Ok(this.terms.exists(&family.variables, instance))
        })
    }

    /// `\A x \in set : body(x)`
    pub(super) fn every_member(
        &mut self,
        set: &Val,
        body: impl FnMut(&mut Self, &Val) -> Result<Term>,
    ) -> Result<Term> {
        let members = self.members(set, "x")?;
        self.for_all(&members, body)
    }

    /// `\E x \in set : body(x)`
    pub(super) fn some_member(&mut self, set: &Val, body: impl FnMut(&mut Self, &Val) -> Result<Term>) -> Result<Term> {
        let members = self.members(set, "x")?;
        self.for_some(&members, body)
    }

    pub(super) fn every_binding(
        &mut self,
        bounds: &[Bound],
        scope: &Scope,
        body: impl FnMut(&mut Self, &Scope) -> Result<Term>,
    ) -> Result<Term> {
        let bindings = self.bindings(bounds, scope)?;
        self.for_all(&bindings, body)
    }
}
