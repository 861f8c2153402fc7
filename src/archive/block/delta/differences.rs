//! Each number less the base's, in the zigzag code: 0, -1, 1, -2, ... become 0, 1, 2, 3, ... Where
//! the two are close, the high bytes of that are zeros, and planes store them for next to nothing.

use crate::simd::Simd;

/// Runs `$work` with `Signed` and `Unsigned` as the integers of `$width` bytes. With wider ones, the
/// compiler would make the lanes of its vectors wider too.
macro_rules! with_integers {
    ($simd:expr, $width:expr, $work:block) => {
        with_integers!($simd, $width, $work, 1: i8 u8, 2: i16 u16, 4: i32 u32, _: i64 u64)
    };
    ($simd:expr, $width:expr, $work:block, $($len:tt: $signed:ident $unsigned:ident),*) => {
        $simd.with_vectors(
            #[inline(always)]
            || match $width {
                $($len => {
                    type Signed = $signed;
                    type Unsigned = $unsigned;
                    $work
                })*
            },
        )
    };
}

/// Fills `out` with the differences of the `numbers`, which have `width` bytes each.
pub fn subtract(simd: Simd, width: usize, numbers: &[u8], base: &[u8], out: &mut [u8]) {
    with_integers!(simd, width, {
        let pairs = numbers.as_chunks().0.iter().zip(base.as_chunks().0);
        for (out, (&number, &base)) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
            let change = Signed::from_le_bytes(number).wrapping_sub(Signed::from_le_bytes(base));
            *out = ((change << 1) ^ (change >> (Unsigned::BITS - 1))).to_le_bytes();
        }
    });
}

/// The reverse of [`subtract`], in place.
pub fn add(simd: Simd, width: usize, differences: &mut [u8], base: &[u8]) {
    with_integers!(simd, width, {
        for (number, &base) in differences.as_chunks_mut().0.iter_mut().zip(base.as_chunks().0) {
            let code = Unsigned::from_le_bytes(*number);
            let change = (code >> 1) as Signed ^ -((code & 1) as Signed);
            *number = Signed::from_le_bytes(base).wrapping_add(change).to_le_bytes();
        }
    });
}
