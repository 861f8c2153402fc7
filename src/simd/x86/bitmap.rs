//! The bitmap layout's loops with AVX2 or SSSE3: byte shuffles, with patterns from tables.
//!
//! `simd/bitmap.rs` has their plain versions, and `simd/shuffles.rs` explains the patterns. A
//! shuffle works within each 16-byte half of a vector. It reads the low 4 bits of an index, and
//! gives 0 if the top bit is set.

use super::intrinsics::*;
use super::{load, load_half, load_twice, prefetch_ahead_of, splat, store};
use crate::simd::portable;
use crate::simd::shuffles::{
    FIELDS, FieldPattern, MERGE, REVERSE, SPLIT_FIRST, SPLIT_SECOND, SQUEEZE,
};

/// A table of `ROWS * 16` bytes, at most 128. Each row is stored XORed with the row before it.
///
/// A shuffle looks up in only one row, so every row is tried, with 16 taken off the index each
/// time. Once the index is negative the shuffles give 0. For index 37, which is column 5 of row 2,
/// they give `r0[5]`, `r0[5] ^ r1[5]`, `r1[5] ^ r2[5]` and then zeros, whose XOR is `r2[5]`.
struct Table<const ROWS: usize>([__m256i; ROWS]);

impl<const ROWS: usize> Table<ROWS> {
    with_level! {
        #[inline]
        fn new(entries: &[u8]) -> Self {
            let mut rows = [splat(0); ROWS];
            let mut previous = splat(0);
            for (row, entries) in rows.iter_mut().zip(entries.as_chunks().0) {
                let current = load_twice(entries);
                *row = _mm256_xor_si256(current, previous);
                previous = current;
            }
            Self(rows)
        }

        /// The entry of each index; 0 for an index of 128 or more.
        #[inline]
        fn get(&self, mut index: __m256i) -> __m256i {
            let mut found = splat(0);
            for row in self.0 {
                found = _mm256_xor_si256(found, _mm256_shuffle_epi8(row, index));
                // The subtraction saturates, so that a negative index stays negative.
                index = _mm256_subs_epi8(index, splat(16));
            }
            found
        }
    }
}

with_level! {
    pub fn translate(table: &[u8; 256], bytes: &[u8], out: &mut [u8]) {
        // The exponents of floats lie in a few rows of the table, and its other rows are zeros.
        let rows: &[[u8; 16]] = table.as_chunks().0;
        let mut used = (0..16).filter(|&row| rows[row] != [0; 16]);
        let few: [Option<usize>; 4] = std::array::from_fn(|_| used.next());
        if used.next().is_none() {
            return translate_in_rows(table, few.map(|row| row.unwrap_or(0)), bytes, out);
        }
        let low = Table::<8>::new(&table[..128]);
        let high = Table::<8>::new(&table[128..]);
        let (vectors, tail) = bytes.as_chunks();
        let (outs, out_tail) = out.as_chunks_mut();
        for (bytes, out) in vectors.iter().zip(outs) {
            let bytes = load(bytes);
            let mut found = low.get(bytes);
            // ASCII text never needs the upper half of the table.
            if _mm256_movemask_epi8(bytes) != 0 {
                found = _mm256_or_si256(found, high.get(_mm256_xor_si256(bytes, splat(0x80))));
            }
            store(out, found);
        }
        portable::translate(table, tail, out_tail);
    }

    /// [`translate`], for a table that is zeros outside these rows. A row may be named twice.
    fn translate_in_rows(table: &[u8; 256], rows: [usize; 4], bytes: &[u8], out: &mut [u8]) {
        let rows = rows.map(|row| (splat(16 * row as u8), load_twice(&table.as_chunks().0[row])));
        let (vectors, tail) = bytes.as_chunks();
        let (outs, out_tail) = out.as_chunks_mut();
        for (bytes, out) in vectors.iter().zip(outs) {
            let mut found = splat(0);
            for (first, entries) in rows {
                // A byte of another row is left with 16 or more, and so gets the top bit.
                let index = _mm256_adds_epu8(_mm256_xor_si256(load(bytes), first), splat(0x70));
                found = _mm256_or_si256(found, _mm256_shuffle_epi8(entries, index));
            }
            store(out, found);
        }
        portable::translate(table, tail, out_tail);
    }

    /// Works in two passes over each 4 KiB: first all the bits, then the moves. Moving a mask from
    /// a vector to a register is slow, and this way no table look-up has to wait for it.
    ///
    /// # Safety
    ///
    /// `list` and `right` have 64 bytes for each word.
    pub unsafe fn split<const LEFT: bool, const RIGHT: bool>(
        list: &mut [u8],
        threshold: u8,
        right: &mut [u8],
        words: &mut [[u8; 8]],
    ) -> usize {
        const WORDS_IN_A_PASS: usize = 64;

        let mut next_left = list.as_mut_ptr();
        let mut next_right = right.as_mut_ptr();
        let mut unread = next_left.cast_const();
        let mut rights = 0;
        for words in words.chunks_mut(WORDS_IN_A_PASS) {
            // SAFETY: the caller's promise.
            unsafe { write_bits(unread, threshold, words) };
            for word in words {
                let mut sorted = [_mm_setzero_si128(); 4];
                let mut ones = [0; 4];
                for (step, &bits) in word.as_chunks().0.iter().enumerate() {
                    let bits = u32::from(u16::from_le_bytes(bits));
                    // SAFETY: the caller's promise.
                    let ranks = unsafe { _mm_loadu_si128(unread.cast()) };
                    unread = unread.wrapping_add(16);
                    sorted[step] = _mm_shuffle_epi8(ranks, split_pattern(bits));
                    ones[step] = bits.count_ones() as usize;
                }
                // All 16 bytes are stored, and the next step overwrites those of the other side.
                // Stores in a row to one cache line are cheaper, so each side has four at a time.
                if LEFT {
                    for (items, ones) in sorted.into_iter().zip(ones) {
                        // SAFETY: the side has no more items than were read before these 16.
                        unsafe { _mm_storeu_si128(next_left.cast(), items) };
                        next_left = next_left.wrapping_add(16).wrapping_sub(ones);
                    }
                }
                if RIGHT {
                    for (items, ones) in sorted.into_iter().zip(ones) {
                        let reversed = _mm_shuffle_epi8(items, load_half(&REVERSE));
                        // SAFETY: as above.
                        unsafe { _mm_storeu_si128(next_right.cast(), reversed) };
                        next_right = next_right.wrapping_add(ones);
                    }
                } else {
                    rights += ones.iter().sum::<usize>();
                }
            }
        }
        if RIGHT { next_right.addr() - right.as_ptr().addr() } else { rights }
    }

    /// Sets the bit of each rank that is at least `threshold`.
    ///
    /// # Safety
    ///
    /// `list` has 64 bytes for each word.
    #[inline]
    unsafe fn write_bits(list: *const u8, threshold: u8, words: &mut [[u8; 8]]) {
        for (index, word) in words.iter_mut().enumerate() {
            for (half, bits) in word.as_chunks_mut().0.iter_mut().enumerate() {
                // SAFETY: the caller's promise.
                let ranks = unsafe { _mm256_loadu_si256(list.add(64 * index + 32 * half).cast()) };
                // AVX2 has no unsigned `>=`, but `max(a, b) == a` says the same.
                let is_right = _mm256_cmpeq_epi8(_mm256_max_epu8(ranks, splat(threshold)), ranks);
                *bits = _mm256_movemask_epi8(is_right).to_le_bytes();
            }
        }
    }

    /// The pattern that splits 16 items by their 16 `bits`.
    #[inline]
    fn split_pattern(bits: u32) -> __m128i {
        let first = bits as usize & 0xff;
        let second = bits as usize >> 8;
        let gap = SPLIT_SECOND.0[second][first.count_ones() as usize..].as_chunks().0;
        _mm_or_si128(load_half(&SPLIT_FIRST.0[first]), load_half(&gap[0]))
    }

    /// # Safety
    ///
    /// A side has 64 bytes for each word, or, if its constant is false, 64 equal bytes.
    pub unsafe fn merge<const LEFT: bool, const RIGHT: bool>(
        words: &[[u8; 8]],
        left: &[u8],
        right: &[u8],
        out: &mut [[u8; 64]],
    ) {
        let mut next_left = left.as_ptr();
        let mut next_right = right.as_ptr();
        for (word, out) in words.iter().zip(out) {
            prefetch_ahead_of(out);
            for (&bits, out) in word.as_chunks().0.iter().zip(out.as_chunks_mut().0) {
                let bits = u32::from_le_bytes(bits);
                // Each half is a merge of its own. The second starts where the first ends.
                let first_ones = (bits & 0xffff).count_ones() as usize;
                let ones = bits.count_ones() as usize;
                // SAFETY: neither side has given more items than were written before each half.
                let from_left =
                    unsafe { load_halves(next_left, if LEFT { 16 - first_ones } else { 16 }) };
                // SAFETY: as above.
                let from_right =
                    unsafe { load_halves(next_right, if RIGHT { first_ones } else { 16 }) };
                let patterns = _mm256_set_m128i(merge_pattern(bits >> 16), merge_pattern(bits));
                // An index `!i` has its top bit set, so a shuffle leaves zeros for the other's items.
                let merged = _mm256_or_si256(
                    _mm256_shuffle_epi8(from_left, _mm256_xor_si256(patterns, splat(0xff))),
                    _mm256_shuffle_epi8(from_right, patterns),
                );
                store(out, merged);
                if LEFT {
                    next_left = next_left.wrapping_add(32).wrapping_sub(ones);
                }
                if RIGHT {
                    next_right = next_right.wrapping_add(ones);
                }
            }
        }
    }

    /// The pattern that merges 16 items by the low 16 of `bits`.
    #[inline]
    fn merge_pattern(bits: u32) -> __m128i {
        let first = &MERGE[0].0[bits as usize & 0xff];
        let second = &MERGE[1].0[(bits >> 8) as usize & 0xff];
        _mm_add_epi8(load_half(first), load_half(second))
    }

    /// The low half of a vector from `start`, and the high half from `distance` bytes further on.
    ///
    /// # Safety
    ///
    /// There are 16 bytes at both places.
    #[inline]
    unsafe fn load_halves(start: *const u8, distance: usize) -> __m256i {
        // SAFETY: the caller's promise.
        unsafe {
            let high = _mm_loadu_si128(start.add(distance).cast());
            _mm256_set_m128i(high, _mm_loadu_si128(start.cast()))
        }
    }

    /// The portable loop, compiled with the `popcnt` instruction.
    pub fn count_ones(bytes: &[u8]) -> usize {
        portable::count_ones(bytes)
    }

    /// Joins neighbouring indices, then pairs, then fours, like the portable kernel.
    ///
    /// # Safety
    ///
    /// `width` is 1 to 7, and `out` has `8 * width` bytes for each vector and 64 more.
    pub unsafe fn pack(list: &[[u8; 64]], first: u8, width: usize, out: &mut [u8]) {
        let mask = splat((1 << width) - 1);
        // A multiply-add of neighbours `a` and `b` by 1 and `1 << width` gives `a | (b << width)`.
        let join_bytes = _mm256_set1_epi16(((1_u16 << (8 + width)) | 1) as i16);
        let join_pairs = _mm256_set1_epi32((1 << (16 + 2 * width)) | 1);
        // Fours have no multiply-add. But the upper one is there already, only worth too much.
        let excess = _mm256_set1_epi64x((1 << 32) - (1 << (4 * width)));
        let squeeze = load_twice(&SQUEEZE[width].as_chunks().0[0]);
        for (index, ranks) in list.as_flattened().as_chunks().0.iter().enumerate() {
            let indices = _mm256_and_si256(_mm256_sub_epi8(load(ranks), splat(first)), mask);
            let fours = _mm256_madd_epi16(_mm256_maddubs_epi16(join_bytes, indices), join_pairs);
            let upper = _mm256_srli_epi64::<32>(fours);
            let eights = _mm256_sub_epi64(fours, _mm256_mul_epu32(upper, excess));
            let packed = _mm256_shuffle_epi8(eights, squeeze);
            // SAFETY: the caller's promise.
            unsafe {
                let out = out.as_mut_ptr().add(4 * width * index);
                _mm_storeu_si128(out.cast(), _mm256_extracti128_si256::<0>(packed));
                _mm_storeu_si128(out.add(2 * width).cast(), _mm256_extracti128_si256::<1>(packed));
            }
        }
    }

    /// # Safety
    ///
    /// `width` is 1 to 7, and `packed` has `8 * width` bytes for each vector and 64 more.
    pub unsafe fn unpack(packed: &[u8], width: usize, symbols: &[u8; 256], out: &mut [[u8; 64]]) {
        // Each row of the table costs a shuffle, so it gets only those that an index can reach.
        // SAFETY: the caller's promise.
        unsafe {
            match width {
                ..=4 => unpack_with(packed, width, &Table::<1>::new(symbols), out),
                5 => unpack_with(packed, width, &Table::<2>::new(symbols), out),
                6 => unpack_with(packed, width, &Table::<4>::new(symbols), out),
                _ => unpack_with(packed, width, &Table::<8>::new(symbols), out),
            }
        }
    }

    /// # Safety
    ///
    /// As for [`unpack`].
    #[inline]
    unsafe fn unpack_with<const ROWS: usize>(
        packed: &[u8],
        width: usize,
        symbols: &Table<ROWS>,
        out: &mut [[u8; 64]],
    ) {
        let [even, odd] = &FIELDS[width];
        let even_mask = _mm256_set1_epi16((1 << width) - 1);
        let odd_mask = _mm256_slli_epi16::<8>(even_mask);
        for (index, out) in out.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
            // Sixteen indices take `2 * width` bytes.
            let start = 4 * width * index;
            // SAFETY: the caller's promise.
            let bytes = unsafe { load_halves(packed.as_ptr().add(start), 2 * width) };
            let indices = _mm256_or_si256(
                _mm256_and_si256(_mm256_srli_epi16::<8>(align_fields(bytes, even)), even_mask),
                _mm256_and_si256(align_fields(bytes, odd), odd_mask),
            );
            store(out, symbols.get(indices));
        }
    }

    /// Brings an index to the bottom of the high byte of each 16-bit lane.
    #[inline]
    fn align_fields(packed: __m256i, pattern: &FieldPattern) -> __m256i {
        let lanes = _mm256_shuffle_epi8(packed, load_twice(&pattern.bytes));
        _mm256_mullo_epi16(lanes, load_twice(&pattern.factors))
    }
}
