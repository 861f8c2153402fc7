//! How a block stores its code lengths: a 16-bit mask of the rows of 16 bytes that have a code,
//! then 4 bits for each byte of those rows.

use crate::native::Fault;

pub(super) const MAX_STORED: usize = 2 + 128;

/// Returns the number of bytes written.
pub(super) fn write(lengths: &[u8; 256], out: &mut [u8]) -> usize {
    let (mut mask, mut len) = (0_u16, 2);
    for (number, row) in lengths.as_chunks::<16>().0.iter().enumerate() {
        if *row != [0; 16] {
            mask |= 1 << number;
            for (out, &[low, high]) in out[len..][..8].iter_mut().zip(row.as_chunks().0) {
                *out = high << 4 | low;
            }
            len += 8;
        }
    }
    out[..2].copy_from_slice(&mask.to_le_bytes());
    len
}

/// Returns the lengths, and the rest of the body.
pub(super) fn parse(body: &[u8]) -> Result<([u8; 256], &[u8]), Fault> {
    const CUT: Fault = "its code lengths are cut";
    let (mask, mut rest) = body.split_first_chunk().ok_or(CUT)?;
    let mut lengths = [0; 256];
    for (number, row) in lengths.as_chunks_mut::<16>().0.iter_mut().enumerate() {
        if u16::from_le_bytes(*mask) >> number & 1 == 1 {
            let stored: &[u8; 8];
            (stored, rest) = rest.split_first_chunk().ok_or(CUT)?;
            row.copy_from_slice(stored.map(|byte| [byte & 15, byte >> 4]).as_flattened());
        }
    }
    Ok((lengths, rest))
}
