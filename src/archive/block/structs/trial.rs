//! Finding the width of structs, and the columns that gain from differences.

use super::MAX_WIDTH;
use crate::archive::block::estimate;
use crate::simd::{COMPARED, Simd};

/// The runs of bytes that show the width, and the structs that show the columns.
const RUNS: usize = 32;
const STRUCTS: usize = 512;

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(super) width: usize,
    /// A bit for each column that is to hold differences.
    pub(super) differences: u64,
    /// What a byte of the block is likely to take.
    pub bits: f32,
}

impl Plan {
    /// `None` unless the data has a width that planes lack.
    pub fn by_trial(simd: Simd, data: &[u8]) -> Option<Self> {
        let width = period(simd, data).filter(|width| 8 % width != 0)?;
        let pairs = data.len() / width - 1;
        let picks: Vec<usize> = estimate::scattered(STRUCTS.min(pairs), pairs).collect();
        let mut plan = Self { width, differences: 0, bits: 0.0 };
        for field in 0..width {
            let (mut bytes, mut changes) = ([0; 256], [0; 256]);
            for pick in &picks {
                let [before, byte] = [*pick, pick + 1].map(|item| data[item * width + field]);
                bytes[usize::from(byte)] += 1;
                changes[usize::from(byte.wrapping_sub(before))] += 1;
            }
            let [plain, changed] = [&bytes, &changes].map(estimate::entropy_from_sample);
            plan.differences |= u64::from(changed < plain) << field;
            plan.bits += plain.min(changed).min(8.0) / width as f32;
        }
        Some(plan)
    }
}

/// The distance at which the most bytes come again. Its multiples do about as well, so of its
/// divisors this takes the least that is not clearly worse.
fn period(simd: Simd, data: &[u8]) -> Option<usize> {
    let runs = data.len().checked_sub(MAX_WIDTH + 2 * COMPARED)? / COMPARED + 2;
    let mut equal = [0_u64; MAX_WIDTH + 1];
    for run in estimate::scattered(RUNS.min(runs), runs) {
        let shifted =
            |distance: usize| data[run * COMPARED + distance..].first_chunk().expect("a run");
        for (distance, equal) in equal.iter_mut().enumerate().skip(1) {
            *equal +=
                simd.count_equal(shifted(0), shifted(distance)).map(u64::from).iter().sum::<u64>();
        }
    }
    let best = (1..=MAX_WIDTH).max_by_key(|&distance| equal[distance])?;
    // The variance of a count is about the count itself, and three standard deviations are clear.
    let is_as_good = |&distance: &usize| {
        (equal[best] - equal[distance]).pow(2) <= 9 * (equal[best] + equal[distance])
    };
    (1..=best).filter(|&distance| best.is_multiple_of(distance)).find(is_as_good)
}
