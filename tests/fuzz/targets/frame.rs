//! Every way to read an archive agrees with the others.
#![no_main]

use std::io::{Cursor, Read};

const LIMIT: usize = 1 << 17;

libfuzzer_sys::fuzz_target!(|archive: &[u8]| {
    let options = huff::Options::default().max_output(LIMIT as u64);
    let (mut streamed, mut read, mut part, mut sliced) =
        (Vec::new(), Vec::new(), Vec::new(), vec![0; LIMIT]);
    let is_valid = huff::decompress(archive, &mut streamed, &options).is_ok();
    assert_eq!(huff::Decoder::new(archive, &options).read_to_end(&mut read).is_ok(), is_valid);
    assert_eq!(read, streamed);
    assert_eq!(
        huff::decompress_into(archive, &mut sliced, &huff::Options::default()).is_ok(),
        is_valid
    );
    assert!(sliced.starts_with(&streamed));

    let summary = huff::archive::list(Cursor::new(archive));
    let ranged = huff::decompress_range(Cursor::new(archive), &mut part, 700..900, &options);
    let mut at = [0; 200];
    let read_at = huff::Archive::open(archive, &options).and_then(|it| it.read_at(&mut at, 700));
    if is_valid {
        assert_eq!(at[..read_at.unwrap()], part);
        assert_eq!(summary.unwrap().original_len(), streamed.len() as u64);
        assert!(ranged.is_ok() && part.iter().eq(streamed.iter().skip(700).take(200)));
    }
});
