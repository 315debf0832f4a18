//! A run that can be stepped through.

use super::chart::chart;
use crate::base::source::Position;
use crate::outcome::Counterexample;
use crate::report::difference::{Edit, changes};
use crate::report::markup::escaped;
use crate::report::page::Page;
use crate::report::run::{cause, headline, label, quoted};
use crate::report::wrap::wrapped;
use std::fmt::Write;

const VALUE_WIDTH: usize = 80;

pub(super) fn source(position: &Position) -> String {
    let text = if position.text.contains('\n') { quoted(position) } else { position.source_line.trim().into() };
    format!(
        "<figure><figcaption>{}:{}</figcaption><pre>{}</pre></figure>",
        escaped(&position.file),
        position.line,
        escaped(&text)
    )
}

pub(super) fn trace(number: usize, run: &Counterexample) -> String {
    let mut why = Page::new(false);
    cause(&mut why, run);
    let mut html = format!("<section class=\"run\" id=\"run-{number}\">\n<h2>{}</h2>\n", escaped(&headline(run)));
    let _ = writeln!(html, "<pre class=\"cause\">{}</pre>", escaped(&why.finish()));
    let _ =
        writeln!(html, r#"<div class="stepper" style="grid-template-rows: repeat({}, auto) 1fr">"#, run.states.len());
    // A counterexample to induction opens on its step, and a run at its start.
    let opening = if run.from_init { 0 } else { run.steps.len() };
    for at in 0..run.states.len() {
        let title = match at.checked_sub(1) {
            Some(step) => format!("{at}. {}", label(&run.steps[step])),
            None if run.from_init => "Initial state".into(),
            None => "A state of the invariant".into(),
        };
        let (id, checked) = (format!("state-{number}-{at}"), if at == opening { " checked" } else { "" });
        let _ = write!(
            html,
            r#"<input type="radio" name="run-{number}" id="{id}"{checked}><label for="{id}">{}</label>"#,
            escaped(&title)
        );
        let _ = writeln!(html, r#"<div class="state">{}</div>"#, state(run, at));
    }
    html + "</div>\n" + &chart(run) + "</section>\n"
}

fn state(run: &Counterexample, at: usize) -> String {
    let now = &run.states[at];
    let before = &run.states[at.saturating_sub(1)];
    let step = at.checked_sub(1).and_then(|step| run.steps[step].position.as_ref());
    let mut html = step.map(source).unwrap_or_default() + "<table>";
    for (variable, name) in run.variables.iter().enumerate() {
        let range = variable..=variable;
        let mut edits = String::new();
        for change in changes(&run.variables[range.clone()], &before[range.clone()], &now[range]) {
            let (element, sign) = match change.edit {
                Edit::Becomes => ("mark", '='),
                Edit::Gains => ("ins", '+'),
                Edit::Loses => ("del", '-'),
            };
            let _ = write!(
                edits,
                "<{element}>{}</{element}>",
                escaped(&format!("{} {sign} {}", change.path, change.value))
            );
        }
        let (class, value) =
            (if edits.is_empty() { "" } else { " class=\"changed\"" }, wrapped(&now[variable], VALUE_WIDTH));
        let _ =
            write!(html, "<tr{class}><th>{}</th><td><pre>{}</pre>{edits}</td></tr>", escaped(name), escaped(&value));
    }
    for (expression, values) in &run.shown {
        let value =
            values.get(at).and_then(Option::as_ref).map_or("undefined".into(), |value| wrapped(value, VALUE_WIDTH));
        let _ = write!(html, "<tr><th><i>{}</i></th><td><pre>{}</pre></td></tr>", escaped(expression), escaped(&value));
    }
    html + "</table>"
}
