//! What a block's checksum tells about its position.
//!
//! A CRC-32 is the remainder of a division of polynomials over GF(2), so it is linear: each part of
//! the message adds its own term, times x^8 for every byte after it. If the terms of the header and
//! the body are taken out of a block's checksum, and the rest is divided by that power of x, the
//! position's term is left. This is the block's *residue*:
//!
//! ```text
//! residue = low 32 bits of the position + high 32 bits / x^32
//! ```
//!
//! So under 4 GiB, the residue of a sound block is its position. A damaged block has a residue too,
//! a random one. Only a second witness can tell them apart.

use crate::archive::frame::Header;

/// As in the CRC itself, the top bit is the coefficient of x^0.
const ONE: u32 = 1 << 31;
const POLYNOMIAL: u32 = 0xedb8_8320;

/// The bytes that a checksum covers before the body: the position, and the header's fields.
const BEFORE_BODY: usize = 8 + 7;

/// Entry `[i][n]` is 1 / x^(8 * n * 256^i). Three of them undo any number of bytes under 2^24.
static INVERSE_POWERS: [[u32; 256]; 3] = inverse_powers();

/// The residue of a sound block at `position`.
pub fn of_position(position: u64) -> u32 {
    position as u32 ^ of_high_half((position >> 32) as u32)
}

/// What the high 32 bits of a position add to the residue.
pub fn of_high_half(high: u32) -> u32 {
    undo_bytes(high, 4)
}

/// The residue of a block. Its body is given by the CRC-32 of all input up to its start and up to its
/// end, so this takes the same time for any length.
pub fn of_block(header: &Header, crc_to_start: u32, crc_to_end: u32) -> u32 {
    // Both checksums end with the body, so its term cancels out.
    let before_body = undo_bytes(header.checksum ^ crc_to_end, header.body_len) ^ crc_to_start;
    let at_position_0 = header.at(0).checksum_of(&[]);
    undo_bytes(before_body ^ at_position_0, BEFORE_BODY)
}

/// Divides by x^(8 * `count`).
fn undo_bytes(mut term: u32, mut count: usize) -> u32 {
    for powers in &INVERSE_POWERS {
        if count > 0 && term != 0 {
            term = multiply(term, powers[count % 256]);
        }
        count /= 256;
    }
    term
}

/// Long multiplication, modulo the polynomial.
const fn multiply(mut left: u32, mut right: u32) -> u32 {
    let mut product = 0;
    while left != 0 {
        // Multiplying by a bit avoids a branch that cannot be predicted.
        product ^= right * (left >> 31);
        left <<= 1;
        right = (right >> 1) ^ (POLYNOMIAL * (right & 1));
    }
    product
}

const fn inverse_powers() -> [[u32; 256]; 3] {
    // The polynomial is x * q + 1, and counts as 0. So 1 / x is q.
    let mut factor = POLYNOMIAL << 1 | 1;
    factor = multiply(factor, factor);
    factor = multiply(factor, factor);
    factor = multiply(factor, factor);

    let mut tables = [[ONE; 256]; 3];
    let mut table = 0;
    while table < tables.len() {
        let mut index = 1;
        while index < 256 {
            tables[table][index] = multiply(tables[table][index - 1], factor);
            index += 1;
        }
        factor = multiply(tables[table][255], factor);
        table += 1;
    }
    tables
}
