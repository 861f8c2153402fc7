//! How a block stores its code lengths.
//!
//! The 256 byte values form 16 rows of 16. A 16-bit mask says which rows have any code, and those
//! rows follow with 4 bits for each length, low nibble first. Text uses about half of the rows.

use crate::archive::Fault;

const MASK_BYTES: usize = 2;
/// The byte values in a row.
const ROW: usize = 16;
/// The bytes that a row is stored in.
const ROW_BYTES: usize = ROW / 2;
/// The most bytes that the lengths take.
pub(super) const MAX_STORED: usize = MASK_BYTES + 256 / ROW * ROW_BYTES;

/// Writes the lengths at the start of `out`, and returns the number of bytes written.
pub(super) fn write(lengths: &[u8; 256], out: &mut [u8]) -> usize {
    let mut mask = 0_u16;
    let mut written = MASK_BYTES;
    let (rows, _) = lengths.as_chunks::<ROW>();
    for (number, row) in rows.iter().enumerate() {
        if *row == [0; ROW] {
            continue;
        }
        mask |= 1 << number;
        let (pairs, _) = row.as_chunks();
        for (byte, &[low, high]) in out[written..][..ROW_BYTES].iter_mut().zip(pairs) {
            *byte = (high << 4) | low;
        }
        written += ROW_BYTES;
    }
    out[..MASK_BYTES].copy_from_slice(&mask.to_le_bytes());
    written
}

/// Takes the lengths from the front of `rest`. They may not form a code.
pub(super) fn read(rest: &mut &[u8]) -> Result<[u8; 256], Fault> {
    let mask = u16::from_le_bytes(take(rest)?);
    let mut lengths = [0; 256];
    let (rows, _) = lengths.as_chunks_mut::<ROW>();
    for (number, row) in rows.iter_mut().enumerate() {
        if mask & (1 << number) != 0 {
            let stored: [u8; ROW_BYTES] = take(rest)?;
            let pairs = stored.map(|byte| [byte & 0xf, byte >> 4]);
            row.copy_from_slice(pairs.as_flattened());
        }
    }
    Ok(lengths)
}

fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N], Fault> {
    let (taken, after) = rest.split_first_chunk().ok_or("its code lengths are cut")?;
    *rest = after;
    Ok(*taken)
}
