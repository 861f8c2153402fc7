//! Encoding a matches block: parse a batch of sequences, write it, and go on.

use super::parse::{Cursor, Parser, Tables};
use super::prose::{self, Tally};
use super::write::{self, BodyWriter};
use crate::native::block::{BlockKind, Encode, column};
use crate::simd::Simd;

/// No column of a section is long enough to be worth sampling.
const COLUMNS: column::Effort = column::Effort { merge_cost: 0.005, sample_len: 32 << 10 };

pub(in crate::native) struct Plan {
    pub parser: Parser,
    pub stop: Stop,
}

/// When to give up. While it parses, the encoder finds out whether the data is [`prose`].
#[derive(Clone, Copy, PartialEq)]
pub(in crate::native) enum Stop {
    Never,
    IfProse,
    /// As soon as that is known, either way.
    WhenKnown,
}

/// The scratch space for encoding, which is kept from block to block.
#[derive(Default)]
pub(in crate::native) struct Encoder {
    tables: Tables,
    scratch: write::Scratch,
    prose_estimate: Option<usize>,
}

impl Encoder {
    /// If the latest block looked like prose: about how many bytes it takes as matches.
    pub fn prose_estimate(&self) -> Option<usize> {
        self.prose_estimate
    }
}

impl Encode for Encoder {
    const KIND: BlockKind = BlockKind::Matches;
    type Plan<'a> = Plan;

    fn encode_body(
        &mut self,
        simd: Simd,
        plan: &Plan,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let parser = plan.parser;
        let mut writer = BodyWriter::new(simd, COLUMNS, data, &mut self.scratch);
        let mut cursor = Cursor::new(data);
        // `None` once the question of prose is settled.
        let mut tally = Some(Tally::default());
        self.tables.reset(parser, data);
        self.prose_estimate = None;
        while !cursor.is_done() {
            let sequences = self.tables.parse(simd, parser, &mut cursor);
            if let Some(so_far) = &mut tally {
                so_far.add(sequences);
                if so_far.looks_like_prose() {
                    let estimate = so_far.estimate(data.len());
                    self.prose_estimate = prose::goes_on_as_prose(simd, data).then_some(estimate);
                    tally = None;
                } else if so_far.rules_out_prose() {
                    tally = None;
                }
            }
            let stops = match plan.stop {
                Stop::Never => false,
                Stop::IfProse => self.prose_estimate.is_some(),
                Stop::WhenKnown => tally.is_none(),
            };
            if stops {
                return None;
            }
            writer.add(sequences);
        }
        let body = writer.finish();
        if body.len() >= data.len() {
            return None;
        }
        out[..body.len()].copy_from_slice(body);
        Some(body.len())
    }
}
