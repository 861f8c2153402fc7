//! The encoders: every level and SIMD level, and the packed course format.
#![no_main]

use std::io::Cursor;

use huff::course::{self, Format};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Each pair is a byte and, if it is large, a run length, so that short inputs reach long
    // blocks.
    let Some((&level, pairs)) = input.split_first() else { return };
    let run = |&[byte, length]: &[u8; 2]| vec![byte; usize::from(length.saturating_sub(200)).pow(2) + 1];
    let data: Vec<u8> = pairs.as_chunks().0.iter().flat_map(run).take(80_000).collect();

    let compress = |options: huff::Options| {
        let mut archive = vec![0; huff::max_compressed_len(data.len())];
        let len = huff::compress_into(&data, &mut archive, &options).unwrap();
        archive[..len].to_vec()
    };
    let archives: Vec<_> = huff::Options::default().level(u32::from(level % 4)).at_each_simd_level().map(compress).collect();
    assert!(archives.iter().all(|archive| *archive == archives[0]));
    let mut back = vec![0; data.len()];
    assert_eq!(huff::decompress_into(&archives[0], &mut back).unwrap(), data.len());
    assert_eq!(back, data);

    let (mut packed, mut back, options) = (Vec::new(), Vec::new(), course::Options::default().format(Format::Packed));
    course::encode(Cursor::new(&data), &mut packed, &options).unwrap();
    course::decode(Cursor::new(packed), &mut back, &options).unwrap();
    assert_eq!(back, data);
});
