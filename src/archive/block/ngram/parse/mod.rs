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

mod matcher;
mod sixteen;

use super::dictionary::Dictionary;
use super::histogram;
use matcher::{Match, Matcher};
use sixteen::Sixteen;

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
