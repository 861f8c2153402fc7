//! The dictionary while it is being learned: every entry joins two earlier symbols.

use rustc_hash::FxHashMap;

use super::{BYTES, MAX_ENTRY, MAX_EXPANDED, MAX_SYMBOLS};

pub(super) struct Dictionary {
    /// By symbol. Those of a byte mean nothing.
    pub parts: Vec<[u32; 2]>,
    /// What each symbol stands for is `expanded[starts[symbol]..starts[symbol + 1]]`.
    starts: Vec<u32>,
    expanded: Vec<u8>,
    /// Entries by a hash of their bytes, because different joins can spell the same.
    by_hash: FxHashMap<u32, u32>,
}

impl Dictionary {
    pub fn new() -> Self {
        let (starts, expanded) = ((0..=BYTES as u32).collect(), (0..=u8::MAX).collect());
        Self { parts: vec![[0; 2]; BYTES], starts, expanded, by_hash: FxHashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.parts.len()
    }

    fn span(&self, symbol: u32) -> std::ops::Range<usize> {
        self.starts[symbol as usize] as usize..self.starts[symbol as usize + 1] as usize
    }

    pub fn bytes(&self, symbol: u32) -> &[u8] {
        &self.expanded[self.span(symbol)]
    }

    /// The symbol for the two in a row, which may be new; `None` if that would pass a limit.
    pub fn join(&mut self, parts: [u32; 2]) -> Option<u32> {
        let start = self.expanded.len();
        if self.len() == MAX_SYMBOLS || start + MAX_ENTRY > MAX_EXPANDED {
            return None;
        }
        parts.into_iter().for_each(|part| self.expanded.extend_from_within(self.span(part)));
        let (new, joined) = (self.len() as u32, &self.expanded[start..]);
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
