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
//! 56, so [`write_groups`] first joins the codes of eight symbols, and then appends them as one.

mod blocks;
mod packer;
mod short_codes;

use std::hint::black_box;

use crate::buffer;
use crate::code::Code;
use crate::simd::{MAX_PUT, Simd, WriterState};
pub(crate) use packer::{Packer, Piece};
use short_codes::{Bits, ShortCodes, four_by_pairs};

/// The symbols whose codes are joined.
const GROUP: usize = 8;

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

    /// Appends a code of any length.
    pub fn put_code(&mut self, code: &Code, out: &mut [u8]) {
        match code.value().filter(|_| code.len() <= MAX_PUT) {
            Some(value) => self.put(value, code.len(), out),
            None => code.bits().for_each(|bit| self.put(u64::from(bit), 1, out)),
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

/// The packing loop. It writes whole groups of symbols, and returns how many symbols that was.
/// It stops at a group in which four codes together are longer than [`MAX_PUT`].
///
/// `look_up` joins the codes of four symbols. It may call them too long when they are not, and
/// `look_up_exactly` then has the last word.
#[inline(always)]
fn write_groups(
    look_up: impl Fn(&[u8; 4]) -> Bits,
    look_up_exactly: impl Fn(&[u8; 4]) -> Bits,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    // A copy can live in registers, where the caller's cursor would be stored after each step.
    let mut local = *cursor;
    let groups: &[[[u8; 4]; 2]] = symbols.as_chunks().0.as_chunks().0;
    let mut rest = groups;
    while let [group, later @ ..] = rest {
        let mut first = look_up(&group[0]);
        let mut second = look_up(&group[1]);
        if first.length + second.length <= MAX_PUT {
            let both = first.followed_by(second);
            local.put(both.value, both.length, out);
        } else {
            if first.length.max(second.length) > MAX_PUT {
                first = look_up_exactly(&group[0]);
                second = look_up_exactly(&group[1]);
                if first.length.max(second.length) > MAX_PUT {
                    break;
                }
            }
            local.put(first.value, first.length, out);
            local.put(second.value, second.length, out);
        }
        rest = later;
    }
    *cursor = local;
    GROUP * (groups.len() - rest.len())
}

/// Runs [`write_groups`] on the codes of single symbols.
#[inline(always)]
fn write_singles(
    codes: &ShortCodes,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    write_groups(|four| codes.four(four), |four| codes.four(four), symbols, cursor, out)
}

/// Like [`write_singles`], on the best table that `codes` has.
#[inline(always)]
fn write_scalar(
    simd: Simd,
    codes: &ShortCodes,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    let Some(pairs) = codes.pairs() else {
        return write_singles(codes, symbols, cursor, out);
    };
    let done = if simd.has_vector_joiner() {
        blocks::write_blocks(simd, codes, pairs, symbols, cursor, out)
    } else {
        0
    };
    // `black_box` keeps the rare path apart. If the compiler saw that both paths read the same
    // bytes, it would do part of the rare path's work for every group.
    let exactly = |four: &[u8; 4]| codes.four(black_box(four));
    done + write_groups(|four| four_by_pairs(pairs, four), exactly, &symbols[done..], cursor, out)
}

/// Like [`write_scalar`], with all that the CPU offers. `out` needs [`BitCursor::SLACK`].
fn write_bulk(
    simd: Simd,
    codes: &ShortCodes,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    let mut state = WriterState::from(*cursor);
    let done = simd.write_codes(codes.planes(), symbols, &mut state, out, |symbols, state, out| {
        let mut cursor = BitCursor::from(*state);
        let done = simd.with_features(
            #[inline(always)]
            || write_scalar(simd, codes, symbols, &mut cursor, out),
        );
        *state = cursor.into();
        done
    });
    *cursor = state.into();
    done
}

impl From<WriterState> for BitCursor {
    fn from(state: WriterState) -> Self {
        Self { position: state.position, recent: state.recent }
    }
}

impl From<BitCursor> for WriterState {
    fn from(cursor: BitCursor) -> Self {
        Self { position: cursor.position, recent: cursor.recent }
    }
}

#[cfg(test)]
mod tests;
