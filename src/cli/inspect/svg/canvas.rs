//! The shapes that both layouts are drawn with.

use std::io::Write;

use anyhow::Result;
use huff::Node;
use quick_xml::escape::partial_escape;
use unicode_width::UnicodeWidthStr;

pub const MARGIN: usize = 16;
/// Of a box with one line of text.
pub const BOX_HEIGHT: usize = 22;
/// Each further line adds this.
pub const LINE_HEIGHT: usize = 16;
/// The width of a character of the 13-pixel monospace font, rounded up.
pub const CHARACTER_WIDTH: usize = 8;
/// The same for the 11-pixel font of the bits.
pub const BIT_WIDTH: usize = 7;
/// Between a label and each side of its box.
const BOX_PADDING: usize = 7;
/// From the top of a box down to the baseline of its first line.
pub const BASELINE: usize = 16;

const LINE_COLOUR: &str = "#667";
const BIT_COLOUR: &str = "#b3401a";
const LEAF_COLOUR: &str = "#dcebfa";
const INNER_COLOUR: &str = "#f1f1f1";

/// A node's box.
pub struct Frame {
    lines: Vec<String>,
    is_leaf: bool,
    pub left: usize,
    pub top: usize,
}

impl Frame {
    pub fn new(node: Node, lines: Vec<String>) -> Self {
        Self { lines, is_leaf: node.children().is_none(), left: MARGIN, top: MARGIN }
    }

    pub fn width(&self) -> usize {
        let longest = self.lines.iter().map(|line| line.width()).max().unwrap_or(0);
        CHARACTER_WIDTH * longest + 2 * BOX_PADDING
    }

    pub fn height(&self) -> usize {
        BOX_HEIGHT + LINE_HEIGHT * (self.lines.len() - 1)
    }

    pub fn centre(&self) -> usize {
        self.left + self.width() / 2
    }

    pub fn right(&self) -> usize {
        self.left + self.width()
    }

    pub fn middle(&self) -> usize {
        self.top + self.height() / 2
    }
}

pub struct Canvas<'a> {
    out: &'a mut dyn Write,
}

impl<'a> Canvas<'a> {
    pub fn start(width: usize, height: usize, out: &'a mut dyn Write) -> Result<Self> {
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="13" text-anchor="middle">"#
        )?;
        writeln!(out, "<title>Huffman tree</title>")?;
        writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        Ok(Self { out })
    }

    /// Groups a node's shapes: its box, and its edges or its code. The page of `--html` finds them by
    /// the node's index, and puts the trees of each step together from them.
    pub fn node(&mut self, index: usize, draw: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        writeln!(self.out, r#"<g data-node="{index}">"#)?;
        draw(self)?;
        Ok(writeln!(self.out, "</g>")?)
    }

    pub fn edge(&mut self, path: &str) -> Result<()> {
        Ok(writeln!(self.out, r#"<path d="{path}" fill="none" stroke="{LINE_COLOUR}"/>"#)?)
    }

    /// An edge's bit, or a leaf's code. `class` says which.
    pub fn bits(&mut self, class: &str, centre: usize, baseline: usize, bits: &str) -> Result<()> {
        let style = format!(r#"class="{class}" font-size="11" fill="{BIT_COLOUR}""#);
        Ok(writeln!(self.out, r#"<text x="{centre}" y="{baseline}" {style}>{bits}</text>"#)?)
    }

    pub fn frame(&mut self, frame: &Frame) -> Result<()> {
        writeln!(
            self.out,
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}" fill="{colour}" stroke="{LINE_COLOUR}"/>"#,
            x = frame.left,
            y = frame.top,
            width = frame.width(),
            height = frame.height(),
            radius = if frame.is_leaf { 3 } else { BOX_HEIGHT / 2 },
            colour = if frame.is_leaf { LEAF_COLOUR } else { INNER_COLOUR },
        )?;
        for (index, line) in frame.lines.iter().enumerate() {
            writeln!(
                self.out,
                r#"<text x="{x}" y="{y}" xml:space="preserve">{text}</text>"#,
                x = frame.centre(),
                y = frame.top + BASELINE + index * LINE_HEIGHT,
                text = partial_escape(line.as_str()),
            )?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        Ok(writeln!(self.out, "</svg>")?)
    }
}
