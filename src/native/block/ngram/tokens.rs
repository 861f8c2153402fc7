//! Tokens as canonical codes, top bit first, dealt in turn to four streams.

use super::{MAX_LENGTH, column};
use crate::bit_writer::BitCursor;
use crate::code_table;
use crate::native::{BAD_LENGTHS, Fault};

const STREAMS: usize = 4;
/// The codes that one 8-byte load is sure to hold.
const PER_LOAD: usize = 3;
/// The tokens that [`Reader::read`] gives at a time: a multiple of `STREAMS * PER_LOAD`.
pub(super) const BATCH: usize = 80 * STREAMS * PER_LOAD;
const LENGTHS: usize = MAX_LENGTH as usize + 1;
const TABLE_BITS: usize = 12;

fn per_length(lengths: &[u8]) -> [u32; LENGTHS] {
    let mut counts = [0; LENGTHS];
    lengths.iter().for_each(|&length| counts[usize::from(length)] += 1);
    counts[0] = 0;
    counts
}

/// Each symbol's canonical code, as a number.
pub(super) fn codes(lengths: &[u8]) -> impl Iterator<Item = u32> {
    let mut next = code_table::first_codes(&per_length(lengths));
    lengths.iter().map(move |&length| {
        next[usize::from(length)] += 1;
        next[usize::from(length)] - 1
    })
}

/// Writes the number of tokens, each stream's length, and the streams.
pub(super) fn write(tokens: &[u32], lengths: &[u8], out: &mut Vec<u8>) {
    let codes: Vec<u32> =
        codes(lengths).zip(lengths).map(|(code, &length)| code << 8 | u32::from(length)).collect();
    let room = tokens.len().div_ceil(STREAMS) * usize::from(MAX_LENGTH) / 8 + BitCursor::SLACK;
    let mut streams = [(); STREAMS].map(|()| (BitCursor::default(), vec![0; room]));
    for turn in tokens.chunks(STREAMS) {
        for (&token, (cursor, bytes)) in turn.iter().zip(&mut streams) {
            let code = codes[token as usize];
            cursor.put(u64::from(code >> 8), usize::from(code as u8), bytes);
        }
    }
    column::write_number(tokens.len(), out);
    for (cursor, bytes) in &mut streams {
        bytes.truncate(usize::from(cursor.partial_byte().1 > 0) + cursor.take_bytes());
        column::write_number(bytes.len(), out);
    }
    streams.iter().for_each(|(_, bytes)| out.extend_from_slice(bytes));
}

/// Reads *ranks*: a symbol's place in the order of the codes.
pub(super) struct Reader<'a> {
    /// By the next bits: what to take from the code to get its rank, and its length in the low
    /// byte; 0 where codes of several lengths start with them.
    table: Box<[u32; 1 << TABLE_BITS]>,
    /// By length: the first code that is longer, at the top of 32 bits, and the table's entry.
    bands: [(u64, u32); LENGTHS],
    /// All streams, back to back.
    bytes: &'a [u8],
    /// In bits.
    positions: [usize; STREAMS],
    ends: [usize; STREAMS],
    /// The tokens that are still to be read.
    pub left: usize,
}

impl<'a> Reader<'a> {
    /// Takes the rest of a body. Also fills `by_rank` with the symbol of each rank.
    pub fn new(lengths: &[u8], mut rest: &'a [u8], by_rank: &mut Vec<u32>) -> Result<Self, Fault> {
        let fits = lengths.iter().copied().fold(0, u8::max) <= MAX_LENGTH;
        let counts = fits
            .then(|| per_length(lengths))
            .filter(|counts| code_table::is_complete(counts))
            .ok_or(BAD_LENGTHS)?;
        let left = column::read_number(&mut rest)?;
        let (mut positions, mut ends, mut end) = ([0; STREAMS], [0; STREAMS], 0);
        for stream in 0..STREAMS {
            positions[stream] = end;
            end += 8 * column::read_number(&mut rest)?;
            ends[stream] = end;
        }
        if end != 8 * rest.len() || left > end {
            return Err("its streams do not fill its body");
        }

        let (mut bands, mut next_rank, mut ranked) = ([(0, 0); LENGTHS], [0; LENGTHS], 0);
        for (length, first) in code_table::first_codes(&counts).into_iter().enumerate().skip(1) {
            bands[length] = (
                u64::from(first + counts[length]) << (32 - length),
                (first - ranked) << 8 | length as u32,
            );
            next_rank[length] = ranked as usize;
            ranked += counts[length];
        }
        // Symbols without a code go after the ranks.
        next_rank[0] = ranked as usize;
        by_rank.resize(lengths.len(), 0);
        for (symbol, &length) in (0..).zip(lengths) {
            by_rank[next_rank[usize::from(length)]] = symbol;
            next_rank[usize::from(length)] += 1;
        }
        by_rank.truncate(ranked as usize);

        let (mut table, mut start) = (Box::new([0; 1 << TABLE_BITS]), 0_u64);
        for &(end, entry) in &bands[1..] {
            let whole = start.div_ceil(1 << (32 - TABLE_BITS)) as usize
                ..(end >> (32 - TABLE_BITS)) as usize;
            table.get_mut(whole).unwrap_or_default().fill(entry);
            start = end;
        }
        Ok(Self { table, bands, bytes: rest, positions, ends, left })
    }

    /// Reads the next tokens, a whole [`BATCH`] unless they are the last, and gives each one's item
    /// in `by_rank`. A stream that runs out gives nonsense, which [`Self::finish`] reports.
    pub fn read<'b>(&mut self, by_rank: &[u32], out: &'b mut [u32; BATCH]) -> &'b [u32] {
        let out = &mut out[..self.left.min(BATCH)];
        self.left -= out.len();
        let mut positions = self.positions;
        let (groups, tail) = out.as_chunks_mut::<{ STREAMS * PER_LOAD }>();
        for group in groups {
            let mut windows = positions.map(|position| self.window(position));
            for turn in group.as_chunks_mut::<STREAMS>().0 {
                for stream in 0..STREAMS {
                    let (rank, length) = self.decode(windows[stream]);
                    turn[stream] = by_rank[rank];
                    windows[stream] <<= length;
                    positions[stream] += length;
                }
            }
        }
        for (index, out) in tail.iter_mut().enumerate() {
            let (rank, length) = self.decode(self.window(positions[index % STREAMS]));
            *out = by_rank[rank];
            positions[index % STREAMS] += length;
        }
        self.positions = positions;
        out
    }

    /// At least 57 bits from `position` on. Past the end they are zeros.
    #[inline(always)]
    fn window(&self, position: usize) -> u64 {
        #[cold]
        fn padded(rest: &[u8]) -> [u8; 8] {
            std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))
        }
        let rest = self.bytes.get(position / 8..).unwrap_or_default();
        u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(|| padded(rest)))
            << (position % 8)
    }

    /// The rank and the length of the code at the top of `window`.
    #[inline(always)]
    fn decode(&self, window: u64) -> (usize, usize) {
        let mut entry = self.table[(window >> (64 - TABLE_BITS)) as usize];
        if entry == 0 {
            entry = self.search(window);
        }
        let code = window.wrapping_shr(entry.wrapping_neg()) as u32;
        ((code - (entry >> 8)) as usize, entry as usize % 64)
    }

    #[cold]
    fn search(&self, window: u64) -> u32 {
        self.bands.iter().find(|&&(end, _)| window >> 32 < end).map_or(0, |&(_, entry)| entry)
    }

    /// Checks that each stream was read to its last byte, and is padded with zeros.
    pub fn finish(&self) -> Result<(), Fault> {
        let is_used_up = |(&position, end): (&usize, usize)| {
            position.next_multiple_of(8) == end
                && (self.window(position) >> 56) >> (8 - (end - position)) == 0
        };
        if self.positions.iter().zip(self.ends).all(is_used_up) {
            Ok(())
        } else {
            Err("a stream does not end with its last token")
        }
    }
}
