//! Every kernel, in Rust without vector instructions. The other levels inherit these, and finish
//! their tails here.

mod bitmap;
mod planes;

pub(super) use bitmap::*;
pub(super) use planes::*;

use super::COMPARED;
use super::count::ByteSet;
use super::digest::{Digest, weight};
use super::write::{BLOCK_STEPS, BitCursor, CodePlanes, Fit, JoinedStep, PairTable, STEP};

/// Several levels come here. Inlined, the loop would be compiled anew for each of them.
#[inline(never)]
pub(super) fn with_features<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub(super) use with_features as with_vectors;

// Comparing runs of bytes, in plain Rust.

pub fn count_equal(first: &[u8; COMPARED], second: &[u8; COMPARED]) -> [u8; 8] {
    let mut counts = [0; 8];
    for (first, second) in first.as_chunks::<8>().0.iter().zip(second.as_chunks::<8>().0) {
        for position in 0..8 {
            counts[position] += u8::from(first[position] == second[position]);
        }
    }
    counts
}

pub fn sum_of_gaps(first: &[u8; COMPARED], second: &[u8; COMPARED]) -> u32 {
    let pairs = first.iter().zip(second);
    // In this form the compiler knows the sum, and uses vectors for it.
    pairs.map(|(&first, &second)| (i32::from(first) - i32::from(second)).unsigned_abs()).sum()
}

// Searching for rare bytes, without vectors.

pub const HAS_VECTOR_COUNTER: bool = false;

pub fn count_with_vectors(_data: &[u8]) -> Option<[u32; 256]> {
    None
}

/// The number of bytes before the first member of `set`.
pub fn skip_others(set: &ByteSet, data: &[u8]) -> usize {
    let groups = data.as_chunks::<16>().0;
    let skipped = 16 * groups.iter().take_while(|group| !has_member(set, group)).count();
    skipped + data[skipped..].iter().take_while(|&&byte| !set.contains(byte)).count()
}

/// Unlike `any`, this takes one branch for the whole group.
#[inline(always)]
fn has_member(set: &ByteSet, group: &[u8; 16]) -> bool {
    group.iter().fold(0, |found, &byte| found | set.flags[usize::from(byte)]) != 0
}

// The digest of counts, in plain Rust.

/// The compiler turns these loops into the vector instructions that every CPU of its target has. As one
/// loop, they would get vectors of 32-bit numbers for every step, which take twice as long.
pub fn digest(data: &[u8]) -> Digest {
    let mut digest = Digest { len: data.len() as u64, ..Digest::default() };
    let mut weights = [0; 512];
    for bytes in data.chunks(weights.len()) {
        for (slot, &byte) in weights.iter_mut().zip(bytes) {
            *slot = weight(byte);
            digest.sum = digest.sum.wrapping_add_signed(*slot);
        }
        for &weight in &weights[..bytes.len()] {
            digest.squares =
                digest.squares.wrapping_add_signed(i32::from(weight) * i32::from(weight));
        }
    }
    digest
}

// Between bits and ASCII digits, with the eight digits of a byte in one word.
//
// The plain version is `digit[i] = b'0' + bit(7 - i)`. Here one multiplication moves all eight
// bits, because a product is a sum of shifted copies: one for each bit of the factor.

/// The digit `0` in every byte. The digit `1` differs from it in the lowest bit alone.
const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);
const LOW_BITS: u64 = u64::from_ne_bytes([1; 8]);

/// Makes copies that are 9 bits apart. That moves bit `7 - i` to the top of byte `i`, or the bottom
/// of byte `i` to bit `63 - i`. No two bits land on each other, so nothing carries.
const DIAGONAL: u64 = 0x8040_2010_0804_0201;

pub fn to_digits(bytes: &[u8], digits: &mut [[u8; 8]]) {
    for (&byte, digits) in bytes.iter().zip(digits) {
        let bits = (u64::from(byte).wrapping_mul(DIAGONAL) >> 7) & LOW_BITS;
        *digits = (bits | ZEROS).to_le_bytes();
    }
}

/// The compiler makes vector code of this loop. On ARM that is one instruction for 16 bytes.
#[inline]
pub fn reverse_bits(bytes: &mut [u8]) {
    for byte in bytes {
        *byte = byte.reverse_bits();
    }
}

pub fn pack_digits(digits: &[[u8; 8]], bytes: &mut [u8]) -> bool {
    // Any other character leaves a higher bit here, so one check at the end is enough.
    let mut seen = 0;
    for (digits, byte) in digits.iter().zip(bytes) {
        let bits = u64::from_le_bytes(*digits) ^ ZEROS;
        *byte = (bits.wrapping_mul(DIAGONAL) >> 56) as u8;
        seen |= bits;
    }
    seen & !LOW_BITS == 0
}

// Without vectors, the caller's scalar loop writes all the codes.

pub const HAS_VECTOR_WRITER: bool = false;
pub const HAS_VECTOR_JOINER: bool = false;

pub fn join_codes(
    _: &PairTable,
    _: &[[u8; STEP]; BLOCK_STEPS],
    _: &mut [JoinedStep; BLOCK_STEPS],
) -> Fit {
    unreachable!("without a vector joiner, the scalar loop joins codes as it goes");
}

pub fn write_codes(
    _codes: &CodePlanes,
    symbols: &[u8],
    state: &mut BitCursor,
    out: &mut [u8],
    scalar: impl Fn(&[u8], &mut BitCursor, &mut [u8]) -> usize,
) -> usize {
    scalar(symbols, state, out)
}
