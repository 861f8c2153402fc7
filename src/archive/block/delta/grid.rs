//! The grid transform: a float as the number of cells that it has moved, and its place in its cell.
//!
//! Training moves small and large weights by similar amounts. But floats lie closer together near
//! zero, so the same move is many more steps there, and one code cannot suit both. So a grid of
//! equal cells is laid over the numbers. A cell near zero holds many floats, and one far from it few:
//!
//! ```text
//! floats    ||||||||||||||||| | | | | | | | |   |   |   |   |
//! cells     |   0   |   1   |   2   |   3   |   4   |   5   |
//! raw bits     many     3       2       2       1       1
//! ```
//!
//! The *symbol* says how many cells the number is from the base's. That is alike for all weights,
//! and gets a Huffman code. Which float of its cell it is, is noise, and is stored as raw bits.
//!
//! The steps here have no branch, so that the compiler turns [loops](super::grid_loops) over them into
//! vectors. All arithmetic
//! wraps around, and so any symbols and bits decode to something.

use std::ops::Range;

use crate::archive::Fault;
use crate::archive::block::fields;

/// The bytes that are taken together: one float, or two.
pub const WORD: usize = 4;
/// The number is stored whole. It has moved too far, or lies too close to zero.
pub const ESCAPE: u8 = 0;
/// The number is the base's.
pub const EQUAL: u8 = 1;
/// The symbol for a number that is still in the base's cell.
const UNMOVED: i32 = 128;
/// With no more raw bits than this, an equal number is too common by chance to be worth its symbol.
const CHANCE_BITS: i32 = 3;
/// Cell 0 has the eight binades below cell 1, so it needs so many bits beyond a mantissa.
const BINADE_BITS: i32 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The bytes in a float: 2 or 4.
    pub width: usize,
    /// The bytes before the first float.
    pub head: usize,
    /// The low bits that are zeros and are left out, as in bf16 numbers that are stored as fp32.
    pub zeros: i32,
    /// The bits of the mantissa, without those.
    pub mantissa: i32,
    /// Below this exponent all cells are equal. From it on, they grow with the numbers.
    pub exponent: i32,
    /// The raw bits of the numbers from that exponent on.
    pub fewest_bits: i32,
}

/// A number's cell, without its sign, and its place there.
struct Place {
    cell: i32,
    raw: u32,
    bits: i32,
}

impl Grid {
    pub const FIELDS_LEN: usize = 6;

    pub fn fields(self) -> [u8; Self::FIELDS_LEN] {
        let Self { width, head, zeros, mantissa, exponent, fewest_bits } = self;
        [width as u8, head as u8, zeros as u8, mantissa as u8, exponent as u8, fewest_bits as u8]
    }

    /// Takes the fields from the front of the body of a block of `size` bytes.
    pub fn take(rest: &mut &[u8], size: usize) -> Result<Self, Fault> {
        let [width, head] = [fields::take_number(rest, 1)?, fields::take_number(rest, 1)?];
        let mut take = || fields::take_byte(rest).map(i32::from);
        let grid = Self {
            width,
            head,
            zeros: take()?,
            mantissa: take()?,
            exponent: take()?,
            fewest_bits: take()?,
        };
        let longest_mantissa = if width == 2 { 10 } else { 23 };
        let is_possible = matches!(width, 2 | 4)
            && head < width
            && head + WORD <= size
            && grid.zeros + grid.mantissa <= longest_mantissa
            && grid.exponent > 0
            && grid.fewest_bits <= grid.mantissa;
        if is_possible { Ok(grid) } else { Err("its grid is impossible") }
    }

    /// Where the floats are in a block of `size` bytes. They fill whole words.
    pub fn floats(self, size: usize) -> Range<usize> {
        self.head..size - (size - self.head) % WORD
    }

    /// The magnitude at which cell 0 starts.
    #[inline(always)]
    fn lowest(self) -> i32 {
        (self.exponent + self.fewest_bits - self.mantissa - (1 << BINADE_BITS)) << self.mantissa
    }

    #[inline(always)]
    fn place<const WIDTH: usize>(self, number: u32) -> Place {
        let Self { mantissa, .. } = self;
        let magnitude = ((number & (sign_bit::<WIDTH>() - 1)) >> self.zeros) as i32;
        // Each binade further down has twice as many floats in a cell.
        let bits = self.fewest_bits + (self.exponent - (magnitude >> mantissa)).max(0);
        let bits = bits.min(mantissa + 1);
        // For a small number this is its significand, with the leading 1. A large one counts on
        // from there.
        let significand = (1 << mantissa) | (magnitude & ((1 << mantissa) - 1));
        let cell = (magnitude - ((self.exponent - 1) << mantissa)).max(significand) >> bits;
        if cell == 0 {
            Place {
                cell,
                raw: magnitude.wrapping_sub(self.lowest()) as u32,
                bits: mantissa + BINADE_BITS,
            }
        } else {
            Place { cell, raw: (magnitude & ((1 << bits) - 1)) as u32, bits }
        }
    }

    /// The symbol of a number, and its raw bits with their count.
    #[inline(always)]
    pub fn forward<const WIDTH: usize>(self, number: u32, base: u32) -> (u32, u32, u32) {
        let Place { cell, raw, bits } = self.place::<WIDTH>(number);
        let from = with_sign::<WIDTH>(self.place::<WIDTH>(base).cell, base);
        let symbol = with_sign::<WIDTH>(cell, number).wrapping_sub(from).wrapping_add(UNMOVED);
        let lost_bits = (raw >> bits) | (number & ((1 << self.zeros) - 1));
        let fits = (2..256).contains(&symbol) & (lost_bits == 0);
        let is_equal = (number == base) & ((bits > CHANCE_BITS) | !fits);
        if fits & !is_equal {
            (symbol as u32, raw, bits as u32)
        } else {
            (if is_equal { EQUAL } else { ESCAPE }.into(), 0, 0)
        }
    }

    /// The first float of the cell that a symbol names, and the count of raw bits to add to it.
    #[inline(always)]
    pub fn backward<const WIDTH: usize>(self, symbol: u32, base: u32) -> (u32, u32) {
        let from = with_sign::<WIDTH>(self.place::<WIDTH>(base).cell, base);
        let signed = from.wrapping_add(symbol as i32 - UNMOVED);
        let cell = signed ^ (signed >> 31);
        // The exponent of a float is the logarithm, and vectors have no other way to that. The
        // conversion rounds only where the result makes no difference, and gives -127 for 0.
        let log2 = ((cell as f32).to_bits() >> 23) as i32 - 127;
        let bits = (self.mantissa - log2).clamp(self.fewest_bits, self.mantissa + BINADE_BITS);
        let binades = (self.exponent + self.fewest_bits - bits - 1) << self.mantissa;
        let magnitude =
            if cell == 0 { self.lowest() } else { (cell << bits).wrapping_add(binades) };
        let sign = (signed >> 31) as u32 & sign_bit::<WIDTH>();
        let first = ((magnitude as u32) << self.zeros).wrapping_add(sign);
        if symbol > EQUAL.into() { (first, bits as u32) } else { (base, 0) }
    }
}

#[inline(always)]
const fn sign_bit<const WIDTH: usize>() -> u32 {
    1 << (8 * WIDTH - 1)
}

/// The cells of negative numbers are -1, -2 and so on, so that a move across zero is a short one.
#[inline(always)]
fn with_sign<const WIDTH: usize>(cell: i32, number: u32) -> i32 {
    cell ^ ((number << (32 - 8 * WIDTH)) as i32 >> 31)
}
