//! Patch blocks, and bases of several files.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use huff::archive::{self, BlockKind};
use huff::{Base, ErrorKind, Options, ReadAt};

use crate::base::{open, pack, share, unpack};
use crate::{compress, reference, samples};

/// Rows that are all alike, as in a table's dump.
fn rows(ids: std::ops::Range<u32>, rng: &mut Rng) -> Vec<String> {
    let row =
        |id| format!("{id}\t{:032x}\tuser{}@example.org\t2025-03-04\n", rng.u128(..), rng.u16(..));
    ids.map(row).collect()
}

/// A dump, and the next, in which a twentieth of the rows are new and at the end.
fn dumps(count: u32) -> [Vec<u8>; 2] {
    let mut rng = Rng::with_seed(1952);
    let old = rows(0..count, &mut rng);
    let mut new = old.clone();
    new.retain(|_| rng.u8(..20) > 0);
    new.extend(rows(count..count + count / 20, &mut rng));
    [old, new].map(|rows| rows.concat().into_bytes())
}

#[test]
fn a_dump_costs_little_more_than_its_new_rows() {
    let [old, new] = dumps(70_000);
    for level in [1, 2, 3] {
        let share = share(&old, &new, level);
        assert!(share < 0.07, "{level}: {share}");
    }
    let archive = pack(&open(&old), &new, 2);
    assert!(archive::blocks(&archive[..]).all(|block| block.unwrap().kind() == BlockKind::Patch));
    assert!(reference::decode_against(&archive, &old).unwrap() == new);
    let options = Options::default().threads(3).base(&open(&compress(&old, 2)));
    assert!(huff::compress_to_vec(&new, &options) == archive);
    let mut part = Vec::new();
    huff::decompress_range(Cursor::new(&archive), &mut part, 4_194_300..4_194_399, &options)
        .unwrap();
    assert_eq!(part, new[4_194_300..4_194_399]);
}

#[test]
fn a_log_that_has_grown_or_lost_its_start_costs_what_was_added() {
    let log = samples::log(6 << 20);
    let added = compress(&log[5 << 20..], 2).len();
    for start in [0, 777_777] {
        let len = pack(&open(&log[..5 << 20]), &log[start..], 2).len();
        assert!(len < added + added / 10, "{start}: {len} {added}");
    }
}

#[test]
fn addresses_that_all_change_alike_are_edits() {
    let mut rng = Rng::with_seed(1952);
    let old: Vec<u8> = (0..500_000).map(|_| rng.u8(..64)).collect();
    let mut new = old.clone();
    new.chunks_mut(60).for_each(|code| code[rng.usize(..4)] += 16);
    let share = share(&old, &new, 2);
    assert!(share < 0.02, "{share}");
}

#[test]
fn records_with_the_rhythm_of_floats_are_patched() {
    let mut rng = Rng::with_seed(1952);
    let record = |_| {
        [
            *b"\x01\0\x90\x41\x02\0\x80\x41",
            [rng.u8(..), rng.u8(..), 0x80, 0x41, rng.u8(..), 0, 0, 0x41],
        ]
    };
    let old: Vec<[[u8; 8]; 2]> = (0..60_000).map(record).collect();
    let new: Vec<_> = old.chunks(20).flat_map(|page| &page[1..]).copied().collect();
    let share = share(old.as_flattened().as_flattened(), new.as_flattened().as_flattened(), 2);
    assert!(share < 0.05, "{share}");
}

#[test]
fn quantised_weights_with_no_equal_run_still_gain() {
    let mut rng = Rng::with_seed(1952);
    for spread in [40, 255] {
        let old: Vec<u8> = (0..600_000).map(|_| rng.u8(..spread)).collect();
        let new: Vec<u8> = old.iter().map(|byte| byte.wrapping_add(rng.u8(..3))).collect();
        let share = share(&old, &new, 2);
        assert!(share < 0.35, "{spread}: {share}");
    }
}

#[test]
fn any_edits_of_any_files_come_back() {
    let mut rng = Rng::with_seed(1952);
    let kinds = [
        samples::prose(700_000),
        samples::noise(700_000),
        samples::weights(350_000, 2),
        samples::log(700_000),
        vec![0; 700_000],
    ];
    for _ in 0..150 {
        let part = |bytes: &[u8], rng: &mut Rng| {
            let len = (rng.usize(..=bytes.len()) >> rng.u32(..12)).min(bytes.len());
            bytes[rng.usize(..=bytes.len() - len)..][..len].to_vec()
        };
        let files: Vec<Vec<u8>> =
            (0..rng.usize(1..6)).map(|_| part(rng.choice(&kinds).unwrap(), &mut rng)).collect();
        // Copies run up to the ends of files, and across them.
        let all = files.concat();
        let mut new: Vec<u8> = (0..rng.usize(..20)).flat_map(|_| part(&all, &mut rng)).collect();
        new.iter_mut().step_by(rng.usize(1..3000)).for_each(|byte| *byte ^= 3);

        let level = rng.u32(1..=3);
        let mut bases: Vec<Base> = files.iter().map(|file| open(file)).collect();
        let archive = pack(&Base::join(&bases).unwrap(), &new, level);
        assert!(archive.len() <= huff::max_compressed_len(new.len()));
        bases[0] = open(&compress(&files[0], 2));
        rng.shuffle(&mut bases);
        assert!(unpack(&Base::join(&bases).unwrap(), &archive).unwrap() == new);
    }
}

#[test]
fn every_reader_names_the_files_that_are_needed() {
    let folder = tempfile::tempdir().unwrap();
    let noise = samples::noise(9 << 20);
    for (name, bytes) in ["a", "unused", "b\u{e9}"].into_iter().zip(noise.chunks(3 << 20)) {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let base = Base::from_paths([folder.path()]).unwrap();
    for len in [9999, 3 << 20] {
        let archive = pack(&base, &[&noise[..len], &noise[6 << 20..][..len]].concat(), 2);
        let summary = archive::list(Cursor::new(&archive)).unwrap();
        let names: Vec<_> =
            summary.needed_files().iter().map(|file| file.name().unwrap()).collect();
        assert_eq!(names, ["a", "b\u{e9}"]);

        let (options, mut out) = (Options::default(), vec![0; 2 * len]);
        let errors: [io::Error; 6] = [
            huff::decompress_to_vec(&archive, &options).unwrap_err().into(),
            huff::decompress_into(&archive, &mut out, &options).unwrap_err().into(),
            huff::decompress_range(
                Cursor::new(&archive),
                io::sink(),
                len as u64..u64::MAX,
                &options,
            )
            .unwrap_err()
            .into(),
            huff::Archive::open(&archive, &options)
                .unwrap()
                .read_at(&mut out, 9)
                .unwrap_err()
                .into(),
            huff::salvage(&archive[..], io::sink(), &options, drop).unwrap_err().into(),
            huff::Decoder::new(&archive[..], &options).read_exact(&mut out).unwrap_err(),
        ];
        for error in errors {
            assert!(error.to_string().contains("3145728 bytes named \"a\""), "{error}");
        }
        let only_one = Base::from_paths([folder.path().join("a")]).unwrap();
        assert_eq!(unpack(&only_one, &archive).unwrap_err().kind(), ErrorKind::WrongBase);
    }
}

/// It counts the bytes that are read.
struct Counted(Vec<u8>, Arc<AtomicU64>);

impl ReadAt for Counted {
    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }

    fn read_at(&self, out: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0
            .read_at(out, offset)
            .inspect(|&len| _ = self.1.fetch_add(len as u64, Ordering::Relaxed))
    }
}

#[test]
fn a_compressed_base_is_decoded_once_however_the_copies_jump() {
    // It is larger than what stays in memory.
    let old = samples::noise(80 << 20);
    let mut parts: Vec<&[u8]> = old.chunks(16 << 10).collect();
    Rng::with_seed(1952).shuffle(&mut parts);
    let new = parts[..1024].concat();
    let archive = pack(&open(&old), &new, 2);
    assert!(archive.len() < 20_000, "{}", archive.len());

    let bytes_read = Arc::new(AtomicU64::new(0));
    let base = Base::open(Counted(compress(&old, 1), Arc::clone(&bytes_read))).unwrap();
    assert!(
        huff::decompress_to_vec(&archive, &Options::default().threads(2).base(&base)).unwrap()
            == new
    );
    assert!(bytes_read.load(Ordering::Relaxed) < 88 << 20, "{bytes_read:?}");
}

#[test]
fn salvage_loses_only_the_patch_block_that_is_damaged() {
    let [old, new] = dumps(70_000);
    let mut archive = pack(&open(&old), &new, 2);
    archive[999] ^= 1;
    let (mut saved, mut lost) = (Vec::new(), Vec::new());
    let options = Options::default().base(&open(&old));
    assert!(
        huff::salvage(&archive[..], &mut saved, &options, |range| lost
            .push((range.start, range.end)))
        .unwrap()
    );
    assert!(lost == [(0, 4 << 20)] && saved[4 << 20..] == new[4 << 20..]);
}
