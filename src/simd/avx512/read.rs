//! Joining the symbols of table entries with AVX-512: one compress serves four rounds.
//!
//! An entry's low byte tells how many of its other bytes are symbols. It is copied to all four
//! places, and compared with the least that it can be if that place holds a symbol. For an entry with
//! the symbols `ab`, which take 9 bits, the low byte is 2 * 64 + 9:
//!
//! ```text
//! turned entry   a    b    -    137
//! low byte       137  137  137  137
//! least          64   128  192  255
//! is a symbol    yes  yes  no   no
//! ```

use std::arch::x86_64::*;

use super::vector;
use crate::simd::avx2;
use crate::simd::read::Round;

with_avx512! {
    /// # Safety
    ///
    /// `out` has space for three symbols of each entry, and one more round.
    pub unsafe fn join_symbols(rounds: &[Round], out: &mut [u8]) -> usize {
        // An entry's first symbol is its last byte in memory, so its four bytes are turned round.
        let turned = vector(|index| (index % 16) ^ 3);
        let low_byte = vector(|index| index % 16 / 4 * 4);
        // The low byte is 64 for each symbol, and a length of at most 56. So it never reaches 255.
        let least_for_symbol = _mm512_set1_epi32(i32::from_le_bytes([64, 128, 192, 255]));

        let (fours, tail) = rounds.as_chunks::<4>();
        let mut written = 0;
        for four in fours {
            // SAFETY: four rounds are 64 bytes.
            let entries = unsafe { _mm512_loadu_si512(four.as_ptr().cast()) };
            let low_bytes = _mm512_shuffle_epi8(entries, low_byte);
            let is_symbol = _mm512_cmpge_epu8_mask(low_bytes, least_for_symbol);
            let bytes = _mm512_shuffle_epi8(entries, turned);
            let symbols = _mm512_mask_compress_epi8(bytes, is_symbol, bytes);
            // SAFETY: the caller's promise. These rounds have 48 bytes of it, and the spare one 16.
            unsafe { _mm512_storeu_si512(out.as_mut_ptr().add(written).cast(), symbols) };
            written += is_symbol.count_ones() as usize;
        }
        // SAFETY: the caller's promise.
        written + unsafe { avx2::join_symbols(tail, &mut out[written..]) }
    }
}
