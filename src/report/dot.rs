//! The proof graph in the language of Graphviz.

use super::SIGNATURE;
use super::page::harmless;
use crate::outcome::ProofGraph;
use indexmap::IndexMap;

/// An arrow leads from a lemma to what needs it, and is labelled with the actions under which it does.
pub(crate) fn dot(graph: &ProofGraph) -> String {
    let mut nodes: IndexMap<&str, &str> = IndexMap::new();
    for conjunct in &graph.conjuncts {
        nodes.insert(conjunct, if graph.unneeded.contains(conjunct) { " [style=dashed]" } else { "" });
    }
    let mut arrows: IndexMap<(&str, &str), Vec<&str>> = IndexMap::new();
    for need in &graph.needs {
        nodes.entry(&need.conjunct).or_insert(" [shape=ellipse]");
        need.lemmas.iter().for_each(|lemma| arrows.entry((lemma, &need.conjunct)).or_default().push(&need.action));
    }
    let mut text = format!("// A proof graph, {SIGNATURE}.\ndigraph proof {{\n  rankdir=BT;\n  node [shape=box];\n");
    text.extend(nodes.iter().map(|(name, style)| format!("  {}{style};\n", quoted(name))));
    for ((lemma, conjunct), actions) in &arrows {
        text += &format!("  {} -> {} [label={}];\n", quoted(lemma), quoted(conjunct), quoted(&actions.join(", ")));
    }
    text + "}\n"
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", harmless(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_end_its_quotes() {
        assert_eq!(quoted(r#"x \in {"a"} \N &lt;"#), r#""x \\in {\"a\"} \\N &amp;lt;""#);
    }
}
