//! The root at the left, with bit 0 above and bit 1 below.
//!
//! Each leaf has a row of its own. So no two labels ever meet, and a large tree scrolls like a page
//! instead of shrinking.

use std::io::Write;

use anyhow::Result;
use huff::Node;

use super::canvas::{BASELINE, BIT_WIDTH, CHARACTER_WIDTH, Canvas, Frame, MARGIN};
use crate::cli::inspect::codebook::Codebook;

const ROW_HEIGHT: usize = 30;
/// The shortest level part of an edge, which its bit stands on.
const EDGE_WIDTH: usize = 26;
/// The least space between a node's box and its children's.
const BOX_GAP: usize = 6;

pub fn draw(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let frames = lay_out(codebook);
    let mut width = 2 * MARGIN;
    for visit in codebook.tree.preorder() {
        let code_width = CHARACTER_WIDTH + BIT_WIDTH * visit.path().len();
        width = width.max(frames[visit.index()].right() + code_width + MARGIN);
    }
    let height = codebook.leaves() * ROW_HEIGHT + 2 * MARGIN;

    let mut canvas = Canvas::start(width, height, out)?;
    for visit in codebook.tree.preorder() {
        let frame = &frames[visit.index()];
        canvas.node(visit.index(), |canvas| {
            if let Some([upper, lower]) = visit.node().children() {
                // The edges start at the centre of the box, which is then drawn over them.
                draw_edge(frame, &frames[upper], "0", canvas)?;
                draw_edge(frame, &frames[lower], "1", canvas)?;
            } else {
                let centre = frame.right() + CHARACTER_WIDTH + BIT_WIDTH * visit.path().len() / 2;
                canvas.bits("code", centre, frame.top + BASELINE, &visit.path().to_string())?;
            }
            canvas.frame(frame)
        })?;
    }
    canvas.finish()
}

/// By node: where its box goes.
fn lay_out(codebook: &Codebook) -> Vec<Frame> {
    let nodes = codebook.tree.nodes();
    let mut frames: Vec<Frame> = nodes.iter().map(|&node| frame_of(codebook, node)).collect();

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
            frame.top = MARGIN + row * ROW_HEIGHT;
            row += 1;
        }
    }
    // A parent is halfway between its children, which come before it in the list.
    for (index, node) in nodes.iter().enumerate() {
        if let Some([upper, lower]) = node.children() {
            frames[index].top = (frames[upper].top + frames[lower].top) / 2;
        }
    }
    frames
}

fn frame_of(codebook: &Codebook, node: Node) -> Frame {
    let weight = codebook.unit.show(node.count());
    let label = match codebook.leaf_label(node) {
        Some(symbol) => format!("{symbol} : {weight}"),
        None => weight,
    };
    Frame::new(node, vec![label])
}

fn draw_edge(parent: &Frame, child: &Frame, bit: &str, canvas: &mut Canvas<'_>) -> Result<()> {
    canvas.edge(&format!(
        "M{} {}V{}H{}",
        parent.centre(),
        parent.middle(),
        child.middle(),
        child.left
    ))?;
    // A 0 stands above its edge and a 1 hangs below, both clear of the parent.
    let baseline = if child.top < parent.top { child.middle() - 3 } else { child.middle() + 11 };
    canvas.bits("bit", child.left - EDGE_WIDTH / 3, baseline, bit)
}
