//! What comes before the bits. Each way to store a code has a file here.

mod bit_string;
mod preorder;

pub(super) mod count_line;
pub(super) mod duke;
mod huf;
pub(super) mod pairs;
pub(super) mod purdue;
mod tree_and_size;
pub(super) mod ut;

use super::dialect::Dialect;
use super::end::{End, padding};
use crate::code_table::CodeTable;
use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::tree::Tree;
use bit_string::BitString;

/// What a course file holds before its bits: counts or a tree, and perhaps a size.
///
/// ```
/// let preamble = huff::course::Preamble::read(&b"97 3 98 1\n1110"[..])?;
/// assert_eq!((preamble.size(), preamble.bits_start()), (4, 10));
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Preamble {
    counts: Option<Counts>,
    tree: Tree,
    size: u64,
    /// The preamble's own length. It may end in the middle of a byte.
    pub(super) len_in_bits: usize,
    /// The length of the whole file, if that is stored.
    pub(super) file_len: Option<u64>,
    /// Whether a count line ends in a space, as that of the NUL dialect does.
    pub(super) ends_in_space: bool,
    /// An oddity that did not stop the parsing.
    pub(super) warning: Option<String>,
}

// `Preamble::read` is in detect.rs, because it has to guess the kind, and `new` in encode.rs.
impl Preamble {
    pub(super) fn of_tree(tree: Tree, size: u64, len_in_bits: usize) -> Self {
        Self {
            counts: None,
            tree,
            size,
            len_in_bits,
            file_len: None,
            ends_in_space: false,
            warning: None,
        }
    }

    pub(super) fn of_counts(counts: Counts, tree: Tree, len_in_bits: usize) -> Self {
        let size = counts.total();
        Self { counts: Some(counts), ..Self::of_tree(tree, size, len_in_bits) }
    }

    /// The stored counts; `None` for a file that stores its tree.
    pub fn counts(&self) -> Option<&Counts> {
        self.counts.as_ref()
    }

    /// The file's code. An end symbol is the symbol 256.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// How many bytes the file claims to hold. It is 0 if only an end symbol tells.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The offset in the file of the first byte of bits. In some formats the preamble's own last
    /// bits are at the start of that byte.
    pub fn bits_start(&self) -> usize {
        self.len_in_bits / 8
    }
}

/// A way to store a code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PreambleKind {
    /// The bits are bare, and their reader gets the code from elsewhere.
    Absent,
    /// The code is in a [file of its own](super::CodeFile).
    CodeFile,
    CountLine,
    HufNodes,
    TreeAndSize,
    Duke,
    UtCounts,
    UtTree,
    Purdue,
    Pairs(pairs::Edition),
}

/// What a preamble holds of the code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stores {
    Nothing,
    /// The reader has to build the tree, and so to know the tie rule.
    Counts,
    Tree,
}

/// The longest original that a preamble can describe.
pub(super) struct SizeLimit {
    pub bytes: u64,
    /// Makes the error for a longer one.
    pub error: fn() -> Error,
}

impl PreambleKind {
    /// Parses the first bytes of a file.
    pub fn parse(self, head: &[u8]) -> Result<Option<Preamble>> {
        let preamble = match self {
            Self::Absent | Self::CodeFile => return Ok(None),
            Self::CountLine => count_line::parse(head),
            Self::HufNodes => huf::parse(head),
            Self::TreeAndSize => tree_and_size::parse(head),
            Self::Duke => duke::parse(head),
            Self::UtCounts => ut::parse_counts(head),
            Self::UtTree => ut::parse_tree(head),
            Self::Purdue => purdue::parse(head),
            Self::Pairs(edition) => pairs::parse(head, edition),
        };
        preamble.map(Some)
    }

    /// All that comes before the codes. The tree has gone through [`Self::storable`].
    pub fn write(
        self,
        counts: &Counts,
        tree: &Tree,
        end: End,
        dialect: Option<Dialect>,
    ) -> Result<BitString> {
        // The first pass has refused any byte that has no code.
        let code_bits = || CodeTable::new(tree).bits(counts).unwrap_or(0);
        Ok(match self {
            Self::CodeFile if end == End::Padding => vec![padding::after(code_bits())].into(),
            Self::Absent | Self::CodeFile => BitString::default(),
            Self::CountLine => count_line::write(counts, end, dialect).into(),
            Self::HufNodes => huf::write(tree, counts.total())?.into(),
            Self::TreeAndSize => tree_and_size::write(tree, counts.total())?,
            Self::Duke => duke::write(tree, dialect)?,
            Self::UtCounts => ut::write_counts(counts)?.into(),
            Self::UtTree => ut::write_tree(tree)?,
            Self::Purdue => purdue::write(tree, counts.total(), code_bits())?.into(),
            Self::Pairs(edition) => pairs::write(counts, edition)?.into(),
        })
    }

    /// The tree itself, or the one that stands in for it where it cannot be stored.
    ///
    /// `huf` has no lone leaf. Where only padding ends the bits, a lone leaf's empty code would lose
    /// the original's length.
    pub fn storable(self, tree: Tree, end: End) -> Tree {
        if self == Self::HufNodes || end == End::Padding { huf::storable(tree) } else { tree }
    }

    pub fn stores(self) -> Stores {
        match self {
            Self::Absent | Self::CodeFile => Stores::Nothing,
            Self::CountLine | Self::UtCounts | Self::Pairs(_) => Stores::Counts,
            Self::HufNodes | Self::TreeAndSize | Self::Duke | Self::UtTree | Self::Purdue => {
                Stores::Tree
            }
        }
    }

    pub fn size_limit(self) -> Option<SizeLimit> {
        match self {
            Self::HufNodes => Some(huf::SIZE_LIMIT),
            Self::TreeAndSize => Some(tree_and_size::SIZE_LIMIT),
            // These bound each count, and not their sum.
            Self::UtCounts | Self::Pairs(_) => None,
            Self::Absent | Self::CodeFile | Self::CountLine => None,
            Self::Duke | Self::UtTree | Self::Purdue => None,
        }
    }
}

/// A byte's count in 32 bits, big-endian.
fn count_field(counts: &Counts, byte: u8) -> Result<[u8; 4]> {
    let count = counts.get(byte);
    u32::try_from(count).map(u32::to_be_bytes).map_err(|_| {
        Error::invalid(format!(
            "{} occurs {count} times, which is past the format's 32-bit counts; use another format",
            Byte(byte)
        ))
    })
}

/// Refuses a table that a reader would refuse. One from a `huf` file can repeat a symbol.
pub(super) fn require_distinct_symbols(table: &Tree) -> Result<()> {
    let mut symbols: Vec<usize> = table.leaves().map(|(_, symbol)| symbol).collect();
    symbols.sort_unstable();
    match symbols.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(Error::invalid(format!("the table has a repeated symbol: {}", pair[0]))),
        None => Ok(()),
    }
}
