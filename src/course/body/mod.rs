//! The body of a file: its bits, as ASCII digits or packed.
//!
//! The bit reader and the bit writer know only packed bits, so digits are converted on the way.

mod read;
mod write;

pub(super) use read::{Limits, ends_in_white_space};
pub(super) use write::Sink;

/// How bits are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BitForm {
    /// Each is the character `0` or `1`. White space may follow the last one.
    Ascii,
    /// Eight fill a byte from the top down. Zeros pad the last byte.
    Packed,
}

/// Where a file's bits start, and their form.
#[derive(Clone, Copy)]
pub(super) struct Body {
    pub start: u64,
    pub form: BitForm,
}

impl Body {
    /// The offset in the file of the byte that holds a bit.
    pub fn offset(self, bit: u64) -> u64 {
        match self.form {
            BitForm::Ascii => self.start + bit,
            BitForm::Packed => self.start + bit / 8,
        }
    }
}

/// Whether a byte is an ASCII bit.
pub(super) fn is_digit(byte: &u8) -> bool {
    matches!(byte, b'0' | b'1')
}

/// One of some packed bits.
pub(super) fn packed_bit(bytes: &[u8], index: usize) -> bool {
    bytes[index / 8] & (0x80 >> (index % 8)) != 0
}
