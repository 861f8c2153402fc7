//! Decoding an n-gram block: expand the dictionary once, and then copy one span of it for each
//! token.

use std::ops::Range;

use super::tokens::{self, BATCH, Reader};
use super::{BYTES, MAX_ENTRY, MAX_EXPANDED, MAX_SYMBOLS, histogram, read_number, steps};
use crate::archive::Fault;
use crate::archive::block::column::ColumnReader;
use crate::archive::block::{Description, Symbol};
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
    pub fn describe(&mut self, simd: Simd, body: &[u8], size: usize) -> Result<Description, Fault> {
        let Contents { early_start, mut reader } = self.read_dictionary(simd, body, size)?;
        let mut counts =
            histogram(&self.early_tokens[early_start..], self.dictionary.symbol_count());
        let mut batch = [0; BATCH];
        while reader.remaining() > 0 {
            for &symbol in reader.read(&self.by_rank, &mut batch) {
                counts[symbol as usize] += 1;
            }
        }
        let lengths = &self.lengths[..self.dictionary.symbol_count()];
        let mut symbols = Vec::new();
        for (symbol, code) in tokens::codes(lengths).enumerate() {
            let length = usize::from(lengths[symbol]);
            if length > 0 {
                let bytes = self.dictionary.bytes(symbol as u32).to_vec();
                let code = format!("{code:0length$b}");
                symbols.push(Symbol { bytes, count: counts[symbol].into(), code });
            }
        }
        Ok(Description { symbols, ..Description::default() })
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

        let first_parts = steps::to_first_parts(steps, entries)?;
        let mut rest = &self.early_tokens[..other_parts];
        let stored = first_parts.iter().zip(&*part_counts).map(move |(&first_part, &count)| {
            (first_part, rest.split_off(..usize::from(count)).expect("the counts add up"))
        });
        // All is checked first, so that no memory is spent on a length that is only claimed.
        self.dictionary.find_spans(stored.clone(), expanded)?;
        self.dictionary.spell_out(stored, expanded);
        Ok(Contents { early_start: other_parts, reader })
    }
}

// The expanded dictionary: every symbol spelled out once, so that a token is one copy.
//
// The buffer starts with the 256 bytes, and the entries follow in order. An entry's parts are
// earlier symbols, so it is built by copying them from further back in the same buffer.
//
// A copy of a varying length branches on that length, which no CPU can predict here. So nearly all
// copies move a fixed `MOVE` bytes, and the next copy overwrites those that were too many.

/// A symbol of up to this many bytes is copied with one move of this size.
const MOVE: usize = 32;
/// The bytes after the last symbol, for moves that overshoot.
const SLACK: usize = MAX_ENTRY + MOVE;

/// Where a symbol's bytes are in the buffer: their start in the top 24 bits, and their number in
/// the low 8. The format's limits on the dictionary and on an entry are those of these two fields.
#[derive(Clone, Copy)]
pub(super) struct Span(pub u32);

impl Span {
    fn new(start: usize, len: usize) -> Self {
        debug_assert!(start <= MAX_EXPANDED && len <= MAX_ENTRY);
        Self(((start << 8) | len) as u32)
    }

    fn start(self) -> usize {
        (self.0 >> 8) as usize
    }

    fn len(self) -> usize {
        usize::from(self.0 as u8)
    }

    fn range(self) -> Range<usize> {
        self.start()..self.start() + self.len()
    }

    /// The bytes that a fixed move takes.
    fn move_range(self) -> Range<usize> {
        self.start()..self.start() + MOVE
    }
}

/// An entry's first part, which is an earlier symbol, and its other parts.
type Entry<'a> = (u32, &'a [u32]);

#[derive(Default)]
struct Expanded {
    /// By symbol.
    spans: Vec<Span>,
    buffer: Vec<u8>,
}

impl Expanded {
    /// With the 256 bytes, the entries must come to exactly `stated_len` bytes, which is at most
    /// [`MAX_EXPANDED`].
    fn find_spans<'a>(
        &mut self,
        entries: impl Iterator<Item = Entry<'a>>,
        stated_len: usize,
    ) -> Result<(), Fault> {
        let spans = &mut self.spans;
        spans.clear();
        spans.extend((0..BYTES).map(|byte| Span::new(byte, 1)));
        let mut end = BYTES;
        for (first_part, other_parts) in entries {
            let mut len = spans[first_part as usize].len();
            for &part in other_parts {
                // Only the earlier symbols have a span yet.
                len += spans.get(part as usize).ok_or("an entry refers forward")?.len();
            }
            if len > MAX_ENTRY || end + len > stated_len {
                return Err("its dictionary expands past its limit");
            }
            spans.push(Span::new(end, len));
            end += len;
        }
        if end != stated_len {
            return Err("its dictionary expands to less than it states");
        }
        Ok(())
    }

    fn spell_out<'a>(&mut self, entries: impl Iterator<Item = Entry<'a>>, len: usize) {
        let spans = self.spans.as_slice();
        let buffer = buffer::scratch(&mut self.buffer, len + SLACK);
        for byte in 0..=u8::MAX {
            buffer[usize::from(byte)] = byte;
        }
        let mut end = BYTES;
        for (first_part, other_parts) in entries {
            end = append(buffer, end, spans[first_part as usize]);
            for &part in other_parts {
                end = append(buffer, end, spans[part as usize]);
            }
        }
    }

    pub fn symbol_count(&self) -> usize {
        self.spans.len()
    }

    pub fn span(&self, symbol: u32) -> Span {
        self.spans[symbol as usize]
    }

    pub fn bytes(&self, symbol: u32) -> &[u8] {
        &self.buffer[self.span(symbol).range()]
    }

    /// Copies the bytes of each [`Span`] to `out`, and returns the part that is still to be
    /// written.
    pub fn copy<'a>(&self, spans: &[u32], out: &'a mut [u8]) -> Result<&'a mut [u8], Fault> {
        let buffer = self.buffer.as_slice();
        let mut written = 0;
        for &span in spans {
            let span = Span(span);
            match out.get_mut(written..written + MOVE) {
                Some(target) if span.len() <= MOVE => {
                    target.copy_from_slice(&buffer[span.move_range()]);
                }
                // A long symbol, or one near the end of the block.
                _ => copy_exactly(&buffer[span.range()], &mut out[written..])?,
            }
            written += span.len();
        }
        Ok(&mut out[written..])
    }
}

/// Copies a part to `end` in the same buffer, and returns the new end.
#[inline(always)]
fn append(buffer: &mut [u8], end: usize, part: Span) -> usize {
    if part.len() <= MOVE {
        buffer.copy_within(part.move_range(), end);
    } else {
        buffer.copy_within(part.range(), end);
    }
    end + part.len()
}

/// Not inlined, or the compiler could join this copy and the fixed one into one of varying length.
#[inline(never)]
fn copy_exactly(bytes: &[u8], out: &mut [u8]) -> Result<(), Fault> {
    let target = out.get_mut(..bytes.len()).ok_or("its tokens give more than its size")?;
    target.copy_from_slice(bytes);
    Ok(())
}
