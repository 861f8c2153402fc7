//! The table decoder and the digest.

use super::{Case, for_each_case, top_first};
use crate::simd::read::ROUND_BITS;
use crate::simd::{Digest, LANES, Lane, LookupTable, TableCode};

/// The code in which symbol `k` is `k` ones and a zero, for as long as a table takes it.
fn unary_codes() -> Vec<TableCode> {
    let symbols = 0..TableCode::MAX_LENGTH;
    symbols.map(|k| TableCode { bits: !(u64::MAX >> k), length: k + 1, symbol: k }).collect()
}

/// The symbol at `start`, if it is one of [`unary_codes`] and ends by `end`.
fn unary_symbol(bits: &[u8], start: usize, end: usize) -> Option<u8> {
    let ones = (start..end).position(|at| !top_first(bits, at))?;
    u8::try_from(ones).ok().filter(|&ones| ones < TableCode::MAX_LENGTH)
}

/// Runs `N` lanes up to the last bit that they may read, with the least output that they may have.
fn check_lanes<const N: usize>(case: &mut Case, table: &LookupTable, ones_in_256: u8) {
    let end = 8 * case.n + 7;
    let mut bits = case.random(case.n + Lane::INPUT_SLACK);
    // Bytes of all ones make long codes.
    bits.iter_mut().filter(|_| case.rng.u8(..) < ones_in_256).for_each(|byte| *byte = 0xff);
    let region = end + Lane::OUTPUT_SLACK;
    let mut out = case.random(N * region);
    let starts: [Lane; N] =
        std::array::from_fn(|index| Lane { position: index, end, written: index * region });
    let mut lanes = starts;
    let stuck = case.simd.read_codes(table, &bits, &mut lanes, &mut out);

    for (start, lane) in starts.iter().zip(&lanes) {
        let mut position = start.position;
        for &symbol in &out[start.written..lane.written] {
            assert_eq!(Some(symbol), unary_symbol(&bits, position, end));
            position += usize::from(symbol) + 1;
        }
        assert_eq!(lane.position, position);
    }
    match stuck {
        Some(index) => assert_eq!(unary_symbol(&bits, lanes[index].position, end), None),
        None => assert!(lanes.iter().any(|lane| lane.position + ROUND_BITS > end)),
    }
}

#[test]
fn read_codes() {
    let tables = [0, usize::MAX].map(|bits| LookupTable::new(&unary_codes(), bits));
    for_each_case(|case| {
        for table in &tables {
            for ones_in_256 in [0, 60, 200] {
                check_lanes::<1>(case, table, ones_in_256);
                check_lanes::<LANES>(case, table, ones_in_256);
            }
        }
    });
}

#[test]
fn a_digest_follows_from_the_counts() {
    for_each_case(|case| {
        let data = case.random(case.n);
        let mut expected = Digest::default();
        for (byte, count) in (0..=u8::MAX).zip(super::naive_count(&data)) {
            expected += Digest::of_run(byte, count.into());
        }
        assert_eq!(case.simd.digest(&data), expected);
    });
}
