//! The ways in which a project can claim less than an earlier version of it did, and still pass.

use super::History;
use super::manifest::{Entry, Manifest, Mode};
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Result};
use crate::base::value::Value;
use crate::check::Check;
use crate::csp;
use crate::engine::{self, Problem};
use crate::eval::Evaluator;
use crate::model::{self, Conjunct, Model, Task};
use crate::outcome::{Checked, Outcome, Verdict};
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

/// How the invariant of a check stands to that of the earlier files.
pub(crate) fn difference(check: &Check, against: &str, budget: &Budget) -> Result<Outcome> {
    if csp::is_csp(&check.request.model) {
        return Err(Diagnostic::new("diff is for TLA+ models, and this one is in CSP#").into());
    }
    let (model, task) = model::load(&check.request)?;
    // A folder stands for the current one if the model's path leads somewhere in it, and else for the model's own.
    let path = Path::new(&check.request.model);
    let is_from_here =
        path.is_relative() && Path::new(against).join(path).with_extension("tla").is_file() && !path.starts_with("..");
    let history = History::open(against, path.parent().filter(|_| !is_from_here).unwrap_or(Path::new("")))?;
    let (old_model, old_task) = history.load(&history.request(&check.request))?;
    Ok(engine::compare(
        Problem { model: &model, task: &task, settings: &check.settings, budget },
        (&old_model, &old_task),
    ))
}

pub(super) fn removed<'a>(
    manifest: &'a Manifest,
    history: &'a History,
    earlier: &'a Manifest,
) -> impl Iterator<Item = Checked> + 'a {
    let gone = earlier.entries.iter().filter(|old| manifest.entries.iter().all(|entry| entry.name != old.name));
    gone.map(|old| {
        let outcome =
            Outcome { verdict: Verdict::NotInductive, message: "The check was removed.".into(), ..Outcome::default() };
        Checked { declared_at: manifest.start(), ..against(old, history, outcome, Instant::now()) }
    })
}

fn against(entry: &Entry, history: &History, outcome: Outcome, started: Instant) -> Checked {
    Checked {
        name: format!("{} against {}", entry.name, history.name),
        expected: Verdict::Holds,
        ..entry.checked(outcome, started)
    }
}

/// `None` if the check is new.
pub(super) fn losses(entry: &Entry, history: &History, earlier: &Manifest, budget: &Budget) -> Option<Checked> {
    let started = Instant::now();
    let old = earlier.entries.iter().find(|old| old.name == entry.name)?;
    let mut losses = option_losses(entry, old);
    let unchanged = |message: &str| Outcome { verdict: Verdict::Holds, message: message.into(), ..Outcome::default() };
    let compared = match csp::is_csp(&entry.check.request.model) || csp::is_csp(&old.check.request.model) {
        true => assertion_losses(entry, old, &mut losses).map(|()| None),
        false => model_losses(entry, old, history, budget, &mut losses),
    };
    // What does not load today fails its own check, and what did not load then proved nothing.
    let mut outcome = match compared {
        Ok(compared) => compared.unwrap_or_else(|| unchanged("Nothing was taken away.")),
        Err(error) => Outcome { warnings: vec![error.diagnostic()], ..unchanged("The versions cannot be compared.") },
    };
    if !losses.is_empty() {
        losses.extend((outcome.verdict != Verdict::Holds).then(|| outcome.message.clone()));
        (outcome.verdict, outcome.message) = (Verdict::NotInductive, losses.join(" "));
    }
    Some(against(entry, history, outcome, started))
}

fn option_losses(entry: &Entry, old: &Entry) -> Vec<String> {
    let mut losses = Vec::new();
    if entry.expected != old.expected {
        losses.push(format!("It expects {} where it expected {}.", entry.expected.name(), old.expected.name()));
    }
    if entry.mode < old.mode {
        losses.push(format!("The mode went {}.", format!("from {:?} to {:?}", old.mode, entry.mode).to_lowercase()));
    }
    let (depth, old_depth) = (entry.check.settings.depth, old.check.settings.depth);
    if let Some((depth, old_depth)) = depth.zip(old_depth).filter(|(depth, old)| depth < old && entry.mode == Mode::Bmc)
    {
        losses.push(format!("The depth shrank from {old_depth} to {depth}."));
    }
    losses
}

fn assertion_losses(entry: &Entry, old: &Entry, losses: &mut Vec<String>) -> Result<()> {
    let claims = |entry: &Entry| -> Result<_> {
        let (request, outline) = (&entry.check.request, csp::outline(&entry.check.request)?);
        let chosen =
            (1..).zip(outline.properties).filter(|(number, _)| request.assertion.is_none_or(|only| only == *number));
        Ok((chosen.map(|(_, text)| text).collect::<Vec<_>>(), outline.constants))
    };
    let ((assertions, constants), (old_assertions, old_constants)) = (claims(entry)?, claims(old)?);
    losses.extend(
        old_assertions
            .iter()
            .filter(|old| !assertions.contains(old))
            .map(|old| format!("The assertion {old} was removed.")),
    );
    let numbers = |all: Vec<(String, Option<String>)>| {
        all.into_iter().filter_map(|(name, value)| Some((name, value?.parse().ok()?))).collect()
    };
    losses.extend(shrunken(&numbers(constants), &numbers(old_constants)));
    Ok(())
}

fn model_losses(
    entry: &Entry,
    old: &Entry,
    history: &History,
    budget: &Budget,
    losses: &mut Vec<String>,
) -> Result<Option<Outcome>> {
    let (model, task) = model::load(&entry.check.request)?;
    let (old_model, old_task) = history.load(&old.check.request)?;
    let missing = |these: Vec<&Conjunct>, from: Vec<&Conjunct>| {
        these
            .iter()
            .filter(|this| from.iter().all(|other| other.name != this.name))
            .map(|this| this.name.clone())
            .collect::<Vec<_>>()
    };
    losses.extend(
        missing(properties(&old_task), properties(&task))
            .iter()
            .map(|name| format!("The property {name} was removed.")),
    );
    losses.extend(
        missing(constraints(&task), constraints(&old_task))
            .iter()
            .map(|name| format!("The constraint {name} was added.")),
    );
    losses.extend((old_task.deadlock && !task.deadlock).then(|| "Deadlock is no longer checked.".into()));
    if entry.mode != Mode::Unbounded {
        losses.extend(shrunken(&sizes(&model, budget), &sizes(&old_model, budget)));
    }
    let problem = Problem { model: &model, task: &task, settings: &entry.check.settings, budget };
    let is_claimed = entry.expected == Verdict::Holds && !(old_task.invariant.is_empty() && old_task.always.is_empty());
    Ok(is_claimed.then(|| engine::compare(problem, (&old_model, &old_task))))
}

fn properties(task: &Task) -> Vec<&Conjunct> {
    [&task.initially, &task.always, &task.steps, &task.liveness].into_iter().flatten().collect()
}

fn constraints(task: &Task) -> Vec<&Conjunct> {
    task.constraints.iter().chain(&task.action_constraints).collect()
}

/// Each configured number, and the size of each configured set.
fn sizes(model: &Model, budget: &Budget) -> BTreeMap<String, i64> {
    let evaluator = Evaluator::new(model, budget);
    let size = |definition: &model::Definition| match evaluator.constant(definition.body).ok()? {
        Value::Int(number) => Some((definition.name.clone(), number)),
        Value::Set(members) => Some((format!("The size of {}", definition.name), members.len() as i64)),
        _ => None,
    };
    model.definitions.iter().filter(|definition| model.is_configured(definition)).filter_map(size).collect()
}

fn shrunken(sizes: &BTreeMap<String, i64>, old: &BTreeMap<String, i64>) -> Vec<String> {
    let shrank = |(name, size): (&String, &i64)| {
        Some(format!("{name} shrank from {} to {size}.", old.get(name).filter(|old| size < old)?))
    };
    sizes.iter().filter_map(shrank).collect()
}
