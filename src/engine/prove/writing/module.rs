//! The TLA+ module that holds the lemmas.

use super::printer::{ModulePrinter, string_order, words};
use super::{Findings, configuration, naming};
use crate::base::SIGNATURE;
use crate::base::error::Result;
use crate::base::request::Request;
use crate::base::value::Value;
use crate::engine::Problem;
use crate::engine::prove::atoms::{SUM, has_varying_sum};
use crate::engine::prove::earlier::{Author, Earlier, Piece};
use crate::engine::prove::learning::Claimant;
use crate::model::{self, Conjunct, Expr, Kind, Model, Op, Task, print};
use crate::outcome::{Lemma, Strengthening};
use rustc_hash::FxHashSet;

const WIDTH: usize = 78;
pub(in crate::engine::prove) const INVARIANT: &str = "Inductive";
const TYPES: &str = "InferredTypes";
const ORDER: &str = "StringOrder";
/// The comments by which a later search tells what this one wrote.
pub(in crate::engine::prove) const NEEDED: &str = "\\* Needed by ";
pub(in crate::engine::prove) const GUESS: &str = "\\* A guess that is not proved yet.";
pub(in crate::engine::prove) const COPY: &str = "\\* A copy of a LOCAL definition.";

/// Whether each module gets the definition of this name anew.
pub(in crate::engine::prove) fn is_regenerated(name: &str) -> bool {
    [INVARIANT, TYPES, ORDER, SUM].contains(&name.trim_end_matches(|last: char| last.is_ascii_digit()))
}

#[derive(Clone, Copy)]
pub(in crate::engine::prove) struct Module<'a> {
    pub name: &'a str,
    /// The user's model and task, and the request that they were loaded from.
    pub problem: Problem<'a>,
    pub request: &'a Request,
    /// The type invariant, if the proof needs it and the user did not ask for it.
    pub added_types: Option<&'a Conjunct>,
    /// The types that were inferred, with the model that has their formula.
    pub inferred_types: Option<(&'a Model, Expr)>,
    /// Whether the module states the types and the user's invariant. If not, it has only the lemmas.
    pub has_goals: bool,
    pub is_inductive: bool,
}

impl Module<'_> {
    /// The findings may be of another instance than the user's. `earlier` has the definitions that they started from.
    pub fn write(&self, findings: &Findings, earlier: &Earlier) -> Strengthening {
        let Problem { model, task, settings, budget } = self.problem;
        let (mut printer, strings) = (ModulePrinter::new(model, budget), self.ordered_strings());
        let mut pieces: Vec<Piece> =
            earlier.pieces.iter().filter(|piece| piece.author != Author::Frame).cloned().collect();
        printer.avoid(
            strings.iter().map(|string| string.to_string()).chain(pieces.iter().filter_map(|piece| piece.name.clone())),
        );
        let invariant = printer.name(INVARIANT);
        let mut definitions = Vec::new();
        let mut conjuncts = if self.has_goals { self.goals(&mut printer, &mut definitions) } else { Vec::new() };
        let lemmas = self.lemmas(&mut printer, findings, &mut pieces);
        let (lemmas, guesses): (Vec<_>, Vec<_>) =
            lemmas.into_iter().zip(&findings.lemmas).partition(|own| own.1.is_preserved);
        let [lemmas, guesses] = [lemmas, guesses].map(|all| all.into_iter().map(|own| own.0).collect::<Vec<Lemma>>());

        drop_unused(&mut pieces, lemmas.iter().chain(&guesses));
        conjuncts.extend(lemmas.iter().map(|lemma| lemma.name.clone()));
        let bullets: String =
            conjuncts.iter().map(|text| format!("\n  /\\ {}", text.replace('\n', "\n     "))).collect();
        // What speaks of the invariant has to come after it.
        let (mut later, mut last) = (vec![invariant.clone()], Vec::new());
        for piece in pieces {
            let is_later = words(&without_comments(&piece.text)).any(|word| later.iter().any(|name| name == word));
            let comment = match lemmas.iter().find(|lemma| Some(&lemma.name) == piece.name.as_ref()) {
                _ if piece.author == Author::User => String::new(),
                Some(lemma) => wrapped(&format!("{NEEDED}{}.", lemma.needs())),
                None => format!("{GUESS}\n"),
            };
            printer.completed(model, without_comments(&piece.text), &[]);
            later.extend(piece.name.filter(|_| is_later));
            if is_later { &mut last } else { &mut definitions }.push(comment + &piece.text);
        }
        definitions.push(format!("{invariant} =={}", if bullets.is_empty() { " TRUE" } else { &bullets }));
        definitions.extend(last);

        let has_sum = definitions.iter().any(|text| words(text).any(|word| word == SUM));
        if has_sum && model.definitions.iter().all(|own| own.name != SUM) {
            let varies = findings.lemmas.iter().any(|lemma| has_varying_sum(&findings.model, lemma.formula));
            definitions.insert(0, printer.sum(settings.unbounded || varies));
        }
        definitions.splice(0..0, printer.copies.values().map(|text| format!("{COPY}\n{text}")));
        let names_a_string =
            definitions.iter().any(|text| words(&without_comments(text)).any(|word| strings.contains(word)));
        if names_a_string || (!strings.is_empty() && printer.modules.contains("TLC")) {
            let (name, order) = (printer.name(ORDER), string_order(model));
            let why =
                "\\* Keep this first. It gives strings the order that they have in the model, which decides CHOOSE.";
            definitions.splice(0..0, (order != "[]").then(|| format!("{why}\nLOCAL {name} ==\n  {order}")));
        }

        let extended = std::iter::once(model.name.as_str())
            .chain(earlier.extends.iter().map(String::as_str))
            .chain(printer.modules);
        let extended: Vec<&str> = extended.collect::<indexmap::IndexSet<_>>().into_iter().collect();
        let about = match (self.is_inductive, self.has_goals) {
            (true, true) => format!("{invariant} is an inductive invariant of {}.", model.name),
            (true, false) => format!("{invariant} is inductive together with the invariant of {}.", model.name),
            (false, _) => format!("{invariant} {}.", Strengthening::UNPROVED),
        };
        let mut module = format!("{:-^WIDTH$}\n", format!("---- MODULE {} ----", self.name));
        module += &format!("\\* This module was {SIGNATURE}.\n\\* {about}\nEXTENDS {}\n\n", extended.join(", "));
        module += &format!("{}\n{}\n", definitions.join("\n\n"), "=".repeat(WIDTH));
        let beside = task.invariant_names.iter().filter(|_| !self.has_goals);
        let invariants: Vec<String> = beside.chain([&invariant]).cloned().collect();
        let (configuration, flags) = configuration::write(self.problem, self.request, &invariants);
        Strengthening { invariant, lemmas, guesses, module, configuration, flags, carries: Vec::new() }
    }

    /// Names the lemmas, and adds a piece for each that has no definition yet.
    fn lemmas(&self, printer: &mut ModulePrinter<'_>, findings: &Findings, pieces: &mut Vec<Piece>) -> Vec<Lemma> {
        let model = &findings.model;
        let named = |formula: Expr| match model.kind(formula) {
            Kind::Call(id, arguments) if arguments.is_empty() && model.definition(*id).visible => {
                Some(model.definition(*id))
            }
            _ => None,
        };
        let mut lemmas = Vec::new();
        for formula in findings.lemmas.iter().map(|lemma| lemma.formula) {
            let (name, text) = match named(formula) {
                Some(own) => (printer.completed(model, own.name.clone(), &[]), print(model, own.body, &|_| None)),
                None => {
                    let (name, (text, lines)) =
                        (printer.name(&naming::name(model, formula)), printer.formula(model, formula));
                    let body = format!("{name} ==\n  {}", lines.replace('\n', "\n  "));
                    pieces.push(Piece { name: Some(name.clone()), text: body, author: Author::Search });
                    (name, text)
                }
            };
            lemmas.push(Lemma { name, text, needed_by: Vec::new() });
        }
        for (at, lemma) in findings.lemmas.iter().enumerate() {
            let need = |(claimant, action): &(Claimant, String)| match claimant {
                Claimant::Goal(name) => (name.clone(), action.clone()),
                Claimant::Lemma(other) => (lemmas[*other].name.clone(), action.clone()),
            };
            lemmas[at].needed_by = lemma.needed_by.iter().map(need).collect();
        }
        lemmas
    }

    /// The conjuncts that come before the lemmas.
    fn goals(&self, printer: &mut ModulePrinter<'_>, definitions: &mut Vec<String>) -> Vec<String> {
        let Problem { model, task, .. } = self.problem;
        let mut conjuncts = Vec::new();
        if let Some((model, types)) = self.inferred_types {
            let (name, text) = (printer.name(TYPES), printer.types(model, types));
            definitions.push(format!("{name} ==\n  {}", text.replace('\n', "\n  ")));
            conjuncts.push(name);
        }
        let formulas: Vec<Expr> =
            self.added_types.into_iter().chain(&task.invariant).map(|goal| goal.formula).collect();
        for text in self.added_types.map(|types| &types.name).into_iter().chain(&task.invariant_names) {
            let is_name = words(text).eq([text.as_str()]);
            conjuncts.push(printer.completed(model, text.clone(), if is_name { &[] } else { &formulas }));
        }
        conjuncts
    }

    /// The strings and field names of the model, if their order can decide a value.
    fn ordered_strings(&self) -> FxHashSet<&'static str> {
        let Problem { model, task, .. } = self.problem;
        let goals = [&task.invariant, &task.initially, &task.always, &task.steps, &task.constraints];
        let goals = goals.into_iter().flatten().chain(&task.action_constraints).chain(&task.types).chain([&task.init]);
        let roots = goals.map(|goal| goal.formula).chain(task.actions.iter().map(|action| action.formula));
        let mut parts = roots.flat_map(|root| model.reachable(root));
        if !parts.any(|part| matches!(model.kind(part), Kind::Choose(..) | Kind::Op(Op::FoldSet, _))) {
            return FxHashSet::default();
        }
        let values = model.nodes.iter().flat_map(|node| match &node.kind {
            Kind::Literal(value) => vec![value],
            Kind::Record(fields) | Kind::RecordSet(fields) => fields.iter().map(|field| &field.0).collect(),
            _ => Vec::new(),
        });
        values.filter_map(|value| if let Value::Str(atom) = value { Some(atom.text()) } else { None }).collect()
    }
}

/// The task of `request`, with the invariant of the written module in place of its own. Whatever that leaves out of
/// the user's invariant must follow from it, or, unless the module `has_goals`, stays in the invariant.
pub(in crate::engine::prove) fn load(
    request: &Request,
    name: &str,
    written: &Strengthening,
    has_goals: bool,
) -> Result<(Model, Task)> {
    let request = Request { overlay: Some((name.into(), written.module.clone())), ..request.clone() };
    let (mut model, mut task) = model::load(&request)?;
    let (invariant, always) = (task.invariant.clone(), task.always.clone());
    task.strengthen(&mut model, &written.invariant)?;
    if !has_goals {
        task.invariant.splice(0..0, invariant);
        task.always = always;
    }
    Ok((model, task))
}

/// Drops the lemmas of an earlier search that nothing mentions any more.
fn drop_unused<'l>(pieces: &mut Vec<Piece>, lemmas: impl Iterator<Item = &'l Lemma>) {
    let mut used: FxHashSet<String> = lemmas.map(|lemma| lemma.name.clone()).collect();
    pieces.reverse();
    pieces.retain(|piece| {
        let is_kept = piece.author == Author::User || piece.name.as_ref().is_some_and(|name| used.contains(name));
        used.extend(words(&piece.text).filter(|_| is_kept).map(String::from));
        is_kept
    });
    pieces.reverse();
}

fn without_comments(text: &str) -> String {
    text.lines().filter(|line| !line.trim_start().starts_with("\\*")).collect::<Vec<_>>().join("\n")
}

/// A comment on as many lines as it needs.
fn wrapped(comment: &str) -> String {
    let mut lines = vec![String::new()];
    for word in comment.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.is_empty() => *line += word,
            Some(line) if line.len() + word.len() < WIDTH || line.len() < NEEDED.len() => *line += &format!(" {word}"),
            _ => lines.push(format!("\\*   {word}")),
        }
    }
    lines.join("\n") + "\n"
}
