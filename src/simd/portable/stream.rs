//! Writing and reading one stream of codes, in plain Rust.

use crate::simd::stream::{
    BitCursor, Lane, LookupTable, MAX_PUT, SYMBOLS_PER_ENTRY, ShortCodes, TABLE_BITS,
};

#[inline(always)]
pub fn write_codes(
    codes: &ShortCodes,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    // A value is nonsense where its length is over `MAX_PUT`, and is then not used.
    let join = |(first, first_len): Bits, (second, second_len): Bits| {
        (first.wrapping_shl(second_len as u32) | second, first_len + second_len)
    };
    let one = |symbol: u8| {
        (codes.values[usize::from(symbol)], usize::from(codes.lengths[usize::from(symbol)]))
    };
    let by_ones =
        |four: &[u8; 4]| join(join(join(one(four[0]), one(four[1])), one(four[2])), one(four[3]));
    let Some((values, lengths)) = &codes.pairs else {
        return write_fours(by_ones, by_ones, symbols, cursor, out);
    };
    let (values, lengths) = (&**values, &**lengths);
    let two = |symbols: &[u8; 2]| {
        let pair = usize::from(u16::from_le_bytes(*symbols));
        (u64::from(values[pair]), usize::from(lengths[pair]))
    };
    let by_twos = |four: &[u8; 4]| join(two(&four.as_chunks().0[0]), two(&four.as_chunks().0[1]));
    write_fours(by_twos, |four| by_ones(std::hint::black_box(four)), symbols, cursor, out)
}

/// A value and its length.
type Bits = (u64, usize);

/// Writes eight symbols at once where they fit, and else four and four. `quick` and `sure` give the
/// bits of four symbols; `quick` may give up sooner.
#[inline(always)]
fn write_fours(
    quick: impl Fn(&[u8; 4]) -> Bits,
    sure: impl Fn(&[u8; 4]) -> Bits,
    symbols: &[u8],
    cursor: &mut BitCursor,
    out: &mut [u8],
) -> usize {
    let (mut local, groups) = (*cursor, symbols.as_chunks::<4>().0.as_chunks::<2>().0);
    let mut rest = groups;
    while let [group, others @ ..] = rest {
        let (mut first, mut second) = (quick(&group[0]), quick(&group[1]));
        if first.1 + second.1 <= MAX_PUT {
            local.put(first.0 << second.1 | second.0, first.1 + second.1, out);
        } else {
            if first.1.max(second.1) > MAX_PUT {
                (first, second) = (sure(&group[0]), sure(&group[1]));
                if first.1.max(second.1) > MAX_PUT {
                    break;
                }
            }
            local.put(first.0, first.1, out);
            local.put(second.0, second.1, out);
        }
        rest = others;
    }
    *cursor = local;
    8 * (groups.len() - rest.len())
}

/// The table look-ups that one 8-byte load feeds.
const LOOKUPS: usize = 4;

#[inline(always)]
pub fn read_codes<const N: usize>(
    table: &mut LookupTable,
    bits: &[u8],
    lanes: &mut [Lane; N],
    out: &mut [u8],
) -> Option<usize> {
    loop {
        // However a round goes, it moves a lane by a bounded amount, so this many need no checks.
        let rounds_left = |lane: &Lane| {
            let end = lane.end.min(bits.len().saturating_sub(8).saturating_mul(8));
            let room = out.len().saturating_sub(lane.written).saturating_sub(4);
            let by_input = end.saturating_sub(lane.position) / (LOOKUPS * TABLE_BITS);
            by_input.min(room / (LOOKUPS * SYMBOLS_PER_ENTRY))
        };
        let rounds = lanes.iter().map(rounds_left).min().filter(|&rounds| rounds > 0)?;
        // SAFETY: `rounds_left` found room for so many in both buffers.
        if !unsafe { run_rounds(rounds, table, bits, lanes, out) } {
            let is_stuck = |lane: &Lane| {
                // SAFETY: the round that was given up had the same position.
                table.entries[entry_of(unsafe { window_at(bits, lane.position) })] == 0
            };
            return lanes.iter().position(is_stuck);
        }
    }
}

/// In each round, every lane decodes [`LOOKUPS`] entries. The lanes take turns, so that one's
/// look-up runs while another's is on its way. An entry of 0 moves nothing, so a lane that meets
/// one still stands on it at the next round, which is then given up. Returns whether all were run.
///
/// # Safety
///
/// In every round, `bits` has 8 bytes from each lane's position, and `out` has room for all symbols
/// and 4 more bytes.
#[inline(always)]
unsafe fn run_rounds<const N: usize>(
    mut rounds: usize,
    table: &mut LookupTable,
    bits: &[u8],
    lanes: &mut [Lane; N],
    out: &mut [u8],
) -> bool {
    let mut written = lanes.map(|lane| lane.written);
    'rounds: while rounds > 0 {
        let mut windows = [0; N];
        for (window, lane) in windows.iter_mut().zip(&*lanes) {
            // SAFETY: the caller's promise.
            *window = unsafe { window_at(bits, lane.position) };
            if table.entries[entry_of(*window)] == 0 {
                break 'rounds;
            }
        }
        for _ in 0..LOOKUPS {
            for (window, written) in windows.iter_mut().zip(&mut written) {
                let index = entry_of(*window);
                let (entry, count) = (table.entries[index], table.counts[index]);
                table.uses[index] = table.uses[index].wrapping_add(1);
                // SAFETY: the caller's promise; an entry has at most `SYMBOLS_PER_ENTRY` symbols.
                unsafe {
                    out.as_mut_ptr().add(*written).cast::<u32>().write_unaligned(entry.to_be())
                };
                *window = window.wrapping_shl(entry);
                *written += usize::from(count);
            }
        }
        for (lane, window) in lanes.iter_mut().zip(windows) {
            lane.position = lane.position / 8 * 8 + window.trailing_zeros() as usize;
        }
        rounds -= 1;
    }
    lanes.iter_mut().zip(written).for_each(|(lane, written)| lane.written = written);
    rounds == 0
}

/// The bits from `position` on. The lowest one set is a marker, which later tells how far the
/// window has moved from the start of that byte.
///
/// # Safety
///
/// `bits` has 8 bytes from there.
#[inline(always)]
unsafe fn window_at(bits: &[u8], position: usize) -> u64 {
    // SAFETY: the caller's promise.
    let bytes = unsafe { bits.as_ptr().add(position / 8).cast::<[u8; 8]>().read() };
    (u64::from_be_bytes(bytes) | 1) << (position % 8)
}

#[inline(always)]
fn entry_of(window: u64) -> usize {
    (window >> (64 - TABLE_BITS)) as usize
}

const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);
const LOW_BITS: u64 = u64::from_ne_bytes([1; 8]);
/// Multiplying by this moves bit `7 - i` to the top of byte `i`, or the bottom of byte `i` to bit
/// `63 - i`: no two partial products overlap.
const DIAGONAL: u64 = 0x8040_2010_0804_0201;

pub fn to_digits(bytes: &[u8], digits: &mut [[u8; 8]]) {
    for (&byte, digits) in bytes.iter().zip(digits) {
        *digits = (u64::from(byte).wrapping_mul(DIAGONAL) >> 7 & LOW_BITS | ZEROS).to_le_bytes();
    }
}

pub fn pack_digits(digits: &[[u8; 8]], bytes: &mut [u8]) -> bool {
    let mut seen = 0;
    for (digits, byte) in digits.iter().zip(bytes) {
        let bits = u64::from_le_bytes(*digits) ^ ZEROS;
        *byte = (bits.wrapping_mul(DIAGONAL) >> 56) as u8;
        seen |= bits;
    }
    seen & !LOW_BITS == 0
}
