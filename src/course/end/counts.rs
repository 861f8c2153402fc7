//! Decoding bits whose counts are known: from a count line, or given beside bare bits.
//!
//! The counts fix the number of bits. In `97 3 98 4 99 2` the codes have 2, 1 and 2 bits, so there
//! are 3 * 2 + 4 * 1 + 2 * 2 = 14: a body of 14 digits is ASCII, one of 2 bytes is packed, and any
//! other is cut or too long. That shows before any output. What the bits then decode to must have
//! the same counts, which is all the checksum that these formats have.

use std::io::{Read, Seek};

use super::{End, nul, run};
use crate::code::Code;
use crate::code_table::CodeTable;
use crate::course::body::{self, BitForm, Body, Destination, Limits};
use crate::course::file::File;
use crate::course::options::Options;
use crate::course::reading::{Detected, Reading};
use crate::course::report::Report;
use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::tree::Tree;

/// No file is this long. Counts that need more bits are capped here, so that offsets cannot
/// overflow, and their body is still found to be cut.
const MAX_BITS: u128 = 1 << 62;

pub(in crate::course) fn decode<R: Read + Seek>(
    file: &mut File<R>,
    detected: &Detected,
    counts: &Counts,
    tree: &Tree,
    options: &Options,
    output: &mut impl Destination<R>,
) -> Result<Report> {
    let end = options.layout(detected.readings[0].format).end;
    let expected = Expected::new(counts, tree, end)?;
    let is_run = expected.counts.iter().count() == 1;
    run::check_size(expected.counts.total(), is_run, options.max_output)?;
    if end == End::Counts && options.tree.is_none() {
        nul::refuse_unasked(file, detected, counts, tree)?;
    }

    let Some(fit) = expected.find_fit(file, &detected.readings)? else {
        let body = likeliest_body(file, &detected.readings)?;
        return Err(expected.explain_length(file, body)?);
    };
    let body = fit.reading.body;
    if !expected.has_right_ending(file, body)? {
        let ending = if end == End::Nul { "the end marker and zeros" } else { "zeros" };
        let cause = format!("the packed bits do not end in {ending}");
        return Err(Error::invalid(cause).at(body.offset(expected.bits)));
    }

    if fit.bits == 0 {
        run::write(&expected.counts, output.stream())?;
    } else {
        let limits = Limits { bits: fit.bits, symbols: expected.counts.total() };
        let decoded = body.decode(file, tree, limits, Some(&expected.counts), output)?;
        compare(&expected.counts, &decoded.counts)?;
    }
    Ok(Report::new(fit.reading.format, expected.counts, fit.bits))
}

/// Refuses an output whose counts are not the expected ones.
pub(super) fn compare(expected: &Counts, decoded: &Counts) -> Result<()> {
    let Some(byte) = (0..=u8::MAX).find(|&byte| decoded.get(byte) != expected.get(byte)) else {
        return Ok(());
    };
    Err(Error::invalid(format!(
        "the bits decode to other counts: {} occurs {} times, not {}; \
         they are damaged, or follow another tree",
        Byte(byte),
        decoded.get(byte),
        expected.get(byte),
    )))
}

/// What the counts say about the body.
pub(super) struct Expected {
    /// The original's counts, which leave out any end marker.
    counts: Counts,
    /// The bits that the original's codes take.
    bits: u64,
    /// What follows those bits if they are packed. It is empty if there is no end marker.
    marker: Code,
    /// Whether a writer may leave out the ASCII bits.
    are_digits_optional: bool,
    /// Whether nothing at all is counted, not even an end marker.
    is_empty: bool,
}

/// A reading under which the body has the right length.
pub(super) struct Fit {
    pub reading: Reading,
    /// The bits to decode.
    bits: u64,
}

impl Expected {
    pub fn new(stored: &Counts, tree: &Tree, end: End) -> Result<Self> {
        let is_empty = stored.total() == 0;
        let mut counts = stored.clone();
        let mut marker = Code::EMPTY;
        // An empty file is an empty original in every dialect.
        if let Some(symbol) = end.marker().filter(|_| !is_empty) {
            if stored.get(symbol) != 1 {
                return Err(Error::invalid("the counts do not hold one NUL as an end marker"));
            }
            counts.set(symbol, 0);
            marker = CodeTable::new(tree).get(symbol).copied().unwrap_or(Code::EMPTY);
        }
        let Some(bits) = bits_of_codes(tree, &counts) else {
            return Err(Error::invalid("the table lacks a counted byte"));
        };
        Ok(Self {
            counts,
            bits: bits.min(MAX_BITS) as u64,
            marker,
            are_digits_optional: end.omits_bits(BitForm::Ascii, stored),
            is_empty,
        })
    }

    fn packed_len(&self) -> u64 {
        (self.bits + self.marker.len() as u64).div_ceil(8)
    }

    /// The first reading under which the body has the right length.
    pub fn find_fit(
        &self,
        file: &mut File<impl Read + Seek>,
        readings: &[Reading],
    ) -> Result<Option<Fit>> {
        for &reading in readings {
            let Body { start, form, .. } = reading.body;
            let bits = match form {
                BitForm::Ascii if has_digits(file, start, self.bits)? => self.bits,
                BitForm::Ascii if self.are_digits_optional && has_digits(file, start, 0)? => 0,
                BitForm::Packed | BitForm::PackedLowFirst
                    if has_bytes(file, start, self.packed_len())? =>
                {
                    self.bits
                }
                BitForm::Ascii | BitForm::Packed | BitForm::PackedLowFirst => continue,
            };
            return Ok(Some(Fit { reading, bits }));
        }
        Ok(None)
    }

    /// Whether a body of the right length has only the end marker and zeros after the codes.
    pub fn has_right_ending(&self, file: &mut File<impl Read + Seek>, body: Body) -> Result<bool> {
        if body.form == BitForm::Ascii {
            return Ok(true);
        }
        let tail_len = self.packed_len() - self.bits / 8;
        let tail = file.bytes(body.offset(self.bits), tail_len as usize)?;
        let after_codes = (self.bits % 8) as usize..8 * tail.len();
        let found = after_codes.map(|index| body::packed_bit(&tail, index));
        let wanted = self.marker.bits().chain(std::iter::repeat(false));
        Ok(found.zip(wanted).all(|(found, wanted)| found == wanted))
    }

    /// The error for a body that does not have the right length.
    fn explain_length(&self, file: &mut File<impl Read + Seek>, body: Body) -> Result<Error> {
        let (needed, unit) = match body.form {
            BitForm::Ascii => (self.bits, "bits"),
            BitForm::Packed | BitForm::PackedLowFirst => {
                (self.packed_len(), "bytes of packed bits")
            }
        };
        // One more than is needed shows that it is too long, so an endless body is no trouble.
        let found = match body.form {
            BitForm::Ascii => body.measure(file, needed + 1)?,
            BitForm::Packed | BitForm::PackedLowFirst => {
                file.length_from(body.start, needed)?.unwrap_or(needed + 1)
            }
        };
        let cause = if found < needed {
            format!("the body is cut: the counts need {needed} {unit}, but it has {found}")
        } else if self.is_empty {
            "the count line is empty, but bits follow".into()
        } else {
            format!("the body is too long: the counts need {needed} {unit}")
        };
        Ok(Error::invalid(cause).at(body.start + found.min(needed)))
    }
}

/// The same as [`CodeTable::bits`]. Spelling out the codes would take a tenth of a small file's time.
fn bits_of_codes(tree: &Tree, counts: &Counts) -> Option<u128> {
    let depths = tree.depths();
    let mut lengths = [None; 256];
    for (index, symbol) in tree.leaves() {
        if let Some(length) = lengths.get_mut(symbol) {
            *length = Some(depths[index].min(length.unwrap_or(u8::MAX)));
        }
    }
    counts
        .iter()
        .map(|(byte, count)| Some(u128::from(count) * u128::from(lengths[usize::from(byte)]?)))
        .sum()
}

/// Whether the file ends `len` bytes after `start`.
fn has_bytes(file: &mut File<impl Read + Seek>, start: u64, len: u64) -> Result<bool> {
    Ok(file.length_from(start, len)? == Some(len))
}

/// Whether the last of `count` ASCII bits is where it should be, with only white space after it.
/// The others are checked as they are decoded, which spares a pass over the file.
fn has_digits(file: &mut File<impl Read + Seek>, start: u64, count: u64) -> Result<bool> {
    if file.length_from(start, count)?.is_some_and(|len| len < count) {
        return Ok(false);
    }
    let end = start + count;
    if count > 0 && !file.bytes(end - 1, 1)?.iter().all(body::is_digit) {
        return Ok(false);
    }
    body::ends_in_white_space(file.at(end)?, end)
}

/// Where no length fits, the first bytes have to tell which form the writer meant.
fn likeliest_body(file: &mut File<impl Read + Seek>, readings: &[Reading]) -> Result<Body> {
    let first = readings[0].body;
    if file.bytes(first.start, 2)?.iter().all(body::is_digit) {
        return Ok(first);
    }
    let mut bodies = readings.iter().map(|reading| reading.body);
    Ok(bodies.find(|body| body.form == BitForm::Packed).unwrap_or(first))
}
