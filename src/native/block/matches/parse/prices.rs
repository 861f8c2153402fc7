//! What each choice of the optimal parser would cost, learned from its choices so far.

use crate::native::block::log2::{BIT, log2};
use crate::native::block::matches::Sequence;
use crate::native::block::matches::token::{self, LONG_LENGTH, LONG_RUN, LONGEST, SplitOffset};

/// The price of each byte of one column, in units of 1/[`BIT`].
struct ColumnPrices {
    counts: [u32; 256],
    prices: [u32; 256],
}

impl ColumnPrices {
    /// Every byte starts with a count, so that none seems impossible.
    const EVEN: Self = Self { counts: [1; 256], prices: [8 * BIT; 256] };

    fn of(&self, byte: u8) -> u32 {
        self.prices[usize::from(byte)]
    }

    fn count(&mut self, byte: u8) {
        // More than the starting count, so that a few choices outweigh the guess.
        self.counts[usize::from(byte)] += 4;
    }

    fn update(&mut self) {
        let total: u32 = self.counts.iter().sum();
        for (price, &count) in self.prices.iter_mut().zip(&self.counts) {
            // No Huffman code is shorter than a bit.
            *price = (log2(total) - log2(count)).max(BIT);
        }
        // Each section gets new codes, so old choices must fade.
        if total > 1 << 16 {
            self.counts = self.counts.map(|count| count.div_ceil(2));
        }
    }
}

pub(super) struct Prices {
    literals: ColumnPrices,
    tokens: ColumnPrices,
    runs: ColumnPrices,
    lengths: ColumnPrices,
    offset_codes: ColumnPrices,
}

impl Prices {
    /// A first guess: literals are like the bytes with this histogram, and all else is even.
    pub fn new(histogram: &[u32; 256]) -> Self {
        let mut literals = ColumnPrices::EVEN;
        literals.counts = histogram.map(|count| 1 + count / 4);
        literals.update();
        // Of these columns' bytes, far from all occur.
        let others = || ColumnPrices { prices: [5 * BIT; 256], ..ColumnPrices::EVEN };
        Self {
            literals,
            tokens: others(),
            runs: others(),
            lengths: others(),
            offset_codes: others(),
        }
    }

    pub fn literal(&self, byte: u8) -> u32 {
        self.literals.of(byte)
    }

    /// What a run adds to the price of its token.
    pub fn run(&self, run: u32) -> u32 {
        if run < u32::from(LONG_RUN) { 0 } else { self.runs.of(clamp(run)) }
    }

    /// The token, and what the length adds to it.
    pub fn token(&self, run: u32, length: u32, is_new_offset: bool) -> u32 {
        let token = self.tokens.of(token::token(clamp(run), clamp(length), is_new_offset));
        if length < u32::from(LONG_LENGTH) { token } else { token + self.lengths.of(clamp(length)) }
    }

    pub fn new_offset(&self, offset: u32) -> u32 {
        let code = SplitOffset::of(offset).code;
        self.offset_codes.of(code) + BIT * token::extra_width(code)
    }

    /// Counts a sequence that was chosen. The prices change at the next [`Self::update`].
    pub fn count(&mut self, literals: &[u8], sequence: Sequence, is_new_offset: bool) {
        literals.iter().for_each(|&byte| self.literals.count(byte));
        let run = clamp(sequence.run);
        let length = clamp(sequence.length);
        self.tokens.count(token::token(run, length, is_new_offset));
        if run >= LONG_RUN {
            self.runs.count(run);
        }
        if length >= LONG_LENGTH {
            self.lengths.count(length);
        }
        if is_new_offset {
            self.offset_codes.count(SplitOffset::of(sequence.offset).code);
        }
    }

    pub fn update(&mut self) {
        let Self { literals, tokens, runs, lengths, offset_codes } = self;
        for column in [literals, tokens, runs, lengths, offset_codes] {
            column.update();
        }
    }
}

/// A longer run or match takes more tokens, but those are cheap, and are left out of its price.
fn clamp(number: u32) -> u8 {
    number.min(LONGEST) as u8
}
