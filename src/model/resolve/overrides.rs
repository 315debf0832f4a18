//! The CONSTANTS of the configuration, and `--const`.

use super::Resolver;
use super::exports::Export;
use super::fresh::excluded_set;
use super::scope::{Entry, Instantiation, Symbol, Undeclared, Visibility, entry_at};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::model::standard::{self, Primitive};
use crate::model::{DefId, Definition, Expr, Kind, Level, Local, Op, Origin};
use crate::syntax::ast::{self, Construct, Form, Name};
use crate::syntax::config::{Assignment, Config, Replacement};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Overrides {
    /// For each name that is assigned, the definition that replaces it, if it is one.
    pub replacements: FxHashMap<String, Option<String>>,
    /// The standard operators among them, which are not inlined.
    primitives: FxHashMap<&'static str, DefId>,
    /// The name whose new body is being resolved.
    assigning: Option<String>,
    /// The names that the configuration file assigns. `I!Name` counts as `I` and `Name`.
    pub in_file: FxHashSet<String>,
    pub exports: FxHashMap<DefId, Export>,
    /// The definitions whose bodies are now text of the root module.
    pub from_root: FxHashSet<DefId>,
    pub model_values: FxHashSet<String>,
}

impl Overrides {
    /// Notes which names the configuration assigns, before any module is resolved.
    pub fn announced(config: &Config) -> Self {
        let replacement = |assignment: &Assignment| match &assignment.replacement {
            Replacement::Definition(other) | Replacement::Expression(other) => {
                other.as_name().map(|name| name.text.clone())
            }
            Replacement::Value(_) => None,
        };
        let replacements = config.assignments.iter().map(|new| (new.name.text.clone(), replacement(new))).collect();
        let in_file = config.assignments.iter().filter(|assignment| !is_flag(assignment));
        let in_file = in_file.flat_map(|assignment| assignment.name.text.split('!')).map(String::from);
        Overrides { replacements, in_file: in_file.collect(), ..Overrides::default() }
    }
}

fn is_flag(assignment: &Assignment) -> bool {
    matches!(assignment.replacement, Replacement::Expression(_))
}

/// The assignments in an order in which the one that TLC obeys comes last: `[Module]` gives way to a plain name and
/// `=` to `<-`, and then the last line counts. Of the rows `F(1) = 2`, the first counts.
fn by_precedence(config: &Config) -> Vec<&Assignment> {
    let (rows, whole): (Vec<_>, Vec<_>) = config.assignments.iter().partition(|line| !line.arguments.is_empty());
    let mut all: Vec<_> = whole.into_iter().chain(rows.into_iter().rev()).collect();
    all.sort_by_key(|line| (line.module.is_none(), !matches!(line.replacement, Replacement::Value(_))));
    all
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

    /// The definition that stands for a standard operator, so that the configuration can replace it.
    pub(super) fn primitive_definition(&mut self, primitive: &'static Primitive) -> DefId {
        if let Some(id) = self.overrides.primitives.get(primitive.name) {
            return *id;
        }
        let span = Span::default();
        let parameters = self.parameters_for(primitive.signature);
        let arguments = self.pass(&parameters, span);
        let body = self.primitive(primitive, arguments, span);
        let id = self.shared_definition(parameters);
        let definition = &mut self.model.definitions[id.0 as usize];
        (definition.name, definition.body) = (primitive.name.into(), body);
        self.overrides.primitives.insert(primitive.name, id);
        if let standard::Meaning::Deferred(deferred) = primitive.meaning {
            self.model.deferred.insert(id, deferred);
        }
        id
    }

    /// A definition, still without name or body, that belongs to no instance.
    pub(super) fn shared_definition(&mut self, parameters: Vec<Local>) -> DefId {
        let alone = Instantiation { shared: true, ..Instantiation::default() };
        let suspended = std::mem::replace(&mut self.instantiation, alone);
        let id = self.new_definition(&Name { text: String::new(), span: Span::default() }, parameters);
        self.instantiation = suspended;
        id
    }

    pub(super) fn model_value(&mut self, name: &str, span: Span) -> Expr {
        self.overrides.model_values.insert(name.to_string());
        let value = Value::Model(self.atom(name));
        self.model.add(Kind::Literal(value), span)
    }

    /// Applies each assignment of the configuration, in the order of TLC's precedence.
    pub(super) fn configure(&mut self, config: &Config) {
        let mut assigned = FxHashSet::default();
        for assignment in by_precedence(config) {
            let Assignment { name, module, arguments, .. } = assignment;
            if arguments.is_empty() && !assigned.insert((&name.text, module.as_ref().map(|module| &module.text))) {
                self.warn(name.span, format!("`{}` is assigned twice, and as in TLC this is what counts", name.text));
            }
            self.overrides.assigning = Some(name.text.clone());
            let mut read_by_flag = FxHashSet::default();
            for (id, arity) in self.targets(assignment) {
                // In `--const 'Limit=I!Limit + 1'`, the copy in `I` has to stay as it is.
                if read_by_flag.contains(&id) {
                    continue;
                }
                let parameters = &self.model.definition(id).parameters;
                let parameters = parameters[parameters.len().saturating_sub(arity)..].to_vec();
                let body = self.replacement(assignment, id, &parameters);
                self.replace(id, body, name);
                if matches!(assignment.replacement, Replacement::Value(_)) {
                    self.overrides.from_root.remove(&id);
                } else {
                    self.overrides.from_root.insert(id);
                }
                if is_flag(assignment) {
                    read_by_flag.extend(self.model.reachable_definitions(body));
                }
            }
        }
        self.overrides.assigning = None;
        self.warn_of_missed_uses(config);
        self.transplant_replacements();
    }

    /// The definitions that an assignment replaces, each with its number of parameters that are not captured.
    fn targets(&mut self, assignment: &Assignment) -> Vec<(DefId, usize)> {
        let Assignment { name, module, .. } = assignment;
        let entries: Vec<Entry> = match module {
            None => entry_at(&self.frame.scope, &name.text).cloned().into_iter().collect(),
            // TLC looks for `[Module]` among definitions only.
            Some(module) => (self.scopes.iter().filter(|scope| scope.0 == module.text))
                .filter_map(|scope| {
                    scope.1.names.get(&name.text).filter(|entry| entry.visibility != Visibility::Parameter)
                })
                .cloned()
                .collect(),
        };
        // A flag that names a definition of an instance means that one copy.
        let is_alone =
            is_flag(assignment) && (name.text.contains('!') || entries.iter().any(|entry| entry.instantiated));
        let mut symbols: Vec<_> = entries.into_iter().map(|entry| entry.symbol).collect();
        if symbols.is_empty() {
            symbols.extend(standard::primitive(&name.text).map(|found| Symbol::Primitive(found.1)));
        }
        if symbols.is_empty() {
            self.no_target(assignment);
        }
        let mut targets = IndexMap::new();
        for symbol in symbols {
            let arity = self.signature_of_symbol(&symbol).len();
            let id = match symbol {
                Symbol::Definition { id, .. } => id,
                Symbol::Primitive(primitive) => {
                    let id = self.primitive_definition(primitive);
                    self.model.definitions[id.0 as usize].span = name.span;
                    id
                }
                _ => {
                    self.fail(name.span, format!("`{}` is not a constant or a definition", name.text));
                    continue;
                }
            };
            let all = match module {
                Some(_) => self.with_exports(id),
                None if is_alone => vec![id],
                None => self.with_copies(id),
            };
            targets.extend(all.into_iter().map(|id| (id, arity)));
        }
        targets.into_iter().collect()
    }

    /// A constant without parameters is one value for the whole run. An operator may read variables, as in TLC.
    pub(super) fn check_constant_levels(&mut self) {
        for id in self.model.definition_ids() {
            let Definition { name, parameters, body, origin, .. } = self.model.definition(id);
            let body = self.model.node(*body);
            if matches!(origin, Origin::Constant) && parameters.is_empty() && body.level > Level::Constant {
                self.fail(body.span, format!("the value of the constant {name} reads a variable"));
            }
        }
    }

    fn no_target(&mut self, assignment: &Assignment) {
        let name = &assignment.name;
        let module = assignment.module.as_ref().map_or(&self.model.name, |module| &module.text);
        let kinds = if assignment.module.is_some() { "definition" } else { "constant or definition" };
        let diagnostic = self
            .diagnostic(name.span, format!("module {module} has no {kinds} `{}`", name.text))
            .suggest(&name.text, self.frame.scope.names.keys().map(String::as_str));
        match &assignment.replacement {
            // `n1 = n1` is the usual way to introduce a model value.
            Replacement::Value(value) if value.as_name().is_some_and(|value| value.text == name.text) => {
                self.model_value(&name.text, value.span);
            }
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
                body
            }
        }
    }

    /// `F(1, 2) = 3`, in front of what the definition is so far.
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
        let fresh = itself && excluded_set(&self.model, written).is_some();
        let definition = &mut self.model.definitions[id.0 as usize];
        definition.body = body;
        if !matches!(definition.origin, Origin::Constant) {
            definition.origin = if fresh { Origin::Fresh { written } } else { Origin::Overridden { written } };
        }
    }
}
