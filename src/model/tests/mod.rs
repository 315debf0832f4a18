mod configuration;
mod corpus;
mod files;
mod fuzz;
mod printing;
mod resolution;
mod splitting;

use super::*;
use crate::base::error::{Error, Result};
use crate::base::request::Request;

/// A folder whose root module is `T`.
struct Project {
    folder: tempfile::TempDir,
    request: Request,
}

fn project(body: &str) -> Project {
    let folder = tempfile::tempdir().unwrap();
    let request = Request { model: folder.path().join("T.tla").display().to_string(), ..Request::default() };
    Project { folder, request }.module("T", body)
}

/// A project with the variables `x` and `y` and a behaviour.
fn system(body: &str) -> Project {
    project(&format!("EXTENDS Integers\nVARIABLES x, y\nInit == x = 0\nNext == x' = y\n{body}"))
}

impl Project {
    fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.folder.path().join(name), content).unwrap();
        self
    }

    fn module(self, name: &str, body: &str) -> Self {
        self.file(&format!("{name}.tla"), format!("---- MODULE {name} ----\n{body}\n====\n"))
    }

    fn config(self, text: &str) -> Self {
        self.file("T.cfg", text)
    }

    fn constant(mut self, name: &str, text: &str) -> Self {
        self.request.constants.push((name.into(), text.into()));
        self
    }

    fn load(&self) -> Result<(Model, Task)> {
        load(&self.request)
    }

    fn model(&self) -> Model {
        self.load().unwrap().0
    }

    /// Each with its help in brackets.
    fn errors(&self) -> Vec<String> {
        let Err(Error::Input(all)) = self.load() else { panic!("no error") };
        let help = |help: Option<String>| help.map(|help| format!(" [{help}]")).unwrap_or_default();
        all.into_iter().map(|error| error.message + &help(error.help)).collect()
    }
}

fn text(model: &Model, expr: Expr) -> String {
    print(model, expr, &|_| None)
}

fn definition<'a>(model: &'a Model, name: &str) -> &'a Definition {
    model.definitions.iter().find(|definition| definition.name == name).expect(name)
}

fn body(model: &Model, name: &str) -> String {
    text(model, definition(model, name).body)
}

/// Each as `name: formula`.
fn listed(model: &Model, conjuncts: &[Conjunct]) -> Vec<String> {
    conjuncts.iter().map(|conjunct| format!("{}: {}", conjunct.name, text(model, conjunct.formula))).collect()
}

/// What the engines rely on: every formula is closed, and every call has as many arguments as it needs.
fn assert_well_formed(model: &Model, task: &Task) {
    let lists = [&task.invariant, &task.initially, &task.always, &task.steps, &task.liveness, &model.assumptions];
    let conjuncts = lists.into_iter().flatten().chain([&task.init]).map(|conjunct| conjunct.formula);
    for formula in conjuncts.chain(task.actions.iter().map(|action| action.formula)) {
        assert!(model.node(formula).free.is_empty(), "{} is not closed", text(model, formula));
    }
    for definition in &model.definitions {
        let free = &model.node(definition.body).free;
        assert!(free.iter().all(|local| definition.parameters.contains(local)), "{} is not closed", definition.name);
    }
    for node in &model.nodes {
        if let Kind::Call(id, arguments) = &node.kind {
            assert_eq!(arguments.len(), model.definition(*id).parameters.len(), "{}", model.definition(*id).name);
        }
    }
}
