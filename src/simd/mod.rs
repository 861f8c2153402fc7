//! The bulk loops, once for each instruction set, behind safe methods of [`Simd`].
//!
//! `count`, `stream` and `bitmap` hold those methods: they say what each loop does and check its
//! arguments. The folders hold the loops, and `portable` is the plain version of each. Every level
//! gives the same bytes. Nothing outside this module is `unsafe`.
#![allow(unsafe_code)]
// Some kernels need `unsafe` to be called only on x86-64.
#![cfg_attr(not(target_arch = "x86_64"), allow(unused_unsafe))]

/// Calls a kernel of the level that a [`Simd`] holds. Needs an `unsafe` block.
macro_rules! dispatch {
    ($simd:expr, $($call:tt)*) => {
        match $simd.level() {
            $crate::simd::level::Level::Portable => $crate::simd::portable::$($call)*,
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
mod count;
mod level;
mod shuffles;
mod stream;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bitmap::{Side, VECTOR, padded};
pub(crate) use level::Simd;
pub(crate) use stream::{BitCursor, LANES, Lane, LookupTable, ShortCodes};
