//! The formats, each as one row of parts. Encoding, decoding and checking go by the parts alone.

use super::body::BitForm;
use super::end::End;
use super::preamble::PreambleKind;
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
}

/// The parts that a format is made of.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub name: &'static str,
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
    pub const ALL: &'static [Self] =
        &[Self::Text, Self::Packed, Self::Bits, Self::Huf, Self::Header];

    pub(super) fn layout(self) -> Layout {
        debug_assert!(Self::ALL.contains(&self), "{self:?} is missing from Format::ALL");
        match self {
            Self::Text => Layout {
                name: "text",
                preamble: PreambleKind::CountLine,
                bits: Some(BitForm::Ascii),
                end: End::Counts,
                ties: Ties::Ascii,
            },
            Self::Packed => Layout {
                name: "packed",
                preamble: PreambleKind::CountLine,
                bits: Some(BitForm::Packed),
                end: End::Counts,
                ties: Ties::Ascii,
            },
            Self::Bits => Layout {
                name: "bits",
                preamble: PreambleKind::Absent,
                bits: Some(BitForm::Ascii),
                end: End::File,
                ties: Ties::Ascii,
            },
            Self::Header => Layout {
                name: "header",
                preamble: PreambleKind::CountLine,
                bits: None,
                end: End::Counts,
                ties: Ties::Ascii,
            },
            Self::Huf => Layout {
                name: "huf",
                preamble: PreambleKind::HufNodes,
                bits: Some(BitForm::Packed),
                end: End::Size,
                ties: Ties::Ascii,
            },
        }
    }

    /// The format's name, as `--format` takes it.
    pub fn name(self) -> &'static str {
        self.layout().name
    }

    /// Whether the file holds the original's bits, so that it can be decoded.
    pub fn has_bits(self) -> bool {
        self.layout().bits.is_some()
    }

    /// Whether the file can hold any bytes, and so is not fit for a terminal.
    pub fn is_binary(self) -> bool {
        self.layout().bits == Some(BitForm::Packed)
    }
}
