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
//! The steps here have no branch, so that the compiler turns loops over them into vectors. All
//! arithmetic wraps around, and so any symbols and bits decode to something.

use std::ops::Range;

use crate::archive::Fault;
use crate::archive::block::fields::{self, BitFieldReader, BitFieldWriter};
use crate::simd::{Simd, load_number, store_number};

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

// The grid transform over many floats.
//
// The arithmetic suits vectors, and bits of varying length do not. So each step makes a pass of
// each sort. A vector's lane holds a word, which is one float or two. Two words have at most 52 raw
// bits, so those are written and read as one.

/// The words that go through all passes together, so that they stay in the first-level cache.
const STEP: usize = 256;

type Word = [u8; WORD];

/// Calls a method with the width of a float, and the floats in a word, as its constants. The usual
/// mantissas become constants too, which frees registers and makes the shifts cheaper.
macro_rules! by_layout {
    ($grid:ident.$method:ident($($argument:expr),*)) => {
        match ($grid.width, $grid.mantissa, $grid.zeros) {
            (2, 7, 0) => Grid { mantissa: 7, zeros: 0, ..$grid }.$method::<2, 2>($($argument),*),
            (4, 23, 0) => Grid { mantissa: 23, zeros: 0, ..$grid }.$method::<4, 1>($($argument),*),
            (2, ..) => $grid.$method::<2, 2>($($argument),*),
            _ => $grid.$method::<4, 1>($($argument),*),
        }
    };
}

/// The raw bits of each word of a step.
struct RawBits {
    values: [u32; STEP],
    counts: [u32; STEP],
}

/// For each float of each word of a step: the first float of its cell, and its count of raw bits.
struct Cells {
    firsts: [[u32; STEP]; 2],
    counts: [[u32; STEP]; 2],
}

impl Grid {
    /// Writes a symbol and the raw bits for each of the `floats`, and returns the bytes of those bits.
    pub fn split(
        self,
        simd: Simd,
        floats: &[u8],
        base: &[u8],
        symbols: &mut [u8],
        out: &mut [u8],
    ) -> usize {
        let mut writer = BitFieldWriter::new(out);
        let mut raw = RawBits { values: [0; STEP], counts: [0; STEP] };
        let steps = floats.as_chunks().0.chunks(STEP).zip(base.as_chunks().0.chunks(STEP));
        for ((words, base), symbols) in steps.zip(symbols.chunks_mut(STEP * WORD / self.width)) {
            simd.with_vectors(
                #[inline(always)]
                || by_layout!(self.forward_all(words, base, symbols, &mut raw)),
            );
            raw.values[words.len()..].fill(0);
            raw.counts[words.len()..].fill(0);
            writer = simd.with_features(
                #[inline(always)]
                || raw.write(writer),
            );
        }
        writer.finish()
    }

    #[inline(always)]
    fn forward_all<const WIDTH: usize, const FLOATS: usize>(
        self,
        words: &[Word],
        base: &[Word],
        symbols: &mut [u8],
        raw: &mut RawBits,
    ) {
        let (symbols, _) = symbols.as_chunks_mut::<FLOATS>();
        for index in 0..words.len().min(base.len()).min(symbols.len()).min(STEP) {
            let (mut both, mut value, mut count) = (0, 0, 0);
            for float in 0..FLOATS {
                let (symbol, raw, bits) = self.forward::<WIDTH>(
                    float_of::<WIDTH>(words[index], float),
                    float_of::<WIDTH>(base[index], float),
                );
                both |= symbol << (8 * float);
                value |= raw << count;
                count += bits;
            }
            store_number(both.into(), &mut symbols[index]);
            (raw.values[index], raw.counts[index]) = (value, count);
        }
    }

    /// The reverse of [`Self::split`]. For an escape, it leaves the base's float. Returns what follows
    /// the raw bits.
    pub fn join<'a>(
        self,
        simd: Simd,
        symbols: &[u8],
        bits: &'a [u8],
        base: &[u8],
        floats: &mut [u8],
    ) -> Result<&'a [u8], Fault> {
        let mut reader = BitFieldReader::new(bits);
        let mut raw = RawBits { values: [0; STEP], counts: [0; STEP] };
        let mut cells = Cells { firsts: [[0; STEP]; 2], counts: [[0; STEP]; 2] };
        let steps = floats.as_chunks_mut().0.chunks_mut(STEP).zip(base.as_chunks().0.chunks(STEP));
        for ((words, base), symbols) in steps.zip(symbols.chunks(STEP * WORD / self.width)) {
            simd.with_vectors(
                #[inline(always)]
                || by_layout!(self.backward_all(symbols, base, &mut cells, &mut raw)),
            );
            raw.counts[words.len()..].fill(0);
            reader = simd.with_features(
                #[inline(always)]
                || raw.read(reader),
            );
            simd.with_vectors(
                #[inline(always)]
                || by_layout!(self.add_raw_bits(&cells, &raw, words)),
            );
        }
        reader.finish()
    }

    #[inline(always)]
    fn backward_all<const WIDTH: usize, const FLOATS: usize>(
        self,
        symbols: &[u8],
        base: &[Word],
        cells: &mut Cells,
        raw: &mut RawBits,
    ) {
        let (symbols, _) = symbols.as_chunks::<FLOATS>();
        for index in 0..symbols.len().min(base.len()).min(STEP) {
            let both = load_number(&symbols[index]) as u32;
            let mut count = 0;
            for float in 0..FLOATS {
                let (first, bits) = self.backward::<WIDTH>(
                    (both >> (8 * float)) & 0xff,
                    float_of::<WIDTH>(base[index], float),
                );
                (cells.firsts[float][index], cells.counts[float][index]) = (first, bits);
                count += bits;
            }
            raw.counts[index] = count;
        }
    }

    #[inline(always)]
    fn add_raw_bits<const WIDTH: usize, const FLOATS: usize>(
        self,
        cells: &Cells,
        raw: &RawBits,
        words: &mut [Word],
    ) {
        for (index, out) in words.iter_mut().take(STEP).enumerate() {
            let (mut word, mut value) = (0, raw.values[index]);
            for float in 0..FLOATS {
                let count = cells.counts[float][index];
                let place = value & ((1 << count) - 1);
                let number = cells.firsts[float][index].wrapping_add(place << self.zeros);
                word |= (number & mask::<WIDTH>()) << (8 * WIDTH * float);
                value >>= count;
            }
            *out = word.to_le_bytes();
        }
    }
}

#[inline(always)]
const fn mask<const WIDTH: usize>() -> u32 {
    u32::MAX >> (32 - 8 * WIDTH)
}

#[inline(always)]
fn float_of<const WIDTH: usize>(word: Word, float: usize) -> u32 {
    (u32::from_le_bytes(word) >> (8 * WIDTH * float)) & mask::<WIDTH>()
}

// The writer and the reader are taken and given back, so that the loops keep them in registers.
impl RawBits {
    #[inline(always)]
    fn write<'a>(&self, mut writer: BitFieldWriter<'a>) -> BitFieldWriter<'a> {
        for (values, counts) in
            self.values.as_chunks::<2>().0.iter().zip(self.counts.as_chunks::<2>().0)
        {
            let both = u64::from(values[0]) | u64::from(values[1]) << counts[0];
            writer.put_long(both, counts[0] + counts[1]);
        }
        writer
    }

    /// Each value also gets later bits, above its own.
    #[inline(always)]
    fn read<'a>(&mut self, mut reader: BitFieldReader<'a>) -> BitFieldReader<'a> {
        for (values, counts) in
            self.values.as_chunks_mut::<2>().0.iter_mut().zip(self.counts.as_chunks::<2>().0)
        {
            let both = reader.peek_long();
            *values = [both as u32, (both >> counts[0]) as u32];
            reader.skip(counts[0] + counts[1]);
        }
        reader
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::tests::levels_to_test;

    #[test]
    fn any_floats_come_back_on_any_grid_at_every_level() {
        let mut rng = fastrand::Rng::with_seed(25);
        let mut coded = 0;
        for _ in 0..1500 {
            let width = 2 << rng.u8(..2);
            let fields = [
                width,
                0,
                rng.u8(..4),
                rng.u8(..6 * width),
                rng.u8(..) >> rng.u8(..4),
                rng.u8(..12),
            ];
            let Ok(grid) = Grid::take(&mut &fields[..], 8) else { continue };
            let count = 2 * rng.usize(1..700);
            let base: Vec<u8> = (0..count * grid.width).map(|_| rng.u8(..)).collect();
            let floats: Vec<u8> = base
                .iter()
                .map(|byte| byte ^ rng.u8(..) & rng.u8(..) & rng.u8(..) & rng.u8(..))
                .collect();

            let mut results = Vec::new();
            for simd in levels_to_test() {
                let (mut symbols, mut bits) = (vec![0; count], vec![0; floats.len() + 8]);
                let len = grid.split(simd, &floats, &base, &mut symbols, &mut bits);
                let mut back = vec![0; floats.len()];
                assert_eq!(grid.join(simd, &symbols, &bits[..len], &base, &mut back), Ok(&[][..]));
                for (index, _) in
                    symbols.iter().enumerate().filter(|&(_, &symbol)| symbol != ESCAPE)
                {
                    let float = index * grid.width..(index + 1) * grid.width;
                    assert_eq!(back[float.clone()], floats[float], "{grid:?}");
                }
                coded += symbols.iter().filter(|&&symbol| symbol > EQUAL).count();
                results.push((symbols, bits));
            }
            assert!(results.iter().all(|result| *result == results[0]));
        }
        assert!(coded > 30_000, "{coded}");
    }
}
