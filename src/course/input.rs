//! Reading the original: a pass over it in portions, and its line ends.

use std::io::{self, BufRead, Read};

use super::options::Newline;
use super::threads::Threads;
use crate::error::{Error, Result};
use crate::support::buffer::AlignedBuffer;
use crate::support::{pipeline, streams};

/// The most bytes in a portion. Small enough to stay in the cache between the steps that read it.
pub(super) const PORTION: usize = 128 << 10;

/// What a pass read, in short. Two passes must agree on it.
#[derive(PartialEq)]
pub(super) struct Fingerprint {
    len: u64,
    crc: u32,
}

/// A portion of the original.
pub(super) struct Portion<'a> {
    /// What is coded: `raw`, with its line ends translated if the options say so.
    pub symbols: &'a [u8],
    /// The original is known to have at least so many bytes.
    pub input_len: u64,
    raw: &'a [u8],
    offset: u64,
}

impl Portion<'_> {
    /// The offset in the original of the first byte of this portion that is coded as `symbol`.
    pub fn offset_of(&self, symbol: u8, newline: Newline) -> u64 {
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
    mut visit: impl FnMut(Portion<'_>) -> Result<()>,
) -> Result<Fingerprint> {
    let mut offset = 0;
    let mut crc = crc32fast::Hasher::new();
    let mut translated = Vec::new();
    // A CRLF can lie across two portions.
    let mut is_after_cr = false;
    loop {
        let buffered = match input.fill_buf() {
            Ok([]) => return Ok(Fingerprint { len: offset, crc: crc.finalize() }),
            Ok(buffered) => buffered,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(Error::read(error)),
        };
        let raw = &buffered[..buffered.len().min(PORTION)];
        crc.update(raw);
        let symbols = match newline {
            Newline::Keep => raw,
            Newline::Lf => to_lf(raw, is_after_cr, &mut translated),
        };
        visit(Portion { symbols, input_len: offset + buffered.len() as u64, raw, offset })?;
        is_after_cr = raw.ends_with(b"\r");
        let len = raw.len();
        offset += len as u64;
        input.consume(len);
    }
}

/// Like [`pass`], in portions of `portion_len` bytes. `work` gets them on any thread and in any order,
/// and `in_turn` then gets them in their order. Both also get a state that the thread keeps.
pub(super) fn pass_on_threads<S: Default>(
    threads: Threads,
    mut input: impl Read + Send,
    newline: Newline,
    portion_len: usize,
    work: impl Fn(Portion<'_>, &mut S) + Sync,
    mut in_turn: impl FnMut(Portion<'_>, &mut S) -> Result<()> + Send,
) -> Result<Fingerprint> {
    let mut offset = 0;
    let mut is_after_cr = false;
    let mut crc = crc32fast::Hasher::new();
    pipeline::run(
        threads.count,
        &mut |(held, _): &mut (HeldPortion, S)| {
            let buffer = held.buffer.first(portion_len);
            held.len = streams::fill(&mut input, buffer)?;
            held.offset = offset;
            held.is_after_cr = is_after_cr;
            offset += held.len as u64;
            is_after_cr = buffer[..held.len].ends_with(b"\r");
            Ok(held.len == portion_len)
        },
        &|(held, state)| {
            held.prepare(newline);
            work(held.portion(newline), state);
        },
        &mut |(held, state)| {
            crc.combine(&held.crc);
            in_turn(held.portion(newline), state)
        },
    )?;
    Ok(Fingerprint { len: offset, crc: crc.finalize() })
}

/// A portion that a thread has read.
#[derive(Default)]
struct HeldPortion {
    buffer: AlignedBuffer,
    len: usize,
    offset: u64,
    is_after_cr: bool,
    translated: Vec<u8>,
    crc: crc32fast::Hasher,
}

impl HeldPortion {
    fn prepare(&mut self, newline: Newline) {
        let raw = self.buffer.first(self.len);
        self.crc.reset();
        self.crc.update(raw);
        if newline == Newline::Lf {
            to_lf(raw, self.is_after_cr, &mut self.translated);
        }
    }

    fn portion(&mut self, newline: Newline) -> Portion<'_> {
        let raw = &*self.buffer.first(self.len);
        let symbols = match newline {
            Newline::Keep => raw,
            Newline::Lf => &self.translated,
        };
        Portion { symbols, input_len: self.offset + self.len as u64, raw, offset: self.offset }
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
