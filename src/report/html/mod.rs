//! The report as one page. It has no script and loads nothing: links and radio buttons do the stepping.

mod chart;
mod graph;
mod source;
mod trace;

use super::table::UNDECIDED;
use super::{SIGNATURE, harmless};
use crate::base::error::Diagnostic;
use crate::outcome::{Assertion, Cause, Obligation, ObligationKind, Outcome, Scope, Status, Strengthening};
use indexmap::{IndexMap, IndexSet};
use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = include_str!("style.css");

/// The whole page. The templates escape every text that is put into them.
pub(crate) fn html(outcome: &Outcome) -> String {
    let (model, verdict) = (&outcome.scope.model, outcome.verdict.get().name());
    // The page opens on its first run, so a failure goes before the witness of a `reaches`.
    let mut runs: Vec<_> = outcome.counterexamples.iter().enumerate().collect();
    runs.sort_by_key(|(_, run)| matches!(run.cause, Cause::Reached));
    let mut statuses =
        outcome.obligations.iter().map(|it| it.status).chain(outcome.assertions.iter().map(|it| it.status));
    let needs_legend = statuses.any(|status| status == Status::Unknown);
    let page = html! {
        (DOCTYPE) "\n" (PreEscaped(format!("<!-- {SIGNATURE} -->\n")))
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (model) ": " (verdict) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (model) " " span class={ "verdict " (verdict) } { (verdict) } }
                p.message { (outcome.message) }
                (scope(&outcome.scope))
                @for notice in outcome.errors.iter().chain(&outcome.warnings) { (diagnostic(notice)) }
                @if !outcome.obligations.is_empty() { (table(&outcome.obligations)) }
                @if !outcome.assertions.is_empty() { (assertions(&outcome.assertions)) }
                @if needs_legend { p.scope { "?" (UNDECIDED) } }
                div.runs {
                    @for (number, run) in runs { (trace::trace(number, run, &outcome.definitions)) }
                }
                @if let Some(found) = &outcome.strengthening { (lemmas(found)) }
                @if let Some(found) = &outcome.proof_graph { (graph::graph(found)) }
            }
        }
        "\n"
    };
    harmless(&page.into_string())
}

fn scope(scope: &Scope) -> Markup {
    let constants: Vec<String> = scope.constants.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    html! {
        p.scope {
            code { (constants.join(", ")) }
            @for sentence in scope.sentences() { br; (sentence) }
        }
    }
}

fn diagnostic(diagnostic: &Diagnostic) -> Markup {
    html! {
        div.notice {
            (diagnostic.message)
            @if let Some(help) = &diagnostic.help { br; (help) }
            @if let Some(position) = &diagnostic.position { (source::source(position, &[], None)) }
        }
    }
}

/// A cell with the word for a status. It links to the run that shows it, if there is one.
fn cell(status: Status, run: Option<usize>, [good, bad]: [&str; 2]) -> Markup {
    let (class, word) = match status {
        Status::Holds => ("holds", good),
        Status::Fails => ("violated", bad),
        Status::Unknown => ("unknown", "?"),
    };
    html! {
        td class=(class) {
            @if let Some(run) = run { a href={ "#run-" (run) } { (word) } } @else { (word) }
        }
    }
}

fn table(obligations: &[Obligation]) -> Markup {
    let mut rows: IndexMap<&str, IndexMap<&str, &Obligation>> = IndexMap::new();
    let mut columns = IndexSet::new();
    for obligation in obligations {
        let column =
            if obligation.kind == ObligationKind::Implication { "follows" } else { obligation.action.as_str() };
        columns.insert(column);
        let shown = rows.entry(&obligation.conjunct).or_default().entry(column).or_insert(obligation);
        if shown.status == Status::Holds {
            *shown = obligation;
        }
    }
    html! {
        div.wide {
            table.grid {
                tr { th {} @for column in &columns { th { (column) } } }
                @for (conjunct, row) in &rows {
                    tr {
                        th { (conjunct) }
                        @for column in &columns {
                            @if let Some(own) = row.get(column) {
                                (cell(own.status, own.counterexample, ["ok", "FAIL"]))
                            } @else {
                                td {}
                            }
                        }
                    }
                }
            }
        }
    }
}

/// The invalid assertions come first.
fn assertions(assertions: &[Assertion]) -> Markup {
    let mut assertions = Vec::from_iter(assertions);
    assertions.sort_by_key(|assertion| assertion.status != Status::Fails);
    html! {
        table.grid {
            @for assertion in assertions {
                tr {
                    (cell(assertion.status, assertion.witness, ["valid", "INVALID"]))
                    th { code { (assertion.text) } }
                    td { (assertion.reason) }
                }
            }
        }
    }
}

fn lemmas(found: &Strengthening) -> Markup {
    html! {
        h2 { "The lemmas of " (found.invariant) }
        pre { @for lemma in &found.lemmas { (lemma.name) " == " (lemma.text) "\n  needed by " (lemma.needs()) "\n" } }
        @for sentence in &found.carries { p { (sentence) } }
    }
}
