//! Tests whether an invariant that was found on one instance generalizes: to one larger instance, and to every size.
//! The results are remarks in the report, and never change the verdict.
//!
//! `unbounded/instances.rs` also resizes an instance, for another purpose. It wants many instances, degenerate ones
//! too, to refute a claim for every size. Here one plausible instance is wanted, so that a failure on it means that the
//! lemmas are poor: quorums stay majorities, and a set that another constant mentions keeps its size. The instance is
//! given as `--const` flags, since the model is loaded again with the written module, and the report shows them.

use super::atoms::SUM;
use crate::base::budget::Meter;
use crate::base::error::Result;
use crate::base::request::{Request, Settings};
use crate::base::value::Value;
use crate::engine::unbounded::is_proved_briefly;
use crate::engine::{self, Problem};
use crate::eval::Evaluator;
use crate::model::{Definition, Expr, Kind, Level, Model, Origin, Task};
use crate::outcome::Verdict;
use crate::solver;

/// What the trial of a larger instance may take.
const WORK: u64 = 20_000_000;
/// The majorities of more members than this are too many to write out.
const MOST_VOTERS: usize = 8;

pub(super) struct Trials {
    /// One for each trial.
    pub sentences: Vec<String>,
    /// A larger instance on which the invariant is not inductive.
    pub refuting: Option<Request>,
}

/// Runs the two trials. `load` gives the task of a request, with the invariant that was found.
pub(super) fn trials(
    problem: Problem<'_>,
    request: &Request,
    load: impl Fn(&Request) -> Result<(Model, Task)>,
) -> Trials {
    problem.budget.announce("trying other sizes".into());
    let settings = &Settings { solver: problem.settings.solver, ..Settings::default() };
    let check = |request: &Request| {
        load(request).map_or(Verdict::Error, |(model, mut task)| {
            task.liveness.clear();
            task.postconditions.clear();
            engine::check(&model, &task, settings, &problem.budget.metered(&Meter::new(WORK))).verdict.get()
        })
    };
    let mut trials = Trials { sentences: Vec::new(), refuting: None };
    let mut instances = [true, false].map(|with_numbers| larger_constants(problem, with_numbers, 2)).to_vec();
    instances.dedup();
    for constants in instances.iter().filter(|constants| !constants.is_empty()) {
        let larger = Request { constants: [&request.constants[..], constants].concat(), ..request.clone() };
        let instance = constants.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ");
        trials.sentences.push(match check(&larger) {
            // The guess at the constants broke an ASSUME, or left something undefined.
            Verdict::Error => continue,
            Verdict::Holds => format!("It is also inductive with {instance}."),
            Verdict::Unknown => format!("A short check did not decide it with {instance}."),
            Verdict::Violated | Verdict::NotInductive => {
                let sentences = vec![format!("It is not inductive with {instance}.")];
                return Trials { sentences, refuting: Some(larger) };
            }
        });
        break;
    }
    let is_proved = |(model, task)| is_proved_briefly(Problem { model: &model, task: &task, settings, ..problem });
    let has_recursive_sum =
        |(model, _): &(Model, Task)| model.definitions.iter().any(|definition| definition.name == SUM);
    let loaded = load(request);
    let sentence = if !solver::has_integers(settings.solver, problem.budget) {
        "Every size at once was not tried, since that needs Z3."
    } else if loaded.as_ref().is_ok_and(has_recursive_sum) {
        "Every size at once was not tried, since a sum has to be written differently for that. Add --unbounded."
    } else if loaded.is_ok_and(is_proved) {
        "It is inductive for every size that the ASSUMEs allow."
    } else {
        "A short check with --unbounded did not prove it for every size."
    };
    trials.sentences.push(sentence.into());
    trials
}

/// New values for the constants: more members in each set of model values, with its majorities to match, and
/// `with_numbers` also one more in each number and range. A set that another constant mentions stays as it is. An odd
/// number of voters grows by `voters`.
pub(super) fn larger_constants(
    Problem { model, budget, .. }: Problem<'_>,
    with_numbers: bool,
    voters: usize,
) -> Vec<(String, String)> {
    let evaluator = Evaluator::new(model, budget);
    let constants: Vec<(&str, Value)> = (model.definitions.iter())
        .filter(|definition| definition.visible && definition.parameters.is_empty())
        .filter(|definition| matches!(definition.origin, Origin::Constant | Origin::Overridden { .. }))
        .filter(|definition| model.node(definition.body).level == Level::Constant && is_given(model, definition.body))
        .filter_map(|definition| Some((definition.name.as_str(), evaluator.constant(definition.body).ok()?)))
        .collect();
    let is_constant =
        |definition: &&Definition| definition.parameters.is_empty() && matches!(definition.origin, Origin::Constant);
    let quorums =
        model.definitions.iter().filter(is_constant).filter_map(|definition| evaluator.constant(definition.body).ok());
    let quorums: Vec<Value> = quorums.collect();
    let mut larger = Vec::new();
    for (name, value) in &constants {
        match value {
            Value::Int(number) if with_numbers && *number > 0 => {
                larger.push((*name, number.saturating_add(1).to_string()))
            }
            Value::Set(members) => match members[..] {
                [Value::Int(low), .., Value::Int(high)]
                    if with_numbers && high.abs_diff(low) == members.len() as u64 - 1 =>
                {
                    larger.push((*name, format!("{low}..{}", high.saturating_add(1))));
                }
                [Value::Model(first), ..] | [.., Value::Model(first)] => {
                    let others = constants.iter().filter(|other| other.0 != *name && is_built_from(&other.1, members));
                    let others: Vec<_> = others.collect();
                    if others.iter().all(|other| are_majorities(&other.1, members)) {
                        let is_voting = quorums.iter().any(|family| are_majorities(family, members));
                        let mut members = members.to_vec();
                        // A majority of four leaves out one member, just as a majority of three does.
                        for _ in 0..if is_voting && members.len() % 2 == 1 { voters } else { 1 } {
                            members.push(new_member(model, first.text(), &members, &larger));
                        }
                        larger.push((*name, Value::set(members.clone()).to_string()));
                        larger.extend(others.iter().map(|other| (other.0, majorities(&members).to_string())));
                    }
                }
                _ => {}
            },
            _ => {}
        }
    }
    larger.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

/// Whether the value is written out, so that it does not follow the other constants by itself.
fn is_given(model: &Model, value: Expr) -> bool {
    let is_declared = |part: &Expr| {
        matches!(model.kind(*part), Kind::Call(id, _) if matches!(model.definition(*id).origin, Origin::Constant)
            && !matches!(model.kind(model.definition(*id).body), Kind::Literal(Value::Model(_))))
    };
    !model.reachable(value).iter().any(is_declared)
}

/// A model value like `sibling`, whose name is in neither the model nor the values chosen so far.
fn new_member(model: &Model, sibling: &str, members: &[Value], chosen: &[(&str, String)]) -> Value {
    let stem = sibling.trim_end_matches(|last: char| last.is_ascii_digit());
    let is_free = |name: &String| {
        !model.atoms.contains_key(name)
            && members.iter().all(|member| member.to_string() != *name)
            && model.definitions.iter().all(|definition| definition.name != *name)
            && chosen.iter().all(|other| !other.1.contains(name))
    };
    Value::Model(model.atom(&(1..).map(|number| format!("{stem}{number}")).find(is_free).unwrap_or_default()))
}

fn is_built_from(value: &Value, members: &[Value]) -> bool {
    let has = |part: &Value| members.contains(part) || is_built_from(part, members);
    match value {
        Value::Set(parts) | Value::Seq(parts) => parts.iter().any(has),
        Value::Fun(pairs) => pairs.iter().any(|(key, value)| has(key) || has(value)),
        _ => false,
    }
}

fn are_majorities(value: &Value, members: &[Value]) -> bool {
    let (Value::Set(sets), true) = (value, members.len() < MOST_VOTERS) else { return false };
    let is_majority = |set: &Value| matches!(set, Value::Set(some) if 2 * some.len() > members.len() && some.iter().all(|one| members.contains(one)));
    !sets.is_empty() && sets.iter().all(is_majority)
}

/// The smallest ones.
fn majorities(members: &[Value]) -> Value {
    let subset = |mask: u32| {
        Value::set(
            members
                .iter()
                .enumerate()
                .filter(|member| mask >> member.0 & 1 == 1)
                .map(|member| member.1.clone())
                .collect(),
        )
    };
    Value::set(
        (0..1 << members.len())
            .filter(|mask: &u32| mask.count_ones() as usize == members.len() / 2 + 1)
            .map(subset)
            .collect(),
    )
}
