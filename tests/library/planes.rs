//! Planes blocks: that they are chosen by content, what they save, and malformed ones.

use std::io::Cursor;

use huff::Options;
use huff::archive::{Block, BlockKind};

use crate::damage::assert_malformed;
use crate::reference::build::{self, frame};
use crate::samples::{self, Rng};
use crate::{compress, decompress, reference};

/// The blocks of `data` at a level, and the size in percent. Both decoders must give it back.
#[track_caller]
fn encode(data: &[u8], level: u32) -> (Vec<Block>, f64) {
    let archive = compress(data, level);
    assert!(decompress(&archive).unwrap() == data && reference::decode(&archive).unwrap() == data);
    let blocks = huff::archive::blocks(&archive[..]).map(Result::unwrap).collect();
    (blocks, 100.0 * archive.len() as f64 / data.len() as f64)
}

/// The sample's exponents have an entropy of 2.57 bits, and all its other bits are noise.
const EXPONENT_BITS: f64 = 2.57;

#[test]
fn weights_come_close_to_their_entropy_at_any_alignment() {
    for width in [2, 4] {
        let ideal = 100.0 * (8.0 * (width - 1) as f64 + EXPONENT_BITS) / (8.0 * width as f64);
        for offset in 0..8 {
            let data = [&b"a header"[..offset], &samples::weights(600_000 / width, width)].concat();
            let (blocks, size) = encode(&data, 1);
            assert!(blocks.iter().all(|block| block.element_width() == Some(width)));
            assert!(size < ideal + 0.7, "{width} bytes at {offset}: {size}");
        }
    }
}

#[test]
fn the_zeros_of_widened_floats_are_free() {
    let narrow = samples::weights(100_000, 2);
    let wide: Vec<u8> = narrow.chunks(2).flat_map(|top| [0, 0, top[0], top[1]]).collect();
    for offset in 0..4 {
        let (blocks, size) = encode(&wide[offset..], 1);
        let forms: Vec<&str> = blocks[0].columns().iter().map(|plane| plane.form()).collect();
        assert_eq!(forms, ["run", "run", "raw", "coded"]);
        assert!(size < 33.5, "{size}");
    }
}

#[test]
fn smooth_curves_are_stored_as_differences() {
    for (channels, width) in [(1, 1), (3, 1), (4, 1), (1, 2), (2, 2), (1, 4), (3, 4), (2, 8)] {
        for offset in [0, 1, 6] {
            let data = samples::curves(200_000 / channels / width, channels, width);
            let (_, size) = encode(&data[offset..], 1);
            // Each slope changes by -1, 0 or 1, whose codes take 2 bits at most.
            let bits = size / 100.0 * 8.0 * width as f64;
            assert!(bits < 2.1, "{channels} channels of {width} at {offset}: {bits}");
        }
    }
}

#[test]
fn arrays_are_found_between_other_data() {
    let pieces = [
        samples::prose(100_001),
        samples::weights(100_000, 2),
        samples::noise(70_003),
        samples::weights(50_000, 4),
        samples::prose(90_000),
    ];
    let apart: usize = pieces.iter().map(|piece| compress(piece, 1).len()).sum();
    let (blocks, _) = encode(&pieces.concat(), 1);
    let together: usize = blocks.iter().map(Block::compressed_len).sum();
    assert!(together < apart + apart / 40, "{together} against {apart}");
}

#[test]
fn text_and_noise_get_no_planes() {
    for data in [samples::prose(2_000_000), samples::noise(2_000_000), samples::skewed(2_000_000)] {
        assert!(encode(&data, 1).0.iter().all(|block| block.kind() != BlockKind::Planes));
    }
}

#[test]
fn nearly_all_one_byte_costs_nearly_nothing() {
    for fill in [0, 0xff] {
        let mut data = samples::nearly_zeros(16 << 20, 1 << 20);
        data.iter_mut().for_each(|byte| *byte ^= fill);
        for level in [1, 2, 9] {
            let archive = compress(&data, level);
            assert!(archive.len() < 16 * 120, "{}", archive.len());
            assert!(decompress(&archive).unwrap() == data);
        }
    }
}

#[test]
fn higher_levels_keep_planes_unless_the_array_repeats() {
    let weights = samples::weights(400_000, 2);
    let (blocks, size) = encode(&weights, 2);
    assert!(blocks.iter().all(|block| block.kind() == BlockKind::Planes));
    assert!(size <= encode(&weights, 1).1);

    // Each plane of these floats looks like that of any others, but there are only 200 of them.
    let (codebook, mut rng) = (samples::weights(200, 4), Rng(1));
    let picks: Vec<u8> =
        (0..200_000).flat_map(|_| codebook.as_chunks::<4>().0[rng.below(200)]).collect();
    assert!(encode(&picks, 1).1 > 70.0 && encode(&picks, 3).1 < 45.0);
}

#[test]
fn threads_ranges_and_the_bound_hold() {
    let data = [samples::weights(900_000, 2), samples::curves(100_000, 2, 2)].concat();
    for level in [1, 2] {
        let options = Options::default().level(level).threads(3);
        let mut archive = Vec::new();
        huff::compress(&data[..], &mut archive, &options).unwrap();
        assert!(archive == compress(&data, level));
        let mut part = Vec::new();
        huff::decompress_range(Cursor::new(&archive), &mut part, 524_287..1_900_001, &options)
            .unwrap();
        assert!(part == data[524_287..1_900_001]);
    }
    // Arrays that gain next to nothing, or that end where the sample did not look.
    let mut rng = Rng(9);
    for len in (8000..70_000).step_by(1777) {
        let mut data = samples::noise(len);
        let share = 1 + rng.below(40);
        data.iter_mut().step_by(4).for_each(|byte| *byte *= u8::from(rng.below(100) >= share));
        for level in [1, 2] {
            let archive = compress(&data, level);
            assert!(archive.len() <= huff::max_compressed_len(len));
            assert!(decompress(&archive).unwrap() == data);
        }
    }
}

fn block(size: usize, parts: &[&[u8]]) -> build::Block {
    build::Block { kind: 5, size, body: parts.concat() }
}

#[test]
fn a_block_made_by_hand() {
    // A head of 9, a tail of 8, and 20 elements whose differences, in zigzag code, are all 2.
    let made = block(42, &[&[2, 1, 0, 1, 2, 2], &[9, 8], &[5, 2], &[5, 0]]);
    let counting = (1..=20_u16).flat_map(u16::to_le_bytes);
    assert!(
        decompress(&frame(&[made]))
            .unwrap()
            .into_iter()
            .eq([9].into_iter().chain(counting).chain([8]))
    );
}

#[test]
fn malformed_shapes() {
    let runs = [5, 0].repeat(8);
    for (fields, fault) in [
        (&[0, 0, 0, 0][..], "its elements have an impossible width"),
        (&[3, 0, 0, 0], "its elements have an impossible width"),
        (&[16, 0, 0, 0], "its elements have an impossible width"),
        (&[8, 8, 0, 0], "its first element is out of place"),
        (&[8, 0, 8, 0], "its rotation is impossible"),
        (&[1, 0, 1, 0], "its rotation is impossible"),
        (&[8, 0, 0, 3, 8, 8], "its differences are impossible"),
        (&[8, 0, 0, 1, 0, 8], "its differences are impossible"),
        (&[8, 0, 0, 1, 3, 3], "its differences are impossible"),
        (&[8, 0, 0, 1, 4, 0], "its differences are impossible"),
        (&[8, 0, 0, 1, 4, 6], "its differences are impossible"),
        (&[8, 0, 0, 1, 4, 20], "its differences are impossible"),
        (&[4, 0, 0, 0], "its body goes on after the last plane"),
    ] {
        assert_malformed(block(64, &[fields, &runs]), fault);
    }
    assert_malformed(block(9, &[&[8, 2, 0, 0]]), "its first element is out of place");
    assert_malformed(block(64, &[&[8, 0, 0, 0], &runs[1..]]), "a column has the wrong length");
    assert_malformed(block(64, &[&[8, 0, 0, 0], &runs[..15]]), "its body ends too soon");
}

#[test]
fn malformed_columns() {
    let header = |form: u8, stored: &[u8]| [&[4 * stored.len() as u8 + form], stored].concat();
    let plane = |form: u8, stored: &[u8]| block(60, &[&[1, 0, 0, 0], &header(form, stored)]);
    let marks = |last: u8| header(0, &[1, 0, 0, 0, 0, 0, 0, last]);
    let sparse = |marks: &[u8], exceptions: &[u8]| plane(3, &[&[7], marks, exceptions].concat());

    let decoded = decompress(&frame(&[sparse(&marks(8), &header(0, b"ab"))])).unwrap();
    assert_eq!(decoded, [&b"a"[..], &[7; 58], b"b"].concat());
    assert_malformed(sparse(&marks(16), &header(0, b"ab")), "a padding bit is set");
    assert_malformed(sparse(&marks(8), &header(0, b"a")), "a column has the wrong length");
    assert_malformed(sparse(&marks(0), &[4, b'a', 0]), "a column has the wrong length");
    assert_malformed(
        sparse(&marks(8), &header(3, &[0])),
        "the exceptions of a sparse column are sparse",
    );
    assert_malformed(plane(0, &[0; 9]), "a column has the wrong length");
    assert_malformed(plane(1, &[0; 2]), "a column has the wrong length");

    // Down by 4 and the same again: bytes 0 and 1 get one bit each.
    assert!(decompress(&frame(&[plane(2, &[0x70, 0, 0, 0, 0, 0, 0, 0, 0])])).unwrap() == [0; 60]);
    for lengths in [&[0x30][..], &[0x60], &[0; 9], &[0x03, 0x04], &[0x30, 0x04, 0x00]] {
        let fault = "its code lengths are incomplete or over-subscribed";
        assert_malformed(plane(2, lengths), fault);
    }
}
