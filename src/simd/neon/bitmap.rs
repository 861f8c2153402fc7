//! The bitmap layout's loops with NEON: table look-ups, 16 items at a time.
//!
//! `simd/bitmap.rs` has their plain versions, and `simd/shuffles.rs` explains the patterns. NEON's
//! shuffle is the look-up `tbl`, which gives 0 for an index past its table. Its other form, `tbx`,
//! keeps the old byte there.

use std::arch::aarch64::*;

use super::{OWN_BIT, load, store};
use crate::simd::portable;
use crate::simd::shuffles::{
    FIELDS, FieldPattern, MERGE, REVERSE, SPLIT_FIRST, SPLIT_SECOND, SQUEEZE, ones,
};

/// The entry of each index in the first `QUARTERS * 64` entries.
///
/// A look-up reaches 64 entries, so each quarter is tried, with 64 taken off the index each time.
/// Index 70 is past the first quarter, is entry 6 of the second, and then wraps past the others.
#[inline]
#[target_feature(enable = "neon")]
fn look_up<const QUARTERS: usize>(table: &[u8; 256], mut index: uint8x16_t) -> uint8x16_t {
    let mut found = vdupq_n_u8(0);
    for quarter in &table.as_chunks::<64>().0[..QUARTERS] {
        // SAFETY: the reference covers the four vectors.
        found = vqtbx4q_u8(found, unsafe { vld1q_u8_x4(quarter.as_ptr()) }, index);
        index = vsubq_u8(index, vdupq_n_u8(64));
    }
    found
}

#[target_feature(enable = "neon")]
pub fn translate(table: &[u8; 256], bytes: &[u8], out: &mut [u8]) {
    let (vectors, tail) = bytes.as_chunks::<16>();
    let (outs, out_tail) = out.as_chunks_mut::<16>();
    for (bytes, out) in vectors.iter().zip(outs) {
        store(out, look_up::<4>(table, load(bytes)));
    }
    portable::translate(table, tail, out_tail);
}

#[target_feature(enable = "neon")]
pub fn split<const LEFT: bool, const RIGHT: bool>(
    list: &mut [u8],
    threshold: u8,
    right: &mut [u8],
    words: &mut [[u8; 8]],
) -> usize {
    let mut rights = 0;
    for (index, bits) in words.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
        let ranks = load(&list[16 * index..]);
        // No instruction collects a bit from each byte, so each keeps its own, and they are added.
        let own_bits = vandq_u8(vcgeq_u8(ranks, vdupq_n_u8(threshold)), load(&OWN_BIT));
        *bits = [vaddv_u8(vget_low_u8(own_bits)), vaddv_u8(vget_high_u8(own_bits))];
        let [first, second] = bits.map(usize::from);
        let gap = &SPLIT_SECOND.0[second][ones(bits[0])..];
        let sorted = vqtbl1q_u8(ranks, vorrq_u8(load(&SPLIT_FIRST.0[first]), load(gap)));
        // All 16 bytes are stored, and the next step overwrites those of the other side.
        if LEFT {
            store(&mut list[16 * index - rights..], sorted);
        }
        if RIGHT {
            store(&mut right[rights..], vqtbl1q_u8(sorted, load(&REVERSE)));
        }
        rights += ones(bits[0]) + ones(bits[1]);
    }
    rights
}

/// A side whose constant is false is one vector, which does not advance.
#[target_feature(enable = "neon")]
pub fn merge<const LEFT: bool, const RIGHT: bool>(
    words: &[[u8; 8]],
    left: &[u8],
    right: &[u8],
    out: &mut [[u8; 64]],
) {
    let steps = words.as_flattened().as_chunks::<2>().0;
    let outs = out.as_flattened_mut().chunks_exact_mut(16);
    let mut rights = 0;
    for (index, (bits, out)) in steps.iter().zip(outs).enumerate() {
        let [first, second] = bits.map(usize::from);
        let pattern = vaddq_u8(load(&MERGE[0].0[first]), load(&MERGE[1].0[second]));
        let from_left = load(&left[if LEFT { 16 * index - rights } else { 0 }..]);
        let from_right = load(&right[if RIGHT { rights } else { 0 }..]);
        // An index `!i` is past the table, so each look-up fills in only its own side's items.
        let right_items = vqtbl1q_u8(from_right, pattern);
        store(out, vqtbx1q_u8(right_items, from_left, vmvnq_u8(pattern)));
        rights += ones(bits[0]) + ones(bits[1]);
    }
}

/// Joins neighbouring indices, then pairs, then fours, like the portable kernel. Each time, the
/// lower one is shifted up against the upper, and then both down. With the lowest bit on the left:
///
/// ```text
/// aaa..... bbb.....   ->   .....aaa bbb.....   ->   aaabbb.. ........
/// ```
#[target_feature(enable = "neon")]
pub fn pack(list: &[[u8; 64]], first: u8, width: usize, out: &mut [u8]) {
    let gap = 8 - width as i8;
    for (index, ranks) in list.as_flattened().chunks_exact(16).enumerate() {
        let indices = vsubq_u8(load(ranks), vdupq_n_u8(first));
        let indices = vandq_u8(indices, vdupq_n_u8((1 << width) - 1));
        // An amount in a lane twice as wide shifts only the lower half. A negative one shifts down.
        let up = vshlq_u8(indices, vreinterpretq_s8_s16(vdupq_n_s16(gap.into())));
        let pairs = vshlq_u16(vreinterpretq_u16_u8(up), vdupq_n_s16((-gap).into()));
        let up = vshlq_u16(pairs, vreinterpretq_s16_s32(vdupq_n_s32((2 * gap).into())));
        let fours = vshlq_u32(vreinterpretq_u32_u16(up), vdupq_n_s32((-2 * gap).into()));
        let up = vshlq_u32(fours, vreinterpretq_s32_s64(vdupq_n_s64((4 * gap).into())));
        let eights = vshlq_u64(vreinterpretq_u64_u32(up), vdupq_n_s64((-4 * gap).into()));
        let packed = vqtbl1q_u8(vreinterpretq_u8_u64(eights), load(&SQUEEZE[width]));
        store(&mut out[2 * width * index..], packed);
    }
}

#[target_feature(enable = "neon")]
pub fn unpack(packed: &[u8], width: usize, symbols: &[u8; 256], out: &mut [[u8; 64]]) {
    let [even, odd] = &FIELDS[width];
    for (index, out) in out.as_flattened_mut().chunks_exact_mut(16).enumerate() {
        let bytes = load(&packed[2 * width * index..]);
        let high_bytes = vtrn2q_u8(align_fields(bytes, even), align_fields(bytes, odd));
        let indices = vandq_u8(high_bytes, vdupq_n_u8((1 << width) - 1));
        // A larger table is slower, so it has only the entries that an index can reach.
        let found = match width {
            ..=4 => vqtbl1q_u8(load(symbols), indices),
            5 | 6 => look_up::<1>(symbols, indices),
            _ => look_up::<2>(symbols, indices),
        };
        store(out, found);
    }
}

/// Brings an index to the bottom of the high byte of each 16-bit lane.
#[inline]
#[target_feature(enable = "neon")]
fn align_fields(packed: uint8x16_t, pattern: &FieldPattern) -> uint8x16_t {
    let lanes = vreinterpretq_u16_u8(vqtbl1q_u8(packed, load(&pattern.bytes)));
    let factors = vreinterpretq_u16_u8(load(&pattern.factors));
    vreinterpretq_u8_u16(vmulq_u16(lanes, factors))
}
