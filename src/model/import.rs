//! Two versions of a specification in one model, so that formulas of both can speak of one state.

use super::rewrite::Rewrite;
use super::{Conjunct, DefId, Definition, Expr, Kind, Level, Local, Model, Node, Origin};
use crate::base::source::Span;
use crate::base::value::Value;

/// Where the parts of the other model go.
struct Import<'a> {
    into: &'a Model,
    variables: Vec<usize>,
}

impl Rewrite for Import<'_> {
    fn copy(&mut self, expr: Expr) -> Expr {
        Expr(expr.0 + self.into.nodes.len() as u32)
    }

    fn local(&mut self, local: Local) -> Local {
        Local(local.0 + self.into.locals.len() as u32)
    }

    fn definition(&mut self, id: DefId) -> DefId {
        DefId(id.0 + self.into.definitions.len() as u32)
    }

    fn variable(&mut self, variable: usize) -> usize {
        self.variables[variable]
    }

    fn value(&mut self, value: Value) -> Value {
        value.with_atom(|atom| self.into.atom(atom.text()))
    }
}

impl Import<'_> {
    fn span(&self, span: Span) -> Span {
        Span { file: span.file + self.into.sources.files.len() as u32, ..span }
    }
}

impl Model {
    /// This model with a copy of `other` in it, and the copies of some of its conjuncts. Variables are matched
    /// by name, and a constant that both configure takes its value here.
    pub fn joined_with(&self, other: &Model, conjuncts: &[Conjunct]) -> (Model, Vec<Conjunct>) {
        let (mut joined, mut import) = (self.clone(), Import { into: self, variables: Vec::new() });
        for variable in &other.variables {
            let known = joined.variables.iter().position(|own| own.name == variable.name);
            import.variables.push(known.unwrap_or(joined.variables.len()));
            joined.variables.extend(known.is_none().then(|| variable.clone()));
        }
        for node in &other.nodes {
            let (kind, free) = (import.kind(node.kind.clone()), import.locals(&node.free).into());
            joined.nodes.push(Node { kind, free, span: import.span(node.span), level: node.level });
        }
        for definition in &other.definitions {
            let own = self.definitions.iter().find(|own| own.name == definition.name && self.is_configured(own));
            let is_size = |own: &&Definition| {
                other.is_configured(definition) && !matches!(self.kind(own.body), Kind::Literal(Value::Bool(_)))
            };
            let body = own.filter(is_size).map_or(import.copy(definition.body), |own| own.body);
            let (parameters, span) = (import.locals(&definition.parameters), import.span(definition.span));
            joined.definitions.push(Definition {
                body,
                parameters,
                span,
                origin: Origin::Written,
                visible: false,
                ..definition.clone()
            });
        }
        joined.locals.extend(other.locals.iter().cloned());
        joined.sources.files.extend(other.sources.files.iter().cloned());
        let copy = |conjunct: &Conjunct| Conjunct {
            name: conjunct.name.clone(),
            formula: import.copy(conjunct.formula),
            span: import.span(conjunct.span),
        };
        (joined, conjuncts.iter().map(copy).collect())
    }

    /// Whether the definition is a value that the configuration gives.
    pub fn is_configured(&self, definition: &Definition) -> bool {
        let is_value = definition.parameters.is_empty() && self.node(definition.body).level == Level::Constant;
        is_value && matches!(definition.origin, Origin::Constant | Origin::Overridden { .. })
    }
}
