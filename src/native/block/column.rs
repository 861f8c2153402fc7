//! A column: one list of bytes about the dictionary, stored raw or in the bitmap layout.

use crate::buffer;
use crate::native::Fault;
use crate::native::block::bitmap;
use crate::simd::Simd;

pub(super) fn write_number(number: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(&(number as u32).to_le_bytes()[..3]);
}

pub(super) fn read_number(rest: &mut &[u8]) -> Result<usize, Fault> {
    Ok(take(rest, 3)?.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte)))
}

pub(super) fn take<'a>(rest: &mut &'a [u8], len: usize) -> Result<&'a [u8], Fault> {
    rest.split_off(..len).ok_or("its body ends too soon")
}

/// Writes the stored length, and then the bytes: as they are, or coded if that is shorter.
pub(super) fn write(simd: Simd, bytes: &[u8], out: &mut Vec<u8>) {
    let mut coded = vec![0; bytes.len() + bitmap::overshoot(bytes.len())];
    let mut weights = simd.count(bytes);
    if let Some(&first) = bytes.first() {
        // A code needs a second symbol.
        weights[usize::from(first ^ 1)] += 1;
    }
    let len = bitmap::Encoder::default().encode(simd, bytes, &weights, &mut coded);
    let stored = len.map_or(bytes, |len| &coded[..len]);
    write_number(stored.len(), out);
    out.extend_from_slice(stored);
}

/// Reads a column of `len` bytes.
pub(super) fn read<'a>(
    simd: Simd,
    decoder: &mut bitmap::Decoder,
    rest: &mut &[u8],
    len: usize,
    buffer: &'a mut Vec<u8>,
) -> Result<&'a [u8], Fault> {
    let stored = read_number(rest).and_then(|stored| take(rest, stored))?;
    let bytes = buffer::scratch(buffer, len);
    if stored.len() == len {
        bytes.copy_from_slice(stored);
    } else {
        decoder.decode(simd, stored, bytes)?;
    }
    Ok(bytes)
}
