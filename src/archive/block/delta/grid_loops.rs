//! The [grid](super::grid) transform over many floats.
//!
//! The arithmetic suits vectors, and bits of varying length do not. So each step makes a pass of
//! each sort. A vector's lane holds a word, which is one float or two. Two words have at most 52 raw
//! bits, so those are written and read as one.

use super::grid::{Grid, WORD};
use crate::archive::Fault;
use crate::archive::block::fields::{BitFieldReader, BitFieldWriter};
use crate::simd::{Simd, load_number, store_number};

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
    use super::super::grid::{EQUAL, ESCAPE};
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
