//! Archives that are stored against a base.

use std::io::{self, Cursor, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use huff::archive::{self, BlockKind};
use huff::{Base, ErrorKind, Options, ReadAt};

use crate::reference::build::{Block, blocks, frame_of_version};
use crate::samples::{self, Rng};
use crate::{compress, golden, reference};

pub fn open(base: &[u8]) -> Base {
    Base::open(base.to_vec()).unwrap()
}

pub fn pack(base: &Base, data: &[u8], level: u32) -> Vec<u8> {
    let mut archive = Vec::new();
    huff::compress(data, &mut archive, &Options::default().level(level).base(base)).unwrap();
    archive
}

pub fn unpack(base: &Base, archive: &[u8]) -> Result<Vec<u8>, huff::Error> {
    let mut data = Vec::new();
    huff::decompress(archive, &mut data, &Options::default().base(base)).map(|_| data)
}

/// The size against the base, as a share of that without it.
#[track_caller]
pub fn share(base: &[u8], data: &[u8], level: u32) -> f64 {
    let archive = pack(&open(base), data, level);
    assert!(unpack(&open(base), &archive).unwrap() == data);
    archive.len() as f64 / compress(data, level).len() as f64
}

/// Text and weights, and a new version of that in which all has moved by an odd distance.
fn versions(len: usize) -> (Vec<u8>, Vec<u8>) {
    let (text, weights) = (samples::prose(len / 4), samples::weights(len / 8 * 3, 2));
    let new = [&b"new"[..], &samples::trained(&weights, 2), &text].concat();
    ([text, weights].concat(), new)
}

#[test]
fn trained_weights_are_found_at_any_offset() {
    for (width, most) in [(2, 0.6), (4, 0.85)] {
        let old = samples::weights(100_000, width);
        let new = samples::trained(&old, width);
        for skipped in [0, 1, 2, 3, 50_001] {
            let [quick, thorough] = [1, 2].map(|level| share(&old, &new[skipped..], level));
            assert!(thorough < quick && quick < most, "{width} {skipped}: {quick} {thorough}");
        }
    }
}

#[test]
fn edits_cost_little_in_any_data() {
    let old = samples::noise(600_000);
    let mut new = [&old[300_000..], b"inserted", &old[..200_000], &old[200_100..300_000]].concat();
    assert!(share(&old, &new, 1) < 0.001);
    new.iter_mut().step_by(500).for_each(|byte| *byte ^= 1);
    assert!(share(&old, &new, 1) < 0.02);
}

#[test]
fn a_table_is_not_taken_for_itself_a_row_further_on() {
    let old: String = (10_000..200_000).map(|number| format!("{number}\n")).collect();
    let new = format!("first\n{old}");
    assert!(pack(&open(old.as_bytes()), new.as_bytes(), 1).len() < 200);
}

#[test]
fn a_base_that_is_no_help_does_no_harm() {
    let sparse = samples::nearly_zeros(300_000, 3000);
    let weights = samples::weights(300_000, 2);
    let bases = [&[][..], b"x", &[0; 300_000], &weights[..300_000], &samples::skewed(300_000)];
    for data in [&[][..], b"x", &[0; 300_000], &sparse, &weights[300_000..], &samples::log(99_999)]
    {
        for base in bases {
            assert!(share(base, data, 1) <= 1.0 && share(base, data, 2) <= 1.0);
        }
    }
}

#[test]
fn every_way_in_gives_the_same_bytes_and_every_way_out_the_original() {
    let (old, new) = versions(5 << 20);
    for level in [1, 2] {
        let archive = pack(&open(&old), &new, level);
        assert_eq!(archive::list(Cursor::new(&archive)).unwrap().base_len(), Some(5 << 20));
        // An archive of the base stands for it.
        let base = open(&compress(&old, 1));
        let options = Options::default().level(level).threads(3);
        let mut encoder = huff::Encoder::new(Vec::new(), &options.base(&base));
        new.chunks(777_777).for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(encoder.finish().unwrap() == archive);
        let mut out = Vec::new();
        huff::compress_slice(&new, &mut out, &options.base(&base)).unwrap();
        assert!(out == archive);

        out.clear();
        huff::Decoder::new(&archive[..], &options.base(&base)).read_to_end(&mut out).unwrap();
        assert!(out == new);
        out.fill(0);
        huff::Archive::open(&archive[..], &options.base(&base))
            .unwrap()
            .read_at(&mut out[99..], 99)
            .unwrap();
        assert!(out[99..] == new[99..]);
        out.clear();
        huff::decompress_range(
            Cursor::new(&archive),
            &mut out,
            600_001..600_100,
            &options.base(&base),
        )
        .unwrap();
        assert_eq!(out, new[600_001..600_100]);
    }
}

#[test]
fn a_wrong_base_is_named_and_gives_no_wrong_byte() {
    let (old, new) = versions(1 << 20);
    let archive = pack(&open(&old), &new, 2);
    let mut changed = old.clone();
    changed[900_000] ^= 1;
    for (base, kind, cause) in [
        (Base::default(), ErrorKind::MissingBase, "needs its base, a file of 1048576 bytes"),
        (open(&old[1..]), ErrorKind::WrongBase, "is shorter"),
        (open(&changed), ErrorKind::WrongBase, "is not the one"),
    ] {
        let mut out = Vec::new();
        let error =
            huff::decompress(&archive[..], &mut out, &Options::default().threads(2).base(&base));
        let error = error.unwrap_err();
        assert_eq!(error.kind(), kind);
        assert!(error.to_string().contains(cause) && new.starts_with(&out), "{error}");
    }
    assert!(Base::open(archive).unwrap_err().to_string().contains("needs a base itself"));
}

/// It ends early, after so many reads.
struct Shrinking(Vec<u8>, Arc<AtomicUsize>);

impl ReadAt for Shrinking {
    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }

    fn read_at(&self, out: &mut [u8], offset: u64) -> io::Result<usize> {
        let left = self.1.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |n| n.checked_sub(1));
        if left.is_ok() { self.0.read_at(out, offset) } else { Ok(0) }
    }
}

#[test]
fn a_base_that_fails_leaves_no_archive_that_passes_for_whole() {
    let (old, new) = versions(1 << 20);
    for reads in [1, 3, 9] {
        let base = Base::open(Shrinking(old.clone(), Arc::new(reads.into()))).unwrap();
        let error = huff::compress(&new[..], io::sink(), &Options::default().level(1).base(&base))
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::WrongBase);
        let mut archive = Vec::new();
        let mut encoder =
            huff::Encoder::new(&mut archive, &Options::default().level(1).base(&base));
        assert!(encoder.write_all(&new).and_then(|()| encoder.try_finish()).is_err());
        drop(encoder);
        assert!(unpack(&open(&old), &archive).is_err());
        let archive = huff::compress_to_vec(&new, &Options::default().base(&base));
        assert!(crate::decompress(&archive).unwrap() == new);
    }
}

#[test]
fn salvage_saves_the_other_delta_blocks() {
    let (old, mut new) = versions(2 << 20);
    let mut archive = pack(&open(&old), &new, 1);
    archive[10_000] ^= 1;
    let (mut out, mut lost) = (Vec::new(), Vec::new());
    let options = Options::default().level(1);
    assert!(
        huff::salvage(&archive[..], &mut out, &options.base(&open(&old)), |range| lost.push(range))
            .unwrap()
    );
    assert!(lost.len() == 1 && lost[0].end == 512 << 10, "{lost:?}");
    new[lost[0].start as usize..512 << 10].fill(0);
    assert!(out == new);
}

#[test]
fn salvage_saves_each_block_whose_part_of_the_base_is_sound() {
    const CHUNK: usize = 512 << 10;
    // The runs make small blocks, so that a page of the compressed base holds several.
    let mut old = samples::noise(4 * CHUNK);
    old[CHUNK / 4..CHUNK / 2].fill(7);
    let new = &old[CHUNK / 2..];
    let archive = pack(&open(&old), new, 1);
    let flipped = |mut bytes: Vec<u8>| {
        bytes[CHUNK / 2 + 9999] ^= 1;
        bytes
    };
    let mut beside = compress(&old, 1);
    beside[99] ^= 1;
    for (base, expected) in [
        (flipped(old.clone()), Some(0..CHUNK)),
        (flipped(compress(&old, 1)), Some(0..CHUNK)),
        (old[..old.len() - 1].to_vec(), Some(3 * CHUNK..new.len())),
        (beside, None),
    ] {
        let (mut out, mut lost) = (Vec::new(), Vec::new());
        let on_lost =
            |range: std::ops::Range<u64>| lost.push(range.start as usize..range.end as usize);
        let is_damaged =
            huff::salvage(&archive[..], &mut out, &Options::default().base(&open(&base)), on_lost);
        assert_eq!((is_damaged.unwrap(), &lost[..]), (expected.is_some(), expected.as_slice()));
        let mut saved = new.to_vec();
        saved[expected.unwrap_or_default()].fill(0);
        assert!(out == saved);
    }
    for (base, kind) in
        [(Base::default(), ErrorKind::MissingBase), (open(new), ErrorKind::WrongBase)]
    {
        let error =
            huff::salvage(&archive[..], io::sink(), &Options::default().base(&base), |_| {
                panic!("no loss")
            });
        assert_eq!(error.unwrap_err().kind(), kind);
    }
}

#[test]
fn a_base_that_saves_next_to_nothing_is_not_needed() {
    let (weights, shared) = (samples::weights(4 << 20, 2), samples::noise(100_000));
    let base = open(&shared);
    for level in [1, 2] {
        // At the end, the shared part is a whole chunk.
        for (at, len) in [(0, 4096), (5 << 20, 30_000), (8 << 20, 4096)] {
            let new = [&weights[..at], &shared[..len], &weights[at..]].concat();
            assert!(pack(&base, &new, level) == compress(&new, level), "{level} {at}");
        }
        // Only a look at all of the input shows that these do not go on as they start.
        let options = Options::default().level(level);
        for (len, is_needed) in [(weights.len(), false), (1 << 20, true)] {
            let new = [&shared, &weights[..len]].concat();
            let mut input = Cursor::new(&new);
            let archive = huff::compress_to_vec(
                &new,
                &options.base(&base).without_poor_base(&mut input).unwrap(),
            );
            assert_eq!((crate::decompress(&archive).is_err(), input.position()), (is_needed, 0));
        }
    }
}

#[test]
fn a_base_that_helps_only_late_or_in_a_sparse_file_is_used() {
    let noise = samples::noise(40 << 20);
    let (fresh, old) = noise.split_at(36 << 20);
    let late = [fresh, old].concat();
    let mut sparse = vec![0; 64 << 20];
    sparse[5 << 20..][..9999].copy_from_slice(&old[..9999]);
    for (new, most) in [(late, 0.92), (sparse, 0.5)] {
        let options = Options::default().level(1).base(&open(old));
        let options = options.without_poor_base(Cursor::new(&new)).unwrap();
        let share =
            huff::compress_to_vec(&new, &options).len() as f64 / compress(&new, 1).len() as f64;
        assert!(share < most, "{share}");
    }
}

/// A name, an original and a level.
type Case = (&'static str, Vec<u8>, u32);

/// The base and the archives in `testdata/archives/with-base`. Release 1.2 wrote the first two.
fn golden_cases() -> (Vec<u8>, [Case; 7]) {
    let [text, bf16, fp32] =
        [samples::prose(2048), samples::weights(2048, 2), samples::weights(1024, 4)];
    let edited: Vec<u8> = text.iter().map(|&byte| if byte == b'k' { b'K' } else { byte }).collect();
    let moved = [&edited[1000..], &samples::log(900), &bf16[..99], &text[..900], b"end"].concat();
    let cases = [
        ("copy", text.clone(), 1),
        ("differences-bytes", edited, 1),
        ("differences-bf16", samples::trained(&bf16, 2)[1..].to_vec(), 1),
        ("differences-fp32", samples::trained(&fp32, 4), 1),
        ("grid-bf16", samples::trained(&bf16, 2)[1..].to_vec(), 2),
        ("grid-fp32", samples::trained(&fp32, 4)[1..].to_vec(), 2),
        ("patch", moved, 2),
    ];
    ([text, bf16, fp32].concat(), cases)
}

fn largest_block(archive: &[u8]) -> Block {
    blocks(archive).into_iter().map(|(block, _)| block).max_by_key(|block| block.size).unwrap()
}

/// When the encoder improves, keep these files, and add its new ones under other names.
#[test]
fn the_golden_archives_are_read_and_written() {
    let (base, cases) = golden_cases();
    let folder = golden::folder("with-base");
    for (number, (name, data, level)) in cases.into_iter().enumerate() {
        let path = folder.join(format!("{name}.huff"));
        if std::env::var_os("HUFF_WRITE_GOLDEN").is_some() && !path.exists() {
            std::fs::write(&path, pack(&open(&base), &data, level)).unwrap();
        }
        let archive = std::fs::read(path).unwrap();
        assert!(unpack(&open(&base), &archive).unwrap() == data, "{name}");
        assert!(reference::decode_against(&archive, &base).unwrap() == data, "{name}");
        let summary = archive::list(Cursor::new(&archive)).unwrap();
        assert_eq!(summary.base_len(), Some(base.len() as u64));

        let block = largest_block(&archive);
        let again = largest_block(&pack(&open(&base), &data, level));
        assert!(number < 2 || again.body == block.body, "{name}");
        let (form, kind) = match (block.kind, block.body.get(20)) {
            (7, None) => ("copy", BlockKind::Delta),
            (7, Some(1)) => ("differences", BlockKind::Delta),
            (7, Some(_)) => ("grid", BlockKind::Delta),
            _ => ("patch", BlockKind::Patch),
        };
        assert!(name.starts_with(form), "{name} is {form}");
        assert!(archive::blocks(&archive[..]).any(|block| block.unwrap().kind() == kind));
    }
    assert!(std::fs::read(folder.join("base")).unwrap() == base);
}

#[test]
fn damage_is_caught_and_both_decoders_agree_on_malformed_blocks() {
    let (bytes, cases) = golden_cases();
    let (base, mut rng, mut accepted) = (open(&bytes), Rng(25), 0);
    for (name, ..) in cases {
        let mut archive = golden::read(&format!("with-base/{name}"));
        for at in 0..archive.len() {
            archive[at] ^= 1 << (at % 8);
            assert!(unpack(&base, &archive).unwrap_err().offset().is_some(), "{name} {at}");
            archive[at] ^= 1 << (at % 8);
        }
        let sound = largest_block(&archive);
        for _ in 0..300 {
            let mut block = sound.clone();
            let reach = [30, 60, usize::MAX][rng.below(3)].min(block.body.len());
            match rng.below(8) {
                0 => block.body.truncate(rng.below(reach)),
                1 => block.body.push(0),
                _ => block.body[rng.below(reach)] ^= 1 << rng.below(8),
            }
            let archive = frame_of_version(2, &[block]);
            let expected = reference::decode_against(&archive, &bytes);
            accepted += usize::from(expected.is_some());
            assert!(unpack(&base, &archive).ok() == expected, "{name}");
        }
    }
    assert!(accepted > 100, "{accepted}");
}
