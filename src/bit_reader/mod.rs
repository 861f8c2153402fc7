//! From bits back to symbols. `walk` is the whole idea, and `lanes` does the bulk of it faster.
//!
//! The bits come a window at a time, and each window takes two steps. A [`Decoder`] makes a
//! [`Draft`] of it, which is nearly all the work, and may be done on any thread. Then a
//! [`BitReader`] takes the windows in order, corrects the drafts, and writes the symbols.

mod lanes;
mod tally;
mod walk;

#[cfg(test)]
mod tests;

use std::io::Write;
use std::ops::Range;
use std::sync::OnceLock;

use crate::simd::{Lane, Simd};
use crate::tree::Tree;
pub(crate) use lanes::Draft;
use lanes::Lanes;
pub(crate) use tally::Tally;
pub(crate) use walk::{Stop, Walk};

/// The spare bytes that a window needs after its last bit.
pub(crate) const SLACK: usize = Lane::INPUT_SLACK;

/// Under this many bits, building the lanes' table takes longer than walking.
const WORTH_A_TABLE: usize = 1 << 10;

/// The part of decoding that threads share: a tree of two or more leaves, and its table.
pub(crate) struct Decoder<'a> {
    tree: &'a Tree,
    simd: Simd,
    /// Built for the first window that is worth it.
    lanes: OnceLock<Lanes>,
    /// The tally of no symbols, of the kind that is to be kept.
    blank: Tally,
}

impl<'a> Decoder<'a> {
    pub fn new(tree: &'a Tree, blank: Tally, simd: Simd) -> Self {
        Self { tree, simd, lanes: OnceLock::new(), blank }
    }

    /// Drafts a `range` of the bits, whose start is `offset` bits after that of the first code.
    pub fn draft(&self, bits: &[u8], range: Range<usize>, offset: u64, draft: &mut Draft) {
        draft.segments.clear();
        draft.tally = None;
        if range.len() < WORTH_A_TABLE {
            return;
        }
        let lanes = self.lanes.get_or_init(|| Lanes::new(self.tree, range.len(), self.simd));
        lanes.draft(self.walk(bits), range, offset, draft);
        let tally = draft.tally.insert(self.blank.clone());
        for segment in &draft.segments {
            tally.add(&draft.symbols[segment.symbols()]);
        }
    }

    fn walk(&self, bits: &'a [u8]) -> Walk<'a> {
        Walk { nodes: self.tree.nodes(), bits }
    }
}

/// The part of decoding that goes in order.
pub(crate) struct BitReader<'a> {
    decoder: &'a Decoder<'a>,
    /// The tally of all symbols that were written.
    tally: Tally,
    /// How many more symbols are wanted.
    wanted: u64,
}

impl<'a> BitReader<'a> {
    /// The reader stops after `most` symbols.
    pub fn new(decoder: &'a Decoder<'a>, most: u64) -> Self {
        Self { decoder, tally: decoder.blank.clone(), wanted: most }
    }

    /// How many more symbols are wanted.
    pub fn wanted(&self) -> u64 {
        self.wanted
    }

    /// Writes the symbols whose codes lie wholly in a `range` of the bits, and returns the position
    /// after them. At the end symbol it stops, and has written all that came before.
    ///
    /// The `draft` is of the same range, except that it may start up to one code later.
    pub fn read(
        &mut self,
        bits: &[u8],
        range: Range<usize>,
        draft: &mut Draft,
        out: &mut dyn Write,
    ) -> Result<usize, Stop> {
        let walk = self.decoder.walk(bits);
        let position = self.write_draft(walk, range.start, draft, out)?;
        // The lanes stop short of the end, so the last symbols are always walked.
        let mut symbols = Vec::with_capacity(64);
        let walked = self.walk_on(walk, position..range.end, &mut symbols);
        self.tally.add(&symbols);
        out.write_all(&symbols).map_err(Stop::Write)?;
        walked
    }

    /// Corrects and writes the segments, and returns the position after them. It stops short of an
    /// unused code, the end symbol, or too many symbols, and leaves those to the plain walk.
    fn write_draft(
        &mut self,
        walk: Walk<'_>,
        mut position: usize,
        draft: &mut Draft,
        out: &mut dyn Write,
    ) -> Result<usize, Stop> {
        let (Some(lanes), Some(tally)) = (self.decoder.lanes.get(), &mut draft.tally) else {
            return Ok(position);
        };
        let mut written = 0;
        for segment in &mut draft.segments {
            lanes.correct(walk, position, segment, &mut draft.symbols, tally);
            let symbols = &draft.symbols[segment.symbols()];
            if symbols.len() as u64 > self.wanted {
                break;
            }
            out.write_all(symbols).map_err(Stop::Write)?;
            self.wanted -= symbols.len() as u64;
            position = segment.reached();
            written += 1;
            if !segment.is_finished() {
                break;
            }
        }
        for unwritten in &draft.segments[written..] {
            tally.remove(&draft.symbols[unwritten.symbols()]);
        }
        self.tally.merge(tally);
        Ok(position)
    }

    /// Decodes one symbol at a time, and returns the position after the last.
    fn walk_on(
        &mut self,
        walk: Walk<'_>,
        range: Range<usize>,
        symbols: &mut Vec<u8>,
    ) -> Result<usize, Stop> {
        let mut position = range.start;
        while self.wanted > 0
            && let Some(decoded) = walk.symbol(position, range.end)?
        {
            symbols.push(decoded.symbol);
            self.wanted -= 1;
            position = decoded.end;
        }
        Ok(position)
    }

    pub fn into_tally(self) -> Tally {
        self.tally
    }
}
