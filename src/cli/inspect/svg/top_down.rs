//! The root at the top, with bit 0 to the left and bit 1 to the right.
//!
//! Each leaf has a column of its own, and a parent stands halfway between its children. So a
//! subtree keeps to the columns of its leaves, and nothing in it meets another.

use std::io::Write;

use anyhow::Result;
use huff::Node;

use super::canvas::{BIT_WIDTH, BOX_HEIGHT, Canvas, Frame, LINE_HEIGHT, MARGIN};
use crate::cli::inspect::codebook::Codebook;

const LEVEL_HEIGHT: usize = 62;
const COLUMN_GAP: usize = 12;
/// From the bottom of a leaf's box to the baseline of its code.
const CODE_DROP: usize = 14;
/// How far a bit stands from the middle of its edge, outwards and upwards.
const BIT_SHIFT: usize = 8;
const BIT_LIFT: usize = 2;

pub struct Placement<'a> {
    codebook: &'a Codebook,
    /// By node.
    frames: Vec<Frame>,
    pub width: usize,
    height: usize,
}

impl<'a> Placement<'a> {
    pub fn new(codebook: &'a Codebook) -> Self {
        let nodes = codebook.tree.nodes();
        let mut frames: Vec<Frame> = nodes.iter().map(|&node| frame_of(codebook, node)).collect();

        // Preorder meets the leaves from left to right.
        let mut next_column = MARGIN;
        let mut lowest_top = MARGIN;
        for visit in codebook.tree.preorder() {
            let frame = &mut frames[visit.index()];
            frame.top = MARGIN + LEVEL_HEIGHT * visit.path().len();
            lowest_top = lowest_top.max(frame.top);
            if visit.node().children().is_none() {
                let column_width = frame.width().max(BIT_WIDTH * visit.path().len());
                frame.left = next_column + (column_width - frame.width()) / 2;
                next_column += column_width + COLUMN_GAP;
            }
        }
        // Children come before their parent in the list.
        for (index, node) in nodes.iter().enumerate() {
            if let Some([left, right]) = node.children() {
                let centre = (frames[left].centre() + frames[right].centre()) / 2;
                frames[index].left = centre.saturating_sub(frames[index].width() / 2);
            }
        }
        let width = next_column - COLUMN_GAP + MARGIN;
        let height = lowest_top + BOX_HEIGHT + LINE_HEIGHT + CODE_DROP + MARGIN;
        Self { codebook, frames, width, height }
    }

    pub fn draw(&self, out: &mut dyn Write) -> Result<()> {
        let mut canvas = Canvas::start(self.width, self.height, out)?;
        for visit in self.codebook.tree.preorder() {
            let frame = &self.frames[visit.index()];
            canvas.node(visit.index(), |canvas| {
                if let Some([left, right]) = visit.node().children() {
                    // The edges start at the centre of the box, which is then drawn over them.
                    draw_edge(frame, &self.frames[left], "0", canvas)?;
                    draw_edge(frame, &self.frames[right], "1", canvas)?;
                } else {
                    let baseline = frame.top + frame.height() + CODE_DROP;
                    canvas.bits("code", frame.centre(), baseline, &visit.path().to_string())?;
                }
                canvas.frame(frame)
            })?;
        }
        canvas.finish()
    }
}

/// A leaf has its symbol above its weight, which keeps its column narrow.
fn frame_of(codebook: &Codebook, node: Node) -> Frame {
    let weight = codebook.unit.show(node.count());
    Frame::new(node, codebook.leaf_label(node).into_iter().chain([weight]).collect())
}

fn draw_edge(parent: &Frame, child: &Frame, bit: &str, canvas: &mut Canvas<'_>) -> Result<()> {
    canvas.edge(&format!(
        "M{} {}L{} {}",
        parent.centre(),
        parent.middle(),
        child.centre(),
        child.top
    ))?;
    let x = (parent.centre() + child.centre()) / 2;
    let y = (parent.middle() + child.top) / 2;
    let outwards = if child.centre() < parent.centre() { x - BIT_SHIFT } else { x + BIT_SHIFT };
    canvas.bits("bit", outwards, y - BIT_LIFT, bit)
}
