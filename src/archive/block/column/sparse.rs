//! The sparse form, for a column that is nearly all one byte.
//!
//! No Huffman code is shorter than a bit, so a megabyte of zeros with one other byte in it would
//! still take 128 KiB. This form names the *usual* byte, and has two more columns: the *marks*, a
//! bit for each byte that says whether it is another, and those *exceptions*:
//!
//! ```text
//! bytes       . . . . . . . .  . . h i . . . .
//! marks       0 0 0 0 0 0 0 0  0 0 1 1 0 0 0 0    two bytes: 00 0c
//! exceptions  h i
//! ```
//!
//! The marks are an eighth as long, and are coded in turn, so eight bytes can share one short code.
//! If they are nearly all zeros, they are sparse again, and so on down to a few bytes.
//!
//! Marking is the split of the bitmap coder, and undoing it the merge, with the same kernels.

use crate::simd::{Side, Simd, VECTOR, padded};

/// The bytes that go through a kernel at a time.
const PIECE: usize = 4096;

/// The bytes of marks for a column of `len` bytes.
pub(super) fn marks_len(len: usize) -> usize {
    len.div_ceil(8)
}

/// How much longer than their contents the buffers for marks and exceptions must be, because
/// kernels work on whole vectors and look ahead.
pub(super) const SLACK: usize = padded(PIECE);

/// Writes the marks and the exceptions of `bytes`, and returns the number of exceptions.
pub(super) fn separate(
    simd: Simd,
    bytes: &[u8],
    usual: u8,
    marks: &mut [u8],
    exceptions: &mut [u8],
) -> usize {
    let mut list = [0; PIECE];
    let mut count = 0;
    for (piece, marks) in bytes.chunks(PIECE).zip(marks.chunks_mut(PIECE / 8)) {
        // A split compares with a threshold. After the XOR, the usual byte alone is under 1.
        let mut any_other = 0;
        for (item, byte) in list.iter_mut().zip(piece) {
            *item = byte ^ usual;
            any_other |= *item;
        }
        if any_other == 0 {
            marks.fill(0);
            continue;
        }
        let found = &mut exceptions[count..];
        count += simd.split(&mut list, piece.len(), 1, [false, true], found, marks);
    }
    for exception in &mut exceptions[..count] {
        *exception ^= usual;
    }
    count
}

/// The reverse of [`separate`]. There are as many exceptions as ones among the marks.
pub(super) fn combine(simd: Simd, usual: u8, marks: &[u8], exceptions: &[u8], out: &mut [u8]) {
    let mut used = 0;
    for (piece, marks) in out.chunks_mut(PIECE).zip(marks.chunks(PIECE / 8)) {
        let len = piece.len();
        let ones = simd.count_ones(&marks[..marks_len(len)]);
        let sides = [Side::Symbol(usual), Side::List(&exceptions[used..])];
        if ones == 0 {
            piece.fill(usual);
        } else if len.is_multiple_of(VECTOR) {
            simd.merge(marks, len, sides, piece);
        } else {
            // The kernel writes whole vectors, and the last would not fit.
            let mut merged = [0; PIECE];
            simd.merge(marks, len, sides, &mut merged);
            piece.copy_from_slice(&merged[..len]);
        }
        used += ones;
    }
}
