//! Encoding a matches block: parse a batch of sequences, write it, and go on.

use super::parse::{Cursor, Parser, Tables, Twins};
use super::write::{self, BodyWriter};
use crate::archive::block::{BlockKind, Encode, column};
use crate::simd::Simd;

/// No column of a section is long enough to be worth sampling.
const COLUMNS: column::Effort = column::Effort { merge_cost: 0.005, sample_len: 32 << 10 };

/// The scratch space for encoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Encoder {
    tables: Tables,
    scratch: write::Scratch,
    offset_bytes: usize,
}

impl Encoder {
    /// What the extra bits of the offsets took in the latest block.
    pub fn offset_bytes(&self) -> usize {
        self.offset_bytes
    }

    /// The twins in the latest block.
    pub fn twins(&self) -> &Twins {
        &self.tables.twins
    }
}

impl Encode for Encoder {
    const KIND: BlockKind = BlockKind::Matches;
    type Plan<'a> = Parser;

    fn encode_body(
        &mut self,
        simd: Simd,
        &parser: &Parser,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let mut writer = BodyWriter::new(simd, COLUMNS, data, &mut self.scratch);
        let mut cursor = Cursor::new(data);
        self.tables.reset(simd, parser, data);
        while !cursor.is_done() {
            writer.add(self.tables.parse(simd, parser, &mut cursor));
        }
        let body;
        (body, self.offset_bytes) = writer.finish();
        if body.len() >= data.len() {
            return None;
        }
        out[..body.len()].copy_from_slice(body);
        Some(body.len())
    }
}
