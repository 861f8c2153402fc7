//! Counting bytes, in plain Rust.

use crate::simd::count::ByteSet;

pub fn count(data: &[u8]) -> [u32; 256] {
    // With one table, a repeated byte would wait for its own previous increment.
    const TABLES: usize = 4;
    let mut tables = [[0_u32; 256]; TABLES];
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

/// The number of bytes before the first member of `set`.
pub fn skip_others(set: &ByteSet, data: &[u8]) -> usize {
    let members =
        |group: &[u8; 16]| group.iter().fold(0, |any, &b| any | set.flags[usize::from(b)]);
    let clear = 16 * data.as_chunks().0.iter().take_while(|group| members(group) == 0).count();
    clear + data[clear..].iter().take_while(|&&byte| set.flags[usize::from(byte)] == 0).count()
}
