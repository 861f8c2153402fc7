//! The codes that fit a word, in the tables that the packing loop reads.

use crate::simd::{CodePlanes, MAX_PUT};

/// The length in a table for a code that is missing or does not fit. Any sum with it is over
/// [`MAX_PUT`] too, so one comparison checks a whole group of symbols.
const TOO_LONG: u8 = MAX_PUT as u8 + 1;

const PAIRS: usize = 1 << 16;

/// One code, or several in a row.
#[derive(Clone, Copy)]
pub(super) struct Bits {
    /// The last bit is the lowest. It means nothing if `length` is over [`MAX_PUT`].
    pub value: u64,
    pub length: usize,
}

impl Bits {
    #[inline(always)]
    pub fn followed_by(self, next: Self) -> Self {
        // The shift wraps only when the result is too long to be used.
        let shifted = self.value.wrapping_shl(next.length as u32);
        Self { value: shifted | next.value, length: self.length + next.length }
    }
}

/// The code of each byte. Values and lengths lie apart, so that each takes one plain load.
pub(super) struct ShortCodes {
    values: [u64; 256],
    lengths: [u8; 256],
    pairs: Option<PairTables>,
    planes: CodePlanes,
}

/// The joined codes of every two bytes. The first byte is the low byte of the index.
struct PairTables {
    values: Box<[u32; PAIRS]>,
    /// [`TOO_LONG`] where the two codes do not fit a `u32`, which keeps the table small.
    lengths: Box<[u8; PAIRS]>,
}

/// Borrowed [`PairTables`]. A loop keeps these two addresses in registers, but would load those of
/// the boxes again after each store to its output.
#[derive(Clone, Copy)]
pub(super) struct Pairs<'a> {
    values: &'a [u32; PAIRS],
    lengths: &'a [u8; PAIRS],
}

impl ShortCodes {
    /// `code_of` gives a byte's code, if it has one of at most 64 bits.
    pub fn new(code_of: impl Fn(u8) -> Option<Bits>) -> Box<Self> {
        let mut values = [0; 256];
        let mut lengths = [TOO_LONG; 256];
        for byte in 0..=u8::MAX {
            if let Some(code) = code_of(byte)
                && (1..=MAX_PUT).contains(&code.length)
            {
                values[usize::from(byte)] = code.value;
                lengths[usize::from(byte)] = code.length as u8;
            }
        }
        let planes = CodePlanes::new(&values, &lengths);
        Box::new(Self { values, lengths, pairs: None, planes })
    }

    /// Builds the table of pairs, which halves the look-ups.
    pub fn add_pairs(&mut self) {
        let mut values = vec![0; PAIRS];
        let mut lengths = vec![TOO_LONG; PAIRS];
        for second in 0..256 {
            if self.lengths[second] == TOO_LONG {
                continue;
            }
            for first in 0..256 {
                let both = self.one(first as u8).followed_by(self.one(second as u8));
                if both.length <= u32::BITS as usize {
                    let index = (second << 8) | first;
                    values[index] = both.value as u32;
                    lengths[index] = both.length as u8;
                }
            }
        }
        // The tables start as vectors, because arrays would pass through the stack.
        if let (Ok(values), Ok(lengths)) = (values.try_into(), lengths.try_into()) {
            self.pairs = Some(PairTables { values, lengths });
        }
    }

    #[inline(always)]
    pub fn pairs(&self) -> Option<Pairs<'_>> {
        let tables = self.pairs.as_ref()?;
        Some(Pairs { values: &tables.values, lengths: &tables.lengths })
    }

    pub fn planes(&self) -> &CodePlanes {
        &self.planes
    }

    /// The codes of four symbols, joined.
    #[inline(always)]
    pub fn four(&self, symbols: &[u8; 4]) -> Bits {
        self.one(symbols[0])
            .followed_by(self.one(symbols[1]))
            .followed_by(self.one(symbols[2]))
            .followed_by(self.one(symbols[3]))
    }

    #[inline(always)]
    fn one(&self, symbol: u8) -> Bits {
        let index = usize::from(symbol);
        Bits { value: self.values[index], length: usize::from(self.lengths[index]) }
    }
}

impl Pairs<'_> {
    /// Like [`ShortCodes::four`], but too long already if either pair has over 32 bits.
    #[inline(always)]
    pub fn four(self, symbols: &[u8; 4]) -> Bits {
        let pairs = symbols.as_chunks().0;
        self.two(&pairs[0]).followed_by(self.two(&pairs[1]))
    }

    #[inline(always)]
    fn two(self, symbols: &[u8; 2]) -> Bits {
        let index = usize::from(u16::from_le_bytes(*symbols));
        Bits { value: u64::from(self.values[index]), length: usize::from(self.lengths[index]) }
    }
}
