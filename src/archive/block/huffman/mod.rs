//! The bitmap block: a Huffman code over bytes, stored as one bitmap for each node of the tree.
//!
//! The layout is that of Marcin Zukowski's PivCo-Huffman, and has the shape of a wavelet tree. A
//! textbook coder writes one code after another, so its decoder cannot start on a code before it
//! has found the end of the last. Here the same bits are stored in another order: the root's bitmap
//! holds the first bit of every code, its children's the second bits, and so on. Encoding is then a
//! series of splits of whole lists, decoding a series of merges, and both are vector operations.
//!
//! # A worked example
//!
//! In `mississippi`, take the codes `i` 0, `s` 10, `m` 110 and `p` 111. Each node has the *list* of
//! the bytes that reach it, and stores one more bit of each:
//!
//! ```text
//!                  list  mississippi
//!                  bits  10110110110
//!                   0 /           \ 1
//!            list  iiii          list  msssspp
//!                                bits  1000011
//!                                 0 /       \ 1
//!                          list  ssss      list  mpp
//!                                          bits  011
//! ```
//!
//! The encoder works down. It *splits* `mississippi` into `iiii` and `msssspp`, and that into `ssss`
//! and `mpp`. A leaf of one symbol stores nothing. `m` and `p` have codes of one length, so they
//! share a *flat leaf*, which stores each byte's index among its symbols.
//!
//! The decoder works up. The root's 11 bits have 7 ones, so its right child has 7 bits, whose 3 ones
//! mean that the flat leaf has 3 indices. Those give `mpp`. A *merge* takes the next byte of the left
//! list for a 0, and of the right list for a 1: `1000011` makes `msssspp` of `ssss` and `mpp`, and
//! the root's bits make `mississippi` of that and `iiii`.
//!
//! The body is the code lengths, and then the nodes in preorder. Each node starts on a byte, and
//! fills it from the lowest bit up: `6d 03` for the root, then `61`, then `06`.
//!
//! # The files
//!
//! [`sampling`] cuts a chunk into blocks and estimates their histograms, [`tuning`] chooses the code
//! lengths, and [`layout`] stores them and builds their tree. [`encode`] splits, and [`decode`] merges.

mod decode;
mod encode;
mod layout;
pub(crate) mod sampling;
mod tuning;

pub(crate) use decode::Decoder;
pub(crate) use encode::Encoder;
pub(super) use encode::overshoot;
pub(super) use sampling::add_missed_bytes;
pub(super) use tuning::{TimeCosts, choose_lengths};

use super::{Description, Symbol};
use crate::archive::Fault;
use crate::freq::Counts;
use crate::simd::{VECTOR, padded};
use crate::support::buffer;

/// The bytes that go down the tree together: few enough that their lists stay in the first-level
/// cache. The format fixes it.
const PIECE: usize = 32 << 10;
/// The longest code, because a length is stored in 4 bits.
pub(super) const MAX_LENGTH: u8 = 15;

/// Two equal buffers, aligned to vectors, for the lists of a block of `block_len` bytes. A node's
/// list is in one and its children's are in the other, so they swap roles at each level.
fn list_buffers(scratch: &mut Vec<u8>, block_len: usize) -> [&mut [u8]; 2] {
    // The lists that wait in a buffer hold at most one piece together, but each is rounded up to
    // whole vectors, and one may wait at each level.
    let piece = padded(block_len.min(PIECE));
    let waiting = piece + usize::from(MAX_LENGTH) * VECTOR;
    // Past those, a kernel asks for as much as the parent's list, however short the child's is.
    let buffer_len = waiting + piece;
    let (first, second) = buffer::aligned_scratch(scratch, 2 * buffer_len).split_at_mut(buffer_len);
    [first, second]
}

/// A weight, which is far under 2^31, as a float. It goes by way of `i32`, because x86-64 before
/// AVX-512 has a vector instruction for signed numbers only.
fn weight_as_float(weight: u32) -> f32 {
    weight as i32 as f32
}

/// Each byte that has a code in a body, with its count among the bytes that the body decodes to.
pub(crate) fn describe(body: &[u8], decoded: &[u8]) -> Result<Description, Fault> {
    let counts = Counts::of(decoded);
    let symbol = |(byte, code)| Symbol { bytes: vec![byte], count: counts.get(byte), code };
    let symbols = layout::codes(body)?.into_iter().map(symbol).collect();
    Ok(Description { symbols, ..Description::default() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Simd;

    const TEXT: &[u8] = b"mississippi";

    fn example_body() -> Vec<u8> {
        let rows_6_and_7 = [0xc0, 0x00];
        let lengths_of_i_and_m = [0, 0, 0, 0, 0x10, 0, 0x30, 0];
        let lengths_of_p_and_s = [0x03, 0x20, 0, 0, 0, 0, 0, 0];
        let nodes = [0x6d, 0x03, 0x61, 0x06];
        [&rows_6_and_7[..], &lengths_of_i_and_m, &lengths_of_p_and_s, &nodes].concat()
    }

    #[test]
    fn the_worked_example_encodes() {
        let mut lengths = [0; 256];
        for (symbol, length) in [(b'i', 1), (b's', 2), (b'm', 3), (b'p', 3)] {
            lengths[usize::from(symbol)] = length;
        }
        for simd in Simd::available() {
            let mut out = vec![0; TEXT.len() + overshoot(TEXT.len())];
            let start = layout::write(&lengths, &mut out);
            let len = Encoder::default().write_pieces(simd, TEXT, &lengths, &mut out, start);
            assert_eq!(out[..len], example_body());
        }
    }

    #[test]
    fn the_worked_example_decodes() {
        for simd in Simd::available() {
            let mut out = [0; TEXT.len()];
            Decoder::default().decode(simd, &example_body(), &mut out).unwrap();
            assert_eq!(out, TEXT);
        }
    }

    #[test]
    fn the_worked_example_has_its_codes() {
        let expected = [(b'i', "0"), (b's', "10"), (b'm', "110"), (b'p', "111")];
        let expected = expected.map(|(symbol, code)| (symbol, code.to_owned()));
        assert_eq!(layout::codes(&example_body()).unwrap(), expected);
    }
}
