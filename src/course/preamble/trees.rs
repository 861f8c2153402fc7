//! A tree in preorder: an inner node is the bit 0 and then its two subtrees, and a leaf is the bit 1
//! and then its symbol. Several courses store their tree so, with other fields around it.
//!
//! ```text
//! 0   1 01100010   0   1 01100011   1 01100001     for aaabbbbcc
//!     b                c            a
//! ```

use super::{DUKE_MAGIC, Fields, OTHER_DUKE_MAGIC, Preamble, UT_TREE_MAGIC, padding_after};
use crate::bit_writer::BitWriter;
use crate::course::format::Dialect;
use crate::error::{Error, Result, Symbol};
use crate::tree::{END_SYMBOL, MAX_DEPTH, Shape, Tree};

pub(in crate::course) const PURDUE_SIZES_LEN: usize = 3 * size_of::<u64>();
/// 256 leaves of 9 bits, and 255 inner nodes of 1.
const MAX_PURDUE_TREE_LEN: u64 = 320;

/// How a leaf holds its symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Symbols {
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

fn write_tree(tree: &Tree, symbols: Symbols) -> Result<BitWriter> {
    // Only a table that was given can fail these checks.
    tree.require_distinct_symbols()?;
    let mut bits = BitWriter::new();
    for visit in tree.preorder() {
        let is_leaf = visit.node().children().is_none();
        bits.put_bit(is_leaf);
        if is_leaf {
            let cause = "the table leaves a path unused, which a preorder tree cannot store";
            let symbol = visit.node().symbol().ok_or_else(|| Error::invalid(cause))?;
            bits.put_number(symbols.convert(symbol as u32), symbols.width());
        }
    }
    Ok(bits)
}

fn parse_tree(fields: &mut Fields<'_>, symbols: Symbols) -> Result<Tree> {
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

/// The tree, then the original's size. Nothing is aligned, and an empty original has neither.
pub(super) fn write_with_size(tree: &Tree, size: u32) -> Result<BitWriter> {
    if size == 0 {
        return Ok(BitWriter::new());
    }
    let mut bits = write_tree(tree, Symbols::Bytes)?;
    bits.put_number(size, 32);
    Ok(bits)
}

pub(super) fn parse_with_size(head: &[u8]) -> Result<Preamble> {
    if head.is_empty() {
        return Ok(Preamble::of_tree(Tree::empty(), 0, 0));
    }
    let mut fields = Fields::new(head, 0);
    let tree = parse_tree(&mut fields, Symbols::Bytes)?;
    let size = fields.number(32, "its size")?;
    Ok(Preamble::of_tree(tree, size.into(), fields.position))
}

/// A magic number, then the tree with the end symbol.
pub(super) fn write_duke(tree: &Tree, dialect: Option<Dialect>) -> Result<BitWriter> {
    let magic = if dialect == Some(Dialect::Magic8200) { OTHER_DUKE_MAGIC } else { DUKE_MAGIC };
    let mut bits = BitWriter::from(magic.to_vec());
    bits.append(&mut write_tree(tree, Symbols::BytesAndEnd)?);
    Ok(bits)
}

pub(super) fn parse_duke(head: &[u8]) -> Result<Preamble> {
    let magic = if head.starts_with(&OTHER_DUKE_MAGIC) { OTHER_DUKE_MAGIC } else { DUKE_MAGIC };
    let mut fields = Fields::after_magic(head, &magic)?;
    let tree = parse_tree(&mut fields, Symbols::BytesAndEnd)?;
    Ok(Preamble::of_tree(tree, 0, fields.position))
}

/// UT Austin's: a magic number, the tree's length in bits, then the tree with the end symbol.
pub(super) fn write_ut(tree: &Tree) -> Result<BitWriter> {
    let mut tree_bits = write_tree(tree, Symbols::BytesAndEnd)?;
    let mut bits = BitWriter::from(UT_TREE_MAGIC.to_vec());
    bits.put_number(tree_bits.len() as u32, 32);
    bits.append(&mut tree_bits);
    Ok(bits)
}

pub(super) fn parse_ut(head: &[u8]) -> Result<Preamble> {
    let mut fields = Fields::after_magic(head, &UT_TREE_MAGIC)?;
    let stated = fields.number(32, "its tree's length")?;
    let start = fields.position;
    let tree = parse_tree(&mut fields, Symbols::BytesAndEnd)?;
    let found = fields.position - start;
    if found != stated as usize {
        let cause = format!("the tree's length is given as {stated} bits, but it has {found}");
        return Err(Error::invalid(cause).at(UT_TREE_MAGIC.len() as u64));
    }
    Ok(Preamble::of_tree(tree, 0, fields.position))
}

/// Purdue's preamble has these, in bytes, each in 64 bits and little-endian. The tree follows, padded to
/// a whole byte. It fills each byte from the lowest bit up, as the codes do.
struct Sizes {
    file: u64,
    tree: u64,
    original: u64,
}

impl Sizes {
    fn read(head: &[u8]) -> Option<Self> {
        let &[file, tree, original] = head.as_chunks().0.first_chunk()?;
        Some(Self {
            file: u64::from_le_bytes(file),
            tree: u64::from_le_bytes(tree),
            original: u64::from_le_bytes(original),
        })
    }
}

/// The format has no magic number, but few files start with sizes that go together.
pub(in crate::course) fn has_purdue_sizes(head: &[u8]) -> bool {
    Sizes::read(head).is_some_and(|sizes| match sizes.tree {
        0 => sizes.file == PURDUE_SIZES_LEN as u64,
        1..=MAX_PURDUE_TREE_LEN => sizes.file >= PURDUE_SIZES_LEN as u64 + sizes.tree,
        _ => false,
    })
}

/// The original has `size` bytes, whose codes take `code_bits`.
pub(super) fn write_purdue(tree: &Tree, size: u64, code_bits: u128) -> Result<Vec<u8>> {
    let mut bits =
        if size == 0 { BitWriter::new() } else { write_tree(tree, Symbols::ReversedBytes)? };
    bits.put_number(0, padding_after(bits.len() as u128).into());
    let tree_bytes = reversed(bits.take_bytes());
    let file_len = (PURDUE_SIZES_LEN + tree_bytes.len()) as u128 + code_bits.div_ceil(8);
    let file_len = u64::try_from(file_len)
        .map_err(|_| Error::invalid("the file's size does not fit its 64 bits"))?;
    let sizes = [file_len, tree_bytes.len() as u64, size].map(u64::to_le_bytes);
    Ok([sizes.as_flattened(), &tree_bytes].concat())
}

pub(super) fn parse_purdue(head: &[u8]) -> Result<Preamble> {
    let Some(sizes) = Sizes::read(head) else {
        let cause = format!("the file is cut: its three sizes take {PURDUE_SIZES_LEN} bytes");
        return Err(Error::invalid(cause).at(head.len() as u64));
    };
    let high_first = reversed(head);
    let mut fields = Fields::new(&high_first, PURDUE_SIZES_LEN);
    let tree = match (sizes.tree, sizes.original) {
        (0, 0) => Tree::empty(),
        (0, size) => {
            return Err(Error::invalid(format!("the tree is empty, but the size is {size}")).at(8));
        }
        _ => parse_tree(&mut fields, Symbols::ReversedBytes)?,
    };
    let len = fields.position.div_ceil(8);
    let found = (len - PURDUE_SIZES_LEN) as u64;
    if found != sizes.tree {
        let cause = format!("the tree's size is given as {} bytes, but it has {found}", sizes.tree);
        return Err(Error::invalid(cause).at(8));
    }
    Ok(Preamble { file_len: Some(sizes.file), ..Preamble::of_tree(tree, sizes.original, 8 * len) })
}

/// The same bytes, each filled from its other end.
fn reversed(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| byte.reverse_bits()).collect()
}
