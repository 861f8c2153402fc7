//! The bulk loops, called kernels, behind safe methods of [`Simd`].
//!
//! The files beside this one hold those methods: they say what each kernel does and check its
//! arguments. The folders hold the kernels, one folder for each level of instructions. `portable`
//! has them all, and each other level names only those that it overrides:
//!
//! ```text
//! portable <- avx2 <- avx512
//!          <- ssse3
//!          <- neon
//! ```
//!
//! `x86` has the loops that `avx2` and `ssse3` share.
//!
//! Every level gives the same bytes. Nothing else in the library is `unsafe`.
#![allow(unsafe_code)]
// A call through `dispatch!` needs its `unsafe` block only where some level overrides the kernel.
#![allow(unused_unsafe)]

/// Calls a kernel of the level that a [`Simd`] holds. Needs an `unsafe` block.
macro_rules! dispatch {
    ($simd:expr, $($call:tt)*) => {
        match $simd.level() {
            $crate::simd::level::Level::Portable => $crate::simd::portable::$($call)*,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::level::Level::Ssse3 => $crate::simd::ssse3::$($call)*,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::level::Level::Avx2 => $crate::simd::avx2::$($call)*,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::level::Level::Avx512 => $crate::simd::avx512::$($call)*,
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            $crate::simd::level::Level::Neon => $crate::simd::neon::$($call)*,
        }
    };
}

mod bitmap;
mod compare;
mod count;
mod digest;
mod digits;
mod level;
mod planes;
mod shuffles;
mod write;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;
#[cfg(target_arch = "x86_64")]
mod ssse3;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bitmap::{Side, VECTOR, padded};
pub(crate) use compare::{COMPARED, SPAN, unequal_bytes};
pub(crate) use digest::Digest;
pub(crate) use level::Simd;
pub(crate) use planes::{load_number, store_number};
pub(crate) use write::{
    BLOCK_STEPS, BitCursor, CodePlanes, Fit, JoinedStep, MAX_PUT, PairCode, PairTable, STEP,
};

impl Simd {
    /// Runs a plain loop that is compiled once more for this level's scalar instructions. On x86-64
    /// that is BMI2, whose shifts by a variable amount need no fixed register and set no flags.
    ///
    /// Only inlined code is compiled again, so mark the closure and all that its loop calls
    /// `#[inline(always)]`.
    #[inline(always)]
    pub fn with_features<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, with_features(work)) }
    }

    /// Like [`Self::with_features`], for a plain loop that the compiler turns into vectors by itself.
    /// With AVX2 those are twice as wide. Floats give the same results, as no operation is reordered.
    #[inline(always)]
    pub fn with_vectors<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, with_vectors(work)) }
    }
}

/// Asks the CPU to start fetching the cache line of an `address`, and does not wait for it. Any
/// address will do, since a prefetch never faults.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch changes nothing that a program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
