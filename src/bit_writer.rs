//! Step 4: from symbols to bits. Bits fill each byte from the top down.
//!
//! With `a = 11`, `b = 0` and `c = 10`, the symbols `abcab` become `11 0 10 11 0`, which is the
//! byte `0b1101_0110`. [`BitWriter::put_bit`] is the whole idea. [`packer`] is the fast form: it joins
//! the codes of eight symbols, and appends them as one.

mod packer;

use crate::code_table::Code;
pub(crate) use crate::simd::BitCursor;
use crate::support::buffer;
pub(crate) use packer::Packer;

/// Packs bits into bytes.
///
/// ```
/// let mut writer = huff::BitWriter::new();
/// "110101101".chars().for_each(|digit| writer.put_bit(digit == '1'));
/// assert_eq!(writer.take_bytes(), [0b1101_0110]);
/// assert_eq!(writer.partial_byte(), (0b1000_0000, 1));
/// ```
#[derive(Clone, Debug, Default)]
pub struct BitWriter {
    /// The complete bytes are at its start.
    buffer: Vec<u8>,
    /// The bits of the complete bytes and of the incomplete one.
    position: usize,
    /// The latest bits, the newest lowest. The low `position % 8` belong to the incomplete byte.
    recent: u64,
}

impl BitWriter {
    /// A writer with no bits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends a bit. Every eighth completes a byte.
    pub fn put_bit(&mut self, bit: bool) {
        self.recent = self.recent << 1 | u64::from(bit);
        self.position += 1;
        if self.position.is_multiple_of(8) {
            let len = self.position / 8;
            buffer::scratch(&mut self.buffer, len)[len - 1] = self.recent as u8;
        }
    }

    /// Appends the bits of a code, from the root down.
    pub fn put_code(&mut self, code: &Code) {
        code.bits().for_each(|bit| self.put_bit(bit));
    }

    /// Gives out the bytes that were completed since the last call.
    pub fn take_bytes(&mut self) -> &[u8] {
        let len = self.position / 8;
        self.position %= 8;
        &self.buffer[..len]
    }

    /// The incomplete byte, padded with zeros, and how many of its bits count: 0 to 7.
    pub fn partial_byte(&self) -> (u8, usize) {
        let pending = self.position % 8;
        ((self.recent << (8 - pending)) as u8, pending)
    }

    /// Appends the low `width` bits of a number, the highest first.
    pub(crate) fn put_number(&mut self, number: u32, width: usize) {
        (0..width).rev().for_each(|shift| self.put_bit((number >> shift) & 1 == 1));
    }

    /// The bits that have not been given out.
    pub(crate) fn len(&self) -> usize {
        self.position
    }

    /// Appends the bits of another writer, and leaves that empty. So threads can pack parts of a
    /// text before they know at which bit each starts.
    ///
    /// Whole bytes leave the number of pending bits as it is. So each byte of the output is the end
    /// of one byte and the start of the next, cut at the same bit, and no step waits for another.
    pub(crate) fn append(&mut self, other: &mut Self) {
        let (last_byte, last_bits) = other.partial_byte();
        let whole = other.take_bytes();
        if let [first, .., last] | [first @ last] = whole {
            let (start, pending) = (self.position / 8, self.position % 8);
            let shifted = &mut buffer::scratch(&mut self.buffer, start + whole.len())[start..];
            shifted[0] = straddling(self.recent as u8, *first, pending);
            for ((byte, &before), &own) in shifted[1..].iter_mut().zip(whole).zip(&whole[1..]) {
                *byte = straddling(before, own, pending);
            }
            self.recent = u64::from(*last);
            self.position += 8 * whole.len();
        }
        self.put_number(u32::from(last_byte) >> (8 - last_bits), last_bits);
        other.position = 0;
    }
}

/// A writer that has these bytes.
impl From<Vec<u8>> for BitWriter {
    fn from(buffer: Vec<u8>) -> Self {
        Self { position: 8 * buffer.len(), recent: 0, buffer }
    }
}

/// The byte that starts with the last `bits` bits of `before`, 0 to 7, and goes on with `own`.
#[inline(always)]
fn straddling(before: u8, own: u8, bits: usize) -> u8 {
    (before << 1 << (7 - bits)) | own >> bits
}

#[test]
fn a_writer_is_appended_at_every_offset() {
    let mut rng = fastrand::Rng::with_seed(1);
    for pending in 0..=8 {
        for len in 0..600 {
            let bits: Vec<bool> = (0..pending + len + 3).map(|_| rng.bool()).collect();
            let [mut plain, mut joined, mut other] = [(); 3].map(|()| BitWriter::new());
            bits.iter().for_each(|&bit| plain.put_bit(bit));
            bits[..pending].iter().for_each(|&bit| joined.put_bit(bit));
            bits[pending..][..len].iter().for_each(|&bit| other.put_bit(bit));
            joined.append(&mut other);
            bits[pending + len..].iter().for_each(|&bit| joined.put_bit(bit));

            assert_eq!(other.len(), 0);
            assert_eq!(joined.partial_byte(), plain.partial_byte());
            assert_eq!(joined.take_bytes(), plain.take_bytes());
        }
    }
}
