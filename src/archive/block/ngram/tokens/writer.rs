//! Writing tokens to the four streams.

use super::{STREAMS, codes};
use crate::archive::block::ngram::MAX_LENGTH;
use crate::archive::block::ngram::write_number;
use crate::bit_writer::BitCursor;

/// Writes the number of tokens, each stream's length, and the streams.
pub fn write(tokens: &[u32], lengths: &[u8], out: &mut Vec<u8>) {
    let codes: Vec<PackedCode> = codes(lengths)
        .zip(lengths)
        .map(|(value, &length)| PackedCode::new(value, length))
        .collect();
    let mut streams: [Stream; STREAMS] =
        std::array::from_fn(|_| Stream::for_codes(tokens.len().div_ceil(STREAMS)));
    for turn in tokens.chunks(STREAMS) {
        for (&token, stream) in turn.iter().zip(&mut streams) {
            stream.put(codes[token as usize]);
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

/// A code's value, and in the low byte its length. The table of all codes is read at random, so at
/// half the size of a pair it misses the cache less.
#[derive(Clone, Copy)]
struct PackedCode(u32);

impl PackedCode {
    fn new(value: u32, length: u8) -> Self {
        Self((value << 8) | u32::from(length))
    }

    fn value(self) -> u64 {
        u64::from(self.0 >> 8)
    }

    fn length(self) -> usize {
        usize::from(self.0 as u8)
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

    #[inline(always)]
    fn put(&mut self, code: PackedCode) {
        self.cursor.put(code.value(), code.length(), &mut self.bytes);
    }

    /// The cursor has already stored the last bits, padded with zeros.
    fn into_bytes(mut self) -> Vec<u8> {
        let (_, last_bits) = self.cursor.partial_byte();
        self.bytes.truncate(self.cursor.take_bytes() + last_bits.div_ceil(8));
        self.bytes
    }
}
