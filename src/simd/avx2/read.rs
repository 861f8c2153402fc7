//! Joining the symbols of table entries with AVX2. The four entries of a round are 16 bytes, so one
//! shuffle puts their symbols in a row.

use std::arch::x86_64::*;

use super::load_half;
use crate::simd::portable;
use crate::simd::read::{LOOKUPS, Round};
use crate::simd::shuffles::Patterns;

struct Joins {
    patterns: Patterns<16>,
    /// How many symbols each pattern joins.
    lengths: [u8; 256],
}

/// The pattern for a round, by the numbers of symbols in its entries: 2 bits each, the first lowest.
/// An entry's first symbol is its last byte in memory, so for 2, 1, 0 and 3 symbols the pattern is
/// `3 2, 7, 15 14 13`.
static JOINS: Joins = {
    let mut patterns = [[0; 16]; 256];
    let mut lengths = [0; 256];
    let mut counts = 0;
    while counts < 256 {
        let mut joined = 0;
        let mut entry = 0;
        while entry < LOOKUPS {
            let mut symbol = 0;
            while symbol < (counts >> (2 * entry)) % 4 {
                patterns[counts][joined] = (4 * entry + 3 - symbol) as u8;
                joined += 1;
                symbol += 1;
            }
            entry += 1;
        }
        lengths[counts] = joined as u8;
        counts += 1;
    }
    Joins { patterns: Patterns(patterns), lengths }
};

/// # Safety
///
/// `out` has space for three symbols of each entry, and one more round.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub unsafe fn join_symbols(rounds: &[Round], out: &mut [u8]) -> usize {
    let (pairs, tail) = rounds.as_chunks::<2>();
    let mut written = 0;
    for pair in pairs {
        // SAFETY: two rounds are 32 bytes.
        let entries = unsafe { _mm256_loadu_si256(pair.as_ptr().cast()) };
        let counts = symbol_counts(entries).map(usize::from);
        let [first, second] = counts.map(|counts| &JOINS.patterns.0[counts]);
        let patterns = _mm256_set_m128i(load_half(second), load_half(first));
        let symbols = _mm256_shuffle_epi8(entries, patterns);
        let halves = [_mm256_castsi256_si128(symbols), _mm256_extracti128_si256::<1>(symbols)];
        for (half, counts) in halves.into_iter().zip(counts) {
            // SAFETY: the caller's promise.
            unsafe { _mm_storeu_si128(out.as_mut_ptr().add(written).cast(), half) };
            written += usize::from(JOINS.lengths[counts]);
        }
    }
    // SAFETY: the caller's promise.
    written + unsafe { portable::join_symbols(tail, &mut out[written..]) }
}

/// The index into [`JOINS`] of each of two rounds.
///
/// A mask takes the top bit of each byte, and a count is bits 6 and 7 of an entry's low byte. So that
/// byte is widened to two, and multiplied by 0x102: the high byte is a copy, with bit 7 on top, and
/// the low one is doubled, with bit 6 on top. The doubling's carry adds 1 to a length of at most 56,
/// and so never reaches the count.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn symbol_counts(entries: __m256i) -> [u8; 2] {
    const ZERO: i8 = -1;
    let low_bytes = _mm256_set1_epi64x(i64::from_le_bytes(
        [0, ZERO, 4, ZERO, 8, ZERO, 12, ZERO].map(i8::cast_unsigned),
    ));
    let widened = _mm256_shuffle_epi8(entries, low_bytes);
    let mask = _mm256_movemask_epi8(_mm256_mullo_epi16(widened, _mm256_set1_epi16(0x102)));
    [mask as u8, (mask >> 16) as u8]
}
