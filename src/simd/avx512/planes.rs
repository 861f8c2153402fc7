//! The planes block's loops with AVX-512.
//!
//! They run the rounds that `x86/planes.rs` describes. But here one permute takes any bytes of two
//! vectors, so the halves of a vector need no care.

use std::arch::x86_64::*;

use super::{load, prefetch_ahead_of, splat, store, vector};
use crate::simd::portable;

/// The elements in one step.
const STEP: usize = 64;

with_avx512! {
    pub fn split_planes<const WIDTH: usize>(
        elements: &[[u8; WIDTH]],
        rotation_bits: u32,
        planes: [&mut [u8]; WIDTH],
    ) {
        let rotations = rotations(WIDTH, rotation_bits);
        let (steps, tail) = elements.as_chunks::<STEP>();
        let mut planes = planes.map(|plane| plane.split_at_mut(STEP * steps.len()));
        for (index, step) in steps.iter().enumerate() {
            prefetch_ahead_of(step);
            let mut vectors = [splat(0); WIDTH];
            for (vector, bytes) in vectors.iter_mut().zip(step.as_flattened().as_chunks().0) {
                *vector = rotate(load(bytes), rotations);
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

    pub fn join_planes<const WIDTH: usize>(
        planes: [&[u8]; WIDTH],
        rotation_bits: u32,
        elements: &mut [[u8; WIDTH]],
    ) {
        let rotations = rotations(WIDTH, 16 - rotation_bits);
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
            for (out, vector) in step.as_flattened_mut().as_chunks_mut().0.iter_mut().zip(vectors) {
                store(out, rotate(vector, rotations));
            }
        }
        portable::join_planes(planes.map(|(_, tail)| tail), rotation_bits, tail);
    }

    /// For each 16 bits of a vector: `bits` if they are the top of an element, and otherwise 0.
    #[inline]
    fn rotations(width: usize, bits: u32) -> __m512i {
        let tops = vector(|index| if index % width == width - 2 { 0xff } else { 0 });
        _mm512_and_si512(tops, splat(bits as u8))
    }

    /// A shift that takes its new bits from the same number is a rotation.
    #[inline]
    fn rotate(numbers: __m512i, rotations: __m512i) -> __m512i {
        _mm512_shldv_epi16(numbers, numbers, rotations)
    }

    #[inline]
    fn evens_before_odds<const WIDTH: usize>(vectors: [__m512i; WIDTH]) -> [__m512i; WIDTH] {
        let evens = vector(|index| 2 * index);
        let odds = vector(|index| 2 * index + 1);
        let mut sorted = vectors;
        for (pair, &[first, second]) in vectors.as_chunks().0.iter().enumerate() {
            sorted[pair] = _mm512_permutex2var_epi8(first, evens, second);
            sorted[WIDTH / 2 + pair] = _mm512_permutex2var_epi8(first, odds, second);
        }
        sorted
    }

    /// The reverse of [`evens_before_odds`].
    #[inline]
    fn interleave<const WIDTH: usize>(vectors: [__m512i; WIDTH]) -> [__m512i; WIDTH] {
        // An index from 64 on means the second vector: 0 64 1 65, and then 32 96 33 97.
        let low_halves = vector(|index| index / 2 + 64 * (index % 2));
        let high_halves = vector(|index| 32 + index / 2 + 64 * (index % 2));
        let (evens, odds) = vectors.split_at(WIDTH / 2);
        let mut mixed = vectors;
        for (pair, [first, second]) in mixed.as_chunks_mut().0.iter_mut().enumerate() {
            *first = _mm512_permutex2var_epi8(evens[pair], low_halves, odds[pair]);
            *second = _mm512_permutex2var_epi8(evens[pair], high_halves, odds[pair]);
        }
        mixed
    }
}
