//! The body of a file: its bits, as ASCII digits or packed.
//!
//! The bit reader and the bit writer know only bits that are packed from the top of each byte down,
//! so the other forms are converted on the way.

use std::io::{Read, Write};
use std::ops::Range;

use super::format::BitForm;
use crate::bit_reader::WINDOW_UNIT;
use crate::bit_writer::BitWriter;
use crate::error::{Byte, Error, Result};
use crate::simd::Simd;
use crate::support::buffer;
use crate::support::streams::{self, ReadSeek};

/// The packed bytes that are read at a time.
///
/// They are not a whole number of pages, on purpose. On some CPUs the system's copy is several times
/// slower if the buffer starts a few bytes further into its page than the file's bytes do. With
/// whole pages, a body that starts at such an offset would pay that in every read.
const WINDOW_LEN: usize = 3 * WINDOW_UNIT;
/// The packed bytes that become digits, or are made of digits, at a time. The digits, eight times as
/// many, then stay in the cache.
const DIGIT_BYTES: usize = 16 << 10;
/// The most white space after ASCII bits. It is bounded only so that an endless pipe is refused.
const MAX_WHITE_SPACE: u64 = 256 << 20;

/// An encoded file, whose offsets count from where it stood at first.
///
/// It may be a pipe that never ends, so nothing here reads further than it is asked to.
pub(super) struct File<'a> {
    input: &'a mut (dyn ReadSeek + Send),
    base: u64,
}

impl<'a> File<'a> {
    pub fn new(input: &'a mut (dyn ReadSeek + Send)) -> Result<Self> {
        let base = input.stream_position().map_err(Error::read)?;
        Ok(Self { input, base })
    }

    /// The input, moved to `offset`.
    pub fn at(&mut self, offset: u64) -> Result<&mut (dyn ReadSeek + Send + 'a)> {
        let position = self.position(offset);
        streams::seek(&mut self.input, position)?;
        Ok(self.input)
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
        let start = self.position(offset);
        let end = streams::length_up_to(&mut self.input, start.saturating_add(most))?;
        Ok(end.map(|end| end.saturating_sub(start)))
    }

    /// No input has a byte at `u64::MAX`, so that position stands in for all that are beyond it.
    fn position(&self, offset: u64) -> u64 {
        self.base.saturating_add(offset)
    }
}

/// Where a file's bits start, and their form.
#[derive(Clone, Copy)]
pub(super) struct Body {
    /// The offset of the byte that holds the first bit.
    pub start: u64,
    /// The bits of that byte that come before the body: 0 to 7.
    pub skipped: usize,
    pub form: BitForm,
}

impl Body {
    /// The body after a preamble of so many bits. ASCII bits can only follow whole bytes.
    pub fn new(preamble_bits: usize, form: BitForm) -> Self {
        debug_assert!(form.is_packed() || preamble_bits.is_multiple_of(8));
        Self { start: preamble_bits as u64 / 8, skipped: preamble_bits % 8, form }
    }

    /// The offset in the file of the byte that holds a bit.
    pub fn offset(self, bit: u64) -> u64 {
        self.start + (self.skipped as u64 + bit) / if self.form.is_packed() { 8 } else { 1 }
    }

    /// The rest of the packed byte in which so many bits end, at the top of a byte.
    pub fn padding_after(self, file: &mut File<'_>, bits: u64) -> Result<u8> {
        let used = (self.skipped as u64 + bits) % 8;
        let byte =
            file.bytes(self.offset(bits), 1)?.first().copied().filter(|_| used > 0).unwrap_or(0);
        Ok(if self.form == BitForm::LowFirst { byte.reverse_bits() } else { byte } << used)
    }

    /// Whether the file ends after so many bits, but for padding or white space. Of ASCII bits only the
    /// last is looked at. The others are checked as they are decoded, which spares a pass over the file.
    pub fn has_length(self, file: &mut File<'_>, bits: u64) -> Result<bool> {
        if self.form.is_packed() {
            let len = bits.div_ceil(8);
            return Ok(file.length_from(self.start, len)? == Some(len));
        }
        let end = self.start + bits;
        if file.length_from(self.start, bits)?.is_some_and(|len| len < bits)
            || (bits > 0 && !file.bytes(end - 1, 1)?.iter().all(is_digit))
        {
            return Ok(false);
        }
        ends_in_white_space(file.at(end)?, end)
    }

    /// The first of some bodies that has so many bits.
    pub fn of_length(bodies: &[Self], file: &mut File<'_>, bits: u64) -> Result<Self> {
        for &body in bodies {
            if body.has_length(file, bits)? {
                return Ok(body);
            }
        }
        Err(Self::likeliest(bodies, file)?.explain_length(file, bits)?)
    }

    /// Where no length fits, the first bytes have to tell which form the writer meant.
    pub fn likeliest(bodies: &[Self], file: &mut File<'_>) -> Result<Self> {
        let is_ascii = file.bytes(bodies[0].start, 2)?.iter().all(is_digit);
        Ok(*bodies.iter().find(|body| is_ascii || body.form.is_packed()).unwrap_or(&bodies[0]))
    }

    /// The error for a body that does not have the bits that its counts need.
    pub fn explain_length(self, file: &mut File<'_>, bits: u64) -> Result<Error> {
        // One more than is needed shows that it is too long, so an endless body is no trouble.
        let (needed, found, unit) = if self.form.is_packed() {
            let len = bits.div_ceil(8);
            (len, file.length_from(self.start, len)?.unwrap_or(len + 1), "bytes of packed bits")
        } else {
            let mut source = Source::new(self, file, bits + 1)?;
            let mut window = Window::default();
            while !window.is_last {
                source.read(&mut window)?;
            }
            (bits, window.count_up_to(window.bits.end), "bits")
        };
        let cause = if found < needed {
            format!("the body is cut: the counts need {needed} {unit}, but it has {found}")
        } else {
            format!("the body is too long: the counts need {needed} {unit}")
        };
        Ok(Error::invalid(cause).at(self.start + found.min(needed)))
    }
}

/// Whether a byte is an ASCII bit.
pub(super) fn is_digit(byte: &u8) -> bool {
    matches!(byte, b'0' | b'1')
}

/// Some of a body's bits, packed whatever their form in the file.
#[derive(Default)]
pub(super) struct Window {
    pub bytes: Vec<u8>,
    /// Which bits of those bytes are the body's.
    pub bits: Range<usize>,
    /// The body's bits in the windows before this one.
    bits_before: u64,
    pub is_last: bool,
}

impl Window {
    /// How many of the body's bits come before this position in the bytes.
    pub fn count_up_to(&self, position: usize) -> u64 {
        self.bits_before + (position - self.bits.start) as u64
    }
}

/// A body's bits that are still to be read. They come a window at a time, so that memory stays small.
pub(super) struct Source<'a> {
    body: Body,
    input: &'a mut (dyn ReadSeek + Send),
    max_bits: u64,
    bits_read: u64,
    digits: Vec<u8>,
}

impl<'a> Source<'a> {
    pub fn new(body: Body, file: &'a mut File<'_>, max_bits: u64) -> Result<Self> {
        // A small file then takes no larger buffers than it needs.
        let len = file.length_from(body.start, WINDOW_LEN as u64)?;
        let max_bits = len.map_or(max_bits, |len| max_bits.min(8 * len));
        Ok(Self { body, input: file.at(body.start)?, max_bits, bits_read: 0, digits: Vec::new() })
    }

    pub fn read(&mut self, window: &mut Window) -> Result<()> {
        let start = if self.bits_read == 0 { self.body.skipped } else { 0 };
        let wanted = (self.max_bits - self.bits_read).min((8 * WINDOW_LEN - start) as u64) as usize;
        let bytes = buffer::scratch(&mut window.bytes, (start + wanted).div_ceil(8));
        let found = if self.body.form.is_packed() {
            let len = streams::fill(self.input, bytes)?;
            if self.body.form == BitForm::LowFirst {
                Simd::detect().reverse_bits(&mut bytes[..len]);
            }
            wanted.min((8 * len).saturating_sub(start))
        } else {
            self.read_digits(wanted, bytes)?
        };
        window.bits = start..start + found;
        window.bits_before = self.bits_read;
        self.bits_read += found as u64;
        window.is_last = found < wanted || self.bits_read == self.max_bits;
        Ok(())
    }

    /// Packs up to `wanted` ASCII bits, and returns how many there were.
    fn read_digits(&mut self, wanted: usize, packed: &mut [u8]) -> Result<usize> {
        let mut found = 0;
        for packed in packed.chunks_mut(DIGIT_BYTES) {
            let digits = buffer::scratch(&mut self.digits, 8 * packed.len());
            let most = digits.len().min(wanted - found);
            let mut len = streams::fill(self.input, &mut digits[..most])?;
            if !pack(digits, len, packed) {
                let valid = digits.iter().take_while(|byte| is_digit(byte)).count();
                let offset = self.body.offset(self.bits_read + (found + valid) as u64);
                if !ends_in_white_space(digits[valid..len].chain(&mut *self.input), offset)? {
                    let cause =
                        format!("stray {} among the bits, which are 0 and 1", Byte(digits[valid]));
                    return Err(Error::invalid(cause).at(offset));
                }
                len = valid;
                pack(digits, len, packed);
            }
            found += len;
            if len < most {
                break;
            }
        }
        Ok(found)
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
pub(super) fn ends_in_white_space(mut rest: impl Read, offset: u64) -> Result<bool> {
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

/// An output that is given packed bits, and writes them in its own form.
pub(super) struct Sink<W> {
    pub form: BitForm,
    output: W,
    /// Scratch space for bits in another form than they were given in.
    converted: Vec<u8>,
}

impl<W: Write> Sink<W> {
    pub fn new(form: BitForm, output: W) -> Self {
        Self { form, output, converted: Vec::new() }
    }

    /// Writes all the bits of some bytes.
    pub fn write(&mut self, packed: &[u8]) -> Result<()> {
        match self.form {
            BitForm::Packed => self.output.write_all(packed).map_err(Error::write),
            BitForm::LowFirst => {
                let reversed = buffer::scratch(&mut self.converted, packed.len());
                reversed.copy_from_slice(packed);
                Simd::detect().reverse_bits(reversed);
                self.output.write_all(reversed).map_err(Error::write)
            }
            BitForm::Ascii => self.write_digits(packed),
        }
    }

    /// Ends the body with a writer's incomplete byte.
    pub fn finish(&mut self, writer: &BitWriter) -> Result<()> {
        let (byte, bits) = writer.partial_byte();
        if self.form.is_packed() {
            return self.write(&[byte][..bits.div_ceil(8)]);
        }
        self.output.write_all(&format!("{byte:08b}").as_bytes()[..bits]).map_err(Error::write)
    }

    fn write_digits(&mut self, packed: &[u8]) -> Result<()> {
        for part in packed.chunks(DIGIT_BYTES) {
            let digits = buffer::scratch(&mut self.converted, 8 * part.len());
            Simd::detect().to_digits(part, digits.as_chunks_mut().0);
            self.output.write_all(digits).map_err(Error::write)?;
        }
        Ok(())
    }
}
