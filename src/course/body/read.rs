//! Reading bits of either form, a window at a time, so that memory stays small.

use std::io::{Read, Seek};

use super::{BitForm, Body, is_digit};
use crate::bit_reader::SLACK;
use crate::course::file::File;
use crate::error::{Byte, Error, Result};
use crate::simd::Simd;
use crate::support::{buffer, streams};
use crate::tree::MAX_DEPTH;

/// The bits that are added to the window at a time.
///
/// They are not a whole number of pages, on purpose. On some CPUs the system's copy is several times
/// slower if the buffer starts a few bytes further into its page than the file's bytes do. With
/// whole pages, a body that starts at such an offset would pay that in every read.
const WINDOW_BITS: u64 = 8 * ((128 << 10) + 64);
/// A window's end can cut a code in two, so the next window starts with the same last bytes.
const OVERLAP: usize = MAX_DEPTH.div_ceil(8);
/// The ASCII bits that are read at a time.
const DIGITS_AT_A_TIME: u64 = 128 << 10;
/// The most white space after ASCII bits. It is bounded only so that an endless pipe is refused.
const MAX_WHITE_SPACE: u64 = 256 << 20;

/// A whole body, packed.
pub(in crate::course) struct Loaded {
    pub bytes: Vec<u8>,
    pub bits: usize,
}

impl Body {
    /// Counts up to `most` bits without decoding them. On the way it finds any stray character.
    pub fn measure(self, file: &mut File<impl Read + Seek>, most: u64) -> Result<u64> {
        debug_assert_eq!(self.skipped, 0);
        let mut source = Source::new(self, file, most)?;
        let mut bytes = Vec::new();
        while !source.read(&mut bytes, 0)? {}
        Ok(source.bits_read)
    }

    /// Reads up to `most` bits into memory, counted from the top of the body's first byte.
    pub fn load(self, file: &mut File<impl Read + Seek>, most: u64) -> Result<Loaded> {
        let mut source = Source::new(self, file, most)?;
        let mut bytes = Vec::new();
        while !source.read(&mut bytes, (source.bits_read / 8) as usize)? {}
        bytes.truncate(source.bits_read.div_ceil(8) as usize);
        // The bits move up, so that the body's first bit is the top one of the first byte.
        if self.skipped > 0 {
            for index in 0..bytes.len() {
                let next = bytes.get(index + 1).copied().unwrap_or(0);
                bytes[index] = bytes[index] << self.skipped | next >> (8 - self.skipped);
            }
        }
        Ok(Loaded { bytes, bits: source.bits_read.saturating_sub(self.skipped) as usize })
    }
}

/// A stretch of a body's bits, packed whatever their form in the file.
#[derive(Default)]
pub(super) struct Window {
    /// [`OVERLAP`] bytes of the window before, the new bits, and [`SLACK`] or more spare bytes.
    pub bytes: Vec<u8>,
    /// The number of the first new bit, counted from the top of the body's first byte.
    pub first: u64,
    /// The number of the bit after the last.
    pub end: u64,
    pub is_last: bool,
}

impl Window {
    /// Where one of the body's bits is in the bytes.
    pub fn position_of(&self, bit: u64) -> usize {
        (bit + 8 * OVERLAP as u64 - self.first) as usize
    }

    /// The opposite of [`Self::position_of`].
    pub fn bit_at(&self, position: usize) -> u64 {
        self.first + position as u64 - 8 * OVERLAP as u64
    }
}

/// A body's bits that are still to be read.
pub(in crate::course) struct Source<'a, R> {
    body: Body,
    input: &'a mut R,
    max_bits: u64,
    /// A multiple of 8 until the last bits have been read.
    bits_read: u64,
    /// The last bytes of the latest window.
    overlap: [u8; OVERLAP],
    digits: Vec<u8>,
}

impl<'a, R: Read + Seek> Source<'a, R> {
    pub(super) fn new(body: Body, file: &'a mut File<R>, max_bits: u64) -> Result<Self> {
        Ok(Self {
            body,
            input: file.at(body.start)?,
            max_bits,
            bits_read: 0,
            overlap: [0; OVERLAP],
            digits: Vec::new(),
        })
    }

    pub(super) fn next_window(&mut self, window: &mut Window) -> Result<()> {
        window.first = self.bits_read;
        window.is_last = self.read(&mut window.bytes, OVERLAP)?;
        window.end = self.bits_read;
        window.bytes[..OVERLAP].copy_from_slice(&self.overlap);
        let filled = window.position_of(window.end) / 8;
        self.overlap.copy_from_slice(&window.bytes[filled - OVERLAP..filled]);
        Ok(())
    }

    /// Puts more bits after the first `kept` bytes, and returns whether they are the last.
    fn read(&mut self, bytes: &mut Vec<u8>, kept: usize) -> Result<bool> {
        debug_assert!(self.bits_read.is_multiple_of(8));
        let wanted = (self.max_bits - self.bits_read).min(WINDOW_BITS);
        let goal = self.bits_read + wanted;
        let len = wanted.div_ceil(8) as usize;
        let free = &mut buffer::scratch(bytes, kept + len + SLACK)[kept..][..len];
        match self.body.form {
            BitForm::Packed | BitForm::PackedLowFirst => {
                let bytes_read = streams::fill(self.input, free)?;
                if self.body.form == BitForm::PackedLowFirst {
                    Simd::detect().reverse_bits(&mut free[..bytes_read]);
                }
                self.bits_read += wanted.min(8 * bytes_read as u64);
            }
            BitForm::Ascii => {
                for part in free.chunks_mut(DIGITS_AT_A_TIME as usize / 8) {
                    let wanted = (goal - self.bits_read).min(DIGITS_AT_A_TIME) as usize;
                    if self.read_digits(wanted, part)? < wanted {
                        break;
                    }
                }
            }
        }
        Ok(self.bits_read < goal || self.bits_read == self.max_bits)
    }

    /// Packs up to `wanted` ASCII bits, and returns how many there were.
    fn read_digits(&mut self, wanted: usize, packed: &mut [u8]) -> Result<usize> {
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
