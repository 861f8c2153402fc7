//! The codes that fit a word, in the tables that the packing loop reads.

use crate::simd::{CodePlanes, MAX_PUT, PairCode, PairTable};

/// The length in a table for a code that is missing or does not fit. Any sum with it is over
/// [`MAX_PUT`] too, so one comparison checks a whole group of symbols.
const TOO_LONG: u8 = MAX_PUT as u8 + 1;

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
    pairs: Option<Box<PairTable>>,
    planes: CodePlanes,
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
        // The table starts as a vector, because an array would pass through the stack.
        let rows: Vec<_> = (0..=u8::MAX).map(|second| self.pairs_ending_in(second)).collect();
        self.pairs = rows.try_into().ok();
    }

    /// A row of the table of pairs. It is worked out in 32 bits, which the compiler vectorises.
    fn pairs_ending_in(&self, second: u8) -> [PairCode; 256] {
        let second = self.one(second);
        let mut row = [PairCode::new(0, TOO_LONG.into()); 256];
        if second.length < u32::BITS as usize {
            for (first, pair) in row.iter_mut().enumerate() {
                let value = (self.values[first] as u32) << second.length | second.value as u32;
                *pair = PairCode::new(value, u32::from(self.lengths[first]) + second.length as u32);
            }
        }
        row
    }

    #[inline(always)]
    pub fn pairs(&self) -> Option<&PairTable> {
        self.pairs.as_deref()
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

/// Like [`ShortCodes::four`], but too long already if either pair does not fit a [`PairCode`].
#[inline(always)]
pub(super) fn four_by_pairs(pairs: &PairTable, symbols: &[u8; 4]) -> Bits {
    let first = PairCode::look_up(pairs, symbols.as_chunks().0[0]);
    let second = PairCode::look_up(pairs, symbols.as_chunks().0[1]);
    Bits { value: first.value(), length: first.length() }
        .followed_by(Bits { value: second.value(), length: second.length() })
}
