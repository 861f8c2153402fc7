//! The optimal parser: the cheapest way through a stretch of the block, at the current prices.
//!
//! Each position is a node. A literal leads to the next one, and a match of each possible length to
//! a later one. As all steps go forward, one pass finds the shortest path:
//!
//! ```text
//! for each position, in order:
//!     for each step from it:
//!         if price[position] + the step's price < price[its end]: note it there
//! follow the notes back from the last position
//! ```
//!
//! A step's price also depends on the run and the offset before it. A node keeps only those of its
//! cheapest path, so the result is close to the optimum, and not always on it.

use super::candidates::Candidates;
use super::prices::Prices;
use super::table::Storage;
use super::{BATCH, Cursor, MARGIN, Match, Sequence, match_at};
use crate::simd::Simd;

/// The positions in a stretch. Prices are brought up to date after each.
const STRETCH: usize = 2048;
/// A match of this length ends the stretch, and is taken. Trying each of its lengths at each of its
/// positions would take quadratic time.
const LONG_ENOUGH: usize = 96;

/// The cheapest known way to reach a position.
#[derive(Clone, Copy)]
struct Node {
    price: u32,
    /// The match that ends here, or 0 after a literal.
    length: u32,
    /// The latest offset on that way, and the literals since.
    offset: u32,
    run: u32,
}

const UNREACHED: Node = Node { price: u32::MAX, length: 0, offset: 0, run: 0 };

#[derive(Default)]
pub(super) struct State {
    /// `None` before a block's first stretch.
    prices: Option<Box<Prices>>,
    nodes: Vec<Node>,
    /// The matches of a stretch's best path and where they start, from the last to the first.
    path: Vec<(usize, Match)>,
}

impl State {
    pub fn reset(&mut self) {
        self.prices = None;
    }

    pub fn parse<'a, const WAYS: usize>(
        &mut self,
        simd: Simd,
        storage: &mut Storage,
        mut cursor: Cursor<'a>,
        sequences: &mut Vec<Sequence>,
    ) -> Cursor<'a> {
        let data = cursor.data;
        let first_guess =
            || Box::new(Prices::new(&simd.count(&data[..data.len().min(4 * STRETCH)])));
        let prices = self.prices.get_or_insert_with(first_guess);
        let mut candidates = Candidates::<WAYS>::new(storage);
        let mut priced_at = cursor.position;
        while !cursor.is_done() && sequences.len() < BATCH {
            let mut stretch = Stretch { prices, nodes: &mut self.nodes, start: cursor.position };
            let end = stretch.find_path(&mut candidates, &mut cursor, &mut self.path);
            for (start, found) in self.path.drain(..).rev() {
                let is_new_offset = found.offset != cursor.offset;
                let literals = &data[cursor.anchor..start];
                cursor.anchor = start + found.length;
                cursor.offset = found.offset;
                let sequence = Sequence {
                    run: literals.len() as u32,
                    length: found.length as u32,
                    offset: found.offset as u32,
                };
                prices.count(literals, sequence, is_new_offset);
                sequences.push(sequence);
            }
            cursor.position = end.max(cursor.anchor);
            // Long matches make short stretches, which are not each worth an update.
            if cursor.position >= priced_at + STRETCH / 2 {
                prices.update();
                priced_at = cursor.position;
            }
        }
        cursor
    }
}

struct Stretch<'a> {
    prices: &'a Prices,
    /// By position, from `start` on. They are added as steps come within reach of them.
    nodes: &'a mut Vec<Node>,
    start: usize,
}

impl Stretch<'_> {
    /// Fills `path`, and returns the position at which the search ended.
    fn find_path<const WAYS: usize>(
        &mut self,
        candidates: &mut Candidates<'_, WAYS>,
        cursor: &mut Cursor<'_>,
        path: &mut Vec<(usize, Match)>,
    ) -> usize {
        let data = cursor.data;
        let run = (self.start - cursor.anchor) as u32;
        self.nodes.clear();
        self.nodes.push(Node {
            price: self.prices.run(run),
            length: 0,
            offset: cursor.offset as u32,
            run,
        });
        self.nodes.resize(LONG_ENOUGH, UNREACHED);

        let limit = (self.start + STRETCH).min(data.len() - MARGIN);
        let mut position = self.start;
        while position < limit {
            self.nodes.push(UNREACHED);
            let longest = self.try_matches(candidates, cursor, position);
            if longest.length >= LONG_ENOUGH {
                path.push((position, longest));
                break;
            }
            self.try_literal(position, data[position]);
            position += 1;
        }

        let mut index = position - self.start;
        while index > 0 {
            let Node { length, offset, .. } = self.nodes[index];
            index -= length.max(1) as usize;
            if length > 0 {
                path.push((
                    self.start + index,
                    Match { length: length as usize, offset: offset as usize },
                ));
            }
        }
        // The end of the stretch may have cut the last match short.
        if let Some((start, last)) = path.first_mut()
            && *start + last.length == limit
        {
            last.length += match_at(data, limit, last.offset).length;
        }
        position
    }

    fn try_literal(&mut self, position: usize, byte: u8) {
        let index = position - self.start;
        let Node { price, offset, run, .. } = self.nodes[index];
        // A node's price includes that of its run so far.
        let price =
            price - self.prices.run(run) + self.prices.run(run + 1) + self.prices.literal(byte);
        if price < self.nodes[index + 1].price {
            self.nodes[index + 1] = Node { price, length: 0, offset, run: run + 1 };
        }
    }

    /// Tries the steps of all matches at a position, and returns the longest.
    fn try_matches<const WAYS: usize>(
        &mut self,
        candidates: &mut Candidates<'_, WAYS>,
        cursor: &mut Cursor<'_>,
        position: usize,
    ) -> Match {
        let data = cursor.data;
        let node = self.nodes[position - self.start];
        let mut longest = match_at(data, position, node.offset as usize);
        self.try_lengths(position, node, longest, 1);
        candidates.visit(cursor, position, |offset| {
            // A further match is dearer, so only the lengths that it adds are of use. The byte
            // that would be the first of those rules most candidates out.
            let beyond = position + longest.length;
            if longest.length >= LONG_ENOUGH || data.get(beyond) != data.get(beyond - offset) {
                return;
            }
            let found = match_at(data, position, offset);
            if found.length > longest.length {
                self.try_lengths(position, node, found, (longest.length + 1).max(3));
                longest = found;
            }
        });
        longest
    }

    fn try_lengths(&mut self, position: usize, from: Node, found: Match, shortest: usize) {
        if found.length >= LONG_ENOUGH {
            return;
        }
        let offset = found.offset as u32;
        let is_new_offset = offset != from.offset;
        let base = from.price + if is_new_offset { self.prices.new_offset(offset) } else { 0 };
        let ends = &mut self.nodes[position - self.start..][..=found.length];
        for (length, end) in (0..).zip(ends).skip(shortest) {
            let price = base + self.prices.token(from.run, length, is_new_offset);
            if price < end.price {
                *end = Node { price, length, offset, run: 0 };
            }
        }
    }
}
