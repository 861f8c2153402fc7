//! Decoding an n-gram block: expand the dictionary once, and then copy one span of it for each
//! token.

use super::expand::{Entries, Expanded};
use super::tokens::{self, BATCH, Reader};
use super::{BYTES, MAX_EXPANDED, MAX_SYMBOLS, read_number, steps};
use crate::archive::Fault;
use crate::archive::block::Symbol;
use crate::archive::block::column::ColumnReader;
use crate::simd::Simd;
use crate::support::buffer;

/// The scratch space for decoding, which is kept from block to block.
#[derive(Default)]
pub struct Decoder {
    columns: ColumnReader,
    /// The buffers of the three columns.
    lengths: Vec<u8>,
    part_counts: Vec<u8>,
    steps: Vec<u8>,
    /// The symbol of each rank in the canonical code.
    by_rank: Vec<u32>,
    /// The tokens that were read with the dictionary. Tokens come in whole batches, so after the
    /// entries' other parts these may include the first of the block's contents.
    early_tokens: Vec<u32>,
    dictionary: Expanded,
}

/// The tokens of a block's contents.
struct Contents<'a> {
    /// Where the first ones start in [`Decoder::early_tokens`].
    early_start: usize,
    /// The reader of all the others.
    reader: Reader<'a>,
}

impl Decoder {
    /// Decodes `body` into `out`, which has the block's size.
    pub fn decode(&mut self, simd: Simd, body: &[u8], mut out: &mut [u8]) -> Result<(), Fault> {
        let Contents { early_start, mut reader } = self.read_dictionary(simd, body, out.len())?;
        // From here on both lists hold spans in place of symbols. The reader then gives spans too,
        // which saves a look-up for each token.
        let early = &mut self.early_tokens[early_start..];
        for item in self.by_rank.iter_mut().chain(early.iter_mut()) {
            *item = self.dictionary.span(*item).0;
        }

        out = self.dictionary.copy(early, out)?;
        let mut batch = [0; BATCH];
        while reader.remaining() > 0 {
            let spans = reader.read(&self.by_rank, &mut batch);
            out = self.dictionary.copy(spans, out)?;
        }
        reader.finish()?;
        if !out.is_empty() {
            return Err("its tokens give less than its size");
        }
        Ok(())
    }

    /// Each symbol that has a code, with its count among the block's tokens.
    pub fn symbols(&mut self, simd: Simd, body: &[u8], size: usize) -> Result<Vec<Symbol>, Fault> {
        let contents = self.read_dictionary(simd, body, size)?;
        let counts = self.count_symbols(contents);
        let lengths = &self.lengths[..self.dictionary.symbol_count()];
        let mut symbols = Vec::new();
        for (symbol, code) in tokens::codes(lengths).enumerate() {
            let length = usize::from(lengths[symbol]);
            if length > 0 {
                let bytes = self.dictionary.bytes(symbol as u32).to_vec();
                let code = format!("{code:0length$b}");
                symbols.push(Symbol { bytes, count: counts[symbol], code });
            }
        }
        Ok(symbols)
    }

    fn count_symbols(&self, contents: Contents<'_>) -> Vec<u64> {
        let Contents { early_start, mut reader } = contents;
        let mut counts = vec![0; self.dictionary.symbol_count()];
        for &symbol in &self.early_tokens[early_start..] {
            counts[symbol as usize] += 1;
        }
        let mut batch = [0; BATCH];
        while reader.remaining() > 0 {
            for &symbol in reader.read(&self.by_rank, &mut batch) {
                counts[symbol as usize] += 1;
            }
        }
        counts
    }

    /// Reads all that comes before the contents of a block of `size` bytes, and expands it.
    fn read_dictionary<'a>(
        &mut self,
        simd: Simd,
        mut rest: &'a [u8],
        size: usize,
    ) -> Result<Contents<'a>, Fault> {
        let entries = read_number(&mut rest)?;
        let expanded = BYTES + read_number(&mut rest)?;
        let step_bytes = read_number(&mut rest)?;
        if BYTES + entries > MAX_SYMBOLS
            || entries > size
            || expanded > MAX_EXPANDED
            || step_bytes > steps::MAX_BYTES * entries
        {
            return Err("its dictionary is over a limit");
        }
        let lengths = buffer::scratch(&mut self.lengths, BYTES + entries);
        let part_counts = buffer::scratch(&mut self.part_counts, entries);
        let steps = buffer::scratch(&mut self.steps, step_bytes);
        for column in [&mut *lengths, part_counts, steps] {
            self.columns.read_simple(simd, &mut rest, column)?;
        }
        let mut reader = Reader::new(lengths, rest, &mut self.by_rank)?;

        let other_parts: usize = part_counts.iter().map(|&count| usize::from(count)).sum();
        if other_parts > reader.remaining().min(size) {
            return Err("its dictionary has more parts than the block has tokens or bytes");
        }
        self.early_tokens.clear();
        let mut batch = [0; BATCH];
        while self.early_tokens.len() < other_parts {
            self.early_tokens.extend_from_slice(reader.read(&self.by_rank, &mut batch));
        }

        let stored = Entries {
            first_parts: &steps::to_first_parts(steps, entries)?,
            other_part_counts: part_counts,
            other_parts: &self.early_tokens[..other_parts],
        };
        self.dictionary.rebuild(stored, expanded)?;
        Ok(Contents { early_start: other_parts, reader })
    }
}
