//! From syntax trees to the model: names are looked up, instances copied and the configuration applied.
//!
//! An error is recorded and stands as an `Unsupported` node, so that one pass finds several.

mod data_files;
mod definition;
mod exports;
mod expression;
mod fresh;
mod generators;
mod goals;
mod guards;
mod instance;
mod module;
mod overrides;
mod reference;
mod scope;
mod subexpression;
mod transplant;

pub(crate) use fresh::excluded_set;

use super::enabled::{self, MappedVariables};
use super::library::{Found, Library, Provenance};
use super::split::Goals;
use super::{DefId, Expr, Kind, Local, Model};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::Request;
use crate::base::source::Span;
use crate::base::value::Atom;
use crate::syntax::ast::Declaration;
use crate::syntax::config::Config;
use crate::syntax::{MAX_DIAGNOSTICS, UNTRANSLATED};
use overrides::Overrides;
use rustc_hash::{FxHashMap, FxHashSet};
use scope::{Bindings, Frame, Instantiation, ModuleRef, Parameter, Scope, Signature};
use std::rc::Rc;

pub(super) struct Resolver {
    model: Model,
    library: Library,
    errors: Vec<Diagnostic>,
    frame: Frame,
    instantiation: Instantiation,
    overrides: Overrides,
    /// The instance that each definition was copied for. Those of the root and of shared modules have none.
    homes: FxHashMap<DefId, Rc<Bindings>>,
    /// The definitions of the modules in `shared`, and those that stand for standard operators.
    shared_definitions: FxHashSet<DefId>,
    mapped: MappedVariables,
    /// For each local.
    signatures: Vec<Signature>,
    /// The body of a definition that has none yet.
    placeholder: Expr,
    /// The modules that are being resolved, outermost first. A module is known by the span of its name.
    active: Vec<Rc<crate::syntax::ast::Module>>,
    /// Modules without constants or variables, of which one copy serves every instance.
    shared: FxHashMap<Span, Rc<Scope>>,
    /// Every copy of every module, by name.
    scopes: Vec<(String, Rc<Scope>)>,
    parameters: FxHashMap<Span, Rc<Vec<Parameter>>>,
    /// How many names have been copied from scope to scope.
    copied: usize,
    /// The name and the parameters of each label, by the span of its body, which a copy of the body keeps.
    labels: FxHashMap<Span, (String, Vec<String>)>,
    /// The spans of the aligned lists.
    bulleted: FxHashSet<Span>,
}

impl Resolver {
    pub fn new(library: Library, config: &Config) -> Self {
        let mut model = Model::default();
        let placeholder = model.add(Kind::Unsupported("this has no definition".into()), Span::default());
        Resolver {
            model,
            library,
            errors: Vec::new(),
            frame: Frame::default(),
            instantiation: Instantiation::default(),
            overrides: Overrides::announced(config),
            homes: FxHashMap::default(),
            shared_definitions: FxHashSet::default(),
            mapped: MappedVariables::default(),
            signatures: Vec::new(),
            placeholder,
            active: Vec::new(),
            shared: FxHashMap::default(),
            scopes: Vec::new(),
            parameters: FxHashMap::default(),
            copied: 0,
            labels: FxHashMap::default(),
            bulleted: FxHashSet::default(),
        }
    }

    /// Resolves the root module with all that it imports, and applies the configuration.
    pub fn run(mut self, (ast, provenance): Found, config: &Config, request: &Request) -> Result<(Model, Goals)> {
        self.model.name = ast.name.text.clone();
        let root = self.extended(&ModuleRef { ast: ast.clone(), provenance, outer: None }, &ast.name);
        self.stop_at_errors()?;
        self.frame.scope = Scope::clone(&root);
        self.model.assumptions = root.assumptions.clone();
        self.name_from_root(&root);
        self.configure(config);
        let mut goals = self.goals(config, request);
        self.stop_at_errors()?;
        self.read_data_files();
        let prints = |id: &DefId| self.is_standard_operator(*id, "Print") || self.is_standard_operator(*id, "PrintT");
        self.model.prints = self.model.definition_ids().filter(prints).collect();
        self.model.settle_levels();
        self.check_constant_levels();
        self.stop_at_errors()?;
        enabled::bind_mapped_variables(&mut self.model, &self.mapped, goals.formulas_mut());
        self.make_fresh_values();
        self.drop_generators(&mut goals);
        if let Some((name, text)) = &request.overlay {
            self.overlay(name, text)?;
        }
        goals.warnings = self.library.warnings;
        self.model.sources = self.library.sources;
        Ok((self.model, goals))
    }

    /// Adds the definitions of a module that extends the root.
    fn overlay(&mut self, name: &str, text: &str) -> Result<()> {
        let (ast, provenance) = self.library.add(format!("{name}.tla"), text.into(), Provenance::User)?;
        let scope = self.extended(&ModuleRef { ast: ast.clone(), provenance, outer: None }, &ast.name);
        self.stop_at_errors()?;
        self.name_from_root(&scope);
        self.model.settle_levels();
        Ok(())
    }

    fn stop_at_errors(&mut self) -> Result<()> {
        if self.errors.is_empty() {
            return Ok(());
        }
        // The names that are missing are then those that the translation would define.
        let untranslated = self.library.warnings.iter().find(|warning| warning.message == UNTRANSLATED);
        Err(untranslated.cloned().map_or_else(|| Error::Input(std::mem::take(&mut self.errors)), Error::from))
    }

    fn diagnostic(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self.library.sources.position(span))
    }

    /// Whether further errors go unreported, so that no time need be spent on their wording.
    fn has_enough_errors(&self) -> bool {
        self.errors.len() >= MAX_DIAGNOSTICS
    }

    fn report(&mut self, error: Diagnostic) {
        if !self.has_enough_errors() && !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    fn report_all(&mut self, error: Error) {
        match error {
            Error::Input(all) => all.into_iter().for_each(|error| self.report(error)),
            other => self.report(other.diagnostic()),
        }
    }

    fn fail(&mut self, span: Span, message: impl Into<String>) -> Expr {
        if !self.has_enough_errors() {
            self.report(self.diagnostic(span, message));
        }
        self.placeholder
    }

    fn warn(&mut self, span: Span, message: String) {
        if self.library.warnings.len() < MAX_DIAGNOSTICS {
            let warning = self.diagnostic(span, message);
            if !self.library.warnings.contains(&warning) {
                self.library.warnings.push(warning);
            }
        }
    }

    fn unsupported(&mut self, span: Span, reason: impl Into<String>) -> Expr {
        self.model.add(Kind::Unsupported(reason.into()), span)
    }

    fn atom(&mut self, text: &str) -> Atom {
        if let Some(atom) = self.model.atoms.get(text) {
            return *atom;
        }
        // TLC interns a module's strings only after it has parsed everything, in the order in which it resolves them.
        let late = u32::MAX / 2 + self.model.atoms.len() as u32;
        let atom = Atom::ranked(self.library.ranks.get(text).copied().unwrap_or(late), text);
        self.model.atoms.insert(text.to_string(), atom);
        atom
    }

    fn new_local(&mut self, name: &str, signature: Signature) -> Local {
        let local = self.model.add_local(name);
        // Substitution adds locals too, which no name ever refers to.
        self.signatures.resize(local.0 as usize, Signature::new());
        self.signatures.push(signature);
        local
    }

    fn signature(&self, local: Local) -> &[usize] {
        self.signatures.get(local.0 as usize).map_or(&[], Vec::as_slice)
    }

    fn copy_locals(&mut self, locals: &[Local]) -> Vec<Local> {
        let copy = |local: &Local| {
            let name = self.model.local_name(*local).to_string();
            self.new_local(&name, self.signature(*local).to_vec())
        };
        locals.iter().map(copy).collect()
    }

    /// Brings a new local into scope, until the enclosing [`Resolver::scoped`] ends.
    fn bind(&mut self, name: &str, signature: Signature) -> Local {
        let local = self.new_local(name, signature);
        self.frame.locals.push(name, local);
        local
    }

    fn bind_all(&mut self, declarations: &[Declaration]) -> Vec<Local> {
        declarations.iter().map(|declared| self.bind(&declared.name.text, vec![0; declared.arity])).collect()
    }

    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (locals, instances) = (self.frame.locals.all().len(), self.frame.instances.len());
        let result = work(self);
        self.frame.locals.truncate(locals);
        self.frame.instances.truncate(instances);
        result
    }
}
