//! From bits back to symbols.
//!
//! [`BitReader::walk`] is the whole idea: follow the bits down the tree until a leaf. The rest does
//! the same faster. A table decodes several short codes at once, and several lanes work side by
//! side on stretches of the input. A lane that starts in the middle of a code first decodes
//! nonsense, but Huffman codes soon fall back into step, and its output counts from there.

use crate::simd::{LANES, Lane, LookupTable, Simd};
use crate::tree::{Node, Tree};

/// The bits of one lane's stretch.
const STRETCH: usize = 8 * 8000;
/// A lane that is not in step after this many bits is given up.
const PATIENCE: usize = 2048;
/// Under this many bits, building the table takes longer than walking.
const WORTH_A_TABLE: usize = 32 << 10;

/// The bits at this position are no symbol's code. Only an incomplete code has such paths.
#[derive(Debug, PartialEq)]
pub(crate) struct UnusedCode(pub usize);

/// Decodes with a tree of two or more leaves. Positions count bits from the top of the first byte.
pub(crate) struct BitReader<'a> {
    simd: Simd,
    nodes: &'a [Node],
    shortest: usize,
    /// Divides every code's length, so no code starts between its multiples.
    stride: usize,
    table: Option<Box<LookupTable>>,
    /// The lanes' output, one region each.
    scratch: Vec<u8>,
}

impl<'a> BitReader<'a> {
    pub fn new(tree: &'a Tree, simd: Simd) -> Self {
        let depths = tree.depths();
        let lengths = || tree.leaves().map(|(place, _)| usize::from(depths[place]));
        let shortest = lengths().min().unwrap_or(1);
        let stride = (1..=shortest).rfind(|step| lengths().all(|n| n % step == 0)).unwrap_or(1);
        Self { simd, nodes: tree.nodes(), shortest, stride, table: None, scratch: Vec::new() }
    }

    /// Appends to `out` up to `most` symbols whose codes lie wholly within `start..end`, and
    /// returns the position after them.
    pub fn read(
        &mut self,
        bits: &[u8],
        (mut position, end): (usize, usize),
        most: usize,
        out: &mut Vec<u8>,
    ) -> Result<usize, UnusedCode> {
        let full = out.len().saturating_add(most);
        if self.table.is_none() && end - position >= WORTH_A_TABLE {
            self.table = Some(LookupTable::new(|bits, at, end| self.walk(bits, at, end).ok()?));
        }
        let mut scratch = std::mem::take(&mut self.scratch);
        while let Some(table) = &self.table {
            // So few bits cannot hold too many symbols. The margin is for the codes that straddle.
            let safe = (end - position).min((full - out.len()).saturating_mul(self.shortest));
            let stretch = (safe.saturating_sub(512) / LANES).min(STRETCH);
            if stretch < PATIENCE {
                break;
            }
            let stretch = stretch - stretch % self.stride;
            position = self.read_lanes(table, bits, position, stretch, &mut scratch, out)?;
        }
        self.scratch = scratch;
        while out.len() < full
            && let Some((symbol, next)) = self.walk(bits, position, end)?
        {
            out.push(symbol);
            position = next;
        }
        Ok(position)
    }

    /// The symbol whose code starts at `start`, and where it ends; `None` if `end` cuts it.
    fn walk(
        &self,
        bits: &[u8],
        start: usize,
        end: usize,
    ) -> Result<Option<(u8, usize)>, UnusedCode> {
        let mut node = &self.nodes[self.nodes.len() - 1];
        let mut position = start;
        while let Some(children) = node.children() {
            if position == end {
                return Ok(None);
            }
            let bit = bits[position / 8] >> (7 - position % 8) & 1;
            node = &self.nodes[children[usize::from(bit)]];
            position += 1;
        }
        let symbol = node.symbol().ok_or(UnusedCode(start))?;
        Ok(Some((symbol as u8, position)))
    }

    /// [`Self::walk`], where the caller has left room for the longest code.
    fn walk_within(&self, bits: &[u8], start: usize) -> Result<(u8, usize), UnusedCode> {
        self.walk(bits, start, usize::MAX)?.ok_or(UnusedCode(start))
    }

    /// Decodes [`LANES`] stretches from `position` on.
    fn read_lanes(
        &self,
        table: &LookupTable,
        bits: &[u8],
        mut position: usize,
        stretch: usize,
        scratch: &mut Vec<u8>,
        out: &mut Vec<u8>,
    ) -> Result<usize, UnusedCode> {
        let region = stretch / self.shortest + Lane::SLACK;
        scratch.resize(scratch.len().max(LANES * region), 0);
        let starts: [Lane; LANES] = std::array::from_fn(|index| Lane {
            position: position + index * stretch,
            end: position + (index + 1) * stretch,
            written: index * region,
        });
        let mut lanes = starts;
        // An unused code may be a lane's nonsense. If it is real, it is met again below.
        let _ = self.advance(table, bits, &mut lanes, scratch);

        for (start, lane) in starts.into_iter().zip(lanes) {
            let mut decoded = start.written..lane.written;
            if let Some(nonsense) = self.fall_in_step(bits, &mut position, &start, &lane, out)? {
                decoded.start += nonsense;
                out.extend_from_slice(&scratch[decoded]);
                position = lane.position;
            }
            let mut rest = [Lane { position, ..start }];
            self.advance(table, bits, &mut rest, scratch)?;
            out.extend_from_slice(&scratch[start.written..rest[0].written]);
            position = rest[0].position;
        }
        Ok(position)
    }

    /// Runs the lanes until one of them is near its end.
    fn advance<const N: usize>(
        &self,
        table: &LookupTable,
        bits: &[u8],
        lanes: &mut [Lane; N],
        scratch: &mut [u8],
    ) -> Result<(), UnusedCode> {
        while let Some(stuck) = self.simd.read_codes(table, bits, lanes, scratch) {
            let lane = &mut lanes[stuck];
            (scratch[lane.written], lane.position) = self.walk_within(bits, lane.position)?;
            lane.written += 1;
        }
        Ok(())
    }

    /// Decodes from the true `position` until it meets the end of one of the lane's codes. Returns
    /// how many symbols the lane decoded before that, or `None` if the two do not meet.
    fn fall_in_step(
        &self,
        bits: &[u8],
        position: &mut usize,
        start: &Lane,
        lane: &Lane,
        out: &mut Vec<u8>,
    ) -> Result<Option<usize>, UnusedCode> {
        let (mut guess, mut nonsense) = (start.position, 0);
        while guess != *position {
            if guess >= lane.position.min(start.position + PATIENCE) {
                return Ok(None);
            }
            if guess < *position {
                guess = self.walk_within(bits, guess)?.1;
                nonsense += 1;
            } else {
                let (symbol, next) = self.walk_within(bits, *position)?;
                out.push(symbol);
                *position = next;
            }
        }
        Ok(Some(nonsense))
    }
}
