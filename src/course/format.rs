//! The formats, each as one row of parts. Encoding, decoding and checking go by the parts alone.

use crate::tree::{END_SYMBOL, Ties};

/// The byte that one dialect counts once, after the original, and that the original must not hold.
pub(super) const NUL: u8 = 0;

/// A course's file layout.
///
/// ```
/// use huff::course::Format;
///
/// let readable = Format::ALL.iter().filter(|format| format.has_bits() && !format.is_binary());
/// assert!(readable.map(|format| format.name()).eq(["text", "bits"]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The count line, then the bits as ASCII `0` and `1`.
    Text,
    /// The count line, then the bits, eight to a byte.
    Packed,
    /// The ASCII bits alone.
    Bits,
    /// The count line alone.
    Header,
    /// The tree's nodes, the original size, then packed bits.
    Huf,
    /// The tree in preorder, the original size, then packed bits. Its contents do not show the
    /// format, so decoding has to be told it.
    Preorder,
    /// The same as [`Self::Preorder`], with Java's tie rule.
    Algs4,
    /// A magic number, the tree in preorder, then packed bits up to an end symbol.
    Duke,
    /// A magic number, 256 counts, then packed bits up to an end symbol.
    UtCounts,
    /// A magic number, the tree's length and the tree, then packed bits up to an end symbol.
    UtTree,
    /// Three sizes, the tree in preorder, then bits that are packed from the lowest up.
    Purdue,
    /// Each byte with its count, then packed bits.
    Hencode,
    /// Bits that are packed from the lowest up, to an end symbol. A [`CodeFile`](super::CodeFile)
    /// holds the code.
    UwEof,
    /// Like [`Self::UwEof`], with the number of padding bits first, and no end symbol.
    UwPad,
    /// Like [`Self::Hencode`], with the whole number of symbols first, and another tie rule.
    Cpe2017,
    /// Like [`Self::Hencode`], with the whole number of symbols first, and little-endian numbers.
    HencodeLe,
    /// Like [`Self::UwPad`], with bits that are packed from the top down.
    UwPadHigh,
}

/// The parts that a format is made of.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// What comes before the bits.
    pub preamble: PreambleKind,
    /// How the bits are written, if they are.
    pub bits: Option<BitForm>,
    pub end: End,
    /// The course's tie rule.
    pub ties: Ties,
}

impl Format {
    /// Every format, with the default first.
    pub const ALL: &'static [Self] = &[
        Self::Text,
        Self::Packed,
        Self::Bits,
        Self::Header,
        Self::Huf,
        Self::Preorder,
        Self::Algs4,
        Self::Duke,
        Self::UtCounts,
        Self::UtTree,
        Self::Purdue,
        Self::Hencode,
        Self::HencodeLe,
        Self::Cpe2017,
        Self::UwEof,
        Self::UwPad,
        Self::UwPadHigh,
    ];

    pub(super) fn layout(self) -> Layout {
        use BitForm::*;
        use PreambleKind::*;
        debug_assert!(Self::ALL.contains(&self), "{self:?} is missing from Format::ALL");
        let (preamble, bits, end, ties) = match self {
            Self::Text => (CountLine, Some(Ascii), End::Counts, Ties::Ascii),
            Self::Packed => (CountLine, Some(Packed), End::Counts, Ties::Ascii),
            Self::Bits => (Absent, Some(Ascii), End::File, Ties::Ascii),
            Self::Header => (CountLine, None, End::Counts, Ties::Ascii),
            Self::Huf => (HufNodes, Some(Packed), End::Size, Ties::Ascii),
            Self::Preorder => (TreeAndSize, Some(Packed), End::Size, Ties::Ascii),
            Self::Algs4 => (TreeAndSize, Some(Packed), End::Size, Ties::Java),
            Self::Duke => (Duke, Some(Packed), End::Symbol, Ties::Java),
            Self::UtCounts => (UtCounts, Some(Packed), End::Symbol, Ties::Fifo),
            Self::UtTree => (UtTree, Some(Packed), End::Symbol, Ties::Fifo),
            Self::Purdue => (Purdue, Some(LowFirst), End::Size, Ties::Fifo),
            Self::Hencode => (Hencode, Some(Packed), End::Counts, Ties::MergedFirst),
            Self::HencodeLe => (HencodeLe, Some(Packed), End::Counts, Ties::MergedFirst),
            Self::Cpe2017 => (Cpe2017, Some(Packed), End::Counts, Ties::Ascii),
            Self::UwEof => (CodeFile, Some(LowFirst), End::Symbol, Ties::Java),
            Self::UwPad => (CodeFile, Some(LowFirst), End::Padding, Ties::Java),
            Self::UwPadHigh => (CodeFile, Some(Packed), End::Padding, Ties::Java),
        };
        Layout { preamble, bits, end, ties }
    }

    /// Its name, its course, and what the name of such a file usually ends in.
    fn names(self) -> [&'static str; 3] {
        match self {
            Self::Text => ["text", "Cal Poly CPE 202", "txt"],
            Self::Packed => ["packed", "Cal Poly CPE 202", "bin"],
            Self::Bits => ["bits", "CPE 202, earlier", "txt"],
            Self::Header => ["header", "Cal Poly CPE 202", "txt"],
            Self::Huf => ["huf", "Toronto CSC148", "huf"],
            Self::Preorder => ["preorder", "CPE 202's tree header", "bin"],
            Self::Algs4 => ["algs4", "Princeton algs4", "bin"],
            Self::Duke => ["duke", "Duke CS201", "hf"],
            Self::UtCounts => ["ut-counts", "UT Austin CS314", "hf"],
            Self::UtTree => ["ut-tree", "UT Austin CS314", "hf"],
            Self::Purdue => ["purdue", "Purdue ECE 368", "hbt"],
            Self::Hencode => ["hencode", "Cal Poly CSC 357", "bin"],
            Self::HencodeLe => ["hencode-le", "Cal Poly CSC 357", "bin"],
            Self::Cpe2017 => ["cpe202-2017", "CPE 202 in 2017", "bin"],
            Self::UwEof => ["uw-eof", "Washington CSE 143", "short"],
            Self::UwPad => ["uw-pad", "Washington CSE 143", "short"],
            Self::UwPadHigh => ["uw-pad-high", "Washington CSE 143", "short"],
        }
    }

    /// The format's name, as `--format` takes it.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// The course that fixes the format.
    ///
    /// ```
    /// use huff::{Ties, course::Format};
    ///
    /// let format = Format::UwEof;
    /// assert_eq!((format.course(), format.ties()), ("Washington CSE 143", Ties::Java));
    /// assert!(format.extension() == "short" && format.has_code_file());
    /// ```
    pub fn course(self) -> &'static str {
        self.names()[1]
    }

    /// The course's tie rule, which holds unless the options name another.
    pub fn ties(self) -> Ties {
        self.layout().ties
    }

    /// What the name of such a file usually ends in, without the dot.
    pub fn extension(self) -> &'static str {
        self.names()[2]
    }

    /// Whether the code goes in a second file, a [`CodeFile`](super::CodeFile).
    pub fn has_code_file(self) -> bool {
        self.layout().preamble == PreambleKind::CodeFile
    }

    /// Whether the file holds the original's bits, so that it can be decoded.
    pub fn has_bits(self) -> bool {
        self.layout().bits.is_some()
    }

    /// Whether the file can hold any bytes, and so is not fit for a terminal.
    pub fn is_binary(self) -> bool {
        self.layout().bits.is_some_and(BitForm::is_packed)
    }
}

/// The form that a format has in another edition of its course. huff writes it on request, and reads
/// it without being told.
///
/// ```
/// use huff::course::{self, Dialect, Options};
///
/// let mut encoded = Vec::new();
/// let options = Options::default().dialect(Dialect::Crlf);
/// course::encode(std::io::Cursor::new("aab"), &mut encoded, &options)?;
/// assert_eq!(encoded, b"97 2 98 1\r\n110");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// The count line ends in CRLF.
    Crlf,
    /// [`Format::Duke`] starts with `fa ce 82 00`.
    Magic8200,
}

/// A way to store a code. `preamble/` reads and writes each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PreambleKind {
    /// The bits are bare, and their reader gets the code from elsewhere.
    Absent,
    /// The code is in a [file of its own](super::CodeFile).
    CodeFile,
    CountLine,
    UtCounts,
    Hencode,
    HencodeLe,
    Cpe2017,
    HufNodes,
    TreeAndSize,
    Duke,
    UtTree,
    Purdue,
}

impl PreambleKind {
    /// Whether the reader has to build the tree, and so to know the tie rule.
    pub fn stores_counts(self) -> bool {
        matches!(self, Self::CountLine | Self::UtCounts) || self.has_binary_pairs()
    }

    /// Whether it lists each byte that occurs with its count, in binary.
    pub fn has_binary_pairs(self) -> bool {
        matches!(self, Self::Hencode | Self::HencodeLe | Self::Cpe2017)
    }
}

/// How bits are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BitForm {
    /// Each is the character `0` or `1`. White space may follow the last one.
    Ascii,
    /// Eight fill a byte from the top down. Zeros pad the last byte.
    Packed,
    /// The same, from the lowest bit up.
    LowFirst,
}

impl BitForm {
    pub fn is_packed(self) -> bool {
        self != Self::Ascii
    }
}

/// How a reader knows where the bits end. Padding looks like codes, so something has to tell it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// The counts fix the number of bits.
    Counts,
    /// The same, in the dialect that counts one [`NUL`] as an end marker. `aaab` has the count line
    /// `0 1 97 3 98 1 `, with a space at the end.
    Nul,
    /// The preamble says how many symbols there are.
    Size,
    /// The bits end with the file. Only ASCII bits can, as they have no padding.
    File,
    /// The code of one more symbol, which is no byte, follows those of the original.
    Symbol,
    /// The file's first byte says how many bits of its last byte are padding.
    Padding,
}

impl End {
    /// The symbol that is counted once after the original, and so gets a leaf.
    pub fn extra_symbol(self) -> Option<u32> {
        match self {
            Self::Nul => Some(NUL.into()),
            Self::Symbol => Some(END_SYMBOL),
            Self::Counts | Self::Size | Self::File | Self::Padding => None,
        }
    }

    /// That symbol, if its code follows the original's in this form. ASCII bits go without a NUL's.
    pub fn written_symbol(self, form: BitForm) -> Option<u32> {
        self.extra_symbol().filter(|_| self == Self::Symbol || form.is_packed())
    }

    /// Whether a writer leaves out all bits of an original with so many different symbols. One repeated
    /// symbol has no ASCII bits, as in the plain dialect, though the NUL gives it a code.
    pub fn omits_bits(self, form: BitForm, symbols: usize) -> bool {
        self == Self::Nul && form == BitForm::Ascii && symbols == 1
    }
}
