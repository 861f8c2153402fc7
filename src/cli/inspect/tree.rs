//! The tree as text: drawn in ASCII, or described for Graphviz.

use std::io::Write;

use anyhow::Result;

use super::codebook::Codebook;

/// One line for each node. Its path alone says which edges pass to the left of it.
///
/// ```text
/// (9)
///  |-0-(5)
///  |    |-0-(2) c  00
///  |    `-1-(3) a  01
///  `-1-(4) b  1
/// ```
pub fn ascii(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    for visit in codebook.tree.preorder() {
        let path = visit.path();
        for (index, is_one) in path.bits().enumerate() {
            let is_own_edge = index + 1 == path.len();
            // A line goes on down from every 0 edge, because its sibling is still to come.
            let piece = match (is_own_edge, is_one) {
                (true, false) => " |-0-",
                (true, true) => " `-1-",
                (false, false) => " |   ",
                (false, true) => "     ",
            };
            write!(out, "{piece}")?;
        }
        let label = match codebook.leaf_label(visit.node()) {
            Some(symbol) => format!(" {symbol}  {path}"),
            None => String::new(),
        };
        writeln!(out, "({}){}", codebook.unit.show(visit.node().count()), label.trim_end())?;
    }
    Ok(())
}

pub fn dot(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "digraph huffman {{")?;
    // Without this, Graphviz may swap a node's children.
    writeln!(out, "  ordering=out;")?;
    writeln!(out, r#"  node [fontname="monospace"];"#)?;
    for visit in codebook.tree.preorder() {
        let index = visit.index();
        let count = codebook.unit.show(visit.node().count());
        if let Some(symbol) = codebook.leaf_label(visit.node()) {
            let label = format!(r"{}\n{count}\n{}", escape_for_dot(&symbol), visit.path());
            writeln!(out, r#"  n{index} [shape=box, label="{label}"];"#)?;
        }
        if let Some([left, right]) = visit.node().children() {
            writeln!(out, r#"  n{index} [label="{count}"];"#)?;
            writeln!(out, r#"  n{index} -> n{left} [label="0"];"#)?;
            writeln!(out, r#"  n{index} -> n{right} [label="1"];"#)?;
        }
    }
    Ok(writeln!(out, "}}")?)
}

/// Graphviz reads HTML entities in a label, besides its own escapes.
fn escape_for_dot(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
