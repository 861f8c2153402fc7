//! The ways through a window of the block, and the cheapest of them.
//!
//! What a step costs depends on the offsets and the run before it. So each position has two nodes: the
//! cheapest way there that ends with a match, and the cheapest that ends with a literal. A node keeps
//! only that way's offsets and run, so the result is close to the optimum, and not always on it.

use std::ops::RangeInclusive;

use super::{LONG_ENOUGH, WINDOW};
use crate::archive::block::estimate::{BIT, log2};
use crate::archive::block::lz::{
    LONG_LENGTH, LONG_RUN, LONGEST, RecentOffsets, Sequence, extra_width, run_field, token,
};

/// A price above that of any way.
pub(super) const NEVER: u32 = 1 << 27;

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// It includes that of the run so far.
    pub price: u32,
    pub recent: RecentOffsets,
    /// The literals since the latest match.
    pub run: u32,
}

impl Node {
    pub const UNREACHED: Self = Self { price: NEVER, recent: RecentOffsets::AT_FIRST, run: 0 };

    pub fn is_reached(self) -> bool {
        self.price < NEVER
    }
}

/// Which of a position's nodes.
type Origin = usize;
pub(super) const AFTER_LITERAL: Origin = 1;

/// A match as one number, so that the least is the cheapest, and a vector can compare several. From
/// the top, it has the price at its end, its length (11 bits), its origin (1) and its offset (24).
#[derive(Clone, Copy)]
struct Arrival(u64);

impl Arrival {
    pub const NONE: Self = Self::new(NEVER, 0, 0, 0);

    #[inline(always)]
    pub const fn new(price: u32, length: usize, origin: Origin, offset: usize) -> Self {
        Self((price as u64) << 36 | (length as u64) << 25 | (origin << 24 | offset) as u64)
    }

    #[inline(always)]
    fn price(self) -> u32 {
        (self.0 >> 36) as u32
    }

    fn offset(self) -> u32 {
        self.0 as u32 & 0xff_ffff
    }

    fn length(self) -> usize {
        (self.0 >> 25) as usize & 0x7ff
    }

    fn origin(self) -> Origin {
        (self.0 >> 24) as usize & 1
    }
}

/// The lists are by index in the window.
#[derive(Default)]
pub(super) struct Graph {
    /// The cheapest match that ends there.
    arrivals: Vec<Arrival>,
    /// Those of a position that was passed over are not set.
    nodes: Vec<[Node; 2]>,
}

impl Graph {
    /// Makes ready for a new window, after one that ended at `index`.
    pub fn clear(&mut self, index: usize) {
        self.nodes.resize(WINDOW, [Node::UNREACHED; 2]);
        self.arrivals.resize(WINDOW + 2 * LONG_ENOUGH, Arrival::NONE);
        self.arrivals[..index + LONG_ENOUGH].fill(Arrival::NONE);
    }

    #[inline(always)]
    pub fn price_after_match(&self, index: usize) -> u32 {
        self.arrivals[index].price()
    }

    /// Fixes the nodes at `index`, once all steps that end there are known.
    #[inline(always)]
    pub fn settle(&mut self, index: usize, after_literal: Node) -> [Node; 2] {
        let arrival = self.arrivals[index];
        let from = self.nodes[index - arrival.length()][arrival.origin()];
        let recent = from.recent.after(arrival.offset());
        self.nodes[index] = [Node { price: arrival.price(), recent, run: 0 }, after_literal];
        self.nodes[index]
    }

    #[inline(always)]
    pub fn nodes(&self, index: usize) -> [Node; 2] {
        self.nodes[index]
    }

    /// Notes a match of each of these lengths at its end, if it is the cheapest there so far.
    #[inline(always)]
    pub fn relax(
        &mut self,
        prices: &Prices,
        index: usize,
        origin: Origin,
        offset: usize,
        lengths: RangeInclusive<usize>,
    ) {
        let from = self.nodes[index][origin];
        let is_new_offset = offset as u32 != from.recent.latest();
        let price = from.price + prices.offset(from.recent, offset as u32);
        let common = Arrival::new(price, 0, origin, offset);
        let ends = &mut self.arrivals[index..][lengths.clone()];
        let steps = prices.steps(from.run, is_new_offset);
        if let Some(steps) = steps.get(lengths.clone()) {
            for (end, step) in ends.iter_mut().zip(steps) {
                end.0 = end.0.min(common.0 + step.0);
            }
            return;
        }
        // A long match takes several tokens. All but the first have no run and no new offset.
        const FULL: usize = LONGEST as usize;
        let later = prices.steps(0, false);
        for (end, length) in ends.iter_mut().zip(lengths) {
            let (full_tokens, last) = ((length - 1) / FULL, (length - 1) % FULL + 1);
            let step = match full_tokens {
                0 => steps[last].0,
                _ => steps[FULL].0 + (full_tokens as u64 - 1) * later[FULL].0 + later[last].0,
            };
            end.0 = end.0.min(common.0 + step);
        }
    }

    /// Adds the sequences of the way whose last match ends at `index`, by following it back.
    pub fn add_way(&self, mut index: usize, sequences: &mut Vec<Sequence>) {
        let first = sequences.len();
        while index > 0 {
            let arrival = self.arrivals[index];
            index -= arrival.length();
            let run = self.nodes[index][arrival.origin()].run;
            let offset = arrival.offset();
            sequences.push(Sequence { run, length: arrival.length() as u32, offset });
            // The first run may have started in an earlier window.
            index = index.saturating_sub(run as usize);
        }
        sequences[first..].reverse();
    }
}

// What each choice of the optimal parser would cost, learned from its choices so far.

/// The price of each byte of one column, in units of 1/[`BIT`].
struct ColumnPrices {
    counts: [u32; 256],
    prices: [u32; 256],
}

impl ColumnPrices {
    /// Every byte starts with a count, so that none seems impossible.
    const EVEN: Self = Self { counts: [1; 256], prices: [8 * BIT; 256] };

    #[inline(always)]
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
    /// What a match adds to an arrival: by whether its offset is new, by its run, and by its length.
    steps: [[[Arrival; 256]; RUN_FIELDS]; 2],
    /// About what each run field adds to the price of a token, whatever its length will be.
    run_fields: [u32; RUN_FIELDS],
    /// The sequences since the latest update.
    counted: usize,
}

const RUN_FIELDS: usize = LONG_RUN as usize + 1;

impl Default for Prices {
    fn default() -> Self {
        // Of these columns' bytes, far from all occur.
        let others = || ColumnPrices { prices: [5 * BIT; 256], ..ColumnPrices::EVEN };
        Self {
            literals: ColumnPrices::EVEN,
            tokens: others(),
            runs: others(),
            lengths: others(),
            offset_codes: others(),
            steps: [[[Arrival::NONE; 256]; RUN_FIELDS]; 2],
            run_fields: [0; RUN_FIELDS],
            counted: 0,
        }
    }
}

impl Prices {
    /// A first guess: literals are like the bytes with this histogram, and all else is even.
    pub fn new(histogram: &[u32; 256]) -> Self {
        let mut prices = Self::default();
        prices.literals.counts = histogram.map(|count| 1 + count / 16);
        prices.literals.update();
        prices.fill_steps();
        prices
    }

    /// What a run adds to the price of its token.
    #[inline(always)]
    pub fn run(&self, run: u32) -> u32 {
        self.runs.of(clamp(run))
    }

    #[inline(always)]
    fn steps(&self, run: u32, is_new_offset: bool) -> &[Arrival; 256] {
        &self.steps[usize::from(is_new_offset)][run.min(LONG_RUN.into()) as usize]
    }

    #[inline(always)]
    pub fn offset(&self, recent: RecentOffsets, offset: u32) -> u32 {
        let code = recent.split(offset).code;
        let price = self.offset_codes.of(code) + BIT * extra_width(code);
        if offset == recent.latest() { 0 } else { price }
    }

    /// The better of two nodes for a match to start from.
    #[inline(always)]
    pub fn cheaper(&self, [first, second]: [Node; 2]) -> Origin {
        let price =
            |node: Node| node.price + self.run_fields[node.run.min(LONG_RUN.into()) as usize];
        usize::from(price(second) < price(first))
    }

    /// The next position's node after a literal, given the nodes of this one.
    #[inline(always)]
    pub fn after_literal(&self, [first, second]: [Node; 2], byte: u8) -> Node {
        let step = |Node { price, recent, run }| {
            let price = price - self.run(run) + self.run(run + 1) + self.literals.of(byte);
            Node { price, recent, run: run + 1 }
        };
        let next = [step(first), step(second)];
        next[self.cheaper(next)]
    }

    /// Counts a sequence that was chosen. The prices change at the next update.
    pub fn count(&mut self, literals: &[u8], sequence: Sequence, recent: RecentOffsets) {
        let mut is_new_offset = sequence.offset != recent.latest();
        literals.iter().for_each(|&byte| self.literals.count(byte));
        if is_new_offset {
            self.offset_codes.count(recent.split(sequence.offset).code);
        }
        let mut run = clamp(sequence.run);
        if run >= LONG_RUN {
            self.runs.count(run);
        }
        let mut left = sequence.length;
        while left > 0 {
            let length = clamp(left);
            self.tokens.count(token(run, length, is_new_offset));
            if length >= LONG_LENGTH {
                self.lengths.count(length);
            }
            left -= u32::from(length);
            // The further tokens of a long match only go on with it.
            run = 0;
            is_new_offset = false;
        }
        self.counted += 1;
    }

    /// Brings the prices up to date, once so many sequences have been counted.
    pub fn update_after(&mut self, sequences: usize) {
        if self.counted < sequences {
            return;
        }
        self.counted = 0;
        let Self { literals, tokens, runs, lengths, offset_codes, .. } = self;
        for column in [literals, tokens, runs, lengths, offset_codes] {
            column.update();
        }
        self.fill_steps();
    }

    fn fill_steps(&mut self) {
        // A short run or length is all in the token.
        self.runs.prices[..LONG_RUN.into()].fill(0);
        self.lengths.prices[..LONG_LENGTH.into()].fill(0);
        for (is_new_offset, by_run) in [false, true].into_iter().zip(&mut self.steps) {
            for (run, by_length) in (0..).zip(by_run) {
                for (length, step) in (0..=u8::MAX).zip(by_length) {
                    let token = self.tokens.of(token(run, length, is_new_offset));
                    *step = Arrival::new(token + self.lengths.of(length), length.into(), 0, 0);
                }
            }
        }
        let mut counts = [0; RUN_FIELDS];
        for (token, count) in (0..=u8::MAX).zip(self.tokens.counts) {
            counts[usize::from(run_field(token))] += count;
        }
        self.run_fields = counts.map(|count| log2(counts.iter().sum()) - log2(count));
    }
}

/// A longer run takes more tokens, but those are cheap, and are left out of its price.
#[inline(always)]
fn clamp(number: u32) -> u8 {
    number.min(LONGEST) as u8
}
