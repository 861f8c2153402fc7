//! The `.huff` format through each of its entry points.

use std::io::{self, Cursor, Read, Write};

use huff::{Decoder, Encoder, ErrorKind, Options};
use proptest::prelude::*;

use crate::reference::build::{Block, frame};
use crate::{compress, decompress, reference, samples, trickle};

#[test]
fn the_format_documents_example() {
    let body = b"\x40\0\x10\x22\0\0\0\0\0\0\x2a\0\x02".to_vec();
    assert_eq!(
        decompress(&frame(&[Block { kind: 3, size: 16, body }])).unwrap(),
        b"abacabaaaaaaaaaa"
    );
}

#[test]
fn every_entry_point_writes_the_same_bytes() {
    let data = [samples::mixed(300_000), samples::prose(3_200_000)].concat();
    for level in [1, 2] {
        let (expected, options) = (compress(&data, level), Options::default().level(level));
        for threads in [1, 2, 5] {
            let (mut streamed, mut sliced) = (Vec::new(), vec![0xa5; expected.len()]);
            huff::compress(trickle(&data, 70_001), &mut streamed, &options.threads(threads))
                .unwrap();
            assert_eq!(
                huff::compress_into(&data, &mut sliced, &options.threads(threads)).unwrap(),
                expected.len()
            );
            assert!(streamed == expected && sliced == expected);
            let mut back = Vec::new();
            huff::decompress(trickle(&expected, 70_001), &mut back, &options.threads(threads))
                .unwrap();
            assert!(back == data);
        }
        let (mut encoder, mut back) = (Encoder::new(Vec::new(), &options), Vec::new());
        data.chunks(99_999).for_each(|part| encoder.write_all(part).unwrap());
        assert!(encoder.finish().unwrap() == expected);
        Decoder::new(trickle(&expected, 4099), &options).read_to_end(&mut back).unwrap();
        assert!(back == data && reference::decode(&expected).unwrap() == data);
    }
}

#[test]
fn lengths_around_each_boundary_round_trip() {
    let data = samples::prose(530_000);
    for len in (0..130).chain(
        [8 << 10, 16 << 10, 32 << 10, 64 << 10, 512 << 10].into_iter().flat_map(|n| n - 1..n + 2),
    ) {
        for level in [1, 2] {
            let mut back = vec![0xa5; len];
            assert_eq!(
                huff::decompress_into(
                    &compress(&data[..len], level),
                    &mut back,
                    &huff::Options::default()
                )
                .unwrap(),
                len
            );
            assert!(back == data[..len]);
        }
    }
}

#[test]
fn bytes_that_the_samples_miss_still_get_codes() {
    for place in (0..40_000).step_by(997) {
        let mut data = vec![b'a'; 40_000];
        data[place] = b'b';
        data[place / 2..][..30].copy_from_slice(&samples::noise(30));
        assert!(decompress(&compress(&data, 1)).unwrap() == data);
    }
}

#[test]
fn noise_grows_within_the_bound() {
    for len in [0, 1, 1000, 100_000, 524_288, 524_289, 3_000_000] {
        for level in [1, 2, 3, 5] {
            let compressed = compress(&samples::noise(len), level).len();
            assert!(compressed <= huff::max_compressed_len(len));
            assert!(huff::max_compressed_len(len) <= len + len / 5000 + 32);
        }
    }
}

#[test]
fn ranges_cross_blocks_and_frames() {
    let parts = [samples::mixed(20_000), Vec::new(), samples::prose(50_000)];
    let (data, archive) = (
        parts.concat(),
        [compress(&parts[0], 1), compress(&[], 1), compress(&parts[2], 2)].concat(),
    );
    let summary = huff::archive::list(Cursor::new(&archive)).unwrap();
    assert_eq!(
        (summary.original_len(), summary.compressed_len(), summary.frames()),
        (130_000, archive.len() as u64, 3)
    );
    let edges = [0, 1, 16_383, 16_384, 50_000, 80_000, 80_001, 130_000, 200_000];
    for (start, end) in edges.into_iter().flat_map(|start| edges.map(|end| (start, end))) {
        let mut part = Vec::new();
        huff::decompress_range(
            Cursor::new(&archive),
            &mut part,
            start..end,
            &Options::default().level(1).threads(2),
        )
        .unwrap();
        assert!(
            part == data.get(start as usize..data.len().min(end as usize)).unwrap_or_default(),
            "{start}..{end}"
        );
    }
}

#[test]
fn a_range_does_not_touch_other_bodies() {
    let (data, mut part) = (samples::mixed(16 << 10), Vec::new());
    let mut archive = compress(&data, 1);
    let places = reference::build::blocks(&archive);
    for damaged in [0, 3] {
        archive[places[damaged].1.end - 1] ^= 1;
    }
    huff::decompress_range(Cursor::new(&archive), &mut part, 16_384..40_000, &Options::default())
        .unwrap();
    assert!(part == data[16_384..40_000] && decompress(&archive).is_err());
}

#[test]
fn limits_bound_every_way_of_decoding() {
    let archive = compress(&samples::prose(1000), 1);
    for (limit, kind) in [(1000, None), (999, Some(ErrorKind::OutputLimit))] {
        let options = Options::default().max_output(limit);
        let read = Decoder::new(&archive[..], &options).read_to_end(&mut Vec::new());
        let errors = [
            huff::decompress(&archive[..], io::sink(), &options).err(),
            huff::decompress_range(Cursor::new(&archive), io::sink(), 0..5000, &options).err(),
            huff::decompress_into(
                &archive,
                &mut vec![0; limit as usize],
                &huff::Options::default(),
            )
            .err(),
            read.err().map(|error| error.downcast().unwrap()),
        ];
        assert_eq!(errors.map(|error| error.map(|error| error.kind())), [kind; 4]);
    }
    for (threads, len) in [1, 2]
        .into_iter()
        .flat_map(|threads| [0, 4, 20, archive.len() - 1].map(|len| (threads, len)))
    {
        let error = huff::compress_into(
            &samples::prose(1000),
            &mut vec![0; len],
            &Options::default().level(1).threads(threads),
        );
        assert_eq!(error.unwrap_err().kind(), ErrorKind::OutputLimit);
    }
}

#[test]
fn a_flush_makes_everything_so_far_readable() {
    let mut archive = Vec::new();
    let mut encoder = Encoder::new(&mut archive, &Options::default().level(1));
    encoder.write_all(b"so far").and_then(|()| encoder.flush()).unwrap();
    let (mut decoder, mut text) = (Decoder::new(&archive[..], &Options::default()), [0; 6]);
    decoder.read_exact(&mut text).unwrap();
    assert_eq!(&text, b"so far");
    // The frame was never finished, and that stays an error.
    assert!(decoder.read(&mut text).unwrap_err().to_string().contains("cut short"));
    assert!(decoder.read(&mut text).is_err());
}

#[test]
fn a_failed_write_is_never_papered_over() {
    /// Fails the second write alone.
    struct Hiccup(u32);
    impl Write for Hiccup {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 += 1;
            if self.0 == 2 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(bytes.len()) }
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut encoder = Encoder::new(Hiccup(0), &Options::default().level(1));
    encoder.write_all(b"lost").unwrap();
    assert!(encoder.flush().is_err() && encoder.finish().is_err());
    let error = huff::compress(io::repeat(1), Hiccup(0), &Options::default().level(1).threads(3))
        .unwrap_err();
    assert_eq!(
        (error.kind(), io::Error::from(error).kind()),
        (ErrorKind::Write, io::ErrorKind::StorageFull)
    );
}

proptest! {
    #![proptest_config(crate::seeded(60))]

    #[test]
    fn the_reference_decoder_reads_what_is_written(runs in prop::collection::vec((any::<u8>(), 0..8_u8, 1..40_usize), 0..3000), level in 1..=6_u32) {
        let data: Vec<u8> = runs.into_iter().flat_map(|(byte, shift, len)| vec![byte >> shift; len]).collect();
        let archive = compress(&data, level);
        prop_assert!(reference::decode(&archive).unwrap() == data && decompress(&archive).unwrap() == data);
    }
}
