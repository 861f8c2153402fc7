//! Decoding packed bits that end with the file, but for as many bits of padding as its first byte
//! says.

use std::io::{Read, Seek};

use crate::course::body::{Destination, Limits};
use crate::course::file::File;
use crate::course::options::require_two_symbols;
use crate::course::reading::Reading;
use crate::course::report::Report;
use crate::error::{Error, Result};
use crate::freq::Counts;
use crate::tree::Tree;

/// The byte that counts the padding comes before the bits.
pub(in crate::course) const COUNT_LEN: usize = 1;
/// No file is this long, and the bits of one that is can still be counted in a `u64`.
const MAX_LEN: u64 = 1 << 60;

/// The bits of padding that follow so many bits of codes.
pub(in crate::course) fn after(bits: u128) -> u8 {
    (bits.next_multiple_of(8) - bits) as u8
}

/// A code has under 32 bytes, so a body that is longer than this is over the limit on the output,
/// even if it never ends.
pub(in crate::course) fn max_len(max_output: u64) -> u64 {
    max_output.saturating_mul(32).min(MAX_LEN)
}

pub(in crate::course) fn decode<R: Read + Seek>(
    file: &mut File<R>,
    reading: Reading,
    table: &Tree,
    max_output: Option<u64>,
    output: &mut impl Destination<R>,
) -> Result<Report> {
    let Reading { format, body } = reading;
    let max_output = max_output.unwrap_or(u64::MAX);
    let len = file.length_from(body.start, max_len(max_output))?;
    let len = len.ok_or_else(|| Error::over_limit(max_output))?;
    let bits = bits_of_codes(file.bytes(0, COUNT_LEN)?.first().copied(), len)?;
    if bits == 0 && table.nodes().len() != 1 {
        return Ok(Report::new(format, Counts::none(), 0));
    }

    require_two_symbols(table)?;
    let decoded = body.decode(file, table, Limits { bits, symbols: max_output }, None, output)?;
    if decoded.bits_used < bits {
        return Err(super::bits_left(body, &decoded, max_output));
    }
    Ok(Report::new(format, decoded.counts, bits))
}

/// How many of the bits in a body of `len` bytes are no padding.
pub(in crate::course) fn bits_of_codes(first_byte: Option<u8>, len: u64) -> Result<u64> {
    let cause = match first_byte {
        None => "the file is cut: it lacks the byte that counts its padding".into(),
        Some(padding @ 8..) => format!("the padding is given as {padding} bits, and not 0 to 7"),
        Some(1..) if len == 0 => "the file is cut: it has padding, but no bits".into(),
        Some(padding) => return Ok(8 * len - u64::from(padding)),
    };
    Err(Error::invalid(cause).at(0))
}
