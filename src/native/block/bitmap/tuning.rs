//! Choosing code lengths that are nearly the shortest, and much quicker to code with.
//!
//! Each inner node that a symbol passes costs a split and a merge, while a flat leaf of any width
//! costs one step. So the symbols, sorted by weight, are cut into groups of powers of two, and
//! Huffman's algorithm runs on the groups. Costs are in bits for each symbol of the block.
//!
//! A group at depth `d` takes `2^-d` of the tree's room. If room has a price, each group's best
//! depth no longer depends on the others, and dynamic programming finds the best cuts. The result
//! also bounds what any code can reach, which tells whether to try another price.
//!
//! Only IEEE's basic operations are used, in a fixed order, so every CPU makes the same choices.

use super::MAX_LENGTH;
use crate::code_table;

/// What passing one inner node is worth.
const MERGE_COST: f32 = 0.035;
/// What one more leaf is worth.
const LEAF_COST: f32 = 0.002;
/// A code this close to the bound is taken at once.
const NEAR: f32 = 1.003;
/// A code this far from it, as on very few symbols, is compared with the plain Huffman code.
const FAR: f32 = 1.02;
/// The smallest block on which another price is tried.
const WORTH_A_RETRY: u32 = 128 << 10;
/// Leaves hold 1 to 128 symbols. One of all 256 would be the raw data.
const WIDTHS: usize = 8;

/// The lengths of a complete code for two or more weights, or `None` if it would save nothing.
pub(super) fn choose_lengths(weights: &[u32; 256]) -> Option<[u8; 256]> {
    // A code gains only where one byte outweighs the two lightest together.
    let (lightest, heaviest) =
        weights.iter().fold((u32::MAX, 0), |(l, h), &w| (l.min(w), h.max(w)));
    if heaviest <= 2 * lightest {
        return None;
    }
    let ranking = Ranking::new(weights);
    // At this price, the ideal depths would fill the tree exactly.
    let mut price = (1.0 + MERGE_COST) * std::f32::consts::LOG2_E;
    let (mut best, mut bound) = (Grouping::NONE, 0.0_f32);
    for step in [0.16, 0.08, 0.04] {
        let cuts = ranking.cut(price);
        bound = bound.max(cuts.bound);
        best = best.or_cheaper(ranking.group(cuts.widths));
        if best.cost <= bound * NEAR || ranking.total() < WORTH_A_RETRY {
            break;
        }
        price *= if cuts.room > 1.0 { 1.0 + step } else { 1.0 - step };
    }
    if best.cost > bound * FAR {
        best = best.or_cheaper(ranking.group(vec![0; ranking.present]));
    }
    let lengths = ranking.lengths(&best);
    let bits: u32 =
        weights.iter().zip(lengths).map(|(weight, length)| weight * u32::from(length)).sum();
    (bits < 8 * ranking.total()).then_some(lengths)
}

/// All bytes, the heaviest first. Absent ones may fill up the last group.
struct Ranking {
    symbols: [u8; 256],
    /// The total weight of the first `i` symbols.
    before: [u32; 257],
    present: usize,
}

/// The best groups at one price of room.
struct Cuts {
    widths: Vec<u8>,
    /// The share of the tree that they would take.
    room: f32,
    /// No complete code costs less.
    bound: f32,
}

/// Groups with their depths in a complete tree.
struct Grouping {
    widths: Vec<u8>,
    depths: Vec<u8>,
    cost: f32,
}

impl Grouping {
    const NONE: Self = Self { widths: Vec::new(), depths: Vec::new(), cost: f32::INFINITY };

    fn or_cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

impl Ranking {
    fn new(weights: &[u32; 256]) -> Self {
        // Lighter sorts later, and the symbol rides in the low byte.
        let all: [u32; 256] = std::array::from_fn(|symbol| !weights[symbol] << 8 | symbol as u32);
        let (mut keys, mut absent, mut present) = ([0; 256], [0; 256], 0);
        for (symbol, key) in all.into_iter().enumerate() {
            (keys[present % 256], absent[(symbol - present) % 256]) = (key, key);
            present += usize::from(weights[symbol] > 0);
        }
        keys[..present].sort_unstable();
        // The lowest absent bytes go first: their row of lengths is most often stored anyway.
        keys[present..].copy_from_slice(&absent[..256 - present]);
        let (mut before, mut total) = ([0; 257], 0);
        for (before, key) in before[1..].iter_mut().zip(&keys) {
            total += !key >> 8;
            *before = total;
        }
        Self { symbols: keys.map(|key| key as u8), before, present }
    }

    fn total(&self) -> u32 {
        self.before[256]
    }

    fn weight(&self, start: usize, width: u8) -> u32 {
        self.before[start + (1 << width)] - self.before[start]
    }

    fn cut(&self, price: f32) -> Cuts {
        let (per_weight, per_level) = (1.0 / self.total() as f32, 1.0 + MERGE_COST);
        // A level deeper costs `share * per_level`, and saves half the price of the room. So the
        // best room is the power of two at or under this, which a float's exponent gives.
        let to_room = 2.0 * per_level / price;
        let best_room =
            |share: f32| f32::from_bits((share * to_room).min(1.0).to_bits() & 0x7f80_0000);
        let depth = |room: f32| (127 - (room.to_bits() >> 23) as i32) as f32;

        let mut costs = [[f32::INFINITY; 256]; WIDTHS];
        for (width, costs) in costs.iter_mut().enumerate() {
            let spans = self.before[..self.present].iter().zip(&self.before[1 << width..]);
            for (cost, (before, through)) in costs.iter_mut().zip(spans) {
                let share = (through - before) as i32 as f32 * per_weight;
                let room = best_room(share);
                *cost = share * (depth(room) * per_level + width as f32) + room * price + LEAF_COST;
            }
        }
        // The least cost of the symbols from `i` on.
        let mut best = [0.0; 256 + (1 << WIDTHS) / 2];
        let total = |best: &[f32], start: usize, width: usize| {
            costs[width][start] + best[start + (1 << width)]
        };
        for start in (0..self.present).rev() {
            // The narrowest group comes last, because it waits for the result just before.
            let totals = (0..WIDTHS).rev().map(|width| total(&best, start, width));
            best[start] = totals
                .fold(f32::INFINITY, |least, total| if total < least { total } else { least });
        }

        let mut cuts = Cuts { widths: Vec::with_capacity(16), room: 0.0, bound: best[0] - price };
        let mut start = 0;
        while start < self.present {
            let width = (0..WIDTHS)
                .rfind(|&width| total(&best, start, width) == best[start])
                .unwrap_or(0) as u8;
            cuts.widths.push(width);
            cuts.room += best_room(self.weight(start, width) as f32 * per_weight);
            start += 1 << width;
        }
        cuts
    }

    /// Runs Huffman's algorithm on groups of these widths.
    fn group(&self, widths: Vec<u8>) -> Grouping {
        let weights: Vec<u32> =
            starts(&widths).map(|(start, width)| self.weight(start, width)).collect();
        let depths = code_table::lengths(&weights);
        let weighted = |levels: &[u8]| {
            let sum: u32 =
                weights.iter().zip(levels).map(|(weight, &level)| weight * u32::from(level)).sum();
            sum as f32 / self.total() as f32
        };
        // Symbols of one length share leaves, whichever groups they came from.
        let mut per_length = [0_u32; 64];
        widths
            .iter()
            .zip(&depths)
            .for_each(|(width, depth)| per_length[usize::from(width + depth)] += 1 << width);
        let leaves: u32 = per_length.iter().map(|count| count.count_ones()).sum();
        let cost =
            weighted(&depths) * (1.0 + MERGE_COST) + weighted(&widths) + leaves as f32 * LEAF_COST;
        Grouping { widths, depths, cost }
    }

    fn lengths(&self, grouping: &Grouping) -> [u8; 256] {
        let mut by_rank = [0; 256];
        for ((start, width), depth) in starts(&grouping.widths).zip(&grouping.depths) {
            by_rank[start..][..1 << width].fill(depth + width);
        }
        let weights: [u32; 256] = std::array::from_fn(|rank| self.weight(rank, 0));
        code_table::limit_lengths(&mut by_rank, &weights, MAX_LENGTH);
        let mut lengths = [0; 256];
        for (&symbol, length) in self.symbols.iter().zip(by_rank) {
            lengths[usize::from(symbol)] = length;
        }
        lengths
    }
}

/// Each group's first rank, with its width.
fn starts(widths: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    widths
        .iter()
        .scan(0, |next, &width| Some((std::mem::replace(next, *next + (1 << width)), width)))
}
