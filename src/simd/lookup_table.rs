//! The table that decodes several bits in one step.
//!
//! A walk down the tree takes a step for each bit. The table holds the result of that walk for
//! every value of the next few bits, its *index*. With `a = 11`, `b = 0` and `c = 10`, a table with
//! an index of only 3 bits would be:
//!
//! ```text
//! next bits   000   001   010   011   100   101   110   111
//! symbols     bbb   bb    bc    ba    cb    c     ab    a
//! bits used   3     2     3     3     3     2     3     2
//! ```

/// Four look-ups of so many bits fit the 56 that one load is sure to give.
pub(super) const MAX_INDEX_BITS: usize = 13;
pub(super) const SYMBOLS_PER_ENTRY: usize = 3;

/// A byte and its code.
#[derive(Clone, Copy)]
pub(crate) struct TableCode {
    /// The code is at the top, with zeros after it.
    pub bits: u64,
    /// 1 to [`Self::MAX_LENGTH`].
    pub length: u8,
    pub symbol: u8,
}

impl TableCode {
    /// One load is sure to give so many bits. Longer codes are left to the walk.
    pub const MAX_LENGTH: u8 = 56;

    pub(super) fn length(self) -> usize {
        usize::from(self.length)
    }

    /// The value of its first `count` bits.
    fn index(self, count: u32) -> usize {
        (self.bits >> (u64::BITS - count)) as usize
    }
}

/// Up to three symbols, from the top byte down. The low byte has their number in its top 2 bits, and
/// in the other 6 the bits that they take.
///
/// An entry is empty if no code is complete within the index. Its low byte is then 0, so it moves a
/// lane by nothing, and its other bytes say where to look among the long codes.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Entry(u32);

impl Entry {
    pub const EMPTY: Self = Self(0);
    const ONE_SYMBOL: u32 = 1 << 6;

    fn to_long_codes(first: usize) -> Self {
        Self((first as u32) << 8)
    }

    fn first_long_code(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 as u8 == 0
    }

    /// The number of symbols.
    #[inline(always)]
    pub fn len(self) -> usize {
        usize::from(self.0 as u8 / Self::ONE_SYMBOL as u8)
    }

    /// The symbols in order, and then bytes that mean nothing.
    #[inline(always)]
    pub fn bytes(self) -> [u8; 4] {
        self.0.to_be_bytes()
    }

    /// `window` without the bits of these symbols, which were at its top. A shift reads only the low
    /// 6 bits of its amount, so no instruction is needed to take the entry apart.
    #[inline(always)]
    pub fn consume(self, window: u64) -> u64 {
        window.wrapping_shl(self.0)
    }

    /// This entry with one more symbol.
    pub fn followed_by(self, code: TableCode) -> Self {
        let symbol = u32::from(code.symbol) << (24 - 8 * self.len());
        Self(self.0 + symbol + Self::ONE_SYMBOL + u32::from(code.length))
    }
}

/// What the next few bits decode to.
pub(crate) struct LookupTable {
    /// One for each value of the index.
    entries: Vec<Entry>,
    /// Shifting a word down by this leaves its top bits as an index.
    shift: u32,
    /// The codes that are longer than the index, sorted by their bits.
    long_codes: Vec<TableCode>,
}

impl LookupTable {
    /// The `codes` are a prefix code, the shortest first. `bits_to_decode` chooses the table's size:
    /// a larger one decodes faster, but takes longer to fill.
    pub fn new(codes: &[TableCode], bits_to_decode: usize) -> Self {
        debug_assert!(codes.is_sorted_by_key(|code| code.length));
        let index_bits =
            (bits_to_decode.max(1).ilog2().saturating_sub(5)).clamp(8, MAX_INDEX_BITS as u32);
        let short_count = codes.partition_point(|code| u32::from(code.length) <= index_bits);
        let (short_codes, long_codes) = codes.split_at(short_count);

        let mut entries = vec![Entry::EMPTY; 1 << index_bits];
        append_codes(&mut entries, Entry::EMPTY, short_codes);

        let mut long_codes = long_codes.to_vec();
        long_codes.sort_unstable_by_key(|code| code.bits);
        // Backwards, so that the first of those that share an index is the one that stays.
        for (number, code) in long_codes.iter().enumerate().rev() {
            entries[code.index(index_bits)] = Entry::to_long_codes(number);
        }
        Self { entries, shift: u64::BITS - index_bits, long_codes }
    }

    /// The entry for the top bits of `window`.
    #[inline(always)]
    pub(super) fn entry(&self, window: u64) -> Entry {
        // SAFETY: there is an entry for every value of the bits that the shift leaves.
        unsafe { *self.entries.get_unchecked((window >> self.shift) as usize) }
    }

    /// The code at the top of a `window` whose entry is `empty`.
    pub(super) fn long_code(&self, empty: Entry, window: u64) -> Option<TableCode> {
        let candidates = self.long_codes[empty.first_long_code()..].iter();
        let code = *candidates.take_while(|code| code.bits <= window).last()?;
        let common_bits = (code.bits ^ window).leading_zeros();
        (common_bits >= u32::from(code.length)).then_some(code)
    }
}

/// Adds further symbols to `entries`, which are those of all indices that start with the codes of
/// `prefix`. The indices that go on with one more code are neighbours too, so the same step serves
/// for them.
fn append_codes(entries: &mut [Entry], prefix: Entry, codes: &[TableCode]) {
    let bits_left = entries.len().ilog2();
    for &code in codes.iter().take_while(|code| u32::from(code.length) <= bits_left) {
        let longer = prefix.followed_by(code);
        let neighbours = entries.len() >> code.length;
        let part = &mut entries[code.index(bits_left)..][..neighbours];
        part.fill(longer);
        let has_bits_for_more = neighbours >> codes[0].length > 0;
        if has_bits_for_more && longer.len() < SYMBOLS_PER_ENTRY {
            append_codes(part, longer, codes);
        }
    }
}
