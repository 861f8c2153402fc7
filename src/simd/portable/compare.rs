//! Comparing runs of bytes, in plain Rust.

use crate::simd::COMPARED;

pub fn count_equal(first: &[u8; COMPARED], second: &[u8; COMPARED]) -> [u8; 8] {
    let mut counts = [0; 8];
    for (first, second) in first.as_chunks::<8>().0.iter().zip(second.as_chunks::<8>().0) {
        for position in 0..8 {
            counts[position] += u8::from(first[position] == second[position]);
        }
    }
    counts
}

pub fn sum_of_gaps(first: &[u8; COMPARED], second: &[u8; COMPARED]) -> u32 {
    let pairs = first.iter().zip(second);
    // In this form the compiler knows the sum, and uses vectors for it.
    pairs.map(|(&first, &second)| (i32::from(first) - i32::from(second)).unsigned_abs()).sum()
}
