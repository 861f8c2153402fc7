//! The archives in `testdata/archives`. Every release must go on reading the `good-` ones.

use std::path::PathBuf;

use huff::archive::BlockKind::{self, Bitmap, Ngram, Raw, Run};

use crate::reference::build::{Block, frame};
use crate::{compress, decompress, reference, samples};

fn path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(format!("testdata/archives/{name}.huff"))
}

pub fn read(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).unwrap()
}

/// Adds the archives that are missing, and never touches one that exists.
#[test]
#[ignore = "writes to testdata"]
fn write_new_archives() {
    let good = samples::golden()
        .into_iter()
        .map(|(name, data, level)| (format!("good-{name}"), compress(&data, level)));
    let mut version_2 = frame(&[]);
    version_2[4] = 2;
    let others = [
        ("unsupported-version", version_2),
        ("unsupported-kind", frame(&[Block { kind: 200, size: 1, body: vec![0] }])),
        ("bad-raw-length", frame(&[Block { kind: 1, size: 2, body: vec![0] }])),
    ];
    for (name, archive) in good.chain(others.map(|(name, archive)| (name.into(), archive))) {
        if !path(&name).exists() {
            std::fs::write(path(&name), archive).unwrap();
        }
    }
}

#[test]
fn both_decoders_read_them() {
    for (name, data, _) in samples::golden() {
        let archive = read(&format!("good-{name}"));
        assert!(decompress(&archive).unwrap() == data, "{name}");
        assert!(reference::decode(&archive).unwrap() == data, "{name}");
    }
}

/// This shows that every CPU writes the same bytes. When the encoder is improved, the old archives
/// stay for the test above, and this one gets new ones.
#[test]
fn the_encoder_writes_them() {
    for (name, data, level) in samples::golden() {
        assert!(compress(&data, level) == read(&format!("good-{name}")), "{name}");
    }
}

#[test]
fn they_cover_every_kind_of_block() {
    let kinds = |name: &str| -> Vec<BlockKind> {
        huff::archive::blocks(&read(name)[..]).map(|block| block.unwrap().kind()).collect()
    };
    assert_eq!(kinds("good-blocks"), [Bitmap, Raw, Run, Bitmap]);
    for (name, kind) in
        [("raw", Raw), ("run", Run), ("bitmap-small", Bitmap), ("bitmap-pieces", Bitmap)]
    {
        assert_eq!(kinds(&format!("good-{name}")), [kind]);
    }
    for name in ["small", "quick", "thorough"] {
        assert_eq!(kinds(&format!("good-ngram-{name}")), [Ngram]);
    }
}

#[test]
fn the_others_are_refused() {
    for (name, message) in [
        ("unsupported-version", "at byte 4: format version 2 is unknown: a newer huff is needed"),
        ("unsupported-kind", "at byte 5: block kind 200 is unknown: a newer huff is needed"),
        ("bad-raw-length", "at byte 5: the block is malformed: its body has the wrong length"),
    ] {
        let error = decompress(&read(name)).unwrap_err();
        assert_eq!(error.to_string(), message);
        assert_eq!(error.kind() == huff::ErrorKind::Unsupported, name.starts_with("unsupported"));
    }
}
