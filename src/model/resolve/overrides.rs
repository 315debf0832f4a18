//! The CONSTANTS of the configuration, and `--const`.

use super::Resolver;
use super::scope::{Entry, Reach, Scope, Symbol, Undeclared};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::model::standard::{self, Primitive};
use crate::model::{DefId, Expr, Kind, Level, Local, Model, Op, Origin, Pattern};
use crate::syntax::ast::{self, Construct, Form, Name};
use crate::syntax::config::{Assignment, Config, Replacement};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Overrides {
    /// For each name that is assigned, the definition that replaces it, if it is one.
    replacements: FxHashMap<String, Option<String>>,
    /// The standard operators among them, which are not inlined.
    primitives: FxHashMap<&'static str, DefId>,
    /// The name whose new body is being resolved.
    assigning: Option<String>,
    pub model_values: FxHashSet<String>,
}

impl Overrides {
    pub fn announced(config: &Config) -> Self {
        let replacement = |assignment: &Assignment| match &assignment.replacement {
            Replacement::Definition(other) | Replacement::Expression(other) => {
                other.as_name().map(|name| name.text.clone())
            }
            Replacement::Value(_) => None,
        };
        let replacements = config.assignments.iter().map(|new| (new.name.text.clone(), replacement(new))).collect();
        Overrides { replacements, ..Overrides::default() }
    }
}

impl Resolver {
    /// What to call in place of a standard operator. The standard modules and its own replacement keep the original.
    pub(super) fn overridden_primitive(&mut self, primitive: &'static Primitive) -> Option<DefId> {
        let replacement = self.overrides.replacements.get(primitive.name)?;
        let defining = self.frame.defining.map(|id| &self.model.definition(id).name);
        let own = self.overrides.assigning.as_deref() == Some(primitive.name)
            || (defining.is_some() && defining == replacement.as_ref());
        let exempt = own || self.frame.is_standard() || standard::in_language(primitive.name).is_some();
        (!exempt).then(|| self.primitive_definition(primitive))
    }

    fn primitive_definition(&mut self, primitive: &'static Primitive) -> DefId {
        if let Some(id) = self.overrides.primitives.get(primitive.name) {
            return *id;
        }
        let span = Span::default();
        let parameters = self.parameters_for(primitive.signature);
        let arguments = self.pass(&parameters, span);
        let body = self.primitive(primitive, arguments, span);
        let id = self.new_definition(&Name { text: String::new(), span }, parameters);
        let definition = &mut self.model.definitions[id.0 as usize];
        (definition.name, definition.body) = (primitive.name.into(), body);
        self.overrides.primitives.insert(primitive.name, id);
        id
    }

    pub(super) fn model_value(&mut self, name: &str, span: Span) -> Expr {
        self.overrides.model_values.insert(name.to_string());
        let value = Value::Model(self.atom(name));
        self.model.add(Kind::Literal(value), span)
    }

    pub(super) fn configure(&mut self, config: &Config) {
        let mut assigned = FxHashSet::default();
        for assignment in &config.assignments {
            let Assignment { name, module, arguments, .. } = assignment;
            if arguments.is_empty() && !assigned.insert((&name.text, module.as_ref().map(|module| &module.text))) {
                self.warn(name.span, format!("`{}` is assigned twice, and the last value counts", name.text));
            }
            self.overrides.assigning = Some(name.text.clone());
            for (id, captured) in self.targets(assignment) {
                let parameters = self.model.definition(id).parameters[captured..].to_vec();
                let body = self.replacement(assignment, id, &parameters);
                self.replace(id, body, name);
                if module.is_none() && parameters.is_empty() {
                    self.replace_in_instances(id, body, name);
                }
            }
        }
        self.overrides.assigning = None;
    }

    /// The definitions that an assignment is about, each with its number of captured parameters.
    fn targets(&mut self, assignment: &Assignment) -> Vec<(DefId, usize)> {
        let name = &assignment.name;
        let mut symbols: Vec<_> = match &assignment.module {
            None => entry_at(&self.frame.scope, &name.text).map(|entry| entry.symbol.clone()).into_iter().collect(),
            Some(module) => {
                let scopes = self.scopes.iter().filter(|scope| scope.0 == module.text);
                scopes.filter_map(|scope| scope.1.names.get(&name.text)).map(|entry| entry.symbol.clone()).collect()
            }
        };
        if symbols.is_empty() {
            symbols.extend(standard::primitive(&name.text).map(|found| Symbol::Primitive(found.1)));
        }
        if symbols.is_empty() {
            self.no_target(assignment);
        }
        let mut targets = Vec::new();
        for symbol in symbols {
            match symbol {
                Symbol::Definition { id, captured } => targets.push((id, captured)),
                Symbol::Primitive(primitive) => {
                    let id = self.primitive_definition(primitive);
                    self.model.definitions[id.0 as usize].span = name.span;
                    targets.push((id, 0));
                }
                _ => _ = self.fail(name.span, format!("`{}` is not a constant or a definition", name.text)),
            }
        }
        targets
    }

    fn no_target(&mut self, assignment: &Assignment) {
        let name = &assignment.name;
        let module = assignment.module.as_ref().map_or(&self.model.name, |module| &module.text);
        let diagnostic = self
            .diagnostic(name.span, format!("module {module} has no constant or definition `{}`", name.text))
            .suggest(&name.text, self.frame.scope.names.keys().map(String::as_str));
        match &assignment.replacement {
            // TLC lets a configuration set constants that the module does not have.
            Replacement::Value(_) => self.library.warnings.push(diagnostic),
            _ => self.report(diagnostic),
        }
    }

    fn replacement(&mut self, assignment: &Assignment, id: DefId, parameters: &[Local]) -> Expr {
        match &assignment.replacement {
            Replacement::Value(value) if assignment.arguments.is_empty() => self.value(value),
            Replacement::Value(value) => self.table_row(assignment, value, id, parameters),
            Replacement::Definition(other) => self.operator_body(other, parameters),
            Replacement::Expression(expr) if expr.as_name().is_some_and(|name| name.text == assignment.name.text) => {
                self.value(expr)
            }
            Replacement::Expression(expr) => {
                let named = expr.as_name().and_then(|name| self.symbol(&name.text));
                let operator = matches!(expr.form, Form::Lambda(..))
                    || named.is_some_and(|symbol| !self.signature_of_symbol(&symbol).is_empty());
                self.frame.undeclared = Undeclared::ModelValue;
                let body = self.operator_body(expr, if operator { parameters } else { &[] });
                self.frame.undeclared = Undeclared::Error;
                let constant = matches!(self.model.definition(id).origin, Origin::Constant) && parameters.is_empty();
                if constant && self.model.node(body).level > Level::Constant {
                    self.fail(
                        expr.span,
                        format!("the value of the constant {} reads a variable", assignment.name.text),
                    );
                }
                body
            }
        }
    }

    /// `F(1, 2) = 3`, in front of the rows before it.
    fn table_row(&mut self, assignment: &Assignment, value: &ast::Expr, id: DefId, parameters: &[Local]) -> Expr {
        let Name { text, span } = &assignment.name;
        if parameters.len() != assignment.arguments.len() || parameters.iter().any(|p| !self.signature(*p).is_empty()) {
            return self.fail(*span, format!("these arguments do not fit the parameters of `{text}`"));
        }
        let sides = [self.pass(parameters, *span), assignment.arguments.iter().map(|key| self.value(key)).collect()];
        let sides = sides.map(|items| self.model.add(Kind::Op(Op::Tuple, items), *span));
        let operands = vec![self.model.add(Kind::Op(Op::Eq, sides.into()), *span), self.value(value)];
        self.model.add(Kind::Op(Op::If, [operands, vec![self.model.definition(id).body]].concat()), *span)
    }

    fn value(&mut self, value: &ast::Expr) -> Expr {
        let kind = match (&value.form, value.as_name().map(|name| name.text.as_str())) {
            (_, Some(truth @ ("TRUE" | "FALSE"))) => Kind::Literal(Value::Bool(truth == "TRUE")),
            (_, Some(name)) => return self.model_value(name, value.span),
            (Form::Construct(construct, items), _) => Kind::Op(
                if *construct == Construct::Set { Op::SetOf } else { Op::Tuple },
                items.iter().map(|item| self.value(item)).collect(),
            ),
            _ => return self.expression(value),
        };
        self.model.add(kind, value.span)
    }

    fn replace(&mut self, id: DefId, body: Expr, name: &Name) {
        let written = self.model.definition(id).written();
        let itself = matches!(self.model.kind(body), Kind::Literal(Value::Model(atom)) if atom.text() == name.text);
        let fresh = itself && chooses_outside(&self.model, written);
        let definition = &mut self.model.definitions[id.0 as usize];
        definition.body = body;
        if !matches!(definition.origin, Origin::Constant) {
            definition.origin = if fresh { Origin::Fresh { written } } else { Origin::Overridden { written } };
        }
    }

    /// When the root and an instance both extend the module that defines a name, TLC overrides it in both.
    /// Only a constant can be carried over, since the instance has other variables.
    fn replace_in_instances(&mut self, id: DefId, body: Expr, name: &Name) {
        let own = self.frame.scope.names.get(&name.text).is_some_and(|entry| !entry.instantiated && !entry.standard);
        if own && self.model.node(body).level == Level::Constant {
            let span = self.model.definition(id).span;
            let same_text = |other: &DefId| {
                let other = self.model.definition(*other);
                other.span == span && matches!(other.origin, Origin::Written)
            };
            let reached = self.model.reachable(body);
            let copies = self.model.definition_ids().filter(same_text);
            let copies: Vec<_> = copies.filter(|copy| !reached.contains(&self.model.definition(*copy).body)).collect();
            copies.into_iter().for_each(|copy| self.replace(copy, body, name));
        }
    }

    /// Gives each `X == CHOOSE v : v \notin S` that is left a model value named after it. Instances of one module
    /// share the value, as they do in TLC, unless the set of one is built from the value of another.
    pub(super) fn make_fresh_values(&mut self) {
        let taken = self.overrides.model_values.clone();
        let is_left = |id: &DefId| {
            let definition = self.model.definition(*id);
            matches!(definition.origin, Origin::Written)
                && definition.parameters.is_empty()
                && chooses_outside(&self.model, definition.body)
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

/// What a name such as `I!J!Op` means.
fn entry_at<'a>(scope: &'a Scope, path: &str) -> Option<&'a Entry> {
    if let Some((first, rest)) = path.split_once('!')
        && let Some(Symbol::Instance(instance)) = scope.names.get(first).map(|entry| &entry.symbol)
    {
        return entry_at(&instance.scope, rest).filter(|entry| entry.reach == Reach::Everywhere);
    }
    scope.names.get(path)
}

/// Whether this is `CHOOSE v : v \notin S` for a constant `S`.
fn chooses_outside(model: &Model, expr: Expr) -> bool {
    let Kind::Choose(bound, condition) = model.kind(expr) else { return false };
    let (Pattern::Name(chosen), Kind::Op(Op::Everything, _)) = (&bound.pattern, model.kind(bound.set)) else {
        return false;
    };
    let Kind::Op(Op::Not, negated) = model.kind(*condition) else { return false };
    let Kind::Op(Op::In, sides) = model.kind(negated[0]) else { return false };
    let set = model.node(sides[1]);
    matches!(model.kind(sides[0]), Kind::Local(local, _) if local == chosen)
        && set.level == Level::Constant
        && set.free.is_empty()
}
