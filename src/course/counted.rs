//! Decoding bits whose counts are known: from a count line, or given beside bare bits.
//!
//! The counts fix the number of bits. So the body's length tells ASCII from packed bits, and shows
//! a cut file before any output. What the bits decode to must then have the same counts.

use std::io::{self, Read, Seek, Write};

use super::body::{Body, File, MAX_LINE_ENDS, is_line_ends};
use super::options::{Format, Options};
use crate::code_table::CodeTable;
use crate::error::{Byte, Error, ErrorKind, Result};
use crate::freq::Counts;
use crate::tree::Tree;

/// The longest run of one symbol, unless the options set a limit.
const MAX_RUN: u64 = 16 << 30;

pub(super) struct Counted<'a> {
    pub counts: &'a Counts,
    pub tree: &'a Tree,
    /// The offset of the body in the file.
    pub start: u64,
    /// Whether a count line ends in a space, as the NUL dialect's does.
    pub ends_in_space: bool,
    pub options: &'a Options,
}

/// What the counts say about the body.
struct Expected {
    /// The counts without the end marker.
    data: Counts,
    /// The bits of that data.
    bits: u64,
    /// The end marker's code, or nothing.
    marker: Vec<bool>,
}

impl Expected {
    fn new(counts: &Counts, codes: &CodeTable, nul_eof: bool) -> Result<Self> {
        let (mut data, mut marker) = (counts.clone(), Vec::new());
        if nul_eof && counts.total() > 0 {
            if counts.get(0) != 1 {
                return Err(Error::invalid("the counts do not hold one NUL as an end marker"));
            }
            data.set(0, 0);
            marker.extend(codes.get(0_u8).iter().flat_map(|code| code.bits()));
        }
        let bits =
            codes.bits(&data).ok_or_else(|| Error::invalid("the table lacks a counted byte"))?;
        // No file is that long, so the body is found to be cut.
        Ok(Self { data, bits: bits.min(1 << 62) as u64, marker })
    }

    fn packed_len(&self) -> u64 {
        (self.bits + self.marker.len() as u64).div_ceil(8)
    }

    /// The one byte of data that has no other.
    fn only_byte(&self) -> Option<u8> {
        <[u8; 1]>::try_from(self.data.first_seen()).ok().map(|[byte]| byte)
    }
}

impl Counted<'_> {
    /// Returns whether the bits were ASCII, and the counts of the output.
    pub fn decode(
        &self,
        file: &mut File<impl Read + Seek>,
        output: &mut impl Write,
    ) -> Result<(bool, Counts)> {
        let codes = CodeTable::new(self.tree);
        let expected = Expected::new(self.counts, &codes, self.options.nul_eof)?;
        let size = expected.data.total();
        let default_limit = if expected.only_byte().is_some() { MAX_RUN } else { u64::MAX };
        let limit = self.options.max_output.unwrap_or(default_limit);
        if size > limit {
            return Err(Error::over_limit(limit));
        }
        if !self.options.nul_eof && self.counts.get(0) == 1 && self.options.tree.is_none() {
            self.refuse_nul_dialect(file, &Expected::new(self.counts, &codes, true)?)?;
        }
        let Some(body) = self.find_body(file, &expected)? else {
            return Err(self.explain_length(file, &expected)?);
        };

        if !body.is_ascii && !self.ends_as_expected(file, &expected)? {
            let fault = if self.options.nul_eof { "the end marker and zeros" } else { "zeros" };
            let cause = format!("the packed bits do not end in {fault}");
            return Err(Error::invalid(cause).at(body.offset(expected.bits)));
        }
        if body.bits == 0 {
            let mut run = io::repeat(expected.only_byte().unwrap_or(0)).take(size);
            let mut output = io::BufWriter::with_capacity(size.min(128 << 10) as usize + 1, output);
            io::copy(&mut run, &mut output).and_then(|_| output.flush()).map_err(Error::write)?;
            return Ok((body.is_ascii, expected.data));
        }
        let decoded = body.decode(file, self.tree, size, output)?;
        if decoded.read < body.bits && decoded.counts.total() < size {
            return Err(self.explain_length(file, &expected)?);
        }
        match (0..=u8::MAX).find(|&byte| decoded.counts.get(byte) != expected.data.get(byte)) {
            None => Ok((body.is_ascii, expected.data)),
            Some(byte) => Err(Error::invalid(format!(
                "the bits decode to other counts: {} occurs {} times, not {}; \
                 they are damaged, or follow another tree",
                Byte(byte),
                decoded.counts.get(byte),
                expected.data.get(byte),
            ))),
        }
    }

    /// The body, if its length fits a form that the options allow.
    fn find_body(
        &self,
        file: &mut File<impl Read + Seek>,
        expected: &Expected,
    ) -> Result<Option<Body>> {
        let (start, bits) = (self.start, expected.bits);
        let Some(len) = file.length_from(start, longest(expected))? else {
            return Ok(None);
        };
        let fits_packed = len == expected.packed_len()
            && !matches!(self.options.format, Some(Format::Text | Format::Bits));
        if self.options.format != Some(Format::Packed) {
            // The NUL dialect leaves out the ASCII bits of one repeated symbol.
            let left_out = !expected.marker.is_empty() && expected.only_byte().is_some();
            for bits in [Some(bits), left_out.then_some(0)].into_iter().flatten() {
                let fits =
                    len >= bits && is_line_ends(&file.bytes(start + bits, MAX_LINE_ENDS + 1)?);
                if fits && (!fits_packed || self.starts_with_digits(file, bits)?) {
                    return Ok(Some(Body { start, is_ascii: true, bits }));
                }
            }
        }
        Ok(fits_packed.then_some(Body { start, is_ascii: false, bits }))
    }

    fn starts_with_digits(&self, file: &mut File<impl Read + Seek>, most: u64) -> Result<bool> {
        let start = file.bytes(self.start, most.min(8) as usize)?;
        Ok(start.iter().all(|byte| matches!(byte, b'0' | b'1')))
    }

    /// Whether packed bits go on, after the data, with the end marker and then zeros.
    fn ends_as_expected(
        &self,
        file: &mut File<impl Read + Seek>,
        expected: &Expected,
    ) -> Result<bool> {
        let tail = file.bytes(self.start + expected.bits / 8, expected.marker.len() / 8 + 2)?;
        let bits =
            (expected.bits as usize % 8..8 * tail.len()).map(|at| tail[at / 8] << (at % 8) > 127);
        let wanted = expected.marker.iter().copied().chain(std::iter::repeat(false));
        Ok(bits.zip(wanted).all(|(bit, wanted)| bit == wanted))
    }

    /// Packed bits alone do not show the dialect: data may well end in its only NUL.
    fn refuse_nul_dialect(
        &self,
        file: &mut File<impl Read + Seek>,
        marked: &Expected,
    ) -> Result<()> {
        let is_dialect = match self.find_body(file, marked)? {
            Some(body) if body.is_ascii && !marked.marker.is_empty() => true,
            Some(_) => self.ends_in_space && self.ends_as_expected(file, marked)?,
            None => false,
        };
        if is_dialect {
            let cause = "the file looks like the dialect with a NUL end marker";
            return Err(Error::new(ErrorKind::NulMarker, cause));
        }
        Ok(())
    }

    /// Says why the body has the wrong length.
    fn explain_length(
        &self,
        file: &mut File<impl Read + Seek>,
        expected: &Expected,
    ) -> Result<Error> {
        let is_ascii = match self.options.format {
            None => self.starts_with_digits(file, 2)?,
            Some(format) => format != Format::Packed,
        };
        let (needed, found, unit) = if is_ascii {
            let body = Body { start: self.start, is_ascii, bits: expected.bits + 1 };
            (expected.bits, Some(body.measure(file)?).filter(|&bits| bits < body.bits), "bits")
        } else {
            let needed = expected.packed_len();
            (needed, file.length_from(self.start, needed)?, "bytes of packed bits")
        };
        let (cause, at) = match found {
            Some(found) => (
                format!("the body is cut: the counts need {needed} {unit}, but it has {found}"),
                found,
            ),
            None if self.counts.total() == 0 => {
                ("the count line is empty, but bits follow".into(), 0)
            }
            None => (format!("the body is too long: the counts need {needed} {unit}"), needed),
        };
        Ok(Error::invalid(cause).at(self.start + at))
    }
}

/// The greatest length of a valid body.
fn longest(expected: &Expected) -> u64 {
    expected.packed_len().max(expected.bits + MAX_LINE_ENDS as u64)
}
