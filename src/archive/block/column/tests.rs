//! Columns of each form, at each SIMD level, between guard pages.

use super::*;
use crate::archive::block::overshoot;
use crate::simd::Simd;
use crate::simd::tests::guarded::{Edge, Guarded};

const EFFORT: Effort = Effort { merge_cost: 0.01, sample_len: 4096 };

/// Writes and reads a column at each level, and returns its form and stored length.
fn round_trip(bytes: &[u8]) -> (&'static str, usize) {
    let mut results = Vec::new();
    for simd in Simd::available() {
        let mut out = Guarded::new(&vec![0xa5; bytes.len() + overshoot(bytes.len())], Edge::End);
        let input = Guarded::new(bytes, Edge::End);
        let len = ColumnWriter::default().write(simd, EFFORT, &input, &mut out);
        assert!(len <= bytes.len() + 4);

        let stored = Guarded::new(&out[..len], Edge::End);
        let mut rest = &stored[..];
        let column = Column::take(&mut rest, bytes.len()).unwrap();
        let mut back = Guarded::new(&vec![0xa5; bytes.len()], Edge::End);
        ColumnReader::default().read(simd, column, &mut back).unwrap();
        assert!(rest.is_empty() && *back == *bytes);
        results.push((column.cost("").form, stored.to_vec()));
    }
    assert!(results.iter().all(|result| *result == results[0]));
    (results[0].0, results[0].1.len())
}

/// Bytes that are 7, but for one in so many.
fn sparse_bytes(len: usize, one_in: u32) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    (0..len).map(|_| if rng.u32(..one_in) == 0 { rng.u8(..) } else { 7 }).collect()
}

#[test]
fn any_length_and_density_comes_back() {
    for len in (0..300).chain([4095, 4096, 4097, 16_383, 16_384, 70_001]) {
        for one_in in [1, 2, 5, 40, 5000] {
            round_trip(&sparse_bytes(len, one_in));
        }
    }
}

#[test]
fn each_form_is_chosen_where_it_suits() {
    assert_eq!(round_trip(&sparse_bytes(10_000, 1)), ("raw", 10_002));
    assert_eq!(round_trip(&[9; 10_000]), ("run", 3));
    assert_eq!(round_trip(&sparse_bytes(10_000, 2)).0, "coded");
    assert_eq!(round_trip(&sparse_bytes(10_000, 10)).0, "sparse");
}

#[test]
fn a_sparse_column_comes_close_to_its_entropy() {
    for one_in in [5, 20, 200, 5000] {
        let p = 1.0 / f64::from(one_in);
        let entropy = 8.0 * p - p * p.log2() - (1.0 - p) * (1.0 - p).log2();
        let (_, len) = round_trip(&sparse_bytes(1 << 20, one_in));
        assert!((len as f64) < 1.1 * entropy * f64::from(1 << 17) + 100.0, "{one_in}: {len}");
    }
}

#[test]
fn the_most_jagged_code_lengths_fit_their_bound() {
    let mut rng = fastrand::Rng::with_seed(7);
    for _ in 0..200 {
        let weights: Vec<u32> = (0..256).map(|_| rng.u32(..2) << rng.u32(..20)).collect();
        let mut lengths = crate::code_table::lengths::of_weights(&weights);
        crate::code_table::lengths::limit(&mut lengths, &weights, 15);
        let lengths: [u8; 256] = lengths.try_into().unwrap();
        let mut bytes = [0; 512 + 8];
        let len = code_lengths::write(&lengths, &mut bytes);
        assert_eq!(code_lengths::read(&mut &bytes[..len]), Ok(lengths));
        assert!(code_lengths::read(&mut &bytes[..len - 1]).is_err());
    }
}
