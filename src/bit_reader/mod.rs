//! From bits back to symbols. `walk` is the whole idea, and `lanes` does the bulk of it faster.

mod lanes;
mod walk;

use std::io::Write;

use crate::freq::Counts;
use crate::simd::Simd;
use crate::tree::Tree;
use lanes::Lanes;
pub(crate) use walk::{Stop, Walk};

/// Under this many bits, building the lanes' table takes longer than walking.
const WORTH_A_TABLE: usize = 32 << 10;

/// Decodes with a tree of two or more leaves, and counts what it decodes.
pub(crate) struct BitReader<'a> {
    tree: &'a Tree,
    /// Built when the first large piece of input comes.
    lanes: Option<Lanes>,
    /// The counts of the symbols that did not come from the lanes.
    walked: [u64; 256],
    /// How many more symbols are wanted.
    wanted: u64,
}

impl<'a> BitReader<'a> {
    /// The reader stops after `most` symbols.
    pub fn new(tree: &'a Tree, most: u64) -> Self {
        Self { tree, lanes: None, walked: [0; 256], wanted: most }
    }

    /// Whether all the wanted symbols were written.
    pub fn is_done(&self) -> bool {
        self.wanted == 0
    }

    /// Writes the symbols whose codes lie wholly between two positions in `bits`, and returns the
    /// position after them. At the end symbol it stops, and has written all that came before.
    pub fn read(
        &mut self,
        bits: &[u8],
        mut position: usize,
        end: usize,
        out: &mut dyn Write,
    ) -> Result<usize, Stop> {
        let walk = Walk { nodes: self.tree.nodes(), bits };
        if self.lanes.is_none() && end - position >= WORTH_A_TABLE {
            self.lanes = Some(Lanes::new(self.tree, Simd::detect()));
        }
        if let Some(lanes) = &mut self.lanes {
            position = lanes.read(walk, position, end, &mut self.wanted, out)?;
        }
        // The lanes keep away from the end, so the last symbols are always walked.
        let mut symbols = Vec::new();
        let walked = self.walk_on(walk, position, end, &mut symbols);
        out.write_all(&symbols).map_err(Stop::Write)?;
        walked
    }

    /// Decodes one symbol at a time, and returns the position after the last.
    fn walk_on(
        &mut self,
        walk: Walk<'_>,
        mut position: usize,
        end: usize,
        symbols: &mut Vec<u8>,
    ) -> Result<usize, Stop> {
        while self.wanted > 0
            && let Some(decoded) = walk.symbol(position, end)?
        {
            symbols.push(decoded.symbol);
            self.walked[usize::from(decoded.symbol)] += 1;
            self.wanted -= 1;
            position = decoded.end;
        }
        Ok(position)
    }

    /// The counts of all that was written.
    pub fn into_counts(self) -> Counts {
        let from_lanes = self.lanes.map_or([0; 256], Lanes::into_counts);
        let mut counts = Counts::none();
        for byte in 0..=u8::MAX {
            let index = usize::from(byte);
            counts.set(byte, self.walked[index] + from_lanes[index]);
        }
        counts
    }
}
