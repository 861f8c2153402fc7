//! The bitmap layout's loops, in plain Rust.

use crate::simd::shuffles::MERGE;

pub fn translate(table: &[u8; 256], bytes: &[u8], out: &mut [u8]) {
    for (&byte, out) in bytes.iter().zip(out) {
        *out = table[usize::from(byte)];
    }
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
    let (mut lefts, mut rights) = (0, 0);
    for (index, byte) in words.as_flattened_mut().iter_mut().enumerate() {
        let ranks: [u8; 8] = list.as_chunks().0[index];
        *byte = 0;
        for (bit, rank) in ranks.into_iter().enumerate() {
            // Writing to both sides and advancing one is cheaper than a branch.
            // SAFETY: neither side has more items than were read.
            unsafe {
                if LEFT {
                    *list.get_unchecked_mut(lefts) = rank;
                }
                if RIGHT {
                    *right.get_unchecked_mut(rights) = rank;
                }
            }
            lefts += usize::from(rank < threshold);
            rights += usize::from(rank >= threshold);
            *byte |= u8::from(rank >= threshold) << bit;
        }
    }
    rights
}

/// A side whose constant is false is one vector, which does not advance.
pub fn merge<const LEFT: bool, const RIGHT: bool>(
    words: &[[u8; 8]],
    mut left: &[u8],
    mut right: &[u8],
    out: &mut [[u8; 64]],
) {
    // The next right items are at the front and the next left items backwards from the end, where
    // the merge patterns point.
    let mut next = [0; 256];
    for (&bits, out) in words.as_flattened().iter().zip(out.as_flattened_mut().chunks_exact_mut(8))
    {
        next[..8].copy_from_slice(&right[..8]);
        let lefts = u64::from_le_bytes(left.as_chunks().0[0]);
        next[248..].copy_from_slice(&lefts.to_be_bytes());
        let pattern = &MERGE[0].0[usize::from(bits)];
        for (out, &place) in out.iter_mut().zip(pattern) {
            *out = next[usize::from(place)];
        }
        let ones = usize::from(pattern[8]);
        left = &left[if LEFT { 8 - ones } else { 0 }..];
        right = &right[if RIGHT { ones } else { 0 }..];
    }
}

#[inline(always)]
pub fn count_ones(bytes: &[u8]) -> usize {
    let (words, tail) = bytes.as_chunks();
    let in_words = words.iter().map(|&word| u64::from_ne_bytes(word).count_ones() as usize);
    let last = tail.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    in_words.sum::<usize>() + last.count_ones() as usize
}

pub fn pack(list: &[[u8; 64]], first: u8, width: usize, out: &mut [u8]) {
    let mask = u64::from_ne_bytes([(1 << width) - 1; 8]);
    for (index, ranks) in list.as_flattened().as_chunks().0.iter().enumerate() {
        let mut word = u64::from_le_bytes(ranks.map(|rank| rank.wrapping_sub(first))) & mask;
        // Close the gaps between neighbours, then between pairs, then between the halves.
        for (items, low) in [(1, 0x00ff_00ff_00ff_00ff), (2, 0xffff_0000_ffff), (4, 0xffff_ffff)] {
            word = word & low | (word & !low) >> (items * (8 - width));
        }
        out[index * width..][..8].copy_from_slice(&word.to_le_bytes());
    }
}

pub fn unpack(packed: &[u8], width: usize, symbols: &[u8; 256], out: &mut [[u8; 64]]) {
    let mask: u8 = (1 << width) - 1;
    for (index, out) in out.as_flattened_mut().chunks_exact_mut(8).enumerate() {
        let mut word = u64::from_le_bytes(packed[index * width..].as_chunks().0[0]);
        for out in out {
            *out = symbols[usize::from(word as u8 & mask)];
            word >>= width;
        }
    }
}
