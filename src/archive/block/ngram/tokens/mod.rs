//! Tokens as canonical codes, top bit first, dealt in turn to four streams.
//!
//! In a *canonical code*, the lengths alone fix the codes. The symbols are sorted by length and
//! then by number, and their codes count upwards, with a zero appended wherever the length grows. A
//! symbol's position in that order is its *rank*:
//!
//! ```text
//! symbol  length  rank  code
//!      1       1     0  0
//!      0       2     1  10
//!      2       3     2  110
//!      3       3     3  111
//! ```
//!
//! A code cannot be read before the length of the one before it is known, so one stream would keep
//! the CPU waiting for each look-up. Token `i` is therefore in stream `i % 4`, and four look-ups
//! overlap. In the code above, the tokens 3, 1, 0, 2, 0 give the streams `111 10`, `0`, `10` and
//! `110`.

mod reader;

pub(super) use reader::{BATCH, Reader};

use super::{MAX_LENGTH, write_number};
use crate::bit_writer::BitCursor;
use crate::code_table::lengths;

const STREAMS: usize = 4;
/// The lengths that a symbol can have, with 0 for no code.
const LENGTHS: usize = MAX_LENGTH as usize + 1;

/// How many codes each length has. No length may be over [`MAX_LENGTH`].
fn codes_per_length(lengths: &[u8]) -> [u32; LENGTHS] {
    let mut counts = [0; LENGTHS];
    for &length in lengths {
        counts[usize::from(length)] += 1;
    }
    counts[0] = 0;
    counts
}

/// Each symbol's canonical code, as a number. That of a symbol of length 0 means nothing.
pub(super) fn codes(lengths: &[u8]) -> impl Iterator<Item = u32> {
    let mut next_codes = lengths::first_codes(&codes_per_length(lengths));
    lengths.iter().map(move |&length| {
        let code = next_codes[usize::from(length)];
        next_codes[usize::from(length)] += 1;
        code
    })
}

// Writing tokens to the four streams.

/// Writes the number of tokens, each stream's length, and the streams.
pub fn write(tokens: &[u32], lengths: &[u8], out: &mut Vec<u8>) {
    // A code's value, and in the low byte its length. The table is read at random, so at half the size
    // of a pair it misses the cache less.
    let codes: Vec<u32> = codes(lengths)
        .zip(lengths)
        .map(|(value, &length)| value << 8 | u32::from(length))
        .collect();
    let mut streams: [Stream; STREAMS] =
        std::array::from_fn(|_| Stream::for_codes(tokens.len().div_ceil(STREAMS)));
    for turn in tokens.chunks(STREAMS) {
        for (&token, stream) in turn.iter().zip(&mut streams) {
            let code = codes[token as usize];
            stream.cursor.put((code >> 8).into(), (code as u8).into(), &mut stream.bytes);
        }
    }

    let streams = streams.map(Stream::into_bytes);
    write_number(tokens.len(), out);
    for bytes in &streams {
        write_number(bytes.len(), out);
    }
    for bytes in &streams {
        out.extend_from_slice(bytes);
    }
}

struct Stream {
    cursor: BitCursor,
    bytes: Vec<u8>,
}

impl Stream {
    /// A stream that can take so many codes of any length.
    fn for_codes(count: usize) -> Self {
        let capacity = count * usize::from(MAX_LENGTH) / 8 + BitCursor::SLACK;
        Self { cursor: BitCursor::default(), bytes: vec![0; capacity] }
    }

    /// The cursor has already stored the last bits, padded with zeros.
    fn into_bytes(mut self) -> Vec<u8> {
        let (_, last_bits) = self.cursor.partial_byte();
        self.bytes.truncate(self.cursor.take_bytes() + last_bits.div_ceil(8));
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_is_written_and_read() {
        let lengths = [2, 1, 3, 3];
        let tokens = [3, 1, 0, 2, 0];
        assert_eq!(Vec::from_iter(codes(&lengths)), [0b10, 0b0, 0b110, 0b111]);

        let mut body = Vec::new();
        write(&tokens, &lengths, &mut body);
        let streams = &body[body.len() - STREAMS..];
        assert_eq!(streams, [0b1111_0000, 0b0000_0000, 0b1000_0000, 0b1100_0000]);

        let mut by_rank = Vec::new();
        let mut reader = Reader::new(&lengths, &body, &mut by_rank).unwrap();
        assert_eq!(by_rank, [1, 0, 2, 3]);
        assert_eq!(reader.read(&by_rank, &mut [0; BATCH]), tokens);
        assert_eq!(reader.finish(), Ok(()));
    }
}
