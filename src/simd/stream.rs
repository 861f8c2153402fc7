//! The loops of the course formats: one stream of codes, top bit first, and its ASCII form.

use super::Simd;

/// The most bits that one [`BitCursor::put`] takes: with 7 pending, they still fit a word.
pub(super) const MAX_PUT: usize = 56;

const TOO_LONG: u8 = MAX_PUT as u8 + 1;

type ByPair<T> = Box<[T; 1 << 16]>;

/// The codes that the bulk writer can handle.
pub(crate) struct ShortCodes {
    pub(super) values: [u64; 256],
    /// Over [`MAX_PUT`] where the byte has no code, or a longer one.
    pub(super) lengths: [u8; 256],
    /// By two bytes, the first one lowest: both codes, and their length.
    pub(super) pairs: Option<(ByPair<u32>, ByPair<u8>)>,
    /// The low byte, high byte and length of each code of up to 16 bits, for the AVX-512 kernel.
    /// Other lengths are over [`MAX_PUT`].
    #[cfg(target_arch = "x86_64")]
    pub(super) planes: [[u8; 256]; 3],
}

impl ShortCodes {
    /// `code` gives the value and the length of a byte's code.
    pub fn new(code: impl Fn(u8) -> Option<(u64, usize)>) -> Box<Self> {
        let (mut values, mut lengths) = ([0; 256], [TOO_LONG; 256]);
        for byte in 0..256 {
            if let Some((value, length @ 1..=MAX_PUT)) = code(byte as u8) {
                (values[byte], lengths[byte]) = (value, length as u8);
            }
        }
        Box::new(Self {
            values,
            lengths,
            pairs: None,
            #[cfg(target_arch = "x86_64")]
            planes: [
                values.map(|value| value as u8),
                values.map(|value| (value >> 8) as u8),
                lengths.map(|length| if length <= 16 { length } else { TOO_LONG }),
            ],
        })
    }

    /// Halves the look-ups of the plain loop. It pays after a few hundred kilobytes.
    pub fn add_pairs(&mut self, simd: Simd) {
        if !dispatch!(simd, READS_PAIRS) {
            return;
        }
        let (mut values, mut lengths) = (vec![0; 1 << 16], vec![TOO_LONG; 1 << 16]);
        for second in (0..256).filter(|&second| self.lengths[second] < TOO_LONG) {
            for first in 0..256 {
                let (pair, length) =
                    (second << 8 | first, self.lengths[first] + self.lengths[second]);
                if length <= 32 {
                    values[pair] =
                        (self.values[first] << self.lengths[second] | self.values[second]) as u32;
                    lengths[pair] = length;
                }
            }
        }
        self.pairs = values.try_into().ok().zip(lengths.try_into().ok());
    }
}

/// A writer's place in its buffer.
#[derive(Clone, Copy, Default)]
pub(crate) struct BitCursor {
    /// In bits. The buffer is final before byte `position / 8`.
    pub(super) position: usize,
    /// The latest bits, the newest lowest. The low `position % 8` belong to an incomplete byte.
    pub(super) recent: u64,
}

impl BitCursor {
    /// The room that the bulk loop wants after the last byte that it completes.
    pub const SLACK: usize = 128;

    /// Appends a `value` of `length` bits, 1 to [`MAX_PUT`]. It always stores eight bytes.
    #[inline(always)]
    pub fn put(&mut self, value: u64, length: usize, out: &mut [u8]) {
        self.recent = self.recent << length | value;
        let word = self.recent << (64 - length - self.position % 8);
        out[self.position / 8..][..8].copy_from_slice(&word.to_be_bytes());
        self.position += length;
    }

    /// Returns the number of complete bytes, and moves back to the start of the buffer.
    pub fn take_bytes(&mut self) -> usize {
        let bytes = self.position / 8;
        self.position %= 8;
        bytes
    }

    pub fn partial_byte(&self) -> (u8, usize) {
        let bits = self.position % 8;
        ((self.recent << (8 - bits)) as u8, bits)
    }
}

pub(crate) const LANES: usize = 5;
pub(super) const TABLE_BITS: usize = 13;
pub(super) const SYMBOLS_PER_ENTRY: usize = 3;

const ENTRIES: usize = 1 << TABLE_BITS;

/// What the next [`TABLE_BITS`] bits decode to, in the form that takes the fewest instructions.
pub(crate) struct LookupTable {
    /// The symbols from the top byte down, and the bits that they take in the low byte.
    /// An entry is 0 where the first code is longer than the table.
    pub(super) entries: [u32; ENTRIES],
    /// How many symbols each entry has.
    pub(super) counts: [u8; ENTRIES],
    /// How often each entry was used, which is far cheaper than counting the output.
    pub(super) uses: [u32; ENTRIES],
}

impl LookupTable {
    /// The bits that may be decoded, even twice over, before [`Self::take_counts`] must be called.
    pub const MAX_UNCOUNTED: usize = 1 << 26;

    /// `decode(bits, start, end)` gives the symbol at `start` and the position after it.
    pub fn new(decode: impl Fn(&[u8], usize, usize) -> Option<(u8, usize)>) -> Box<Self> {
        let mut first: Vec<(u8, u8)> = Vec::with_capacity(ENTRIES);
        while first.len() < ENTRIES {
            let bits = ((first.len() as u16) << (16 - TABLE_BITS)).to_be_bytes();
            let (symbol, length) = decode(&bits, 0, TABLE_BITS).unwrap_or((0, TABLE_BITS + 1));
            first.resize(first.len() + (ENTRIES >> length).max(1), (symbol, length as u8));
        }
        let mut table =
            Box::new(Self { entries: [0; ENTRIES], counts: [0; ENTRIES], uses: [0; ENTRIES] });
        for (index, (entry, count)) in table.entries.iter_mut().zip(&mut table.counts).enumerate() {
            let mut used = 0;
            for shift in [24, 16, 8] {
                let (symbol, length) = first[(index << used) % ENTRIES];
                if used + usize::from(length) <= TABLE_BITS {
                    *entry += u32::from(symbol) << shift | u32::from(length);
                    (*count, used) = (*count + 1, used + usize::from(length));
                }
            }
        }
        table
    }

    /// Adds the symbols that were decoded since the last call to `counts`.
    pub fn take_counts(&mut self, counts: &mut [i64; 256]) {
        for ((entry, &count), uses) in self.entries.iter().zip(&self.counts).zip(&mut self.uses) {
            let uses = i64::from(std::mem::take(uses));
            for (index, symbol) in (0..SYMBOLS_PER_ENTRY as u8).zip(entry.to_be_bytes()) {
                counts[usize::from(symbol)] += uses * i64::from(index < count);
            }
        }
    }
}

/// One of several decoders that run side by side.
#[derive(Clone, Copy)]
pub(crate) struct Lane {
    /// The next bit to read.
    pub position: usize,
    /// The bit that the bulk loop does not pass.
    pub end: usize,
    /// Where the next symbol goes.
    pub written: usize,
}

impl Lane {
    /// The room that a lane wants after its last symbol.
    pub const SLACK: usize = 256;
}

impl Simd {
    /// Writes the codes of the first symbols, and returns how many. It stops near the end of
    /// `symbols`, and near a code that is not short. `out` needs [`BitCursor::SLACK`].
    pub fn write_codes(
        self,
        codes: &ShortCodes,
        symbols: &[u8],
        cursor: &mut BitCursor,
        out: &mut [u8],
    ) -> usize {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, write_codes(codes, symbols, cursor, out)) }
    }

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
            || super::portable::read_codes(table, bits, lanes, out),
        )
    }

    /// Spells each byte as eight ASCII digits.
    pub fn to_digits(self, bytes: &[u8], digits: &mut [[u8; 8]]) {
        assert_eq!(bytes.len(), digits.len());
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, to_digits(bytes, digits)) }
    }

    /// The reverse of [`Self::to_digits`]. Returns whether all were `0` or `1`.
    pub fn pack_digits(self, digits: &[[u8; 8]], bytes: &mut [u8]) -> bool {
        assert_eq!(bytes.len(), digits.len());
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, pack_digits(digits, bytes)) }
    }
}
