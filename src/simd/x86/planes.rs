//! The planes block's loops with AVX2 or SSSE3.
//!
//! One network serves every width. A *round* of the split takes all vectors as one list, and puts
//! its even bytes before its odd ones. For elements of 4 bytes, two rounds give the planes:
//!
//! ```text
//! a0 a1 a2 a3  b0 b1 b2 b3
//! a0 a2 b0 b2  a1 a3 b1 b3
//! a0 b0  a1 b1  a2 b2  a3 b3
//! ```
//!
//! The join runs the rounds backwards. AVX2 moves bytes only within each half of a vector, so the
//! low halves take the first 16 elements of a step, and the high halves the other 16.

use super::intrinsics::*;
use super::{load, load_half, prefetch_ahead_of, splat, store};
use crate::simd::{portable, shuffles};

/// The elements in one step.
const STEP: usize = 32;

/// Rotates the top 16 bits of each element left.
struct Rotation(__m256i);

impl Rotation {
    with_level! {
        #[inline]
        fn new(width: usize, bits: u32) -> Self {
            let mut factors = [1_u16.to_le_bytes(); 16];
            for element in factors.chunks_mut(width / 2) {
                element[width / 2 - 1] = (1_u16 << (bits % 16)).to_le_bytes();
            }
            Self(load(factors.as_flattened().try_into().expect("one vector")))
        }

        /// AVX2 cannot shift 16-bit numbers each by its own amount, but it can multiply them so.
        /// The low half of a product with `2^bits` is the number shifted left, and the high half holds
        /// the bits that fell out.
        #[inline]
        fn apply(&self, vector: __m256i) -> __m256i {
            _mm256_or_si256(_mm256_mullo_epi16(vector, self.0), _mm256_mulhi_epu16(vector, self.0))
        }
    }
}

with_level! {
    pub fn split_planes<const WIDTH: usize>(
        elements: &[[u8; WIDTH]],
        rotation_bits: u32,
        planes: [&mut [u8]; WIDTH],
    ) {
        let rotation = Rotation::new(WIDTH, rotation_bits);
        let (steps, tail) = elements.as_chunks::<STEP>();
        let mut planes = planes.map(|plane| plane.split_at_mut(STEP * steps.len()));
        for (index, step) in steps.iter().enumerate() {
            prefetch_ahead_of(step);
            let (halves, _) = step.as_flattened().as_chunks::<16>();
            let mut vectors = [splat(0); WIDTH];
            for (number, vector) in vectors.iter_mut().enumerate() {
                let low = load_half(&halves[number]);
                let high = load_half(&halves[WIDTH + number]);
                *vector = rotation.apply(_mm256_set_m128i(high, low));
            }
            for _ in 0..WIDTH.ilog2() {
                vectors = evens_before_odds(vectors);
            }
            for ((plane, _), vector) in planes.iter_mut().zip(vectors) {
                store(&mut plane.as_chunks_mut().0[index], vector);
            }
        }
        portable::split_planes(tail, rotation_bits, planes.map(|(_, tail)| tail));
    }

    #[inline]
    fn evens_before_odds<const WIDTH: usize>(vectors: [__m256i; WIDTH]) -> [__m256i; WIDTH] {
        let low_bytes = _mm256_set1_epi16(0xff);
        let mut sorted = vectors;
        for (pair, &[first, second]) in vectors.as_chunks().0.iter().enumerate() {
            // A pack narrows 16-bit numbers to bytes.
            sorted[pair] = _mm256_packus_epi16(
                _mm256_and_si256(first, low_bytes),
                _mm256_and_si256(second, low_bytes),
            );
            sorted[WIDTH / 2 + pair] =
                _mm256_packus_epi16(_mm256_srli_epi16::<8>(first), _mm256_srli_epi16::<8>(second));
        }
        sorted
    }

    pub fn join_planes<const WIDTH: usize>(
        planes: [&[u8]; WIDTH],
        rotation_bits: u32,
        elements: &mut [[u8; WIDTH]],
    ) {
        let rotation = Rotation::new(WIDTH, 16 - rotation_bits);
        let (steps, tail) = elements.as_chunks_mut::<STEP>();
        let planes = planes.map(|plane| plane.split_at(STEP * steps.len()));
        for (index, step) in steps.iter_mut().enumerate() {
            prefetch_ahead_of(step);
            let mut vectors = [splat(0); WIDTH];
            for (vector, (plane, _)) in vectors.iter_mut().zip(planes) {
                *vector = load(&plane.as_chunks().0[index]);
            }
            for _ in 0..WIDTH.ilog2() {
                vectors = interleave(vectors);
            }
            let (out, _) = step.as_flattened_mut().as_chunks_mut::<32>();
            for (pair, &[first, second]) in vectors.as_chunks().0.iter().enumerate() {
                let first = rotation.apply(first);
                let second = rotation.apply(second);
                let low_halves = _mm256_permute2x128_si256::<0x20>(first, second);
                let high_halves = _mm256_permute2x128_si256::<0x31>(first, second);
                store(&mut out[pair], low_halves);
                store(&mut out[WIDTH / 2 + pair], high_halves);
            }
        }
        portable::join_planes(planes.map(|(_, tail)| tail), rotation_bits, tail);
    }

    /// The reverse of [`evens_before_odds`].
    #[inline]
    fn interleave<const WIDTH: usize>(vectors: [__m256i; WIDTH]) -> [__m256i; WIDTH] {
        let (evens, odds) = vectors.split_at(WIDTH / 2);
        let mut mixed = vectors;
        for (pair, [first, second]) in mixed.as_chunks_mut().0.iter_mut().enumerate() {
            *first = _mm256_unpacklo_epi8(evens[pair], odds[pair]);
            *second = _mm256_unpackhi_epi8(evens[pair], odds[pair]);
        }
        mixed
    }

    /// [`shuffles::PrefixSum`] has the method. Each vector waits for the one before, so wider ones
    /// would gain nothing.
    pub fn prefix_sums<const LEN: usize>(distance: usize, numbers: &mut [u8]) {
        let patterns = shuffles::PrefixSum::new(distance);
        let (vectors, _) = numbers.as_chunks_mut::<16>();
        let done = 16 * vectors.len();
        let mut previous = _mm_setzero_si128();
        for vector in vectors {
            let mut sums = load_half(vector);
            for shift in &patterns.shifts[..(16 / LEN).ilog2() as usize] {
                sums = add::<LEN>(sums, _mm_shuffle_epi8(sums, load_half(shift)));
            }
            previous = add::<LEN>(sums, _mm_shuffle_epi8(previous, load_half(&patterns.carry)));
            // SAFETY: the reference covers the vector.
            unsafe { _mm_storeu_si128(vector.as_mut_ptr().cast(), previous) };
        }
        portable::prefix_sums::<LEN>(distance, &mut numbers[done.saturating_sub(distance)..]);
    }

    #[inline]
    fn add<const LEN: usize>(first: __m128i, second: __m128i) -> __m128i {
        match LEN {
            1 => _mm_add_epi8(first, second),
            2 => _mm_add_epi16(first, second),
            4 => _mm_add_epi32(first, second),
            _ => _mm_add_epi64(first, second),
        }
    }
}
