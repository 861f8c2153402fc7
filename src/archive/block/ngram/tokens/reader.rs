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

use super::{LENGTHS, STREAMS, codes_per_length};
use crate::archive::block::ngram::{MAX_LENGTH, read_number};
use crate::archive::{BAD_LENGTHS, Fault};
use crate::code_table::lengths;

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
    table: DecodeTable,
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
        let table = DecodeTable::new(lengths, by_rank)?;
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
                    let (rank, length) = self.table.decode(windows[stream]);
                    turn[stream] = by_rank[rank];
                    windows[stream] <<= length;
                    positions[stream] += length;
                }
            }
        }
        for (index, item) in tail.iter_mut().enumerate() {
            let stream = index % STREAMS;
            let (rank, length) = self.table.decode(self.window(positions[stream]));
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

// Finding the rank and the length of the next canonical code.
//
// The codes of one length are consecutive numbers, and so are their ranks. So once a code's length
// is known, its rank is the code minus an offset for that length. And when all codes are aligned
// at their first bit, longer ones are greater, so each length has one range. This is Moffat and
// Turpin's way to decode:
//
// ```text
// length = the first whose limit is above the next bits
// rank   = the next `length` bits - offset[length]
// ```
//
// For the codes 0, 10, 110 and 111:
//
// ```text
// length  next bits    limit  offset
//      1  000 to 011     100       0
//      2  100 to 101     110       1
//      3  110 to 111    1000       4
// ```
//
// The bits `110` are under the third limit only, and their rank is 6 - 4 = 2.
//
// A table by the first 12 bits replaces the search. It gives the length and the offset, and no
// symbol. So it also serves far longer codes, if all that start with those bits have one length.

/// The table takes 16 KiB, and so stays in the first-level cache.
const TABLE_BITS: usize = 12;
/// Limits are aligned as if every code had this many bits.
const LIMIT_BITS: usize = 32;

pub(super) struct DecodeTable {
    /// By the next [`TABLE_BITS`] bits.
    slots: Box<[Slot; 1 << TABLE_BITS]>,
    /// By length.
    ranges: [LengthRange; LENGTHS],
}

/// The codes of one length. They start at the limit of the length before.
#[derive(Clone, Copy)]
struct LengthRange {
    /// The first bits that start a longer code.
    limit: u64,
    slot: Slot,
}

impl DecodeTable {
    /// Fails unless the lengths form a complete code. Also fills `by_rank` with the symbol of each
    /// rank.
    pub fn new(lengths: &[u8], by_rank: &mut Vec<u32>) -> Result<Self, Fault> {
        // Unlike a search that stops early, a maximum is found with vector instructions.
        let longest = lengths.iter().copied().fold(0, u8::max);
        if longest > MAX_LENGTH {
            return Err(BAD_LENGTHS);
        }
        let counts = codes_per_length(lengths);
        if !lengths::is_complete(&counts) {
            return Err(BAD_LENGTHS);
        }

        let first_codes = lengths::first_codes(&counts);
        let mut first_ranks = [0; LENGTHS];
        let mut ranges = [LengthRange { limit: 0, slot: Slot::SEVERAL_LENGTHS }; LENGTHS];
        let mut rank = 0;
        for length in 1..LENGTHS {
            let limit = u64::from(first_codes[length] + counts[length]) << (LIMIT_BITS - length);
            let slot = Slot::new(first_codes[length] - rank, length);
            ranges[length] = LengthRange { limit, slot };
            first_ranks[length] = rank as usize;
            rank += counts[length];
        }
        sort_by_rank(lengths, first_ranks, rank as usize, by_rank);
        Ok(Self { slots: slots(&ranges), ranges })
    }

    /// The rank and the length of the code at the top of `window`. The code is complete, so any bits start with one.
    #[inline(always)]
    pub fn decode(&self, window: u64) -> (usize, usize) {
        let mut slot = self.slots[(window >> (64 - TABLE_BITS)) as usize];
        if slot == Slot::SEVERAL_LENGTHS {
            slot = self.search(window);
        }
        ((slot.code(window) - slot.offset()) as usize, slot.length())
    }

    /// At most one slot of the table for each length leads here.
    #[cold]
    fn search(&self, window: u64) -> Slot {
        let bits = window >> (64 - LIMIT_BITS);
        let range = self.ranges.iter().find(|range| bits < range.limit);
        range.expect("a complete code's last limit is above all bits").slot
    }
}

/// A counting sort of the symbols by length, given the first rank of each length.
fn sort_by_rank(
    lengths: &[u8],
    mut next_ranks: [usize; LENGTHS],
    rank_count: usize,
    by_rank: &mut Vec<u32>,
) {
    // To spare a branch, symbols without a code are sorted too: past the ranks, and then cut off.
    next_ranks[0] = rank_count;
    by_rank.resize(lengths.len(), 0);
    for (symbol, &length) in (0..).zip(lengths) {
        let rank = &mut next_ranks[usize::from(length)];
        by_rank[*rank] = symbol;
        *rank += 1;
    }
    by_rank.truncate(rank_count);
}

/// Gives each length the slots that lie wholly in its range.
fn slots(ranges: &[LengthRange; LENGTHS]) -> Box<[Slot; 1 << TABLE_BITS]> {
    const PER_SLOT: u64 = 1 << (LIMIT_BITS - TABLE_BITS);
    let mut slots = Box::new([Slot::SEVERAL_LENGTHS; 1 << TABLE_BITS]);
    let mut start = 0_u64;
    for range in &ranges[1..] {
        let first = start.div_ceil(PER_SLOT) as usize;
        let end = (range.limit / PER_SLOT) as usize;
        if first < end {
            slots[first..end].fill(range.slot);
        }
        start = range.limit;
    }
    slots
}

/// A length in the low byte, and above it the offset from its ranks to its codes.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Slot(u32);

impl Slot {
    /// For bits that start codes of more than one length. No code has the length 0.
    const SEVERAL_LENGTHS: Self = Self(0);

    fn new(offset: u32, length: usize) -> Self {
        Self((offset << 8) | length as u32)
    }

    fn offset(self) -> u32 {
        self.0 >> 8
    }

    /// A CPU takes the count of a shift modulo 64 anyway, so there this mask costs nothing.
    fn length(self) -> usize {
        self.0 as usize % 64
    }

    /// The top `length` bits of `window`. Modulo 64, minus the whole slot is `64 - length`, so the
    /// length need not be unpacked first.
    fn code(self, window: u64) -> u32 {
        window.wrapping_shr(self.0.wrapping_neg()) as u32
    }
}
