//! Translating a formula with parameters once, for many concrete states together.

use crate::base::error::Result;
use crate::base::value::Value;
use crate::circuit::Lit;
use crate::finite::translation::scope::{Binding, Mode};
use crate::finite::values::sym::{Entry, Form};
use crate::finite::{Encoder, Judgement, Sym};
use crate::model::{Expr, Local};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A set with more candidate members than this gets slots instead.
const MOST_LISTED: usize = 1000;

/// What some concrete values have in common, with the inputs that make a symbolic value one of them.
#[derive(Clone, Default)]
pub(crate) struct Shape {
    scalars: IndexMap<Value, Lit, FxBuildHasher>,
    set: Option<(Lit, Box<SetShape>)>,
    function: Option<(Lit, FunctionShape)>,
}

#[derive(Clone, Default)]
struct SetShape {
    listed: IndexMap<Value, Lit, FxBuildHasher>,
    member: Shape,
    largest: usize,
    slots: Vec<(Lit, Shape)>,
}

#[derive(Clone, Default)]
struct FunctionShape {
    entries: IndexMap<Value, (Lit, Shape), FxBuildHasher>,
    is_partial: bool,
    has_other_keys: bool,
}

fn each_entry(function: &Value, mut visit: impl FnMut(&Value, &Value)) {
    match function {
        Value::Seq(items) => (1..).zip(items.iter()).for_each(|(index, item)| visit(&Value::Int(index), item)),
        Value::Fun(pairs) => pairs.iter().for_each(|(key, value)| visit(key, value)),
        _ => {}
    }
}

impl Shape {
    /// Widens the shape to this value, and tells whether that changed it. If so, it has to be encoded again.
    pub fn admit(&mut self, value: &Value) -> bool {
        match value {
            Value::Set(members) => {
                let mut is_new = self.set.is_none();
                let set = &mut self.set.get_or_insert_with(|| (Lit::FALSE, Box::default())).1;
                for member in members.iter() {
                    if set.listed.len() > MOST_LISTED {
                        is_new |= set.member.admit(member);
                    } else if !set.listed.contains_key(member) {
                        set.listed.insert(member.clone(), Lit::FALSE);
                        set.member.admit(member);
                        is_new = true;
                    }
                }
                is_new |= members.len() > set.largest && set.listed.len() > MOST_LISTED;
                set.largest = set.largest.max(members.len());
                is_new
            }
            Value::Seq(_) | Value::Fun(_) => {
                let is_first = self.function.is_none();
                let function = &mut self.function.get_or_insert_with(|| (Lit::FALSE, FunctionShape::default())).1;
                let (known, mut size, mut is_new) = (function.entries.len(), 0, is_first);
                each_entry(value, |key, value| {
                    size += 1;
                    let entry = function.entries.entry(key.clone());
                    is_new |= entry.or_insert_with(|| (Lit::FALSE, Shape::default())).1.admit(value);
                });
                let is_partial = !is_first && (size != known || function.entries.len() != known);
                is_new |= is_partial && !std::mem::replace(&mut function.is_partial, true);
                is_new | (matches!(value, Value::Fun(_)) && !std::mem::replace(&mut function.has_other_keys, true))
            }
            _ => !self.scalars.contains_key(value) && self.scalars.insert(value.clone(), Lit::FALSE).is_none(),
        }
    }

    /// Gives `set` the literals that are true where the encoded shape has this value, which it has admitted.
    pub fn describe(&self, value: &Value, set: &mut impl FnMut(Lit)) {
        match (value, &self.set, &self.function) {
            (Value::Set(members), Some((is_set, shape)), _) => {
                set(*is_set);
                if shape.listed.len() <= MOST_LISTED {
                    members.iter().filter_map(|member| shape.listed.get(member)).for_each(|&guard| set(guard));
                }
                for (member, (is_used, slot)) in members.iter().zip(&shape.slots) {
                    set(*is_used);
                    slot.describe(member, set);
                }
            }
            (Value::Seq(_) | Value::Fun(_), _, Some((is_function, shape))) => {
                set(*is_function);
                each_entry(value, |key, value| {
                    if let Some((is_present, entry)) = shape.entries.get(key) {
                        set(*is_present);
                        entry.describe(value, set);
                    }
                });
            }
            _ => self.scalars.get(value).into_iter().for_each(|&option| set(option)),
        }
    }
}

impl Encoder<'_> {
    /// A state predicate whose free locals are among `bindings`.
    pub fn judge_with(&mut self, formula: Expr, bindings: &[(Local, Sym)], state: &[Sym]) -> Result<Judgement> {
        let top = self.top_scope(state, None);
        let scope = bindings.iter().fold(top, |scope, &(local, value)| scope.with(local, Binding::Value(value)));
        let (truth, effects) = self.isolated(|this| this.shared_truth(formula, &scope, Mode::Value))?;
        Ok(Judgement { truth, effects })
    }

    /// A symbolic value that can be each value that the shape has admitted. Its inputs are noted in the shape.
    pub fn any_of_shape(&mut self, shape: &mut Shape) -> Result<Sym> {
        let count = shape.scalars.len() + usize::from(shape.set.is_some()) + usize::from(shape.function.is_some());
        let (mut options, mut cases) = (self.circuit.one_of(count).into_iter(), Vec::new());
        for ((value, own), option) in shape.scalars.iter_mut().zip(&mut options) {
            *own = option;
            cases.push((option, self.constant(value)));
        }
        if let Some((own, set)) = &mut shape.set {
            *own = options.next().unwrap_or(Lit::FALSE);
            let mut members = Vec::new();
            if set.listed.len() > MOST_LISTED {
                set.slots = (0..set.largest).map(|_| (self.circuit.input(), set.member.clone())).collect();
                for (is_used, slot) in &mut set.slots {
                    members.push((*is_used, self.any_of_shape(slot)?));
                }
            } else {
                for (member, guard) in &mut set.listed {
                    *guard = self.circuit.input();
                    members.push((*guard, self.constant(member)));
                }
            }
            cases.push((*own, self.set(members)));
        }
        if let Some((own, function)) = &mut shape.function {
            *own = options.next().unwrap_or(Lit::FALSE);
            let mut entries = Vec::new();
            for (key, (present, value)) in &mut function.entries {
                *present = if function.is_partial { self.circuit.input() } else { Lit::TRUE };
                entries.push(Entry { key: self.constant(key), present: *present, value: self.any_of_shape(value)? });
            }
            cases.push((*own, self.function(entries, !function.has_other_keys)));
        }
        self.merge(cases)
    }

    /// That the value has an integer of a greater magnitude than `greatest`, or a sequence longer than `longest`.
    pub fn exceeds(&mut self, value: Sym, greatest: i64, longest: usize) -> Result<Lit> {
        let mut ways = Vec::new();
        match self.form(value) {
            Form::Scalar(Value::Int(number)) => return Ok(Lit::constant(!(-greatest..=greatest).contains(&number))),
            Form::Bits(_) => {
                let (low, high) = (self.int(-greatest), self.int(greatest));
                ways = self.isolated(|this| Ok(vec![!this.at_most(low, value)?, !this.at_most(value, high)?]))?.0;
            }
            Form::Set(parts) | Form::Choice(parts) => {
                for &(guard, part) in parts.iter() {
                    let exceeds = self.exceeds(part, greatest, longest)?;
                    ways.push(self.circuit.and(guard, exceeds));
                }
            }
            Form::Function { entries, sequence } => {
                for entry in entries.iter() {
                    let key = match self.as_int(entry.key).filter(|_| sequence) {
                        Some(index) => Lit::constant(index as usize > longest),
                        None => self.exceeds(entry.key, greatest, longest)?,
                    };
                    let value = self.exceeds(entry.value, greatest, longest)?;
                    let either = self.circuit.or(key, value);
                    ways.push(self.circuit.and(entry.present, either));
                }
            }
            _ => {}
        }
        Ok(self.circuit.any(ways))
    }
}
