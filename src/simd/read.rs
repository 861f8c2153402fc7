//! Reading one stream of codes, top bit first, through a look-up table.
//!
//! A walk down the tree takes a step for each bit. The table holds the result of that walk for
//! every value of the next [`TABLE_BITS`] bits. With `a = 11`, `b = 0` and `c = 10`, a table of only
//! 3 bits would be:
//!
//! ```text
//! next bits   000   001   010   011   100   101   110   111
//! symbols     bbb   bb    bc    ba    cb    c     ab    a
//! bits used   3     2     3     3     3     2     3     2
//! ```
//!
//! `bit_reader/lanes.rs` tells how several lanes share one stream.

use super::{Simd, portable};

/// The decoders that run side by side. Each keeps two values in registers, and x86-64 has 16.
pub(crate) const LANES: usize = 5;

/// Four look-ups of so many bits fit the 56 that one load is sure to give.
pub(super) const TABLE_BITS: usize = 13;
pub(super) const SYMBOLS_PER_ENTRY: usize = 3;

const ENTRIES: usize = 1 << TABLE_BITS;

/// A decoded symbol, and the position of the bit after its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decoded {
    pub symbol: u8,
    pub end: usize,
}

/// Up to three symbols, from the top byte down, and in the low byte the bits that they take.
///
/// The loop needs no instruction to take this apart. It stores the whole word as output, and it
/// shifts by the whole word, because a shift reads only the low 6 bits of its amount.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Entry(u32);

impl Entry {
    /// No code is complete within the table's bits. This entry moves a lane by nothing.
    pub const EMPTY: Self = Self(0);

    /// The symbols in order, and then bytes that mean nothing.
    #[inline(always)]
    pub fn bytes(self) -> [u8; 4] {
        self.0.to_be_bytes()
    }

    /// `window` without the bits of these symbols, which were at its top.
    #[inline(always)]
    pub fn consume(self, window: u64) -> u64 {
        window.wrapping_shl(self.0)
    }

    /// Adds symbol number `slot`, whose code has `length` bits.
    fn add(&mut self, slot: usize, symbol: u8, length: usize) {
        self.0 += (u32::from(symbol) << (24 - 8 * slot)) + length as u32;
    }
}

/// What the next [`TABLE_BITS`] bits decode to.
pub(crate) struct LookupTable {
    pub(super) entries: [Entry; ENTRIES],
    /// How many symbols each entry has.
    pub(super) symbol_counts: [u8; ENTRIES],
    /// How often each entry was used, which is far cheaper than counting the output.
    pub(super) uses: [u32; ENTRIES],
}

impl LookupTable {
    /// The bits that may be decoded, even twice over, before [`Self::take_counts`] must be called
    /// to keep `uses` from overflowing.
    pub const MAX_UNCOUNTED: usize = 1 << 26;

    /// `decode(bits, end)` decodes the first symbol of `bits`, if its code ends by position `end`.
    pub fn new(decode: impl Fn(&[u8], usize) -> Option<Decoded>) -> Box<Self> {
        let first_codes = first_codes(decode);
        let mut table = Box::new(Self {
            entries: [Entry::EMPTY; ENTRIES],
            symbol_counts: [0; ENTRIES],
            uses: [0; ENTRIES],
        });
        for index in 0..ENTRIES {
            let mut used = 0;
            for slot in 0..SYMBOLS_PER_ENTRY {
                // The shift brings in zeros for unknown bits. A code that reaches them is left out.
                let next = first_codes[(index << used) % ENTRIES];
                let length = usize::from(next.length);
                if used + length > TABLE_BITS {
                    break;
                }
                table.entries[index].add(slot, next.symbol, length);
                table.symbol_counts[index] += 1;
                used += length;
            }
        }
        table
    }

    /// Adds the symbols that were decoded since the last call to `counts`.
    pub fn take_counts(&mut self, counts: &mut [i64; 256]) {
        for index in 0..ENTRIES {
            let uses = i64::from(std::mem::take(&mut self.uses[index]));
            let symbols = self.entries[index].bytes();
            for slot in 0..SYMBOLS_PER_ENTRY {
                // An unused slot adds 0, which is quicker than a loop of varying length.
                let is_used = slot < usize::from(self.symbol_counts[index]);
                counts[usize::from(symbols[slot])] += uses * i64::from(is_used);
            }
        }
    }
}

/// The code at the top of an index. Its length is over [`TABLE_BITS`] if there is none.
#[derive(Clone, Copy)]
struct FirstCode {
    symbol: u8,
    length: u8,
}

/// The table for one symbol at a time.
fn first_codes(decode: impl Fn(&[u8], usize) -> Option<Decoded>) -> Vec<FirstCode> {
    let mut codes = Vec::with_capacity(ENTRIES);
    while codes.len() < ENTRIES {
        let bits = ((codes.len() as u16) << (16 - TABLE_BITS)).to_be_bytes();
        let code = match decode(&bits, TABLE_BITS) {
            Some(Decoded { symbol, end }) => FirstCode { symbol, length: end as u8 },
            None => FirstCode { symbol: 0, length: TABLE_BITS as u8 + 1 },
        };
        // The indices that start with one code are neighbours, so one walk serves them all.
        let neighbours = (ENTRIES >> code.length).max(1);
        codes.resize(codes.len() + neighbours, code);
    }
    codes
}

/// One of several decoders that run side by side.
#[derive(Clone, Copy)]
pub(crate) struct Lane {
    /// The next bit to read.
    pub position: usize,
    /// The bit that the bulk loop does not pass.
    pub end: usize,
    /// The index in the output where the next symbol goes.
    pub written: usize,
}

impl Lane {
    /// The spare bytes that a lane's output needs after its last symbol.
    pub const SLACK: usize = 256;
}

impl Simd {
    /// Advances all lanes until one nears its end, or that of a buffer. If one meets a code that
    /// is longer than the table first, returns its index.
    pub fn read_codes<const N: usize>(
        self,
        table: &mut LookupTable,
        bits: &[u8],
        lanes: &mut [Lane; N],
        out: &mut [u8],
    ) -> Option<usize> {
        self.with_features(
            #[inline(always)]
            || portable::read_codes(table, bits, lanes, out),
        )
    }
}
