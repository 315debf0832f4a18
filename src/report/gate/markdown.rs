//! A summary for a pull request.

use super::{details, one_line, summary};
use crate::outcome::Gate;
use crate::report::markup::escaped;
use crate::report::{SIGNATURE, harmless};
use std::fmt::Write;

/// Each character that Markdown could act on becomes a character reference, which it shows as it is.
fn inert(text: &str) -> String {
    let shown = |letter: char| match letter {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '&' | '|' | '~' | '$' | '@' | '#' | '"' => {
            format!("&#{};", letter as u32)
        }
        _ => letter.to_string(),
    };
    harmless(&one_line(text)).chars().map(shown).collect()
}

pub(crate) fn markdown(gate: &Gate) -> String {
    let mut text =
        format!("<!-- {SIGNATURE} -->\n### indcheck: {}\n\n| | Check | Result |\n|---|---|---|\n", gate.message());
    for check in &gate.checks {
        let mark = if check.is_as_expected() { "ok" } else { "**FAIL**" };
        let _ = writeln!(text, "| {mark} | {} | {} |", inert(&check.name), inert(&summary(check)));
    }
    // The escaped report is one line, so nothing in it can end the HTML block.
    for check in gate.surprises() {
        let (name, report) = (escaped(&one_line(&check.name)), escaped(&details(check, false)));
        let _ = writeln!(text, "\n<details><summary>{name}</summary><pre>{report}</pre></details>");
    }
    text
}
