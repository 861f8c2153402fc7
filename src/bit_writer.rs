//! Step 4: from symbols to bits. Bits fill each byte from the top down.

use crate::code_table::CodeTable;
use crate::simd::{BitCursor, ShortCodes, Simd};

pub(crate) struct BitWriter<'a> {
    simd: Simd,
    codes: &'a CodeTable,
    /// The same codes, in the form that the bulk loop reads.
    short_codes: Box<ShortCodes>,
    longest: usize,
    cursor: BitCursor,
    buffer: Vec<u8>,
}

/// After the bulk loop stops, this many symbols go through the plain loop before it starts again.
const DETOUR: usize = 8;

impl<'a> BitWriter<'a> {
    /// `symbols` is about how many will be written.
    pub fn new(codes: &'a CodeTable, symbols: u64) -> Self {
        let short = |byte: u8| codes.get(byte).and_then(|code| Some((code.value()?, code.len())));
        let lengths = (0..=u8::MAX).filter_map(|byte| codes.get(byte)).map(|code| code.len());
        let (simd, mut short_codes) = (Simd::detect(), ShortCodes::new(short));
        if symbols > 1 << 19 {
            short_codes.add_pairs(simd);
        }
        Self {
            simd,
            codes,
            short_codes,
            longest: lengths.max().unwrap_or(0),
            cursor: BitCursor::default(),
            buffer: Vec::new(),
        }
    }

    /// Codes `symbols`, and returns the completed bytes; `None` if a symbol has no code.
    pub fn write(&mut self, mut symbols: &[u8]) -> Option<&[u8]> {
        let room = (symbols.len() * self.longest).div_ceil(8) + BitCursor::SLACK;
        if self.buffer.len() < room {
            self.buffer = vec![0; room];
        }
        let (cursor, buffer) = (&mut self.cursor, self.buffer.as_mut_slice());
        while !symbols.is_empty() {
            // The bulk loop stops at a very long code, and near the end.
            let done = self.simd.write_codes(&self.short_codes, symbols, cursor, buffer);
            let (detour, rest) = symbols[done..].split_at(DETOUR.min(symbols.len() - done));
            for &symbol in detour {
                for bit in self.codes.get(symbol)?.bits() {
                    cursor.put(u64::from(bit), 1, buffer);
                }
            }
            symbols = rest;
        }
        Some(&buffer[..cursor.take_bytes()])
    }

    /// The last byte, padded with zeros, and how many of its bits count: 0 to 7.
    pub fn partial_byte(&self) -> (u8, usize) {
        self.cursor.partial_byte()
    }
}
