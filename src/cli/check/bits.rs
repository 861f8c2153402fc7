//! A file's bits, and following a code along them.

use std::ops::Range;

use huff::{CodeTable, Tree};

#[derive(Clone, Copy)]
pub struct Bits<'a> {
    pub bytes: &'a [u8],
    pub is_ascii: bool,
}

impl Bits<'_> {
    /// With any padding.
    pub fn len(&self) -> usize {
        self.bytes.len() * if self.is_ascii { 1 } else { 8 }
    }

    pub fn get(&self, at: usize) -> bool {
        if self.is_ascii { self.bytes[at] == b'1' } else { self.bytes[at / 8] << (at % 8) > 127 }
    }

    /// As much of `range` as there is, in `0` and `1`.
    pub fn spell(&self, range: Range<usize>) -> String {
        range
            .take_while(|&at| at < self.len())
            .map(|at| if self.get(at) { '1' } else { '0' })
            .collect()
    }

    pub fn has_at(&self, at: usize, code: &str) -> bool {
        at + code.len() <= self.len()
            && code.bytes().zip(at..).all(|(digit, at)| self.get(at) == (digit == b'1'))
    }

    /// The first place where the codes could end: after it comes only padding.
    pub fn earliest_end(&self) -> usize {
        match self.bytes.last() {
            Some(last) if !self.is_ascii => self.len() - last.trailing_zeros().min(7) as usize,
            _ => self.len(),
        }
    }

    /// Where the codes of all `symbols` end, or the first that is not there.
    pub fn follow(&self, symbols: &[u8], codes: &Codes) -> Result<usize, Mismatch> {
        symbols.iter().enumerate().try_fold(0, |position, (index, &symbol)| {
            match codes.get(symbol) {
                Some(code) if self.has_at(position, code) => Ok(position + code.len()),
                code => Err(Mismatch { index, position, expected: code.map(String::from) }),
            }
        })
    }
}

/// A symbol of the original whose code is not where it should be.
pub struct Mismatch {
    pub index: usize,
    pub position: usize,
    /// `None` if the symbol has no code.
    pub expected: Option<String>,
}

/// Each byte's code, in `0` and `1`.
#[derive(Clone, PartialEq)]
pub struct Codes(pub Vec<Option<String>>);

impl Codes {
    pub fn of(tree: &Tree) -> Self {
        let table = CodeTable::new(tree);
        Self((0..=u8::MAX).map(|byte| table.get(byte).map(ToString::to_string)).collect())
    }

    pub fn get(&self, byte: u8) -> Option<&str> {
        self.0[usize::from(byte)].as_deref()
    }
}
