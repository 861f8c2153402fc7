//! What surrounds the coding: `Vec`s, finishing on drop, single frames, seeking, and cut archives.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use huff::{Decoder, Encoder, ErrorKind, Options};

use crate::samples::{self, Rng};
use crate::{compress, decompress, trickle};

fn read_up_to(len: u64, reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(len).read_to_end(&mut bytes).map(|_| bytes)
}

#[test]
fn vecs_hold_the_same_bytes_as_streams_and_keep_to_the_limit() {
    for original in [Vec::new(), samples::mixed(300_000)] {
        let options = Options::default().level(1).threads(2).max_output(original.len() as u64);
        let archive = huff::compress_to_vec(&original, &options);
        assert!(archive == compress(&original, 1));
        assert!(huff::decompress_to_vec(&archive, &options).unwrap() == original);
        let longer = [archive, compress(b"x", 1)].concat();
        let error = huff::decompress_to_vec(&longer, &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::OutputLimit);
    }
}

#[test]
fn a_dropped_encoder_finishes_only_if_it_was_asked_to_and_nothing_panicked() {
    let options = Options::default().level(1);
    let mut archive = Vec::new();
    Encoder::new(&mut archive, &options).auto_finish().write_all(b"whole").unwrap();
    assert_eq!(decompress(&archive).unwrap(), b"whole");

    archive.clear();
    Encoder::new(&mut archive, &options).write_all(b"dropped").unwrap();
    assert!(archive.is_empty());

    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let mut encoder = Encoder::new(&mut archive, &options).auto_finish();
        encoder.write_all(b"half").unwrap();
        encoder.flush().unwrap();
        std::panic::resume_unwind(Box::new("the producer failed"));
    }));
    assert!(outcome.is_err() && decompress(&archive).unwrap_err().is_truncated());
}

#[test]
fn a_single_frame_leaves_every_later_byte() {
    let originals = [samples::mixed(200_000), Vec::new(), b"x".to_vec()];
    let frames = originals.each_ref().map(|original| compress(original, 1));
    let stream = [&frames.concat()[..], b"\0\0rest"].concat();
    for most in [1, 7, 1 << 20] {
        let mut input = trickle(&stream, most);
        for original in &originals {
            let mut decoder = Decoder::single_frame(&mut input, &Options::default());
            assert!(read_up_to(u64::MAX, &mut decoder).unwrap() == *original);
            assert_eq!(decoder.read(&mut [0]).unwrap(), 0);
        }
        assert_eq!(read_up_to(99, input).unwrap(), b"\0\0rest");
    }
}

#[test]
fn a_decoder_seeks_like_a_file() {
    let parts = [samples::mixed(400_000), Vec::new(), samples::weights(600_000, 2)];
    let frames = parts.each_ref().map(|part| compress(part, 1));
    let mut archive = frames.concat();
    archive.resize(archive.len().next_multiple_of(512), 0);
    let stored = [b"before", &archive[..]].concat();
    for is_single_frame in [false, true] {
        let mut input = Cursor::new(&stored);
        input.set_position(6);
        let (mut decoder, original) = match is_single_frame {
            true => (Decoder::single_frame(input, &Options::default()), parts[0].clone()),
            false => (Decoder::new(input, &Options::default()), parts.concat()),
        };
        let len = original.len();
        let mut file = Cursor::new(original);
        let mut rng = Rng(8);
        for _ in 0..400 {
            let wanted = 1 << rng.below(21);
            assert!(
                read_up_to(wanted, &mut decoder).unwrap() == read_up_to(wanted, &mut file).unwrap()
            );
            let by = (rng.below(2 * len) as i64 - len as i64 * 3 / 2) >> rng.below(20);
            let to = match rng.below(4) {
                0 => SeekFrom::Start(rng.below(len + 9999) as u64),
                1 => SeekFrom::Start(rng.below(8) as u64 * (512 << 10)),
                2 => SeekFrom::Current(by),
                _ => SeekFrom::End(by),
            };
            assert_eq!(decoder.seek(to).ok(), file.seek(to).ok(), "{to:?}");
            assert_eq!(decoder.stream_position().unwrap(), file.position());
        }
        assert_eq!(decoder.seek(SeekFrom::Start(u64::MAX)).unwrap(), u64::MAX);
        assert_eq!(decoder.read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn a_seek_gets_past_a_damaged_body_and_never_gives_wrong_bytes() {
    let original = samples::noise(2 << 20);
    let mut archive = compress(&original, 1);
    archive[1000] ^= 1;
    let mut decoder = Decoder::new(Cursor::new(archive.clone()), &Options::default());
    assert!(decoder.read(&mut [0]).is_err());
    decoder.seek(SeekFrom::Start(1 << 20)).unwrap();
    assert!(read_up_to(u64::MAX, &mut decoder).unwrap() == original[1 << 20..]);

    // The first block's size, which a seek takes on trust.
    archive[6] ^= 1;
    let mut decoder = Decoder::new(Cursor::new(archive), &Options::default());
    decoder.seek(SeekFrom::Start(1 << 20)).unwrap();
    assert!(decoder.read(&mut [0]).is_err());
    assert!(decoder.seek(SeekFrom::End(0)).is_err() && decoder.read(&mut [0]).is_err());
}

#[test]
fn a_cut_archive_is_told_from_a_damaged_one() {
    let archive = compress(&samples::prose(300), 1);
    for len in 0..archive.len() {
        let cut = &archive[..len];
        let wrapped = read_up_to(999, Decoder::new(cut, &Options::default())).unwrap_err();
        assert_eq!(wrapped.kind(), io::ErrorKind::InvalidData);
        for error in [
            wrapped.downcast().unwrap(),
            decompress(cut).unwrap_err(),
            huff::decompress_into(cut, &mut [0; 300], &huff::Options::default()).unwrap_err(),
            huff::archive::list(Cursor::new(cut)).unwrap_err(),
        ] {
            assert!(error.is_truncated() && error.kind() == ErrorKind::InvalidData, "{len}");
        }
    }
    let body_length = 9..12;
    for index in (0..archive.len()).filter(|index| !body_length.contains(index)) {
        let mut damaged = archive.clone();
        damaged[index] ^= 0x10;
        assert!(!decompress(&damaged).unwrap_err().is_truncated(), "{index}");
    }
}
