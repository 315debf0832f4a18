//! What a proof for every size makes of the definitions that the configuration replaces.

use crate::base::budget::Budget;
use crate::base::value::Value;
use crate::eval::Evaluator;
use crate::model::{DefId, Definition, Expr, Kind, Level, Model, Op, Origin, excluded_set};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It stands in for what cannot be listed, as `0..2` does for `Nat`.
    Bound,
    /// It names model values, and so means something only in the configured instance.
    Instance,
    /// It may change what the protocol does. The proof has to hold with it as well as without.
    Behaviour,
}

pub(super) struct Overrides(Vec<(DefId, Purpose)>);

pub(super) fn definitions(model: &Model) -> impl Iterator<Item = (DefId, &Definition)> {
    (0..).map(DefId).zip(&model.definitions)
}

/// Whether `e` reads a model value other than through a CONSTANT or a fresh value.
fn names_model_values(model: &Model, e: Expr, seen: &mut Vec<DefId>) -> bool {
    let kind = model.kind(e);
    let in_body = match kind {
        Kind::Literal(value) => matches!(value, Value::Model(_)),
        Kind::Call(id, _) if !seen.contains(id) => {
            seen.push(*id);
            let definition = model.definition(*id);
            match definition.origin {
                // `CONSTANT a` with `a = a` is how a module gets to name a model value.
                Origin::Constant => matches!(model.kind(definition.body), Kind::Literal(Value::Model(_))),
                Origin::Fresh { .. } => false,
                _ => names_model_values(model, definition.body, seen),
            }
        }
        _ => false,
    };
    in_body || kind.children().into_iter().any(|child| names_model_values(model, child, seen))
}

impl Overrides {
    /// Classifies each override of the configuration by its [`Purpose`].
    pub fn of(model: &Model, budget: &Budget) -> Overrides {
        let written = model.with_written(|_| true);
        let evaluator = Evaluator::new(&written, budget);
        let purpose = |(id, definition): (DefId, &Definition)| {
            let Origin::Overridden { written: body } = definition.origin else { return None };
            let is_plain = definition.parameters.is_empty() && written.node(body).level == Level::Constant;
            let is_set = || matches!(Evaluator::new(model, budget).constant(definition.body), Ok(Value::Set(_)));
            let purpose = match model.kind(body) {
                Kind::Op(Op::Sequences, _) => Purpose::Bound,
                _ if is_plain && evaluator.constant(body).is_err() && is_set() => Purpose::Bound,
                _ if is_plain && names_model_values(model, definition.body, &mut Vec::new()) => Purpose::Instance,
                _ => Purpose::Behaviour,
            };
            Some((id, purpose))
        };
        Overrides(definitions(model).filter_map(purpose).collect())
    }

    pub fn has(&self, purpose: Purpose) -> bool {
        self.0.iter().any(|own| own.1 == purpose)
    }

    pub fn with_purpose(&self, purpose: Purpose) -> impl Iterator<Item = DefId> {
        self.0.iter().filter(move |own| own.1 == purpose).map(|own| own.0)
    }

    /// The model with the overrides of these purposes undone.
    pub fn undo(&self, model: &Model, purposes: &[Purpose]) -> Model {
        let mut model = model.with_written(|id| self.0.iter().any(|own| own.0 == id && purposes.contains(&own.1)));
        // A CONSTANT that the configuration makes read the state is no constant, so its replacement stays.
        for at in 0..model.definitions.len() {
            if reads_state(&model, &model.definitions[at]) {
                model.definitions[at].origin = Origin::Written;
            }
        }
        model
    }

    /// The model as configured, with each stand-in that is a set `S` of integers written as `Int \cap S`. A quantifier over
    /// that is not written out case by case.
    pub fn with_unlisted_stand_ins(&self, configured: &Model, budget: &Budget) -> Model {
        let (mut model, evaluator) = (self.undo(configured, &[]), Evaluator::new(configured, budget));
        for id in self.with_purpose(Purpose::Bound).filter(|&id| configured.definition(id).parameters.is_empty()) {
            let Definition { body, span, .. } = *configured.definition(id);
            if matches!(evaluator.constant(body), Ok(Value::Set(all)) if all.iter().all(|own| matches!(own, Value::Int(_))))
            {
                let integers = model.add(Kind::Op(Op::Int, Vec::new()), span);
                model.definitions[id.0 as usize].body = model.add(Kind::Op(Op::Intersect, vec![integers, body]), span);
            }
        }
        model
    }

    /// What the proof did with each override, as sentences for the scope of the report.
    pub fn sentences(&self, model: &Model) -> Vec<String> {
        let sentence = |&(id, purpose): &(DefId, Purpose)| {
            let definition = model.definition(id);
            match purpose {
                // The task was split into actions and conjuncts with the replacement in place.
                Purpose::Behaviour if model.node(definition.body).level > Level::Constant => {
                    format!("{} is taken as the configuration replaces it.", definition.name)
                }
                Purpose::Behaviour => {
                    format!("{} is taken both as written and as the configuration replaces it.", definition.name)
                }
                _ => format!("{} is taken as written, not as the configuration replaces it.", definition.name),
            }
        };
        let stateful = model.definitions.iter().filter(|definition| reads_state(model, definition));
        let stateful = stateful.map(|definition| format!("{} is taken as the configuration sets it.", definition.name));
        self.0.iter().map(sentence).chain(stateful).collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }
}

fn reads_state(model: &Model, definition: &Definition) -> bool {
    matches!(definition.origin, Origin::Constant) && model.node(definition.body).level > Level::Constant
}

/// Whether the configuration keeps each `None == CHOOSE v : v \notin S` out of its set, as a proof for every size assumes.
pub(super) fn are_fresh_values_outside(model: &Model, budget: &Budget) -> bool {
    let evaluator = Evaluator::new(model, budget);
    model.definitions.iter().all(|own| {
        let Origin::Fresh { written } = own.origin else { return true };
        let is_member = |set| evaluator.constant(own.body).and_then(|value| evaluator.is_member(&value, set));
        excluded_set(model, written).is_some_and(|set| matches!(is_member(set), Ok(false)))
    })
}
