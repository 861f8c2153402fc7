//! Counting bytes with vectors. The plain counting loop is in `freq.rs`.

use super::Simd;

/// A set of bytes, in the two forms that the kernels read.
pub(super) struct ByteSet {
    /// 1 for a member, else 0.
    pub flags: [u8; 256],
    /// The same in 32 bytes, because a shuffle looks up in only 16 at a time. Think of the bytes as
    /// a square, with the high nibble as the row and the low nibble as the column. `columns[0]` has
    /// a bit for each of rows 0 to 7, and `columns[1]` for rows 8 to 15: 0x61 is bit 6 of
    /// `columns[0][1]`.
    pub columns: [[u8; 16]; 2],
}

impl ByteSet {
    fn new(is_member: impl Fn(u8) -> bool) -> Self {
        let flags: [u8; 256] = std::array::from_fn(|byte| u8::from(is_member(byte as u8)));
        let mut columns = [[0; 16]; 2];
        for (row, row_flags) in flags.chunks_exact(16).enumerate() {
            for (column, flag) in columns[row / 8].iter_mut().zip(row_flags) {
                *column |= flag << (row % 8);
            }
        }
        Self { flags, columns }
    }

    pub fn contains(&self, byte: u8) -> bool {
        self.flags[usize::from(byte)] != 0
    }
}

impl Simd {
    /// Whether [`Self::count_with_vectors`] gives counts.
    pub fn has_vector_counter(self) -> bool {
        dispatch!(self, HAS_VECTOR_COUNTER)
    }

    /// How often each byte occurs in `data`, which is shorter than 4 GiB; `None` if this level has
    /// nothing faster than the plain loop.
    pub fn count_with_vectors(self, data: &[u8]) -> Option<[u32; 256]> {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, count_with_vectors(data)) }
    }

    /// How often each `wanted` byte occurs in `data`. If they are rare, searching for them is much
    /// faster than counting all bytes.
    pub fn count_rare(self, data: &[u8], wanted: impl Fn(u8) -> bool) -> [u32; 256] {
        let set = ByteSet::new(wanted);
        let mut counts = [0; 256];
        let mut rest = data;
        while !rest.is_empty() {
            // SAFETY: `self` proves that the CPU has the level.
            let skipped = unsafe { dispatch!(self, skip_others(&set, rest)) };
            rest = &rest[skipped..];
            // Rare bytes come in runs, as in a UTF-8 character, and a search is costly to start.
            while let Some((&byte, later)) = rest.split_first()
                && set.contains(byte)
            {
                counts[usize::from(byte)] += 1;
                rest = later;
            }
        }
        counts
    }
}
