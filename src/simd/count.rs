//! Counting bytes.

use super::Simd;

/// A set of bytes, in the two forms that the kernels read.
pub(super) struct ByteSet {
    /// 1 for a member, else 0.
    pub flags: [u8; 256],
    /// For bytes under 128 and then the others: by low nibble, one bit for each high nibble.
    pub columns: [[u8; 16]; 2],
}

impl Simd {
    /// How often each byte occurs in `data`, which is shorter than 4 GiB.
    pub fn count(self, data: &[u8]) -> [u32; 256] {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, count(data)) }
    }

    /// Like [`Self::count`], for the `wanted` bytes alone. Much faster, if they are rare.
    pub fn count_rare(self, data: &[u8], wanted: impl Fn(u8) -> bool) -> [u32; 256] {
        let flags = std::array::from_fn(|byte| u8::from(wanted(byte as u8)));
        let mut set = ByteSet { flags, columns: [[0; 16]; 2] };
        for (row, flags) in flags.chunks_exact(16).enumerate() {
            for (column, flag) in set.columns[row / 8].iter_mut().zip(flags) {
                *column |= flag << (row % 8);
            }
        }
        let mut counts = [0; 256];
        let mut rest = data;
        while !rest.is_empty() {
            // SAFETY: `self` proves that the CPU has the level.
            let skipped = unsafe { dispatch!(self, skip_others(&set, rest)) };
            rest = &rest[skipped..];
            while let Some((&byte, others)) = rest.split_first()
                && flags[usize::from(byte)] == 1
            {
                counts[usize::from(byte)] += 1;
                rest = others;
            }
        }
        counts
    }
}
