//! Writing one stream of codes with AVX-512, 64 symbols at a time and with no scalar step.
//!
//! Each 64-bit lane joins the codes of its eight symbols into a *group*, at the top of the lane.
//! A group then takes in the bits that the groups before it left over, and the complete bytes of
//! all lanes are gathered and stored at once. With groups of 11, 6 and 7 bits:
//!
//! ```text
//! lane   group         with the left-over bits   complete bytes
//! 0      aaaaaaaaaaa   aaaaaaaa aaa              aaaaaaaa
//! 1      bbbbbb        aaabbbbb b                aaabbbbb
//! 2      ccccccc       bccccccc                  bccccccc
//! ```
//!
//! How many bits are left over follows from a prefix sum of the lengths, so no lane waits for
//! another. `bit_writer.rs` has the scalar loop that this one overrides.

use std::arch::x86_64::*;

use super::{load, look_up, splat, store, table, vector};
use crate::simd::write::{BitCursor, CodePlanes, MAX_PUT};

/// Eight groups of bits, each at the top of its lane, and their lengths.
#[derive(Clone, Copy)]
struct Groups {
    bits: __m512i,
    lengths: __m512i,
}

/// A [`BitCursor`] in registers.
struct Writer {
    bytes: usize,
    /// Every lane has the position in bits.
    position: __m512i,
    /// The last lane has at least the 8 latest bits, at its bottom.
    recent: __m512i,
}

with_avx512! {
    pub fn write_codes(
        codes: &CodePlanes,
        symbols: &[u8],
        cursor: &mut BitCursor,
        out: &mut [u8],
        scalar: impl Fn(&[u8], &mut BitCursor, &mut [u8]) -> usize,
    ) -> usize {
        let mut done = 0;
        loop {
            done += write_vectors(codes, &symbols[done..], cursor, out);
            // One vector with a longer code in it, or the tail.
            let rest = &symbols[done..symbols.len().min(done + 64)];
            let written = scalar(rest, cursor, out);
            done += written;
            if written < 64 {
                return done;
            }
        }
    }

    /// Stops at a vector with a code over 16 bits, or with four codes that do not fit a group.
    #[inline]
    fn write_vectors(
        codes: &CodePlanes,
        symbols: &[u8],
        cursor: &mut BitCursor,
        out: &mut [u8],
    ) -> usize {
        let [low, high, lengths] = &codes.planes;
        let (low, high, lengths) = (table(low), table(high), table(lengths));
        let mut writer = Writer {
            bytes: cursor.position / 8,
            position: _mm512_set1_epi64(cursor.position as i64),
            recent: _mm512_set1_epi64(cursor.recent as i64),
        };
        let too_long = |lengths: __m512i| {
            _mm512_cmpgt_epu64_mask(lengths, _mm512_set1_epi64(MAX_PUT as i64)) != 0
        };
        let mut done = 0;
        for symbols in symbols.as_chunks().0 {
            let symbols = load(symbols);
            let [first, second] = join_fours(
                look_up(&low, symbols),
                look_up(&high, symbols),
                look_up(&lengths, symbols),
            );
            let lengths = _mm512_add_epi64(first.lengths, second.lengths);
            if !too_long(lengths) {
                let bits =
                    _mm512_or_si512(first.bits, _mm512_srlv_epi64(second.bits, first.lengths));
                write_groups(&mut writer, Groups { bits, lengths }, out);
            } else if !too_long(_mm512_max_epu64(first.lengths, second.lengths)) {
                let in_order = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
                for order in [in_order, _mm512_add_epi64(in_order, _mm512_set1_epi64(4))] {
                    let bits = _mm512_permutex2var_epi64(first.bits, order, second.bits);
                    let lengths = _mm512_permutex2var_epi64(first.lengths, order, second.lengths);
                    write_groups(&mut writer, Groups { bits, lengths }, out);
                }
            } else {
                break;
            }
            done += 64;
        }
        let scalar = |lanes: __m512i| _mm_cvtsi128_si64(_mm512_castsi512_si128(last_lane(lanes)));
        cursor.position = scalar(writer.position) as usize;
        cursor.recent = scalar(writer.recent) as u64;
        done
    }

    /// The groups of each lane's first four symbols, and of its last four.
    #[inline]
    fn join_fours(low: __m512i, high: __m512i, lengths: __m512i) -> [Groups; 2] {
        // The 16-bit codes of the even and of the odd symbols.
        let even = _mm512_shldi_epi16::<8>(high, _mm512_slli_epi16::<8>(low));
        let odd = _mm512_shrdi_epi16::<8>(low, _mm512_srli_epi16::<8>(high));
        let down = |lanes: __m512i, bits: i64| _mm512_srlv_epi64(lanes, _mm512_set1_epi64(bits));
        // Shifts the code of symbol `k` in from the top. The shift reads 6 bits of the length.
        let prepend = |bits: __m512i, k: i64| {
            let codes = if k % 2 == 0 { even } else { odd };
            _mm512_shrdv_epi64(bits, down(codes, k / 2 * 16), down(lengths, 8 * k))
        };
        let four = |k: i64, own: u64| Groups {
            bits: prepend(prepend(prepend(prepend(splat(0), k + 3), k + 2), k + 1), k),
            lengths: _mm512_sad_epu8(_mm512_maskz_mov_epi8(own, lengths), splat(0)),
        };
        [four(0, 0x0f0f_0f0f_0f0f_0f0f), four(4, 0xf0f0_f0f0_f0f0_f0f0)]
    }

    /// Appends groups of 4 to [`MAX_PUT`] bits.
    #[inline]
    fn write_groups(writer: &mut Writer, Groups { bits, lengths }: Groups, out: &mut [u8]) {
        let mut ends = _mm512_add_epi64(lengths, _mm512_alignr_epi64::<7>(lengths, splat(0)));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<6>(ends, splat(0)));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<4>(ends, splat(0)));
        let starts = _mm512_add_epi64(_mm512_sub_epi64(ends, lengths), writer.position);
        let left_over = _mm512_and_si512(starts, _mm512_set1_epi64(7));
        writer.position = _mm512_add_epi64(writer.position, last_lane(ends));

        // Up to 7 bits are left over, and they may come from the two groups before.
        let lane_before = |lanes: __m512i| _mm512_alignr_epi64::<7>(lanes, writer.recent);
        let at_bottom = _mm512_rolv_epi64(bits, lengths);
        let recent = _mm512_shldv_epi64(lane_before(at_bottom), bits, lengths);
        let words = _mm512_shrdv_epi64(bits, lane_before(recent), left_over);
        writer.recent = recent;

        let filled = _mm512_add_epi64(left_over, lengths);
        let filled = _mm512_shuffle_epi8(filled, vector(|index| index & 8));
        let complete = _mm512_cmpge_epu8_mask(filled, vector(|index| 8 * (index % 8 + 1)));
        let in_order = _mm512_shuffle_epi8(words, vector(|index| (index % 16) ^ 7));
        let gathered = _mm512_mask_compress_epi8(in_order, complete, in_order);
        store(&mut out[writer.bytes..].as_chunks_mut().0[0], gathered);
        writer.bytes += complete.count_ones() as usize;
    }

    #[inline]
    fn last_lane(lanes: __m512i) -> __m512i {
        _mm512_permutexvar_epi64(_mm512_set1_epi64(7), lanes)
    }
}
