//! The calls block: a [matches](super::lz) block of x86 code.
//!
//! A call holds the distance to its function, so no two calls of one function look alike. With its own
//! position added, each holds the function's place, and then they match.

use std::hint::select_unpredictable;

use super::{BlockKind, Decode, Description, Encode, lz};
use crate::archive::Fault;
use crate::simd::{self, SPAN, Simd};

/// The instruction is this byte, and a distance of four.
const CALL: u8 = 0xe8;
const CALL_LEN: usize = 5;
/// Calls are first found and then changed, in so many bytes at a time.
const PAGE: usize = 4096;
/// Few spans have more calls than this.
const GUESS: usize = 2;

/// Whether a sample has far more calls than chance would give it.
pub(crate) fn are_frequent(data: &[u8]) -> bool {
    let sample = data.chunks(PAGE).flat_map(|page| page.windows(CALL_LEN).take(128));
    let calls = sample.filter(|bytes| bytes[0] == CALL && is_near(bytes[CALL_LEN - 1]));
    // By chance, one position in 2^15 would be one. This asks for one in 2^9.
    calls.count() > 2 + data.len() / (16 << 10)
}

/// Whether a distance is within 16 MiB either way. Other bytes after [`CALL`] are seldom a call.
fn is_near(top_byte: u8) -> bool {
    matches!(top_byte.cast_signed(), -1..=0)
}

/// Adds `sign` times its end's position to each near distance. The sum wraps at 25 bits, so it is
/// near again, and the way back finds the same calls.
fn convert(data: &mut [u8], sign: i32) {
    let mut starts = [0; PAGE + GUESS];
    let mut free_from = 0;
    for first in (0..data.len()).step_by(PAGE) {
        for &start in find_calls(&data[first..data.len().min(first + PAGE)], &mut starts) {
            let start = first + usize::from(start);
            if start >= free_from
                && let Some(field) = data[start + 1..].first_chunk_mut::<4>()
            {
                free_from = start + CALL_LEN;
                let distance = i32::from_le_bytes(*field);
                // The two shifts fill the top 7 bits with copies of the 25th.
                let sum = distance.wrapping_add(sign * free_from as i32) << 7 >> 7;
                *field = select_unpredictable(is_near(field[3]), sum, distance).to_le_bytes();
            }
        }
    }
}

/// Lists where a page has the byte [`CALL`].
fn find_calls<'a>(page: &[u8], starts: &'a mut [u16; PAGE + GUESS]) -> &'a [u16] {
    let mut count = 0;
    let (spans, rest) = page.as_chunks::<SPAN>();
    for (first, span) in (0..).step_by(SPAN).zip(spans) {
        let mut calls = !simd::unequal_bytes(span, &[CALL; SPAN]);
        // No CPU could foresee how many there are. So write down a few, and count only the true ones.
        loop {
            for _ in 0..GUESS {
                starts[count] = first + calls.trailing_zeros() as u16;
                count += usize::from(calls != 0);
                calls &= calls.wrapping_sub(1);
            }
            if calls == 0 {
                break;
            }
        }
    }
    for start in (page.len() - rest.len()..page.len()).filter(|&start| page[start] == CALL) {
        starts[count] = start as u16;
        count += 1;
    }
    &starts[..count]
}

/// The scratch space for encoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Encoder {
    pub matches: lz::Encoder,
    converted: Vec<u8>,
}

impl Encode for Encoder {
    const KIND: BlockKind = BlockKind::Calls;
    type Plan<'a> = lz::Parser;

    fn encode_body(
        &mut self,
        simd: Simd,
        parser: &lz::Parser,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        data.clone_into(&mut self.converted);
        convert(&mut self.converted, 1);
        self.matches.encode_body(simd, parser, &self.converted, out)
    }
}

#[derive(Default)]
pub(crate) struct Decoder {
    pub matches: lz::Decoder,
}

impl Decode for Decoder {
    fn decode_body(&mut self, simd: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        self.matches.decode_body(simd, body, out)?;
        convert(out, -1);
        Ok(())
    }

    fn describe(&mut self, simd: Simd, body: &[u8], decoded: &[u8]) -> Result<Description, Fault> {
        self.matches.describe(simd, body, decoded)
    }
}
