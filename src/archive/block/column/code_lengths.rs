//! How a column stores its code lengths: each as a step from the one before.
//!
//! Neighbouring bytes tend to have codes of like length, so this takes about 3 bits for each code,
//! and next to nothing for bytes without one. A small file has several columns, and gains most.
//!
//! A step is its size in unary (so many zeros and a one), and a sign bit. The spare "minus zero"
//! marks a gap of bytes without a code, whose number follows in Elias's gamma code. The list needs
//! no end mark: it ends when the code is complete. For the lengths 0, 0, 0, 1, 2, 2:
//!
//! ```text
//! 1 1  0 1 1    a gap of 3
//! 00001 1       from the initial 5, down by 4
//! 01 0          up by 1
//! 1 0           the same
//! ```

use crate::archive::block::fields::{BitFieldReader, BitFieldWriter};
use crate::archive::block::huffman::MAX_LENGTH;
use crate::archive::{BAD_LENGTHS, Fault};

/// What the first step starts from.
const INITIAL_LENGTH: u8 = 5;
/// The Kraft sum of a complete code, in units of the longest code's share.
const COMPLETE: u32 = 1 << MAX_LENGTH;

/// Writes the lengths of a complete code, and returns the number of bytes: at most 512.
pub(super) fn write(lengths: &[u8; 256], out: &mut [u8]) -> usize {
    let mut bits = BitFieldWriter::new(out);
    let mut previous = INITIAL_LENGTH;
    let mut gap = 0_u32;
    for &length in lengths {
        if length == 0 {
            gap += 1;
            continue;
        }
        if gap > 0 {
            put_unary(0, &mut bits);
            bits.put(1, 1);
            // The gamma code: the position of the top bit in unary, and then the bits under it.
            let width = gap.ilog2();
            put_unary(width, &mut bits);
            bits.put(gap - (1 << width), width);
            gap = 0;
        }
        put_unary(length.abs_diff(previous).into(), &mut bits);
        bits.put(u32::from(length < previous), 1);
        previous = length;
    }
    bits.finish()
}

fn put_unary(number: u32, bits: &mut BitFieldWriter<'_>) {
    bits.put(1 << number, number + 1);
}

/// Takes the lengths of a complete code from the front of `rest`.
pub(super) fn read(rest: &mut &[u8]) -> Result<[u8; 256], Fault> {
    let mut bits = BitFieldReader::new(rest);
    let mut lengths = [0; 256];
    let mut byte = 0;
    let mut length = i32::from(INITIAL_LENGTH);
    let mut kraft_sum = 0;
    while kraft_sum < COMPLETE && byte < lengths.len() {
        // One look serves both fields. An endless run of zeros gives a step too large to pass.
        let next = bits.peek();
        let size = next.trailing_zeros().min(MAX_LENGTH.into());
        let is_down = (next >> (size + 1)) & 1 == 1;
        bits.skip(size + 2);
        if size == 0 && is_down {
            // Likewise, a gap of 2^8 or more ends the loop too soon.
            let width = bits.peek().trailing_zeros().min(8);
            bits.skip(width + 1);
            byte += (1 << width) + bits.read(width) as usize;
            continue;
        }
        length += if is_down { -(size as i32) } else { size as i32 };
        if !(1..=i32::from(MAX_LENGTH)).contains(&length) {
            return Err(BAD_LENGTHS);
        }
        lengths[byte] = length as u8;
        kraft_sum += COMPLETE >> length;
        byte += 1;
    }
    if kraft_sum != COMPLETE {
        return Err(BAD_LENGTHS);
    }
    *rest = bits.finish()?;
    Ok(lengths)
}

#[test]
fn the_example_has_its_bits() {
    let mut lengths = [0; 256];
    lengths[3..6].copy_from_slice(&[1, 2, 2]);
    let mut bytes = [0; 16];
    assert_eq!(write(&lengths, &mut bytes), 2);
    let spelled: String =
        (0..16).map(|bit| (bytes[bit / 8] >> (bit % 8) & 1).to_string()).collect();
    assert_eq!(spelled, ["11011", "000011", "010", "10"].concat());
    assert_eq!(read(&mut &bytes[..2]), Ok(lengths));
}
