//! Reading the original: a pass over it in parts, its line ends, and the first pass, which counts.

use std::io::{self, BufRead};

use super::end::End;
use super::options::{Newline, Options};
use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::tree::END_SYMBOL;

/// The most bytes in a part. Small enough to stay in the cache between the steps that read it.
const PART: usize = 128 << 10;

/// What a pass read, in short. Two passes must agree on it.
#[derive(PartialEq)]
pub(super) struct Fingerprint {
    len: u64,
    crc: u32,
}

/// A part of the original.
pub(super) struct Part<'a> {
    /// What is coded: `raw`, with its line ends translated if the options say so.
    pub symbols: &'a [u8],
    raw: &'a [u8],
    offset: u64,
}

impl Part<'_> {
    /// The offset in the original of the first byte of this part that is coded as `symbol`.
    fn offset_of(&self, symbol: u8, newline: Newline) -> u64 {
        let index = match newline {
            Newline::Lf if symbol == b'\n' => memchr::memchr2(b'\n', b'\r', self.raw),
            Newline::Lf | Newline::Keep => memchr::memchr(symbol, self.raw),
        };
        self.offset + index.unwrap_or(0) as u64
    }
}

pub(super) fn pass(
    mut input: impl BufRead,
    newline: Newline,
    mut visit: impl FnMut(Part<'_>) -> Result<()>,
) -> Result<Fingerprint> {
    let mut offset = 0;
    let mut crc = crc32fast::Hasher::new();
    let mut translated = Vec::new();
    // A CRLF can lie across two parts.
    let mut is_after_cr = false;
    loop {
        let raw = match input.fill_buf() {
            Ok([]) => return Ok(Fingerprint { len: offset, crc: crc.finalize() }),
            Ok(raw) => &raw[..raw.len().min(PART)],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(Error::read(error)),
        };
        crc.update(raw);
        let symbols = match newline {
            Newline::Keep => raw,
            Newline::Lf => to_lf(raw, is_after_cr, &mut translated),
        };
        visit(Part { symbols, raw, offset })?;
        is_after_cr = raw.ends_with(b"\r");
        let len = raw.len();
        offset += len as u64;
        input.consume(len);
    }
}

impl Newline {
    /// The data as it is coded.
    pub fn apply(self, data: Vec<u8>) -> Vec<u8> {
        match self {
            Self::Keep => data,
            Self::Lf => with_lf(&data),
        }
    }
}

/// A copy of a whole original with its line ends translated.
pub(super) fn with_lf(data: &[u8]) -> Vec<u8> {
    let mut translated = Vec::with_capacity(data.len());
    to_lf(data, false, &mut translated);
    translated
}

/// Turns each CR into LF, and drops an LF that follows a CR.
fn to_lf<'a>(mut rest: &[u8], mut is_after_cr: bool, out: &'a mut Vec<u8>) -> &'a [u8] {
    out.clear();
    loop {
        if is_after_cr {
            rest = rest.strip_prefix(b"\n").unwrap_or(rest);
        }
        let Some(cr) = memchr::memchr(b'\r', rest) else {
            out.extend_from_slice(rest);
            return out;
        };
        out.extend_from_slice(&rest[..cr]);
        out.push(b'\n');
        rest = &rest[cr + 1..];
        is_after_cr = true;
    }
}

/// Counts the input as [`encode`](super::encode) does: after any change of line ends, and with the
/// NUL end marker if the options have one.
///
/// # Errors
///
/// The input cannot be read, or holds a byte that the options leave without a code.
pub fn count(input: impl BufRead, options: &Options) -> Result<Counts> {
    options.validate_tree()?;
    Ok(first_pass(input, End::Counts.with(options), options)?.counts)
}

pub(super) struct FirstPass {
    /// With any end marker.
    pub counts: Counts,
    pub fingerprint: Fingerprint,
}

pub(super) fn first_pass(input: impl BufRead, end: End, options: &Options) -> Result<FirstPass> {
    let is_allowed = allowed_bytes(end, options);
    let mut counts = Counts::none();
    let fingerprint = pass(input, options.newline, |part| {
        counts.add(part.symbols);
        // Looking through the few distinct bytes is far cheaper than looking through the part.
        let Some(&byte) = counts.first_seen().iter().find(|&&byte| !is_allowed[usize::from(byte)])
        else {
            return Ok(());
        };
        let cause = match options.tree {
            Some(_) => format!("{} is not in the table", Byte(byte)),
            None => "the input holds a NUL, which is the end marker in this dialect".into(),
        };
        Err(Error::invalid(cause).at(part.offset_of(byte, options.newline)))
    })?;
    if let Some(marker) = end.marker() {
        counts.add(&[marker]);
    }
    Ok(FirstPass { counts, fingerprint })
}

/// By byte: whether the original may hold it.
fn allowed_bytes(end: End, options: &Options) -> [bool; 256] {
    let mut is_allowed = [options.tree.is_none(); 256];
    if let Some(table) = &options.tree {
        for (_, symbol) in table.leaves().filter(|&(_, symbol)| symbol != END_SYMBOL as usize) {
            is_allowed[symbol] = true;
        }
    }
    if let Some(marker) = end.marker() {
        is_allowed[usize::from(marker)] = false;
    }
    is_allowed
}
