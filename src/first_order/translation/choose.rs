//! CHOOSE as a Skolem function of its free variables, with the axiom of Hilbert's choice: if anything satisfies the
//! condition, its value does. A proof therefore holds whichever witness is picked.

use super::Translator;
use super::scope::Scope;
use super::value::{Set, Val};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::symbols::{Meaning, Topic};
use crate::first_order::logic::terms::{Head, Node, Sort, Term};
use crate::model::{Bound, Expr, Kind};
use indexmap::IndexSet;

impl Translator<'_> {
    /// That `x` is in the set of the CHOOSE and satisfies its condition.
    pub(super) fn is_candidate(&mut self, bound: &Bound, body: Expr, x: &Val, scope: &Scope) -> Result<Term> {
        let set = self.value(bound.set, scope)?;
        let inside = self.contains(&set, x)?;
        self.and_then(inside, |this| {
            let scope = this.bind(&bound.pattern, x, scope)?;
            this.formula(body, &scope)
        })
    }

    pub(super) fn choose(&mut self, bound: &Bound, body: Expr, scope: &Scope) -> Result<Val> {
        let (x, set) = (self.any_value("x"), self.value(bound.set, scope)?);
        if let (Val::Set(form), Kind::Literal(Value::Bool(true))) = (&set, self.model.kind(body))
            && let Set::Picked(first, _) = &**form
        {
            return Ok(first.clone());
        }
        let condition = self.is_candidate(bound, body, &Val::Term(x), scope)?;
        let (chosen, new) = self.object("choose", &[x], &[condition], Sort::Value);
        let Some(symbol) = new else { return Ok(Val::Term(chosen)) };
        self.terms.symbol_mut(symbol).is_constant = self.terms.is_rigid(chosen);
        self.terms.symbol_mut(symbol).meaning = Meaning::Choice;
        // By substitution, so that it is an instance of the condition even where that is undefined.
        let possible = self.some_member(&set, |this, member| this.instance(condition, x, member))?;
        let satisfied = self.terms.substitute(condition, x, chosen);
        let axiom = self.terms.implies(possible, satisfied);
        self.terms.axiom(Topic::Basic, chosen, axiom);

        for lemma in self.extremes(&set, x, condition)? {
            self.terms.axiom(Topic::Rare, chosen, lemma);
        }
        Ok(Val::Term(chosen))
    }

    /// A formula that is true exactly if the CHOOSE has a witness. Its premises are theorems about the greatest and the
    /// least member of a finite set, which a solver would not think of.
    pub(super) fn has_witness(&mut self, bound: &Bound, body: Expr, scope: &Scope) -> Result<Term> {
        let (x, set) = (self.any_value("x"), self.value(bound.set, scope)?);
        let condition = self.is_candidate(bound, body, &Val::Term(x), scope)?;
        let lemmas = self.extremes(&set, x, condition)?;
        let (lemmas, chosen) = (self.terms.and(lemmas), self.choose(bound, body, scope)?);
        self.given(lemmas, |this| this.is_candidate(bound, body, &chosen, scope))
    }

    /// That `set` has extremes, for each integer that depends on `x` and that the condition compares.
    fn extremes(&mut self, set: &Val, x: Term, condition: Term) -> Result<Vec<Term>> {
        let mut measures = IndexSet::new();
        self.compared(condition, x, condition, &mut measures, &mut IndexSet::new());
        let lemma = |(measure, greatest)| self.consistently(|this| this.has_extreme(set, x, measure, greatest));
        measures.into_iter().map(lemma).collect()
    }

    fn instance(&mut self, term: Term, x: Term, value: &Val) -> Result<Term> {
        let value = self.term(value)?;
        Ok(self.terms.substitute(term, x, value))
    }

    /// The integers that depend on `x` and that `part` of `whole` compares, each with whether it is to be large.
    /// This only picks the lemmas to offer, which are true of any measure.
    fn compared(
        &self,
        part: Term,
        x: Term,
        whole: Term,
        found: &mut IndexSet<(Term, bool)>,
        seen: &mut IndexSet<Term>,
    ) {
        let terms = &self.terms;
        if !terms.free(part).contains(&x) || !seen.insert(part) {
            return;
        }
        let is_outer = |term: Term| terms.free(term).iter().all(|free| terms.free(whole).contains(free));
        if let Node::Apply(Head::AtMost, sides) = terms.node(part)
            && !is_outer(part)
        {
            let measures = sides.iter().filter(|&&side| is_outer(side) && terms.free(side).contains(&x));
            found.extend(measures.flat_map(|&measure| [(measure, true), (measure, false)]));
        }
        terms.node(part).children().iter().for_each(|&child| self.compared(child, x, whole, found, seen));
    }

    /// That a finite set, if it is not empty, has a member whose measure is greatest, or least.
    fn has_extreme(&mut self, set: &Val, x: Term, measure: Term, greatest: bool) -> Result<Term> {
        let premises = [self.surely_finite(set)?, self.some_member(set, |_, _| Ok(Term::TRUE))?];
        let premises = self.terms.and(premises);
        self.given(premises, |this| {
            this.some_member(set, |this, best| {
                let top = this.instance(measure, x, best)?;
                this.every_member(set, |this, other| {
                    let other = this.instance(measure, x, other)?;
                    Ok(if greatest { this.terms.at_most(other, top) } else { this.terms.at_most(top, other) })
                })
            })
        })
    }
}
