//! Reading the original: one pass over it in parts, and the first pass, which counts.

use std::io::{self, BufRead};

use super::options::{Newline, Options};
use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::tree::Tree;

/// The most bytes in a part. Small enough to stay in the cache between the steps that read it.
const PART: usize = 128 << 10;

/// The length and the CRC-32 of what a pass read. Two passes must agree on them.
#[derive(PartialEq)]
pub(super) struct Fingerprint(u64, u32);

/// A part of the original.
pub(super) struct Part<'a> {
    /// What is coded: `raw`, with its line ends translated if the options say so.
    pub symbols: &'a [u8],
    raw: &'a [u8],
    offset: u64,
}

pub(super) fn pass(
    mut input: impl BufRead,
    newline: Newline,
    mut visit: impl FnMut(Part<'_>) -> Result<()>,
) -> Result<Fingerprint> {
    let (mut offset, mut crc) = (0, crc32fast::Hasher::new());
    let (mut translated, mut after_cr) = (Vec::new(), false);
    loop {
        let raw = match input.fill_buf() {
            Ok([]) => return Ok(Fingerprint(offset, crc.finalize())),
            Ok(raw) => &raw[..raw.len().min(PART)],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(Error::read(error)),
        };
        crc.update(raw);
        let symbols = match newline {
            Newline::Keep => raw,
            Newline::Lf => to_lf(raw, after_cr, &mut translated),
        };
        visit(Part { symbols, raw, offset })?;
        after_cr = raw.ends_with(b"\r");
        let len = raw.len();
        offset += len as u64;
        input.consume(len);
    }
}

impl Newline {
    /// The data as it is coded.
    pub fn apply(self, data: Vec<u8>) -> Vec<u8> {
        if self == Self::Keep {
            return data;
        }
        let mut translated = Vec::with_capacity(data.len());
        to_lf(&data, false, &mut translated);
        translated
    }
}

/// Turns each CR into LF, and drops an LF that follows a CR.
fn to_lf<'a>(mut rest: &[u8], mut after_cr: bool, out: &'a mut Vec<u8>) -> &'a [u8] {
    out.clear();
    loop {
        if after_cr {
            rest = rest.strip_prefix(b"\n").unwrap_or(rest);
        }
        let Some(cr) = memchr::memchr(b'\r', rest) else {
            out.extend_from_slice(rest);
            return out;
        };
        out.extend_from_slice(&rest[..cr]);
        out.push(b'\n');
        (rest, after_cr) = (&rest[cr + 1..], true);
    }
}

/// Counts the input as [`encode`](super::encode) does: after any change of line ends, and with the
/// NUL end marker if the options have one.
///
/// # Errors
///
/// The input cannot be read, or holds a byte that the options leave without a code.
pub fn count(input: impl BufRead, options: &Options) -> Result<Counts> {
    options.allow_tree()?;
    Ok(first_pass(input, options)?.0)
}

pub(super) fn first_pass(input: impl BufRead, options: &Options) -> Result<(Counts, Fingerprint)> {
    let mut allowed = [options.tree.is_none(); 256];
    options.tree.iter().flat_map(Tree::leaves).for_each(|(_, symbol)| allowed[symbol] = true);
    allowed[0] &= !options.nul_eof;
    let is_refused = |byte: u8| !allowed[usize::from(byte)];

    let mut counts = Counts::none();
    let fingerprint = pass(input, options.newline, |part| {
        counts.add(part.symbols);
        let Some(&byte) = counts.first_seen().iter().find(|&&byte| is_refused(byte)) else {
            return Ok(());
        };
        let from_cr = byte == b'\n' && options.newline == Newline::Lf;
        let at = memchr::memchr2(byte, if from_cr { b'\r' } else { byte }, part.raw).unwrap_or(0);
        let cause = match options.tree {
            Some(_) => format!("{} is not in the table", Byte(byte)),
            None => "the input holds a NUL, which is the end marker in this dialect".into(),
        };
        Err(Error::invalid(cause).at(part.offset + at as u64))
    })?;
    if options.nul_eof {
        counts.add(&[0]);
    }
    Ok((counts, fingerprint))
}
