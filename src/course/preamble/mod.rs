//! What comes before the bits: counts, a tree in preorder, or the nodes of a `huf` file.

mod counts;
mod huf;
mod trees;

use super::format::{Dialect, End, PreambleKind};
use crate::bit_reader::bit_at;
use crate::bit_writer::BitWriter;
use crate::code_table::CodeTable;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::tree::Tree;
pub(super) use trees::{PURDUE_SIZES_LEN, has_purdue_sizes};

const DUKE_MAGIC: [u8; 4] = [0xfa, 0xce, 0x82, 0x01];
/// Another edition of Duke's course has this one. It is also the first half of UT Austin's two. No
/// valid tree starts with their second half, which would be a leaf with the symbol 491.
pub(super) const OTHER_DUKE_MAGIC: [u8; 4] = [0xfa, 0xce, 0x82, 0x00];
const UT_COUNTS_MAGIC: [u8; 8] = [0xfa, 0xce, 0x82, 0, 0xfa, 0xce, 0x82, 1];
const UT_TREE_MAGIC: [u8; 8] = [0xfa, 0xce, 0x82, 0, 0xfa, 0xce, 0x82, 2];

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

impl PreambleKind {
    pub(super) fn by_magic_number(head: &[u8]) -> Option<Self> {
        let magics: [(&[u8], Self); 4] = [
            (&UT_COUNTS_MAGIC, Self::UtCounts),
            (&UT_TREE_MAGIC, Self::UtTree),
            (&DUKE_MAGIC, Self::Duke),
            (&OTHER_DUKE_MAGIC, Self::Duke),
        ];
        magics.into_iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, kind)| kind)
    }

    /// Parses the first bytes of a file.
    pub(super) fn parse(self, head: &[u8]) -> Result<Option<Preamble>> {
        let preamble = match self {
            Self::Absent | Self::CodeFile => return Ok(None),
            Self::CountLine => counts::parse_line(head),
            Self::UtCounts => counts::parse_ut(head),
            Self::Hencode | Self::HencodeLe | Self::Cpe2017 => counts::parse_pairs(head, self),
            Self::HufNodes => huf::parse(head),
            Self::TreeAndSize => trees::parse_with_size(head),
            Self::Duke => trees::parse_duke(head),
            Self::UtTree => trees::parse_ut(head),
            Self::Purdue => trees::parse_purdue(head),
        };
        preamble.map(Some)
    }

    /// All that comes before the codes. Its last bits may share a byte with them.
    pub(super) fn write(
        self,
        counts: &Counts,
        tree: &Tree,
        end: End,
        dialect: Option<Dialect>,
    ) -> Result<BitWriter> {
        // The first pass has refused any byte that has no code.
        let code_bits = || CodeTable::new(tree).bits(counts).unwrap_or(0);
        let size_field = || u32::try_from(counts.total()).map_err(|_| too_large());
        Ok(match self {
            Self::CodeFile if end == End::Padding => vec![padding_after(code_bits())].into(),
            Self::Absent | Self::CodeFile => BitWriter::new(),
            Self::CountLine => counts::write_line(counts, end, dialect).into(),
            Self::UtCounts => counts::write_ut(counts)?.into(),
            Self::Hencode | Self::HencodeLe | Self::Cpe2017 => {
                counts::write_pairs(counts, self)?.into()
            }
            Self::HufNodes => huf::write(tree, size_field()?)?.into(),
            Self::TreeAndSize => trees::write_with_size(tree, size_field()?)?,
            Self::Duke => trees::write_duke(tree, dialect)?,
            Self::UtTree => trees::write_ut(tree)?,
            Self::Purdue => trees::write_purdue(tree, counts.total(), code_bits())?.into(),
        })
    }

    pub(super) fn has_32_bit_size(self) -> bool {
        matches!(self, Self::HufNodes | Self::TreeAndSize)
    }
}

pub(super) fn too_large() -> Error {
    Error::invalid("the format's 32-bit size holds under 4 GiB; use another format")
}

/// The bits of padding that follow so many bits of codes.
pub(super) fn padding_after(bits: u128) -> u8 {
    (bits.next_multiple_of(8) - bits) as u8
}

/// Reads the fields of a file's head in turn. They need not keep to whole bytes. There are a few
/// thousand bits at most, so they are read one at a time.
struct Fields<'a> {
    head: &'a [u8],
    /// In bits from the start of the file.
    position: usize,
}

impl<'a> Fields<'a> {
    /// The first field is at byte `offset`.
    fn new(head: &'a [u8], offset: usize) -> Self {
        Self { head, position: 8 * offset }
    }

    /// The first field follows a magic number.
    fn after_magic(head: &'a [u8], magic: &[u8]) -> Result<Self> {
        if !head.starts_with(magic) {
            let spelled: Vec<String> = magic.iter().map(|byte| format!("{byte:02x}")).collect();
            return Err(Error::invalid(format!(
                "the file does not start with {}",
                spelled.join(" ")
            ))
            .at(0));
        }
        Ok(Self::new(head, magic.len()))
    }

    /// Of the byte that holds the next bit.
    fn offset(&self) -> u64 {
        self.position as u64 / 8
    }

    /// Reads a number of `width` bits, the highest first. `part` names it if the file ends there.
    fn number(&mut self, width: usize, part: &str) -> Result<u32> {
        let end = self.position + width;
        if end > 8 * self.head.len() {
            let cause = format!("the file is cut: it ends in {part}");
            return Err(Error::invalid(cause).at(self.head.len() as u64));
        }
        let mut number = 0;
        for index in self.position..end {
            number = number << 1 | u32::from(bit_at(self.head, index));
        }
        self.position = end;
        Ok(number)
    }
}
