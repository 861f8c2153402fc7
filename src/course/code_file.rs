//! The `.code` file that goes with the bits of the `uw` formats.

use std::fmt::Write;

use super::detect::without_byte_order_mark;
use super::format::Format;
use super::preamble::require_distinct_symbols;
use crate::error::{Error, Result};
use crate::tree::{END_SYMBOL, Shape, Tree};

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
/// let options = Options::default().format(code.format()).tree(code.tree().clone());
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
        let text = String::from_utf8_lossy(without_byte_order_mark(file));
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
                tree = Tree::from_symbol_codes(&codes).map_err(|error| {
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
    /// otherwise [`Format::UwPad`]. [`Self::formats_of`] looks at the bits too.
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
    require_distinct_symbols(tree)?;
    let mut text = String::new();
    for visit in tree.preorder() {
        if let Some(symbol) = visit.node().symbol() {
            writeln!(text, "{symbol}\n{}", visit.path()).expect("a String takes any text");
        }
    }
    Ok(text)
}
