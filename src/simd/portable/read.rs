//! The table decoder's loop. Its plain version, for one lane, is:
//!
//! ```text
//! loop:
//!     entry = table[the next TABLE_BITS bits]
//!     append entry's symbols to the output
//!     position += entry's bits
//! ```
//!
//! Each look-up has to wait for the one before it, so the lanes take turns and their waits overlap.
//! The work goes in *rounds*: each lane loads a window of 64 bits once, and makes [`LOOKUPS`]
//! look-ups in it. All levels use this loop, so it is always inlined and compiled for each.

use crate::simd::read::{Entry, Lane, LookupTable, SYMBOLS_PER_ENTRY, TABLE_BITS};

/// The look-ups of one lane in one round.
const LOOKUPS: usize = 4;

/// The most that a round moves a lane, in the input and in the output.
const ROUND_BITS: usize = LOOKUPS * TABLE_BITS;
const ROUND_SYMBOLS: usize = LOOKUPS * SYMBOLS_PER_ENTRY;

// A window loses up to 7 bits to its start within a byte, and one to the marker.
const _: () = assert!(7 + ROUND_BITS < 64);

#[inline(always)]
pub fn read_codes<const N: usize>(
    table: &mut LookupTable,
    bits: &[u8],
    lanes: &mut [Lane; N],
    out: &mut [u8],
) -> Option<usize> {
    // Most rounds move less than the most, so after the safe ones some more are safe.
    loop {
        let rounds = lanes.iter().map(|lane| safe_rounds(lane, bits, out)).min()?;
        if rounds == 0 {
            return None;
        }
        // SAFETY: `safe_rounds` found that both buffers are long enough for so many.
        let ran_all = unsafe { run_rounds(rounds, table, bits, lanes, out) };
        if !ran_all {
            return lanes.iter().position(|lane| {
                // SAFETY: the round that was given up had the same position.
                let window = unsafe { window_at(bits, lane.position) };
                table.entries[index_of(window)] == Entry::EMPTY
            });
        }
    }
}

/// The rounds that keep `lane` within its end and both buffers, whatever the bits are. They need
/// no bounds checks.
#[inline(always)]
fn safe_rounds(lane: &Lane, bits: &[u8], out: &[u8]) -> usize {
    let last_window = bits.len().saturating_sub(size_of::<u64>()).saturating_mul(8);
    let bits_left = lane.end.min(last_window).saturating_sub(lane.position);
    let bytes_left = out.len().saturating_sub(lane.written).saturating_sub(size_of::<Entry>());
    (bits_left / ROUND_BITS).min(bytes_left / ROUND_SYMBOLS)
}

/// Returns whether all rounds were run, which they are unless a lane meets an empty entry.
///
/// Only the first look-up of a round checks for that. An empty entry moves nothing, so a lane that
/// meets one later still stands on it when the next round starts.
///
/// # Safety
///
/// In every round, `bits` has 8 bytes from each lane's position, and `out` is long enough for all
/// symbols and 4 more bytes.
#[inline(always)]
unsafe fn run_rounds<const N: usize>(
    mut rounds: usize,
    table: &mut LookupTable,
    bits: &[u8],
    lanes: &mut [Lane; N],
    out: &mut [u8],
) -> bool {
    // These change at every look-up, so they are copied to where they can live in registers.
    let mut written = lanes.map(|lane| lane.written);
    'rounds: while rounds > 0 {
        let mut windows = [0; N];
        for (window, lane) in windows.iter_mut().zip(&*lanes) {
            // SAFETY: the caller's promise.
            *window = unsafe { window_at(bits, lane.position) };
            if table.entries[index_of(*window)] == Entry::EMPTY {
                break 'rounds;
            }
        }
        for _ in 0..LOOKUPS {
            for (window, written) in windows.iter_mut().zip(&mut written) {
                let index = index_of(*window);
                let entry = table.entries[index];
                let symbol_count = table.symbol_counts[index];
                table.uses[index] = table.uses[index].wrapping_add(1);
                // All four bytes are stored, and the next store overwrites those that are no symbol.
                // SAFETY: the caller's promise; an entry has at most `SYMBOLS_PER_ENTRY` symbols.
                unsafe { out.as_mut_ptr().add(*written).cast::<[u8; 4]>().write(entry.bytes()) };
                *window = entry.consume(*window);
                *written += usize::from(symbol_count);
            }
        }
        for (lane, window) in lanes.iter_mut().zip(windows) {
            let byte_start = lane.position / 8 * 8;
            lane.position = byte_start + window.trailing_zeros() as usize;
        }
        rounds -= 1;
    }
    for (lane, written) in lanes.iter_mut().zip(written) {
        lane.written = written;
    }
    rounds == 0
}

/// The bits from `position` on, at the top of a word.
///
/// The last bit that is loaded is replaced by a 1, the marker. Every shift moves it up, so the
/// zeros below it count the bits used since the start of the byte, and the look-ups need not add
/// up their lengths. In a window of 8 bits, `abcdefg1` after 2 and 3 bits is `fg100000`: 5 zeros.
///
/// # Safety
///
/// `bits` has 8 bytes from the one that holds `position`.
#[inline(always)]
unsafe fn window_at(bits: &[u8], position: usize) -> u64 {
    // SAFETY: the caller's promise.
    let bytes = unsafe { bits.as_ptr().add(position / 8).cast::<[u8; 8]>().read() };
    (u64::from_be_bytes(bytes) | 1) << (position % 8)
}

/// The table's index for a window. It has only [`TABLE_BITS`] bits, so it needs no bounds check.
#[inline(always)]
fn index_of(window: u64) -> usize {
    (window >> (64 - TABLE_BITS)) as usize
}
