//! Matches blocks, and the ladder of levels.

use huff::archive::BlockKind::{self, Matches, Ngram, Planes};

use crate::damage::assert_malformed;
use crate::reference::build::{Block, frame};
use crate::{compress, decompress, reference, samples};

/// The size of `data` at a level, and the kinds of its blocks. It must come back.
#[track_caller]
fn encode(data: &[u8], level: u32) -> (usize, Vec<BlockKind>) {
    let archive = compress(data, level);
    assert!(decompress(&archive).unwrap() == data);
    let mut kinds: Vec<BlockKind> =
        huff::archive::blocks(&archive[..]).map(|block| block.unwrap().kind()).collect();
    kinds.dedup();
    (archive.len(), kinds)
}

#[test]
fn runs_and_copies_of_any_length_come_back_from_every_parser() {
    for seed in 0..40 {
        let len = [1, 30, 700, 20_000, 150_000][seed % 5] + seed;
        let data = samples::copies(len, [4, 40, 300, 100_000][seed % 4], seed as u64);
        for level in [2, 3, 5, 9] {
            let archive = compress(&data, level);
            assert!(decompress(&archive).unwrap() == data, "{seed} at {level}");
            assert!(reference::decode(&archive).unwrap() == data, "{seed} at {level}");
        }
    }
}

#[test]
fn a_match_can_reach_across_a_whole_block() {
    let far = samples::noise(100_000);
    let data = [&far[..], &samples::log((4 << 20) - 200_000), &far].concat();
    let without_the_copy = encode(&data[..data.len() - far.len()], 3).0;
    assert!(encode(&data, 3).0 < without_the_copy + 5000);
}

#[test]
fn up_the_ladder_a_file_gets_smaller() {
    for data in [
        samples::prose(300),
        samples::prose(400_000),
        samples::log(300_000),
        samples::mixed(50_000),
        samples::copies(200_000, 50, 1),
        samples::skewed(100_000),
        samples::curves(50_000, 2, 2),
        samples::weights(100_000, 2),
        vec![0; 100_000],
        b"ab".repeat(70_000),
    ] {
        let sizes: Vec<usize> = (1..=9).map(|level| encode(&data, level).0).collect();
        assert!(sizes.iter().all(|&size| size <= sizes[0]), "{sizes:?}");
        assert!(sizes.windows(2).all(|pair| pair[1] <= pair[0] + pair[0] / 100), "{sizes:?}");
        assert!(compress(&data, 0) == compress(&data, 1) && encode(&data, 99).0 == sizes[8]);
    }
}

#[test]
fn levels_2_and_3_choose_the_kind_by_content() {
    for level in [2, 3] {
        assert_eq!(encode(&samples::log(1_500_000), level).1, [Matches]);
        assert_eq!(encode(&samples::prose(1_500_000), level).1, [Ngram]);
        assert_eq!(encode(&samples::prose(10_000), level).1, [Matches]);
        assert_eq!(encode(&samples::weights(500_000, 2), level).1, [Planes]);

        let backup =
            [samples::prose(300_000), samples::log(1_797_152), samples::weights(1 << 19, 2)];
        assert_eq!(encode(&backup.concat(), level).1, [Matches, Planes]);
    }
}

#[test]
fn what_is_there_twice_is_stored_once() {
    let noise = samples::noise(1_234_567);
    for level in [2, 3] {
        assert!(encode(&noise.repeat(3), level).0 < noise.len() + 20_000);
    }
    let weights = samples::weights(500_001, 2);
    let (thrice, once) = (encode(&weights.repeat(3), 2).0, encode(&weights, 1).0);
    assert!(thrice < once * 5 / 4, "{thrice} against {once}");
}

#[test]
fn regular_pages_do_not_fool_the_choice() {
    let (headers, len) = (samples::noise(256 * 256), 256 * 7936);
    for contents in [samples::prose(len), samples::log(len), vec![b' '; len]] {
        let pages = headers.chunks(256).zip(contents.chunks(7936));
        let pages: Vec<u8> = pages.flat_map(|(header, rest)| [header, rest].concat()).collect();
        for level in [2, 4] {
            let (aligned, shifted) = (encode(&pages, level).0, encode(&pages[300..], level).0);
            assert!(aligned < shifted + shifted / 30, "{aligned} against {shifted}");
        }
    }
}

#[test]
fn rows_that_take_turns_gain_from_repeat_codes() {
    let table = samples::combinations(6000);
    // With only the last offset to repeat, these levels take 30,883, 23,106, 21,606 and 16,282 bytes.
    for (level, most) in [(2, 30_000), (3, 16_000), (5, 14_000), (9, 10_500)] {
        let size = encode(&table, level).0;
        assert!(size < most, "{size} at {level}");
    }
}

#[test]
fn level_2_finds_the_row_above_in_a_picture() {
    // Bands of 40 equal rows, which are white but for ten grey marks.
    let (mut rng, mut picture) = (samples::Rng(7), Vec::new());
    for _ in 0..20 {
        let mut row = vec![255; 3 * 2500];
        for _ in 0..10 {
            row[3 * rng.below(2480)..][..3 + 3 * rng.below(11)].fill(rng.below(250) as u8);
        }
        picture.extend(row.repeat(40));
    }
    let (quick, lazy) = (encode(&picture, 2).0, encode(&picture, 3).0);
    assert!(quick < lazy * 3 / 2, "{quick} against {lazy}");
}

#[test]
fn among_weights_level_2_searches_only_for_a_clear_gain() {
    // Floats with few values: matches come close on a sample, and n-grams win on the whole.
    let mut rng = samples::Rng(8);
    let floats = (0..1 << 17).flat_map(|_| (rng.below(10_000) as f32 / 100.0).to_le_bytes());
    let (floats, weights) = (floats.collect::<Vec<u8>>(), samples::weights(1 << 19, 4));
    assert_eq!(encode(&floats, 2).1, [Ngram]);
    let model = [&floats[..], &weights].concat();
    assert_eq!(encode(&model, 2).1, [Planes]);

    let tied = [&weights[..], &weights[..1 << 19]].concat();
    assert_eq!(encode(&tied, 2).1, [Matches]);
    let with_text = [samples::log(1 << 19), weights].concat();
    assert_eq!(encode(&with_text, 2).1, [Matches, Planes]);
}

#[test]
fn runs_of_zeros_are_nearly_free_at_every_level() {
    let data = [samples::log(1000), vec![0; 9 << 20], samples::log(1000)].concat();
    for level in 1..=9 {
        // The index has up to 19 entries, in a leaf and a root.
        assert!(encode(&data, level).0 < 2200 + 19 * 16 + 62, "{level}");
    }
}

/// A section whose columns are raw.
fn section(columns: [&[u8]; 5], extra_bits: &[u8]) -> Vec<u8> {
    let mut bytes = (columns[0].len() as u16).to_le_bytes().to_vec();
    for column in columns {
        bytes.push(4 * column.len() as u8);
        bytes.extend(column);
    }
    [&bytes, extra_bits].concat()
}

fn block(size: usize, sections: &[Vec<u8>]) -> Block {
    Block { kind: 10, size, body: sections.concat() }
}

/// `abcdefghijklm`, and then a match of 100 bytes. The code 8 with the extra bit 1 is the offset 13.
fn thirteen_letters(code: u8, extra_bits: &[u8]) -> Vec<u8> {
    section([&[0xff], &[13], &[100], b"abcdefghijklm", &[code]], extra_bits)
}

#[test]
fn a_block_made_by_hand() {
    let again = section([&[0x3f], &[], &[40], b"!", &[]], &[]);
    let decoded = decompress(&frame(&[block(154, &[thirteen_letters(8, &[1]), again])])).unwrap();
    let letters = b"abcdefghijklm".repeat(9);
    assert_eq!(decoded[..114], [&letters[..113], b"!"].concat());
    assert!((114..154).all(|at| decoded[at] == decoded[at - 13]));
}

/// 40 different bytes, and then matches of 30 at the offsets 13, 33 and 25.
fn three_offsets() -> Vec<u8> {
    let literals: Vec<u8> = (0..40).collect();
    section([&[0xfe, 0x9e, 0x9e], &[40], &[], &literals, &[8, 16, 16]], &[1 | 2 << 1])
}

/// A match of 30 bytes for each of these repeat codes.
fn repeats(codes: &[u8]) -> Vec<u8> {
    section([&vec![0x9e; codes.len()], &[], &[], &[], codes], &[])
}

#[test]
fn repeat_codes_made_by_hand() {
    let archive = frame(&[block(280, &[three_offsets(), repeats(&[200, 202, 183, 198, 200])])]);
    let mut expected: Vec<u8> = (0..40).collect();
    for offset in [13, 33, 25, 13, 34, 26, 41, 34] {
        (0..30).for_each(|_| expected.push(expected[expected.len() - offset]));
    }
    assert_eq!(decompress(&archive).unwrap(), expected);
    assert_eq!(reference::decode(&archive).unwrap(), expected);
    assert!(huff::archive::blocks(&archive[..]).all(|block| block.is_ok()));
}

#[test]
fn malformed_repeat_codes() {
    let refused = |kind, codes: &[u8], fault| {
        let block =
            || Block { kind, ..block(130 + 30 * codes.len(), &[three_offsets(), repeats(codes)]) };
        assert!(reference::decode(&frame(&[block()])).is_none());
        assert_malformed(block(), fault);
    };
    // 13 - 8, and then 5 - 5 or 5 - 6.
    refused(10, &[215, 177], "an offset is not positive");
    refused(10, &[215, 179], "an offset is not positive");
    for (kind, code) in [(6, 168), (9, 168), (10, 216), (11, 216)] {
        refused(kind, &[code], "an offset reaches back before its start");
    }
}

#[test]
fn malformed_sections() {
    let before = "an offset reaches back before its start";
    // In a large block the quick loop meets the offset, and in a small one the careful one.
    for size in [113, 2000] {
        assert_malformed(block(size, &[thirteen_letters(9, &[1])]), before);
        assert_malformed(block(size, &[thirteen_letters(159, &[255, 255, 7])]), before);
        assert_malformed(block(size, &[thirteen_letters(160, &[0; 3])]), before);
        assert_malformed(block(size, &[thirteen_letters(255, &[])]), before);
        assert_malformed(block(size, &[section([&[30], &[], &[], &[], &[]], &[])]), before);
    }
    let good = || thirteen_letters(8, &[1]);
    assert_malformed(block(112, &[good()]), "a length reaches past its end");
    assert_malformed(block(114, &[good()]), "its body ends too soon");
    assert_malformed(block(113, &[good(), vec![0]]), "its body goes on after the last section");
    assert_malformed(block(113, &[thirteen_letters(8, &[])]), "its body ends too soon");
    assert_malformed(block(113, &[thirteen_letters(8, &[3])]), "a padding bit is set");

    let impossible = "a section has an impossible number of tokens";
    assert_malformed(block(113, &[vec![0, 0]]), impossible);
    assert_malformed(block(113, &[vec![1, 0x40]]), impossible);
    let idle = section([&[0, 0, 1], &[], &[], &[], &[]], &[]);
    assert_malformed(block(200, &[good(), idle]), "a section has more tokens than bytes");
    // 300 tokens with a long run, and 300 long runs of 255, both columns as runs.
    let crowded = vec![0x2c, 1, 5, 0, 0x60, 5, 0, 255, 0];
    assert_malformed(block(99_999, &[crowded]), "a section has too many literals");
}
