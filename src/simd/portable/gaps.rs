//! Splitting and merging eight bytes within a word, by shifts and masks.
//!
//! This is the parallel *compress* and *expand* of bit manipulation, on whole bytes. A byte that
//! is kept has to move down by the number of gaps below it. It does so in up to three steps, one
//! for each binary digit of that distance. Here `d` moves by 2, `f` by 3 and `h` by 4:
//!
//! ```text
//! kept         a . . d . f . h
//! down by 1    a . . d f . . h
//! down by 2    a d f . . . . h
//! down by 4    a d f h . . . .
//! ```

use crate::simd::shuffles::ones_below;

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
pub(super) fn open_gaps(sides: [u64; 2], bits: u8) -> [u64; 2] {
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
