//! Decoding several parts of one stream at once.
//!
//! One decoder is slow, because it learns where a code starts only by decoding the one before. So
//! the bits are cut into segments, and a *lane* decodes each, all side by side. A lane may start in
//! the middle of a code and decode wrong symbols. But Huffman codes are usually self-synchronizing:
//! soon one of the lane's codes ends where a true code ends, and from there on the lane is right.
//!
//! ```text
//! draft: start a lane at each segment, and run them all to their ends
//! for each lane, in order:
//!     walk on from where the lane before it stopped, until a code ends where one of its own did
//!     replace its symbols up to there by those of the walk
//!     write its symbols
//! ```
//!
//! For example, with `a = 11`, `b = 0` and `c = 10`, and a second lane that starts at bit 2:
//!
//! ```text
//! position      0   1   2   3   4   5   6   7
//! bit           0   1   1   1   0   0   1   1
//! first lane  | b |
//! second lane         |   a   | b | b |   a   |
//! walk            |   a   |   c   |
//! output      | b |   a   |   c   | b |   a   |
//! ```
//!
//! The walk's codes end before bits 3 and 5, and the second lane's before 4 and 5. They meet at 5,
//! so the lane's `ab` is replaced by `ac`, and the rest of its work is kept. A lane that the walk
//! does not meet starts over from the true position, which costs time but is never wrong.
//!
//! A draft needs nothing from the bits before it, so threads can make several at once.

use std::ops::Range;

use super::tally::Tally;
use super::walk::Walk;
use crate::simd::{LANES, Lane, LookupTable, Simd, TableCode};
use crate::support::buffer;
use crate::tree::Tree;

/// A lane that has not synchronized after this many bits starts over.
const MAX_SYNC_BITS: usize = 1024;
/// The free bytes before a lane's output, as the walk may find more symbols than it replaces.
const PREFIX_LEN: usize = MAX_SYNC_BITS;
/// Under this many bits, half as many lanes are faster, because each costs a walk.
const WORTH_ALL_LANES: usize = 64 << 10;

/// What the lanes need to know of a code.
pub(super) struct Lanes {
    simd: Simd,
    table: LookupTable,
    /// The length of the shortest code, which bounds how many symbols some bits can hold.
    shortest: usize,
    /// The greatest common divisor of the code lengths. Lanes start at multiples of it: if every
    /// code has 3 bits, a lane that starts between two multiples of 3 never synchronizes.
    length_gcd: usize,
}

/// What the lanes made of some bits. The first symbols of each lane may be wrong.
#[derive(Default)]
pub(crate) struct Draft {
    pub(super) segments: Vec<Segment>,
    /// The lanes' output, one region each.
    pub(super) symbols: Vec<u8>,
    /// The tally of all segments' symbols; `None` if the lanes did not run.
    pub(super) tally: Option<Tally>,
}

/// The work of one lane.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// The position where it started.
    start: usize,
    /// The index of its first symbol.
    first: usize,
    lane: Lane,
}

impl Segment {
    /// Where its symbols are in the draft.
    pub fn symbols(&self) -> Range<usize> {
        self.first..self.lane.written
    }

    /// The position after its last code.
    pub fn reached(&self) -> usize {
        self.lane.position
    }

    /// Whether it decoded all that a lane can, and did not stop at bits that are no byte's code.
    pub fn is_finished(&self) -> bool {
        self.lane.is_finished()
    }

    /// Discards its symbols, so that it can start again from `position`.
    fn restart(&mut self, position: usize) {
        self.start = position;
        self.lane.position = position;
        self.lane.written = self.first;
    }
}

/// A lane that stands at an unused code or the end symbol.
struct Blocked {
    index: usize,
    /// The position after those bits.
    after: usize,
}

impl Lanes {
    pub fn new(tree: &Tree, bits_to_decode: usize, simd: Simd) -> Self {
        let codes = table_codes(tree);
        let shortest = codes.first().map_or(1, |code| code.length);
        let length_gcd = (2..=shortest)
            .rfind(|divisor| codes.iter().all(|code| code.length % divisor == 0))
            .unwrap_or(1);
        Self {
            simd,
            table: LookupTable::new(&codes, bits_to_decode),
            shortest: shortest.into(),
            length_gcd: length_gcd.into(),
        }
    }

    /// Runs lanes over a `range` of the bits, whose start is `offset` bits after that of a code.
    pub fn draft(&self, walk: Walk<'_>, range: Range<usize>, offset: u64, draft: &mut Draft) {
        let start =
            range.start + (offset.next_multiple_of(self.length_gcd as u64) - offset) as usize;
        let count = if range.len() < WORTH_ALL_LANES { LANES / 2 } else { LANES };
        let segment_bits = range.len().div_ceil(count).next_multiple_of(self.length_gcd);
        // A lane that starts over begins where the walk did, before its own segment.
        let most_symbols = (MAX_SYNC_BITS + segment_bits) / self.shortest;
        let region = PREFIX_LEN + most_symbols + Lane::OUTPUT_SLACK;
        buffer::zeroed_scratch(&mut draft.symbols, count * region);
        draft.segments.extend((0..count).map(|index| {
            let position = range.end.min(start + index * segment_bits);
            let end = range.end.min(position + segment_bits);
            let written = index * region + PREFIX_LEN;
            Segment { start: position, first: written, lane: Lane { position, end, written } }
        }));

        // Lanes that run together stop when one of them is finished. The rest go on in smaller groups.
        self.run_in_groups::<LANES>(walk, draft);
        self.run_in_groups::<{ LANES / 2 }>(walk, draft);
        self.run_in_groups::<{ LANES / 4 }>(walk, draft);
        self.run_in_groups::<1>(walk, draft);
    }

    /// Runs `N` lanes side by side, for as long as so many are unfinished.
    ///
    /// A lane that starts in the middle of a code may take wrong bits for the end symbol, and with
    /// few symbols most do. So it starts again after those bits. If they were the true end, the walk
    /// to meet the lane will find it. The same goes for an unused code.
    fn run_in_groups<const N: usize>(&self, walk: Walk<'_>, draft: &mut Draft) {
        while let Some(group) = first_unfinished::<N>(&draft.segments) {
            let mut lanes = group.map(|index| draft.segments[index].lane);
            let blocked = self.advance(walk, &mut lanes, &mut draft.symbols);
            for (index, lane) in group.into_iter().zip(lanes) {
                draft.segments[index].lane = lane;
            }
            if let Some(Blocked { index, after }) = blocked {
                draft.segments[group[index]].restart(after);
            }
        }
    }

    /// Runs the lanes until one of them is finished or blocked.
    fn advance<const N: usize>(
        &self,
        walk: Walk<'_>,
        lanes: &mut [Lane; N],
        symbols: &mut [u8],
    ) -> Option<Blocked> {
        while let Some(index) = self.simd.read_codes(&self.table, walk.bits, lanes, symbols) {
            // The table does not know the code that this lane stands at, but the tree does.
            let lane = &mut lanes[index];
            let Some(leaf) = walk.leaf(lane.position, lane.end) else {
                lane.end = lane.position;
                break;
            };
            let Some(symbol) = leaf.symbol.and_then(|symbol| u8::try_from(symbol).ok()) else {
                return Some(Blocked { index, after: leaf.end });
            };
            symbols[lane.written] = symbol;
            lane.written += 1;
            lane.position = leaf.end;
        }
        None
    }

    /// Makes a segment hold the true symbols from `position` on, where the true codes before it end,
    /// and keeps the `tally` in step. It is left unfinished if they lead to bits that are no byte's code.
    pub fn correct(
        &self,
        walk: Walk<'_>,
        position: usize,
        segment: &mut Segment,
        symbols: &mut [u8],
        tally: &mut Tally,
    ) {
        let mut walked = [0; PREFIX_LEN];
        if let Some(meeting) = meet(walk, position, segment, &mut walked) {
            let first_kept = segment.first + meeting.replaced;
            tally.remove(&symbols[segment.first..first_kept]);
            tally.add(&walked[..meeting.walked]);
            segment.first = first_kept - meeting.walked;
            symbols[segment.first..first_kept].copy_from_slice(&walked[..meeting.walked]);
        } else {
            tally.remove(&symbols[segment.symbols()]);
            segment.restart(position);
            self.advance(walk, std::array::from_mut(&mut segment.lane), symbols);
            tally.add(&symbols[segment.symbols()]);
        }
    }
}

/// The indexes of the first `N` segments that are not finished, if there are so many.
fn first_unfinished<const N: usize>(segments: &[Segment]) -> Option<[usize; N]> {
    let mut unfinished = (0..segments.len()).filter(|&index| !segments[index].is_finished());
    let mut group = [0; N];
    for index in &mut group {
        *index = unfinished.next()?;
    }
    Some(group)
}

/// How many symbols a walk and a lane each decoded until their codes ended at the same bit.
struct Meeting {
    walked: usize,
    replaced: usize,
}

/// Walks from `position` until it meets the segment's lane, and notes the `symbols` on the way.
fn meet(
    walk: Walk<'_>,
    position: usize,
    segment: &Segment,
    symbols: &mut [u8; PREFIX_LEN],
) -> Option<Meeting> {
    // Each symbol takes a bit or more, so within this limit the walk's symbols fit.
    let limit = segment.reached().min(position + MAX_SYNC_BITS);
    let mut meeting = Meeting { walked: 0, replaced: 0 };
    let mut true_position = position;
    // The lane did not note where its codes ended, so its first steps are taken again.
    let mut replay = segment.start;
    // Whichever is behind takes a step, so that neither can pass a common end.
    while replay != true_position {
        if replay < true_position {
            replay = walk.leaf(replay, limit)?.end;
            meeting.replaced += 1;
        } else {
            let decoded = walk.symbol(true_position, limit).ok()??;
            symbols[meeting.walked] = decoded.symbol;
            true_position = decoded.end;
            meeting.walked += 1;
        }
    }
    Some(meeting)
}

/// The codes for the table, the shortest first, as a breadth-first search finds them. An unused code
/// and the end symbol are left out, so that a lane stops at them.
fn table_codes(tree: &Tree) -> Vec<TableCode> {
    struct Path {
        node: usize,
        bits: u64,
        length: u8,
    }
    let nodes = tree.nodes();
    let mut codes = Vec::with_capacity(nodes.len());
    let mut queue = Vec::with_capacity(nodes.len());
    queue.push(Path { node: nodes.len() - 1, bits: 0, length: 0 });
    let mut next = 0;
    while let Some(&Path { node, bits, length }) = queue.get(next) {
        next += 1;
        if let Some(Ok(symbol)) = nodes[node].symbol().map(u8::try_from) {
            codes.push(TableCode { bits, length, symbol });
        } else if let Some([left, right]) = nodes[node].children()
            && length < TableCode::MAX_LENGTH
        {
            let last_bit = 1 << (63 - length);
            queue.push(Path { node: left, bits, length: length + 1 });
            queue.push(Path { node: right, bits: bits | last_bit, length: length + 1 });
        }
    }
    codes
}
