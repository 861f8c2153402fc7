//! Pictures of the tree: in ASCII, for Graphviz, and in SVG.

use std::io::Write;

use anyhow::Result;
use huff::Tree;
use quick_xml::escape::partial_escape;
use unicode_width::UnicodeWidthStr;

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

// All sizes of the SVG picture are in pixels.

/// A wider picture would be shrunk to fit a screen or a page, until its text is too small.
const MAX_TOP_DOWN_WIDTH: usize = 1600;
const MARGIN: usize = 16;
/// The height of a box with one line of text, and what each further line adds.
const BOX_HEIGHT: usize = 22;
const LINE_HEIGHT: usize = 16;
/// The width of a character, rounded up: in the 13-pixel font of labels, and the 11-pixel one of bits.
const CHARACTER_WIDTH: usize = 8;
const BIT_WIDTH: usize = 7;
/// From the top down: the distance between levels, the gap between leaves, and the room for a code.
const LEVEL_HEIGHT: usize = 62;
const COLUMN_GAP: usize = 12;
const CODE_HEIGHT: usize = 14;
/// Sideways: the distance between leaves, and the shortest level part of an edge.
const ROW_HEIGHT: usize = 30;
const EDGE_WIDTH: usize = 26;

/// A node's box, with the lines of its label.
struct Frame {
    lines: Vec<String>,
    left: usize,
    top: usize,
    width: usize,
    height: usize,
}

impl Frame {
    fn new(lines: Vec<String>) -> Self {
        let longest = lines.iter().map(|line| line.width()).max().unwrap_or(0);
        let height = BOX_HEIGHT + LINE_HEIGHT * (lines.len() - 1);
        Self { lines, left: MARGIN, top: MARGIN, width: CHARACTER_WIDTH * longest + 14, height }
    }

    fn centre(&self) -> (usize, usize) {
        (self.left + self.width / 2, self.top + self.height / 2)
    }
}

/// Draws the tree from the top down, as in a textbook, or sideways if that would be too wide to read.
pub fn svg(codebook: &Codebook, out: &mut dyn Write) -> Result<()> {
    let tree = &codebook.tree;
    let mut frames = boxes(codebook, false);
    let (mut width, mut height) = place_top_down(tree, &mut frames);
    let is_sideways = width > MAX_TOP_DOWN_WIDTH;
    if is_sideways {
        frames = boxes(codebook, true);
        (width, height) = place_sideways(tree, &mut frames);
    }
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="13" text-anchor="middle">"#
    )?;
    writeln!(out, r#"<title>Huffman tree</title><rect width="100%" height="100%" fill="white"/>"#)?;
    for visit in tree.preorder() {
        let frame = &frames[visit.index()];
        // An edge starts at the centre of the box, which is then drawn over it.
        for (bit, child) in visit.node().children().into_iter().flatten().enumerate() {
            draw_edge(frame, &frames[child], bit, is_sideways, out)?;
        }
        let code = visit.node().children().is_none().then(|| visit.path().to_string());
        draw_box(frame, code, is_sideways, out)?;
    }
    Ok(writeln!(out, "</svg>")?)
}

/// A box for each node. From the top down, a symbol above its weight keeps a leaf narrow.
fn boxes(codebook: &Codebook, is_sideways: bool) -> Vec<Frame> {
    let frames = codebook.tree.nodes().iter().map(|&node| {
        let weight = codebook.unit.show(node.count());
        Frame::new(match codebook.leaf_label(node) {
            None => vec![weight],
            Some(symbol) if !is_sideways => vec![symbol, weight],
            Some(symbol) if symbol.is_ascii() => vec![format!("{symbol} : {weight}")],
            // Without the left-to-right mark, a Hebrew letter would change places with its weight.
            Some(symbol) => vec![format!("{symbol}\u{200e} : {weight}")],
        })
    });
    frames.collect()
}

/// Puts the root at the top and bit 0 to the left, and returns the picture's size. Each leaf has a
/// column of its own, and a parent stands halfway between its children, so no two subtrees meet.
fn place_top_down(tree: &Tree, frames: &mut [Frame]) -> (usize, usize) {
    let (mut next_column, mut lowest_top) = (MARGIN, MARGIN);
    // Preorder meets the leaves from left to right.
    for visit in tree.preorder() {
        let frame = &mut frames[visit.index()];
        frame.top = MARGIN + LEVEL_HEIGHT * visit.path().len();
        lowest_top = lowest_top.max(frame.top);
        if visit.node().children().is_none() {
            let column_width = frame.width.max(BIT_WIDTH * visit.path().len());
            frame.left = next_column + (column_width - frame.width) / 2;
            next_column += column_width + COLUMN_GAP;
        }
    }
    // Children come before their parent in the list.
    for (index, node) in tree.nodes().iter().enumerate() {
        if let Some([left, right]) = node.children() {
            let centre = (frames[left].centre().0 + frames[right].centre().0) / 2;
            frames[index].left = centre.saturating_sub(frames[index].width / 2);
        }
    }
    let leaf_height = BOX_HEIGHT + LINE_HEIGHT + CODE_HEIGHT;
    (next_column - COLUMN_GAP + MARGIN, lowest_top + leaf_height + MARGIN)
}

/// Puts the root at the left and bit 0 above, and returns the picture's size. Each leaf has a row of
/// its own, so a large tree scrolls like a page instead of shrinking.
fn place_sideways(tree: &Tree, frames: &mut [Frame]) -> (usize, usize) {
    let (mut next_row, mut right) = (MARGIN, MARGIN);
    for visit in tree.preorder() {
        let frame = &mut frames[visit.index()];
        let end = frame.left + frame.width;
        right = right.max(end + CHARACTER_WIDTH + BIT_WIDTH * visit.path().len());
        if let Some(children) = visit.node().children() {
            let left = (frame.centre().0 + EDGE_WIDTH).max(end + COLUMN_GAP / 2);
            children.iter().for_each(|&child| frames[child].left = left);
        } else {
            frame.top = next_row;
            next_row += ROW_HEIGHT;
        }
    }
    for (index, node) in tree.nodes().iter().enumerate() {
        if let Some([upper, lower]) = node.children() {
            frames[index].top = (frames[upper].top + frames[lower].top) / 2;
        }
    }
    (right + MARGIN, next_row + MARGIN)
}

fn draw_edge(
    parent: &Frame,
    child: &Frame,
    bit: usize,
    is_sideways: bool,
    out: &mut dyn Write,
) -> Result<()> {
    let ((x, y), (child_x, child_y)) = (parent.centre(), child.centre());
    // The bit stands on the outer side of its edge, clear of the parent.
    let (path, bit_x, bit_y) = if is_sideways {
        let baseline = [child_y - 3, child_y + 11][bit];
        (format!("V{child_y}H{}", child.left), child.left - EDGE_WIDTH / 3, baseline)
    } else {
        let halfway = (x + child_x) / 2;
        let baseline = (y + child.top) / 2 - 2;
        (format!("L{child_x} {}", child.top), [halfway - 8, halfway + 8][bit], baseline)
    };
    writeln!(out, r##"<path d="M{x} {y}{path}" fill="none" stroke="#667"/>"##)?;
    draw_bits(bit_x, bit_y, &bit.to_string(), out)
}

/// A box is one group with its label, and a leaf's with its code too. Printing keeps a group whole.
fn draw_box(
    frame: &Frame,
    code: Option<String>,
    is_sideways: bool,
    out: &mut dyn Write,
) -> Result<()> {
    let &Frame { left, top, width, height, .. } = frame;
    let (radius, colour) = if code.is_some() { (3, "#dcebfa") } else { (11, "#f1f1f1") };
    writeln!(
        out,
        r##"<g><rect x="{left}" y="{top}" width="{width}" height="{height}" rx="{radius}" fill="{colour}" stroke="#667"/>"##
    )?;
    let (x, _) = frame.centre();
    for (number, line) in (1..).zip(&frame.lines) {
        let (y, text) = (top + number * LINE_HEIGHT, partial_escape(line.as_str()));
        writeln!(out, r#"<text x="{x}" y="{y}" xml:space="preserve">{text}</text>"#)?;
    }
    match code {
        Some(code) if is_sideways => {
            let x = left + width + CHARACTER_WIDTH + BIT_WIDTH * code.len() / 2;
            draw_bits(x, top + LINE_HEIGHT, &code, out)?;
        }
        Some(code) => draw_bits(x, top + height + CODE_HEIGHT, &code, out)?,
        None => {}
    }
    Ok(writeln!(out, "</g>")?)
}

fn draw_bits(x: usize, y: usize, bits: &str, out: &mut dyn Write) -> Result<()> {
    Ok(writeln!(out, r##"<text x="{x}" y="{y}" font-size="11" fill="#b3401a">{bits}</text>"##)?)
}
