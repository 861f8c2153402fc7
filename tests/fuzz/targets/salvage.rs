//! Salvage agrees with the decoder on any input, and saves only true bytes of a damaged archive.
#![no_main]

use std::io::Write;
use std::ops::Range;
use std::sync::LazyLock;

const LIMIT: u64 = 1 << 17;

static ORIGINAL: LazyLock<Vec<u8>> =
    LazyLock::new(|| (0..6000_u32).map(|n| (n * n % 251 % (1 + n / 40)) as u8).collect());

static ARCHIVE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut encoder = huff::Encoder::new(Vec::new(), &huff::Options::default().level(1));
    for block in ORIGINAL.chunks(200) {
        encoder.write_all(block).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    agree_with_the_decoder(input);
    save_only_true_bytes(input);
});

fn agree_with_the_decoder(archive: &[u8]) {
    let options = huff::Options::default().max_output(LIMIT);
    let mut decoded = Vec::new();
    let is_valid = huff::decompress(archive, &mut decoded, &options).is_ok();
    let mut saved = Vec::new();
    let outcome = huff::salvage(archive, &mut saved, &options, |range| {
        assert!(!is_valid && range.start < range.end);
    });
    assert_eq!(matches!(outcome, Ok(false)), is_valid);
    assert!(saved.starts_with(&decoded) && saved.len() as u64 <= LIMIT);
}

/// Each 4 bytes of `edits` are a kind of damage, its length, and its offset.
fn save_only_true_bytes(edits: &[u8]) {
    let mut archive = ARCHIVE.clone();
    for &[kind, len, low, high] in edits.as_chunks().0.iter().take(6) {
        let start = usize::from(u16::from_le_bytes([low, high])) % archive.len();
        let end = archive.len().min(start + usize::from(len));
        match kind % 3 {
            0 => archive[start..end].fill(kind / 3),
            1 => drop(archive.drain(start..end)),
            _ => drop(archive.splice(start..start, vec![kind / 3; end - start])),
        }
    }
    let mut saved = Vec::new();
    let mut lost: Vec<Range<u64>> = Vec::new();
    let options = huff::Options::default().max_output(LIMIT);
    // At the limit too, what was written must be right.
    let _ = huff::salvage(&archive[..], &mut saved, &options, |range| lost.push(range));
    for (index, byte) in saved.iter().enumerate() {
        let is_lost = lost.iter().any(|range| range.contains(&(index as u64)));
        assert!(is_lost || ORIGINAL.get(index) == Some(byte));
    }
}
