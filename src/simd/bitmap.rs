//! The loops of the bitmap layout. Bits fill each byte from the lowest up.
//!
//! Kernels work on whole vectors, so a list of `n` items sits in a buffer of [`padded`]`(n)` bytes.
//! What lies past the items may be anything, before and after, and never changes a result.

use super::Simd;

/// The items in one step of a kernel.
pub(crate) const VECTOR: usize = 64;

/// The buffer size for a list of `n` items.
pub(crate) const fn padded(n: usize) -> usize {
    n.next_multiple_of(VECTOR) + VECTOR
}

/// What one child of a node holds.
#[derive(Clone, Copy)]
pub(crate) enum Side<'a> {
    /// The same symbol every time.
    Symbol(u8),
    List(&'a [u8]),
}

impl Simd {
    /// Replaces each byte by its entry in `table`.
    pub fn translate(self, table: &[u8; 256], bytes: &[u8], out: &mut [u8]) {
        let out = &mut out[..bytes.len()];
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, translate(table, bytes, out)) }
    }

    /// Writes one bit for each of the `n` ranks in `list`, and returns the number of ones:
    ///
    /// ```text
    /// for each rank:
    ///     if rank < threshold: write a 0, and append the rank to the left list
    ///     else:                write a 1, and append the rank to the right list
    /// ```
    ///
    /// With a threshold of 2, the ranks `3 0 2 1` give the bits `1 0 1 0`, and the lists `0 1` and
    /// `3 2`. The left list replaces the start of `list`. `keep` says whether the left list and the
    /// right one are wanted. `bitmap` needs 8 bytes for each vector.
    #[inline]
    pub fn split(
        self,
        list: &mut [u8],
        n: usize,
        threshold: u8,
        keep: [bool; 2],
        right: &mut [u8],
        bitmap: &mut [u8],
    ) -> usize {
        let vectors = n.div_ceil(VECTOR);
        let words = &mut bitmap.as_chunks_mut().0[..vectors];
        let list = &mut list[..vectors * VECTOR];
        let right = &mut right[..vectors * VECTOR];
        // As constants, the two choices cost no branch inside the kernel.
        // SAFETY: `self` proves that the CPU has the level. Both lists hold a vector for each word.
        let mut ones = unsafe {
            match keep {
                [true, true] => dispatch!(self, split::<true, true>(list, threshold, right, words)),
                [true, false] => {
                    dispatch!(self, split::<true, false>(list, threshold, right, words))
                }
                [false, _] => dispatch!(self, split::<false, true>(list, threshold, right, words)),
            }
        };
        // The kernel has also made bits of what lies past the items.
        if let Some(last) = words.last_mut() {
            let word = u64::from_le_bytes(*last);
            let of_items = word & (u64::MAX >> (vectors * VECTOR - n));
            ones -= (word ^ of_items).count_ones() as usize;
            *last = of_items.to_le_bytes();
        }
        ones
    }

    /// The reverse of [`Self::split`]:
    ///
    /// ```text
    /// for each of the n bits: append the next item of sides[bit] to the output
    /// ```
    ///
    /// The bits `1 0 1 0` make `xayb` of the left list `ab` and the right list `xy`. A list needs
    /// `padded(n)` bytes, however few it gives, so that no bitmap can lead a kernel out of it.
    /// `bitmap` needs 8 bytes and `out` 64 for each vector.
    #[inline]
    pub fn merge(self, bitmap: &[u8], n: usize, sides: [Side<'_>; 2], out: &mut [u8]) {
        let vectors = n.div_ceil(VECTOR);
        let words = &bitmap.as_chunks().0[..vectors];
        let out = &mut out.as_chunks_mut().0[..vectors];
        for side in sides {
            match side {
                Side::List(list) => assert!(list.len() >= padded(n)),
                Side::Symbol(_) => {}
            }
        }
        // A symbol is passed as one vector of its copies, and `false` tells the kernel to read that
        // vector again and again.
        // SAFETY: `self` proves that the CPU has the level. Each list holds a vector for each word.
        unsafe {
            match sides {
                [Side::List(left), Side::List(right)] => {
                    dispatch!(self, merge::<true, true>(words, left, right, out));
                }
                [Side::List(left), Side::Symbol(right)] => {
                    dispatch!(self, merge::<true, false>(words, left, &[right; VECTOR], out));
                }
                [Side::Symbol(left), Side::List(right)] => {
                    dispatch!(self, merge::<false, true>(words, &[left; VECTOR], right, out));
                }
                [Side::Symbol(left), Side::Symbol(right)] => {
                    let left = &[left; VECTOR];
                    let right = &[right; VECTOR];
                    dispatch!(self, merge::<false, false>(words, left, right, out));
                }
            }
        }
    }

    /// The number of one bits.
    #[inline]
    pub fn count_ones(self, bytes: &[u8]) -> usize {
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, count_ones(bytes)) }
    }

    /// Writes `rank - first` in `width` bits, 1 to 7, for each of the `n` ranks in `list`, and pads
    /// the last byte with zeros. `out` needs `8 * width` bytes for each vector, and 64 more.
    ///
    /// With `first` 4 and `width` 2, the ranks `5 4 7` are the indices `1 0 3`, and so the byte
    /// `0b00_11_00_01`.
    #[inline]
    pub fn pack(self, list: &[u8], n: usize, first: u8, width: usize, out: &mut [u8]) {
        let list = &list.as_chunks().0[..n.div_ceil(VECTOR)];
        assert!((1..=7).contains(&width) && out.len() >= list.len() * 8 * width + VECTOR);
        // SAFETY: `self` proves that the CPU has the level. The assertion is the kernels' contract.
        unsafe { dispatch!(self, pack(list, first, width, out)) }
        // The kernel has also packed what lies past the items.
        out[n * width / 8] &= (1 << (n * width % 8)) - 1;
    }

    /// Reads `n` indices of `width` bits, 1 to 8, and writes the symbol of each. `packed` needs
    /// `8 * width` bytes for each vector and 64 more, and `out` 64 for each vector.
    #[inline]
    pub fn unpack(
        self,
        packed: &[u8],
        n: usize,
        width: usize,
        symbols: &[u8; 256],
        out: &mut [u8],
    ) {
        if width == 8 {
            return self.translate(symbols, &packed[..n], out);
        }
        let out = &mut out.as_chunks_mut().0[..n.div_ceil(VECTOR)];
        assert!((1..=7).contains(&width) && packed.len() >= out.len() * 8 * width + VECTOR);
        // SAFETY: `self` proves that the CPU has the level. The assertion is the kernels' contract.
        unsafe { dispatch!(self, unpack(packed, width, symbols, out)) }
    }
}
