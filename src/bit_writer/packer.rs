//! All that packing needs to know of a code. It never changes, so threads share it.

use super::BitCursor;
use super::bulk::{GROUP, write_bulk};
use super::short_codes::{Bits, ShortCodes};
use crate::code_table::CodeTable;
use crate::simd::Simd;
use crate::support::buffer;

/// From so many symbols on, a table of pairs saves more time than it takes to build.
const WORTH_PAIRS: u64 = 1 << 18;

/// Packs the codes of symbols into bytes.
pub(crate) struct Packer<'a> {
    simd: Simd,
    codes: &'a CodeTable,
    /// The same codes, in the form that the bulk loop reads.
    short_codes: Box<ShortCodes>,
    longest: usize,
}

/// The codes of some symbols, packed as if nothing came before them.
#[derive(Default)]
pub(crate) struct Piece {
    /// Zeros follow the last bit, to the end of its byte.
    pub(super) bytes: Vec<u8>,
    pub(super) bits: usize,
}

impl<'a> Packer<'a> {
    /// `symbols` is about how many will be packed.
    pub fn new(codes: &'a CodeTable, symbols: u64) -> Self {
        let simd = Simd::detect();
        let mut short_codes = ShortCodes::new(|byte| {
            let code = codes.get(byte)?;
            Some(Bits { value: code.value()?, length: code.len() })
        });
        if symbols > WORTH_PAIRS && !simd.has_vector_writer() {
            short_codes.add_pairs();
        }
        let lengths = (0..=u8::MAX).filter_map(|byte| codes.get(byte)).map(|code| code.len());
        Self { simd, codes, short_codes, longest: lengths.max().unwrap_or(0) }
    }

    /// The length of the longest code.
    pub fn longest(&self) -> usize {
        self.longest
    }

    /// Packs `symbols` for a writer to [`append`](super::BitWriter::append) later; `None` if a
    /// symbol has no code.
    pub fn pack_piece(&self, symbols: &[u8], piece: &mut Piece) -> Option<()> {
        let mut cursor = BitCursor::default();
        self.pack(symbols, &mut cursor, &mut piece.bytes)?;
        // A vector writer stores only complete bytes.
        piece.bytes[cursor.position / 8] = cursor.partial_byte().0;
        piece.bits = cursor.position;
        Some(())
    }

    /// Packs `symbols` at a cursor that is within the first byte of `buffer`, which grows to fit.
    pub(super) fn pack(
        &self,
        mut symbols: &[u8],
        cursor: &mut BitCursor,
        buffer: &mut Vec<u8>,
    ) -> Option<()> {
        let capacity = (symbols.len() * self.longest).div_ceil(8) + BitCursor::SLACK;
        let out = buffer::zeroed_scratch(buffer, capacity);
        while !symbols.is_empty() {
            let done = write_bulk(self.simd, &self.short_codes, symbols, cursor, out);
            symbols = &symbols[done..];

            // The bulk loop has left a group that is incomplete or has very long codes.
            let (group, rest) = symbols.split_at(GROUP.min(symbols.len()));
            for &symbol in group {
                cursor.put_code(self.codes.get(symbol)?, out);
            }
            symbols = rest;
        }
        Some(())
    }
}
