//! The proof graph as an arc diagram, which stays readable whatever cycles it has.

use super::chart::{ARROWHEAD, LETTER};
use crate::outcome::ProofGraph;
use crate::report::markup::escaped;
use crate::report::page::widest;
use indexmap::{IndexMap, IndexSet};
use std::fmt::Write;

const ROW: usize = 40;
/// How far an arc swings out for each row that it spans.
const SWING: usize = 28;

pub(super) fn graph(graph: &ProofGraph) -> String {
    let nodes: IndexSet<&String> =
        graph.conjuncts.iter().chain(graph.needs.iter().map(|need| &need.conjunct)).collect();
    let mut edges: IndexMap<(usize, usize), Vec<&str>> = IndexMap::new();
    for need in &graph.needs {
        let ends =
            need.lemmas.iter().filter_map(|lemma| nodes.get_index_of(lemma).zip(nodes.get_index_of(&need.conjunct)));
        for ends in ends.filter(|(from, to)| from != to) {
            edges.entry(ends).or_default().push(if need.action.is_empty() { "the implication" } else { &need.action });
        }
    }
    let reach = |downward: bool| {
        edges
            .keys()
            .filter(|(from, to)| (from < to) == downward)
            .map(|(from, to)| from.abs_diff(*to))
            .max()
            .unwrap_or(0)
    };
    let (left, breadth) = (SWING * reach(false) + 8, LETTER * widest(&nodes) + 24);
    let (width, height) = (left + breadth + SWING * reach(true) + 8, ROW * nodes.len());
    let mut svg = format!(
        "<h2>Proof graph</h2>\n<p class=\"scope\">An arrow leads from a lemma to a conjunct that needs it; point at it to see under which \
         actions. Nothing needs a dashed one.</p>\n<div class=\"wide\"><svg class=\"graph\" role=\"img\" width=\"{width}\" height=\"{height}\">{ARROWHEAD}"
    );
    for (row, node) in nodes.iter().enumerate() {
        let (class, y) = (if graph.unneeded.contains(node) { "node unneeded" } else { "node" }, ROW * row + 6);
        let _ = write!(svg, r#"<rect class="{class}" x="{left}" y="{y}" width="{breadth}" height="28" rx="6"/>"#);
        let _ =
            writeln!(svg, r#"<text class="party" x="{}" y="{}">{}</text>"#, left + breadth / 2, y + 19, escaped(node));
    }
    for (&(from, to), actions) in &edges {
        let swing = SWING * from.abs_diff(to);
        let (x, out) = if from < to { (left + breadth, left + breadth + swing) } else { (left, left - swing) };
        let (start, end) = if from < to { (ROW * from + 26, ROW * to + 14) } else { (ROW * from + 14, ROW * to + 26) };
        let title = escaped(&format!("{} needs {} under {}", nodes[to], nodes[from], actions.join(", ")));
        let _ = writeln!(
            svg,
            r#"<path class="arrow" d="M{x} {start}C{out} {start} {out} {end} {x} {end}"><title>{title}</title></path>"#
        );
    }
    svg + "</svg></div>\n"
}
