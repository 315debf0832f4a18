//! Sets, functions and records as objects that the solver can see: symbols with axioms.
//!
//! A symbol takes the free variables of what it stands for as its parameters, and is shared by all
//! expressions that differ only in those. Its axioms must hold for every value of them, including those
//! for which the expression is undefined: an axiom that is false there could prove anything.

use super::Translator;
use super::value::{Fields, Function, Set, Val, keys};
use crate::base::error::Result;
use crate::base::value::{Value, field_name};
use crate::first_order::logic::symbols::{Meaning, Topic};
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};

/// The symbols for the records with one set of keys.
#[derive(Clone, Copy)]
pub(super) struct RecordSymbols {
    pub constructor: usize,
    pub test: usize,
}

impl Translator<'_> {
    /// The value as one term. A set or a function that is written out gets a symbol with axioms.
    pub(super) fn term(&mut self, value: &Val) -> Result<Term> {
        match value {
            Val::Term(term) => Ok(*term),
            _ if let Some(handle) = self.handle(value) => Ok(handle),
            Val::If(condition, cases) => self.either(*condition, cases, Self::term),
            Val::Set(form) => self.consistently(|this| this.set_term(value, form)),
            Val::Function(form) => match &**form {
                Function::Record(fields) => self.record_term(fields),
                _ => self.consistently(|this| this.function_term(value, form)),
            },
        }
    }

    /// Translates so that equal values get equal answers, also where an expression is undefined.
    ///
    /// Elsewhere a function that is written out is applied without a look at its domain, so two equal functions can
    /// give different results outside it. That is harmless in a goal or a premise, which counts only where it is
    /// defined. But it lets the members that a set's form lists differ from those that its membership test accepts,
    /// and then an axiom about the size of the set is a contradiction. Here the result outside the domain is always
    /// `undefined`, or with arbitrary values that of the function's object. That is one permitted reading of the solver's `apply`, and under it each form denotes one value,
    /// of which the axioms are theorems.
    pub(super) fn consistently<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.checks_domains, true);
        let result = work(self);
        self.checks_domains = outer;
        result
    }

    /// The symbol of this name and these sorts, and whether it is new.
    pub(super) fn named_symbol(&mut self, name: &str, parameters: Vec<Sort>, sort: Sort) -> (usize, bool) {
        let count = self.named.len();
        let declare = || self.terms.declare(name, parameters.clone(), sort);
        (*self.named.entry((name.into(), parameters.clone(), sort)).or_insert_with(declare), self.named.len() > count)
    }

    /// The symbol for what `parts` describe in terms of the variables `bound`, their other free variables, and whether the
    /// symbol is new. It takes those variables, and then operands of the sorts `further`.
    pub(super) fn shared_symbol(
        &mut self,
        kind: &'static str,
        bound: &[Term],
        parts: &[Term],
        further: &[Sort],
        sort: Sort,
    ) -> (usize, Vec<Term>, bool) {
        let (outline, mut parameters) = self.terms.outline(&[bound, parts].concat());
        parameters.retain(|parameter| !bound.contains(parameter));
        let known = self.objects.get(&(kind, outline.clone())).copied();
        let symbol = known.unwrap_or_else(|| {
            let sorts =
                parameters.iter().map(|&parameter| self.terms.sort(parameter)).chain(further.iter().copied()).collect();
            self.terms.declare(kind, sorts, sort)
        });
        self.terms.symbol_mut(symbol).reads_state = parts.iter().any(|&part| self.terms.traits(part).reads_state);
        self.objects.insert((kind, outline), symbol);
        (symbol, parameters, known.is_none())
    }

    /// The object that `parts` describe in terms of the variables `bound`, and its symbol if that is new.
    pub(super) fn object(
        &mut self,
        kind: &'static str,
        bound: &[Term],
        parts: &[Term],
        sort: Sort,
    ) -> (Term, Option<usize>) {
        let (symbol, parameters, is_new) = self.shared_symbol(kind, bound, parts, &[], sort);
        (self.terms.apply(Head::Symbol(symbol), &parameters), is_new.then_some(symbol))
    }

    fn set_term(&mut self, set: &Val, form: &Set) -> Result<Term> {
        let x = self.any_value("x");
        let inside = self.contains(set, &Val::Term(x))?;
        let (object, new) = self.object("set", &[x], &[inside], Sort::Value);
        let Some(symbol) = new else { return Ok(object) };
        let parameters = self.terms.node(object).children().to_vec();
        self.terms.symbol_mut(symbol).meaning = Meaning::Comprehension { parameters, variable: x, body: inside };
        let (is_set, itself) =
            (self.terms.apply(Head::Is(Tag::Set), &[object]), self.terms.apply(Head::Same, &[object]));
        self.terms.axiom(Topic::Basic, object, is_set);
        let member = self.terms.apply(Head::Member, &[x, itself]);
        let definition = self.terms.equal(member, inside);
        self.terms.axiom(Topic::Members, object, definition);
        self.state_size(set, form, object)?;
        Ok(object)
    }

    fn function_term(&mut self, function: &Val, form: &Function) -> Result<Term> {
        let key = self.any_value("key");
        let inside = self.in_domain(function, &Val::Term(key))?;
        let result = self.apply_form(form, &Val::Term(key))?;
        let result = self.term(&result)?;
        let (object, new) = self.object("function", &[key], &[inside, result], Sort::Value);
        if new.is_none() {
            return Ok(object);
        }
        let (is_key, applied) =
            (self.in_domain(&Val::Term(object), &Val::Term(key))?, self.terms.apply(Head::Apply, &[object, key]));
        let (same_keys, same_result) = (self.terms.equal(is_key, inside), self.terms.equal(applied, result));
        let same_result = self.terms.implies(inside, same_result);
        let pointwise = self.terms.and([same_keys, same_result]);
        let facts = [self.terms.apply(Head::Is(Tag::Function), &[object]), self.terms.forall(&[key], pointwise)];
        let definition = self.terms.and(facts);
        self.terms.axiom(Topic::Basic, object, definition);
        if let Some((is_sequence, length)) = self.evident_sequence(form)? {
            let so_long = self.is_sequence_of(object, length);
            let fact = self.terms.implies(is_sequence, so_long);
            self.terms.axiom(Topic::Basic, object, fact);
        }
        Ok(object)
    }

    fn is_sequence_of(&mut self, object: Term, length: Term) -> Term {
        let own = self.terms.apply(Head::Length, &[object]);
        let facts = [self.terms.apply(Head::IsSequence, &[object]), self.terms.equal(own, length)];
        self.terms.and(facts)
    }

    pub(super) fn record_term(&mut self, fields: &Fields) -> Result<Term> {
        let shape = self.shape(&keys(fields))?;
        let values = fields.iter().map(|field| self.term(&field.1)).collect::<Result<Vec<_>>>()?;
        Ok(self.terms.apply(Head::Symbol(shape.constructor), &values))
    }

    /// The symbols for the records with these keys. They are declared at their first use.
    pub(super) fn shape(&mut self, keys: &[Value]) -> Result<RecordSymbols> {
        if let Some(&known) = self.shapes.get(keys) {
            return Ok(known);
        }
        let is_tuple = keys.iter().all(|key| matches!(key, Value::Int(_)));
        let names: Vec<&str> = keys.iter().map(|key| field_name(key).unwrap_or("item")).collect();
        let name = if is_tuple { format!("tuple{}", keys.len()) } else { format!("record_{}", names.join("_")) };
        let constructor = self.terms.declare(&name, vec![Sort::Value; keys.len()], Sort::Value);
        let test = self.terms.declare(&format!("is_{name}"), vec![Sort::Value], Sort::Bool);
        self.shapes.insert(keys.to_vec(), RecordSymbols { constructor, test });

        let literals = keys
            .iter()
            .map(|key| {
                let key = self.literal(key);
                self.term(&key)
            })
            .collect::<Result<_>>()?;
        self.terms.symbol_mut(constructor).meaning = Meaning::Record(literals);
        self.terms.symbol_mut(test).meaning = Meaning::RecordTest(constructor);

        let parts: Vec<Term> = names.iter().map(|name| self.any_value(name)).collect();
        let record = self.terms.apply(Head::Symbol(constructor), &parts);
        let itself = self.terms.apply(Head::Same, &[record]);
        let (own_shape, number) =
            (self.terms.apply(Head::RecordKind, &[record]), self.terms.number(constructor as i64));
        let mut facts = vec![
            self.terms.apply(Head::Symbol(test), &[itself]),
            self.terms.apply(Head::Is(Tag::Function), &[itself]),
            self.terms.equal(own_shape, number),
        ];
        for (field, &part) in self.field_terms(itself, keys)?.into_iter().zip(&parts) {
            facts.push(self.terms.equal(field, part));
        }
        let (key, key_set) = (self.any_value("key"), self.key_set(keys));
        let (is_key, is_listed) =
            (self.in_domain(&Val::Term(record), &Val::Term(key))?, self.contains(&key_set, &Val::Term(key))?);
        let domain = self.terms.equal(is_key, is_listed);
        self.terms.axiom(Topic::Domain, record, domain);
        // These instances are nearly always the ones that are wanted.
        for key in keys {
            let key = self.literal(key);
            let has_key = self.in_domain(&Val::Term(record), &key)?;
            self.terms.axiom(Topic::Domain, record, has_key);
        }
        let facts = self.terms.and(facts);
        self.terms.axiom(Topic::Basic, record, facts);

        let x = self.any_value("x");
        let (fits, fields) = (self.terms.apply(Head::Symbol(test), &[x]), self.field_terms(x, keys)?);
        let rebuilt = self.terms.apply(Head::Symbol(constructor), &fields);
        let is_rebuilt = self.terms.equal(x, rebuilt);
        let only_these = self.terms.implies(fits, is_rebuilt);
        self.terms.axiom(Topic::Basic, fits, only_these);

        if is_tuple {
            let length = self.terms.number(keys.len() as i64);
            let (so_long, is_sequence) = (self.is_sequence_of(x, length), self.terms.apply(Head::IsSequence, &[x]));
            let same = self.terms.equal(fits, so_long);
            [fits, is_sequence].into_iter().for_each(|trigger| self.terms.axiom(Topic::Rare, trigger, same));
        }
        Ok(RecordSymbols { constructor, test })
    }

    fn field_terms(&mut self, record: Term, keys: &[Value]) -> Result<Vec<Term>> {
        keys.iter().map(|key| self.field(&Val::Term(record), key).and_then(|field| self.term(&field))).collect()
    }
}
