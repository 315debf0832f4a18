//! The configuration that goes beside a module of lemmas: the user's, with the flags written into it and the new
//! invariant in place of the old.

use super::printer::words;
use crate::base::SIGNATURE;
use crate::base::request::Request;
use crate::base::value::Value;
use crate::engine::Problem;
use crate::eval::Evaluator;
use crate::model::{Conjunct, Model};
use crate::syntax::config::{Assignment, Config, Replacement, Section};
use crate::syntax::parse_config;

fn is_name(text: &str) -> bool {
    words(text).eq([text]) && text.contains(char::is_alphabetic)
}

/// Whether a configuration can spell it.
fn is_plain(value: &Value) -> bool {
    match value {
        Value::Set(members) => members.iter().all(is_plain),
        Value::Seq(_) | Value::Fun(_) => false,
        _ => true,
    }
}

/// The line for a `--const`, unless a configuration cannot say it.
fn assignment(Problem { model, budget, .. }: Problem<'_>, name: &str, text: &str) -> Option<String> {
    let definition = |name: &str| model.definitions.iter().find(|own| own.name == name);
    if name != text && is_name(text) && definition(text).is_some_and(|own| own.visible) {
        return Some(format!("{name} <- {text}"));
    }
    let value =
        Evaluator::new(model, budget).constant(definition(name).filter(|own| own.parameters.is_empty())?.body).ok()?;
    (is_name(name) && is_plain(&value)).then(|| format!("{name} = {value}"))
}

/// The configuration that the model was loaded with. It is read before any module.
fn configured(model: &Model, request: &Request) -> Config {
    let has_one =
        request.config.is_some() || model.sources.files.first().is_some_and(|file| file.name.ends_with(".cfg"));
    has_one.then(|| parse_config(&model.sources, 0).tree.ok()).flatten().unwrap_or_default()
}

/// The text, and the flags that a check still needs since a configuration has no way to say them. `invariants` are the
/// conjuncts of the induction.
pub(super) fn write(problem: Problem<'_>, request: &Request, invariants: &[String]) -> (String, Vec<String>) {
    let Problem { model, task, .. } = problem;
    let (config, mut lines, mut flags) = (configured(model, request), Vec::new(), Vec::new());
    let named = |section: Section| {
        config.section(section).map(|entry| model.sources.text(entry.name.span).to_string()).collect::<Vec<_>>()
    };
    let mut add = |keyword: &str, flag: &str, texts: &[String]| {
        for text in texts {
            if is_name(text) || flag.is_empty() {
                lines.push(format!("{keyword} {text}"));
            } else {
                flags.push(format!("{flag} '{text}'"));
            }
        }
    };
    let specification = named(Section::Specification);
    match &task.behaviour_names[..] {
        [init, next] if specification.is_empty() => {
            add("INIT", "--init", std::slice::from_ref(init));
            add("NEXT", "--next", std::slice::from_ref(next));
        }
        names => add("SPECIFICATION", "", if specification.is_empty() { names } else { &specification }),
    }
    add("INVARIANT", "--invariant", invariants);
    if request.invariants.is_empty() && request.properties.is_empty() {
        add("PROPERTY", "", &named(Section::Property));
    }
    for property in &request.properties {
        // TLC takes a state predicate under PROPERTY to be about the initial states alone.
        let is_predicate = |goal: &Conjunct| {
            goal.name == *property
                && model
                    .definitions
                    .iter()
                    .any(|own| own.name == *property && model.node(own.body).level <= crate::model::Level::State)
        };
        add(
            if task.always.iter().any(is_predicate) { "INVARIANT" } else { "PROPERTY" },
            "--property",
            std::slice::from_ref(property),
        );
    }
    add("CONSTRAINT", "", &named(Section::Constraint));
    add("ACTION_CONSTRAINT", "", &named(Section::ActionConstraint));
    for (flag, text) in [("--init", &request.init), ("--next", &request.next)] {
        flags.extend(text.iter().filter(|_| !specification.is_empty()).map(|text| format!("{flag} '{text}'")));
    }

    let is_kept = |own: &&Assignment| request.constants.iter().all(|flag| flag.0.trim() != own.name.text);
    let written = |own: &Assignment| {
        let (Replacement::Value(value) | Replacement::Definition(value) | Replacement::Expression(value)) =
            &own.replacement;
        model.sources.text(own.name.span.to(value.span)).to_string()
    };
    let mut constants: Vec<String> = config.assignments.iter().filter(is_kept).map(written).collect();
    for (name, text) in &request.constants {
        match assignment(problem, name.trim(), text) {
            Some(line) => constants.push(line),
            None => flags.push(format!("--const '{name}={text}'")),
        }
    }
    lines.extend((!constants.is_empty()).then(|| format!("CONSTANTS\n  {}", constants.join("\n  "))));
    lines.push(format!("CHECK_DEADLOCK {}", Value::Bool(task.deadlock)));
    let note = |flag: &String| format!("\\* The check also needs {}\n", flag.replace(['\n', '\r'], " "));
    (
        format!(
            "\\* This configuration was {SIGNATURE}.\n{}{}\n",
            flags.iter().map(note).collect::<String>(),
            lines.join("\n")
        ),
        flags,
    )
}
