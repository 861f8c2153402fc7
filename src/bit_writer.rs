//! Step 4: from symbols to bits. Bits fill each byte from the top down.
//!
//! The plain version is one line:
//!
//! ```text
//! for each symbol: append the bits of its code
//! ```
//!
//! With `a = 11`, `b = 0` and `c = 10`, the symbols `abcab` become `11 0 10 11 0`, which is the
//! byte `0b1101_0110`. [`BitCursor::put`] does the appending. It costs as much for one bit as for
//! 56, so [`bulk`] first joins the codes of eight symbols, and then appends them as one.

mod blocks;
mod bulk;
mod packer;
mod short_codes;

use crate::code::Code;
use crate::simd::MAX_PUT;
use crate::support::buffer;
pub(crate) use packer::{Packer, Piece};

/// Where the next bit goes in a buffer.
#[derive(Clone, Copy, Default)]
pub(crate) struct BitCursor {
    /// In bits. The buffer is final before byte `position / 8`.
    position: usize,
    /// The latest bits, the newest lowest. The low `position % 8` belong to an incomplete byte.
    recent: u64,
}

impl BitCursor {
    /// The spare bytes that a buffer needs after its last complete byte, because words and vectors
    /// are stored whole.
    pub const SLACK: usize = 128;

    /// Appends a `value` of `length` bits, 1 to [`MAX_PUT`].
    ///
    /// To ask whether a byte is full would be a branch that the CPU cannot predict. So every call
    /// stores eight bytes, from the incomplete one on, and the next call overwrites what was not
    /// final. Putting `110011` when `101` is pending stores `10111001 10000000` and six zero
    /// bytes. The next call starts at the second of them, with `1` pending.
    #[inline(always)]
    pub fn put(&mut self, value: u64, length: usize, out: &mut [u8]) {
        debug_assert!((1..=MAX_PUT).contains(&length));
        let byte = self.position / 8;
        self.recent = (self.recent << length) | value;
        self.position += length;
        // This is a shift by 64 less the bits that count, since a shift wraps at 64.
        let word = self.recent.wrapping_shl((8 * byte).wrapping_sub(self.position) as u32);
        out[byte..byte + 8].copy_from_slice(&word.to_be_bytes());
    }

    /// Appends a code of any length.
    pub fn put_code(&mut self, code: &Code, out: &mut [u8]) {
        match code.value().filter(|_| code.len() <= MAX_PUT) {
            Some(value) => self.put(value, code.len(), out),
            None => code.bits().for_each(|bit| self.put(u64::from(bit), 1, out)),
        }
    }

    /// Appends the first `bits` bits of `packed`.
    ///
    /// Whole bytes leave the number of pending bits as it is. So each byte of the output is the end
    /// of one byte and the start of the next, cut at the same bit, and no step waits for another.
    fn put_packed(&mut self, packed: &[u8], bits: usize, out: &mut [u8]) {
        let (whole, rest) = packed.split_at(bits / 8);
        if let [first, .., last] | [first @ last] = whole {
            let pending = self.position % 8;
            let shifted = &mut out[self.position / 8..][..whole.len()];
            shifted[0] = straddling(self.recent as u8, *first, pending);
            for ((byte, &before), &own) in shifted[1..].iter_mut().zip(whole).zip(&whole[1..]) {
                *byte = straddling(before, own, pending);
            }
            self.recent = u64::from(*last);
            self.position += 8 * whole.len();
        }
        let last_bits = bits % 8;
        if last_bits > 0 {
            self.put(u64::from(rest[0] >> (8 - last_bits)), last_bits, out);
        }
    }

    /// Returns the number of complete bytes, and moves back to the start of the buffer.
    pub fn take_bytes(&mut self) -> usize {
        let bytes = self.position / 8;
        self.position %= 8;
        bytes
    }

    /// The incomplete byte, padded with zeros, and how many of its bits count: 0 to 7.
    pub fn partial_byte(&self) -> (u8, usize) {
        let pending = self.position % 8;
        ((self.recent << (8 - pending)) as u8, pending)
    }
}

/// The byte that starts with the last `bits` bits of `before`, 0 to 7, and goes on with `own`.
#[inline(always)]
fn straddling(before: u8, own: u8, bits: usize) -> u8 {
    (before << 1 << (7 - bits)) | own >> bits
}

/// Turns symbols into bytes, some at a time.
pub(crate) struct BitWriter<'a> {
    packer: &'a Packer<'a>,
    cursor: BitCursor,
    buffer: Vec<u8>,
}

impl<'a> BitWriter<'a> {
    pub fn new(packer: &'a Packer<'a>) -> Self {
        Self { packer, cursor: BitCursor::default(), buffer: Vec::new() }
    }

    pub fn packer(&self) -> &'a Packer<'a> {
        self.packer
    }

    /// Codes `symbols`, and returns the completed bytes; `None` if a symbol has no code.
    pub fn write(&mut self, symbols: &[u8]) -> Option<&[u8]> {
        self.packer.pack(symbols, &mut self.cursor, &mut self.buffer)?;
        Some(&self.buffer[..self.cursor.take_bytes()])
    }

    /// Appends codes that were packed apart, and returns the completed bytes.
    pub fn append(&mut self, piece: &Piece) -> &[u8] {
        let out = buffer::zeroed_scratch(&mut self.buffer, piece.bytes.len() + BitCursor::SLACK);
        self.cursor.put_packed(&piece.bytes, piece.bits, out);
        &out[..self.cursor.take_bytes()]
    }

    /// Appends bits that are no byte's code, and returns the completed bytes.
    pub fn write_bits(&mut self, bits: impl Iterator<Item = bool>) -> &[u8] {
        for bit in bits {
            let capacity = self.cursor.position / 8 + BitCursor::SLACK;
            self.cursor.put(u64::from(bit), 1, buffer::scratch(&mut self.buffer, capacity));
        }
        &self.buffer[..self.cursor.take_bytes()]
    }

    /// The last byte, padded with zeros, and how many of its bits count: 0 to 7.
    pub fn partial_byte(&self) -> (u8, usize) {
        self.cursor.partial_byte()
    }
}
