//! Damaged and malformed archives. The suite runs again at each SIMD level.

use huff::{ErrorKind, Options};

use crate::reference::build::{Block, blocks, frame, three};
use crate::samples::{self, Rng};
use crate::{compress, decompress, golden, reference};

/// Damage must be refused with an offset, after only a true prefix of the data.
#[track_caller]
fn assert_caught(archive: &[u8], data: &[u8]) {
    for threads in [1, 3] {
        let mut released = Vec::new();
        let error = huff::decompress(archive, &mut released, &Options::default().threads(threads))
            .unwrap_err();
        assert!(error.offset().is_some_and(|offset| offset <= archive.len() as u64), "{error}");
        assert!(data.starts_with(&released));
    }
    assert!(
        huff::decompress_into(archive, &mut vec![0; data.len()], &huff::Options::default())
            .is_err()
    );
}

#[test]
fn every_truncation_and_every_flipped_bit() {
    for (_, mut archive, data) in golden::all() {
        if archive.len() > 1000 || data.len() > 100_000 {
            continue;
        }
        (0..archive.len()).for_each(|len| assert_caught(&archive[..len], &data));
        for bit in 0..8 * archive.len() {
            archive[bit / 8] ^= 1 << (bit % 8);
            assert_caught(&archive, &data);
            archive[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn blocks_out_of_place() {
    let (data, other) = (samples::mixed(512 << 10), samples::skewed(2 << 20));
    let (archive, foreign) = (compress(&data, 1), compress(&other, 1));
    let cut = |archive: &[u8]| -> Vec<Vec<u8>> {
        blocks(archive).into_iter().map(|(_, at)| archive[at].to_vec()).collect()
    };
    let all = [cut(&archive), cut(&foreign)].concat();
    assert_eq!(all.len(), 8);
    let with = |order: &[usize]| {
        let blocks: Vec<u8> = order.iter().flat_map(|&index| all[index].clone()).collect();
        [&archive[..5], &blocks, &archive[archive.len() - 13..]].concat()
    };
    assert!(with(&[0, 1, 2, 3]) == archive);
    for order in [
        &[1, 0, 2, 3][..],
        &[0, 1, 3, 2],
        &[1, 2, 3],
        &[0, 1, 3],
        &[0, 1, 2],
        &[],
        &[0, 1, 1, 2, 3],
        &[0, 1, 2, 3, 3],
        &[0, 6, 2, 3],
    ] {
        assert_caught(&with(order), &data);
    }
    // From the same place in another archive, a block passes its own checksum, but not the frame's.
    assert!(
        decompress(&with(&[0, 5, 2, 3]))
            .unwrap_err()
            .to_string()
            .contains("the end marker does not match")
    );
}

#[test]
fn junk_at_the_end() {
    let archive = compress(b"data", 1);
    for junk in
        [&b"\0\0\0\0\0\0x"[..], b"\0x", b"\n", b"junk and more junk", b"\x89HU", b"\x89HUF\x01"]
    {
        assert_caught(&[&archive, junk].concat(), b"data");
    }
    assert_eq!(
        decompress(&[&archive[..], b"x"].concat()).unwrap_err().to_string(),
        "at byte 33: junk follows the end of the archive"
    );
}

#[test]
fn zeros_are_padding_only_up_to_a_multiple_of_512() {
    // The second leaves room for two zeros, and the last has an index.
    for data in [b"data".to_vec(), samples::noise(481), vec![7; 5 << 20]] {
        let frame = compress(&data, 1);
        for unit in [512, 10_240, 204_800] {
            let mut padded = frame.clone();
            padded.resize(frame.len().next_multiple_of(unit), 0);
            for (archive, frames) in
                [(padded.clone(), 1), ([&padded[..], &frame].concat(), 2), (padded.repeat(3), 3)]
            {
                let original = data.repeat(frames);
                assert!(decompress(&archive).unwrap() == original);
                assert!(reference::decode(&archive).unwrap() == original);
                let mut out = vec![0; original.len()];
                let opened = huff::Archive::open(&archive[..], &huff::Options::default()).unwrap();
                assert!(opened.read_at(&mut out, 0).is_ok() && out == original);
                assert_eq!(
                    huff::decompress_into(&archive, &mut out, &huff::Options::default()).unwrap(),
                    original.len()
                );
                let summary = huff::archive::list(std::io::Cursor::new(&archive)).unwrap();
                assert_eq!(summary.frames(), frames as u64);
                assert_eq!(summary.compressed_len(), archive.len() as u64);
            }

            for len in [frame.len() + 1, padded.len() - 1, padded.len() + 1] {
                for next in [&[][..], &frame] {
                    let archive = [&frame, &vec![0; len - frame.len()][..], next].concat();
                    assert_caught(&archive, &data);
                    let error = huff::archive::list(std::io::Cursor::new(&archive)).unwrap_err();
                    assert!(error.to_string().starts_with(&format!("at byte {len}: zeros end")));
                }
            }
            assert_caught(&[&vec![0; unit][..], &frame].concat(), b"");
        }
    }
}

#[track_caller]
pub fn assert_malformed(block: Block, fault: &str) {
    let archive = frame(&[Block { kind: 2, size: 3, body: vec![b'a'] }, block]);
    let mut released = Vec::new();
    let error =
        huff::decompress(&archive[..], &mut released, &Options::default().threads(2)).unwrap_err();
    assert_eq!(error.to_string(), format!("at byte 17: the block is malformed: {fault}"));
    assert_eq!((error.kind(), &released[..]), (ErrorKind::InvalidData, &b"aaa"[..]));
    assert_eq!(reference::decode(&archive), None);
}

#[test]
fn bad_bitmap_blocks_behind_a_valid_checksum() {
    let block = |lengths: [u8; 2], pieces: &[u8]| Block {
        kind: 3,
        size: 20,
        body: [&[1, 0][..], &lengths, &[0; 6], pieces].concat(),
    };
    assert_eq!(decompress(&frame(&[block([0x11, 0], &[1, 0, 0])])).unwrap()[..2], [1, 0]);
    for lengths in [[0x21, 0], [0x11, 0x0f], [0x01, 0], [0, 0]] {
        assert_malformed(
            block(lengths, &[0; 3]),
            "its code lengths are incomplete or over-subscribed",
        );
    }
    assert_malformed(block([0x11, 0], &[0; 2]), "its body ends too soon");
    assert_malformed(block([0x11, 0], &[0; 4]), "its body goes on after the last piece");
    assert_malformed(block([0x11, 0], &[0, 0, 0x10]), "a padding bit is set");
    assert_malformed(
        Block { kind: 3, size: 20, body: vec![3, 0, 0x11] },
        "its code lengths are cut",
    );
    assert_malformed(
        Block { kind: 2, size: 20, body: vec![1, 2] },
        "its body has the wrong length",
    );
}

/// An n-gram block with 8 entries: the first is byte 0 twice, and each next one the one before it
/// twice. Codes have 3 bits, for the symbols 0 and 256 to 262. Its contents are 4 times symbol 262.
fn doubling(edit: impl Fn(&mut Vec<u8>, &mut Vec<u8>, &mut usize)) -> Block {
    let (mut tokens, mut steps, mut expanded) =
        (vec![0, 1, 2, 3, 4, 5, 6, 0, 7, 7, 7, 7], vec![0, 0x80, 2, 1, 1, 1, 1, 1, 1], 254 + 129);
    edit(&mut tokens, &mut steps, &mut expanded);
    let column = |bytes: &[u8]| [&three(bytes.len()), bytes].concat();
    let lengths = [&[3][..], &[0; 255], &[3; 7], &[0]].concat();
    let stream = |first: usize| {
        (0..3)
            .map(|turn| u16::from(tokens[first + 4 * turn]) << (13 - 3 * turn))
            .sum::<u16>()
            .to_be_bytes()
    };
    let numbers = |numbers: &[usize]| numbers.iter().flat_map(|&number| three(number)).collect();
    let parts = [
        numbers(&[8, expanded, steps.len()]),
        column(&lengths),
        column(&[1; 8]),
        column(&steps),
        numbers(&[12, 2, 2, 2, 2]),
    ];
    Block { kind: 4, size: 512, body: [parts.concat(), (0..4).flat_map(stream).collect()].concat() }
}

#[test]
fn bad_dictionaries_behind_a_valid_checksum() {
    assert_eq!(decompress(&frame(&[doubling(|_, _, _| ())])).unwrap(), [0; 512]);
    assert_malformed(doubling(|tokens, _, _| tokens[2] = 5), "an entry refers forward");
    assert_malformed(doubling(|tokens, _, _| tokens[2] = 3), "an entry refers forward");
    assert_malformed(doubling(|_, steps, _| steps[2] = 3), "an entry refers forward");
    assert_malformed(
        doubling(|_, _, expanded| *expanded -= 1),
        "its dictionary expands past its limit",
    );
    assert_malformed(
        doubling(|tokens, _, expanded| (tokens[7], *expanded) = (7, 510)),
        "its dictionary expands past its limit",
    );
    assert_malformed(
        doubling(|_, _, expanded| *expanded = 16_000_000),
        "its dictionary expands to less than it states",
    );
    assert_malformed(
        doubling(|_, _, expanded| *expanded = 16_777_000),
        "its dictionary is over a limit",
    );
    assert_malformed(doubling(|tokens, _, _| tokens[11] = 6), "its tokens give less than its size");
    assert_malformed(
        Block { size: 511, ..doubling(|_, _, _| ()) },
        "its tokens give more than its size",
    );
}

#[test]
fn mutated_bodies_decode_as_the_reference_decoder_says() {
    let mut rng = Rng(4);
    for name in [
        "1.0/bitmap-small",
        "1.0/ngram-small",
        "1.0/ngram-thorough",
        "1.1/matches-small",
        "1.1/matches-lazy",
        "1.1/planes-sparse",
        "1.1/planes-stereo",
        "1.1/planes-int64",
    ] {
        let mut accepted = 0;
        let (original, _) = blocks(&golden::read(name)).remove(0);
        for _ in 0..1500 {
            let mut block = original.clone();
            // Most fields are near the start.
            let reach = if rng.below(3) == 0 { 24 } else { block.body.len() };
            let at = rng.below(reach.min(block.body.len()));
            match rng.below(8) {
                0 => block.body.truncate(at),
                1 => block.size += rng.below(9),
                2 => block.body.swap(at, at / 2),
                _ => block.body[at] ^= 1 << rng.below(8),
            }
            let (mut dirty, archive) = (vec![0xa5; block.size], frame(&[block]));
            let decoded = huff::decompress_into(&archive, &mut dirty, &huff::Options::default())
                .ok()
                .map(|_| dirty);
            assert!(decoded == reference::decode(&archive));
            accepted += usize::from(decoded.is_some());
        }
        assert!((30..1400).contains(&accepted), "{name}: {accepted}");
    }
}
