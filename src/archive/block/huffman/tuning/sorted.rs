//! The symbols in order of weight, and the groups that are cut from that list.

/// `2^width` neighbours in the sorted list, which are to have codes of one length.
#[derive(Clone, Copy)]
pub(super) struct Group {
    /// The index of its heaviest symbol.
    pub start: usize,
    pub width: u8,
}

impl Group {
    pub fn single(index: usize) -> Self {
        Self { start: index, width: 0 }
    }

    pub fn size(self) -> usize {
        1 << self.width
    }

    pub fn end(self) -> usize {
        self.start + self.size()
    }
}

/// All 256 bytes, the heaviest first. Absent ones come last, and may fill up the last group.
pub(super) struct SortedSymbols {
    pub symbols: [u8; 256],
    /// The total weight of the symbols before each index, so that a group's is one subtraction.
    pub prefix_sums: [u32; 257],
    /// How many symbols have a weight above 0.
    pub present: usize,
}

impl SortedSymbols {
    pub fn new(weights: &[u32; 256]) -> Self {
        let mut keys = [SortKey::default(); 256];
        let mut absent_keys = [SortKey::default(); 256];
        let mut present = 0;
        for (symbol, &weight) in weights.iter().enumerate() {
            // A branch on the weight would often be mispredicted. So the key goes to the end of both
            // lists, and only one of them grows. Each `%` only removes a bounds check.
            let key = SortKey::new(symbol as u8, weight);
            let absent = symbol - present;
            keys[present % 256] = key;
            absent_keys[absent % 256] = key;
            present += usize::from(weight > 0);
        }
        keys[..present].sort_unstable();
        // The lowest absent bytes go first: their row of lengths is most often stored anyway.
        keys[present..].copy_from_slice(&absent_keys[..256 - present]);

        let mut prefix_sums = [0; 257];
        let mut total = 0;
        for (sum, key) in prefix_sums[1..].iter_mut().zip(&keys[..present]) {
            total += key.weight();
            *sum = total;
        }
        prefix_sums[present..].fill(total);
        Self { symbols: keys.map(SortKey::symbol), prefix_sums, present }
    }

    pub fn total_weight(&self) -> u32 {
        self.prefix_sums[256]
    }

    pub fn weight(&self, group: Group) -> u32 {
        self.prefix_sums[group.end()] - self.prefix_sums[group.start]
    }
}

/// A symbol and its weight in one integer, which sorts faster than a pair. The top 24 bits are the
/// weight, inverted so that heavier comes first, and the low 8 are the symbol, which settles ties.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct SortKey(u32);

impl SortKey {
    fn new(symbol: u8, weight: u32) -> Self {
        debug_assert!(weight < 1 << 24, "only a run fills the largest block");
        Self((!weight << 8) | u32::from(symbol))
    }

    fn weight(self) -> u32 {
        !self.0 >> 8
    }

    fn symbol(self) -> u8 {
        self.0 as u8
    }
}
