//! Kernels for x86-64 with the AVX-512 byte instructions: Ice Lake, Zen 4, and later.

use std::arch::x86_64::*;

/// Compiles functions with the features that [`is_available`] looks for.
macro_rules! with_avx512 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi,avx512vbmi2")]
        #[target_feature(enable = "avx512bitalg,avx512vpopcntdq,gfni,bmi1,bmi2,movbe,popcnt")]
        $function
    )*};
}

mod bitmap;
mod count;
mod planes;
mod write;

// A name that is imported or defined here hides the one that the glob brings.
pub(super) use super::avx2::*;
pub(super) use bitmap::{count_ones, merge, pack, split, translate, unpack};
pub(super) use count::{count_with_vectors, skip_others};
pub(super) use planes::{join_planes, split_planes};
pub(super) use write::write_codes;

pub(super) const HAS_VECTOR_COUNTER: bool = true;
pub(super) const HAS_VECTOR_WRITER: bool = true;

pub(super) fn is_available() -> bool {
    super::avx2::is_available()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512bitalg")
        && is_x86_feature_detected!("avx512vpopcntdq")
        && is_x86_feature_detected!("gfni")
}

/// A table of 256 bytes, in four registers.
struct Table([__m512i; 4]);

with_avx512! {
    #[inline]
    fn load(bytes: &[u8; 64]) -> __m512i {
        // SAFETY: the reference covers the vector.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    #[inline]
    fn store(bytes: &mut [u8; 64], vector: __m512i) {
        // SAFETY: the reference covers the vector.
        unsafe { _mm512_storeu_si512(bytes.as_mut_ptr().cast(), vector) }
    }

    #[inline]
    fn splat(byte: u8) -> __m512i {
        _mm512_set1_epi8(byte as i8)
    }

    /// The vector whose byte `i` is `byte(i)`. With a constant function, it is a constant.
    #[inline]
    fn vector(byte: impl Fn(usize) -> usize) -> __m512i {
        load(&std::array::from_fn(|index| byte(index) as u8))
    }

    #[inline]
    fn table(entries: &[u8; 256]) -> Table {
        let quarters = entries.as_chunks().0;
        Table([load(&quarters[0]), load(&quarters[1]), load(&quarters[2]), load(&quarters[3])])
    }

    /// The entry of each byte. A permute reaches 128 entries, and the top bit picks between two.
    #[inline]
    fn look_up(Table(quarters): &Table, bytes: __m512i) -> __m512i {
        let low = _mm512_permutex2var_epi8(quarters[0], bytes, quarters[1]);
        let high = _mm512_permutex2var_epi8(quarters[2], bytes, quarters[3]);
        _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), low, high)
    }
}
