//! The report for a person.

use super::diagnostic::diagnostic;
use super::page::{BAD, CAUTION, FAINT, GOOD, Page, STRONG, padded, widest};
use super::run::{difference, run};
use super::table::table;
use super::wrap::filled;
use crate::base::error::Diagnostic;
use crate::outcome::{Assertion, Counterexample, Outcome, ProofGraph, Scope, Status, Strengthening, Verdict};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TextOptions {
    pub colour: bool,
    /// Every variable in every state, and not only what a step changes.
    pub full_states: bool,
}

/// The scope, the warnings, the table, the counterexamples, and last the verdict.
pub(crate) fn text(outcome: &Outcome, seconds: f64, options: TextOptions) -> String {
    let mut page = Page::new(options.colour);
    scope(&mut page, &outcome.scope);
    outcome.printed.iter().for_each(|line| page.line(&format!("Printed: {line}")));
    outcome.warnings.iter().for_each(|warning| diagnostic(&mut page, "warning", CAUTION, warning));
    table(&mut page, &outcome.obligations, &outcome.scope.invariants);
    outcome
        .counterexamples
        .iter()
        .take(outcome.featured.unwrap_or(usize::MAX))
        .for_each(|found| run(&mut page, found, options.full_states));
    assertions(&mut page, &outcome.assertions);
    outcome.strengthening.iter().for_each(|found| strengthening(&mut page, found));
    outcome.proof_graph.iter().for_each(|graph| proof_graph(&mut page, graph));
    outcome.comparison.iter().for_each(|comparison| difference(&mut page, comparison));
    conclusion(&mut page, outcome, seconds);
    page.finish()
}

/// One counterexample, without colour.
pub(crate) fn run_as_text(found: &Counterexample) -> String {
    let mut page = Page::new(false);
    run(&mut page, found, false);
    page.finish()
}

fn scope(page: &mut Page, scope: &Scope) {
    if !scope.model.is_empty() {
        page.put(STRONG, &scope.model);
        if !scope.constants.is_empty() {
            page.plain(" with ");
            let constants = scope.constants.iter().map(|(name, value)| format!("{name} = {value}"));
            let constants = filled(constants, ",", page.room());
            page.plain(&constants);
        }
        if scope.unbounded {
            page.plain(" for every value of the constants that the ASSUMEs allow");
        }
        page.end();
    }
    scope.sentences().for_each(|sentence| page.line(&sentence));
}

fn assertions(page: &mut Page, assertions: &[Assertion]) {
    let number = |assertion: &Assertion| assertion.number.map(|number| number.to_string()).unwrap_or_default();
    let (digits, longest) = (widest(assertions.iter().map(number)), widest(assertions.iter().map(|a| &a.text)));
    page.gap();
    for assertion in assertions {
        let (style, status) = match assertion.status {
            Status::Holds => (GOOD, "valid  "),
            Status::Fails => (BAD, "INVALID"),
            Status::Unknown => (CAUTION, "unknown"),
        };
        page.plain(&format!("  {:>digits$}  ", number(assertion))).put(style, status);
        page.plain(&format!("  {}   ", padded(&assertion.text, longest))).put(FAINT, &assertion.reason).end();
    }
}

fn strengthening(page: &mut Page, found: &Strengthening) {
    page.gap();
    let title = match found.lemmas.len() {
        0 => format!("{} needs no lemma", found.invariant),
        1 => format!("{} adds 1 lemma", found.invariant),
        count => format!("{} adds {count} lemmas", found.invariant),
    };
    page.put(STRONG, &title).end();
    for lemma in &found.lemmas {
        page.plain(&format!("  {} == ", lemma.name)).line(&lemma.text);
        page.put(FAINT, &format!("    needed by {}", lemma.needs())).end();
    }
    if !found.guesses.is_empty() {
        page.line(&format!(
            "  Guesses that are not proved yet, and that only the module lists: {}.",
            found.guesses.len()
        ));
    }
    page.gap();
    found.carries.iter().for_each(|sentence| page.line(sentence));
}

fn proof_graph(page: &mut Page, graph: &ProofGraph) {
    page.gap();
    page.put(STRONG, "What each conjunct needs").end();
    let needs: Vec<_> = graph.needs.iter().filter(|need| !need.lemmas.is_empty()).collect();
    let margin = widest(needs.iter().map(|need| &need.conjunct));
    let longest = widest(needs.iter().map(|need| &need.action));
    for need in &needs {
        let under = if need.action.is_empty() { "     " } else { "under" };
        page.plain(&format!("  {} {under} {}  needs ", padded(&need.conjunct, margin), padded(&need.action, longest)));
        let lemmas = filled(need.lemmas.iter().cloned(), ",", page.room());
        page.line(&lemmas);
    }
    if needs.is_empty() {
        page.line("  Each is preserved without the others.");
    }
    if !graph.unneeded.is_empty() {
        page.line(&format!("  Not needed for the proof of anything else: {}.", graph.unneeded.join(", ")));
    }
}

fn conclusion(page: &mut Page, outcome: &Outcome, seconds: f64) {
    let (label, style) = match outcome.verdict.get() {
        Verdict::Holds => ("note", GOOD.bold()),
        Verdict::Unknown => ("unknown", CAUTION),
        Verdict::Violated | Verdict::NotInductive => ("note", BAD),
        Verdict::Error => ("error", BAD),
    };
    let is_message = |error: &Diagnostic| error.message == outcome.message;
    let adds_nothing = |error: &Diagnostic| {
        error.position.is_none()
            && error.help.is_none()
            && !is_message(error)
            && outcome.message.contains(&error.message)
    };
    outcome.errors.iter().filter(|error| !adds_nothing(error)).for_each(|error| diagnostic(page, label, style, error));
    page.gap();
    if !outcome.errors.iter().any(is_message) {
        if let Some((_, states)) = outcome.stats.counts.iter().find(|count| count.0 == "states")
            && outcome.assertions.is_empty()
        {
            page.line(&format!("The search saw {states} distinct state{}.", if *states == 1 { "" } else { "s" }));
        }
        page.put(style, outcome.message.trim_end_matches('.')).line(&format!(" ({seconds:.2} s)."));
    }
    outcome.hints.iter().for_each(|hint| page.line(hint));
}
