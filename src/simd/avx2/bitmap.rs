//! The bitmap layout's loops with AVX2: byte shuffles, with patterns from tables.
//!
//! `simd/bitmap.rs` has their plain versions, and `simd/shuffles.rs` explains the patterns. A
//! shuffle works within each 16-byte half of a vector. It reads the low 4 bits of an index, and
//! gives 0 if the top bit is set.

use std::arch::x86_64::*;

use super::{load, load_half, load_twice, splat, store};
use crate::simd::portable;
use crate::simd::shuffles::{
    FIELDS, FieldPattern, MERGE, REVERSE, SPLIT_FIRST, SPLIT_SECOND, SQUEEZE,
};

/// A table of `ROWS * 16` bytes, at most 128. Each row is stored XORed with the row before it.
///
/// A shuffle looks up in only one row, so every row is tried, with 16 taken off the index each
/// time. Once the index is negative the shuffles give 0. For index 37, which is column 5 of row 2,
/// they give `r0[5]`, `r0[5] ^ r1[5]`, `r1[5] ^ r2[5]` and then zeros, whose XOR is `r2[5]`.
struct Table<const ROWS: usize>([__m256i; ROWS]);

impl<const ROWS: usize> Table<ROWS> {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new(entries: &[u8]) -> Self {
        let mut rows = [splat(0); ROWS];
        let mut previous = splat(0);
        for (row, entries) in rows.iter_mut().zip(entries.as_chunks().0) {
            let current = load_twice(entries);
            *row = _mm256_xor_si256(current, previous);
            previous = current;
        }
        Self(rows)
    }

    /// The entry of each index; 0 for an index of 128 or more.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn get(&self, mut index: __m256i) -> __m256i {
        let mut found = splat(0);
        for row in self.0 {
            found = _mm256_xor_si256(found, _mm256_shuffle_epi8(row, index));
            // The subtraction saturates, so that a negative index stays negative.
            index = _mm256_subs_epi8(index, splat(16));
        }
        found
    }
}

#[target_feature(enable = "avx2")]
pub fn translate(table: &[u8; 256], bytes: &[u8], out: &mut [u8]) {
    let low = Table::<8>::new(&table[..128]);
    let high = Table::<8>::new(&table[128..]);
    let (vectors, tail) = bytes.as_chunks();
    let (outs, out_tail) = out.as_chunks_mut();
    for (bytes, out) in vectors.iter().zip(outs) {
        let bytes = load(bytes);
        let mut found = low.get(bytes);
        // ASCII text never needs the upper half of the table.
        if _mm256_movemask_epi8(bytes) != 0 {
            found = _mm256_or_si256(found, high.get(_mm256_xor_si256(bytes, splat(0x80))));
        }
        store(out, found);
    }
    portable::translate(table, tail, out_tail);
}

/// # Safety
///
/// `list` and `right` have 64 bytes for each word.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub unsafe fn split<const LEFT: bool, const RIGHT: bool>(
    list: &mut [u8],
    threshold: u8,
    right: &mut [u8],
    words: &mut [[u8; 8]],
) -> usize {
    let list = list.as_mut_ptr();
    let right = right.as_mut_ptr();
    let mut lefts = 0;
    let mut rights = 0;
    for (index, bits) in words.as_flattened_mut().as_chunks_mut::<4>().0.iter_mut().enumerate() {
        // SAFETY: the caller's promise.
        let ranks = unsafe { _mm256_loadu_si256(list.add(32 * index).cast()) };
        // AVX2 has no unsigned `>=`, but `max(a, b) == a` says the same.
        let is_right = _mm256_cmpeq_epi8(_mm256_max_epu8(ranks, splat(threshold)), ranks);
        let mask = _mm256_movemask_epi8(is_right) as u32;
        *bits = mask.to_le_bytes();
        let halves = [_mm256_castsi256_si128(ranks), _mm256_extracti128_si256::<1>(ranks)];
        for (ranks, mask) in halves.into_iter().zip([mask & 0xffff, mask >> 16]) {
            let sorted = _mm_shuffle_epi8(ranks, split_pattern(mask));
            // All 16 bytes are stored, and the next step overwrites those of the other side.
            // SAFETY: neither side has more items than were read before these 16.
            unsafe {
                if LEFT {
                    _mm_storeu_si128(list.add(lefts).cast(), sorted);
                }
                if RIGHT {
                    let reversed = _mm_shuffle_epi8(sorted, load_half(&REVERSE));
                    _mm_storeu_si128(right.add(rights).cast(), reversed);
                }
            }
            lefts += 16 - mask.count_ones() as usize;
            rights += mask.count_ones() as usize;
        }
    }
    rights
}

/// The pattern that splits 16 items by their 16 `bits`.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn split_pattern(bits: u32) -> __m128i {
    let first = bits as usize & 0xff;
    let second = bits as usize >> 8;
    let gap = SPLIT_SECOND.0[second][first.count_ones() as usize..].as_chunks().0;
    _mm_or_si128(load_half(&SPLIT_FIRST.0[first]), load_half(&gap[0]))
}

/// # Safety
///
/// A side has 64 bytes for each word, or, if its constant is false, 64 equal bytes.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub unsafe fn merge<const LEFT: bool, const RIGHT: bool>(
    words: &[[u8; 8]],
    left: &[u8],
    right: &[u8],
    out: &mut [[u8; 64]],
) {
    let steps = words.as_flattened().as_chunks::<4>().0;
    let outs = out.as_flattened_mut().as_chunks_mut().0;
    let mut rights = 0;
    for (index, (&bits, out)) in steps.iter().zip(outs).enumerate() {
        let bits = u32::from_le_bytes(bits);
        // Each half of the vector is a merge of its own, and the second starts where the first ends.
        let halfway = rights + (bits & 0xffff).count_ones() as usize;
        let left_starts = [32 * index - rights, 32 * index + 16 - halfway];
        let right_starts = [rights, halfway];
        // SAFETY: neither side has given more items than were written before each half.
        let from_left = unsafe { load_halves(left, if LEFT { left_starts } else { [0, 16] }) };
        // SAFETY: as above.
        let from_right = unsafe { load_halves(right, if RIGHT { right_starts } else { [0, 16] }) };
        let patterns = _mm256_set_m128i(merge_pattern(bits >> 16), merge_pattern(bits));
        // An index `!i` has its top bit set, so each shuffle leaves zeros for the other's items.
        let merged = _mm256_or_si256(
            _mm256_shuffle_epi8(from_left, _mm256_xor_si256(patterns, splat(0xff))),
            _mm256_shuffle_epi8(from_right, patterns),
        );
        store(out, merged);
        rights += bits.count_ones() as usize;
    }
}

/// The pattern that merges 16 items by the low 16 of `bits`.
#[inline]
#[target_feature(enable = "avx2")]
fn merge_pattern(bits: u32) -> __m128i {
    let first = &MERGE[0].0[bits as usize & 0xff];
    let second = &MERGE[1].0[(bits >> 8) as usize & 0xff];
    _mm_add_epi8(load_half(first), load_half(second))
}

/// The low half of a vector from one start, and the high half from another.
///
/// # Safety
///
/// `bytes` has 16 bytes from each start on.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn load_halves(bytes: &[u8], [low, high]: [usize; 2]) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe { _mm256_loadu2_m128i(bytes.as_ptr().add(high).cast(), bytes.as_ptr().add(low).cast()) }
}

/// The portable loop, compiled with the `popcnt` instruction.
#[target_feature(enable = "popcnt")]
pub fn count_ones(bytes: &[u8]) -> usize {
    portable::count_ones(bytes)
}

/// Joins neighbouring indices, then pairs, then fours, like the portable kernel.
///
/// # Safety
///
/// `width` is 1 to 7, and `out` has `8 * width` bytes for each vector and 64 more.
#[target_feature(enable = "avx2")]
pub unsafe fn pack(list: &[[u8; 64]], first: u8, width: usize, out: &mut [u8]) {
    let mask = splat((1 << width) - 1);
    // A multiply-add of neighbours `a` and `b` by 1 and `1 << width` gives `a | (b << width)`.
    let join_bytes = _mm256_set1_epi16(((1_u16 << (8 + width)) | 1) as i16);
    let join_pairs = _mm256_set1_epi32((1 << (16 + 2 * width)) | 1);
    // Fours have no multiply-add. The lower one is shifted up against the upper, and both down.
    let gap = _mm256_set1_epi64x(32 - 4 * width as i64);
    let squeeze = load_twice(&SQUEEZE[width].as_chunks().0[0]);
    for (index, ranks) in list.as_flattened().as_chunks().0.iter().enumerate() {
        let indices = _mm256_and_si256(_mm256_sub_epi8(load(ranks), splat(first)), mask);
        let fours = _mm256_madd_epi16(_mm256_maddubs_epi16(join_bytes, indices), join_pairs);
        let eights = _mm256_srlv_epi64(_mm256_sllv_epi32(fours, gap), gap);
        let packed = _mm256_shuffle_epi8(eights, squeeze);
        // SAFETY: the caller's promise.
        unsafe {
            let out = out.as_mut_ptr().add(4 * width * index);
            _mm_storeu_si128(out.cast(), _mm256_castsi256_si128(packed));
            _mm_storeu_si128(out.add(2 * width).cast(), _mm256_extracti128_si256::<1>(packed));
        }
    }
}

/// # Safety
///
/// `width` is 1 to 7, and `packed` has `8 * width` bytes for each vector and 64 more.
#[target_feature(enable = "avx2")]
pub unsafe fn unpack(packed: &[u8], width: usize, symbols: &[u8; 256], out: &mut [[u8; 64]]) {
    // Each row of the table costs a shuffle, so it gets only those that an index can reach.
    // SAFETY: the caller's promise.
    unsafe {
        match width {
            ..=4 => unpack_with(packed, width, &Table::<1>::new(symbols), out),
            5 => unpack_with(packed, width, &Table::<2>::new(symbols), out),
            6 => unpack_with(packed, width, &Table::<4>::new(symbols), out),
            _ => unpack_with(packed, width, &Table::<8>::new(symbols), out),
        }
    }
}

/// # Safety
///
/// As for [`unpack`].
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn unpack_with<const ROWS: usize>(
    packed: &[u8],
    width: usize,
    symbols: &Table<ROWS>,
    out: &mut [[u8; 64]],
) {
    let [even, odd] = &FIELDS[width];
    let even_mask = _mm256_set1_epi16((1 << width) - 1);
    let odd_mask = _mm256_slli_epi16::<8>(even_mask);
    for (index, out) in out.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
        // Sixteen indices take `2 * width` bytes.
        let start = 4 * width * index;
        // SAFETY: the caller's promise.
        let bytes = unsafe { load_halves(packed, [start, start + 2 * width]) };
        let indices = _mm256_or_si256(
            _mm256_and_si256(_mm256_srli_epi16::<8>(align_fields(bytes, even)), even_mask),
            _mm256_and_si256(align_fields(bytes, odd), odd_mask),
        );
        store(out, symbols.get(indices));
    }
}

/// Brings an index to the bottom of the high byte of each 16-bit lane.
#[inline]
#[target_feature(enable = "avx2")]
fn align_fields(packed: __m256i, pattern: &FieldPattern) -> __m256i {
    let lanes = _mm256_shuffle_epi8(packed, load_twice(&pattern.bytes));
    _mm256_mullo_epi16(lanes, load_twice(&pattern.factors))
}
