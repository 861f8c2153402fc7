//! Decoding several parts of one stream at once.
//!
//! One decoder is slow, because it learns where a code starts only by decoding the one before. So
//! the bits are cut into segments, and a *lane* decodes each, all side by side. A lane may start in
//! the middle of a code and decode wrong symbols. But Huffman codes are usually self-synchronizing:
//! soon one of the lane's codes ends where a true code ends, and from there on the lane is right.
//!
//! ```text
//! start a lane at each segment, and run them all
//! for each lane, in order:
//!     walk on from where the lane before it stopped, until a code ends where one of its own did
//!     replace its symbols up to there by those of the walk
//!     finish its segment, and write its symbols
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

use std::io::Write;
use std::ops::Range;

use super::walk::{Stop, Walk};
use crate::buffer;
use crate::simd::{LANES, Lane, LookupTable, Simd};
use crate::tree::{MAX_DEPTH, Tree};

/// The most bits in one lane's segment.
const MAX_SEGMENT: usize = 8 * 13_000;
/// A lane that has not synchronized after this many bits starts over.
const MAX_SYNC_BITS: usize = 1024;
/// The bits to leave after the last segment: a lane may pass its end by one code, and the walk to
/// meet it by another.
const END_MARGIN: usize = 2 * MAX_DEPTH;
/// The free bytes before a lane's output, as the walk may find more symbols than it replaces.
const PREFIX_LEN: usize = MAX_SYNC_BITS + Lane::SLACK;

pub(super) struct Lanes {
    simd: Simd,
    table: Box<LookupTable>,
    /// The length of the shortest code, which bounds how many symbols some bits can hold.
    shortest: usize,
    /// The greatest common divisor of the code lengths. Segments are multiples of it: if every
    /// code has 3 bits, a lane that starts between two multiples of 3 never synchronizes.
    length_gcd: usize,
    /// The lanes' output, one region each.
    scratch: Vec<u8>,
    /// Added to the counts that the table still holds, these are the counts of the output. The
    /// table counts wrong symbols too. They are subtracted here, so one can be negative.
    counts: [i64; 256],
    /// The bits that were decoded since the table's counts were last taken.
    uncounted: usize,
}

/// A lane whose symbols are known to be right.
struct Synchronized {
    lane: Lane,
    /// The index of its first symbol in the scratch buffer.
    first: usize,
}

impl Lanes {
    pub fn new(tree: &Tree, simd: Simd) -> Self {
        let depths = tree.depths();
        let lengths: Vec<usize> =
            tree.leaves().map(|(index, _)| usize::from(depths[index])).collect();
        let shortest = lengths.iter().copied().min().unwrap_or(1);
        let length_gcd = (1..=shortest)
            .rfind(|divisor| lengths.iter().all(|length| length % divisor == 0))
            .unwrap_or(1);
        let table = LookupTable::new(|bits, end| {
            // An unused code and the end symbol get no entry, so that the walk meets them.
            Walk { nodes: tree.nodes(), bits }.symbol(0, end).unwrap_or(None)
        });
        Self {
            simd,
            table,
            shortest,
            length_gcd,
            scratch: Vec::new(),
            counts: [0; 256],
            uncounted: 0,
        }
    }

    /// Decodes most of the bits up to `end`, but no more than `wanted` symbols, which it lowers.
    /// Returns the position that it has reached. It stops short of an unused code or the end symbol,
    /// and leaves those to the plain walk.
    pub fn read(
        &mut self,
        walk: Walk<'_>,
        mut position: usize,
        end: usize,
        wanted: &mut u64,
        out: &mut dyn Write,
    ) -> Result<usize, Stop> {
        while let Some(segment) = self.segment_bits(end - position, *wanted) {
            let mut starts = self.start_lanes(position, segment);
            let lanes = self.run_side_by_side(walk, &mut starts);

            for index in 0..LANES {
                let Some(Synchronized { lane: finished, first }) =
                    self.finish(walk, position, starts[index], lanes[index])
                else {
                    for later in index + 1..LANES {
                        self.uncount(starts[later].written..lanes[later].written);
                    }
                    return Ok(position);
                };
                let symbols = &self.scratch[first..finished.written];
                out.write_all(symbols).map_err(Stop::Write)?;
                *wanted -= symbols.len() as u64;
                position = finished.position;
            }

            self.uncounted += LANES * segment;
            if self.uncounted > LookupTable::MAX_UNCOUNTED {
                self.table.take_counts(&mut self.counts);
                self.uncounted = 0;
            }
        }
        Ok(position)
    }

    /// How often each byte was written.
    pub fn into_counts(mut self) -> [u64; 256] {
        self.table.take_counts(&mut self.counts);
        debug_assert!(self.counts.iter().all(|&count| count >= 0));
        self.counts.map(i64::cast_unsigned)
    }

    /// How many of the `available` bits each lane takes next; `None` if too few to be worth it.
    fn segment_bits(&self, available: usize, wanted: u64) -> Option<usize> {
        // So few bits cannot hold more symbols than are wanted, so the lanes need not count them.
        let wanted_bits = wanted.saturating_mul(self.shortest as u64);
        let usable = (available as u64).min(wanted_bits) as usize;
        let segment = (usable.saturating_sub(END_MARGIN) / LANES).min(MAX_SEGMENT);
        (segment >= MAX_SYNC_BITS).then_some(segment - segment % self.length_gcd)
    }

    /// Gives each lane its segment from `position` on, and its region of the scratch buffer.
    fn start_lanes(&mut self, position: usize, segment: usize) -> [Lane; LANES] {
        let region = PREFIX_LEN + segment / self.shortest + Lane::SLACK;
        buffer::scratch(&mut self.scratch, LANES * region);
        std::array::from_fn(|index| Lane {
            position: position + index * segment,
            end: position + (index + 1) * segment,
            written: index * region + PREFIX_LEN,
        })
    }

    /// Runs the lanes until one of them is near its end, or at an unused code.
    ///
    /// A lane that starts in the middle of a code may take wrong bits for the end symbol, and with
    /// few symbols most do. So that it does not hold up the others, it starts again after those
    /// bits. If they were the true end, the walk to meet the lane will find it.
    fn run_side_by_side(&mut self, walk: Walk<'_>, starts: &mut [Lane; LANES]) -> [Lane; LANES] {
        let mut lanes = *starts;
        while let Err(Stop::EndSymbol(code)) = self.advance(walk, &mut lanes)
            && let Some(index) = lanes.iter().rposition(|lane| lane.position == code.start)
        {
            self.uncount(starts[index].written..lanes[index].written);
            starts[index].position = code.end;
            lanes[index] = starts[index];
        }
        lanes
    }

    /// Corrects a lane that ran from `start` to `lane`, and runs it to its end. The true codes
    /// before it end at `position`. If they lead to an unused code or the end symbol, the lane's
    /// work is discarded.
    fn finish(
        &mut self,
        walk: Walk<'_>,
        position: usize,
        start: Lane,
        lane: Lane,
    ) -> Option<Synchronized> {
        let Ok(Synchronized { lane, first }) = self.synchronize(walk, position, start, lane) else {
            self.uncount(start.written..lane.written);
            return None;
        };
        // All lanes stopped when one of them was done, so this one finishes alone.
        let mut alone = [lane];
        let advanced = self.advance(walk, &mut alone);
        let [lane] = alone;
        if advanced.is_err() {
            self.uncount(first..lane.written);
            return None;
        }
        Some(Synchronized { lane, first })
    }

    /// Runs the lanes until one of them is near its end.
    fn advance<const N: usize>(
        &mut self,
        walk: Walk<'_>,
        lanes: &mut [Lane; N],
    ) -> Result<(), Stop> {
        while let Some(stuck) =
            self.simd.read_codes(&mut self.table, walk.bits, lanes, &mut self.scratch)
        {
            // This lane stands at a code that is too long for the table.
            let lane = &mut lanes[stuck];
            let decoded = walk.whole_symbol(lane.position)?;
            self.scratch[lane.written] = decoded.symbol;
            self.counts[usize::from(decoded.symbol)] += 1;
            lane.position = decoded.end;
            lane.written += 1;
        }
        Ok(())
    }

    /// Corrects the first symbols of a lane that ran from `start` to `lane`. The true codes before
    /// it end at `position`.
    fn synchronize(
        &mut self,
        walk: Walk<'_>,
        position: usize,
        start: Lane,
        lane: Lane,
    ) -> Result<Synchronized, Stop> {
        let limit = lane.position.min(position + MAX_SYNC_BITS);
        let mut true_position = position;
        let mut true_symbols = Vec::new();
        // The lane did not note where its codes ended, so its first steps are taken again.
        let mut replay = start;
        // Whichever is behind takes a step, so that neither can pass a common end.
        while replay.position != true_position && replay.position < limit {
            if replay.position < true_position {
                replay.position = walk.whole_symbol(replay.position)?.end;
                replay.written += 1;
            } else {
                let decoded = walk.whole_symbol(true_position)?;
                true_symbols.push(decoded.symbol);
                true_position = decoded.end;
            }
        }
        if replay.position != true_position {
            self.uncount(start.written..lane.written);
            return Ok(Synchronized { lane: Lane { position, ..start }, first: start.written });
        }

        self.uncount(start.written..replay.written);
        for &symbol in &true_symbols {
            self.counts[usize::from(symbol)] += 1;
        }
        let first = replay.written - true_symbols.len();
        self.scratch[first..replay.written].copy_from_slice(&true_symbols);
        Ok(Synchronized { lane, first })
    }

    /// Takes symbols of the scratch buffer that will not be written off the counts.
    fn uncount(&mut self, discarded: Range<usize>) {
        for &symbol in &self.scratch[discarded] {
            self.counts[usize::from(symbol)] -= 1;
        }
    }
}
