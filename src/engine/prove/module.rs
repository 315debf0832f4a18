//! The TLA+ module that holds the lemmas.

use crate::base::SIGNATURE;
use crate::base::error::Result;
use crate::base::request::Request;
use crate::model::{self, Expr, Kind, Local, Model, Task, needed_modules, print};
use crate::outcome::Strengthening;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::collections::BTreeSet;

const WIDTH: usize = 78;

pub(super) struct Module<'a> {
    pub name: &'a str,
    /// The names of what the user asked for, which come before the lemmas.
    pub goals: &'a [String],
    pub is_inductive: bool,
}

impl Module<'_> {
    pub fn write(&self, model: &Model, lemmas: &[Expr]) -> Strengthening {
        let names = model.definitions.iter().map(|definition| definition.name.clone());
        let mut taken: FxHashSet<String> =
            names.chain(model.variables.iter().map(|variable| variable.name.clone())).collect();
        taken.extend(model.assumptions.iter().map(|assumption| assumption.name.clone()));
        taken.extend(model.sources.files.iter().flat_map(|file| long_words(&file.text)));
        let invariant = claim(&mut taken, "Inductive", false);
        let (mut named, mut definitions) = (Vec::new(), String::new());
        for &lemma in lemmas {
            named.push(match model.kind(lemma) {
                Kind::Call(id, arguments) if arguments.is_empty() && model.definition(*id).visible => {
                    let definition = model.definition(*id);
                    (definition.name.clone(), print(model, definition.body, &|_| None))
                }
                _ => {
                    let (name, text) = (claim(&mut taken, "Lemma", true), text(model, lemma, &taken));
                    definitions += &format!("{name} =={}\n\n", folded(&text));
                    (name, text)
                }
            });
        }

        let modules: BTreeSet<&str> = lemmas.iter().flat_map(|&lemma| needed_modules(model, lemma)).collect();
        let extended: Vec<&str> = std::iter::once(model.name.as_str()).chain(modules).collect();
        let about = match self.is_inductive {
            true => format!("{invariant} is an inductive invariant of {}.", model.name),
            false => format!("{invariant} has not been shown to be inductive."),
        };
        let mut module = format!("{:-^WIDTH$}\n", format!("---- MODULE {} ----", self.name));
        module += &format!("\\* This module was {SIGNATURE}.\n\\* {about}\nEXTENDS {}\n\n", extended.join(", "));
        module += &definitions;
        let conjuncts: Vec<&str> =
            self.goals.iter().chain(named.iter().map(|lemma| &lemma.0)).map(String::as_str).collect();
        module += &match conjuncts[..] {
            [] => format!("{invariant} == TRUE\n"),
            _ => format!("{invariant} ==\n  /\\ {}\n", conjuncts.join("\n  /\\ ")),
        };
        module += &format!("{}\n", "=".repeat(WIDTH));
        Strengthening { invariant, lemmas: named, module, carries: Vec::new() }
    }

    /// The task of `request`, read again through the written text and with its invariant.
    pub fn load(&self, request: &Request, written: &Strengthening) -> Result<(Model, Task)> {
        let request = Request { overlay: Some((self.name.into(), written.module.clone())), ..request.clone() };
        let (mut model, mut task) = model::load(&request)?;
        task.strengthen(&mut model, &written.invariant)?;
        Ok((model, task))
    }
}

/// What follows the `==`. A long lemma has its quantifier on a line of its own.
fn folded(lemma: &str) -> String {
    match lemma.split_once(" : ") {
        Some((prefix, body)) if lemma.len() > WIDTH && !prefix.contains('"') => format!("\n  {prefix} :\n    {body}"),
        _ => format!(" {lemma}"),
    }
}

/// The names of theorems are not in the model, so a new definition keeps clear of every word like its own.
fn long_words(text: &str) -> impl Iterator<Item = String> {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    words.filter(|word| word.starts_with("Lemma") || word.starts_with("Inductive")).map(String::from)
}

/// The first free one of `stem`, `stem2`, `stem3` and so on. If `numbered`, the first is `stem1`.
fn claim(taken: &mut FxHashSet<String>, stem: &str, numbered: bool) -> String {
    let mut name = if numbered { format!("{stem}1") } else { stem.into() };
    for number in 2.. {
        if taken.insert(name.clone()) {
            break;
        }
        name = format!("{stem}{number}");
    }
    name
}

/// TLA+ lets no name hide another, so each local gets one of its own.
fn text(model: &Model, lemma: Expr, taken: &FxHashSet<String>) -> String {
    let names = RefCell::new((taken.clone(), IndexMap::<Local, String>::new()));
    let name = |local: Local| {
        let ((taken, given), own) = (&mut *names.borrow_mut(), model.local_name(local));
        let is_word = own.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        is_word.then(|| given.entry(local).or_insert_with(|| claim(taken, own, false)).clone())
    };
    print(model, lemma, &name)
}
