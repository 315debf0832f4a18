//! Which copies of a definition an override replaces.
//!
//! TLC keeps one node for a definition, however many instances use it, and gives `Name <- Other` to that node. But an
//! INSTANCE also makes a new node for each name that it exports. So if the root extends `M` and has
//! `I == INSTANCE M`, replacing `Name` changes the uses of `Name` inside `I`, and leaves `I!Name` as it is written.
//! `Name <- [M] Other` replaces the body, which the exported nodes share.

use super::Resolver;
use super::fresh::excluded_set;

use super::scope::{Bindings, Instance, Scope, Symbol, Visibility, entry_at};
use crate::base::source::Span;
use crate::model::{DefId, Definition, Kind, Origin};
use crate::syntax::config::Config;
use std::rc::Rc;

/// A definition as it is seen from outside an instance.
pub(super) struct Export {
    original: DefId,
    /// The INSTANCE statement.
    site: Span,
    /// The instance around that statement, in which a replacement of this definition is read.
    pub outer: Option<Rc<Bindings>>,
}

impl Resolver {
    /// The names of an instance, with a new definition for each that the configuration file assigns. A definition of
    /// a shared module gets one only if the instance `renames` it, by being named or LOCAL.
    pub(super) fn export(&mut self, mut scope: Rc<Scope>, site: Span, renames: bool) -> Rc<Scope> {
        let assigned = |(name, _): &(&String, _)| self.overrides.in_file.contains(*name) && !self.frame.is_standard();
        let entries =
            scope.names.iter().filter(assigned).filter(|(_, entry)| entry.visibility == Visibility::Everywhere);
        let symbols: Vec<_> = entries.map(|(name, entry)| (name.clone(), entry.symbol.clone())).collect();
        for (name, symbol) in symbols {
            let (original, captured) = match symbol {
                Symbol::Definition { id, captured } if renames || !self.shared_definitions.contains(&id) => {
                    (id, captured)
                }
                Symbol::Primitive(primitive) if renames => (self.primitive_definition(primitive), 0),
                Symbol::Instance(inner) => {
                    let (signature, names) = (inner.signature.clone(), self.export(inner.scope.clone(), site, renames));
                    let inner = Instance { captured: inner.captured, signature, scope: names };
                    Rc::make_mut(&mut scope).names[&name].symbol = Symbol::Instance(Rc::new(inner));
                    continue;
                }
                _ => continue,
            };
            let id = self.duplicate(original);
            let outer = self.instantiation.bindings.clone();
            let outer = outer.filter(|outer| self.homes.contains_key(&id) && outer.captured <= captured);
            self.overrides.exports.insert(id, Export { original, site, outer });
            Rc::make_mut(&mut scope).names[&name].symbol = Symbol::Definition { id, captured };
        }
        scope
    }

    fn duplicate(&mut self, original: DefId) -> DefId {
        let definition = self.model.definition(original).clone();
        let parameters = self.copy_locals(&definition.parameters);
        let arguments = self.pass(&parameters, definition.span);
        let body = self.model.substitute(definition.body, definition.parameters.iter().copied().zip(arguments));
        let id = DefId(self.model.definitions.len() as u32);
        self.model.definitions.push(Definition { parameters, body, ..definition });
        self.homes.extend(self.homes.get(&original).map(|home| (id, home.clone())));
        self.mapped.extend(self.mapped.get(&original).map(|mapped| (id, mapped.clone())));
        self.shared_definitions.extend(self.shared_definitions.contains(&original).then_some(id));
        id
    }

    /// `id`, the definition that it exports, and so on down to the one that is written.
    fn lineage(&self, id: DefId) -> impl Iterator<Item = DefId> {
        std::iter::successors(Some(id), |id| self.overrides.exports.get(id).map(|export| export.original))
    }

    /// Whether TLC has one node for these two: the same text, exported by the same INSTANCE statements.
    fn is_same_node(&self, one: DefId, other: DefId) -> bool {
        match (self.overrides.exports.get(&one), self.overrides.exports.get(&other)) {
            (Some(one), Some(other)) => one.site == other.site && self.is_same_node(one.original, other.original),
            // Only instances make copies. Elsewhere a span need not identify a definition.
            (None, None) => {
                let is_copied = self.homes.contains_key(&one) || self.homes.contains_key(&other);
                one == other || is_copied && self.model.definition(one).span == self.model.definition(other).span
            }
            _ => false,
        }
    }

    /// What `Name <- Other` replaces, starting with `id` itself.
    pub(super) fn with_copies(&self, id: DefId) -> Vec<DefId> {
        if matches!(self.model.definition(id).origin, Origin::Constant) {
            return vec![id];
        }
        // TLC cannot evaluate `CHOOSE v : v \notin S`, so inside the instance the new value is the only reading.
        let is_choice = excluded_set(&self.model, self.model.definition(id).written()).is_some();
        let nodes: Vec<_> = self.lineage(id).take(if is_choice { usize::MAX } else { 1 }).collect();
        let is_copy = |other: &DefId| *other != id && nodes.iter().any(|node| self.is_same_node(*node, *other));
        std::iter::once(id).chain(self.model.definition_ids().filter(is_copy)).collect()
    }

    /// What `Name <- [Module] Other` replaces, where `id` is one copy of the module's definition.
    pub(super) fn with_exports(&self, id: DefId) -> Vec<DefId> {
        self.model.definition_ids().filter(|other| self.lineage(*other).any(|original| original == id)).collect()
    }

    /// Warns of a name from an unnamed INSTANCE that is replaced, while the instance goes on using the original.
    pub(super) fn warn_of_missed_uses(&mut self, config: &Config) {
        for name in config.assignments.iter().filter(|line| line.module.is_none()).map(|line| &line.name) {
            let entry = entry_at(&self.frame.scope, &name.text).filter(|_| !name.text.contains('!'));
            let Some(&Symbol::Definition { id, .. }) = entry.map(|entry| &entry.symbol) else { continue };
            let is_written = |id: &DefId| matches!(self.model.definition(*id).origin, Origin::Written);
            let missed: Vec<_> = self.lineage(id).skip(1).filter(is_written).collect();
            let is_use = |kind: &Kind| matches!(kind, Kind::Call(id, _) if missed.contains(id));
            if !missed.is_empty() && self.model.nodes.iter().any(|node| is_use(&node.kind)) {
                let message =
                    format!("as in TLC, this does not replace `{}` inside the instance that it comes from", name.text);
                let help = format!("to replace it there too, name its module: `{} <- [Module] ...`", name.text);
                self.library.warnings.push(self.diagnostic(name.span, message).help(help));
            }
        }
    }
}
