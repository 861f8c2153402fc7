//! The `.code` file that goes with the bits of the `uw` formats.

use std::fmt::Write;

use super::format::Format;
use crate::code_table::CodeTable;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::header::without_byte_order_mark;
use crate::tree::{Constraints, END_SYMBOL, Shape, Ties, Tree};

/// A code as text: for each leaf from the left, a line with its symbol's number and a line with its
/// code. [`encode_with_code_file`](super::encode_with_code_file) writes one.
///
/// ```
/// use huff::course::{self, CodeFile, Format, Options};
/// use std::io::Cursor;
///
/// let code = CodeFile::parse(b"98\n0\n97\n1\n")?;
/// assert_eq!(code.format(), Format::UwPad);
///
/// let options = Options::default().code_file(&code);
/// let mut decoded = Vec::new();
/// course::decode(Cursor::new([5, 0b011]), &mut decoded, &options)?;
/// assert_eq!(decoded, b"aab");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CodeFile {
    tree: Tree,
}

impl CodeFile {
    /// Parses a whole file, whose lines end in LF or CRLF.
    ///
    /// # Errors
    ///
    /// A line is malformed, a symbol is repeated, a code is over 255 bits, or one code starts
    /// another.
    pub fn parse(file: &[u8]) -> Result<Self> {
        let (text, ..) = encoding_rs::UTF_8.decode(file);
        let mut lines = text.trim_end().lines().map(str::trim);
        let mut codes = Vec::new();
        while let Some(number) = lines.next() {
            let symbol = number.parse().ok().filter(|&symbol| symbol <= END_SYMBOL);
            let cause = "expected a symbol's number, from 0 to 256";
            let symbol = symbol.ok_or_else(|| in_line(2 * codes.len() + 1, cause))?;
            codes.push((symbol, lines.next().unwrap_or("")));
        }

        let mut tree = Tree::empty();
        match codes[..] {
            [] => {}
            // The only leaf of a tree has the empty code.
            [(symbol, "")] => _ = tree.add(Shape::Leaf(symbol)),
            _ => {
                tree = Tree::from_numbered_codes(codes.iter().copied()).map_err(|error| {
                    let entry = error.offset().unwrap_or(0) as usize;
                    in_line(2 * entry + 2, error.reason())
                })?;
            }
        }
        Ok(Self { tree })
    }

    /// Whether a file starts as a `.code` file does, and as no other table: with one number on a line,
    /// and then a line with nothing but bits.
    pub(crate) fn starts_like_one(head: &[u8]) -> bool {
        let text = without_byte_order_mark(head);
        let mut lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        let (Some(number), Some(code)) = (lines.next(), lines.next()) else {
            return false;
        };
        // Only the end symbol can stand alone, with the empty code.
        let is_code = code.iter().all(|digit| matches!(digit, b'0' | b'1'))
            && (!code.is_empty() || number == b"256");
        !number.is_empty() && number.iter().all(u8::is_ascii_digit) && is_code
    }

    /// The usual format of the bits: [`Format::UwEof`] if the code has the end symbol, and
    /// otherwise [`Format::UwPad`].
    pub fn format(&self) -> Format {
        if self.tree.has_end_symbol() { Format::UwEof } else { Format::UwPad }
    }

    /// The code. The end symbol is the symbol 256.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }
}

fn in_line(number: usize, cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("line {number}: {cause}"))
}

pub(super) fn write(tree: &Tree) -> Result<String> {
    tree.require_distinct_symbols()?;
    let mut text = String::new();
    for visit in tree.preorder() {
        if let Some(symbol) = visit.node().symbol() {
            writeln!(text, "{symbol}\n{}", visit.path()).expect("a String takes any text");
        }
    }
    Ok(text)
}

/// With fewer leaves, a code may well be written by hand, and not made by merging.
const FEWEST_TO_MERGE: usize = 5;

/// Whether a program could have made this code for a text with these counts.
///
/// Almost any bits decode under any code, so it is only this that shows a cut file, the wrong order
/// of bits, or another text's code. The text must use every leaf, and the code must be optimal for it.
/// Noise comes close to that too, as it gives a code of `n` bits a share of `2^-n`. But a tree that
/// Huffman's algorithm built also has Gallager's sibling property: its nodes can be listed from the
/// lightest up, with each next to its sibling, and the first of each pair on the same side.
pub(super) fn is_code_of(tree: &Tree, counts: &Counts) -> bool {
    let tree = tree.with_counts(counts);
    let mut weights = tree.weights();
    let leaves = weights.len();
    weights.retain(|&(_, count)| count > 0);
    let huffman = Tree::build(weights.iter().copied(), Ties::Ascii);
    if weights.len() < 2 {
        return leaves == weights.len()
            || CodeTable::new(&tree) == CodeTable::new(&huffman.with_two_leaves());
    }
    if weights.len() < leaves {
        return false;
    }
    let canonical = Constraints { is_canonical: true, max_length: None }.apply(tree.clone());
    if CodeTable::new(&canonical) == CodeTable::new(&tree) {
        let limit = Constraints { is_canonical: true, max_length: tree.depths().into_iter().max() };
        return limit.apply(huffman).bits() == tree.bits();
    }
    if leaves < FEWEST_TO_MERGE {
        return huffman.bits() == tree.bits();
    }
    let children = tree.nodes().iter().filter_map(|node| node.children());
    let mut pairs: Vec<[u64; 2]> =
        children.map(|pair| pair.map(|child| tree.nodes()[child].count())).collect();
    if pairs.iter().any(|[left, right]| left > right) {
        pairs.iter_mut().for_each(|pair| pair.reverse());
    }
    pairs.sort_unstable();
    pairs.as_flattened().is_sorted()
}
