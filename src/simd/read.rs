//! Reading one stream of codes, top bit first, through a [`LookupTable`]. The plain version is:
//!
//! ```text
//! loop:
//!     entry = table[the next bits]
//!     append entry's symbols to the output
//!     position += entry's bits
//! ```
//!
//! Each look-up has to wait for the one before it, so several *lanes* take turns, and their waits
//! overlap. `bit_reader/lanes.rs` tells how they share one stream.
//!
//! The loop is split in two. The first only notes each lane's entries, so a lane needs one register
//! and eight lanes fit in those of x86-64. The second joins the entries' symbols, which vectors do
//! for several entries at once.

use super::lookup_table::{Entry, LookupTable, MAX_INDEX_BITS, SYMBOLS_PER_ENTRY};
use super::{Simd, portable};

/// The decoders that run side by side.
pub(crate) const LANES: usize = 8;

/// In one *round*, a lane loads 64 bits once, and makes so many look-ups in them.
pub(super) const LOOKUPS: usize = 4;
/// The entries that one lane has found in one round.
pub(super) type Round = [Entry; LOOKUPS];

/// The most that the look-ups of a round move a lane, in the input and in the output.
pub(super) const ROUND_BITS: usize = LOOKUPS * MAX_INDEX_BITS;
pub(super) const ROUND_SYMBOLS: usize = LOOKUPS * SYMBOLS_PER_ENTRY;

/// The rounds that are noted before they are joined. They stay in the first-level cache.
pub(super) const BATCH: usize = 36;

/// One of several decoders that run side by side.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lane {
    /// The next bit to read.
    pub position: usize,
    /// The bit that it does not pass.
    pub end: usize,
    /// The index in the output where the next symbol goes.
    pub written: usize,
}

impl Lane {
    /// The spare bytes that the input needs after a lane's end, because whole words are loaded.
    pub const INPUT_SLACK: usize = size_of::<u64>();
    /// The spare bytes that a lane's output needs after its last symbol.
    pub const OUTPUT_SLACK: usize = BATCH * ROUND_SYMBOLS + size_of::<Round>();

    /// Whether it is too near its end for another round.
    pub fn is_finished(&self) -> bool {
        self.rounds_left() == 0
    }

    /// The rounds that stay within its end, whatever the bits are.
    fn rounds_left(&self) -> usize {
        self.end.saturating_sub(self.position) / ROUND_BITS
    }
}

impl Simd {
    /// Advances all lanes until one is finished. If one first stands at bits that the table has no
    /// symbol for, or at a code that passes its end, returns its index.
    pub fn read_codes<const N: usize>(
        self,
        table: &LookupTable,
        bits: &[u8],
        lanes: &mut [Lane; N],
        out: &mut [u8],
    ) -> Option<usize> {
        assert!(lanes.iter().all(|lane| lane.end / 8 + Lane::INPUT_SLACK <= bits.len()));
        let mut noted = [[[Entry::EMPTY; LOOKUPS]; BATCH]; N];
        let mut stuck = None;
        while stuck.is_none() && !lanes.iter().any(Lane::is_finished) {
            let mut rounds = 0;
            // Most rounds move less than the most, so after the safe ones some more are safe.
            while stuck.is_none()
                && let Some(safe) = lanes.iter().map(Lane::rounds_left).min()
                && let goal = BATCH.min(rounds + safe)
                && goal > rounds
            {
                rounds = self.with_features(
                    #[inline(always)]
                    // SAFETY: no lane passes its end, and `bits` has a word from there on.
                    || unsafe { portable::look_up(table, bits, lanes, &mut noted, rounds..goal) },
                );
                for (index, (lane, noted)) in lanes.iter_mut().zip(&mut noted).enumerate() {
                    let last = &mut noted[rounds - 1][LOOKUPS - 1];
                    if last.is_empty() && !take_long_code(table, bits, lane, last) {
                        stuck = Some(index);
                    }
                }
            }
            for (lane, noted) in lanes.iter_mut().zip(&noted) {
                lane.written += self.join_symbols(&noted[..rounds], &mut out[lane.written..]);
            }
        }
        stuck
    }

    /// Writes the symbols of all entries in a row, and returns their number.
    fn join_symbols(self, rounds: &[Round], out: &mut [u8]) -> usize {
        assert!(out.len() >= rounds.len() * ROUND_SYMBOLS + size_of::<Round>());
        // SAFETY: `self` proves that the CPU has the level, and the output's length was checked.
        unsafe { dispatch!(self, join_symbols(rounds, out)) }
    }
}

/// Moves a lane over the long code that it stands at, and puts its symbol in place of the empty
/// `entry` that the lane found there. Returns whether there is such a code.
fn take_long_code(table: &LookupTable, bits: &[u8], lane: &mut Lane, entry: &mut Entry) -> bool {
    let bytes = bits[lane.position / 8..].first_chunk().expect("the input has slack");
    let window = u64::from_be_bytes(*bytes) << (lane.position % 8);
    match table.long_code(*entry, window) {
        Some(code) if lane.position + code.length() <= lane.end => {
            lane.position += code.length();
            *entry = Entry::EMPTY.followed_by(code);
            true
        }
        _ => false,
    }
}
