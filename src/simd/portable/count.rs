//! Searching for rare bytes, without vectors.

use crate::simd::count::ByteSet;

pub const HAS_VECTOR_COUNTER: bool = false;

pub fn count_with_vectors(_data: &[u8]) -> Option<[u32; 256]> {
    None
}

/// The number of bytes before the first member of `set`.
pub fn skip_others(set: &ByteSet, data: &[u8]) -> usize {
    let groups = data.as_chunks::<16>().0;
    let skipped = 16 * groups.iter().take_while(|group| !has_member(set, group)).count();
    skipped + data[skipped..].iter().take_while(|&&byte| !set.contains(byte)).count()
}

/// Unlike `any`, this takes one branch for the whole group.
#[inline(always)]
fn has_member(set: &ByteSet, group: &[u8; 16]) -> bool {
    group.iter().fold(0, |found, &byte| found | set.flags[usize::from(byte)]) != 0
}
