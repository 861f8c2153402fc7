//! The encoders: every level and SIMD level, and the packed course format.
#![no_main]

use std::io::Cursor;

use huff::course::{self, Format};

/// Each pair is a byte and what to do with it, so that short inputs reach long blocks of each kind.
fn expand(pairs: &[u8]) -> Vec<u8> {
    let mut data = vec![0; 8];
    for &[byte, action] in pairs.as_chunks().0 {
        let len = usize::from(action % 32).pow(2) + 1;
        match action / 32 {
            // A run, a copy, or numbers of 1 to 8 bytes that change by small steps.
            5 => data.extend(std::iter::repeat_n(byte, len)),
            6 => {
                let offset = 1 + usize::from(byte).pow(2) % data.len();
                (0..len).for_each(|_| data.push(data[data.len() - offset]));
            }
            7 => {
                let width = 1 + usize::from(byte % 8);
                for _ in 0..8 * len {
                    let noise = (data.len().pow(2).wrapping_mul(0x9e37_79b9) >> 20) as u8;
                    let step = if data.len() % width == 0 { noise >> (byte / 32) } else { 0 };
                    data.push(data[data.len() - width].wrapping_add(step));
                }
            }
            _ => data.push(byte),
        }
        if data.len() > 80_000 {
            break;
        }
    }
    data.split_off(8)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&level, pairs)) = input.split_first() else { return };
    let data = expand(pairs);

    let compress = |options: huff::Options| {
        let mut archive = vec![0; huff::max_compressed_len(data.len())];
        let len = huff::compress_into(&data, &mut archive, &options).unwrap();
        archive[..len].to_vec()
    };
    let archives: Vec<_> = huff::Options::default()
        .level(u32::from(level % 10))
        .at_each_simd_level()
        .map(compress)
        .collect();
    assert!(archives.iter().all(|archive| *archive == archives[0]));
    let mut back = vec![0; data.len()];
    assert_eq!(
        huff::decompress_into(&archives[0], &mut back, &huff::Options::default()).unwrap(),
        data.len()
    );
    assert_eq!(back, data);

    let (mut packed, mut back, options) =
        (Vec::new(), Vec::new(), course::Options::default().format(Format::Packed));
    course::encode(Cursor::new(&data), &mut packed, &options).unwrap();
    course::decode(Cursor::new(packed), &mut back, &options).unwrap();
    assert_eq!(back, data);
});
