//! The tree as an SVG picture.
//!
//! It grows to the right, with one row for each leaf. So no two labels ever meet, and a large tree
//! scrolls like a page instead of shrinking. All sizes are in pixels.

use std::io::Write;

use anyhow::Result;
use huff::{Code, Node};
use unicode_width::UnicodeWidthStr;

use super::codebook::Codebook;

const ROW_HEIGHT: usize = 30;
const MARGIN: usize = 16;
const BOX_HEIGHT: usize = 22;
/// Between a label and each side of its box.
const BOX_PADDING: usize = 7;
/// The width of a character of the 13-pixel monospace font, rounded up.
const CHARACTER_WIDTH: usize = 8;
/// From the middle of a line of text down to its baseline.
const BASELINE_DROP: usize = 5;
/// The shortest level part of an edge, which its bit stands on.
const EDGE_WIDTH: usize = 26;
/// The least space between a node's box and its children's.
const BOX_GAP: usize = 6;

const LINE_COLOUR: &str = "#667";
const BIT_COLOUR: &str = "#b3401a";
const LEAF_COLOUR: &str = "#dcebfa";
const INNER_COLOUR: &str = "#f1f1f1";

/// A node's box.
struct Frame {
    label: String,
    left: usize,
    middle: usize,
}

impl Frame {
    fn new(codebook: &Codebook, node: Node) -> Self {
        let label = match codebook.leaf_label(node) {
            Some(symbol) => format!("{symbol} : {}", node.count()),
            None => node.count().to_string(),
        };
        Self { label, left: MARGIN, middle: 0 }
    }

    fn width(&self) -> usize {
        CHARACTER_WIDTH * self.label.width() + 2 * BOX_PADDING
    }

    fn centre(&self) -> usize {
        self.left + self.width() / 2
    }

    fn right(&self) -> usize {
        self.left + self.width()
    }

    fn baseline(&self) -> usize {
        self.middle + BASELINE_DROP
    }
}

/// By node: where its box goes.
fn lay_out(codebook: &Codebook) -> Vec<Frame> {
    let nodes = codebook.tree.nodes();
    let mut frames: Vec<Frame> = nodes.iter().map(|&node| Frame::new(codebook, node)).collect();

    // Preorder meets a parent before its children, and the leaves from top to bottom.
    let mut row = 0;
    for visit in codebook.tree.preorder() {
        let frame = &mut frames[visit.index()];
        if let Some(children) = visit.node().children() {
            let left = (frame.centre() + EDGE_WIDTH).max(frame.right() + BOX_GAP);
            for child in children {
                frames[child].left = left;
            }
        } else {
            frame.middle = MARGIN + row * ROW_HEIGHT + ROW_HEIGHT / 2;
            row += 1;
        }
    }
    // A parent is halfway between its children, which come before it in the list.
    for (index, node) in nodes.iter().enumerate() {
        if let Some([upper, lower]) = node.children() {
            frames[index].middle = (frames[upper].middle + frames[lower].middle) / 2;
        }
    }
    frames
}

pub fn draw(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let frames = lay_out(codebook);
    let mut width = 2 * MARGIN;
    for visit in codebook.tree.preorder() {
        let code_width = CHARACTER_WIDTH * (1 + visit.path().len());
        width = width.max(frames[visit.index()].right() + code_width + MARGIN);
    }
    let height = codebook.leaves() * ROW_HEIGHT + 2 * MARGIN;

    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="13">"#
    )?;
    writeln!(out, "<title>Huffman tree</title>")?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    for visit in codebook.tree.preorder() {
        let frame = &frames[visit.index()];
        if let Some([upper, lower]) = visit.node().children() {
            // The edges start at the centre of the box, which is then drawn over them.
            draw_edge(frame, &frames[upper], 0, out)?;
            draw_edge(frame, &frames[lower], 1, out)?;
            draw_box(frame, BOX_HEIGHT / 2, INNER_COLOUR, out)?;
        } else {
            draw_box(frame, 3, LEAF_COLOUR, out)?;
            draw_code(frame, visit.path(), out)?;
        }
    }
    Ok(writeln!(out, "</svg>")?)
}

fn draw_edge(parent: &Frame, child: &Frame, bit: u8, out: &mut dyn Write) -> Result<()> {
    let path = format!("M{} {}V{}H{}", parent.centre(), parent.middle, child.middle, child.left);
    writeln!(out, r#"<path d="{path}" fill="none" stroke="{LINE_COLOUR}"/>"#)?;
    // A 0 stands above its edge and a 1 hangs below, both clear of the parent.
    let x = child.left - EDGE_WIDTH / 2;
    let y = if bit == 0 { child.middle - 3 } else { child.middle + 11 };
    Ok(writeln!(out, r#"<text x="{x}" y="{y}" font-size="11" fill="{BIT_COLOUR}">{bit}</text>"#)?)
}

fn draw_box(frame: &Frame, corner_radius: usize, colour: &str, out: &mut dyn Write) -> Result<()> {
    writeln!(
        out,
        r#"<rect x="{x}" y="{y}" width="{width}" height="{BOX_HEIGHT}" rx="{corner_radius}" fill="{colour}" stroke="{LINE_COLOUR}"/>"#,
        x = frame.left,
        y = frame.middle - BOX_HEIGHT / 2,
        width = frame.width(),
    )?;
    Ok(writeln!(
        out,
        r#"<text x="{x}" y="{y}" text-anchor="middle" xml:space="preserve">{text}</text>"#,
        x = frame.centre(),
        y = frame.baseline(),
        text = frame.label.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"),
    )?)
}

fn draw_code(leaf: &Frame, code: Code, out: &mut dyn Write) -> Result<()> {
    let x = leaf.right() + CHARACTER_WIDTH;
    let y = leaf.baseline();
    Ok(writeln!(out, r#"<text x="{x}" y="{y}" fill="{BIT_COLOUR}">{code}</text>"#)?)
}
