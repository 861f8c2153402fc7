//! A file's bits, ASCII or packed, decoded a window at a time.

use std::io::{Read, Seek, Write};

use crate::bit_reader::{BitReader, Stop};
use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::simd::Simd;
use crate::tree::Tree;
use crate::{buffer, streams};

/// The bits in one window.
const WINDOW: usize = 8 * (128 << 10);
/// The ASCII bits that are read at a time.
const DIGITS: usize = 128 << 10;

/// An input whose offsets count from where it stood at first.
pub(super) struct File<R> {
    input: R,
    base: u64,
}

impl<R: Read + Seek> File<R> {
    pub fn new(mut input: R) -> Result<Self> {
        Ok(Self { base: input.stream_position().map_err(Error::read)?, input })
    }

    pub fn at(&mut self, offset: u64) -> Result<&mut R> {
        streams::seek(&mut self.input, self.base.saturating_add(offset))?;
        Ok(&mut self.input)
    }

    /// Up to `len` bytes from `offset` on.
    pub fn bytes(&mut self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        let read = streams::fill(self.at(offset)?, &mut bytes)?;
        bytes.truncate(read);
        Ok(bytes)
    }

    /// The number of bytes from `offset` on, or `None` if it is over `most`.
    pub fn length_from(&mut self, offset: u64, most: u64) -> Result<Option<u64>> {
        let start = self.base + offset;
        let end = streams::length_up_to(&mut self.input, start.saturating_add(most))?;
        Ok(end.map(|end| end.saturating_sub(start)))
    }
}

/// Where a file's bits are, and their form.
#[derive(Clone, Copy)]
pub(super) struct Body {
    pub start: u64,
    pub is_ascii: bool,
    /// The most bits to read. ASCII bits also end at a line end that ends the file.
    pub bits: u64,
}

/// How far decoding got.
pub(super) struct Decoded {
    pub counts: Counts,
    /// The bits that the symbols took.
    pub used: u64,
    /// The bits that were read.
    pub read: u64,
}

impl Body {
    /// The offset in the file of the byte that holds a bit.
    pub fn offset(&self, bit: u64) -> u64 {
        self.start + if self.is_ascii { bit } else { bit / 8 }
    }

    /// Writes up to `most` symbols. The tree has two or more leaves.
    pub fn decode(
        &self,
        file: &mut File<impl Read + Seek>,
        tree: &Tree,
        most: u64,
        output: &mut impl Write,
    ) -> Result<Decoded> {
        let (mut reader, mut source) = (BitReader::new(tree, most), Source::new(*self, file)?);
        // The window starts at bit `origin` of the body, and is decoded up to `position`.
        let (mut origin, mut position) = (0, 0);
        loop {
            let is_last = source.refill(position / 8)?;
            origin += (position - position % 8) as u64;
            let end = (source.read - origin) as usize;
            position =
                reader.read(&source.window, position % 8, end, output).map_err(
                    |stop| match stop {
                        Stop::Write(error) => Error::write(error),
                        Stop::UnusedCode(bit) => {
                            Error::invalid("the bits here are no symbol's code in the table")
                                .at(self.offset(origin + bit as u64))
                        }
                    },
                )?;
            if is_last || reader.is_done() {
                return Ok(Decoded {
                    counts: reader.into_counts(),
                    used: origin + position as u64,
                    read: source.read,
                });
            }
        }
    }

    /// Reads the bits without decoding them, which finds a stray character, and counts them.
    pub fn measure(&self, file: &mut File<impl Read + Seek>) -> Result<u64> {
        let mut source = Source::new(*self, file)?;
        while !source.refill(source.filled)? {}
        Ok(source.read)
    }
}

/// Gives a body's bits in packed form.
struct Source<'a, R> {
    body: Body,
    input: &'a mut R,
    window: Vec<u8>,
    /// The bytes of the window that hold bits.
    filled: usize,
    digits: Vec<u8>,
    /// The bits read so far: a multiple of 8 until the last window.
    read: u64,
}

impl<'a, R: Read + Seek> Source<'a, R> {
    fn new(body: Body, file: &'a mut File<R>) -> Result<Self> {
        let input = file.at(body.start)?;
        Ok(Self { body, input, window: Vec::new(), filled: 0, digits: Vec::new(), read: 0 })
    }

    /// Drops the window's first `done` bytes and adds more bits. Returns whether they are the last.
    fn refill(&mut self, done: usize) -> Result<bool> {
        self.window.copy_within(done..self.filled, 0);
        self.filled -= done;
        let wanted = (self.body.bits - self.read).min(WINDOW as u64) as usize;
        buffer::scratch(&mut self.window, self.filled + wanted.div_ceil(8));
        let goal = self.read + wanted as u64;
        if self.body.is_ascii {
            while self.read < goal && self.read_digits(DIGITS.min((goal - self.read) as usize))? {}
        } else {
            let room = &mut self.window[self.filled..][..wanted.div_ceil(8)];
            let bytes = streams::fill(self.input, room)?;
            self.filled += bytes;
            self.read += wanted.min(8 * bytes) as u64;
        }
        Ok(self.read < goal || self.read == self.body.bits)
    }

    /// Packs up to `wanted` ASCII bits into the window. Returns whether there were so many.
    fn read_digits(&mut self, wanted: usize) -> Result<bool> {
        let digits = buffer::scratch(&mut self.digits, wanted.next_multiple_of(8));
        let mut len = streams::fill(self.input, &mut digits[..wanted])?;
        let out = &mut self.window[self.filled..];
        let mut pack = |digits: &mut [u8], len: usize| {
            let groups = &mut digits[..len.next_multiple_of(8)];
            groups[len..].fill(b'0');
            Simd::detect().pack_digits(groups.as_chunks().0, &mut out[..len.div_ceil(8)])
        };
        if !pack(digits, len) {
            let at = digits.iter().take_while(|byte| matches!(byte, b'0' | b'1')).count();
            let mut rest = digits[at..len].chain(&mut *self.input);
            let mut tail = [0; MAX_LINE_ENDS + 1];
            let tail_len = streams::fill(&mut rest, &mut tail)?;
            if !is_line_ends(&tail[..tail_len]) {
                let cause = format!("stray {} among the bits, which are 0 and 1", Byte(digits[at]));
                return Err(Error::invalid(cause).at(self.body.offset(self.read + at as u64)));
            }
            len = at;
            pack(digits, len);
        }
        self.filled += len.div_ceil(8);
        self.read += len as u64;
        Ok(len == wanted)
    }
}

/// The most bytes of line ends and blank lines that may follow ASCII bits.
pub(super) const MAX_LINE_ENDS: usize = 8;

pub(super) fn is_line_ends(tail: &[u8]) -> bool {
    tail.len() <= MAX_LINE_ENDS && tail.iter().all(|byte| matches!(byte, b'\r' | b'\n'))
}
