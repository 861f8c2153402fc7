//! The x86 filter, known as BCJ (branch, call, jump). A *calls* block is a [matches](super::lz) block of
//! what it makes of machine code.
//!
//! A call holds the distance to its function, so no two calls of one function look alike. With its own
//! position added, each holds the function's place, and then they match.

use std::hint::select_unpredictable;

use crate::simd::{self, SPAN};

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

pub(crate) fn filter(data: &mut [u8]) {
    convert(data, 1);
}

pub(crate) fn unfilter(data: &mut [u8]) {
    convert(data, -1);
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
