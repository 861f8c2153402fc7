//! Patterns for byte shuffles. A shuffle computes `out[i] = items[pattern[i]]` for 16 bytes at once.
//!
//! AVX2 and NEON split and merge 16 items in a step, by a pattern that depends on their 16 bits. A
//! table for all 65,536 cases would not fit the cache, so the pattern is the sum of two, one for
//! each byte of the bitmap. The examples below are scaled down to "bytes" of 2 bits.
//!
//! The tables are built while compiling, where `while` is the only loop.
#![cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]

/// A pattern for each value of a bitmap byte. It is aligned so that none straddles a cache line.
#[repr(align(64))]
pub(super) struct Patterns<const N: usize>(pub [[u8; N]; 256]);

/// The ones among the lowest `count` bits.
pub(super) const fn ones_below(bits: usize, count: usize) -> u8 {
    (bits & ((1 << count) - 1)).count_ones() as u8
}

/// Merging, for the first byte and for the second. In their sum, `i` takes item `i` of the right
/// list, and `!i` takes item `i` of the left.
///
/// The second byte's patterns suppose that the first took only left items. Each one in the first
/// byte adds 1 to them, which corrects both kinds, as `!i + 1` is `!(i - 1)`:
///
/// ```text
/// bits      1   0   0   1
/// first     0  !0   1   1
/// second    0   0  !2   0
/// sum       0  !0  !1   1      right[0], left[0], left[1], right[1]
/// ```
pub(super) static MERGE: [Patterns<16>; 2] = {
    let mut first = [[0; 16]; 256];
    let mut second = [[0; 16]; 256];
    let mut bits = 0;
    while bits < 256 {
        let mut item = 0;
        while item < 8 {
            let rights = ones_below(bits, item);
            let lefts = item as u8 - rights;
            let is_right = (bits >> item) & 1 == 1;
            first[bits][item] = if is_right { rights } else { !lefts };
            first[bits][8 + item] = ones_below(bits, 8);
            second[bits][8 + item] = if is_right { rights } else { !(8 + lefts) };
            item += 1;
        }
        bits += 1;
    }
    [Patterns(first), Patterns(second)]
};

/// The ones in a byte, for CPUs that have no quick instruction for it. [`MERGE`] holds them anyway.
#[inline(always)]
pub(super) fn ones(bits: u8) -> usize {
    usize::from(MERGE[0].0[usize::from(bits)][8])
}

/// Where an item goes when 0 bits fill `len` bytes from the front and 1 bits from the back.
const fn destination(bits: usize, item: usize, len: usize) -> usize {
    let rights = ones_below(bits, item) as usize;
    if (bits >> item) & 1 == 1 { len - 1 - rights } else { item - rights }
}

/// Splitting, for the first byte. The sum gathers the left items at the front, and the right ones
/// backwards from the end, so that one shuffle serves both sides. The first byte's items go to
/// both ends, and leave a gap of 8 for the second's:
///
/// ```text
/// items     a   b   c   d
/// bits      0   1   1   0
/// first     0   .   .   1
/// second    .   3   2   .
/// result    a   d   c   b      the left list is `ad`, and the right one `bc`
/// ```
pub(super) static SPLIT_FIRST: Patterns<16> = {
    let mut patterns = [[0; 16]; 256];
    let mut bits = 0;
    while bits < 256 {
        let mut item = 0;
        while item < 8 {
            patterns[bits][destination(bits, item, 16)] = item as u8;
            item += 1;
        }
        bits += 1;
    }
    Patterns(patterns)
};

/// Splitting, for the second byte. Its 8 entries lie between zeros. Reading 16 bytes from the index
/// that is the first byte's number of ones slides them into the gap.
pub(super) static SPLIT_SECOND: Patterns<32> = {
    let mut patterns = [[0; 32]; 256];
    let mut bits = 0;
    while bits < 256 {
        let mut item = 0;
        while item < 8 {
            patterns[bits][8 + destination(bits, item, 8)] = 8 + item as u8;
            item += 1;
        }
        bits += 1;
    }
    Patterns(patterns)
};

pub(super) const REVERSE: [u8; 16] = [15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0];

/// By width: gathers the low `width` bytes of each 8 at the front. For 3 it is `0 1 2 8 9 10 ...`.
pub(super) static SQUEEZE: [[u8; 64]; 8] = {
    let mut patterns = [[0; 64]; 8];
    let mut width = 1;
    while width < 8 {
        let mut byte = 0;
        while byte < 64 {
            patterns[width][byte] = (byte / width * 8 + byte % width) as u8;
            byte += 1;
        }
        width += 1;
    }
    patterns
};

/// How to bring 8 packed indices each to the bottom of the high byte of a 16-bit lane.
///
/// With a width of 3, index 2 is bits 6 to 8. Its lane takes bytes 0 and 1, and is multiplied by 4.
#[derive(Clone, Copy)]
pub(super) struct FieldPattern {
    /// For each lane, the two bytes that its index lies in.
    pub bytes: [u8; 16],
    /// For each lane, a power of two. AVX2 cannot shift each 16-bit lane by its own amount, but it
    /// can multiply.
    pub factors: [u8; 16],
}

/// By width: the patterns for the even ones of 16 indices, and for the odd ones.
pub(super) static FIELDS: [[FieldPattern; 2]; 8] = {
    let mut patterns = [[FieldPattern { bytes: [0; 16], factors: [0; 16] }; 2]; 8];
    let mut width = 1;
    while width < 8 {
        let mut index = 0;
        while index < 16 {
            let first_bit = index * width;
            let factor = (256_u16 >> (first_bit % 8)).to_le_bytes();
            let pattern = &mut patterns[width][index % 2];
            let low = index / 2 * 2;
            pattern.bytes[low] = (first_bit / 8) as u8;
            pattern.bytes[low + 1] = (first_bit / 8 + 1) as u8;
            pattern.factors[low] = factor[0];
            pattern.factors[low + 1] = factor[1];
            index += 1;
        }
        width += 1;
    }
    patterns
};

/// The shuffles for running sums within 16 bytes, of numbers that are some distance apart.
///
/// This is the scan of Hillis and Steele: add the vector shifted by the distance, then that sum
/// shifted by twice the distance, and so on. Last, add the final sums of the vector before.
///
/// ```text
///               a     b     c       d
/// shift by 1    a     a+b   b+c     c+d
/// shift by 2    a     a+b   a+b+c   a+b+c+d
/// ```
pub(super) struct PrefixSum {
    /// By 1, 2, 4 and 8 distances. A shift past the end gives zeros, and so does no harm.
    pub shifts: [[u8; 16]; 4],
    /// Takes each byte from the last `distance` bytes of the vector before.
    pub carry: [u8; 16],
}

impl PrefixSum {
    pub fn new(distance: usize) -> Self {
        // A shuffle gives 0 for this index, on x86 and on Arm.
        const ZERO: u8 = 0x80;
        let mut patterns = Self { shifts: [[ZERO; 16]; 4], carry: [0; 16] };
        for (round, shift) in patterns.shifts.iter_mut().enumerate() {
            for (index, source) in shift.iter_mut().skip(distance << round).zip(0..) {
                *index = source;
            }
        }
        for (index, source) in patterns.carry.iter_mut().zip((16 - distance as u8..16).cycle()) {
            *index = source;
        }
        patterns
    }
}
