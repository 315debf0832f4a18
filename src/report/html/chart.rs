//! A run of communicating processes as a message sequence chart.

use crate::outcome::Counterexample;
use crate::report::markup::escaped;
use crate::report::page::widest;
use crate::report::run::label;
use indexmap::IndexSet;
use std::fmt::Write;

pub(super) const LETTER: usize = 8;
const ROW: usize = 26;

/// Defines the head that the class `arrow` puts on a line.
pub(super) const ARROWHEAD: &str = r#"<defs><marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto"><path d="M0 0L8 4L0 8z"/></marker></defs>"#;

/// Empty if no step names who took it.
pub(super) fn chart(run: &Counterexample) -> String {
    let parties: IndexSet<&String> = run.steps.iter().flat_map(|step| &step.parties).collect();
    if parties.is_empty() {
        return String::new();
    }
    let lane = LETTER * widest(&parties).max(16) + 16;
    let middle = |party: &String| parties.get_index_of(party).unwrap_or(0) * lane + lane / 2;
    let (width, height) =
        (lane * parties.len() + LETTER * widest(run.steps.iter().map(label)), ROW * (run.steps.len() + 2));
    let mut svg =
        format!(r#"<div class="wide"><svg class="chart" role="img" width="{width}" height="{height}">{ARROWHEAD}"#);
    for &party in &parties {
        let x = middle(party);
        let _ = write!(
            svg,
            r#"<text class="party" x="{x}" y="16">{}</text><path class="lifeline" d="M{x} {ROW}V{height}"/>"#,
            escaped(party)
        );
    }
    for (number, step) in (1..).zip(&run.steps) {
        let (y, xs) = (ROW * (number + 1), step.parties.iter().map(middle).collect::<Vec<_>>());
        let (left, right) = (xs.iter().min().unwrap_or(&0), xs.iter().max().unwrap_or(&0));
        match xs[..] {
            [from, to] if step.handshake => svg += &format!(r#"<path class="arrow" d="M{from} {y}H{to}"/>"#),
            _ => {
                let _ = write!(svg, r#"<path class="joint" d="M{left} {y}H{right}"/>"#);
                svg.extend(xs.iter().map(|x| format!(r#"<circle cx="{x}" cy="{y}" r="3"/>"#)));
            }
        }
        let _ = writeln!(svg, r#"<text x="{}" y="{}">{number}. {}</text>"#, left + 8, y - 5, escaped(&label(step)));
    }
    svg + "</svg></div>\n"
}
