//! Kernels for 64-bit Arm. Counting and the course formats use the scalar loops.

use std::arch::aarch64::*;

mod bitmap;
mod count;
mod planes;

// A name that is imported or defined here hides the one that the glob brings.
pub(super) use super::portable::*;
pub(super) use bitmap::{merge, pack, split, translate, unpack};
pub(super) use count::skip_others;
pub(super) use planes::{join_planes, prefix_sums, split_planes};

/// Each byte's own bit within its group of eight.
const OWN_BIT: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

#[inline]
#[target_feature(enable = "neon")]
fn load(bytes: &[u8]) -> uint8x16_t {
    // SAFETY: the slice covers the vector.
    unsafe { vld1q_u8(bytes[..16].as_ptr()) }
}

#[inline]
#[target_feature(enable = "neon")]
fn store(bytes: &mut [u8], vector: uint8x16_t) {
    // SAFETY: the slice covers the vector.
    unsafe { vst1q_u8(bytes[..16].as_mut_ptr(), vector) }
}

/// A bit for each position at which the two are equal.
#[inline]
#[target_feature(enable = "neon")]
pub(super) fn equal_bytes(first: &[u8; 16], second: &[u8; 16]) -> u32 {
    let bits = vandq_u8(vceqq_u8(load(first), load(second)), load(&OWN_BIT));
    u32::from(vaddv_u8(vget_low_u8(bits))) | u32::from(vaddv_u8(vget_high_u8(bits))) << 8
}
