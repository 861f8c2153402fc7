//! The planes block's loops with NEON, 16 elements at a time.
//!
//! The rounds are those of the AVX2 kernels, where they are explained. Here a round has its own
//! instructions: *unzip* takes the even or the odd bytes of two vectors, and *zip* interleaves.

use std::arch::aarch64::*;

use super::{load, store};
use crate::simd::{portable, shuffles};

/// The elements in one step.
const STEP: usize = 16;

/// Rotates the top 16 bits of each element left.
struct Rotation {
    /// For each 16 bits of a vector, how far to shift left. A negative amount shifts right.
    left: int16x8_t,
    right: int16x8_t,
}

impl Rotation {
    #[inline]
    #[target_feature(enable = "neon")]
    fn new(width: usize, bits: u32) -> Self {
        let mut amounts = [0; 16];
        for element in amounts.chunks_mut(width) {
            element[width - 2] = bits as u8;
        }
        let left = vreinterpretq_s16_u8(load(&amounts));
        Self { left, right: vsubq_s16(left, vdupq_n_s16(16)) }
    }

    #[inline]
    #[target_feature(enable = "neon")]
    fn apply(&self, vector: uint8x16_t) -> uint8x16_t {
        let numbers = vreinterpretq_u16_u8(vector);
        let rotated = vorrq_u16(vshlq_u16(numbers, self.left), vshlq_u16(numbers, self.right));
        vreinterpretq_u8_u16(rotated)
    }
}

#[target_feature(enable = "neon")]
pub fn split_planes<const WIDTH: usize>(
    elements: &[[u8; WIDTH]],
    rotation_bits: u32,
    mut planes: [&mut [u8]; WIDTH],
) {
    let rotation = Rotation::new(WIDTH, rotation_bits);
    let (steps, tail) = elements.as_chunks::<STEP>();
    for (index, step) in steps.iter().enumerate() {
        let mut vectors = [vdupq_n_u8(0); WIDTH];
        for (vector, bytes) in vectors.iter_mut().zip(step.as_flattened().chunks_exact(16)) {
            *vector = rotation.apply(load(bytes));
        }
        for _ in 0..WIDTH.ilog2() {
            let before = vectors;
            for (pair, &[first, second]) in before.as_chunks().0.iter().enumerate() {
                vectors[pair] = vuzp1q_u8(first, second);
                vectors[WIDTH / 2 + pair] = vuzp2q_u8(first, second);
            }
        }
        for (plane, vector) in planes.iter_mut().zip(vectors) {
            store(&mut plane[STEP * index..], vector);
        }
    }
    let done = STEP * steps.len();
    portable::split_planes(tail, rotation_bits, planes.map(|plane| &mut plane[done..]));
}

#[target_feature(enable = "neon")]
pub fn join_planes<const WIDTH: usize>(
    planes: [&[u8]; WIDTH],
    rotation_bits: u32,
    elements: &mut [[u8; WIDTH]],
) {
    let rotation = Rotation::new(WIDTH, 16 - rotation_bits);
    let (steps, tail) = elements.as_chunks_mut::<STEP>();
    for (index, step) in steps.iter_mut().enumerate() {
        let mut vectors = [vdupq_n_u8(0); WIDTH];
        for (vector, plane) in vectors.iter_mut().zip(planes) {
            *vector = load(&plane[STEP * index..]);
        }
        for _ in 0..WIDTH.ilog2() {
            let before = vectors;
            for (pair, [first, second]) in vectors.as_chunks_mut().0.iter_mut().enumerate() {
                *first = vzip1q_u8(before[pair], before[WIDTH / 2 + pair]);
                *second = vzip2q_u8(before[pair], before[WIDTH / 2 + pair]);
            }
        }
        for (bytes, vector) in step.as_flattened_mut().chunks_exact_mut(16).zip(vectors) {
            store(bytes, rotation.apply(vector));
        }
    }
    let done = STEP * steps.len();
    portable::join_planes(planes.map(|plane| &plane[done..]), rotation_bits, tail);
}

/// [`shuffles::PrefixSum`] has the method.
#[target_feature(enable = "neon")]
pub fn prefix_sums<const LEN: usize>(distance: usize, numbers: &mut [u8]) {
    let patterns = shuffles::PrefixSum::new(distance);
    let done = numbers.len() / 16 * 16;
    let mut previous = vdupq_n_u8(0);
    for vector in numbers.chunks_exact_mut(16) {
        let mut sums = load(vector);
        for shift in &patterns.shifts[..(16 / LEN).ilog2() as usize] {
            sums = add::<LEN>(sums, vqtbl1q_u8(sums, load(shift)));
        }
        previous = add::<LEN>(sums, vqtbl1q_u8(previous, load(&patterns.carry)));
        store(vector, previous);
    }
    portable::prefix_sums::<LEN>(distance, &mut numbers[done.saturating_sub(distance)..]);
}

#[inline]
#[target_feature(enable = "neon")]
fn add<const LEN: usize>(a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
    match LEN {
        1 => vaddq_u8(a, b),
        2 => vreinterpretq_u8_u16(vaddq_u16(vreinterpretq_u16_u8(a), vreinterpretq_u16_u8(b))),
        4 => vreinterpretq_u8_u32(vaddq_u32(vreinterpretq_u32_u8(a), vreinterpretq_u32_u8(b))),
        _ => vreinterpretq_u8_u64(vaddq_u64(vreinterpretq_u64_u8(a), vreinterpretq_u64_u8(b))),
    }
}
