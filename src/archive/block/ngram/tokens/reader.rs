//! Reading tokens from the four streams.
//!
//! In plain terms:
//!
//! ```text
//! for each token i:
//!     stream       = i % 4
//!     rank, length = decode(the bits at position[stream])
//!     position[stream] += length
//! ```
//!
//! The real loop loads a *window* of 8 bytes from each stream, and takes three codes from it before
//! it loads again. It never asks where a stream ends: that is checked once, after the last token.

use super::STREAMS;
use super::table::{Decoded, Table};
use crate::archive::Fault;
use crate::archive::block::ngram::MAX_LENGTH;
use crate::archive::block::ngram::read_number;

/// The bits that a window is sure to hold, since a position may be 7 bits into its byte.
const WINDOW_BITS: usize = 64 - 7;
const CODES_PER_WINDOW: usize = WINDOW_BITS / MAX_LENGTH as usize;
/// The tokens that one window from each stream gives.
const GROUP: usize = STREAMS * CODES_PER_WINDOW;
/// The tokens that [`Reader::read`] gives at a time. They are whole groups, so that each batch
/// starts with stream 0, and take under 4 KiB, so that they are still in the cache when they are
/// used.
pub const BATCH: usize = 80 * GROUP;

pub struct Reader<'a> {
    table: Table,
    /// All streams, back to back.
    bytes: &'a [u8],
    /// Each stream's next bit in `bytes`.
    positions: [usize; STREAMS],
    /// The bit after each stream's last byte.
    ends: [usize; STREAMS],
    remaining: usize,
}

impl<'a> Reader<'a> {
    /// Takes the rest of a body. Also fills `by_rank` with the symbol of each rank.
    pub fn new(lengths: &[u8], mut rest: &'a [u8], by_rank: &mut Vec<u32>) -> Result<Self, Fault> {
        let table = Table::new(lengths, by_rank)?;
        let remaining = read_number(&mut rest)?;
        let mut positions = [0; STREAMS];
        let mut ends = [0; STREAMS];
        let mut bits = 0;
        for stream in 0..STREAMS {
            positions[stream] = bits;
            bits += 8 * read_number(&mut rest)?;
            ends[stream] = bits;
        }
        // Each token takes at least a bit, which bounds the work that a small body can ask for.
        if bits != 8 * rest.len() || remaining > bits {
            return Err("its streams do not fill its body");
        }
        Ok(Self { table, bytes: rest, positions, ends, remaining })
    }

    /// The tokens that are still to be read.
    pub fn remaining(&self) -> usize {
        self.remaining
    }

    /// Reads the next tokens, a whole [`BATCH`] unless they are the last, and gives each one's item
    /// in `by_rank`. A stream that runs out gives nonsense, which [`Self::finish`] reports.
    pub fn read<'b>(&mut self, by_rank: &[u32], out: &'b mut [u32; BATCH]) -> &'b [u32] {
        let out = &mut out[..self.remaining.min(BATCH)];
        self.remaining -= out.len();
        // A local copy can stay in registers.
        let mut positions = self.positions;
        let (groups, tail) = out.as_chunks_mut::<GROUP>();
        for group in groups {
            let mut windows = positions.map(|position| self.window(position));
            let (turns, _) = group.as_chunks_mut::<STREAMS>();
            for turn in turns {
                for stream in 0..STREAMS {
                    let Decoded { rank, length } = self.table.decode(windows[stream]);
                    turn[stream] = by_rank[rank];
                    windows[stream] <<= length;
                    positions[stream] += length;
                }
            }
        }
        for (index, item) in tail.iter_mut().enumerate() {
            let stream = index % STREAMS;
            let Decoded { rank, length } = self.table.decode(self.window(positions[stream]));
            *item = by_rank[rank];
            positions[stream] += length;
        }
        self.positions = positions;
        out
    }

    /// Checks that each stream was read to its last byte, and is padded with zeros.
    pub fn finish(&self) -> Result<(), Fault> {
        if (0..STREAMS).all(|stream| self.is_used_up(stream)) {
            Ok(())
        } else {
            Err("a stream does not end with its last token")
        }
    }

    fn is_used_up(&self, stream: usize) -> bool {
        let position = self.positions[stream];
        let end = self.ends[stream];
        if position.next_multiple_of(8) != end {
            return false;
        }
        let padding_bits = end - position;
        self.window(position).leading_zeros() as usize >= padding_bits
    }

    /// At least [`WINDOW_BITS`] bits from `position` on, the first at the top. Past the end of the
    /// body they are zeros.
    #[inline(always)]
    fn window(&self, position: usize) -> u64 {
        let rest = self.bytes.get(position / 8..).unwrap_or_default();
        let bytes = match rest.first_chunk() {
            Some(bytes) => *bytes,
            None => zero_padded(rest),
        };
        u64::from_be_bytes(bytes) << (position % 8)
    }
}

#[cold]
fn zero_padded(last_bytes: &[u8]) -> [u8; 8] {
    std::array::from_fn(|index| last_bytes.get(index).copied().unwrap_or(0))
}
