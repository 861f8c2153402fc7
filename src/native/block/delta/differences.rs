//! Each number less the base's, in the zigzag code. Where the two are close, the high bytes of that
//! are zeros, and [planes](crate::native::block::planes) store them for next to nothing.

use crate::native::block::planes::{unzigzag, zigzag};
use crate::simd::{Simd, load_number, store_number};

/// Fills `out` with the differences of the `numbers`, which have `width` bytes each.
pub fn subtract(simd: Simd, width: usize, numbers: &[u8], base: &[u8], out: &mut [u8]) {
    simd.with_vectors(
        #[inline(always)]
        || match width {
            1 => subtract_of::<1>(numbers, base, out),
            2 => subtract_of::<2>(numbers, base, out),
            _ => subtract_of::<4>(numbers, base, out),
        },
    );
}

#[inline(always)]
fn subtract_of<const WIDTH: usize>(numbers: &[u8], base: &[u8], out: &mut [u8]) {
    let pairs = numbers.as_chunks::<WIDTH>().0.iter().zip(base.as_chunks::<WIDTH>().0);
    for (out, (number, base)) in out.as_chunks_mut::<WIDTH>().0.iter_mut().zip(pairs) {
        store_number(zigzag::<WIDTH>(load_number(number).wrapping_sub(load_number(base))), out);
    }
}

/// The reverse of [`subtract`], in place. Planes may also have elements of 8 bytes.
pub fn add(simd: Simd, width: usize, differences: &mut [u8], base: &[u8]) {
    simd.with_vectors(
        #[inline(always)]
        || match width {
            1 => add_of::<1>(differences, base),
            2 => add_of::<2>(differences, base),
            4 => add_of::<4>(differences, base),
            _ => add_of::<8>(differences, base),
        },
    );
}

#[inline(always)]
fn add_of<const WIDTH: usize>(differences: &mut [u8], base: &[u8]) {
    let (differences, _) = differences.as_chunks_mut::<WIDTH>();
    for (number, base) in differences.iter_mut().zip(base.as_chunks::<WIDTH>().0) {
        store_number(unzigzag(load_number(number)).wrapping_add(load_number(base)), number);
    }
}
