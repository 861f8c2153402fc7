//! The plain fields of a body: bytes, numbers, and bits that fill each byte from the lowest up.

use crate::archive::Fault;

pub(super) const ENDS_TOO_SOON: Fault = "its body ends too soon";

/// Takes `len` bytes from the front of `rest`.
pub(super) fn take<'a>(rest: &mut &'a [u8], len: usize) -> Result<&'a [u8], Fault> {
    rest.split_off(..len).ok_or(ENDS_TOO_SOON)
}

pub(super) fn take_byte(rest: &mut &[u8]) -> Result<u8, Fault> {
    rest.split_off_first().copied().ok_or(ENDS_TOO_SOON)
}

/// Takes a little-endian number of `len` bytes.
pub(super) fn take_number(rest: &mut &[u8], len: usize) -> Result<usize, Fault> {
    let mut number = 0;
    for &byte in take(rest, len)?.iter().rev() {
        number = (number << 8) | usize::from(byte);
    }
    Ok(number)
}

/// Fills `field` with a little-endian number.
pub(super) fn put_number(number: usize, field: &mut [u8]) {
    field.copy_from_slice(&(number as u64).to_le_bytes()[..field.len()]);
}

/// The zigzag code of a signed number of `LEN` bytes: 0, -1, 1, -2, ... become 0, 1, 2, 3, ... It doubles
/// the number, and inverts it if it was negative.
#[inline(always)]
pub(super) fn zigzag<const LEN: usize>(number: u64) -> u64 {
    let sign = (number >> (8 * LEN - 1)) & 1;
    (number << 1) ^ sign.wrapping_neg()
}

#[inline(always)]
pub(super) fn unzigzag(code: u64) -> u64 {
    (code >> 1) ^ (code & 1).wrapping_neg()
}

/// Takes the bytes that hold so many bits, whose padding must be zeros.
pub(super) fn take_bits<'a>(rest: &mut &'a [u8], bits: usize) -> Result<&'a [u8], Fault> {
    let taken = take(rest, bits.div_ceil(8))?;
    check_padding(taken, bits)?;
    Ok(taken)
}

/// Checks the unused bits of the last byte, where `bytes` hold so many bits.
pub(super) fn check_padding(bytes: &[u8], bits: usize) -> Result<(), Fault> {
    match bytes.get(bits / 8) {
        Some(partial_byte) if partial_byte >> (bits % 8) != 0 => Err("a padding bit is set"),
        _ => Ok(()),
    }
}

/// Writes numbers of any width, lowest bit first.
pub(super) struct BitFieldWriter<'a> {
    out: &'a mut [u8],
    /// In bits.
    position: usize,
    /// The bits of the byte that `position` is in.
    partial_byte: u64,
}

impl<'a> BitFieldWriter<'a> {
    /// `out` needs 8 bytes more than are written.
    pub fn new(out: &'a mut [u8]) -> Self {
        Self { out, position: 0, partial_byte: 0 }
    }

    /// Appends a `value` that fits in `width` bits, at most 32.
    #[inline(always)]
    pub fn put(&mut self, value: u32, width: u32) {
        self.put_long(value.into(), width);
    }

    /// The same for at most 56 bits.
    #[inline(always)]
    pub fn put_long(&mut self, value: u64, width: u32) {
        let used = self.position % 8;
        let word = self.partial_byte | (value << used);
        // A whole word is stored every time, which spares a branch on whether a byte is full.
        self.out[self.position / 8..][..8].copy_from_slice(&word.to_le_bytes());
        let full_bytes = (used + width as usize) / 8;
        self.partial_byte = word >> (8 * full_bytes);
        self.position += width as usize;
    }

    /// The bytes that were written. Zeros pad the last.
    pub fn finish(self) -> usize {
        self.position.div_ceil(8)
    }
}

/// Reads what [`BitFieldWriter`] wrote. Past the end it gives zeros, and `finish` then fails.
pub(super) struct BitFieldReader<'a> {
    bytes: &'a [u8],
    /// In bits.
    position: usize,
}

impl<'a> BitFieldReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next 32 bits.
    #[inline(always)]
    pub fn peek(&self) -> u32 {
        self.peek_long() as u32
    }

    /// The next 57 bits, or more.
    #[inline(always)]
    pub fn peek_long(&self) -> u64 {
        let start = self.position / 8;
        let word = match self.bytes.get(start..start + 8) {
            Some(word) => u64::from_le_bytes(word.try_into().expect("eight bytes")),
            None => last_bytes(self.bytes, start),
        };
        word >> (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.position += width as usize;
    }

    /// Reads a number of up to 31 bits.
    #[inline(always)]
    pub fn read(&mut self, width: u32) -> u32 {
        let value = self.peek() & ((1 << width) - 1);
        self.skip(width);
        value
    }

    /// Checks the padding, and returns the bytes after it.
    pub fn finish(mut self) -> Result<&'a [u8], Fault> {
        take_bits(&mut self.bytes, self.position)?;
        Ok(self.bytes)
    }
}

/// The fewer than eight bytes from `start` on, as a number.
#[cold]
fn last_bytes(bytes: &[u8], start: usize) -> u64 {
    bytes.iter().skip(start).rfold(0, |word, &byte| (word << 8) | u64::from(byte))
}

#[test]
fn bit_fields_fill_bytes_from_the_lowest_bit() {
    let mut bytes = [0xff; 16];
    let mut writer = BitFieldWriter::new(&mut bytes);
    let fields = [(1, 1), (0, 0), (0b10, 2), (0x1_2345, 17)];
    fields.into_iter().for_each(|(value, width)| writer.put(value, width));
    assert_eq!(writer.finish(), 3);
    assert_eq!(bytes[..3], [0x2d, 0x1a, 0x09]);

    let mut reader = BitFieldReader::new(&bytes[..3]);
    assert!(fields.into_iter().all(|(value, width)| reader.read(width) == value));
    assert_eq!(reader.finish(), Ok(&[][..]));
}
