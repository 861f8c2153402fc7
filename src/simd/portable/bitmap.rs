//! The bitmap layout's loops, in plain Rust.

use crate::simd::shuffles::ones;

/// How to close the gaps between the bytes of a word that one side keeps, in three steps: move some
/// down by one byte, some by two, and some by four. Each mask is there for both sides, so that a
/// compiler can work on the two words in one register.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Moves {
    kept: [u64; 2],
    steps: [[u64; 2]; 3],
}

/// By bitmap byte.
static MOVES: [Moves; 256] = {
    let mut table = [Moves { kept: [0; 2], steps: [[0; 2]; 3] }; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let (bits, mut place): (usize, usize) = (entry / 8, entry % 8);
        let side = bits >> place & 1;
        let others = if side == 1 { !bits } else { bits };
        let distance = (others & ((1 << place) - 1)).count_ones();
        table[bits].kept[side] |= 0xff << (8 * place);
        let mut step = 0;
        while step < 3 {
            if distance >> step & 1 == 1 {
                table[bits].steps[step][side] |= 0xff << (8 * place);
                place -= 1 << step;
            }
            step += 1;
        }
        entry += 1;
    }
    table
};

pub fn translate(table: &[u8; 256], bytes: &[u8], out: &mut [u8]) {
    for (&byte, out) in bytes.iter().zip(out) {
        *out = table[usize::from(byte)];
    }
}

pub fn split<const LEFT: bool, const RIGHT: bool>(
    list: &mut [u8],
    threshold: u8,
    right: &mut [u8],
    words: &mut [[u8; 8]],
) -> usize {
    let mut rights = 0;
    for (index, word) in words.iter_mut().enumerate() {
        let ranks: &[u8; 64] = &list.as_chunks().0[index];
        let flags: [u8; 64] = std::array::from_fn(|item| u8::from(ranks[item] >= threshold));
        let mut sides = [[0; 2]; 8];
        for (eight, sides) in sides.iter_mut().enumerate() {
            // The product has the lowest bit of each byte in its top byte.
            let flags = u64::from_le_bytes(flags.as_chunks().0[eight]);
            word[eight] = (flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
            *sides = close_gaps(u64::from_le_bytes(ranks.as_chunks().0[eight]), word[eight]);
        }
        let (left, right) = (&mut list[64 * index - rights..][..64], &mut right[rights..][..64]);
        let mut taken = 0;
        for (eight, (sides, &bits)) in std::hint::black_box(&sides).iter().zip(&*word).enumerate() {
            if LEFT {
                left[8 * eight - taken..][..8].copy_from_slice(&sides[0].to_le_bytes());
            }
            if RIGHT {
                right[taken..][..8].copy_from_slice(&sides[1].to_le_bytes());
            }
            taken += ones(bits);
        }
        rights += taken;
    }
    rights
}

/// The items with a 0 bit and those with a 1, each at the bottom of a word.
#[inline(always)]
fn close_gaps(items: u64, bits: u8) -> [u64; 2] {
    let moves = &MOVES[usize::from(bits)];
    std::array::from_fn(|side| {
        (0..3).fold(items & moves.kept[side], |items, step| {
            let moving = items & moves.steps[step][side];
            items ^ moving | moving >> (8 << step)
        })
    })
}

/// The reverse of [`close_gaps`], with the two words still apart.
#[inline(always)]
fn open_gaps(sides: [u64; 2], bits: u8) -> [u64; 2] {
    let moves = &MOVES[usize::from(bits)];
    std::array::from_fn(|side| {
        let opened = (0..3).rev().fold(sides[side], |items, step| {
            let arriving = moves.steps[step][side];
            items & !arriving | items << (8 << step) & arriving
        });
        opened & moves.kept[side]
    })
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
    let items = |side: &[u8], at: usize| {
        // SAFETY: neither side has given more items than were written before these eight.
        u64::from_le_bytes(unsafe { side.as_ptr().add(at).cast::<[u8; 8]>().read() })
    };
    let mut rights = 0;
    for (index, (word, out)) in words.iter().zip(out).enumerate() {
        let mut opened = [[0; 2]; 8];
        for (eight, (opened, &bits)) in opened.iter_mut().zip(word).enumerate() {
            let from_left = items(left, if LEFT { 64 * index + 8 * eight - rights } else { 0 });
            *opened = open_gaps([from_left, items(right, if RIGHT { rights } else { 0 })], bits);
            rights += ones(bits);
        }
        for (out, [left, right]) in
            out.as_chunks_mut().0.iter_mut().zip(std::hint::black_box(&opened))
        {
            *out = (left | right).to_le_bytes();
        }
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
    let mask: u8 = (1 << width) - 1;
    for (index, ranks) in list.iter().enumerate() {
        let indices: [u8; 64] = std::array::from_fn(|item| ranks[item].wrapping_sub(first) & mask);
        // Close the gaps between neighbours, then between pairs, then between the halves.
        let words: [u64; 8] = std::array::from_fn(|eight| {
            let steps = [(1, 0x00ff_00ff_00ff_00ff), (2, 0xffff_0000_ffff), (4, 0xffff_ffff)];
            let close = |word: u64, (items, low): (usize, u64)| {
                word & low | (word & !low) >> (items * (8 - width))
            };
            steps.into_iter().fold(u64::from_le_bytes(indices.as_chunks().0[eight]), close)
        });
        let out = &mut out[8 * width * index..][..64];
        for (eight, word) in std::hint::black_box(&words).iter().enumerate() {
            out[eight * (width % 8)..][..8].copy_from_slice(&word.to_le_bytes());
        }
    }
}

pub fn unpack(packed: &[u8], width: usize, symbols: &[u8; 256], out: &mut [[u8; 64]]) {
    /// With a constant width, every shift and mask is one instruction.
    fn unpack<const WIDTH: usize>(packed: &[u8], symbols: &[u8; 256], out: &mut [[u8; 64]]) {
        for (index, out) in out.as_flattened_mut().chunks_exact_mut(8).enumerate() {
            let word = u64::from_le_bytes(packed[index * WIDTH..].as_chunks().0[0]);
            for (item, out) in out.iter_mut().enumerate() {
                *out = symbols[(word >> (item * WIDTH)) as usize % (1 << WIDTH)];
            }
        }
    }
    let by_width =
        [unpack::<1>, unpack::<2>, unpack::<3>, unpack::<4>, unpack::<5>, unpack::<6>, unpack::<7>];
    by_width[width - 1](packed, symbols, out);
}
