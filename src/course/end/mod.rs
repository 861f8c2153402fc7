//! How a reader knows where the bits end. Padding looks like codes, so something has to tell it.
//!
//! Each way has a file here, which decodes up to that end and checks what follows it.

pub(super) mod counts;
pub(super) mod file_end;
pub(super) mod nul;
pub(super) mod size;

use super::body::BitForm;
use super::options::Options;
use crate::freq::Counts;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// The counts fix the number of bits.
    Counts,
    /// The same, in the dialect whose counts include one NUL as an end marker.
    Nul,
    /// The preamble says how many symbols there are.
    Size,
    /// The bits end with the file. Only ASCII bits can, as they have no padding.
    File,
}

impl End {
    /// What a format's own end becomes under the options.
    pub fn with(self, options: &Options) -> Self {
        match self {
            Self::Counts | Self::File if options.nul_eof => Self::Nul,
            Self::File if options.counts.is_some() => Self::Counts,
            Self::Counts | Self::Nul | Self::Size | Self::File => self,
        }
    }

    /// The symbol that is counted once, after the original, and that the original must not hold.
    pub fn marker(self) -> Option<u8> {
        match self {
            Self::Nul => Some(nul::MARKER),
            Self::Counts | Self::Size | Self::File => None,
        }
    }

    /// The marker, if its code follows the original's codes in this form.
    pub fn written_marker(self, form: BitForm) -> Option<u8> {
        match form {
            BitForm::Packed => self.marker(),
            BitForm::Ascii => None,
        }
    }

    /// Whether a writer leaves out all bits in this form. The counts include any marker.
    pub fn omits_bits(self, form: BitForm, counts: &Counts) -> bool {
        match self {
            Self::Nul => nul::omits_bits(form, counts),
            Self::Counts | Self::Size | Self::File => false,
        }
    }
}
