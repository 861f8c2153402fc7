//! The choice of blocks: no level is much worse than the one below, and no data falls off a cliff.

use huff::archive::{self, BlockKind};

use crate::samples::{self, Rng};
use crate::{compress, decompress};

#[track_caller]
fn size(data: &[u8], level: u32) -> usize {
    let archive = compress(data, level);
    assert!(decompress(&archive).unwrap() == data);
    archive.len()
}

/// Rows of random numbers, which look like prose to a parser.
fn table(len: usize) -> Vec<u8> {
    let mut rng = Rng(26);
    let row = || format!("{},{}\n", rng.below(99_999), rng.below(999)).into_bytes();
    std::iter::repeat_with(row).flatten().take(len).collect()
}

/// Pieces of text, tables and arrays, and copies of earlier pieces.
fn mixture(rng: &mut Rng, longest: usize) -> Vec<u8> {
    let mut data = Vec::new();
    for _ in 0..=rng.below(4) {
        let len = 1 + rng.below(longest);
        let piece = match rng.below(11) {
            0 => samples::prose(len),
            1 => samples::log(len),
            2 => table(len),
            3 => samples::weights(len / 2, 2),
            4 => samples::curves(len / 8, 2, 4),
            5 => samples::structs(len, 3 + rng.below(60)),
            6 => samples::nearly_zeros(len, 50 + rng.below(999)),
            7 => samples::program(len),
            _ => data[data.len().saturating_sub(len)..].to_vec(),
        };
        data.extend(piece);
    }
    data
}

#[test]
fn each_level_is_held_to_the_one_below() {
    let mut rng = Rng(1952);
    for (cases, longest, top) in [(30, 3000, 9), (6, 40_000, 6), (6, 600_000, 3)] {
        for case in 0..cases {
            let data = mixture(&mut rng, longest);
            let sizes: Vec<usize> = (1..=top).map(|level| size(&data, level)).collect();
            let is_held = sizes.windows(2).all(|pair| pair[1] <= pair[0] + pair[0] / 50 + 8);
            assert!(is_held, "case {case} of {longest}: {sizes:?}");
        }
    }
}

#[test]
fn copies_are_found_whatever_the_start_looks_like() {
    for piece in [table(300_000), samples::weights(150_000, 2), samples::structs(300_000, 34)] {
        // The first copy is literals, which take about what one code over its bytes does.
        assert!(size(&piece.repeat(4), 2) < piece.len() * 11 / 10);
    }
}

#[test]
fn an_array_whose_values_repeat_gets_matches() {
    let mut rng = Rng(3);
    let prices = (0..100_000).flat_map(|_| (rng.below(3000) as f64 / 100.0).to_le_bytes());
    let prices: Vec<u8> = prices.collect();
    assert!(size(&prices, 2) < size(&prices, 1) * 2 / 3);
}

#[test]
fn a_short_array_gets_planes_from_level_2_up() {
    let numbers: Vec<u8> = (0..500_u32).flat_map(|n| (123_456 + 77 * n).to_le_bytes()).collect();
    assert!(size(&numbers, 2) < size(&numbers, 1) / 5);
}

#[test]
fn structs_of_any_width_are_found() {
    for width in (3..=64).filter(|width| 8 % width != 0) {
        let archive = compress(&samples::structs(20_000, width), 2);
        let block = archive::blocks(&archive[..]).next().unwrap().unwrap();
        assert_eq!((block.kind(), block.element_width()), (BlockKind::Structs, Some(width)));
    }
}

#[test]
fn calls_are_filtered_only_where_that_wins() {
    let kind =
        |data: &[u8]| archive::blocks(&compress(data, 3)[..]).next().unwrap().unwrap().kind();
    let program = samples::program(30_000);
    assert_eq!(kind(&program), BlockKind::Calls);
    // The filter would make the copies differ.
    assert_eq!(kind(&program.repeat(4)), BlockKind::Matches);
    // The last call is cut at each of its bytes.
    for len in 4090..4110 {
        let archive = compress(&program[..len], 3);
        assert!(crate::reference::decode(&archive).unwrap() == program[..len]);
        assert!(decompress(&archive).unwrap() == program[..len]);
    }
}

#[test]
fn a_copy_is_found_where_the_tables_have_forgotten_it() {
    let mut rng = Rng(4);
    let genome: Vec<u8> = (0..600_000).map(|_| b"ACGT"[rng.below(4)]).collect();
    for level in [2, 3] {
        assert!(size(&genome.repeat(3), level) < size(&genome, level) * 3 / 2);
    }
}

#[test]
fn a_block_of_the_largest_size_reaches_back_to_its_start() {
    let (piece, line) = (samples::noise(50_000), samples::prose(5000));
    let mut data = [piece.clone(), line.repeat(3400)].concat();
    data.truncate((16 << 20) - piece.len());
    data.extend(&piece);
    let archive = compress(&data, 4);
    assert!(decompress(&archive).unwrap() == data);
    assert_eq!(archive::blocks(&archive[..]).count(), 1);
    assert!(archive.len() < 2 * piece.len());
}

#[test]
fn a_counter_does_not_lure_the_deeper_parsers_away() {
    let lines: String = (100_000..115_000).map(|number| format!("{number}\n")).collect();
    let sizes: Vec<usize> = (2..=6).map(|level| size(lines.as_bytes(), level)).collect();
    assert!(sizes.is_sorted_by(|lower, higher| higher <= lower), "{sizes:?}");
}
