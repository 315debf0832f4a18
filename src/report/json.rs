//! The report for a program. `docs/cli.md` describes each field.

use super::itf::{itf, value};
use crate::base::error::Diagnostic;
use crate::base::source::Position;
use crate::base::value::Value;
use crate::outcome::{
    Assertion, Cause, Comparison, Counterexample, Dependency, Lemma, Obligation, ObligationKind, Outcome, ProofGraph,
    Scope, Status, Step, Strengthening,
};
use serde_json::{Value as Json, json};

pub(super) const FORMAT: u32 = 1;

pub(crate) fn json(outcome: &Outcome, seconds: f64) -> Json {
    let mut stats: Json = outcome.stats.counts.iter().copied().collect();
    stats["seconds"] = json!(seconds);
    stats["phases"] = outcome.stats.phases.iter().copied().collect();
    json!({
        "format": FORMAT,
        "verdict": outcome.verdict.get().name(),
        "message": outcome.message,
        "scope": scope(&outcome.scope),
        "obligations": each(&outcome.obligations, obligation),
        "assertions": each(&outcome.assertions, assertion),
        "counterexample": outcome.counterexample().map(run),
        "runs": each(&outcome.counterexamples, run),
        "strengthening": outcome.strengthening.as_ref().map(strengthening),
        "proof_graph": outcome.proof_graph.as_ref().map(proof_graph),
        "comparison": outcome.comparison.as_ref().map(comparison),
        "errors": each(&outcome.errors, diagnostic),
        "warnings": each(&outcome.warnings, diagnostic),
        "hints": outcome.hints,
        "printed": outcome.printed,
        "stats": stats,
    })
}

fn comparison(comparison: &Comparison) -> Json {
    let Comparison { gained, lost, .. } = comparison;
    json!({ "relation": comparison.relation(), "gained": gained.as_ref().map(run), "lost": lost.as_ref().map(run) })
}

fn each<T>(items: &[T], render: impl Fn(&T) -> Json) -> Json {
    items.iter().map(render).collect()
}

fn named_values(pairs: &[(String, Value)]) -> Json {
    pairs.iter().map(|(name, tla)| (name.as_str(), value(tla))).collect()
}

fn position(position: &Position) -> Json {
    json!({ "file": position.file, "line": position.line, "column": position.column })
}

pub(super) fn diagnostic(diagnostic: &Diagnostic) -> Json {
    let Diagnostic { message, help, .. } = diagnostic;
    json!({ "message": message, "position": diagnostic.position.as_deref().map(position), "help": help })
}

fn scope(scope: &Scope) -> Json {
    json!({
        "model": scope.model,
        "constants": scope.constants.iter().cloned().collect::<Json>(),
        "invariants": scope.invariants,
        "properties": scope.properties,
        "depth": scope.depth,
        "exhaustive": scope.exhaustive,
        "unbounded": scope.unbounded,
        "deadlock_checked": scope.deadlock_checked,
        "bounds": scope.bounds,
        "assumptions": scope.assumptions,
        "notes": scope.notes,
    })
}

fn status(status: Status) -> &'static str {
    match status {
        Status::Holds => "holds",
        Status::Fails => "fails",
        Status::Unknown => "unknown",
    }
}

fn obligation(obligation: &Obligation) -> Json {
    let kind = match obligation.kind {
        ObligationKind::Init => "init",
        ObligationKind::Step => "step",
        ObligationKind::Implication => "implication",
    };
    json!({
        "kind": kind,
        "action": obligation.action,
        "action_position": obligation.action_position.as_ref().map(position),
        "conjunct": obligation.conjunct,
        "conjunct_position": position(&obligation.conjunct_position),
        "status": status(obligation.status),
        "seconds": obligation.seconds,
        "run": obligation.counterexample,
    })
}

fn assertion(assertion: &Assertion) -> Json {
    json!({
        "number": assertion.number,
        "text": assertion.text,
        "position": position(&assertion.position),
        "status": status(assertion.status),
        "reason": assertion.reason,
        "run": assertion.witness,
    })
}

fn step(step: &Step) -> Json {
    json!({
        "name": step.action,
        "arguments": named_values(&step.arguments),
        "position": step.position.as_ref().map(position),
        "parties": step.parties,
        "handshake": step.handshake,
    })
}

fn cause(cause: &Cause) -> Json {
    let formula = |text: &str, place: &Position| json!({ "text": text, "position": position(place) });
    match cause {
        Cause::False(why) => json!({
            "kind": "false",
            "formula": formula(&why.position.text, &why.position),
            "bindings": named_values(&why.bindings),
            "because": why.because.as_ref().map(|(text, place)| formula(text, place)),
        }),
        Cause::Undefined { what, action } => {
            json!({ "kind": "undefined", "what": diagnostic(what), "action": action.as_ref().map(step) })
        }
        Cause::Reached => json!({ "kind": "reached" }),
        Cause::Deadlock => json!({ "kind": "deadlock" }),
    }
}

fn run(run: &Counterexample) -> Json {
    let along = |values: &[Option<Value>]| each(values, |shown| shown.as_ref().map_or(Json::Null, value));
    json!({
        "steps": run.states.len().saturating_sub(1),
        "from_init": run.from_init,
        "loop": run.cycle.as_ref().map(|cycle| cycle.start),
        "loop_action": run.cycle.as_ref().and_then(|cycle| cycle.step.as_ref()).map(step),
        "remarks": run.remarks,
        "conjunct": run.conjunct,
        "position": run.conjunct_position.as_ref().map(position),
        "cause": cause(&run.cause),
        "actions": each(&run.steps, step),
        "shown": run.shown.iter().map(|(text, values)| (text.as_str(), along(values))).collect::<Json>(),
        "trace": itf(run),
    })
}

fn strengthening(found: &Strengthening) -> Json {
    let need = |(conjunct, action): &(String, String)| json!({ "conjunct": conjunct, "action": action });
    let lemma = |own: &Lemma| json!({ "name": own.name, "text": own.text, "needed_by": each(&own.needed_by, need) });
    json!({
        "invariant": found.invariant,
        "lemmas": each(&found.lemmas, lemma),
        "guesses": each(&found.guesses, lemma),
        "module": found.module,
        "configuration": found.configuration,
        "carries": found.carries,
    })
}

fn proof_graph(graph: &ProofGraph) -> Json {
    let need = |need: &Dependency| json!({ "conjunct": need.conjunct, "action": need.action, "lemmas": need.lemmas });
    json!({ "conjuncts": graph.conjuncts, "needs": each(&graph.needs, need), "unneeded": graph.unneeded })
}
