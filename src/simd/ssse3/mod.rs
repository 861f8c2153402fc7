//! Kernels for x86-64 with SSSE3 and POPCNT but without AVX2, as in many virtual machines and small
//! storage boxes. They are the loops of AVX2, on [two halves](intrinsics) for each vector.

macro_rules! with_level {
    ($($function:item)*) => {$(
        #[target_feature(enable = "ssse3,popcnt")]
        $function
    )*};
}

mod intrinsics;
#[path = "../x86/mod.rs"]
#[allow(clippy::duplicate_mod, reason = "it is compiled once for each level")]
mod shared;

// A name that is imported here hides the one that the glob brings.
pub(super) use super::portable::*;
pub(super) use shared::bitmap::{count_ones, merge, pack, split, translate, unpack};
pub(super) use shared::count::skip_others;
pub(super) use shared::planes::{join_planes, prefix_sums, split_planes};

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("ssse3") && is_x86_feature_detected!("popcnt")
}
