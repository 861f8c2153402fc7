//! Writing one stream of codes with vectors. The scalar loop is in `bit_writer/packer.rs`. A level may
//! have a vector writer, which does all of that loop's work, or a vector joiner, which does half.

use super::Simd;

/// The most bits that a writer appends in one step: with 7 pending, they still fit a word.
pub(crate) const MAX_PUT: usize = 56;

/// The codes of up to 16 bits, as three tables of bytes, which is what a vector can look up.
pub(crate) struct CodePlanes {
    /// The low byte, the high byte and the length of each byte's code. Where there is no code of up
    /// to 16 bits, the length is over [`MAX_PUT`].
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    pub(super) planes: [[u8; 256]; 3],
}

impl CodePlanes {
    /// A byte that has no code must have a length over 16.
    pub fn new(values: &[u64; 256], lengths: &[u8; 256]) -> Self {
        let low = values.map(|value| value as u8);
        let high = values.map(|value| (value >> 8) as u8);
        let lengths = lengths.map(|length| if length <= 16 { length } else { MAX_PUT as u8 + 1 });
        Self { planes: [low, high, lengths] }
    }
}

/// The joined codes of two symbols: their length in the low byte, and their bits above it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PairCode(pub(super) u32);

impl PairCode {
    pub(super) const LENGTH_BITS: u32 = 8;

    /// Codes that do not fit get a length over [`MAX_PUT`].
    #[inline(always)]
    pub fn new(value: u32, length: u32) -> Self {
        let fits = length <= u32::BITS - Self::LENGTH_BITS;
        Self(if fits { value << Self::LENGTH_BITS | length } else { MAX_PUT as u32 + 1 })
    }

    #[inline(always)]
    pub fn look_up(table: &PairTable, pair: [u8; 2]) -> Self {
        table.as_flattened()[usize::from(u16::from_le_bytes(pair))]
    }

    #[inline(always)]
    pub fn value(self) -> u64 {
        u64::from(self.0 >> Self::LENGTH_BITS)
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        usize::from(self.0 as u8)
    }
}

/// The code of every pair of bytes: a row for each second byte, and a column for each first.
pub(crate) type PairTable = [[PairCode; 256]; 256];

/// The symbols that a vector joins at a time: four groups of eight.
pub(crate) const STEP: usize = 32;
/// The steps of one call to the joiner. With more, one long group would slow down more others.
pub(crate) const BLOCK_STEPS: usize = 8;

/// What is at most [`MAX_PUT`] bits long, all through a block.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub(crate) enum Fit {
    Groups,
    Halves,
    Neither,
}

/// The joined codes of one step.
#[derive(Clone, Copy, Default)]
pub(crate) struct JoinedStep {
    pub groups: FourCodes,
    /// The first four symbols of each group, and its last four.
    pub halves: [FourCodes; 2],
}

/// A value means nothing if its length is over [`MAX_PUT`]. It is aligned as a vector is.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct FourCodes {
    pub values: [u64; 4],
    pub lengths: [u64; 4],
}

/// Where the next bit goes in a buffer. The vector writer and the scalar loop take turns with it.
#[derive(Clone, Copy, Default)]
pub(crate) struct BitCursor {
    /// The bits that the output holds.
    pub position: usize,
    /// The latest of them, the newest lowest.
    pub recent: u64,
}

impl Simd {
    /// Whether [`Self::write_codes`] does the bulk of the work itself.
    pub fn has_vector_writer(self) -> bool {
        dispatch!(self, HAS_VECTOR_WRITER)
    }

    /// Whether [`Self::join_codes`] may be called.
    pub fn has_vector_joiner(self) -> bool {
        dispatch!(self, HAS_VECTOR_JOINER)
    }

    /// Joins the codes of each group of eight symbols, and of each half of a group.
    pub fn join_codes(
        self,
        pairs: &PairTable,
        block: &[[u8; STEP]; BLOCK_STEPS],
        joined: &mut [JoinedStep; BLOCK_STEPS],
    ) -> Fit {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, join_codes(pairs, block, joined)) }
    }

    /// Writes the codes of the first symbols, top bit first, and returns how many. What vectors
    /// cannot do goes to `scalar`, which has the same task; where that stops early, so does this.
    /// `out` needs 64 bytes after the last one that is completed.
    pub fn write_codes(
        self,
        codes: &CodePlanes,
        symbols: &[u8],
        state: &mut BitCursor,
        out: &mut [u8],
        scalar: impl Fn(&[u8], &mut BitCursor, &mut [u8]) -> usize,
    ) -> usize {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, write_codes(codes, symbols, state, out, scalar)) }
    }
}
