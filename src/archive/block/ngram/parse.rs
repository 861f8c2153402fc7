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
pub(super) const LONGEST: usize = WINDOW_LEN - 1;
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
            let matches = matcher.longest(positions.map(|position| window(&data[position..])));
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
    let steps = (0..LANES).map(|lane| (ends[lane] - positions[lane]) / WINDOW_LEN);
    steps.min().unwrap_or(0)
}

/// Parses the rest of one lane, and returns the number of tokens. Its last bytes, which fill no
/// window, are a token each.
fn parse_alone(matcher: &Matcher, mut rest: &[u8], tokens: &mut [u32]) -> usize {
    let mut written = 0;
    while let Some(&byte) = rest.first() {
        let [found] = if rest.len() < WINDOW_LEN {
            [Match::byte(byte)]
        } else {
            matcher.longest([window(rest)])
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

/// Where the first `len` bytes belong in the table, and their tag. Both are from the top of a multiplicative
/// hash. Its factors are arbitrary large odd numbers, but archives depend on which they are.
#[inline(always)]
fn probe(window: Window, len: usize) -> (usize, u16) {
    let bytes = prefix(window, len);
    let both = bytes as u64 ^ (((bytes >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 1);
    // The length tells a prefix from the same one with zero bytes after it.
    let hash = both.wrapping_add((len as u64) << 56).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((hash >> (64 - TABLE_BITS)) as usize, (hash >> 32) as u16)
}

/// A symbol's bytes, and in the window's last byte their number, so that both come in one fetch.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Spelling(Window);

impl Spelling {
    fn new(bytes: &[u8]) -> Self {
        let number = bytes.iter().rfold(0, |number, &byte| number << 8 | Window::from(byte));
        Self(number).cut_to(bytes.len())
    }

    fn cut_to(self, len: usize) -> Self {
        debug_assert!(len <= LONGEST);
        Self(prefix(self.0, len) | (len as Window) << (8 * LONGEST))
    }

    #[inline(always)]
    fn len(self) -> usize {
        (self.0 >> (8 * LONGEST)) as usize
    }
}

impl Matcher {
    /// `entries` are the symbols to find. A later one takes the slots of an earlier one.
    pub fn new(dictionary: &Dictionary, entries: &[u32]) -> Self {
        debug_assert!(dictionary.len() <= 1 << u16::BITS);
        let symbols = 0..dictionary.len() as u32;
        let spellings: Vec<Spelling> =
            symbols.map(|symbol| Spelling::new(dictionary.bytes(symbol))).collect();
        let by_bytes = entries.iter().map(|&entry| (spellings[entry as usize], entry)).collect();

        let mut slots = vec![Slot::default(); 1 << TABLE_BITS];
        for &entry in entries {
            let spelling = spellings[entry as usize];
            let mut len = spelling.len();
            while len > 1 {
                let (index, tag) = probe(spelling.0, len);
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
    pub fn longest<const N: usize>(&self, windows: [Window; N]) -> [Match; N] {
        let mut best = windows.map(|window| u32::from(window as u8));
        let mut lens = [0; N];
        for step in STEPS {
            for lane in 0..N {
                let (index, tag) = probe(windows[lane], lens[lane] + step);
                let slot = self.slots[index];
                let is_hit = slot.tag == tag;
                best[lane] = select_unpredictable(is_hit, u32::from(slot.symbol), best[lane]);
                lens[lane] += select_unpredictable(is_hit, step, 0);
            }
        }
        std::array::from_fn(|lane| self.verified(best[lane], windows[lane]))
    }

    /// `symbol` if the window really starts with it, and otherwise the window's first byte.
    #[inline(always)]
    fn verified(&self, symbol: u32, window: Window) -> Match {
        let spelling = self.spellings[symbol as usize];
        let len = spelling.len();
        if prefix(window ^ spelling.0, len) == 0 {
            Match { symbol, len }
        } else {
            Match::byte(window as u8)
        }
    }
}

/// The longest symbol that the first `limit` bytes of `spelling` start with.
fn longest_within(spelling: Spelling, limit: usize, by_bytes: &FxHashMap<Spelling, u32>) -> u32 {
    let entry = (2..=limit).rev().find_map(|len| by_bytes.get(&spelling.cut_to(len)));
    entry.copied().unwrap_or((spelling.0 as u8).into())
}

/// Sixteen bytes as one number, the first lowest. So a prefix of any length is hashed or compared without
/// a loop.
type Window = u128;
const WINDOW_LEN: usize = size_of::<Window>();

/// The start of `bytes`, which must fill a window.
#[inline(always)]
fn window(bytes: &[u8]) -> Window {
    Window::from_le_bytes(*bytes.first_chunk().expect("a whole window"))
}

/// The first `len` bytes, at most 15, and then zeros.
#[inline(always)]
fn prefix(window: Window, len: usize) -> Window {
    const MASKS: [Window; WINDOW_LEN] = {
        let mut masks = [0; WINDOW_LEN];
        let mut len = 0;
        while len < WINDOW_LEN {
            masks[len] = (1 << (8 * len)) - 1;
            len += 1;
        }
        masks
    };
    // The `%` only removes a bounds check.
    window & MASKS[len % WINDOW_LEN]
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
