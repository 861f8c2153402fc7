//! The bitmap layout's loops with AVX-512: a split is two compresses, and a merge two expands.
//!
//! `simd/bitmap.rs` has their plain versions. *Compress* gathers the bytes whose mask bit is set at
//! the front: `abcd` under `0 1 0 1` gives `bd`. *Expand* deals them out again.
//!
//! Both use their merging forms, because the zeroing forms wait for their destination on Zen.

use std::arch::x86_64::*;

use super::{load, look_up, prefetch_ahead_of, splat, store, table, vector};
use crate::simd::portable;
use crate::simd::shuffles::SQUEEZE;

/// A word at any address, for a volatile load.
#[repr(C, packed)]
struct Unaligned(u64);

with_avx512! {
    pub fn translate(entries: &[u8; 256], bytes: &[u8], out: &mut [u8]) {
        let table = table(entries);
        let ((vectors, tail), (outs, out_tail)) = (bytes.as_chunks(), out.as_chunks_mut());
        for (bytes, out) in vectors.iter().zip(outs) {
            store(out, look_up(&table, load(bytes)));
        }
        portable::translate(entries, tail, out_tail);
    }

    /// # Safety
    ///
    /// `list` and `right` have 64 bytes for each word.
    pub unsafe fn split<const LEFT: bool, const RIGHT: bool>(
        list: &mut [u8],
        threshold: u8,
        right: &mut [u8],
        words: &mut [[u8; 8]],
    ) -> usize {
        let (list, right) = (list.as_mut_ptr(), right.as_mut_ptr());
        let mut rights = 0;
        for (index, word) in words.iter_mut().enumerate() {
            // SAFETY: the caller's promise. Neither side has more items than were read before.
            unsafe {
                let ranks = _mm512_loadu_si512(list.add(64 * index).cast());
                let bits = _mm512_cmpge_epu8_mask(ranks, splat(threshold));
                if LEFT {
                    let chosen = _mm512_mask_compress_epi8(ranks, !bits, ranks);
                    _mm512_storeu_si512(list.add(64 * index - rights).cast(), chosen);
                }
                if RIGHT {
                    let chosen = _mm512_mask_compress_epi8(ranks, bits, ranks);
                    _mm512_storeu_si512(right.add(rights).cast(), chosen);
                }
                *word = bits.to_le_bytes();
                rights += bits.count_ones() as usize;
            }
        }
        rights
    }

    /// # Safety
    ///
    /// A side has 64 bytes for each word, or, if its constant is false, 64 equal bytes.
    pub unsafe fn merge<const LEFT: bool, const RIGHT: bool>(
        words: &[[u8; 8]],
        left: &[u8],
        right: &[u8],
        out: &mut [[u8; 64]],
    ) {
        // SAFETY: neither side has given more items than were written before this vector.
        let items =
            |side: &[u8], at: usize| unsafe { _mm512_loadu_si512(side.as_ptr().add(at).cast()) };
        let mut rights = 0;
        for (index, (word, out)) in words.iter().zip(out).enumerate() {
            prefetch_ahead_of(out);
            let bits = u64::from_le_bytes(*word);
            let from_left = items(left, if LEFT { 64 * index - rights } else { 0 });
            let from_right = items(right, if RIGHT { rights } else { 0 });
            let merged = match (LEFT, RIGHT) {
                (false, _) => _mm512_mask_expand_epi8(from_left, bits, from_right),
                (true, false) => _mm512_mask_expand_epi8(from_right, !bits, from_left),
                (true, true) => {
                    let lefts = _mm512_mask_expand_epi8(from_left, !bits, from_left);
                    _mm512_mask_expand_epi8(lefts, bits, from_right)
                }
            };
            store(out, merged);
            // A second load lets the first go straight to a mask register, which saves a quarter
            // of the time on Zen 5.
            let word: *const Unaligned = std::ptr::from_ref(word).cast();
            // SAFETY: the pointer comes from a reference to 8 bytes.
            rights += unsafe { word.read_volatile() }.0.count_ones() as usize;
        }
    }

    pub fn count_ones(bytes: &[u8]) -> usize {
        let (vectors, tail) = bytes.as_chunks();
        // SAFETY: the mask covers the tail alone, and a masked load touches nothing else.
        let tail = unsafe { _mm512_maskz_loadu_epi8((1 << tail.len()) - 1, tail.as_ptr().cast()) };
        let add = |sums: __m512i, bytes: &[u8; 64]| {
            _mm512_add_epi64(sums, _mm512_popcnt_epi64(load(bytes)))
        };
        _mm512_reduce_add_epi64(vectors.iter().fold(_mm512_popcnt_epi64(tail), add)) as usize
    }

    /// Joins neighbouring indices, then pairs, then fours, like the portable kernel.
    ///
    /// # Safety
    ///
    /// `width` is 1 to 7, and `out` has `8 * width` bytes for each vector and 64 more.
    pub unsafe fn pack(list: &[[u8; 64]], first: u8, width: usize, out: &mut [u8]) {
        let mask = splat((1 << width) - 1);
        let join_bytes = _mm512_set1_epi16((1_u16 << (8 + width) | 1) as i16);
        let join_pairs = _mm512_set1_epi32(1 << (16 + 2 * width) | 1);
        // Moves each lower half up against its upper half, and then both down.
        let gap = _mm512_set1_epi64(32 - 4 * width as i64);
        let squeeze = load(&SQUEEZE[width]);
        for (index, ranks) in list.iter().enumerate() {
            let indices = _mm512_and_si512(_mm512_sub_epi8(load(ranks), splat(first)), mask);
            let fours = _mm512_madd_epi16(_mm512_maddubs_epi16(join_bytes, indices), join_pairs);
            let eights = _mm512_srlv_epi64(_mm512_sllv_epi32(fours, gap), gap);
            let packed = _mm512_permutexvar_epi8(squeeze, eights);
            // SAFETY: the caller's promise.
            unsafe { _mm512_storeu_si512(out.as_mut_ptr().add(8 * width * index).cast(), packed) };
        }
    }

    /// # Safety
    ///
    /// `width` is 1 to 7, and `packed` has `8 * width` bytes for each vector and 64 more.
    pub unsafe fn unpack(packed: &[u8], width: usize, symbols: &[u8; 256], out: &mut [[u8; 64]]) {
        // Multiplies each byte by the width; no product carries into its neighbour.
        let times_width =
            |bytes: __m512i| _mm512_mullo_epi16(bytes, _mm512_set1_epi16(width as i16));
        // Each lane gets the bytes of its eight indices, and each byte the 8 bits from its own on.
        let within_lane = vector(|index| index % 8);
        let spread = _mm512_add_epi8(times_width(vector(|index| index / 8)), within_lane);
        let starts = times_width(within_lane);
        let mask = splat((1 << width) - 1);
        let halves = symbols.as_chunks().0;
        let (low, high) = (load(&halves[0]), load(&halves[1]));
        for (index, out) in out.iter_mut().enumerate() {
            // SAFETY: the caller's promise.
            let bytes =
                unsafe { _mm512_loadu_si512(packed.as_ptr().add(8 * width * index).cast()) };
            let fields =
                _mm512_multishift_epi64_epi8(starts, _mm512_permutexvar_epi8(spread, bytes));
            store(out, _mm512_permutex2var_epi8(low, _mm512_and_si512(fields, mask), high));
        }
    }
}
