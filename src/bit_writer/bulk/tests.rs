//! The packing loop, and the vector kernel that overrides it, against one bit at a time.

use super::*;
use crate::simd::tests::{for_each_case, top_first};

fn bits_of(codes: &[Bits; 256], symbols: &[u8]) -> Vec<bool> {
    let mut bits = Vec::new();
    for &symbol in symbols {
        let code = codes[usize::from(symbol)];
        bits.extend((0..code.length).rev().map(|bit| (code.value >> bit) & 1 == 1));
    }
    bits
}

#[test]
fn put_overwrites_the_incomplete_byte() {
    let mut out = [0xff; 9];
    let mut cursor = BitCursor::default();
    cursor.put(0b101, 3, &mut out);
    cursor.put(0b110011, 6, &mut out);
    assert_eq!(out, [0b1011_1001, 0b1000_0000, 0, 0, 0, 0, 0, 0, 0xff]);
    assert_eq!(cursor.partial_byte(), (0b1000_0000, 1));
    assert_eq!(cursor.take_bytes(), 1);
}

#[test]
fn each_simd_level_writes_the_bits_of_the_codes() {
    for_each_case(|case| {
        for lengths in [1..=1, 1..=7, 4..=10, 1..=12, 1..=13, 1..=16, 1..=19, 1..=64] {
            let codes: [Bits; 256] = std::array::from_fn(|_| {
                let length = case.rng.usize(lengths.clone());
                Bits { value: case.rng.u64(..) >> (64 - length), length }
            });
            let mut short_codes = ShortCodes::new(|byte| Some(codes[usize::from(byte)]));
            if case.n % 3 == 0 || case.n == 511 {
                short_codes.add_pairs();
            }
            let symbols = case.random(case.n);
            // One bit goes first, so that the loop starts within a byte.
            let expected = [vec![true], bits_of(&codes, &symbols)].concat();
            let mut out = case.random(expected.len() / 8 + BitCursor::SLACK);
            let mut cursor = BitCursor::default();
            cursor.put(1, 1, &mut out);

            let done = write_bulk(case.simd, &short_codes, &symbols, &mut cursor, &mut out);

            let may_stop_early = 4 * lengths.end() > MAX_PUT;
            assert!(may_stop_early || case.n - done < GROUP);
            assert_eq!(cursor.position, 1 + bits_of(&codes, &symbols[..done]).len());
            out[cursor.position / 8] = cursor.partial_byte().0;
            assert!((0..cursor.position).all(|at| top_first(&out, at) == expected[at]));
        }
    });
}

#[test]
fn packed_bits_are_appended_at_every_offset() {
    let mut rng = fastrand::Rng::with_seed(1);
    for pending in 1..=8 {
        for bits in 0..600_usize {
            let packed: Vec<u8> = (0..bits.div_ceil(8)).map(|_| rng.u8(..)).collect();
            let mut out = vec![0x55; packed.len() + BitCursor::SLACK];
            let mut cursor = BitCursor::default();
            cursor.put(0xff >> (8 - pending), pending, &mut out);
            cursor.put_packed(&packed, bits, &mut out);
            cursor.put(0b101, 3, &mut out);

            let appended = (0..bits).map(|at| top_first(&packed, at));
            let expected =
                vec![true; pending].into_iter().chain(appended).chain([true, false, true]);
            assert!((0..cursor.position).map(|at| top_first(&out, at)).eq(expected));
        }
    }
}
