//! The dictionary while it is being learned: every entry joins two earlier symbols.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{BYTES, MAX_ENTRY, MAX_EXPANDED, MAX_SYMBOLS};

pub(super) struct Dictionary {
    /// By symbol. Those of a byte mean nothing.
    parts: Vec<[u32; 2]>,
    /// What each symbol stands for is `expanded[starts[symbol]..starts[symbol + 1]]`.
    starts: Vec<u32>,
    expanded: Vec<u8>,
    /// Entries by the CRC-32 of their bytes, which is the same on every CPU. It finds that `th` +
    /// `e` and `t` + `he` are one entry. A collision only lets such a duplicate through.
    by_hash: FxHashMap<u32, u32>,
}

impl Dictionary {
    /// The 256 bytes, and no entry.
    pub fn new() -> Self {
        Self {
            parts: vec![[0; 2]; BYTES],
            starts: (0..=BYTES as u32).collect(),
            expanded: (0..=u8::MAX).collect(),
            by_hash: FxHashMap::default(),
        }
    }

    /// The number of symbols: bytes and entries together.
    pub fn len(&self) -> usize {
        self.parts.len()
    }

    /// The symbols that are entries.
    pub fn entries(&self) -> Range<u32> {
        BYTES as u32..self.len() as u32
    }

    pub fn parts(&self, entry: u32) -> [u32; 2] {
        self.parts[entry as usize]
    }

    /// What a symbol stands for.
    pub fn bytes(&self, symbol: u32) -> &[u8] {
        &self.expanded[self.range(symbol)]
    }

    fn range(&self, symbol: u32) -> Range<usize> {
        let symbol = symbol as usize;
        self.starts[symbol] as usize..self.starts[symbol + 1] as usize
    }

    /// The symbol for the two in a row, which may be new; `None` if the dictionary is full.
    pub fn join(&mut self, parts: [u32; 2]) -> Option<u32> {
        let start = self.expanded.len();
        if self.len() == MAX_SYMBOLS || start + MAX_ENTRY > MAX_EXPANDED {
            return None;
        }
        for part in parts {
            self.expanded.extend_from_within(self.range(part));
        }
        let joined = &self.expanded[start..];
        debug_assert!(joined.len() <= MAX_ENTRY);
        let new = self.len() as u32;
        let known = *self.by_hash.entry(crc32fast::hash(joined)).or_insert(new);
        if known != new && self.bytes(known) == joined {
            self.expanded.truncate(start);
            return Some(known);
        }
        self.parts.push(parts);
        self.starts.push(self.expanded.len() as u32);
        Some(new)
    }
}
