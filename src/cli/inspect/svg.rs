//! The tree as an SVG picture.
//!
//! It grows to the right, with one row for each leaf. So no two labels ever meet, and a large tree
//! scrolls like a page instead of shrinking.

use std::io::Write;

use anyhow::Result;

use super::study::{Study, Visit};

const ROW: usize = 30;
const MARGIN: usize = 16;
const BOX_HEIGHT: usize = 22;
/// The width of a character of the 13-pixel monospace font, rounded up.
const CHARACTER: usize = 8;
/// The part of an edge that its bit stands on.
const EDGE: usize = 26;

pub fn draw(study: &Study, out: &mut dyn Write) -> Result<()> {
    let (nodes, counts) = (study.tree.nodes(), study.node_counts());
    let visits: Vec<Visit> = study.preorder().collect();
    let label = |node: usize| match study.leaf(node) {
        Some(leaf) => format!("{leaf} : {}", counts[node]),
        None => counts[node].to_string(),
    };
    let box_width = |node: usize| CHARACTER * label(node).len() + 14;

    // Each node's left edge and middle: parents come first for the one, children for the other.
    let (mut x, mut y, mut rows) = (vec![MARGIN; nodes.len()], vec![0; nodes.len()], 0);
    for &Visit { node, .. } in &visits {
        match nodes[node].children() {
            Some(children) => children.into_iter().for_each(|child| {
                x[child] = x[node] + box_width(node) / 2 + EDGE.max(box_width(node) / 2 + 6)
            }),
            None => (y[node], rows) = (MARGIN + rows * ROW + ROW / 2, rows + 1),
        }
    }
    for (node, [left, right]) in
        nodes.iter().enumerate().filter_map(|(place, node)| Some((place, node.children()?)))
    {
        y[node] = (y[left] + y[right]) / 2;
    }
    let right_edge =
        |visit: &Visit| x[visit.node] + box_width(visit.node) + CHARACTER * (visit.code.len() + 1);
    let (width, height) =
        (visits.iter().map(right_edge).max().unwrap_or(MARGIN) + MARGIN, rows * ROW + 2 * MARGIN);

    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="13">"#
    )?;
    writeln!(
        out,
        "<title>Huffman tree</title>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>"
    )?;
    for Visit { node, code } in &visits {
        let (node, width) = (*node, box_width(*node));
        let (left, middle, centre) = (x[node], y[node], x[node] + width / 2);
        for (bit, child) in nodes[node].children().into_iter().flatten().enumerate() {
            writeln!(
                out,
                r##"<path d="M{centre} {middle}V{}H{}" fill="none" stroke="#667"/>"##,
                y[child], x[child]
            )?;
            let baseline = if bit == 0 { y[child] - 3 } else { y[child] + 11 };
            writeln!(
                out,
                r##"<text x="{}" y="{baseline}" font-size="11" fill="#b3401a">{bit}</text>"##,
                x[child] - 13
            )?;
        }
        let is_leaf = nodes[node].children().is_none();
        let (corner, fill) = if is_leaf { (3, "#dcebfa") } else { (BOX_HEIGHT / 2, "#f1f1f1") };
        let (top, baseline) = (middle - BOX_HEIGHT / 2, middle + 5);
        writeln!(
            out,
            r##"<rect x="{left}" y="{top}" width="{width}" height="{BOX_HEIGHT}" rx="{corner}" fill="{fill}" stroke="#667"/>"##
        )?;
        let text = label(node).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        writeln!(
            out,
            r#"<text x="{centre}" y="{baseline}" text-anchor="middle" xml:space="preserve">{text}</text>"#
        )?;
        if is_leaf {
            writeln!(
                out,
                r##"<text x="{}" y="{baseline}" fill="#b3401a">{code}</text>"##,
                left + width + CHARACTER
            )?;
        }
    }
    Ok(writeln!(out, "</svg>")?)
}
