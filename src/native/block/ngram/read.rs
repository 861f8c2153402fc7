//! Decoding an n-gram block: expand the dictionary once, and then copy one span for each token.

use super::tokens::{self, BATCH, Reader};
use super::{BYTES, MAX_ENTRY, MAX_EXPANDED, MAX_SYMBOLS, column};
use crate::buffer;
use crate::native::Fault;
use crate::native::block::bitmap;
use crate::simd::Simd;

/// Most symbols are copied with one move of this size.
const MOVE: usize = 32;
/// The room after the last symbol, for moves that overshoot.
const SLACK: usize = MAX_ENTRY + MOVE;

/// Where a symbol's bytes are in the expanded dictionary: their start, and in the low byte their
/// number.
type Span = u32;

fn range(span: Span) -> std::ops::Range<usize> {
    (span >> 8) as usize..(span >> 8) as usize + usize::from(span as u8)
}

#[derive(Default)]
pub struct Decoder {
    bitmap: bitmap::Decoder,
    columns: [Vec<u8>; 3],
    by_rank: Vec<u32>,
    /// The other parts of all entries, and then the first of the block's tokens.
    parts: Vec<u32>,
    /// By symbol.
    spans: Vec<Span>,
    expanded: Vec<u8>,
}

impl Decoder {
    pub fn decode(&mut self, simd: Simd, body: &[u8], mut out: &mut [u8]) -> Result<(), Fault> {
        let (mut reader, used) = self.read_dictionary(simd, body, out.len())?;
        for item in self.by_rank.iter_mut().chain(&mut self.parts[used..]) {
            *item = self.spans[*item as usize];
        }
        out = copy_spans(&self.parts[used..], &self.expanded, out)?;
        let mut batch = [0; BATCH];
        while reader.left > 0 {
            out = copy_spans(reader.read(&self.by_rank, &mut batch), &self.expanded, out)?;
        }
        reader.finish()?;
        if out.is_empty() { Ok(()) } else { Err("its tokens give less than its size") }
    }

    /// The bytes, the count among the block's tokens, and the code of each symbol that has one.
    pub fn symbols(
        &mut self,
        simd: Simd,
        body: &[u8],
        size: usize,
    ) -> Result<Vec<(Vec<u8>, u64, String)>, Fault> {
        let (mut reader, used) = self.read_dictionary(simd, body, size)?;
        let (mut counts, mut batch) = (vec![0; self.spans.len()], [0; BATCH]);
        self.parts[used..].iter().for_each(|&symbol| counts[symbol as usize] += 1);
        while reader.left > 0 {
            reader
                .read(&self.by_rank, &mut batch)
                .iter()
                .for_each(|&symbol| counts[symbol as usize] += 1);
        }
        let lengths = &self.columns[0][..self.spans.len()];
        let coded = tokens::codes(lengths).enumerate().filter(|&(symbol, _)| lengths[symbol] > 0);
        let describe = |(symbol, code): (usize, u32)| {
            let (bytes, length) =
                (&self.expanded[range(self.spans[symbol])], usize::from(lengths[symbol]));
            (bytes.to_vec(), counts[symbol], format!("{code:0length$b}"))
        };
        Ok(coded.map(describe).collect())
    }

    /// Returns the reader of the remaining tokens, and how many of `parts` the entries used.
    fn read_dictionary<'a>(
        &mut self,
        simd: Simd,
        mut rest: &'a [u8],
        size: usize,
    ) -> Result<(Reader<'a>, usize), Fault> {
        let entries = column::read_number(&mut rest)?;
        let expanded = BYTES + column::read_number(&mut rest)?;
        let step_bytes = column::read_number(&mut rest)?;
        if BYTES + entries > MAX_SYMBOLS
            || entries > size
            || expanded > MAX_EXPANDED
            || step_bytes > 3 * entries
        {
            return Err("its dictionary is over a limit");
        }
        let [lengths, part_counts, steps] = &mut self.columns;
        let lengths = column::read(simd, &mut self.bitmap, &mut rest, BYTES + entries, lengths)?;
        let part_counts = column::read(simd, &mut self.bitmap, &mut rest, entries, part_counts)?;
        let steps = column::read(simd, &mut self.bitmap, &mut rest, step_bytes, steps)?;
        let mut reader = Reader::new(lengths, rest, &mut self.by_rank)?;

        let used: usize = part_counts.iter().map(|&count| usize::from(count)).sum();
        if used > reader.left.min(size) {
            return Err("its dictionary has more parts than the block has tokens or bytes");
        }
        self.parts.clear();
        let mut batch = [0; BATCH];
        while self.parts.len() < used {
            self.parts.extend_from_slice(reader.read(&self.by_rank, &mut batch));
        }
        let first_parts = first_parts(steps, entries)?;
        measure(&first_parts, part_counts, &self.parts, expanded, &mut self.spans)?;
        expand(
            &first_parts,
            part_counts,
            &self.parts,
            &self.spans,
            buffer::scratch(&mut self.expanded, expanded + SLACK),
        );
        Ok((reader, used))
    }
}

fn first_parts(mut steps: &[u8], entries: usize) -> Result<Vec<u32>, Fault> {
    let (mut parts, mut part) = (Vec::with_capacity(entries), 0);
    for symbol in (BYTES as u32..).take(entries) {
        let step;
        (step, steps) = match *steps {
            [low @ ..0x80, ref rest @ ..] => (u32::from(low), rest),
            [low, high @ ..0x80, ref rest @ ..] => {
                (u32::from(low & 0x7f) | u32::from(high) << 7, rest)
            }
            [low, middle, high, ref rest @ ..] => (
                u32::from(low & 0x7f) | u32::from(middle & 0x7f) << 7 | u32::from(high) << 14,
                rest,
            ),
            _ => return Err("its steps end too soon"),
        };
        if step >= symbol {
            return Err("an entry refers forward");
        }
        part += step;
        part -= if part >= symbol { symbol } else { 0 };
        parts.push(part);
    }
    if steps.is_empty() { Ok(parts) } else { Err("its steps go on after the last entry") }
}

/// Finds each symbol's span. It checks the whole dictionary before any of it is expanded.
fn measure(
    first_parts: &[u32],
    part_counts: &[u8],
    mut parts: &[u32],
    expanded: usize,
    spans: &mut Vec<Span>,
) -> Result<(), Fault> {
    spans.clear();
    spans.extend((0..BYTES as u32).map(|byte| byte << 8 | 1));
    let mut end = BYTES;
    for (&first, &count) in first_parts.iter().zip(part_counts) {
        let others;
        (others, parts) = parts.split_at(usize::from(count));
        let mut len = range(spans[first as usize]).len();
        for &part in others {
            len += range(*spans.get(part as usize).ok_or("an entry refers forward")?).len();
        }
        if len > MAX_ENTRY || end + len > expanded {
            return Err("its dictionary expands past its limit");
        }
        spans.push((end << 8 | len) as u32);
        end += len;
    }
    if end == expanded { Ok(()) } else { Err("its dictionary expands to less than it states") }
}

fn expand(
    first_parts: &[u32],
    part_counts: &[u8],
    mut parts: &[u32],
    spans: &[Span],
    expanded: &mut [u8],
) {
    expanded.iter_mut().zip(0..=u8::MAX).for_each(|(slot, byte)| *slot = byte);
    let mut end = BYTES;
    let mut append = |part: u32| {
        let source = range(spans[part as usize]);
        if source.len() <= MOVE {
            expanded.copy_within(source.start..source.start + MOVE, end);
        } else {
            expanded.copy_within(source.clone(), end);
        }
        end += source.len();
    };
    for (&first, &count) in first_parts.iter().zip(part_counts) {
        let others;
        (others, parts) = parts.split_at(usize::from(count));
        append(first);
        others.iter().for_each(|&part| append(part));
    }
}

/// Returns the part of `out` that is still to be written.
fn copy_spans<'a>(
    spans: &[Span],
    expanded: &[u8],
    out: &'a mut [u8],
) -> Result<&'a mut [u8], Fault> {
    let mut written = 0;
    for &span in spans {
        let source = range(span);
        match out.get_mut(written..written + MOVE) {
            Some(room) if source.len() <= MOVE => {
                room.copy_from_slice(&expanded[source.start..source.start + MOVE])
            }
            _ => copy_exactly(&expanded[source.clone()], &mut out[written..])?,
        }
        written += source.len();
    }
    Ok(&mut out[written..])
}

#[inline(never)]
fn copy_exactly(bytes: &[u8], out: &mut [u8]) -> Result<(), Fault> {
    out.get_mut(..bytes.len()).ok_or("its tokens give more than its size")?.copy_from_slice(bytes);
    Ok(())
}
