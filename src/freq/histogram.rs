//! The counting loop.

use crate::simd::Simd;

/// Does `counts[byte] += 1` for each byte of `data`, which is shorter than 4 GiB.
///
/// In a run such as `aaaa`, each increment would have to wait until the one before it is stored.
/// So neighbouring bytes are counted in different tables, which are added up at the end.
fn histogram(data: &[u8]) -> [u32; 256] {
    const TABLES: usize = 4;
    let mut tables = [[0_u32; 256]; TABLES];
    // A group has a fixed size, so the compiler unrolls its loop and works out each `%` itself.
    let (groups, tail) = data.as_chunks::<16>();
    for group in groups {
        for (index, &byte) in group.iter().enumerate() {
            tables[index % TABLES][usize::from(byte)] += 1;
        }
    }
    for &byte in tail {
        tables[0][usize::from(byte)] += 1;
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

impl Simd {
    /// How often each byte occurs in `data`, which is shorter than 4 GiB. This is [`histogram`],
    /// unless the level has a faster kernel.
    pub(crate) fn count(self, data: &[u8]) -> [u32; 256] {
        self.count_with_vectors(data).unwrap_or_else(|| histogram(data))
    }
}
