//! Finding the longest symbol that some bytes start with.
//!
//! The method is Waldvogel's binary search on prefix lengths, which was made for routing tables.
//! One hash table holds prefixes of all lengths, and four probes find any length up to 15:
//!
//! ```text
//! len = 0
//! for step in 8, 4, 2, 1:
//!     if the table has the first len + step bytes:
//!         len += step
//!         best = the symbol that is stored with them
//! ```
//!
//! An entry of 13 bytes is reached by way of 8 (a hit), 12 (a hit), 14 (a miss) and 13. So its
//! first 8 and 12 bytes must be in the table too, even if they are no entries. Each such *marker*
//! is stored with the longest symbol that it starts with, which is the answer if the search gets no
//! further.
//!
//! The table may lose or confuse prefixes. Every match is verified, so that only costs size.

use std::hint::select_unpredictable;

use rustc_hash::FxHashMap;

use super::LONGEST;
use super::sixteen::Sixteen;
use crate::archive::block::ngram::dictionary::Dictionary;

/// The table takes 256 KiB, and so stays in the second-level cache.
const TABLE_BITS: u32 = 16;
const STEPS: [usize; 4] = [8, 4, 2, 1];

#[derive(Clone, Copy)]
pub(super) struct Match {
    pub symbol: u32,
    pub len: usize,
}

impl Match {
    pub fn byte(byte: u8) -> Self {
        Self { symbol: u32::from(byte), len: 1 }
    }
}

pub(super) struct Matcher {
    slots: Box<[Slot; 1 << TABLE_BITS]>,
    /// By symbol.
    spellings: Vec<Spelling>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// More bits of the prefix's hash, which tell it from most others that have this slot.
    tag: u16,
    /// The longest symbol that the prefix starts with.
    symbol: u16,
}

/// Where a prefix belongs in the table.
struct Probe {
    index: usize,
    tag: u16,
}

impl Probe {
    #[inline(always)]
    fn new(window: Sixteen, len: usize) -> Self {
        let hash = window.prefix_hash(len);
        // The top 16 bits, and the 16 after them.
        Self { index: (hash >> (64 - TABLE_BITS)) as usize, tag: (hash >> 32) as u16 }
    }
}

/// A symbol's bytes, and in the window's last byte their number, so that both come in one fetch.
#[derive(Clone, Copy)]
struct Spelling(Sixteen);

impl Spelling {
    fn new(bytes: &[u8]) -> Self {
        debug_assert!(bytes.len() <= LONGEST);
        let mut padded = [0; Sixteen::LEN];
        padded[..bytes.len()].copy_from_slice(bytes);
        padded[Sixteen::LEN - 1] = bytes.len() as u8;
        Self(Sixteen::new(&padded))
    }

    #[inline(always)]
    fn len(self) -> usize {
        usize::from(self.0.last_byte())
    }

    fn prefix(self, len: usize) -> Prefix {
        Prefix { bytes: self.0.prefix(len), len }
    }
}

/// A string of bytes as the key of an exact map.
#[derive(PartialEq, Eq, Hash)]
struct Prefix {
    bytes: Sixteen,
    len: usize,
}

impl Matcher {
    /// `entries` are the symbols to find. A later one takes the slots of an earlier one.
    pub fn new(dictionary: &Dictionary, entries: &[u32]) -> Self {
        debug_assert!(dictionary.len() <= 1 << u16::BITS);
        let symbols = 0..dictionary.len() as u32;
        let spellings: Vec<Spelling> =
            symbols.map(|symbol| Spelling::new(dictionary.bytes(symbol))).collect();
        let mut by_bytes = FxHashMap::default();
        by_bytes.reserve(entries.len());
        for &entry in entries {
            let spelling = spellings[entry as usize];
            by_bytes.insert(spelling.prefix(spelling.len()), entry);
        }

        let mut slots = vec![Slot::default(); 1 << TABLE_BITS];
        for &entry in entries {
            let spelling = spellings[entry as usize];
            let mut len = spelling.len();
            while len > 1 {
                let Probe { index, tag } = Probe::new(spelling.0, len);
                slots[index] =
                    Slot { tag, symbol: longest_within(spelling, len, &by_bytes) as u16 };
                // Without its lowest one bit, a length is the search's hit before: 13, 12, 8.
                len &= len - 1;
            }
        }
        let slots = slots.try_into().ok().expect("the table has its size");
        Self { slots, spellings }
    }

    /// The longest symbol at the start of each window. The searches take each step together, so
    /// that their probes overlap, and none branches on a hit, which is as good as random.
    #[inline(always)]
    pub fn longest<const N: usize>(&self, windows: [Sixteen; N]) -> [Match; N] {
        let mut best = windows.map(|window| u32::from(window.first_byte()));
        let mut lens = [0; N];
        for step in STEPS {
            for lane in 0..N {
                let probe = Probe::new(windows[lane], lens[lane] + step);
                let slot = self.slots[probe.index];
                let is_hit = slot.tag == probe.tag;
                best[lane] = select_unpredictable(is_hit, u32::from(slot.symbol), best[lane]);
                lens[lane] += select_unpredictable(is_hit, step, 0);
            }
        }
        std::array::from_fn(|lane| self.verified(best[lane], windows[lane]))
    }

    /// `symbol` if the window really starts with it, and otherwise the window's first byte.
    #[inline(always)]
    fn verified(&self, symbol: u32, window: Sixteen) -> Match {
        let spelling = self.spellings[symbol as usize];
        let len = spelling.len();
        if window.agrees_with(spelling.0, len) {
            Match { symbol, len }
        } else {
            Match::byte(window.first_byte())
        }
    }
}

/// The longest symbol that the first `limit` bytes of `spelling` start with.
fn longest_within(spelling: Spelling, limit: usize, by_bytes: &FxHashMap<Prefix, u32>) -> u32 {
    for len in (2..=limit).rev() {
        if let Some(&entry) = by_bytes.get(&spelling.prefix(len)) {
            return entry;
        }
    }
    u32::from(spelling.0.first_byte())
}
