//! The expanded dictionary: every symbol spelled out once, so that a token is one copy.
//!
//! The buffer starts with the 256 bytes, and the entries follow in order. An entry's parts are
//! earlier symbols, so it is built by copying them from further back in the same buffer.
//!
//! A copy of a varying length branches on that length, which no CPU can predict here. So nearly all
//! copies move a fixed [`MOVE`] bytes, and the next copy overwrites those that were too many.

use std::ops::Range;

use super::{BYTES, MAX_ENTRY, MAX_EXPANDED};
use crate::archive::Fault;
use crate::support::buffer;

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

/// The entries as a block stores them.
#[derive(Clone, Copy)]
pub(super) struct Entries<'a> {
    /// By entry. Each is an earlier symbol.
    pub first_parts: &'a [u32],
    /// By entry.
    pub other_part_counts: &'a [u8],
    /// The other parts of each entry in turn: at least as many as the counts add up to.
    pub other_parts: &'a [u32],
}

struct Entry<'a> {
    first_part: u32,
    other_parts: &'a [u32],
}

impl<'a> Entries<'a> {
    fn iter(self) -> impl Iterator<Item = Entry<'a>> {
        let mut rest = self.other_parts;
        self.first_parts.iter().zip(self.other_part_counts).map(move |(&first_part, &count)| {
            let (other_parts, later) = rest.split_at(usize::from(count));
            rest = later;
            Entry { first_part, other_parts }
        })
    }
}

#[derive(Default)]
pub(super) struct Expanded {
    /// By symbol.
    spans: Vec<Span>,
    buffer: Vec<u8>,
}

impl Expanded {
    /// Replaces the dictionary. With the 256 bytes, the entries must come to exactly `stated_len`
    /// bytes, which is at most [`MAX_EXPANDED`].
    pub fn rebuild(&mut self, entries: Entries<'_>, stated_len: usize) -> Result<(), Fault> {
        // All is checked first, so that no memory is spent on a length that is only claimed.
        self.find_spans(entries, stated_len)?;
        self.spell_out(entries, stated_len);
        Ok(())
    }

    fn find_spans(&mut self, entries: Entries<'_>, stated_len: usize) -> Result<(), Fault> {
        let spans = &mut self.spans;
        spans.clear();
        spans.extend((0..BYTES).map(|byte| Span::new(byte, 1)));
        let mut end = BYTES;
        for entry in entries.iter() {
            let mut len = spans[entry.first_part as usize].len();
            for &part in entry.other_parts {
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

    fn spell_out(&mut self, entries: Entries<'_>, len: usize) {
        let spans = self.spans.as_slice();
        let buffer = buffer::scratch(&mut self.buffer, len + SLACK);
        for byte in 0..=u8::MAX {
            buffer[usize::from(byte)] = byte;
        }
        let mut end = BYTES;
        for entry in entries.iter() {
            end = append(buffer, end, spans[entry.first_part as usize]);
            for &part in entry.other_parts {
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
