//! Definitions of the form `CHOOSE v : v \notin S`, which stand for model values of their own.

use super::Resolver;
use crate::base::value::Value;
use crate::model::{DefId, Expr, Kind, Level, Model, Op, Origin, Pattern};

impl Resolver {
    /// Gives each `X == CHOOSE v : v \notin S` that is left a model value named after it. Instances of one module
    /// share the value, as they do in TLC, unless the set of one is built from the value of another.
    pub(super) fn make_fresh_values(&mut self) {
        let taken = self.overrides.model_values.clone();
        let is_left = |id: &DefId| {
            let definition = self.model.definition(*id);
            matches!(definition.origin, Origin::Written)
                && definition.parameters.is_empty()
                && excluded_set(&self.model, definition.body).is_some()
        };
        let with_parts = |id: DefId| (id, self.model.reachable(self.model.definition(id).body));
        let mut choices: Vec<_> = self.model.definition_ids().filter(is_left).map(with_parts).collect();
        // A choice has more parts than any that it is built from, so those get their values first.
        choices.sort_by_key(|(_, parts)| parts.len());
        for (id, parts) in choices {
            let behind = parts.iter().filter_map(|&part| self.model.body_behind(self.model.kind(part)));
            let atom = |part: Expr| match self.model.kind(part) {
                Kind::Literal(Value::Model(atom)) => Some(atom.text()),
                _ => None,
            };
            let in_set: Vec<&str> = parts.iter().copied().chain(behind).filter_map(atom).collect();
            let definition = self.model.definition(id);
            let written = definition.body;
            let mut name = definition.name.rsplit('!').next().unwrap_or_default().to_string();
            while in_set.contains(&name.as_str())
                || taken.contains(&name) && !self.overrides.replacements.contains_key(&name)
            {
                name.push('_');
            }
            self.model.definitions[id.0 as usize].body = self.model_value(&name, self.model.node(written).span);
            self.model.definitions[id.0 as usize].origin = Origin::Fresh { written };
        }
    }
}

/// The `S` of `CHOOSE v : v \notin S`, if it is constant.
pub(crate) fn excluded_set(model: &Model, expr: Expr) -> Option<Expr> {
    let Kind::Choose(bound, condition) = model.kind(expr) else { return None };
    let (Pattern::Name(chosen), Kind::Op(Op::Everything, _)) = (&bound.pattern, model.kind(bound.set)) else {
        return None;
    };
    let Kind::Op(Op::Not, negated) = model.kind(*condition) else { return None };
    let Kind::Op(Op::In, sides) = model.kind(negated[0]) else { return None };
    let set = model.node(sides[1]);
    let is_chosen = matches!(model.kind(sides[0]), Kind::Local(local, _) if local == chosen);
    (is_chosen && set.level == Level::Constant && set.free.is_empty()).then_some(sides[1])
}
