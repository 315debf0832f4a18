//! A many-sorted state. A conjunct `x \in T` gives `x` the form of a member of `T`, with an uninterpreted symbol for each
//! integer, Boolean and membership in it. The usual rewriting then leaves the solver next to no set theory.
//!
//! Soundness: every member of `T` is the generic member under some reading of its symbols, so no state of the
//! invariant is lost. The conjunct stays a premise, and is proved of the computed next state like any other.

use super::Translator;
use super::scope::{Scope, State};
use super::value::{Function, Set, Val, keys};
use super::views::{has_collections, outline_of};
use crate::base::error::Result;
use crate::first_order::logic::symbols::{Meaning, Topic};
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::model::{Expr, Kind, Op};

/// A part of a variable: the path to it, and the keys that are applied on the way.
#[derive(Clone)]
pub(super) struct Place {
    path: String,
    keys: Vec<Term>,
}

impl Place {
    fn then(&self, step: impl std::fmt::Display) -> Place {
        Place { path: format!("{}.{step}", self.path), keys: self.keys.clone() }
    }
}

impl Translator<'_> {
    /// A state that can be any in which the formulas hold.
    pub fn typed_state(&mut self, formulas: &[Expr]) -> Result<State> {
        let (mut types, mut state) = (Vec::new(), State::blank(self.model.variables.len()));
        formulas.iter().try_for_each(|&formula| self.gather_types(formula, &Scope::default(), &mut types))?;
        loop {
            let known = state.assigned();
            for (variable, op, set, scope) in &types {
                let is_open = |e| matches!(self.model.kind(e), Kind::Variable(read) if state.get(*read).is_none());
                if state.get(*variable).is_some() || self.model.reachable(*set).into_iter().any(is_open) {
                    continue;
                }
                let Ok(set) = self.value(*set, &scope.with_now(state.clone())) else { continue };
                let set = if *op == Op::In { set } else { Set::Subsets(set).into() };
                let path = format!("{}.{variable}", self.model.variables[*variable].name);
                state = state.with(*variable, self.generic(&set, &Place { path, keys: Vec::new() })?);
            }
            if state.assigned() == known {
                let Some(open) = state.0.iter().position(Option::is_none) else { return Ok(state) };
                state = state.with(open, Val::Term(self.any_value(&self.model.variables[open].name)));
            }
        }
    }

    fn gather_types(&mut self, e: Expr, scope: &Scope, types: &mut Vec<(usize, Op, Expr, Scope)>) -> Result<()> {
        let Ok((e, scope)) = self.unfolded(e, scope) else { return self.budget.check() };
        match self.model.kind(e) {
            Kind::Op(Op::And, parts) => parts.iter().try_for_each(|&part| self.gather_types(part, &scope, types))?,
            Kind::Op(op @ (Op::In | Op::Subseteq), sides)
                if let Kind::Variable(variable) = self.model.kind(sides[0]) =>
            {
                types.push((*variable, *op, sides[1], scope))
            }
            _ => {}
        }
        Ok(())
    }

    /// The uninterpreted symbol of a place, applied to its keys, and the same for new variables if the symbol is new.
    fn leaf_and_pattern(&mut self, place: &Place, sort: Sort) -> (Term, Option<(usize, Term)>) {
        let sorts: Vec<Sort> = place.keys.iter().map(|&key| self.terms.sort(key)).collect();
        let (symbol, is_new) = self.named_symbol(&place.path, sorts.clone(), sort);
        self.terms.symbol_mut(symbol).reads_state = true;
        let pattern = is_new.then(|| {
            let keys: Vec<Term> = sorts.into_iter().map(|sort| self.terms.variable("key", sort)).collect();
            (symbol, self.terms.apply(Head::Symbol(symbol), &keys))
        });
        (self.terms.apply(Head::Symbol(symbol), &place.keys), pattern)
    }

    fn leaf(&mut self, place: &Place, sort: Sort) -> Term {
        self.leaf_and_pattern(place, sort).0
    }

    /// A value that can be each member of the set, and perhaps other things too.
    fn generic(&mut self, set: &Val, place: &Place) -> Result<Val> {
        self.tick()?;
        let Val::Set(form) = set else { return Ok(Val::Term(self.leaf(place, Sort::Value))) };
        Ok(match &**form {
            Set::Listed(items) if items.len() == 1 => items[0].clone(),
            _ if let Some(tag) = self.common_tag(set) => {
                let leaf = self.leaf(place, if tag == Tag::Bool { Sort::Bool } else { Sort::Int });
                Val::Term(self.terms.apply(Head::Wrap(tag), &[leaf]))
            }
            Set::Listed(items) if items.len() <= 8 && items.iter().any(|item| !matches!(item, Val::Term(_))) => {
                let [first, rest] = [&items[..1], &items[1..]].map(|part| Set::Listed(part.to_vec()).into());
                self.generic(&Set::Union(first, rest).into(), place)?
            }
            Set::Union(a, b) => {
                let (a, b) = (self.generic(a, &place.then(1))?, self.generic(b, &place.then(2))?);
                let is_opaque = |term: &Term| self.terms.wrapped(*term).is_none_or(|(tag, _)| tag != Tag::Int);
                match (&a, &b) {
                    (Val::Term(a), Val::Term(b)) if is_opaque(a) && is_opaque(b) => {
                        Val::Term(self.leaf(place, Sort::Value))
                    }
                    _ => {
                        let is_first = self.leaf(place, Sort::Bool);
                        self.choice(is_first, a, b)
                    }
                }
            }
            Set::Difference(base, _) | Set::Intersection(base, _) | Set::Filter(base, _) => {
                self.generic(base, place)?
            }
            Set::Records(fields) => {
                let fields = fields.iter().map(|(key, set)| Ok((key.clone(), self.generic(set, &place.then(key))?)));
                Function::Record(fields.collect::<Result<_>>()?).into()
            }
            Set::Image(rule) => {
                let mut scope = rule.scope.clone();
                for (at, bound) in rule.bounds.iter().enumerate() {
                    let member = self.value(bound.set, &scope).and_then(|set| self.generic(&set, &place.then(at)))?;
                    scope = self.bind(&bound.pattern, &member, &scope)?;
                }
                self.value(rule.body, &scope)?
            }
            Set::Subsets(base) => self.generic_subset(base, place),
            Set::Functions(domain, range) => Function::Generic(domain.clone(), range.clone(), place.clone()).into(),
            Set::Sequences(range) => {
                let (length, new) = self.leaf_and_pattern(&place.then("length"), Sort::Int);
                if let Some((symbol, pattern)) = new {
                    self.terms.symbol_mut(symbol).meaning = Meaning::Length;
                    self.terms.state_length(pattern);
                }
                Function::Generic(self.indices(length), range.clone(), place.clone()).into()
            }
            _ => Val::Term(self.leaf(place, Sort::Value)),
        })
    }

    /// Each kind of message gets a predicate of its own.
    fn generic_subset(&self, base: &Val, place: &Place) -> Val {
        match base {
            Val::Set(form) if let (Set::Union(a, b), None) = (&**form, self.common_tag(base)) => {
                Set::Union(self.generic_subset(a, &place.then(1)), self.generic_subset(b, &place.then(2))).into()
            }
            _ => Set::Generic(base.clone(), place.clone()).into(),
        }
    }

    /// Adds terms that tell the members of `set` apart.
    fn add_keys(&mut self, set: &Val, member: &Val, keys: &mut Vec<Term>) -> Result<()> {
        match outline_of(set) {
            Some(Set::Listed(items))
                if items.len() == 1 && matches!(items[0], Val::Term(own) if self.terms.is_rigid(own)) => {}
            Some(Set::Records(fields)) => {
                for (key, set) in fields {
                    self.field(member, key).and_then(|field| self.add_keys(set, &field, keys))?;
                }
            }
            _ if self.common_tag(set) == Some(Tag::Int) => keys.push(self.inspect(Head::IntOf, member)?),
            _ => keys.push(self.term(member)?),
        }
        Ok(())
    }

    /// Whether `member` is in `base`, apart from the sets and functions in it. The predicate of a generic subset is read
    /// as false where those are not of their types, which keeps quantifiers out of a test of membership.
    pub(super) fn has_scalars_of(&mut self, base: &Val, member: &Val) -> Result<Term> {
        match base {
            _ if has_collections(base) => Ok(Term::TRUE),
            Val::Set(form) if let Set::Records(fields) = &**form => {
                let fits = self.has_keys(member, &keys(fields))?;
                self.and_then(fits, |this| {
                    this.all(fields, |this, (key, set)| {
                        this.field(member, key).and_then(|own| this.has_scalars_of(set, &own))
                    })
                })
            }
            _ => self.contains(base, member),
        }
    }

    /// Whether a value that has the scalars of a member of `base` is in the generic subset at this place.
    pub(super) fn is_in_generic(&mut self, base: &Val, place: &Place, member: &Val) -> Result<Term> {
        let (mut place, outer) = (place.then("has"), place.keys.len());
        self.add_keys(base, member, &mut place.keys)?;
        let (inside, new) = self.leaf_and_pattern(&place, Sort::Bool);
        if let Some((symbol, pattern)) = new {
            self.state_types(base, symbol, self.terms.node(pattern).children()[..outer].to_vec())?;
        }
        Ok(inside)
    }

    /// States that the predicate of a generic subset is true only of members of `base`, if that is the same set everywhere.
    fn state_types(&mut self, base: &Val, predicate: usize, mut keys: Vec<Term>) -> Result<()> {
        let member = self.any_member(base, "x", &mut Vec::new())?;
        self.add_keys(base, &member, &mut keys)?;
        let (scalars, whole) = (self.has_scalars_of(base, &member)?, self.contains(base, &member)?);
        let is_fixed =
            !self.terms.traits(whole).reads_state && self.terms.free(whole).iter().all(|free| keys.contains(free));
        if is_fixed && whole != scalars {
            let inside = self.terms.apply(Head::Symbol(predicate), &keys);
            let fact = self.terms.implies(inside, whole);
            self.terms.axiom(Topic::Rare, inside, fact);
        }
        Ok(())
    }

    /// The value of the generic function at this place, for a key in its domain.
    pub(super) fn apply_generic(&mut self, [domain, range]: [&Val; 2], place: &Place, key: &Val) -> Result<Val> {
        let mut place = place.then("at");
        self.add_keys(domain, key, &mut place.keys)?;
        self.generic(range, &place)
    }
}
