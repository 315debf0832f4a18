//! Finite instances of many sizes, on which a claim for every size is tested.
//!
//! `prove/larger_instance.rs` also resizes an instance, for another purpose. It needs one plausible instance, as
//! `--const` flags that a user can repeat. Here the aim is to refute, so the instances are many and include degenerate
//! ones, such as empty sets and singleton quorums. They are never loaded from text.

use super::missing::{Varied, missing_assumption};
use super::overrides::definitions;
use crate::base::budget::Budget;
use crate::base::source::Span;
use crate::base::value::Value;
use crate::eval::Evaluator;
use crate::model::{Conjunct, DefId, Expr, Kind, Model, Op, Origin};

/// How far past the configured sizes the instances go.
const GROWTH: usize = 3;
/// A larger number or set is not taken for a size that can be varied.
const LARGEST_SIZE: usize = 8;
/// A set grows to at most this size because a model of the solver has it so.
const LARGEST_SUGGESTED: usize = 64;
/// How many of the solver's models are tried.
const MOST_SUGGESTIONS: usize = 4;

/// Ways to fill a constant that is a set of subsets of another, such as the quorums.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SubsetChoice {
    AsConfigured,
    Majorities,
    Singletons,
    Everything,
}

pub(super) struct Instances<'a> {
    model: &'a Model,
    budget: &'a Budget,
    /// What the configuration sets, with the values that it gives.
    settings: Vec<(DefId, Value)>,
}

/// How the sizes of an instance are chosen.
#[derive(Clone)]
enum Resizing {
    /// Every size is cut down to this, or grows by as much as this exceeds the largest.
    Together(usize),
    /// One constant gets this size, and the others stay as configured.
    Alone(DefId, usize),
    /// These constants get these values, and the others stay as configured.
    Given(Vec<(DefId, Value)>),
}

/// The size that a value stands for: a number, a set of model values or of strings, or a range of integers.
fn size(value: &Value) -> Option<usize> {
    let size = match value {
        Value::Int(number) => usize::try_from(*number).ok()?,
        Value::Set(all)
            if !all.is_empty() && all.iter().all(|member| matches!(member, Value::Model(_) | Value::Str(_))) =>
        {
            all.len()
        }
        Value::Set(all) if let [Value::Int(low), .., Value::Int(high)] = all[..] => {
            (high.abs_diff(low) == all.len() as u64 - 1).then_some(all.len())?
        }
        _ => return None,
    };
    (size <= LARGEST_SIZE).then_some(size)
}

/// A model value, or the first of a set of them.
fn first_name(value: &Value) -> Option<&Value> {
    match value {
        Value::Model(_) => Some(value),
        Value::Set(all) => all.first().filter(|it| matches!(it, Value::Model(_))),
        _ => None,
    }
}

/// The value as an expression of the model.
pub(super) fn expression(model: &mut Model, value: &Value, span: Span) -> Expr {
    let kind = match value {
        Value::Set(members) => {
            Kind::Op(Op::SetOf, members.iter().map(|member| expression(model, member, span)).collect())
        }
        _ => Kind::Literal(value.clone()),
    };
    model.add(kind, span)
}

impl<'a> Instances<'a> {
    pub fn of(model: &'a Model, budget: &'a Budget) -> Self {
        let evaluator = Evaluator::new(model, budget);
        let settings = definitions(model).filter_map(|(id, definition)| {
            let is_set = matches!(definition.origin, Origin::Constant | Origin::Overridden { .. });
            Some((id, (is_set && definition.parameters.is_empty()).then(|| evaluator.constant(definition.body))?.ok()?))
        });
        Instances { model, budget, settings: settings.collect() }
    }

    /// Those that satisfy the ASSUMEs, each once. All sizes vary together, smallest first; then each varies alone;
    /// then come empty sets, negative numbers, constants that coincide, and the sizes from the solver's models.
    pub fn ascending(&self, suggested: &[&[(DefId, i64)]]) -> impl Iterator<Item = Model> {
        let largest = self.settings.iter().filter_map(|setting| size(&setting.1)).max().unwrap_or(0);
        let families =
            [SubsetChoice::AsConfigured, SubsetChoice::Majorities, SubsetChoice::Singletons, SubsetChoice::Everything];
        let sized = || self.settings.iter().filter(|setting| size(&setting.1).is_some());
        let alone = move |size| sized().map(move |setting| Resizing::Alone(setting.0, size));
        let sizes = || 1..=largest + GROWTH;
        let resizings = sizes().map(Resizing::Together).chain(sizes().flat_map(alone));
        let resizings = resizings.chain([Resizing::Together(0)]).chain(alone(0));
        let suggested: indexmap::IndexSet<_> = suggested.iter().collect();
        let suggested: Vec<_> =
            suggested.into_iter().take(MOST_SUGGESTIONS).map(|sizes| self.with_sizes(sizes)).collect();
        let resizings = resizings
            .chain(self.oddities().into_iter().map(|setting| vec![setting]).chain(suggested).map(Resizing::Given));
        let scales = resizings.flat_map(move |resizing| families.map(|family| (resizing.clone(), family)));
        let mut seen = Vec::new();
        scales.map(move |(scale, family)| self.instance(&scale, largest, family)).filter(move |model| {
            let evaluator = Evaluator::new(model, self.budget);
            let value = |setting: &(DefId, Value)| evaluator.constant(model.definition(setting.0).body).ok();
            let values: Vec<Option<Value>> = self.settings.iter().map(value).collect();
            let is_new = !seen.contains(&values);
            // The user vouches for the configured values, even where an ASSUME cannot be evaluated.
            let is_configured =
                values.iter().zip(&self.settings).all(|(own, setting)| own.as_ref() == Some(&setting.1));
            seen.push(values);
            let holds = |assumed: &Conjunct| matches!(evaluator.constant(assumed.formula), Ok(Value::Bool(true)));
            is_new && (is_configured || model.assumptions.iter().all(holds))
        })
    }

    /// Values of the right kind that an author may not have thought of: zero and negative numbers, the other Boolean, and for
    /// a model value, another that is in use. A set gains such a member.
    fn oddities(&self) -> Vec<(DefId, Value)> {
        let mut found = Vec::new();
        for (id, value) in self.constants() {
            let others = self.constants().filter(|other| other.0 != *id);
            let values: Vec<Value> = match value {
                Value::Int(_) => [0, -1, -2, 1].map(Value::Int).into(),
                Value::Bool(truth) => vec![Value::Bool(!truth)],
                Value::Model(_) => others.filter_map(|other| first_name(&other.1)).cloned().collect(),
                Value::Set(members) if !members.is_empty() => {
                    let shared = others
                        .filter_map(|other| first_name(&other.1))
                        .filter(|_| first_name(value).is_some())
                        .cloned();
                    let low = matches!(members[0], Value::Int(_)).then_some([0, -1].map(Value::Int));
                    shared
                        .chain(low.into_iter().flatten())
                        .map(|more| Value::set([&members[..], &[more]].concat()))
                        .collect()
                }
                _ => Vec::new(),
            };
            found.extend(values.into_iter().map(|value| (*id, value)));
        }
        found
    }

    fn constants(&self) -> impl Iterator<Item = &(DefId, Value)> + Clone {
        self.settings.iter().filter(|setting| matches!(self.model.definition(setting.0).origin, Origin::Constant))
    }

    fn with_sizes(&self, sizes: &[(DefId, i64)]) -> Vec<(DefId, Value)> {
        let value = |&(id, wanted): &(DefId, i64)| match &self.constants().find(|own| own.0 == id)?.1 {
            Value::Int(_) => Some((id, Value::Int(wanted))),
            set => Some((
                id,
                self.resized(set, size(set).and(usize::try_from(wanted).ok().filter(|&it| it <= LARGEST_SUGGESTED))?),
            )),
        };
        sizes.iter().filter_map(value).collect()
    }

    /// A hint that names what the configured constants satisfy, and those of an instance with a counterexample do not.
    pub fn missing_assumption(&self, instance: &Model) -> Option<String> {
        let evaluator = Evaluator::new(instance, self.budget);
        let constant = |(id, configured): &(DefId, Value)| {
            let definition = instance.definition(*id);
            Some(Varied {
                name: &definition.name,
                configured: configured.clone(),
                value: evaluator.constant(definition.body).ok()?,
            })
        };
        missing_assumption(&self.constants().filter_map(constant).collect::<Vec<_>>())
    }

    fn instance(&self, resizing: &Resizing, largest: usize, family: SubsetChoice) -> Model {
        let mut model = self.model.clone();
        let resize = |(id, value): &(DefId, Value)| {
            if let Resizing::Given(given) = resizing {
                return Some(given.iter().find(|own| own.0 == *id).map_or(value, |own| &own.1).clone());
            }
            let configured = size(value)?;
            Some(self.resized(
                value,
                match *resizing {
                    Resizing::Together(scale) => configured.min(scale) + scale.saturating_sub(largest),
                    Resizing::Alone(varied, size) if varied == *id => size,
                    _ => configured,
                },
            ))
        };
        for setting @ (id, value) in &self.settings {
            let definition = self.model.definition(*id);
            let reached = self.model.reachable(definition.body);
            let is_derived = self
                .settings
                .iter()
                .any(|other| other.0 != *id && reached.contains(&self.model.definition(other.0).body));
            let is_constant = matches!(definition.origin, Origin::Constant);
            let new = match self.base_of(value) {
                Some(base) if is_constant && family != SubsetChoice::AsConfigured => resize(base)
                    .filter(|base| matches!(base, Value::Set(all) if all.len() <= LARGEST_SIZE + GROWTH))
                    .map(|base| subsets(&base, family)),
                // A number that replaces a definition is a choice of behaviour more often than a size.
                _ if is_derived || (!is_constant && matches!(value, Value::Int(_))) => None,
                _ => resize(setting).filter(|new| new != value),
            };
            if let Some(new) = new {
                model.definitions[id.0 as usize].body = expression(&mut model, &new, definition.span);
            }
        }
        model
    }

    fn resized(&self, value: &Value, size: usize) -> Value {
        let Value::Set(members) = value else { return Value::Int(size as i64) };
        match &members[0] {
            kind @ (Value::Model(first) | Value::Str(first)) => {
                let stem = first.text().trim_end_matches(|c: char| c.is_ascii_digit());
                let names = (members.len() + 1..).map(|number| format!("{stem}{number}"));
                let unused = names.filter(|name| !self.model.atoms.contains_key(name));
                let more = unused.map(|name| kind.clone().with_atom(|_| self.model.atom(&name)));
                Value::set(members.iter().cloned().chain(more).take(size).collect())
            }
            Value::Int(low) => Value::set((0..size as i64).map(|step| Value::Int(low.saturating_add(step))).collect()),
            _ => value.clone(),
        }
    }

    /// The configured set of which all the members of `value` are subsets.
    fn base_of(&self, value: &Value) -> Option<&(DefId, Value)> {
        let Value::Set(family) = value else { return None };
        let covers = |base: &&Value| {
            family.iter().all(|member| matches!((member, base), (Value::Set(part), Value::Set(whole)) if part.iter().all(|x| whole.contains(x))))
        };
        self.settings.iter().find(|(_, base)| !family.is_empty() && size(base).is_some() && covers(&base))
    }
}

fn subsets(base: &Value, family: SubsetChoice) -> Value {
    let Value::Set(members) = base else { return base.clone() };
    let is_wanted = |mask: &u32| match family {
        SubsetChoice::Majorities => mask.count_ones() as usize == members.len() / 2 + 1,
        SubsetChoice::Singletons => mask.count_ones() == 1,
        SubsetChoice::Everything | SubsetChoice::AsConfigured => true,
    };
    let subset = |mask: u32| {
        Value::set(members.iter().zip(0..).filter(|(_, at)| mask >> at & 1 == 1).map(|(x, _)| x.clone()).collect())
    };
    Value::set((0..1 << members.len()).filter(is_wanted).map(subset).collect())
}
