//! Reading bits of either form, a window at a time, so that memory stays small.

use std::io::{Read, Seek, Write};

use super::{BitForm, Body, is_digit};
use crate::bit_reader::{BitReader, Stop};
use crate::course::file::File;
use crate::error::{Byte, Error, Result};
use crate::freq::Counts;
use crate::simd::Simd;
use crate::tree::Tree;
use crate::{buffer, streams};

/// The bits that are added to the window at a time.
///
/// They are not a whole number of pages, on purpose. On some CPUs the system's copy is several times
/// slower if the buffer starts a few bytes further into its page than the file's bytes do. With
/// whole pages, a body that starts at such an offset would pay that in every read.
const WINDOW_BITS: u64 = 8 * ((128 << 10) + 64);
/// The ASCII bits that are read at a time.
const DIGITS_AT_A_TIME: u64 = 128 << 10;
/// The most white space after ASCII bits. It is bounded only so that an endless pipe is refused.
const MAX_WHITE_SPACE: u64 = 256 << 20;

/// Decoding stops at whichever of these it reaches first, or else at the end of the bits.
#[derive(Clone, Copy)]
pub(in crate::course) struct Limits {
    pub bits: u64,
    pub symbols: u64,
}

/// How far decoding got.
pub(in crate::course) struct Decoded {
    /// The counts of the symbols that were written.
    pub counts: Counts,
    /// The bits that they took, with those of any end symbol.
    pub bits_used: u64,
    pub bits_read: u64,
    /// Whether it stopped because it met the end symbol.
    pub has_end_symbol: bool,
}

/// A whole body, packed.
pub(in crate::course) struct Loaded {
    pub bytes: Vec<u8>,
    pub bits: usize,
}

impl Body {
    /// Writes the symbols whose codes the bits are. The tree has two or more leaves.
    ///
    /// A window's end can cut a code in two. The bytes that hold the first part of that code then
    /// stay, as the start of the next window.
    pub fn decode(
        self,
        file: &mut File<impl Read + Seek>,
        tree: &Tree,
        limits: Limits,
        output: &mut impl Write,
    ) -> Result<Decoded> {
        let mut reader = BitReader::new(tree, limits.symbols);
        let mut window = Window::new(self, file, limits.bits.saturating_add(self.skipped))?;
        // Like the window's own positions, this counts from the top of the body's first byte.
        let mut reached = self.skipped;
        loop {
            window.drop_before(reached);
            let is_last = window.extend()?;
            let end = (window.bits_read - window.origin) as usize;
            // The bits to skip are not there if the file ends before the body's first byte.
            let start = end.min((reached - window.origin) as usize);
            let mut has_end_symbol = false;
            match reader.read(&window.bytes, start, end, output) {
                Ok(position) => reached = window.origin + position as u64,
                Err(Stop::EndSymbol(code)) => {
                    reached = window.origin + code.end as u64;
                    has_end_symbol = true;
                }
                Err(Stop::Write(error)) => return Err(Error::write(error)),
                Err(Stop::UnusedCode(position)) => {
                    let cause = "the bits here are no symbol's code in the table";
                    let offset = self.offset(window.origin + position as u64 - self.skipped);
                    return Err(Error::invalid(cause).at(offset));
                }
            }
            if is_last || has_end_symbol || reader.is_done() {
                return Ok(Decoded {
                    counts: reader.into_counts(),
                    bits_used: reached.saturating_sub(self.skipped),
                    bits_read: window.bits_read.saturating_sub(self.skipped),
                    has_end_symbol,
                });
            }
        }
    }

    /// Counts up to `most` bits without decoding them. On the way it finds any stray character.
    pub fn measure(self, file: &mut File<impl Read + Seek>, most: u64) -> Result<u64> {
        debug_assert_eq!(self.skipped, 0);
        let mut window = Window::new(self, file, most)?;
        while !window.extend()? {
            window.drop_before(window.bits_read);
        }
        Ok(window.bits_read)
    }

    /// Reads all the bits into memory.
    pub fn load(self, file: &mut File<impl Read + Seek>) -> Result<Loaded> {
        self.load_up_to(file, u64::MAX)
    }

    /// Reads up to `most` bits into memory, of a body that starts with a whole byte.
    pub fn load_up_to(self, file: &mut File<impl Read + Seek>, most: u64) -> Result<Loaded> {
        let mut window = Window::new(self, file, most)?;
        while !window.extend()? {}
        window.bytes.truncate(window.filled());
        let mut bytes = window.bytes;
        // The bits move up, so that the body's first bit is the top one of the first byte.
        if self.skipped > 0 {
            for index in 0..bytes.len() {
                let next = bytes.get(index + 1).copied().unwrap_or(0);
                bytes[index] = bytes[index] << self.skipped | next >> (8 - self.skipped);
            }
        }
        Ok(Loaded { bytes, bits: window.bits_read.saturating_sub(self.skipped) as usize })
    }
}

/// A stretch of a body's bits, packed whatever their form in the file.
struct Window<'a, R> {
    body: Body,
    input: &'a mut R,
    max_bits: u64,
    /// The body's bits from `origin` up to `bits_read`. Any further bytes are scratch space.
    bytes: Vec<u8>,
    /// A multiple of 8.
    origin: u64,
    /// A multiple of 8 until the last bits have been read.
    bits_read: u64,
    digits: Vec<u8>,
}

impl<'a, R: Read + Seek> Window<'a, R> {
    fn new(body: Body, file: &'a mut File<R>, max_bits: u64) -> Result<Self> {
        Ok(Self {
            body,
            input: file.at(body.start)?,
            max_bits,
            bytes: Vec::new(),
            origin: 0,
            bits_read: 0,
            digits: Vec::new(),
        })
    }

    /// How many of the bytes hold bits.
    fn filled(&self) -> usize {
        (self.bits_read - self.origin).div_ceil(8) as usize
    }

    /// Drops the bytes before the one that holds this bit of the body.
    fn drop_before(&mut self, bit: u64) {
        let dropped = (bit - self.origin) / 8;
        let kept = dropped as usize..self.filled();
        self.bytes.copy_within(kept, 0);
        self.origin += 8 * dropped;
    }

    /// Adds more bits, and returns whether they are the last.
    fn extend(&mut self) -> Result<bool> {
        debug_assert!(self.bits_read.is_multiple_of(8));
        let wanted = (self.max_bits - self.bits_read).min(WINDOW_BITS);
        let goal = self.bits_read + wanted;
        let free = self.filled()..self.filled() + wanted.div_ceil(8) as usize;
        buffer::scratch(&mut self.bytes, free.end);
        match self.body.form {
            BitForm::Packed | BitForm::PackedLowFirst => {
                let free = &mut self.bytes[free];
                let bytes_read = streams::fill(self.input, free)?;
                if self.body.form == BitForm::PackedLowFirst {
                    Simd::detect().reverse_bits(&mut free[..bytes_read]);
                }
                self.bits_read += wanted.min(8 * bytes_read as u64);
            }
            BitForm::Ascii => {
                while self.bits_read < goal {
                    let wanted = (goal - self.bits_read).min(DIGITS_AT_A_TIME) as usize;
                    if self.read_digits(wanted)? < wanted {
                        break;
                    }
                }
            }
        }
        Ok(self.bits_read < goal || self.bits_read == self.max_bits)
    }

    /// Adds up to `wanted` ASCII bits, and returns how many there were.
    fn read_digits(&mut self, wanted: usize) -> Result<usize> {
        let filled = self.filled();
        let packed = &mut self.bytes[filled..];
        let digits = buffer::scratch(&mut self.digits, wanted.next_multiple_of(8));
        let mut len = streams::fill(self.input, &mut digits[..wanted])?;
        if !pack(digits, len, packed) {
            let valid = digits.iter().take_while(|byte| is_digit(byte)).count();
            let offset = self.body.offset(self.bits_read + valid as u64);
            if !ends_in_white_space(digits[valid..len].chain(&mut *self.input), offset)? {
                let stray = Byte(digits[valid]);
                let cause = format!("stray {stray} among the bits, which are 0 and 1");
                return Err(Error::invalid(cause).at(offset));
            }
            len = valid;
            pack(digits, len, packed);
        }
        self.bits_read += len as u64;
        Ok(len)
    }
}

/// Packs the first `len` digits, and returns whether each was a `0` or a `1`. The kernel takes
/// whole groups of eight, so the last group is filled up with zeros.
fn pack(digits: &mut [u8], len: usize, packed: &mut [u8]) -> bool {
    let groups = &mut digits[..len.next_multiple_of(8)];
    groups[len..].fill(b'0');
    Simd::detect().pack_digits(groups.as_chunks().0, &mut packed[..len.div_ceil(8)])
}

/// Whether the `rest` of a file, which starts at `offset`, is white space or nothing.
pub(in crate::course) fn ends_in_white_space(mut rest: impl Read, offset: u64) -> Result<bool> {
    let mut buffer = [0; 8 << 10];
    let mut total = 0;
    while total <= MAX_WHITE_SPACE {
        let len = streams::fill(&mut rest, &mut buffer)?;
        if !buffer[..len].trim_ascii_start().is_empty() {
            return Ok(false);
        }
        total += len as u64;
        if len < buffer.len() && total <= MAX_WHITE_SPACE {
            return Ok(true);
        }
    }
    let mebibytes = MAX_WHITE_SPACE >> 20;
    let cause = format!("the white space after the bits is over the limit of {mebibytes} MiB");
    Err(Error::invalid(cause).at(offset))
}
