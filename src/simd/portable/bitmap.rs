//! The bitmap layout's loops, on words of eight items. `simd/bitmap.rs` has their plain versions.
//!
//! A branch on each bit would be mispredicted about half the time, so there is none: every step
//! stores a whole word, and the next step overwrites what was not an item.
//!
//! Three loops take two passes over each vector of 64 items. The first does the same arithmetic on
//! every word, which suits whatever vector registers the compiler may use. The second stores the
//! words one by one, which suits ordinary registers. `black_box` keeps the passes apart, by sending
//! the words through memory. Without it, the compiler makes both passes of `pack` scalar, and adds
//! shuffles to `split` and `merge` to get at the halves of their vectors.

use std::hint::black_box;

use crate::simd::shuffles::{ones, ones_below};

/// Multiplying by this gathers the lowest bit of byte `i` in bit `56 + i`.
const GATHER_BITS: u64 = 0x0102_0408_1020_4080;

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
        let mut groups = [[0; 2]; 8];
        for (group, sides) in groups.iter_mut().enumerate() {
            let group_flags = u64::from_le_bytes(flags.as_chunks().0[group]);
            let group_ranks = u64::from_le_bytes(ranks.as_chunks().0[group]);
            word[group] = (group_flags.wrapping_mul(GATHER_BITS) >> 56) as u8;
            *sides = close_gaps(group_ranks, word[group]);
        }

        // Each item so far went to one side, so the count of the right side gives both.
        let left_out = &mut list[64 * index - rights..][..64];
        let right_out = &mut right[rights..][..64];
        let mut new_rights = 0;
        for (group, (sides, &bits)) in black_box(&groups).iter().zip(&*word).enumerate() {
            if LEFT {
                left_out[8 * group - new_rights..][..8].copy_from_slice(&sides[0].to_le_bytes());
            }
            if RIGHT {
                right_out[new_rights..][..8].copy_from_slice(&sides[1].to_le_bytes());
            }
            new_rights += ones(bits);
        }
        rights += new_rights;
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
    let mut rights = 0;
    for (index, (word, out)) in words.iter().zip(out).enumerate() {
        let mut groups = [[0; 2]; 8];
        for (group, (opened, &bits)) in groups.iter_mut().zip(word).enumerate() {
            let lefts = 64 * index + 8 * group - rights;
            // SAFETY: neither side has given more items than were written before these eight.
            let sides = unsafe {
                [
                    load_word(left, if LEFT { lefts } else { 0 }),
                    load_word(right, if RIGHT { rights } else { 0 }),
                ]
            };
            *opened = open_gaps(sides, bits);
            rights += ones(bits);
        }
        for (out, [from_left, from_right]) in
            out.as_chunks_mut().0.iter_mut().zip(black_box(&groups))
        {
            *out = (from_left | from_right).to_le_bytes();
        }
    }
}

/// # Safety
///
/// `list` has 8 bytes from `start` on.
#[inline(always)]
unsafe fn load_word(list: &[u8], start: usize) -> u64 {
    // SAFETY: the caller's promise.
    u64::from_le_bytes(unsafe { list.as_ptr().add(start).cast::<[u8; 8]>().read() })
}

/// It is always inlined, so that a level with an instruction for this can compile it again.
#[inline(always)]
pub fn count_ones(bytes: &[u8]) -> usize {
    let (words, tail) = bytes.as_chunks();
    let in_words = words.iter().map(|&word| u64::from_ne_bytes(word).count_ones() as usize);
    let last = tail.iter().fold(0, |word, &byte| (word << 8) | u64::from(byte));
    in_words.sum::<usize>() + last.count_ones() as usize
}

pub fn pack(list: &[[u8; 64]], first: u8, width: usize, out: &mut [u8]) {
    // What lies past the items may be any byte, and must not spill into its neighbours.
    let mask: u8 = (1 << width) - 1;
    for (index, ranks) in list.iter().enumerate() {
        let indices: [u8; 64] = std::array::from_fn(|item| ranks[item].wrapping_sub(first) & mask);
        let words: [u64; 8] = std::array::from_fn(|group| {
            pack_word(u64::from_le_bytes(indices.as_chunks().0[group]), width)
        });
        let out = &mut out[8 * width * index..][..64];
        for (group, word) in black_box(&words).iter().enumerate() {
            // `% 8` changes nothing, but shows the compiler that no bounds check is needed.
            out[group * (width % 8)..][..8].copy_from_slice(&word.to_le_bytes());
        }
    }
}

/// Moves the low `width` bits of each byte together: first those of neighbours, then of pairs, and
/// then of the two halves. For a width of 3, with the lowest bit on the left:
///
/// ```text
/// aaa..... bbb..... ccc..... ddd.....
/// aaabbb.. ........ cccddd.. ........
/// aaabbbcc cddd.... ........ ........
/// ```
#[inline(always)]
fn pack_word(bytes: u64, width: usize) -> u64 {
    let gap = 8 - width;
    let pairs = move_down(bytes, 0xff00_ff00_ff00_ff00, gap);
    let fours = move_down(pairs, 0xffff_0000_ffff_0000, 2 * gap);
    move_down(fours, 0xffff_ffff_0000_0000, 4 * gap)
}

#[inline(always)]
fn move_down(word: u64, moving: u64, distance: usize) -> u64 {
    (word & !moving) | ((word & moving) >> distance)
}

pub fn unpack(packed: &[u8], width: usize, symbols: &[u8; 256], out: &mut [[u8; 64]]) {
    let by_width = [
        unpack_width::<1>,
        unpack_width::<2>,
        unpack_width::<3>,
        unpack_width::<4>,
        unpack_width::<5>,
        unpack_width::<6>,
        unpack_width::<7>,
    ];
    by_width[width - 1](packed, symbols, out);
}

/// With a constant width, every shift and mask is one instruction.
fn unpack_width<const WIDTH: usize>(packed: &[u8], symbols: &[u8; 256], out: &mut [[u8; 64]]) {
    for (group, out) in out.as_flattened_mut().chunks_exact_mut(8).enumerate() {
        // Eight indices take exactly `WIDTH` bytes.
        let word = u64::from_le_bytes(packed[group * WIDTH..].as_chunks().0[0]);
        for (item, out) in out.iter_mut().enumerate() {
            *out = symbols[(word >> (item * WIDTH)) as usize % (1 << WIDTH)];
        }
    }
}

// Splitting and merging eight bytes within a word, by shifts and masks.
//
// This is the parallel *compress* and *expand* of bit manipulation, on whole bytes. A byte that
// is kept has to move down by the number of gaps below it. It does so in up to three steps, one
// for each binary digit of that distance. Here `d` moves by 2, `f` by 3 and `h` by 4:
//
// ```text
// kept         a . . d . f . h
// down by 1    a . . d f . . h
// down by 2    a d f . . . . h
// down by 4    a d f h . . . .
// ```

const STEPS: usize = 3;

/// The masks for one byte of a bitmap. Each is there for the left side and for the right, so that
/// a compiler can work on the two words in one register. Together they fill one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Moves {
    /// The bytes that belong to the side.
    kept: [u64; 2],
    /// The bytes that move in each step, where they are before it.
    steps: [[u64; 2]; STEPS],
}

impl Moves {
    const fn new(bits: usize) -> Self {
        let mut moves = Self { kept: [0; 2], steps: [[0; 2]; STEPS] };
        let mut item = 0;
        while item < 8 {
            let side = (bits >> item) & 1;
            let gaps = if side == 1 { !bits } else { bits };
            let distance = ones_below(gaps, item);
            moves.kept[side] |= 0xff << (8 * item);
            let mut byte = item;
            let mut step = 0;
            while step < STEPS {
                if (distance >> step) & 1 == 1 {
                    moves.steps[step][side] |= 0xff << (8 * byte);
                    byte -= 1 << step;
                }
                step += 1;
            }
            item += 1;
        }
        moves
    }
}

/// By bitmap byte.
static MOVES: [Moves; 256] = {
    let mut table = [Moves::new(0); 256];
    let mut bits = 1;
    while bits < 256 {
        table[bits] = Moves::new(bits);
        bits += 1;
    }
    table
};

/// The items with a 0 bit and those with a 1, each at the bottom of a word.
#[inline(always)]
pub(super) fn close_gaps(items: u64, bits: u8) -> [u64; 2] {
    let moves = &MOVES[usize::from(bits)];
    std::array::from_fn(|side| {
        let mut word = items & moves.kept[side];
        for step in 0..STEPS {
            let moving = word & moves.steps[step][side];
            word = (word ^ moving) | (moving >> (8 << step));
        }
        word
    })
}

/// The reverse of [`close_gaps`]. Each word has zeros where the other has its items.
#[inline(always)]
fn open_gaps(sides: [u64; 2], bits: u8) -> [u64; 2] {
    let moves = &MOVES[usize::from(bits)];
    std::array::from_fn(|side| {
        let mut word = sides[side];
        for step in (0..STEPS).rev() {
            let arriving = moves.steps[step][side];
            word = (word & !arriving) | ((word << (8 << step)) & arriving);
        }
        word & moves.kept[side]
    })
}
