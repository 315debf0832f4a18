//! Finiteness, cardinalities and sums. What the form of a set shows is stated here. The rest follows from the two
//! theorems of `instantiation/counting.rs`.

use super::Translator;
use super::quantifiers::{Guarded, MOST_ITEMS};
use super::scope::Scope;
use super::value::{Function, Rule, Set, Val};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::symbols::{Meaning, Topic};
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::model::{Bound, Expr, Kind, Level, Op};

/// What a member of a set, or an item of a sequence, adds to a sum.
pub(super) type Summand<'s, 'm> = dyn FnMut(&mut Translator<'m>, &Val) -> Result<Term> + 's;

impl<'m> Translator<'m> {
    /// A formula that implies that the set is finite.
    pub(super) fn surely_finite(&mut self, set: &Val) -> Result<Term> {
        let form = match set {
            Val::Term(term) => return Ok(self.terms.apply(Head::IsFinite, &[*term])),
            Val::If(condition, cases) => return self.either(*condition, cases, Self::surely_finite),
            Val::Function(_) => return Ok(Term::truth(!self.has_arbitrary_values)),
            Val::Set(form) => form,
        };
        match &**form {
            Set::Listed(_) | Set::Range(Some(_), Some(_)) => Ok(Term::TRUE),
            Set::Range(..) | Set::Strings | Set::Everything | Set::Sequences(_) => Ok(Term::FALSE),
            Set::Union(a, b) | Set::Functions(a, b) => self.all([a, b], Self::surely_finite),
            Set::Intersection(a, b) => self.any([a, b], Self::surely_finite),
            Set::Filter(..) if let Some(parts) = filtered_parts(set) => self.all(&parts, Self::is_finite),
            Set::Difference(base, _) | Set::Subsets(base) | Set::Filter(base, _) | Set::Where(base, ..) => {
                self.surely_finite(base)
            }
            Set::Picked(_, rest) => self.surely_finite(&Val::Term(*rest)),
            Set::View(base, handle) => self.any([base, &Val::Term(*handle)], Self::surely_finite),
            Set::Generic(base, _) => match self.surely_finite(base)? {
                Term::TRUE => Ok(Term::TRUE),
                within => {
                    let set = self.term(set)?;
                    let itself = self.terms.apply(Head::IsFinite, &[set]);
                    Ok(self.terms.or([within, itself]))
                }
            },
            Set::Records(fields) => self.all(fields, |this, field| this.surely_finite(&field.1)),
            Set::BigUnion(sets) => {
                let few = self.surely_finite(sets)?;
                self.and_then(few, |this| this.every_member(sets, Self::surely_finite))
            }
            Set::Image(rule) => self.all(0..rule.bounds.len(), |this, at| {
                this.every_binding(&rule.bounds[..at], &rule.scope, |this, scope| {
                    let set = this.value(rule.bounds[at].set, scope)?;
                    this.surely_finite(&set)
                })
            }),
        }
    }

    /// `IsFiniteSet(set)`. A union comes apart, so that a step that adds a few members leaves the formula as it was.
    pub(super) fn is_finite(&mut self, set: &Val) -> Result<Term> {
        match set {
            Val::If(condition, cases) => return self.either(*condition, cases, Self::is_finite),
            Val::Set(form) if let Set::Union(a, b) = &**form => return self.all([a, b], Self::is_finite),
            _ if let Some(parts) = filtered_parts(set) => return self.all(&parts, Self::is_finite),
            _ => {}
        }
        if self.surely_finite(set)? == Term::TRUE || self.members(set, "x")?.iter().all(|own| own.variables.is_empty())
        {
            return Ok(Term::TRUE);
        }
        let set = self.term(set)?;
        Ok(self.terms.apply(Head::IsFinite, &[set]))
    }

    /// `Cardinality(set)`
    pub(super) fn cardinality(&mut self, set: &Val) -> Result<Term> {
        if let Some(size) = self.evident_size(set)? {
            self.note_universe(set)?;
            if self.terms.as_number(size) > Some(MOST_ITEMS as i64) {
                self.mention_size(set)?;
            }
            return Ok(size);
        }
        if !self.counted.iter().any(|other| other.is_same(set)) {
            self.counted.push(set.clone());
        }
        self.size_of_object(set)
    }

    /// The `S` of `Cardinality(S) <= 1` or `Cardinality(S) < 2`. Where that is defined it says that any two members are
    /// equal, which is far easier to prove, unless the model also counts a set of the state in another way.
    pub(super) fn at_most_one(&self, e: Expr) -> Option<Expr> {
        let model = self.model;
        let counted = |e: Expr| match model.kind(e) {
            Kind::Op(Op::Cardinality, set) if model.node(e).level > Level::Constant => set.first().copied(),
            _ => None,
        };
        let compared = |e: Expr| match model.kind(e) {
            Kind::Op(op @ (Op::LessEq | Op::Less), sides) => {
                let limit = Value::Int(if *op == Op::Less { 2 } else { 1 });
                counted(sides[0]).filter(|_| matches!(model.kind(sides[1]), Kind::Literal(own) if *own == limit))
            }
            _ => None,
        };
        let all = || (0..model.nodes.len() as u32).map(Expr);
        let is_only_use = |_: &Expr| all().filter_map(counted).count() == all().filter_map(compared).count();
        compared(e).filter(|_| !self.has_arbitrary_values).filter(is_only_use)
    }

    fn size_of_object(&mut self, set: &Val) -> Result<Term> {
        let set = self.term(set)?;
        Ok(self.terms.apply(Head::Cardinality, &[set]))
    }

    /// The cardinality, where the form of the set gives it.
    fn evident_size(&mut self, set: &Val) -> Result<Option<Term>> {
        if let Val::Set(form) = set
            && let Set::Range(Some(low), Some(high)) = &**form
        {
            return Ok(Some(self.terms.span(*low, *high)));
        }
        self.evident_sum(set, &mut |this, _| Ok(this.terms.number(1)))
    }

    /// The sum, if the members of the set can be listed.
    fn evident_sum(&mut self, set: &Val, summand: &mut Summand<'_, 'm>) -> Result<Option<Term>> {
        let members = match set {
            Val::Set(form) if let Set::Listed(items) = &**form => items.iter().cloned().map(Guarded::only).collect(),
            _ => self.members(set, "x")?,
        };
        if members.iter().any(|member| !member.variables.is_empty()) {
            return Ok(None);
        }
        let zero = self.terms.number(0);
        let mut sum = zero;
        for (at, member) in members.iter().enumerate() {
            let repeats = self.for_some(&members[..at], |this, earlier| this.equal(earlier, &member.item))?;
            let (is_new, gain) = (self.terms.ite(repeats, Term::FALSE, member.guard), summand(self, &member.item)?);
            let gain = self.terms.ite(is_new, gain, zero);
            sum = self.terms.apply(Head::Add, &[sum, gain]);
        }
        Ok(Some(sum))
    }

    /// The sum over a set, which means something only if that is finite.
    pub(super) fn sum(&mut self, set: &Val, summand: &mut Summand<'_, 'm>) -> Result<Term> {
        if let Some(sum) = self.evident_sum(set, summand)? {
            return Ok(sum);
        }
        let x = self.any_value("x");
        let member = self.view(set, x)?;
        let body = summand(self, &member)?;
        if !self.terms.reads(body, x) {
            let factors = [body, self.cardinality(set)?];
            return Ok(self.terms.apply(Head::Mul, &factors));
        }
        let (object, new) = self.object("summand", &[x], &[body], Sort::Value);
        if let Some(symbol) = new {
            let parameters = self.terms.node(object).children().to_vec();
            self.terms.symbol_mut(symbol).meaning = Meaning::Comprehension { parameters, variable: x, body };
            let zero = self.terms.number(0);
            let cases = [self.terms.equal(body, zero), self.terms.apply(Head::Mention, &[x])];
            let is_named = self.terms.or(cases);
            self.terms.axiom(Topic::Basic, object, is_named);
        }
        let set = self.term(set)?;
        Ok(self.terms.apply(Head::Sum, &[set, object]))
    }

    /// The sum over the items of a sequence. A part of another sequence keeps the indices of that, so that the two sums
    /// differ in few terms.
    pub(super) fn sum_of_items(&mut self, sequence: &Val, summand: &mut Summand<'_, 'm>) -> Result<Term> {
        let (base, indices) = match sequence {
            Val::If(condition, cases) => {
                return self.either(*condition, cases, |this, case| this.sum_of_items(case, summand));
            }
            Val::Function(form) if let Function::Concat(a, b) = &**form => {
                let parts = [self.sum_of_items(a, summand)?, self.sum_of_items(b, summand)?];
                return Ok(self.terms.apply(Head::Add, &parts));
            }
            _ => self.as_part(sequence)?,
        };
        self.sum(&indices, &mut |this, index| this.apply(&base, index).and_then(|item| summand(this, &item)))
    }

    /// A sequence, and the range of its indices at which it has the items of `sequence`.
    pub(super) fn as_part(&mut self, sequence: &Val) -> Result<(Val, Val)> {
        if let Val::Function(form) = sequence
            && let Function::Slice { base, skipped, length } = &**form
        {
            let (first, last) = (self.terms.plus(*skipped, 1), self.terms.apply(Head::Add, &[*skipped, *length]));
            return Ok((base.clone(), Set::Range(Some(first), Some(last)).into()));
        }
        let length = self.length(sequence)?;
        Ok((sequence.clone(), self.indices(length)))
    }

    /// States what the form of a set shows about the size of its object. This runs within [`Translator::consistently`].
    pub(super) fn state_size(&mut self, set: &Val, form: &Set, object: Term) -> Result<()> {
        let (is_finite, surely) = (self.terms.apply(Head::IsFinite, &[object]), self.surely_finite(set)?);
        let finiteness = match form {
            Set::Range(_, None) | Set::Strings => self.terms.not(is_finite),
            _ => self.terms.implies(surely, is_finite),
        };
        self.terms.axiom(Topic::Finiteness, object, finiteness);
        let size = self.terms.apply(Head::Cardinality, &[object]);
        let fact = match self.evident_size(set)? {
            Some(evident) => self.terms.equal(size, evident),
            None => self.size_from_parts(form, size)?,
        };
        self.terms.axiom(Topic::Size, object, fact);
        if !matches!(form, Set::Range(..)) {
            let are_named = self.every_member(set, |this, member| {
                let member = this.term(member)?;
                Ok(this.terms.apply(Head::Mention, &[member]))
            })?;
            self.terms.axiom(Topic::Size, object, are_named);
        }
        Ok(())
    }

    /// How `size`, the cardinality of a set of this form, relates to those of its parts where they are finite.
    fn size_from_parts(&mut self, form: &Set, size: Term) -> Result<Term> {
        let single = |set: &Val| match set {
            Val::Set(form)
                if let Set::Listed(items) = &**form
                    && let [item] = &items[..] =>
            {
                Some(item.clone())
            }
            _ => None,
        };
        let (base, fact) = match form {
            Set::Union(base, other) | Set::Difference(base, other) if let Some(item) = single(other) => {
                let changes = if matches!(form, Set::Union(..)) { [0, 1] } else { [-1, 0] };
                let ([inside, outside], is_inside) =
                    (changes.map(|it| self.terms.number(it)), self.contains(base, &item)?);
                let parts = [self.size_of_object(base)?, self.terms.ite(is_inside, inside, outside)];
                let total = self.terms.apply(Head::Add, &parts);
                (base.clone(), self.terms.equal(size, total))
            }
            Set::Difference(base, _)
            | Set::Intersection(base, _)
            | Set::Filter(base, _)
            | Set::Where(base, ..)
            | Set::Generic(base, _) => {
                if self.surely_finite(base)? == Term::FALSE {
                    return Ok(Term::TRUE);
                }
                let whole = self.size_of_object(base)?;
                (base.clone(), self.terms.at_most(size, whole))
            }
            Set::Records(fields) => {
                let (mut product, are_finite) =
                    (self.terms.number(1), self.all(fields, |this, it| this.is_finite(&it.1))?);
                for (_, factor) in fields {
                    let factor = self.evident_size(factor)?.map_or_else(|| self.size_of_object(factor), Ok)?;
                    product = self.terms.apply(Head::Mul, &[product, factor]);
                }
                let fact = self.terms.equal(size, product);
                return Ok(self.terms.implies(are_finite, fact));
            }
            Set::Image(rule) if let [bound] = &rule.bounds[..] => {
                let base = self.value(bound.set, &rule.scope)?;
                let (whole, is_injective) = (self.size_of_object(&base)?, self.is_injective(&base, rule)?);
                let same = self.terms.equal(size, whole);
                let facts = [self.terms.at_most(size, whole), self.terms.implies(is_injective, same)];
                (base, self.terms.and(facts))
            }
            _ => return Ok(Term::TRUE),
        };
        let is_finite = self.is_finite(&base)?;
        Ok(self.terms.implies(is_finite, fact))
    }

    fn is_injective(&mut self, base: &Val, rule: &Rule) -> Result<Term> {
        let image = |this: &mut Self, x: &Val| {
            let scope = this.bind(&rule.bounds[0].pattern, x, &rule.scope)?;
            this.value(rule.body, &scope)
        };
        self.every_member(base, |this, a| {
            this.every_member(base, |this, b| {
                let images = [image(this, a)?, image(this, b)?];
                let collide = this.equal(&images[0], &images[1])?;
                this.given(collide, |this| this.equal(a, b))
            })
        })
    }

    /// The theorems compare only sets whose cardinality is mentioned, and that of `1..N` seldom is.
    pub(super) fn note_universe(&mut self, set: &Val) -> Result<()> {
        if let Val::Set(form) = set
            && let Set::Range(Some(low), Some(high)) = &**form
            && [low, high].iter().all(|&&end| self.terms.is_rigid(end))
        {
            self.mention_size(set)?;
        }
        Ok(())
    }

    fn mention_size(&mut self, set: &Val) -> Result<()> {
        let size = self.size_of_object(set)?;
        if self.terms.free(size).is_empty() {
            let size = self.int(size);
            let size = self.term(&size)?;
            self.counting_facts.insert(self.terms.apply(Head::Mention, &[size]));
        }
        Ok(())
    }

    /// `\A i \in D : e \in S` says that `S` includes the image of `D`, which a pigeonhole argument needs as a set.
    pub(super) fn note_image(&mut self, bounds: &[Bound], body: Expr, scope: &Scope) {
        if let (Kind::Op(Op::In, sides), [_]) = (self.model.kind(body), bounds)
            && let Kind::Variable(variable) = self.model.kind(sides[1])
            && let Some(target) = scope.now.get(*variable).filter(|_| self.model.node(body).free.len() == 1)
            && self.images.iter().all(|other| other.0 != body)
        {
            let image = Set::Image(Rule { bounds: bounds.to_vec(), body: sides[0], scope: scope.clone() });
            self.images.push((body, image.into(), target.clone()));
        }
    }

    /// Mentions the sizes of the images that lie in a set that is counted.
    pub(super) fn mention_images(&mut self) -> Result<()> {
        for (_, image, target) in std::mem::take(&mut self.images) {
            if self.counted.iter().any(|counted| counted.is_same(&target)) {
                self.mention_size(&image)?;
            }
        }
        Ok(())
    }

    /// Offers a set as a witness for quantifiers over subsets.
    pub(super) fn note_spare_set(&mut self, set: &Val) -> Result<()> {
        let object = self.term(set)?;
        if self.terms.free(object).is_empty() {
            let is_set = self.terms.apply(Head::Is(Tag::Set), &[object]);
            let facts = [
                self.terms.apply(Head::Mention, &[object]),
                if matches!(set, Val::Set(_)) { is_set } else { Term::TRUE },
            ];
            self.spare_sets.insert(self.terms.and(facts));
        }
        Ok(())
    }
}

/// A filter of a union, as the filters of its two sides.
fn filtered_parts(set: &Val) -> Option<[Val; 2]> {
    let Val::Set(form) = set else { return None };
    let Set::Filter(Val::Set(base), rule) = &**form else { return None };
    let Set::Union(a, b) = &**base else { return None };
    Some([a, b].map(|part| Set::Filter(part.clone(), rule.clone()).into()))
}
