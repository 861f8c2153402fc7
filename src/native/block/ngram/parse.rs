//! Turning bytes into tokens of a small dictionary, by the longest match at each place.
//!
//! The match is found by a binary search on its length, with one hash probe for each of four
//! steps. The table may lose or confuse entries; every match is verified, so that only costs size.

use std::hint::select_unpredictable as select;

use super::BYTES;
use super::dictionary::Dictionary;

/// The longest entry that can be found.
pub(super) const LONGEST: usize = 15;
/// Each search waits for its own probes, so this many stretches of the input are parsed at once.
const LANES: usize = 4;
const TABLE_BITS: u32 = 16;

/// The next 16 bytes.
type Window = [u64; 2];

/// By length: keeps that many bytes of a window.
const MASKS: [Window; 16] = {
    let mut masks = [[0; 2]; 16];
    let mut len = 0;
    while len < 16 {
        let mask = (1_u128 << (8 * len)) - 1;
        masks[len] = [mask as u64, (mask >> 64) as u64];
        len += 1;
    }
    masks
};

#[inline(always)]
fn window(bytes: &[u8]) -> Window {
    let halves = bytes[..16].as_chunks().0;
    [u64::from_le_bytes(halves[0]), u64::from_le_bytes(halves[1])]
}

/// The slot of a window's first `len` bytes, and the tag that tells them from others there.
#[inline(always)]
fn hash([low, high]: Window, len: usize) -> (usize, u16) {
    let [low_mask, high_mask] = MASKS[len % 16];
    let high = (high & high_mask).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 1;
    let mixed = ((low & low_mask) ^ high)
        .wrapping_add((len as u64) << 56)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed >> (64 - TABLE_BITS)) as usize, (mixed >> 32) as u16)
}

struct Matcher {
    /// A tag, and the longest symbol that starts the hashed bytes.
    slots: Box<[[u16; 2]; 1 << TABLE_BITS]>,
    /// By symbol: its bytes, and in the last byte their number.
    symbols: Vec<Window>,
}

impl Matcher {
    /// `wanted` are the entries to find, the most useful last.
    fn new(dictionary: &Dictionary, wanted: &[u32]) -> Self {
        let padded = |symbol: u32| {
            let (bytes, mut padded) = (dictionary.bytes(symbol), [0; 16]);
            padded[..bytes.len()].copy_from_slice(bytes);
            padded[15] = bytes.len() as u8;
            window(&padded)
        };
        let symbols: Vec<Window> = (0..dictionary.len() as u32).map(padded).collect();
        let prefix =
            |[low, high]: Window, len: usize| ([low & MASKS[len][0], high & MASKS[len][1]], len);
        let by_bytes: rustc_hash::FxHashMap<_, u32> = (wanted.iter().copied())
            .map(|symbol| {
                (prefix(symbols[symbol as usize], dictionary.bytes(symbol).len()), symbol)
            })
            .collect();

        let mut slots = vec![[0; 2]; 1 << TABLE_BITS];
        for &symbol in wanted {
            let (window, mut len) = (symbols[symbol as usize], dictionary.bytes(symbol).len());
            // The search must also succeed at each length that it passes on its way here.
            while len > 1 {
                let best =
                    (2..=len).rev().find_map(|len| by_bytes.get(&prefix(window, len)).copied());
                let (slot, tag) = hash(window, len);
                slots[slot] = [tag, best.unwrap_or(u32::from(window[0] as u8)) as u16];
                len &= len - 1;
            }
        }
        Self { slots: slots.try_into().expect("the table's size"), symbols }
    }

    /// The longest symbol at the start of each window, and its length.
    #[inline(always)]
    fn longest<const N: usize>(&self, windows: [Window; N]) -> [(u32, usize); N] {
        let (mut found, mut reached) = (windows.map(|[low, _]| u32::from(low as u8)), [0; N]);
        for step in (0..4).map(|halvings| 8 >> halvings) {
            for lane in 0..N {
                let (slot, tag) = hash(windows[lane], reached[lane] + step);
                let [stored_tag, symbol] = self.slots[slot].map(u32::from);
                found[lane] = select(stored_tag == u32::from(tag), symbol, found[lane]);
                reached[lane] += select(stored_tag == u32::from(tag), step, 0);
            }
        }
        std::array::from_fn(|lane| {
            let ([low, high], [our_low, our_high]) =
                (windows[lane], self.symbols[found[lane] as usize]);
            let len = (our_high >> 56) as usize % 16;
            let is_right = (low ^ our_low) & MASKS[len][0] | (high ^ our_high) & MASKS[len][1] == 0;
            if is_right { (found[lane], len) } else { (u32::from(low as u8), 1) }
        })
    }
}

/// Parses `data` with a dictionary of under 65,536 symbols. Where entries compete for a slot, the
/// one that `sample` uses most wins.
pub(super) fn parse(data: &[u8], dictionary: &Dictionary, sample: &[u32]) -> Vec<u32> {
    let mut counts = vec![0_u32; dictionary.len()];
    sample.iter().for_each(|&token| counts[token as usize] += 1);
    let mut wanted: Vec<u32> = (BYTES as u32..dictionary.len() as u32).collect();
    wanted.sort_by_key(|&symbol| counts[symbol as usize]);
    let matcher = Matcher::new(dictionary, &wanted);

    // A lane has at most one token for each byte, so it writes where its bytes are.
    let stretch = data.len() / LANES;
    let starts: [usize; LANES] = std::array::from_fn(|lane| lane * stretch);
    let end = |lane: usize| if lane + 1 == LANES { data.len() } else { starts[lane + 1] };
    let (mut tokens, mut positions, mut written) = (vec![0; data.len()], starts, 0);
    while let steps @ 1.. =
        (0..LANES).map(|lane| (end(lane) - positions[lane]) / 16).min().unwrap_or(0)
    {
        for _ in 0..steps {
            let matches = matcher.longest(positions.map(|position| window(&data[position..])));
            for (lane, (symbol, len)) in matches.into_iter().enumerate() {
                tokens[starts[lane] + written] = symbol;
                positions[lane] += len;
            }
            written += 1;
        }
    }
    let mut len = 0;
    for lane in 0..LANES {
        tokens.copy_within(starts[lane]..starts[lane] + written, len);
        len += written;
        let mut rest = &data[positions[lane]..end(lane)];
        while let Some(&byte) = rest.first() {
            let [(symbol, step)] =
                if rest.len() < 16 { [(byte.into(), 1)] } else { matcher.longest([window(rest)]) };
            (tokens[len], rest) = (symbol, &rest[step..]);
            len += 1;
        }
    }
    tokens.truncate(len);
    tokens
}
