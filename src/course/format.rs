//! The formats, each as one row of parts. Encoding, decoding and checking go by the parts alone.

use super::body::BitForm;
use super::end::End;
use super::preamble::pairs::Edition;
use super::preamble::{PreambleKind, ut};
use crate::tree::Ties;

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
    pub name: &'static str,
    pub course: &'static str,
    /// What the name of such a file usually ends in.
    pub extension: &'static str,
    /// What comes before the bits.
    pub preamble: PreambleKind,
    /// How the bits are written, if they are.
    pub bits: Option<BitForm>,
    /// How a reader knows where the bits end.
    pub end: End,
    /// The course's tie rule.
    pub ties: Ties,
}

impl Format {
    /// Every format, with the default first.
    // A file that fits two formats is taken for the earlier one.
    pub const ALL: &'static [Self] = &[
        Self::Text,
        Self::Packed,
        Self::Bits,
        Self::Huf,
        Self::Header,
        Self::Preorder,
        Self::Algs4,
        Self::Duke,
        Self::UtCounts,
        Self::UtTree,
        Self::Purdue,
        Self::Hencode,
        Self::UwEof,
        Self::UwPad,
        Self::Cpe2017,
        Self::HencodeLe,
        Self::UwPadHigh,
    ];

    pub(super) fn layout(self) -> Layout {
        debug_assert!(Self::ALL.contains(&self), "{self:?} is missing from Format::ALL");
        match self {
            Self::Text => Layout {
                name: "text",
                course: "Cal Poly CPE 202",
                extension: "txt",
                preamble: PreambleKind::CountLine,
                bits: Some(BitForm::Ascii),
                end: End::Counts,
                ties: Ties::Ascii,
            },
            Self::Packed => Layout {
                name: "packed",
                course: "Cal Poly CPE 202",
                extension: "bin",
                preamble: PreambleKind::CountLine,
                bits: Some(BitForm::Packed),
                end: End::Counts,
                ties: Ties::Ascii,
            },
            Self::Bits => Layout {
                name: "bits",
                course: "CPE 202, earlier",
                extension: "txt",
                preamble: PreambleKind::Absent,
                bits: Some(BitForm::Ascii),
                end: End::File,
                ties: Ties::Ascii,
            },
            Self::Header => Layout {
                name: "header",
                course: "Cal Poly CPE 202",
                extension: "txt",
                preamble: PreambleKind::CountLine,
                bits: None,
                end: End::Counts,
                ties: Ties::Ascii,
            },
            Self::Huf => Layout {
                name: "huf",
                course: "Toronto CSC148",
                extension: "huf",
                preamble: PreambleKind::HufNodes,
                bits: Some(BitForm::Packed),
                end: End::Size,
                ties: Ties::Ascii,
            },
            Self::Preorder => Layout {
                name: "preorder",
                course: "CPE 202's tree header",
                extension: "bin",
                preamble: PreambleKind::TreeAndSize,
                bits: Some(BitForm::Packed),
                end: End::Size,
                ties: Ties::Ascii,
            },
            Self::Algs4 => Layout {
                name: "algs4",
                course: "Princeton algs4",
                extension: "bin",
                preamble: PreambleKind::TreeAndSize,
                bits: Some(BitForm::Packed),
                end: End::Size,
                ties: Ties::Java,
            },
            Self::Duke => Layout {
                name: "duke",
                course: "Duke CS201",
                extension: "hf",
                preamble: PreambleKind::Duke,
                bits: Some(BitForm::Packed),
                end: End::Symbol,
                ties: Ties::Java,
            },
            Self::UtCounts => Layout {
                name: "ut-counts",
                course: "UT Austin CS314",
                extension: "hf",
                preamble: PreambleKind::UtCounts,
                bits: Some(BitForm::Packed),
                end: End::Symbol,
                ties: ut::TIES,
            },
            Self::UtTree => Layout {
                name: "ut-tree",
                course: "UT Austin CS314",
                extension: "hf",
                preamble: PreambleKind::UtTree,
                bits: Some(BitForm::Packed),
                end: End::Symbol,
                ties: ut::TIES,
            },
            Self::Purdue => Layout {
                name: "purdue",
                course: "Purdue ECE 368",
                extension: "hbt",
                preamble: PreambleKind::Purdue,
                bits: Some(BitForm::PackedLowFirst),
                end: End::Size,
                ties: Ties::Fifo,
            },
            Self::Hencode => Layout {
                name: "hencode",
                course: "Cal Poly CSC 357",
                extension: "bin",
                preamble: PreambleKind::Pairs(Edition::Hencode),
                bits: Some(BitForm::Packed),
                end: End::Counts,
                ties: Edition::Hencode.ties(),
            },
            Self::UwEof => Layout {
                name: "uw-eof",
                course: "Washington CSE 143",
                extension: "short",
                preamble: PreambleKind::CodeFile,
                bits: Some(BitForm::PackedLowFirst),
                end: End::Symbol,
                ties: Ties::Java,
            },
            Self::UwPad => Layout {
                name: "uw-pad",
                course: "Washington CSE 143",
                extension: "short",
                preamble: PreambleKind::CodeFile,
                bits: Some(BitForm::PackedLowFirst),
                end: End::Padding,
                ties: Ties::Java,
            },
            Self::Cpe2017 => Layout {
                name: "cpe202-2017",
                course: "CPE 202 in 2017",
                extension: "bin",
                preamble: PreambleKind::Pairs(Edition::Cpe2017),
                bits: Some(BitForm::Packed),
                end: End::Counts,
                ties: Edition::Cpe2017.ties(),
            },
            Self::HencodeLe => Layout {
                name: "hencode-le",
                course: "Cal Poly CSC 357",
                extension: "bin",
                preamble: PreambleKind::Pairs(Edition::HencodeLe),
                bits: Some(BitForm::Packed),
                end: End::Counts,
                ties: Edition::HencodeLe.ties(),
            },
            Self::UwPadHigh => Layout {
                name: "uw-pad-high",
                course: "Washington CSE 143",
                extension: "short",
                preamble: PreambleKind::CodeFile,
                bits: Some(BitForm::Packed),
                end: End::Padding,
                ties: Ties::Java,
            },
        }
    }

    /// The format's name, as `--format` takes it.
    pub fn name(self) -> &'static str {
        self.layout().name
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
        self.layout().course
    }

    /// The course's tie rule, which holds unless the options name another.
    pub fn ties(self) -> Ties {
        self.layout().ties
    }

    /// What the name of such a file usually ends in, without the dot.
    pub fn extension(self) -> &'static str {
        self.layout().extension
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
