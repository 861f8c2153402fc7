//! Finding where some bytes are in the base, with no knowledge of the file's format.
//!
//! A *key* sums up a few dozen bytes. The base notes one for each of its segments, and an encoder
//! looks up all that its own data has. Keys are taken only at *anchors*, positions that the bytes
//! themselves choose. So both sides take them at the same places, however far those have moved.
//!
//! There are two sorts of key:
//!
//! - **Signs,** for floats. Training changes nearly every weight, but seldom its sign. The key is
//!   the top bits of 32 bytes that are 4 apart, and an anchor is where the last five are 1 1 0 1 0.
//! - **A hash** of 64 bytes, for all else. It is the Gear hash of content-defined chunking, which
//!   takes one shift and one addition for each byte. An anchor is where its top six bits are zeros.

use std::ops::ControlFlow;

use super::Files;
use crate::error::Result;
use crate::simd;
use crate::support::buffer::CACHE_LINE;

/// A large base has a key for each so many bytes. At two slots for each, that is 4 MB for each GB.
pub const SEGMENT: usize = 4096;
/// A small base can afford more keys, which find shorter copies.
const SMALL_SEGMENT: usize = 512;
/// The bytes before an anchor that its key depends on, at most.
const KEY_LEN: usize = 128;
/// The low bits of a slot hold its anchor's offset, and the others some bits of its key. 0 is an
/// empty slot, since no anchor is at the very start.
const OFFSET_BITS: u32 = 40;
const OFFSET_MASK: u64 = (1 << OFFSET_BITS) - 1;
/// A key is at most so many slots from its own.
const PROBES: usize = 32;
/// 2^64 divided by the golden ratio, as in Fibonacci hashing.
pub const SCRAMBLE: u64 = 0x9e37_79b9_7f4a_7c15;

/// A hash table from keys to the offsets of their anchors, with linear probing.
pub struct Keys {
    slots: Vec<u64>,
}

impl Keys {
    pub fn of(base: &Files) -> Result<Self> {
        const AT_ONCE: usize = 256 << 10;
        let len = base.len.min(OFFSET_MASK);
        let segment = if len < 32 << 20 { SMALL_SEGMENT } else { SEGMENT };
        let segments = (len / segment as u64) as usize + base.files.len();
        let mut keys = Self { slots: vec![0; 2 * segments + PROBES] };
        let mut scratch = Vec::new();
        for file in &base.files {
            let end = len.min(file.start + file.len);
            for start in (file.start..end).step_by(AT_ONCE) {
                let wanted = (end - start).min(AT_ONCE as u64) as usize;
                keys.add(base.read(start, wanted, &mut scratch)?, start, segment);
            }
        }
        Ok(keys)
    }

    /// Notes the first anchor of each segment of the bytes at `start`.
    fn add(&mut self, bytes: &[u8], start: u64, segment: usize) {
        for (offset, bytes) in (start..).step_by(segment).zip(bytes.chunks(segment)) {
            // Only the start of a segment is read, so the CPU sees no stream to fetch ahead in.
            for line in 0..8 {
                simd::prefetch(bytes.as_ptr().wrapping_add(4 * segment + line * CACHE_LINE));
            }
            let first = anchors(bytes, |end, key| ControlFlow::Break((end, key)));
            if let ControlFlow::Break((end, key)) = first {
                self.insert(key, offset + end as u64);
            }
        }
    }

    /// Of equal keys, the first stays.
    fn insert(&mut self, key: u64, offset: u64) {
        if let Some((index, check)) = self.slot_for(key)
            && self.slots[index] == 0
        {
            self.slots[index] = check | offset;
        }
    }

    /// Looks up the anchors in the segment of `data` from `start` on, until it has `most` hits. Each is
    /// where an anchor ends in the data, and the address at which the base most likely has it.
    pub fn hits(&self, data: &[u8], start: usize, most: usize) -> Vec<(usize, u64)> {
        let mut hits = Vec::new();
        let _ = anchors(&data[start..data.len().min(start + SEGMENT + KEY_LEN)], |end, key| {
            let address =
                self.slot_for(key).map_or(0, |(index, _)| self.slots[index] & OFFSET_MASK);
            hits.extend((address > 0).then_some((start + end, address)));
            if hits.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        hits
    }

    /// The index of the slot that has the key or is free for it, and the key's bits for the slot.
    #[inline(always)]
    fn slot_for(&self, key: u64) -> Option<(usize, u64)> {
        let hash = key.wrapping_mul(SCRAMBLE);
        // The high half of the product is a number under the range, with no division.
        let range = (self.slots.len() - PROBES) as u128;
        let first = ((u128::from(hash) * range) >> 64) as usize;
        let check = (hash ^ hash >> 32).wrapping_mul(SCRAMBLE) & !OFFSET_MASK;
        let is_fit = |&slot: &u64| slot == 0 || slot & !OFFSET_MASK == check;
        Some((first + self.slots[first..][..PROBES].iter().position(is_fit)?, check))
    }
}

/// Calls `visit` with the end of each anchor and its key, until that breaks. Bytes that have anchors
/// by their signs are not hashed.
#[inline(always)]
fn anchors<T>(bytes: &[u8], mut visit: impl FnMut(usize, u64) -> ControlFlow<T>) -> ControlFlow<T> {
    let mut is_anchored = false;
    for (phase, has_signs) in top_bytes(bytes).into_iter().enumerate() {
        let mut signs = 0_u32;
        for (number, four) in bytes.as_chunks::<4>().0.iter().enumerate().take_while(|_| has_signs)
        {
            signs = signs << 1 | u32::from(four[phase] >> 7);
            if signs & 0b11111 == 0b11010 && number >= 31 {
                is_anchored = true;
                visit(4 * number + phase + 1, signs.into())?;
            }
        }
    }
    if is_anchored {
        return ControlFlow::Continue(());
    }
    let mut hash = 0_u64;
    for (index, &byte) in bytes.iter().enumerate() {
        // After 64 shifts, a byte has left the hash.
        hash = (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
        if hash >> 58 == 0 && index >= 63 {
            visit(index + 1, hash)?;
        }
    }
    ControlFlow::Continue(())
}

/// By position modulo 4: whether the bytes there look like the top bytes of floats.
///
/// Such a byte has the sign, and then the exponent's high bits. Those are nearly the same in all
/// weights of a tensor, where the bits of a mantissa agree once in sixteen times.
pub fn top_bytes(bytes: &[u8]) -> [bool; 4] {
    const LOOKED_AT: usize = 384;
    const APART: usize = 8;
    const EXPONENT: u8 = 0b0111_1000;
    let Some(bytes) = bytes.first_chunk::<{ LOOKED_AT + APART }>() else {
        return [false; 4];
    };
    // The counters are a vector wide, so that the compiler compares a vector at a time.
    let mut lanes = [0_u8; 16];
    for (ours, later) in bytes.as_chunks::<16>().0.iter().zip(bytes[APART..].as_chunks::<16>().0) {
        for lane in 0..16 {
            let bits = ours[lane] & EXPONENT;
            lanes[lane] += u8::from((bits != 0) & (bits == later[lane] & EXPONENT));
        }
    }
    let agreeing: [u8; 4] = std::array::from_fn(|phase| lanes[phase..].iter().step_by(4).sum());
    let most = agreeing.into_iter().fold(0, u8::max);
    // A low byte follows each top byte. In text, all positions are alike.
    std::array::from_fn(|phase| {
        agreeing[phase] >= (most / 2).max(16) && agreeing[phase] / 2 > agreeing[(phase + 1) % 4]
    })
}

/// A random number for each byte.
static GEAR: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let mixed = (byte as u64 + 1).wrapping_mul(SCRAMBLE);
        table[byte] = (mixed ^ mixed >> 29).wrapping_mul(SCRAMBLE);
        byte += 1;
    }
    table
};
