//! A module with lemmas from which a search goes on: one that an earlier search wrote, or the user's own.
//!
//! It is cut into pieces of text, so that what the user wrote is handed on as it stands.

use super::writing::{COPY, GUESS, INVARIANT, NEEDED, is_regenerated};
use crate::base::error::Result;
use crate::base::request::Request;
use crate::base::source::{Sources, Span};
use crate::model::{self, DefId, Level, Model, Task};
use crate::syntax::ast::{self, Body, Construct, Form, Unit};
use crate::syntax::{end_of_first_module, parse_modules};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Author {
    /// It is kept whatever the search finds.
    User,
    /// A lemma that a search found. It is kept if the proof needs it.
    Search,
    /// What every module gets anew, such as the invariant.
    Frame,
}

/// A definition with the comment lines above it, or what stands between two definitions.
#[derive(Clone)]
pub(super) struct Piece {
    pub name: Option<String>,
    pub text: String,
    pub author: Author,
}

#[derive(Clone, Default)]
pub(super) struct Earlier {
    name: String,
    pub extends: Vec<String>,
    pub pieces: Vec<Piece>,
    /// The names that its invariant lists.
    pub listed: Vec<String>,
}

/// The definitions that a search starts with.
#[derive(Default)]
pub(super) struct Given {
    pub lemmas: Vec<DefId>,
    /// Those that are to be proved whether or not the goals need them.
    pub aims: Vec<DefId>,
    /// The definitions that are to give no atom.
    pub ignored: FxHashSet<DefId>,
}

impl Earlier {
    /// Cuts up the text of a file. `task` has what the user asked for, which the module's invariant may repeat.
    pub fn parse(file: &str, text: &str, task: &Task) -> Result<Earlier> {
        let mut sources = Sources::default();
        let file = sources.add(file.into(), text.into());
        let module = parse_modules(&sources, file)?.swap_remove(0).1.tree?;
        let text = &sources.files[file as usize].text;
        let line_start = |at: usize| text[..at].rfind('\n').map_or(0, |end| end + 1);
        let line_end =
            |span: Span| text[span.end as usize..].find('\n').map_or(text.len(), |rest| span.end as usize + rest);
        let extends = module.extends.iter().map(|name| name.text.clone()).collect();
        let mut earlier = Earlier { name: module.name.text.clone(), extends, ..Earlier::default() };
        let mut done = line_end(module.extends.last().unwrap_or(&module.name).span);
        for unit in &module.units {
            let Unit::Definition { definition: ast::Definition { name, body, .. }, .. } = unit else { continue };
            let (Body::Operator(body) | Body::Function(body), true) = (body, name.span.start as usize > done) else {
                continue;
            };
            let mut start = line_start(name.span.start as usize);
            while start > done + 1 && text[line_start(start - 1)..].starts_with("\\*") {
                start = line_start(start - 1);
            }
            earlier.add_between(&text[done..start]);
            done = line_end(body.span);
            if name.text.trim_end_matches(|last: char| last.is_ascii_digit()) == INVARIANT {
                earlier.add_conjuncts(body, text, task);
            }
            earlier.add_definition(&name.text, &text[start..done]);
        }
        earlier.add_between(text.get(done..end_of_first_module(text).unwrap_or(done)).unwrap_or(""));
        Ok(earlier)
    }

    fn add_between(&mut self, text: &str) {
        let piece = || Piece { name: None, text: text.trim_matches('\n').into(), author: Author::User };
        self.pieces.extend((!text.trim().is_empty()).then(piece));
    }

    fn add_definition(&mut self, name: &str, text: &str) {
        let comments: Vec<&str> = text.lines().take_while(|line| line.starts_with("\\*")).collect();
        let is_found = comments.first().is_some_and(|first| first.starts_with(NEEDED) || *first == GUESS)
            && comments[1..].iter().all(|line| line.starts_with("\\*   "));
        let (author, text) = match is_found {
            _ if is_regenerated(name) || comments == [COPY] => (Author::Frame, text.into()),
            true => (Author::Search, text.lines().skip(comments.len()).collect::<Vec<_>>().join("\n")),
            false => (Author::User, text.into()),
        };
        self.pieces.push(Piece { name: Some(name.into()), text, author });
    }

    /// Notes the names among the conjuncts of the invariant, and gives a name to each other one that the user added.
    fn add_conjuncts(&mut self, body: &ast::Expr, text: &str, task: &Task) {
        let own = &text[body.span.start as usize..body.span.end as usize];
        match (&body.form, body.as_call()) {
            (Form::Construct(Construct::Conjunction, parts), _) => {
                parts.iter().for_each(|part| self.add_conjuncts(part, text, task))
            }
            (_, Some(call)) if call.name.text == "/\\" => {
                call.arguments.iter().for_each(|part| self.add_conjuncts(part, text, task))
            }
            _ if own == "TRUE"
                || task
                    .invariant_names
                    .iter()
                    .any(|asked| own == asked || asked.contains(' ') && own.contains(asked)) => {}
            (Form::Reference(path), _) if path.iter().all(|segment| segment.arguments.is_empty()) => {
                self.listed.push(own.into())
            }
            _ => {
                let name = (1..)
                    .map(|number| format!("OwnLemma{number}"))
                    .find(|name| !text.contains(name) && !self.listed.contains(name));
                let name = name.unwrap_or_default();
                let column =
                    text[..body.span.start as usize].rsplit('\n').next().map_or(0, |line| line.chars().count());
                self.add_definition(&name, &format!("{name} ==\n{:column$}{own}", ""));
                self.listed.push(name);
            }
        }
    }

    /// The model of the request with these definitions. If it `keeps_all`, each lemma is an aim.
    pub fn load(&self, request: &Request, keeps_all: bool) -> Result<(Model, Task, Given)> {
        let pieces: String = self.pieces.iter().map(|piece| format!("{}\n", piece.text)).collect();
        let text = format!("---- MODULE {} ----\nEXTENDS {}\n{pieces}====\n", self.name, self.extends.join(", "));
        let (model, task) = model::load(&Request { overlay: Some((self.name.clone(), text)), ..request.clone() })?;
        let mut given = Given::default();
        for id in model.definition_ids() {
            let definition = model.definition(id);
            let piece = self.pieces.iter().find(|piece| piece.name.as_ref() == Some(&definition.name));
            let author = piece.map(|piece| piece.author);
            let is_goal = task.types.iter().chain(&task.invariant).any(|goal| goal.name == definition.name);
            let is_predicate = definition.visible
                && definition.parameters.is_empty()
                && model.node(definition.body).level == Level::State;
            if is_predicate
                && !is_goal
                && author.map_or(self.listed.contains(&definition.name), |own| own != Author::Frame)
            {
                given.lemmas.push(id);
                given.aims.extend((keeps_all || author == Some(Author::User)).then_some(id));
            }
            given
                .ignored
                .extend(author.filter(|&own| own != Author::User && !model.unexported.contains(&id)).map(|_| id));
        }
        Ok((model, task, given))
    }
}
