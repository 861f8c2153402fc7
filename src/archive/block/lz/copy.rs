//! Carrying out sequences. This loop takes most of a decoder's time.
//!
//! In plain terms:
//!
//! ```text
//! for each sequence:
//!     append the next `run` literals
//!     `length` times: append the byte that is `offset` back
//! ```
//!
//! A copy of a varying length has to branch on that length, and the CPU would mostly guess wrong.
//! So we copy a fixed number of bytes, usually too many, and let the next sequence overwrite the
//! excess. Only near the end of the block must a copy be exact.

use super::{LONGEST, NEW_OFFSET, RUN_STEP};
use crate::archive::Fault;

pub(super) const BEFORE_THE_BLOCK: Fault = "an offset reaches back before its start";
const PAST_THE_BLOCK: Fault = "a length reaches past its end";

/// Matches are copied in whole steps of so many bytes.
const MATCH_STEP: usize = 32;
/// The most that a run takes, and a whole sequence, in whole steps.
pub(super) const LONGEST_RUN: usize = LONGEST as usize + RUN_STEP;
const REACH: usize = LONGEST_RUN + LONGEST as usize + MATCH_STEP;

/// One section, decoded. It has a run and a length for each token.
pub(super) struct Sequences<'a> {
    /// As many as the runs add up to, and [`LONGEST_RUN`] more of any value.
    pub literals: &'a [u8],
    pub tokens: &'a [u8],
    pub runs: &'a [u8],
    pub lengths: &'a [u8],
    /// The offset before the first token, and then one for each token that has a new one.
    pub offsets: &'a [u32],
}

/// Appends to the bytes of `out` that are `written`, and returns their new number.
pub(super) fn carry_out(
    mut sequences: Sequences<'_>,
    out: &mut [u8],
    mut written: usize,
) -> Result<usize, Fault> {
    loop {
        written = copy_in_steps(&mut sequences, out, written);
        let Sequences { literals, tokens, runs, lengths, offsets } = &mut sequences;
        let (Some(&run), Some(&length), Some(&token)) =
            (runs.split_off_first(), lengths.split_off_first(), tokens.split_off_first())
        else {
            return Ok(written);
        };
        let run = literals.split_off(..usize::from(run)).expect("a literal for each in the runs");
        *offsets = &offsets[usize::from(token / NEW_OFFSET)..];
        written = copy_exactly(run, length.into(), offsets[0] as usize, out, written)?;
    }
}

/// Carries out sequences until one needs care: it is near the end, overlaps itself closely, or is
/// malformed. With no call in it, this loop keeps all that it needs in registers.
#[inline(never)]
fn copy_in_steps(sequences: &mut Sequences<'_>, out: &mut [u8], mut written: usize) -> usize {
    let Sequences { mut literals, tokens, runs, lengths, offsets } = *sequences;
    let Some(last_start) = out.len().checked_sub(REACH) else {
        return written;
    };
    let mut done = 0;
    let mut latest = 0;
    for ((&run, &length), &token) in runs.iter().zip(lengths).zip(tokens) {
        let run = usize::from(run);
        let length = usize::from(length);
        // Only new offsets are listed, so a token moves on by one or by none, with no branch.
        let own = latest + usize::from(token / NEW_OFFSET);
        let offset = offsets[own] as usize;
        let target = written + run;
        // An offset that is too large wraps around, and so fails the same test.
        let source = target.wrapping_sub(offset);
        // A step reads before it writes, so it must not need its own output.
        let is_safe = offset >= MATCH_STEP.min(length);
        if written > last_start || source > last_start || !is_safe || literals.len() < LONGEST_RUN {
            break;
        }
        in_steps::<RUN_STEP>(run, |step| {
            out[written + step..written + step + RUN_STEP]
                .copy_from_slice(&literals[step..step + RUN_STEP]);
        });
        in_steps::<MATCH_STEP>(length, |step| {
            out.copy_within(source + step..source + step + MATCH_STEP, target + step);
        });
        literals = &literals[run..];
        written = target + length;
        latest = own;
        done += 1;
    }
    *sequences = Sequences {
        literals,
        runs: &runs[done..],
        lengths: &lengths[done..],
        tokens: &tokens[done..],
        offsets: &offsets[latest..],
    };
    written
}

/// Calls `copy` with 0, `STEP`, twice that and so on, until `len` is covered. The first call needs
/// no test, and is mostly the only one.
#[inline(always)]
fn in_steps<const STEP: usize>(len: usize, mut copy: impl FnMut(usize)) {
    copy(0);
    let mut step = STEP;
    while step < len {
        copy(step);
        step += STEP;
    }
}

/// Carries out any one sequence, and returns the new number of bytes written.
fn copy_exactly(
    literals: &[u8],
    length: usize,
    offset: usize,
    out: &mut [u8],
    written: usize,
) -> Result<usize, Fault> {
    let target = written + literals.len();
    let source = target.checked_sub(offset).ok_or(BEFORE_THE_BLOCK)?;
    let out = out.get_mut(..target + length).ok_or(PAST_THE_BLOCK)?;
    out[written..target].copy_from_slice(literals);
    repeat(&mut out[source..], offset);
    Ok(target + length)
}

/// Fills `bytes` by repeating its first `period`. Each copy doubles what there is to copy from.
fn repeat(bytes: &mut [u8], period: usize) {
    if period == 1 {
        return bytes.fill(bytes[0]);
    }
    let mut done = period;
    while done < bytes.len() {
        bytes.copy_within(..done.min(bytes.len() - done), done);
        done *= 2;
    }
}
