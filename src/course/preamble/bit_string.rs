//! The bits of a preamble whose fields do not keep to whole bytes. There are a few thousand at
//! most, so they are handled one at a time.

use crate::course::body::packed_bit;
use crate::error::{Error, Result};

/// Bits that are being written. They fill each byte from the top down.
#[derive(Default)]
pub(in crate::course) struct BitString {
    /// Zeros pad the last one.
    bytes: Vec<u8>,
    len: usize,
}

impl BitString {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn push(&mut self, bit: bool) {
        if self.len.is_multiple_of(8) {
            self.bytes.push(0);
        }
        self.bytes[self.len / 8] |= u8::from(bit) << (7 - self.len % 8);
        self.len += 1;
    }

    /// Appends the low `width` bits of a number, the highest first.
    pub fn push_number(&mut self, number: u32, width: usize) {
        for shift in (0..width).rev() {
            self.push((number >> shift) & 1 == 1);
        }
    }

    pub fn append(&mut self, other: &Self) {
        for index in 0..other.len {
            self.push(packed_bit(&other.bytes, index));
        }
    }

    pub fn padded_bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn whole_bytes(&self) -> &[u8] {
        &self.bytes[..self.len / 8]
    }

    /// The bits after the whole bytes. They share their byte with the first codes.
    pub fn last_bits(&self) -> impl Iterator<Item = bool> + '_ {
        (self.len / 8 * 8..self.len).map(|index| packed_bit(&self.bytes, index))
    }
}

impl From<Vec<u8>> for BitString {
    fn from(bytes: Vec<u8>) -> Self {
        Self { len: 8 * bytes.len(), bytes }
    }
}

/// Reads the fields of a file's head in turn.
pub(super) struct Fields<'a> {
    head: &'a [u8],
    position: usize,
}

impl<'a> Fields<'a> {
    /// The first field is at byte `offset`.
    pub fn new(head: &'a [u8], offset: usize) -> Self {
        Self { head, position: 8 * offset }
    }

    /// In bits from the start of the file.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Of the byte that holds the next bit.
    pub fn offset(&self) -> u64 {
        self.position as u64 / 8
    }

    /// Reads a number of `width` bits, the highest first. `part` names it if the file ends there.
    pub fn number(&mut self, width: usize, part: &str) -> Result<u32> {
        let end = self.position + width;
        if end > 8 * self.head.len() {
            let cause = format!("the file is cut: it ends in {part}");
            return Err(Error::invalid(cause).at(self.head.len() as u64));
        }
        let mut number = 0;
        for index in self.position..end {
            number = number << 1 | u32::from(packed_bit(self.head, index));
        }
        self.position = end;
        Ok(number)
    }
}
