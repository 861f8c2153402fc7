//! Counting bytes with AVX-512, by Harold Aptroot's method.
//!
//! Bytes are sorted into four bins by their top two bits. Within a bin, each byte becomes a 64-bit
//! word with one bit set, and the words are added by column with carry-save adders.
//! With 4 columns for 64, the bytes `2 0 2` are:
//!
//! ```text
//! column   0 1 2 3
//! 2        . . 1 .
//! 0        1 . . .
//! 2        . . 1 .
//! sum      1 0 2 0
//! ```
//!
//! The sums are kept in binary, with one vector for the ones of every column, one for the twos, and
//! so on. Adding to all columns at once then takes only a few logical instructions.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use super::{load, prefetch_ahead_of, splat, store, vector};
use crate::simd::count::ByteSet;
use crate::simd::portable;

/// The bytes sorted at a time. The bins stay in the first-level cache, and no 8-bit sum overflows.
const BATCH: usize = 30 * STEP;
/// The bytes that go through the adders at a time.
const STEP: usize = 128;

#[repr(align(64))]
struct Bin([MaybeUninit<u8>; BATCH + STEP + 64]);

/// For each of 8 lanes and 64 columns, the low four bits of a sum: one vector for each bit.
type LowBits = [__m512i; 4];

with_avx512! {
    pub fn count_with_vectors(data: &[u8]) -> Option<[u32; 256]> {
        Some(count(data))
    }

    fn count(data: &[u8]) -> [u32; 256] {
        let (vectors, tail) = data.as_chunks::<64>();
        let mut counts = [0; 256];
        let mut bins = [const { Bin([MaybeUninit::uninit(); BATCH + STEP + 64]) }; 4];
        let mut low_bits = [[splat(0); 4]; 4];
        let mut padding = [0; 4];
        for batch in vectors.chunks(BATCH / 64) {
            let sizes = sort_into_bins(batch, &mut bins);
            for (index, bin) in bins.iter_mut().enumerate().filter(|&(index, _)| sizes[index] > 0) {
                let (size, whole) = (sizes[index], sizes[index].next_multiple_of(STEP));
                bin.0[size..][..STEP].fill(MaybeUninit::new(0));
                padding[index] += (whole - size) as u32;
                // SAFETY: the sort wrote `size` bytes, and the padding covers the rest.
                let bytes = unsafe { std::slice::from_raw_parts(bin.0.as_ptr().cast(), whole) };
                let sixteens = add_columns(bytes, &mut low_bits[index]);
                add_to(&mut counts.as_chunks_mut().0[index], sixteens, 4);
            }
        }
        for (index, counts) in counts.as_chunks_mut().0.iter_mut().enumerate() {
            let weigh = |sum: __m512i, &bits: &__m512i| {
                _mm512_add_epi8(_mm512_add_epi8(sum, sum), column_sums(bits))
            };
            add_to(counts, low_bits[index].iter().rev().fold(splat(0), weigh), 0);
            counts[0] = counts[0].wrapping_sub(padding[index]);
        }
        for &byte in tail {
            counts[usize::from(byte)] += 1;
        }
        counts
    }

    /// Returns how many bytes each bin got.
    #[inline]
    fn sort_into_bins(batch: &[[u8; 64]], bins: &mut [Bin; 4]) -> [usize; 4] {
        assert!(batch.len() * 64 <= BATCH);
        let mut sizes = [0; 4];
        let mut append = |bin: usize, members: u64, bytes: __m512i| {
            let chosen = _mm512_mask_compress_epi8(bytes, members, bytes);
            // SAFETY: a bin is long enough for the whole batch.
            unsafe { _mm512_storeu_si512(bins[bin].0.as_mut_ptr().add(sizes[bin]).cast(), chosen) };
            sizes[bin] += members.count_ones() as usize;
        };
        let all = batch.iter().fold(splat(0), |all, bytes| _mm512_or_si512(all, load(bytes)));
        let is_ascii = _mm512_movepi8_mask(all) == 0;
        for bytes in batch {
            let bytes = load(bytes);
            let second = _mm512_test_epi8_mask(bytes, splat(0x40));
            if is_ascii {
                append(0, !second, bytes);
                append(1, second, bytes);
            } else {
                let top = _mm512_movepi8_mask(bytes);
                append(0, !top & !second, bytes);
                append(1, !top & second, bytes);
                append(2, top & !second, bytes);
                append(3, top & second, bytes);
            }
        }
        sizes
    }

    /// Adds the bytes to `low_bits`, and returns how often each column carried a sixteen out.
    #[inline]
    fn add_columns(bytes: &[u8], low_bits: &mut LowBits) -> __m512i {
        // Adds two vectors to one bit of the sums, and returns the carry.
        let add = |sum: &mut __m512i, a: __m512i, b: __m512i| {
            *sum = _mm512_ternarylogic_epi64::<0x96>(*sum, a, b);
            // The majority of the three, from the new sum: `a` if `a == b`, else `!sum`.
            _mm512_ternarylogic_epi64::<0xd4>(a, b, *sum)
        };
        let [mut ones, mut twos, mut fours, mut eights] = *low_bits;
        let mut add_vector = |bytes: &[u8; 64]| {
            // A rotation reads the low 6 bits of each word: byte `k`, after this shift.
            let one_hot = |k: i64| {
                let turns = _mm512_srlv_epi64(load(bytes), _mm512_set1_epi64(8 * k));
                _mm512_rolv_epi64(_mm512_set1_epi64(1), turns)
            };
            let mut add_four = |k: i64| {
                let first = add(&mut ones, one_hot(k), one_hot(k + 1));
                let second = add(&mut ones, one_hot(k + 2), one_hot(k + 3));
                add(&mut twos, first, second)
            };
            let (first, second) = (add_four(0), add_four(4));
            add(&mut fours, first, second)
        };
        let mut sixteens = splat(0);
        for [first, second] in bytes.as_chunks::<64>().0.as_chunks().0 {
            let carry = add(&mut eights, add_vector(first), add_vector(second));
            sixteens = _mm512_add_epi8(sixteens, column_sums(carry));
        }
        *low_bits = [ones, twos, fours, eights];
        sixteens
    }

    /// Byte `i` of the result is how many of the 8 words have bit `i` set.
    #[inline]
    fn column_sums(words: __m512i) -> __m512i {
        let by_byte = _mm512_permutexvar_epi8(vector(|index| index % 8 * 8 + index / 8), words);
        let by_bit = _mm512_gf2p8affine_epi64_epi8::<0>(vector(|index| 1 << (index % 8)), by_byte);
        _mm512_popcnt_epi8(by_bit)
    }

    /// Adds each byte of `sums`, shifted left, to its count.
    #[inline]
    fn add_to(counts: &mut [u32; 64], sums: __m512i, shift: u32) {
        let mut bytes = [0; 64];
        store(&mut bytes, sums);
        for (count, sum) in counts.iter_mut().zip(bytes) {
            // The padding, which is taken off at the end, may wrap the first count around.
            *count = count.wrapping_add(u32::from(sum) << shift);
        }
    }

    /// The number of bytes before the first member of `set`.
    pub fn skip_others(set: &ByteSet, data: &[u8]) -> usize {
        // Bit `b % 8` of byte `b / 8` says whether `b` is a member. It is there twice, because the
        // shift below lets a neighbour's bit into the index.
        let word = |quarter: usize| {
            _mm512_test_epi8_mask(load(&set.flags.as_chunks().0[quarter]), splat(1)) as i64
        };
        let bitmap = _mm512_broadcast_i64x4(_mm256_setr_epi64x(word(0), word(1), word(2), word(3)));
        let members = |bytes: &[u8; 64]| {
            let eight = _mm512_permutexvar_epi8(_mm512_srli_epi16::<3>(load(bytes)), bitmap);
            _mm512_and_si512(eight, _mm512_permutexvar_epi8(load(bytes), vector(|b| 1 << (b % 8))))
        };
        let mask = |bytes: __m512i| _mm512_test_epi8_mask(bytes, bytes);
        let pairs = data.as_chunks::<64>().0.as_chunks().0;
        for (index, pair @ [first, second]) in pairs.iter().enumerate() {
            prefetch_ahead_of(pair);
            let (first, second) = (members(first), members(second));
            if mask(_mm512_or_si512(first, second)) != 0 {
                let found = u128::from(mask(second)) << 64 | u128::from(mask(first));
                return 128 * index + found.trailing_zeros() as usize;
            }
        }
        128 * pairs.len() + portable::skip_others(set, &data[128 * pairs.len()..])
    }
}
