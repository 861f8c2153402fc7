//! A tree in preorder: an inner node is the bit 0 and then its two subtrees, and a leaf is the bit 1
//! and then its symbol. Several courses store their tree so, with other fields around it.
//!
//! ```text
//! 0   1 01100010   0   1 01100011   1 01100001     for aaabbbbcc
//!     b                c            a
//! ```

use super::bit_string::{BitString, Fields};
use crate::error::{Error, Result, Symbol};
use crate::tree::{END_SYMBOL, MAX_DEPTH, Shape, Tree};

/// How a leaf holds its symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Symbols {
    Bytes,
    /// Each byte is spelled from its lowest bit up.
    ReversedBytes,
    /// Nine bits, so that the end symbol fits. The tree must have it.
    BytesAndEnd,
}

impl Symbols {
    fn width(self) -> usize {
        match self {
            Self::Bytes | Self::ReversedBytes => 8,
            Self::BytesAndEnd => 9,
        }
    }

    /// From a symbol to its field in the file, and just so back again.
    fn convert(self, number: u32) -> u32 {
        match self {
            Self::Bytes | Self::BytesAndEnd => number,
            Self::ReversedBytes => u32::from((number as u8).reverse_bits()),
        }
    }
}

pub(super) fn write(tree: &Tree, symbols: Symbols) -> Result<BitString> {
    // Only a table that was given can fail these checks.
    super::require_distinct_symbols(tree)?;
    let mut bits = BitString::default();
    for visit in tree.preorder() {
        let is_leaf = visit.node().children().is_none();
        bits.push(is_leaf);
        if is_leaf {
            let cause = "the table leaves a path unused, which a preorder tree cannot store";
            let symbol = visit.node().symbol().ok_or_else(|| Error::invalid(cause))?;
            bits.push_number(symbols.convert(symbol as u32), symbols.width());
        }
    }
    Ok(bits)
}

pub(super) fn parse(fields: &mut Fields<'_>, symbols: Symbols) -> Result<Tree> {
    let start = fields.offset();
    let mut parser = Parser { symbols, tree: Tree::empty(), has_leaf: [false; 257] };
    parser.subtree(fields, 0)?;
    if symbols == Symbols::BytesAndEnd && !parser.has_leaf[END_SYMBOL as usize] {
        return Err(Error::invalid("the tree has no leaf for the end symbol, 256").at(start));
    }
    Ok(parser.tree)
}

struct Parser {
    symbols: Symbols,
    tree: Tree,
    /// By symbol. No symbol may have two leaves, which bounds the size of the tree.
    has_leaf: [bool; 257],
}

impl Parser {
    /// Adds the subtree that comes next, and returns the index of its root.
    fn subtree(&mut self, fields: &mut Fields<'_>, depth: usize) -> Result<u32> {
        let offset = fields.offset();
        if depth > MAX_DEPTH {
            let cause = format!("the tree is too deep: a code has over {MAX_DEPTH} bits");
            return Err(Error::invalid(cause).at(offset));
        }
        if fields.number(1, "its tree")? == 0 {
            let left = self.subtree(fields, depth + 1)?;
            let right = self.subtree(fields, depth + 1)?;
            return Ok(self.tree.add(Shape::Inner([left, right])));
        }
        let symbol = self.symbols.convert(fields.number(self.symbols.width(), "its tree")?);
        self.note_leaf(symbol).map_err(|error| error.at(offset))?;
        Ok(self.tree.add(Shape::Leaf(symbol)))
    }

    fn note_leaf(&mut self, symbol: u32) -> Result<()> {
        let Some(has_leaf) = self.has_leaf.get_mut(symbol as usize) else {
            let cause = format!("the tree has the symbol {symbol}, and the largest is 256");
            return Err(Error::invalid(cause));
        };
        if std::mem::replace(has_leaf, true) {
            let cause = format!("the tree has a repeated symbol: {}", Symbol(symbol));
            return Err(Error::invalid(cause));
        }
        Ok(())
    }
}
