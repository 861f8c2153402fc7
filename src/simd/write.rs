//! Writing one stream of codes with vectors. The scalar loop is in `bit_writer.rs`, and a level
//! without a vector writer leaves all the work to it.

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

/// What the vector writer and the scalar loop hand to each other when they take turns.
#[derive(Clone, Copy)]
pub(crate) struct WriterState {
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

    /// Writes the codes of the first symbols, top bit first, and returns how many. What vectors
    /// cannot do goes to `scalar`, which has the same task; where that stops early, so does this.
    /// `out` needs 64 bytes after the last one that is completed.
    pub fn write_codes(
        self,
        codes: &CodePlanes,
        symbols: &[u8],
        state: &mut WriterState,
        out: &mut [u8],
        scalar: impl Fn(&[u8], &mut WriterState, &mut [u8]) -> usize,
    ) -> usize {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, write_codes(codes, symbols, state, out, scalar)) }
    }
}
