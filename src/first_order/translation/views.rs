//! Types for bound variables. A term that is known to lie in a set is *viewed* in the form that all members of that set
//! have, so that its integers are integers and its domains are known, with no axiom to instantiate.
//!
//! Soundness: the view equals the term whenever the term is in the set, and it is used only under a guard that says so.
//! For any other term it is still some one value. An axiom is about all terms, so there a view never stands for its term.

use super::Translator;
use super::value::{Function, Set, Val};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};

/// The form of the nearest set that includes this one by its own form.
pub(super) fn outline_of(set: &Val) -> Option<&Set> {
    let Val::Set(form) = set else { return None };
    match &**form {
        Set::Difference(base, _) | Set::Intersection(base, _) | Set::Filter(base, _) | Set::Where(base, ..) => {
            outline_of(base)
        }
        Set::Generic(base, _) | Set::View(base, _) => outline_of(base),
        form => Some(form),
    }
}

/// Whether the members are records or tuples, perhaps of several kinds.
pub(super) fn has_records(set: &Val) -> bool {
    match outline_of(set) {
        Some(Set::Records(_)) => true,
        Some(Set::Union(a, b)) => has_records(a) || has_records(b),
        _ => false,
    }
}

/// Whether the members are sets or functions, so that membership is a quantified formula.
pub(super) fn has_collections(set: &Val) -> bool {
    matches!(set, Val::Set(form) if matches!(**form, Set::Subsets(_) | Set::Functions(..) | Set::Sequences(_)))
}

impl Translator<'_> {
    /// The kind of all the members of a set of scalars, if its form shows that they have the same one.
    pub(super) fn common_tag(&self, set: &Val) -> Option<Tag> {
        let tag = |item: &Val| if let Val::Term(term) = item { Some(self.terms.wrapped(*term)?.0) } else { None };
        match outline_of(set)? {
            Set::Range(..) => Some(Tag::Int),
            Set::Listed(items) => {
                tag(items.first()?).filter(|&first| items.iter().all(|item| tag(item) == Some(first)))
            }
            Set::Union(a, b) => self.common_tag(a).filter(|&first| self.common_tag(b) == Some(first)),
            _ => None,
        }
    }

    /// The value of `handle`, provided that it is a member of the set.
    pub(super) fn view(&mut self, set: &Val, handle: Term) -> Result<Val> {
        self.tick()?;
        Ok(match (self.common_tag(set), outline_of(set)) {
            (Some(Tag::Int), _) => {
                let number = self.terms.apply(Head::IntOf, &[handle]);
                self.int(number)
            }
            (Some(Tag::Bool), _) => {
                let truth = self.terms.apply(Head::BoolOf, &[handle]);
                self.boolean(truth)
            }
            (_, Some(Set::Records(fields))) => {
                let field = |(key, set): &(_, Val)| {
                    let part = self.field(&Val::Term(handle), key).and_then(|part| self.term(&part))?;
                    Ok((key.clone(), self.view(set, part)?))
                };
                Function::Record(fields.iter().map(field).collect::<Result<_>>()?).into()
            }
            (_, Some(Set::Functions(domain, range))) => Function::View(domain.clone(), range.clone(), handle).into(),
            (_, Some(Set::Sequences(range))) => {
                let length = self.terms.apply(Head::Length, &[handle]);
                Function::View(self.indices(length), range.clone(), handle).into()
            }
            // With a base that reads the state, a CHOOSE from one set would be another symbol after each step.
            (_, Some(Set::Subsets(base @ Val::Set(form)))) if matches!(**form, Set::Records(_)) => {
                Set::View(base.clone(), handle).into()
            }
            _ => Val::Term(handle),
        })
    }

    /// The term of which this is a view, where it may stand for it.
    pub(super) fn handle(&self, value: &Val) -> Option<Term> {
        match value {
            _ if self.checks_domains => None,
            Val::Set(form) if let Set::View(_, handle) = **form => Some(handle),
            Val::Function(form) if let Function::View(.., handle) = **form => Some(handle),
            _ => None,
        }
    }

    /// A value over new variables that can be each member of the set, and perhaps other things too.
    pub(super) fn any_member(&mut self, set: &Val, name: &str, variables: &mut Vec<Term>) -> Result<Val> {
        Ok(match outline_of(set) {
            Some(Set::Listed(items)) if items.len() == 1 => items[0].clone(),
            Some(Set::Records(fields)) => {
                let field = |(key, set): &(Value, Val)| Ok((key.clone(), self.any_member(set, name, variables)?));
                Function::Record(fields.iter().map(field).collect::<Result<_>>()?).into()
            }
            _ => {
                let variable = self
                    .terms
                    .variable(name, if self.common_tag(set) == Some(Tag::Int) { Sort::Int } else { Sort::Value });
                variables.push(variable);
                self.as_kind(variable, None)
            }
        })
    }

    /// A member of the set that [`Translator::any_member`] gave, with views for the sets and functions in it.
    pub(super) fn with_views(&mut self, set: &Val, member: Val) -> Result<Val> {
        match (outline_of(set), &member) {
            (Some(Set::Records(fields)), Val::Function(_)) => {
                let field = |(key, set): &(Value, Val)| {
                    Ok((key.clone(), self.field(&member, key).and_then(|own| self.with_views(set, own))?))
                };
                Ok(Function::Record(fields.iter().map(field).collect::<Result<_>>()?).into())
            }
            (_, Val::Term(handle)) if has_collections(set) => self.view(set, *handle),
            _ => Ok(member),
        }
    }
}
