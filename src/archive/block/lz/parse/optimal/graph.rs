//! The ways through a window of the block, and the cheapest of them.
//!
//! What a step costs depends on the offset and the run before it. So each position has two nodes: the
//! cheapest way there that ends with a match, and the cheapest that ends with a literal. A node keeps
//! only that way's offset and run, so the result is close to the optimum, and not always on it.

use std::ops::RangeInclusive;

use super::prices::Prices;
use super::{LONG_ENOUGH, WINDOW};
use crate::archive::block::lz::Sequence;
use crate::archive::block::lz::token::LONGEST;

/// A price above that of any way.
const NEVER: u32 = 1 << 27;

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// It includes that of the run so far.
    pub price: u32,
    /// The latest offset on the way, and the literals since.
    pub offset: u32,
    pub run: u32,
}

impl Node {
    pub const UNREACHED: Self = Self { price: NEVER, offset: 0, run: 0 };

    pub fn is_reached(self) -> bool {
        self.price < NEVER
    }
}

/// Which of a position's nodes.
pub(super) type Origin = usize;
pub(super) const AFTER_LITERAL: Origin = 1;

/// A match as one number, so that the least is the cheapest, and a vector can compare several. From
/// the top, it has the price at its end, its length (11 bits), its origin (1) and its offset (24).
#[derive(Clone, Copy)]
pub(super) struct Arrival(u64);

impl Arrival {
    pub const NONE: Self = Self::new(NEVER, 0, 0, 0);

    #[inline(always)]
    pub const fn new(price: u32, length: usize, origin: Origin, offset: usize) -> Self {
        Self((price as u64) << 36 | (length as u64) << 25 | (origin << 24 | offset) as u64)
    }

    #[inline(always)]
    fn node(self) -> Node {
        Node { price: (self.0 >> 36) as u32, offset: self.0 as u32 & 0xff_ffff, run: 0 }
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
    pub fn after_match(&self, index: usize) -> Node {
        self.arrivals[index].node()
    }

    /// Fixes the nodes at `index`, once all steps that end there are known.
    #[inline(always)]
    pub fn settle(&mut self, index: usize, after_literal: Node) -> [Node; 2] {
        self.nodes[index] = [self.after_match(index), after_literal];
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
        let is_new_offset = offset as u32 != from.offset;
        let price = from.price + if is_new_offset { prices.new_offset(offset as u32) } else { 0 };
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
            let offset = arrival.node().offset;
            sequences.push(Sequence { run, length: arrival.length() as u32, offset });
            // The first run may have started in an earlier window.
            index = index.saturating_sub(run as usize);
        }
        sequences[first..].reverse();
    }
}
