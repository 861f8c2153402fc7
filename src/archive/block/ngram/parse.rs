//! Turning bytes into tokens of a small dictionary, by taking the longest match at each position.
//!
//! In plain terms:
//!
//! ```text
//! while bytes are left:
//!     write the longest symbol that they start with, and skip its bytes
//! ```
//!
//! With the entries `th`, `the` and `en`, `then` becomes `the`, `n`.
//!
//! A search cannot start before the last one has given its length, and each waits for its own table
//! look-ups. So the input is cut into four *lanes*, which are parsed side by side. No token crosses
//! from one lane into the next.

use std::hint::select_unpredictable;

use rustc_hash::FxHashMap;

use super::dictionary::Dictionary;
use super::histogram;

/// The longest entry that can be found. A window's last byte is left for an entry's length.
pub(super) const LONGEST: usize = Sixteen::LEN - 1;
const LANES: usize = 4;

/// Parses `data` with a dictionary of under 65,536 symbols of at most [`LONGEST`] bytes. Where
/// entries compete for a slot of the table, the one that `sample` uses most wins.
pub(super) fn parse(data: &[u8], dictionary: &Dictionary, sample: &[u32]) -> Vec<u32> {
    let counts = histogram(sample, dictionary.len());
    let mut entries: Vec<u32> = dictionary.entries().collect();
    entries.sort_by_key(|&entry| counts[entry as usize]);
    let matcher = Matcher::new(dictionary, &entries);

    let lane_len = data.len() / LANES;
    let starts: [usize; LANES] = std::array::from_fn(|lane| lane * lane_len);
    let mut ends = starts.map(|start| start + lane_len);
    ends[LANES - 1] = data.len();

    // A lane has at most one token for each byte, so its tokens can start where its bytes do.
    let mut tokens = vec![0; data.len()];
    let mut positions = starts;
    let mut tokens_per_lane = 0;
    while let steps @ 1.. = safe_steps(positions, ends) {
        for _ in 0..steps {
            let matches =
                matcher.longest(positions.map(|position| Sixteen::new(&data[position..])));
            for (lane, found) in matches.into_iter().enumerate() {
                tokens[starts[lane] + tokens_per_lane] = found.symbol;
                positions[lane] += found.len;
            }
            tokens_per_lane += 1;
        }
    }

    // One lane is near its end. Each is now moved up to the one before, and finished alone.
    let mut written = 0;
    for lane in 0..LANES {
        tokens.copy_within(starts[lane]..starts[lane] + tokens_per_lane, written);
        written += tokens_per_lane;
        let rest = &data[positions[lane]..ends[lane]];
        written += parse_alone(&matcher, rest, &mut tokens[written..]);
    }
    tokens.truncate(written);
    tokens
}

/// How many tokens every lane can take, however long they are, with a whole window for each.
fn safe_steps(positions: [usize; LANES], ends: [usize; LANES]) -> usize {
    let steps = (0..LANES).map(|lane| (ends[lane] - positions[lane]) / Sixteen::LEN);
    steps.min().unwrap_or(0)
}

/// Parses the rest of one lane, and returns the number of tokens. Its last bytes, which fill no
/// window, are a token each.
fn parse_alone(matcher: &Matcher, mut rest: &[u8], tokens: &mut [u32]) -> usize {
    let mut written = 0;
    while let Some(&byte) = rest.first() {
        let [found] = if rest.len() < Sixteen::LEN {
            [Match::byte(byte)]
        } else {
            matcher.longest([Sixteen::new(rest)])
        };
        tokens[written] = found.symbol;
        written += 1;
        rest = &rest[found.len..];
    }
    written
}

// Finding the longest symbol that some bytes start with.
//
// The method is Waldvogel's binary search on prefix lengths, which was made for routing tables.
// One hash table holds prefixes of all lengths, and four probes find any length up to 15:
//
// ```text
// len = 0
// for step in 8, 4, 2, 1:
//     if the table has the first len + step bytes:
//         len += step
//         best = the symbol that is stored with them
// ```
//
// An entry of 13 bytes is reached by way of 8 (a hit), 12 (a hit), 14 (a miss) and 13. So its
// first 8 and 12 bytes must be in the table too, even if they are no entries. Each such *marker*
// is stored with the longest symbol that it starts with, which is the answer if the search gets no
// further.
//
// The table may lose or confuse prefixes. Every match is verified, so that only costs size.

/// The table takes 256 KiB, and so stays in the second-level cache.
const TABLE_BITS: u32 = 16;
const STEPS: [usize; 4] = [8, 4, 2, 1];

#[derive(Clone, Copy)]
struct Match {
    pub symbol: u32,
    pub len: usize,
}

impl Match {
    pub fn byte(byte: u8) -> Self {
        Self { symbol: u32::from(byte), len: 1 }
    }
}

struct Matcher {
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

// Sixteen bytes as two words, so that a prefix of any length is hashed or compared without a loop.

/// The first byte is the lowest of `low`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sixteen {
    low: u64,
    high: u64,
}

/// By length: the bits of that many bytes.
const MASKS: [Sixteen; Sixteen::LEN] = {
    let mut masks = [Sixteen { low: 0, high: 0 }; Sixteen::LEN];
    let mut len = 0;
    while len < Sixteen::LEN {
        let mask = (1_u128 << (8 * len)) - 1;
        masks[len] = Sixteen { low: mask as u64, high: (mask >> 64) as u64 };
        len += 1;
    }
    masks
};

impl Sixteen {
    pub const LEN: usize = 16;

    /// The start of `bytes`, which must fill a window.
    #[inline(always)]
    pub fn new(bytes: &[u8]) -> Self {
        let (words, _) = bytes[..Self::LEN].as_chunks();
        Self { low: u64::from_le_bytes(words[0]), high: u64::from_le_bytes(words[1]) }
    }

    #[inline(always)]
    pub fn first_byte(self) -> u8 {
        self.low as u8
    }

    #[inline(always)]
    pub fn last_byte(self) -> u8 {
        (self.high >> 56) as u8
    }

    /// The first `len` bytes, at most 15, and then zeros.
    #[inline(always)]
    pub fn prefix(self, len: usize) -> Self {
        // The `%` only removes a bounds check.
        let mask = MASKS[len % Self::LEN];
        Self { low: self.low & mask.low, high: self.high & mask.high }
    }

    /// Whether the first `len` bytes of both are the same. It takes one branch, where `==` may take
    /// two.
    #[inline(always)]
    pub fn agrees_with(self, other: Self, len: usize) -> bool {
        let differences = Self { low: self.low ^ other.low, high: self.high ^ other.high };
        let differences = differences.prefix(len);
        differences.low | differences.high == 0
    }

    /// A multiplicative hash of the first `len` bytes, whose top bits are the best mixed. The
    /// factors are arbitrary large odd numbers, but archives depend on which they are.
    #[inline(always)]
    pub fn prefix_hash(self, len: usize) -> u64 {
        let Self { low, high } = self.prefix(len);
        let both = low ^ (high.wrapping_mul(0xd6e8_feb8_6659_fd93) >> 1);
        // The length tells a prefix from the same one with zero bytes after it.
        both.wrapping_add((len as u64) << 56).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_match_is_taken() {
        let [t, h, e, n] = b"then".map(u32::from);
        let mut dictionary = Dictionary::new();
        let th = dictionary.join([t, h]).unwrap();
        let the = dictionary.join([th, e]).unwrap();
        dictionary.join([e, n]).unwrap();

        let text = b"then".repeat(100);
        let tokens = parse(&text, &dictionary, &[]);
        assert_eq!(tokens[..4], [the, n, the, n]);
        assert!(tokens.iter().flat_map(|&token| dictionary.bytes(token)).eq(&text));
    }
}
