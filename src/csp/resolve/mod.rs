//! From a syntax tree to a model: names, constants, and the layout of the state.

mod analysis;
mod assertions;
mod expressions;
mod processes;
mod programs;

use super::data::Data;
use super::model::{Channel, Definition, Model, Scalar, Variable};
use super::syntax::ast::{self, Declaration, Name, Statement};
use super::syntax::{parse_expression, parse_file};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::Request;
use crate::base::source::{Sources, Span};
use indexmap::IndexMap;
use std::sync::Arc;

/// How many cells the variables and buffers may have, all together.
const MAX_CELLS: usize = 1 << 20;

/// Resolves the first of the sources, with the flags applied.
pub(super) fn resolve(mut sources: Sources, request: &Request) -> Result<Model> {
    let mut declarations = parse_file(&sources, 0)?;
    for (name, text) in &request.constants {
        let file = sources.add(format!("--const {name}"), text.clone());
        override_define(&mut declarations, name, parse_expression(&sources, file)?)?;
    }
    let mut flag = |flag: &str, text: &String| {
        let file = sources.add(flag.to_string(), text.clone());
        parse_expression(&sources, file)
    };
    let invariants = request.invariants.iter().map(|text| flag("--invariant", text)).collect::<Result<Vec<_>>>()?;
    let shown = request.show.iter().map(|text| flag("--show", text)).collect::<Result<Vec<_>>>()?;

    let mut resolver = Resolver { model: Model { sources, ..Model::default() }, ..Resolver::default() };
    resolver.symbol("terminate");
    resolver.each(&declarations, Resolver::declare)?;
    resolver.each(&declarations, Resolver::allocate)?;
    resolver.each(&declarations, Resolver::define_process)?;
    resolver.each(&declarations, Resolver::define_alphabet)?;
    resolver.lay_out_buffers()?;
    resolver.each(&declarations, Resolver::note_define)?;
    resolver.assertions(&declarations, &invariants, request)?;
    for (text, expression) in request.show.iter().zip(&shown) {
        let expression = resolver.expression(expression)?;
        resolver.model.shown.push((text.clone(), expression));
    }
    analysis::analyse(&mut resolver.model);
    Ok(resolver.model)
}

fn override_define(declarations: &mut [Declaration], name: &str, value: ast::Expr) -> Result<()> {
    let defines = declarations.iter_mut().filter_map(|declaration| match declaration {
        Declaration::Define(define) => Some(define),
        _ => None,
    });
    let mut defines: Vec<_> = defines.collect();
    let Some(define) = defines.iter_mut().find(|define| define.name.text == name) else {
        let missing = Diagnostic::new(format!("--const {name}: the model has no such #define"));
        return Err(missing.suggest(name, defines.iter().map(|define| define.name.text.as_str())).into());
    };
    define.body = Statement::Expr(value);
    Ok(())
}

type Resolve<T> = std::result::Result<T, Diagnostic>;

/// What a name in an expression stands for.
#[derive(Clone)]
enum Meaning<'d> {
    Constant(Scalar),
    Define(&'d ast::Define),
    Variable(Arc<Variable>),
    /// A variable whose declaration has not been reached yet.
    Later,
    Bound(usize),
    /// The argument of a macro, with the part of the scope in which it is written.
    Argument(&'d ast::Expr, std::ops::Range<usize>),
}

#[derive(Default)]
struct Resolver<'d> {
    model: Model,
    globals: IndexMap<&'d str, Meaning<'d>>,
    channels: IndexMap<&'d str, usize>,
    /// The name and parameters of each process, in the order of `Model::definitions`.
    processes: IndexMap<&'d str, (&'d Name, &'d [Name])>,
    /// The local names, innermost last. Only those from `visible_from` on can be seen.
    scope: Vec<(&'d str, Meaning<'d>)>,
    visible_from: usize,
    /// How many locals are in use, and the most that the current program has used.
    slots: usize,
    most_slots: usize,
    /// The bound locals that the processes now being resolved read.
    used: Vec<usize>,
    /// The `#define`s now being expanded.
    expanding: Vec<&'d str>,
    depth: usize,
    expressions: usize,
}

impl<'d> Resolver<'d> {
    /// Does one pass, and reports all the declarations that fail it.
    fn each(&mut self, all: &'d [Declaration], pass: fn(&mut Self, &'d Declaration) -> Resolve<()>) -> Result<()> {
        let errors: Vec<_> = all.iter().filter_map(|one| self.scoped(|this| pass(this, one)).err()).collect();
        if errors.is_empty() { Ok(()) } else { Err(Error::Input(errors)) }
    }

    /// The locals that `inner` adds end with it.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let before = (self.scope.len(), self.visible_from, self.slots);
        let result = inner(self);
        self.scope.truncate(before.0);
        (self.visible_from, self.slots) = (before.1, before.2);
        result
    }

    fn bind(&mut self, name: Option<&'d Name>) -> usize {
        self.scope.extend(name.map(|name| (name.text.as_str(), Meaning::Bound(self.slots))));
        self.slots += 1;
        self.slots - 1
    }

    fn lookup(&self, name: &str) -> Option<&Meaning<'d>> {
        let local = self.scope[self.visible_from..].iter().rfind(|local| local.0 == name);
        local.map(|local| &local.1).or_else(|| self.globals.get(name))
    }

    fn symbol(&mut self, name: &str) -> u32 {
        self.model.symbols.insert_full(name.to_string()).0 as u32
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.model.error(span, message)
    }

    fn twice(&self, name: &Name) -> Diagnostic {
        self.error(name.span, format!("{} is declared twice", name.text))
    }

    fn declare(&mut self, declaration: &'d Declaration) -> Resolve<()> {
        let global = |this: &mut Self, name: &'d Name, meaning| match this.globals.insert(&name.text, meaning) {
            Some(_) => Err(this.twice(name)),
            None => Ok(()),
        };
        match declaration {
            Declaration::Define(define) => global(self, &define.name, Meaning::Define(define)),
            Declaration::Variable(variable) => global(self, &variable.name, Meaning::Later),
            Declaration::Enum(names) => names
                .iter()
                .enumerate()
                .try_for_each(|(at, name)| global(self, name, Meaning::Constant(Scalar::count(at)))),
            Declaration::Process { name, parameters, .. } => {
                self.processes.insert(&name.text, (name, parameters)).map_or(Ok(()), |_| Err(self.twice(name)))
            }
            Declaration::Channel { .. } | Declaration::Alphabet { .. } | Declaration::Assertion(_) => Ok(()),
        }
    }

    fn allocate(&mut self, declaration: &'d Declaration) -> Resolve<()> {
        match declaration {
            Declaration::Variable(declared) => {
                let (variable, items) = self.variable(declared, false, self.model.initial.len())?;
                for item in &items {
                    let value = Data::new(&self.model, &self.model.initial).storable(&variable, item);
                    self.model.initial.push(value.map_err(|fault| Error::from(fault).diagnostic())?);
                }
                self.globals.insert(&declared.name.text, Meaning::Variable(Arc::new(variable.clone())));
                self.model.variables.push(variable);
            }
            Declaration::Channel { name, count, capacity } => {
                let count = count.as_ref().map(|count| self.size(count)).transpose()?;
                let (symbol, capacity) = (self.symbol(&name.text), self.size(capacity)?);
                if self.channels.insert(&name.text, self.model.channels.len()).is_some() {
                    return Err(self.twice(name));
                }
                self.model.channels.push(Channel { symbol, count, capacity, widest: 0, offset: usize::MAX / 2 });
            }
            _ => {}
        }
        Ok(())
    }

    fn define_process(&mut self, declaration: &'d Declaration) -> Resolve<()> {
        let Declaration::Process { name, parameters, body } = declaration else { return Ok(()) };
        for parameter in parameters {
            if self.scope.iter().any(|earlier| earlier.0 == parameter.text) {
                return Err(self.twice(parameter));
            }
            self.bind(Some(parameter));
        }
        let body = self.process(body)?;
        let parameters = parameters.iter().map(|parameter| parameter.text.clone()).collect();
        self.model.definitions.push(Definition { name: name.text.clone(), parameters, body, alphabet: None });
        Ok(())
    }

    fn define_alphabet(&mut self, declaration: &'d Declaration) -> Resolve<()> {
        let Declaration::Alphabet { name, events } = declaration else { return Ok(()) };
        let definition = self.definition(name)?;
        for parameter in self.processes[definition].1 {
            self.bind(Some(parameter));
        }
        let events = self.event_set(events)?;
        match self.model.definitions[definition].alphabet.replace(events) {
            Some(_) => Err(self.error(name.span, format!("{} has two alphabets", name.text))),
            None => Ok(()),
        }
    }

    /// A `#define` that nothing uses is not an error, whatever it holds.
    fn note_define(&mut self, declaration: &'d Declaration) -> Resolve<()> {
        if let Declaration::Define(ast::Define { name, parameters, body: Statement::Expr(body) }) = declaration
            && parameters.is_empty()
            && let Ok(resolved) = self.expression(body)
            && let Ok(value) = Data::new(&self.model, &self.model.initial).value(&resolved)
        {
            if !resolved.reads_state() {
                self.model.constants.push((name.text.clone(), value));
            } else if value.as_boolean().is_some() {
                self.model.conditions.push(name.text.clone());
            }
        }
        Ok(())
    }

    /// This waits for the processes, because they tell how long a message can be.
    fn lay_out_buffers(&mut self) -> Result<()> {
        for channel in &mut self.model.channels {
            channel.offset = self.model.initial.len();
            let cells =
                channel.buffer_cells().saturating_mul(channel.count.unwrap_or(1)).saturating_add(channel.offset);
            if cells > MAX_CELLS {
                let name = &self.model.symbols[channel.symbol as usize];
                return Err(Diagnostic::new(format!("the buffers of {name} need more than {MAX_CELLS} cells")).into());
            }
            self.model.initial.resize(cells, Scalar::default());
        }
        Ok(())
    }
}
