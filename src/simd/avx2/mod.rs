//! Kernels for x86-64 with AVX2 and BMI2. They avoid `pext` and gathers, slow on some CPUs.

use std::arch::x86_64 as intrinsics;

macro_rules! with_level {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        $function
    )*};
}

mod compare;
mod digest;
mod digits;
#[path = "../x86/mod.rs"]
mod shared;
mod write;

// A name that is imported or defined here hides the one that the glob brings.
pub(super) use super::portable::*;
pub(super) use compare::{count_equal, sum_of_gaps};
pub(super) use digest::digest;
pub(super) use digits::{pack_digits, reverse_bits, to_digits};
pub(super) use shared::bitmap::{count_ones, merge, pack, split, translate, unpack};
pub(super) use shared::count::skip_others;
pub(super) use shared::planes::{join_planes, prefix_sums, split_planes};
pub(super) use shared::prefetch_ahead_of;
use shared::{load, splat, store};
pub(super) use write::{HAS_VECTOR_JOINER, join_codes};

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("movbe")
        && is_x86_feature_detected!("popcnt")
}

/// Only the scalar instructions are enabled. The loops that come here are chains of shifts and
/// table look-ups, and are meant to stay in scalar registers.
#[target_feature(enable = "bmi1,bmi2,movbe,popcnt")]
pub(super) fn with_features<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn with_vectors<T>(work: impl FnOnce() -> T) -> T {
    work()
}
