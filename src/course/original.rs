//! Reading the original: a pass over it in chunks, on any number of threads, and its line ends.

use std::io::{self, BufRead};

use super::options::{Newline, Options};
use crate::error::{Error, Result};
use crate::support::buffer::AlignedBuffer;
use crate::support::{pipeline, streams};

/// The most bytes in a chunk. Small enough to stay in the cache between the steps that read it.
pub(super) const CHUNK_LEN: usize = 128 << 10;

/// What a pass read, in short. Two passes must agree on it.
#[derive(PartialEq)]
pub(super) struct Fingerprint {
    len: u64,
    crc: u32,
}

/// A chunk of the original.
pub(super) struct Chunk<'a> {
    /// What is coded: `raw`, with its line ends translated if the options say so.
    pub symbols: &'a [u8],
    /// The original is known to have at least so many bytes.
    pub input_len: u64,
    raw: &'a [u8],
    offset: u64,
}

impl Chunk<'_> {
    /// The offset in the original of the first byte of this chunk that is coded as `symbol`.
    pub fn offset_of(&self, symbol: u8, newline: Newline) -> u64 {
        let index = match newline {
            Newline::Lf if symbol == b'\n' => memchr::memchr2(b'\n', b'\r', self.raw),
            Newline::Lf | Newline::Keep => memchr::memchr(symbol, self.raw),
        };
        self.offset + index.unwrap_or(0) as u64
    }
}

/// Reads the input in chunks of up to `chunk_len` bytes. `work` gets them on any thread and in any order,
/// and `in_turn` then gets them in their order. Both also get a state that the thread keeps.
pub(super) fn pass<S: Default>(
    input: &mut (dyn BufRead + Send),
    options: &Options,
    chunk_len: usize,
    work: impl Fn(&Chunk<'_>, &mut S) + Sync,
    mut in_turn: impl FnMut(&Chunk<'_>, &mut S) -> Result<()> + Send,
) -> Result<Fingerprint> {
    let newline = options.newline;
    let mut offset = 0;
    let mut crc = crc32fast::Hasher::new();
    // A CRLF can lie across two chunks.
    let mut is_after_cr = false;
    if options.thread_count() == 1 {
        // One thread works in the reader's own buffer, so an input in memory is never copied.
        let mut state = S::default();
        let mut translated = Vec::new();
        loop {
            let buffered = match input.fill_buf() {
                Ok([]) => return Ok(Fingerprint { len: offset, crc: crc.finalize() }),
                Ok(buffered) => buffered,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::read(error)),
            };
            let raw = &buffered[..buffered.len().min(chunk_len)];
            crc.update(raw);
            let symbols =
                if newline == Newline::Lf { to_lf(raw, is_after_cr, &mut translated) } else { raw };
            let chunk = Chunk { symbols, input_len: offset + buffered.len() as u64, raw, offset };
            work(&chunk, &mut state);
            in_turn(&chunk, &mut state)?;
            is_after_cr = raw.ends_with(b"\r");
            let len = raw.len();
            offset += len as u64;
            input.consume(len);
        }
    }
    pipeline::run(
        options.thread_count(),
        &mut |(held, _): &mut (HeldChunk, S)| {
            let buffer = held.buffer.first(chunk_len);
            held.len = streams::fill(input, buffer)?;
            held.offset = offset;
            held.is_after_cr = is_after_cr;
            offset += held.len as u64;
            is_after_cr = buffer[..held.len].ends_with(b"\r");
            Ok(held.len == chunk_len)
        },
        &|(held, state)| {
            held.prepare(newline);
            work(&held.chunk(newline), state);
        },
        &mut |(held, state)| {
            crc.combine(&held.crc);
            in_turn(&held.chunk(newline), state)
        },
    )?;
    Ok(Fingerprint { len: offset, crc: crc.finalize() })
}

/// A chunk that a thread has read.
#[derive(Default)]
struct HeldChunk {
    buffer: AlignedBuffer,
    len: usize,
    offset: u64,
    is_after_cr: bool,
    translated: Vec<u8>,
    crc: crc32fast::Hasher,
}

impl HeldChunk {
    fn prepare(&mut self, newline: Newline) {
        let raw = self.buffer.first(self.len);
        self.crc.reset();
        self.crc.update(raw);
        if newline == Newline::Lf {
            to_lf(raw, self.is_after_cr, &mut self.translated);
        }
    }

    fn chunk(&mut self, newline: Newline) -> Chunk<'_> {
        let raw = &*self.buffer.first(self.len);
        let symbols = match newline {
            Newline::Keep => raw,
            Newline::Lf => &self.translated,
        };
        Chunk { symbols, input_len: self.offset + self.len as u64, raw, offset: self.offset }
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
