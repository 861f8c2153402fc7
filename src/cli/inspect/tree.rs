//! The tree as text: drawn in ASCII, or described for Graphviz.

use std::io::Write;

use anyhow::Result;

use super::study::{Study, Visit};

pub fn ascii(study: &Study, out: &mut dyn Write) -> Result<()> {
    let counts = study.node_counts();
    for Visit { node, code } in study.preorder() {
        // A line goes on down from every 0 edge, because its sibling is still to come.
        for (depth, bit) in (1..).zip(code.chars()) {
            let piece = match (depth == code.len(), bit) {
                (true, '0') => " |-0-",
                (true, _) => " `-1-",
                (false, '0') => " |   ",
                (false, _) => "     ",
            };
            write!(out, "{piece}")?;
        }
        let label = study.leaf(node).map(|leaf| format!(" {leaf}  {code}")).unwrap_or_default();
        writeln!(out, "({}){}", counts[node], label.trim_end())?;
    }
    Ok(())
}

pub fn dot(study: &Study, out: &mut dyn Write) -> Result<()> {
    let counts = study.node_counts();
    writeln!(out, "digraph huffman {{\n  ordering=out;\n  node [fontname=\"monospace\"];")?;
    for Visit { node, code } in study.preorder() {
        if let Some(leaf) = study.leaf(node) {
            // Graphviz reads entities in a label, too.
            let leaf = leaf.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
            writeln!(out, "  n{node} [shape=box, label=\"{leaf}\\n{}\\n{code}\"];", counts[node])?;
        } else {
            writeln!(out, "  n{node} [label=\"{}\"];", counts[node])?;
        }
        for (bit, child) in study.tree.nodes()[node].children().into_iter().flatten().enumerate() {
            writeln!(out, "  n{node} -> n{child} [label=\"{bit}\"];")?;
        }
    }
    Ok(writeln!(out, "}}")?)
}
