//! Decoding one stream at several places at once.
//!
//! A table decodes a few short codes in one look-up, and each lane works on its own stretch of the
//! input. A lane that starts in the middle of a code first decodes nonsense, but Huffman codes soon
//! fall back into step, and its output counts from there.

use std::io::Write;
use std::ops::Range;

use super::walk::{Stop, Walk};
use crate::buffer;
use crate::simd::{LANES, Lane, LookupTable, Simd};
use crate::tree::{MAX_DEPTH, Tree};

/// The bits of one lane's stretch.
const STRETCH: usize = 8 * 13_000;
/// A lane that is not in step after this many bits is given up.
const PATIENCE: usize = 1024;
/// The bits to leave after the last stretch: a lane may pass its end by one code, and a walk to
/// meet it by another.
const MARGIN: usize = 2 * MAX_DEPTH;
/// The room before a lane's output, for the symbols on the way to meet it.
const LEAD: usize = PATIENCE + Lane::SLACK;

pub(super) struct Lanes {
    simd: Simd,
    table: Box<LookupTable>,
    shortest: usize,
    /// Divides every code's length, so no code starts between its multiples.
    stride: usize,
    /// The lanes' output, one region each.
    scratch: Vec<u8>,
    /// The counts of the output, less what the table has counted but not yet given up. Until it
    /// does, nonsense that was taken back can make one negative.
    counts: [i64; 256],
    /// The bits that were decoded since the table last gave up its counts.
    uncounted: usize,
}

impl Lanes {
    pub fn new(tree: &Tree, simd: Simd) -> Self {
        let depths = tree.depths();
        let lengths = || tree.leaves().map(|(place, _)| usize::from(depths[place]));
        let shortest = lengths().min().unwrap_or(1);
        let stride = (1..=shortest).rfind(|step| lengths().all(|n| n % step == 0)).unwrap_or(1);
        let table = LookupTable::new(|bits, start, end| {
            Walk { nodes: tree.nodes(), bits }.symbol(start, end).ok()?
        });
        Self { simd, table, shortest, stride, scratch: Vec::new(), counts: [0; 256], uncounted: 0 }
    }

    /// Decodes most of the bits up to `end`, but no more than `left` symbols, which it lowers.
    /// Returns the position that it has reached.
    pub fn read(
        &mut self,
        walk: Walk<'_>,
        mut position: usize,
        end: usize,
        left: &mut u64,
        out: &mut dyn Write,
    ) -> Result<usize, Stop> {
        loop {
            // So few bits cannot hold too many symbols.
            let safe =
                ((end - position) as u64).min(left.saturating_mul(self.shortest as u64)) as usize;
            let stretch = (safe.saturating_sub(MARGIN) / LANES).min(STRETCH);
            if stretch < PATIENCE {
                return Ok(position);
            }
            let stretch = stretch - stretch % self.stride;
            let region = LEAD + stretch / self.shortest + Lane::SLACK;
            buffer::scratch(&mut self.scratch, LANES * region);
            let starts: [Lane; LANES] = std::array::from_fn(|index| Lane {
                position: position + index * stretch,
                end: position + (index + 1) * stretch,
                written: index * region + LEAD,
            });
            let mut lanes = starts;
            // An unused code may be a lane's nonsense. If it is real, it is met again below.
            let _ = self.advance(walk, &mut lanes);

            for (start, lane) in starts.into_iter().zip(lanes) {
                let (first, lane) = self.join(walk, position, start, lane)?;
                // The lanes all stopped when the first one was done.
                let mut rest = [lane];
                self.advance(walk, &mut rest)?;
                out.write_all(&self.scratch[first..rest[0].written]).map_err(Stop::Write)?;
                *left -= (rest[0].written - first) as u64;
                position = rest[0].position;
            }
            self.uncounted += LANES * stretch;
            if self.uncounted > LookupTable::MAX_UNCOUNTED {
                self.table.take_counts(&mut self.counts);
                self.uncounted = 0;
            }
        }
    }

    pub fn into_counts(mut self) -> [u64; 256] {
        self.table.take_counts(&mut self.counts);
        self.counts.map(i64::cast_unsigned)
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
            let lane = &mut lanes[stuck];
            (self.scratch[lane.written], lane.position) = walk.whole_symbol(lane.position)?;
            self.counts[usize::from(self.scratch[lane.written])] += 1;
            lane.written += 1;
        }
        Ok(())
    }

    /// Walks from the true `position` until it meets the end of one of a lane's codes, and puts
    /// those symbols in place of the lane's nonsense. If the two do not meet, the lane starts over
    /// from the true position. Returns where its output now starts, and the lane.
    fn join(
        &mut self,
        walk: Walk<'_>,
        mut position: usize,
        start: Lane,
        lane: Lane,
    ) -> Result<(usize, Lane), Stop> {
        let (mut guess, mut sense, mut walked) = (start.position, start.written, Vec::new());
        let starts_over = Lane { position, ..start };
        while guess != position && guess < lane.position.min(start.position + PATIENCE) {
            if guess < position {
                (guess, sense) = (walk.whole_symbol(guess)?.1, sense + 1);
            } else {
                let symbol;
                (symbol, position) = walk.whole_symbol(position)?;
                walked.push(symbol);
            }
        }
        if guess != position {
            self.take_back(start.written..lane.written);
            return Ok((start.written, starts_over));
        }
        self.take_back(start.written..sense);
        walked.iter().for_each(|&symbol| self.counts[usize::from(symbol)] += 1);
        self.scratch[sense - walked.len()..sense].copy_from_slice(&walked);
        Ok((sense - walked.len(), lane))
    }

    /// Takes a lane's nonsense off the counts.
    fn take_back(&mut self, nonsense: Range<usize>) {
        self.scratch[nonsense].iter().for_each(|&symbol| self.counts[usize::from(symbol)] -= 1);
    }
}
