//! The two loops of the table decoder, which `simd/read.rs` describes.

use std::ops::Range;

use crate::simd::lookup_table::LookupTable;
use crate::simd::read::{BATCH, LOOKUPS, Lane, ROUND_BITS, Round};

// A window loses up to 7 bits to its start within a byte, and one to the marker.
const _: () = assert!(7 + ROUND_BITS < 64);

/// Notes each lane's entries for some `rounds`, and returns the number of the next round. All levels
/// use this loop, so it is always inlined and compiled for each.
///
/// It stops after a round in which a lane has met an empty entry. Such an entry moves nothing, so
/// the lane meets it again in every later look-up, and only the last one has to be checked.
///
/// # Safety
///
/// Before and after every round, `bits` has 8 bytes from each lane's position.
#[inline(always)]
pub unsafe fn look_up<const N: usize>(
    table: &LookupTable,
    bits: &[u8],
    lanes: &mut [Lane; N],
    noted: &mut [[Round; BATCH]; N],
    rounds: Range<usize>,
) -> usize {
    assert!(rounds.end <= BATCH);
    let mut positions: [usize; N] = std::array::from_fn(|index| lanes[index].position);
    let mut windows = [0; N];
    for (window, lane) in windows.iter_mut().zip(&*lanes) {
        // SAFETY: the caller's promise.
        *window = unsafe { window_at(bits, lane.position) };
    }
    // One loop takes all look-ups. A loop for each round would be unrolled, and the compiler then
    // puts off the shifts, keeps the entries until then, and runs out of registers.
    let mut lookup = rounds.start * LOOKUPS;
    while lookup < rounds.end * LOOKUPS {
        for (window, noted) in windows.iter_mut().zip(&mut *noted) {
            let entry = table.entry(*window);
            noted.as_flattened_mut()[lookup] = entry;
            *window = entry.consume(*window);
        }
        lookup += 1;
        if !lookup.is_multiple_of(LOOKUPS) {
            continue;
        }
        if noted.iter().any(|noted| from_memory(&noted.as_flattened()[lookup - 1]).is_empty()) {
            break;
        }
        for (window, position) in windows.iter_mut().zip(&mut positions) {
            *position = from_memory(position) + window.trailing_zeros() as usize;
            // SAFETY: the caller's promise.
            *window = unsafe { window_at(bits, *position) };
        }
    }
    for ((lane, position), window) in lanes.iter_mut().zip(&positions).zip(windows) {
        lane.position = from_memory(position) + window.trailing_zeros() as usize;
    }
    lookup / LOOKUPS
}

/// `*value`, which the compiler may not keep in a register. The windows change at every look-up and
/// need the registers more than what is used once in a round, but the compiler cannot tell.
#[inline(always)]
fn from_memory<T: Copy>(value: &T) -> T {
    // SAFETY: the pointer comes from a reference.
    unsafe { std::ptr::read_volatile(value) }
}

/// The bits from `position` on, at the top of a word.
///
/// The lowest bit is replaced by a 1, the marker. Every shift moves it up, so the zeros below it
/// count the bits that were used, and the look-ups need not add up their lengths.
/// In a window of 8 bits, `abcdefg1` after 2 and 3 bits is `fg100000`: 5 zeros.
///
/// # Safety
///
/// `bits` has 8 bytes from the one that holds `position`.
#[inline(always)]
unsafe fn window_at(bits: &[u8], position: usize) -> u64 {
    // SAFETY: the caller's promise.
    let bytes = unsafe { bits.as_ptr().add(position / 8).cast::<[u8; 8]>().read() };
    (u64::from_be_bytes(bytes) << (position % 8)) | 1
}

/// Stores all four bytes of each entry. The next store overwrites those that are no symbol.
///
/// # Safety
///
/// `out` has space for three symbols of each entry, and one more round.
pub unsafe fn join_symbols(rounds: &[Round], out: &mut [u8]) -> usize {
    let mut written = 0;
    for round in rounds {
        for entry in round {
            // SAFETY: the caller's promise.
            unsafe { out.as_mut_ptr().add(written).cast::<[u8; 4]>().write(entry.bytes()) };
            written += entry.len();
        }
    }
    written
}
