//! A file's bits in memory, and following a code along them.

use std::borrow::Cow;
use std::ops::Range;

use super::case::Case;
use crate::bit_reader::bit_at;
use crate::code_table::{Code, CodeTable};

pub(super) struct Bits<'a> {
    /// Packed, whatever their form in the file.
    pub bytes: Cow<'a, [u8]>,
    /// With any padding.
    pub len: usize,
    /// Whether up to seven of them may be padding.
    pub is_padded: bool,
}

impl Bits<'_> {
    /// As much of `range` as there is. The range is at most 255 bits long.
    pub fn code_at(&self, range: Range<usize>) -> Code {
        let bits = (range.start..range.end.min(self.len)).map(|at| bit_at(&self.bytes, at));
        bits.fold(Code::EMPTY, Code::followed_by)
    }

    /// How many of the code's first bits the file has from `position` on.
    pub fn shared_prefix(&self, position: usize, code: &Code) -> usize {
        // Eight bytes hold at least 57 bits from any position on, so most codes take one step: the
        // first bit that differs is the highest 1 of the two words' XOR.
        if let Some(value) = code.value().filter(|_| code.len() <= 57)
            && position + 64 <= self.len
            && let Some(&bytes) = self.bytes[position / 8..].first_chunk()
        {
            let in_file = u64::from_be_bytes(bytes) << (position % 8);
            let in_code = value << (64 - code.len());
            return code.len().min((in_file ^ in_code).leading_zeros() as usize);
        }
        let in_file = (position..self.len).map(|at| bit_at(&self.bytes, at));
        in_file.zip(code.bits()).take_while(|(found, wanted)| found == wanted).count()
    }

    pub fn has_at(&self, position: usize, code: &Code) -> bool {
        self.shared_prefix(position, code) == code.len()
    }

    /// The first position at which the codes could end: after it comes only padding.
    pub fn earliest_end(&self) -> usize {
        let most = if self.is_padded { 7 } else { 0 };
        let last_bits = (0..self.len).rev().take(most).map(|at| bit_at(&self.bytes, at));
        self.len - last_bits.take_while(|&bit| !bit).count()
    }

    /// Where the codes of all of a case's symbols end, or the first that is not there.
    pub fn follow(&self, case: &Case<'_>, codes: &CodeTable) -> Result<usize, Mismatch> {
        let mut position = 0;
        for (index, symbol) in case.symbols().enumerate() {
            match codes.of(symbol) {
                Some(code) if self.has_at(position, code) => position += code.len(),
                expected => return Err(Mismatch { index, position, expected: expected.copied() }),
            }
        }
        Ok(position)
    }
}

/// A symbol of the original whose code is not where it should be.
#[derive(Clone, Copy)]
pub(super) struct Mismatch {
    /// Of the symbol, in the original.
    pub index: usize,
    /// Of its code, in the bits.
    pub position: usize,
    /// `None` if the symbol has no code.
    pub expected: Option<Code>,
}
