//! The body of a file: its bits, as ASCII digits or packed.
//!
//! The bit reader and the bit writer know only bits that are packed from the top of each byte down,
//! so the other forms are converted on the way.

mod decode;
mod destination;
mod read;
mod write;

pub(super) use decode::{Decoded, Limits};
pub(super) use destination::{Destination, ManyThreads, OneThread};
pub(super) use read::ends_in_white_space;
pub(super) use write::Sink;

/// How bits are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BitForm {
    /// Each is the character `0` or `1`. White space may follow the last one.
    Ascii,
    /// Eight fill a byte from the top down. Zeros pad the last byte.
    Packed,
    /// The same, from the lowest bit up.
    PackedLowFirst,
}

impl BitForm {
    pub fn is_packed(self) -> bool {
        match self {
            Self::Ascii => false,
            Self::Packed | Self::PackedLowFirst => true,
        }
    }

    fn bits_per_byte(self) -> u64 {
        if self.is_packed() { 8 } else { 1 }
    }
}

/// Where a file's bits start, and their form.
#[derive(Clone, Copy)]
pub(super) struct Body {
    /// The offset of the byte that holds the first bit.
    pub start: u64,
    /// The bits of that byte that come before the body: 0 to 7.
    skipped: u64,
    pub form: BitForm,
}

impl Body {
    /// The body after a preamble of so many bits. ASCII bits can only follow whole bytes.
    pub fn new(preamble_bits: usize, form: BitForm) -> Self {
        debug_assert!(form.is_packed() || preamble_bits.is_multiple_of(8));
        Self { start: preamble_bits as u64 / 8, skipped: preamble_bits as u64 % 8, form }
    }

    /// The offset in the file of the byte that holds a bit.
    pub fn offset(self, bit: u64) -> u64 {
        self.start + (self.skipped + bit) / self.form.bits_per_byte()
    }

    /// The rest of the body, after so many bits.
    pub fn after(self, bits: u64) -> Self {
        let skipped = (self.skipped + bits) % self.form.bits_per_byte();
        Self { start: self.offset(bits), skipped, ..self }
    }

    /// Whether one of the body's bits is set in its first byte, which is packed.
    pub fn has_a_one_in(self, first_byte: u8) -> bool {
        let is_low_first = self.form == BitForm::PackedLowFirst;
        let top_first = if is_low_first { first_byte.reverse_bits() } else { first_byte };
        top_first << self.skipped != 0
    }

    /// Whether the bytes from `start` on are the bits just as the bit reader takes them.
    pub fn needs_no_conversion(self) -> bool {
        self.form == BitForm::Packed && self.skipped == 0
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
