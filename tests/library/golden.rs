//! The archives in `testdata/archives`, which are filed by the release that wrote them.
//!
//! A folder of a past release never changes, and every later release must read it. The newest
//! folder holds the samples for which the encoder now writes other bytes, and new samples.
//! `HUFF_WRITE_GOLDEN=1 cargo test --test library golden` brings that one up to date.

use std::path::PathBuf;

use huff::archive::BlockKind::{self, Bitmap, Calls, Matches, Ngram, Planes, Raw, Run, Structs};

use crate::{compress, decompress, reference, samples};

/// The oldest first. The last is the one that is being written.
const RELEASES: [&str; 4] = ["1.0", "1.1", "1.2", "1.3"];

pub fn folder(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("testdata/archives").join(name)
}

/// An archive by its folder and name, such as `1.0/raw`.
pub fn read(name: &str) -> Vec<u8> {
    std::fs::read(folder(&format!("{name}.huff"))).unwrap()
}

/// Every archive of every release, with its name and what it holds.
pub fn all() -> Vec<(String, Vec<u8>, Vec<u8>)> {
    let samples = samples::golden();
    let mut found = Vec::new();
    for release in RELEASES {
        for entry in std::fs::read_dir(folder(release)).expect(release) {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_str().unwrap();
            let (_, data, _) = samples.iter().find(|(sample, ..)| *sample == name).expect(name);
            found.push((format!("{release}/{name}"), std::fs::read(&path).unwrap(), data.clone()));
        }
    }
    found
}

/// The newest archive of a sample among these releases, as if it had version 2.
fn newest(releases: &[&str], name: &str) -> Option<Vec<u8>> {
    let path = |release: &&str| folder(release).join(format!("{name}.huff"));
    let mut archive =
        releases.iter().rev().find_map(|release| std::fs::read(path(release)).ok())?;
    archive[4] = 2;
    Some(archive)
}

#[test]
fn both_decoders_read_those_of_every_release() {
    let archives = all();
    assert_eq!(archives.iter().filter(|(name, ..)| name.starts_with("1.0/")).count(), 9);
    for (name, archive, data) in archives {
        assert!(decompress(&archive).unwrap() == data, "{name}");
        assert!(reference::decode(&archive).unwrap() == data, "{name}");
    }
}

/// This shows that every CPU writes the same bytes, and that no change to them goes unnoticed.
#[test]
fn the_encoder_writes_the_newest() {
    let (current, past) = RELEASES.split_last().unwrap();
    for (name, data, level) in samples::golden() {
        let archive = compress(&data, level);
        if std::env::var_os("HUFF_WRITE_GOLDEN").is_some() {
            let path = folder(current).join(format!("{name}.huff"));
            let _ = std::fs::remove_file(&path);
            if newest(past, name).as_ref() != Some(&archive) {
                std::fs::create_dir_all(folder(current)).unwrap();
                std::fs::write(path, &archive).unwrap();
            }
        }
        assert!(newest(&RELEASES, name) == Some(archive), "{name}");
    }
}

fn kinds(name: &str) -> Vec<BlockKind> {
    huff::archive::blocks(&read(name)[..]).map(|block| block.unwrap().kind()).collect()
}

#[test]
fn they_cover_every_kind_of_block() {
    assert_eq!(kinds("1.0/blocks"), [Bitmap, Raw, Run, Bitmap]);
    for (name, kind) in [
        ("1.0/raw", Raw),
        ("1.0/run", Run),
        ("1.0/bitmap-small", Bitmap),
        ("1.0/bitmap-pieces", Bitmap),
        ("1.0/ngram-small", Ngram),
        ("1.0/ngram-quick", Ngram),
        ("1.0/ngram-thorough", Ngram),
        ("1.1/matches-small", Matches),
        ("1.1/matches-fast", Matches),
        ("1.1/matches-lazy", Matches),
        ("1.1/matches-optimal", Matches),
        ("1.1/matches-sections", Matches),
        ("1.1/planes-bf16", Planes),
        ("1.1/planes-bf16-rotated", Planes),
        ("1.1/planes-fp32", Planes),
        ("1.1/planes-stereo", Planes),
        ("1.1/planes-pixels", Planes),
        ("1.1/planes-int64", Planes),
        ("1.1/planes-sparse", Planes),
        ("1.2/structs", Structs),
        ("1.2/calls", Calls),
        ("1.3/matches-repeats", Matches),
        ("1.3/calls", Calls),
    ] {
        assert_eq!(kinds(name), [kind], "{name}");
    }
    // These two kinds have a number without repeat codes, and one with them.
    let names = ["1.2/matches-fast", "1.2/calls", "1.3/matches-repeats", "1.3/calls"];
    assert_eq!(names.map(|name| read(name)[5]), [6, 9, 10, 11]);
}

#[test]
fn the_others_are_refused() {
    for (name, message) in [
        ("unsupported-version", "at byte 4: format version 3 is unknown: a newer huff is needed"),
        ("unsupported-kind", "at byte 5: block kind 200 is unknown: a newer huff is needed"),
        ("bad-raw-length", "at byte 5: the block is malformed: its body has the wrong length"),
    ] {
        let error = decompress(&read(&format!("refused/{name}"))).unwrap_err();
        assert_eq!(error.to_string(), message);
        assert_eq!(error.kind() == huff::ErrorKind::Unsupported, name.starts_with("unsupported"));
    }
}
