//! Version 2: records, large blocks, the index, and reading at any position.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use huff::{Archive, Decoder, Encoder, ErrorKind, Options, ReadAt};

use crate::reference::build::{Block, blocks, frame, frame_of_version, indexed_frame};
use crate::samples::{self, Rng};
use crate::{compress, decompress, golden, reference};

const MIB: usize = 1 << 20;

/// Counts its reads, as a server would its requests.
struct Counted<'a> {
    bytes: Cursor<&'a [u8]>,
    reads: AtomicUsize,
}

impl<'a> Counted<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Self { bytes: Cursor::new(bytes), reads: AtomicUsize::new(0) }
    }

    fn take_count(&self) -> usize {
        self.reads.swap(0, Relaxed)
    }
}

impl ReadAt for Counted<'_> {
    fn size(&self) -> io::Result<u64> {
        self.bytes.get_ref().size()
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.reads.fetch_add(1, Relaxed);
        self.bytes.get_ref().read_at(buffer, offset)
    }
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reads.fetch_add(1, Relaxed);
        self.bytes.read(buffer)
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

/// Blocks of one byte value each, which count up.
fn runs(count: usize, size: usize) -> Vec<Block> {
    (0..count).map(|number| Block { kind: 2, size, body: vec![number as u8] }).collect()
}

/// Up to `len` bytes from `start` on, by each way there is to read a part.
fn parts(archive: &[u8], start: usize, len: usize) -> [io::Result<Vec<u8>>; 4] {
    let options = Options::default().threads(2);
    let start = start as u64;
    let read_at = |source: &dyn ReadAt| {
        let mut part = vec![0xa5; len];
        let read = Archive::open(source, &options)?.read_at(&mut part, start)?;
        Ok(part[..read].to_vec())
    };
    let (mut ranged, mut sought) = (Vec::new(), Vec::new());
    let range = huff::decompress_range(
        Cursor::new(archive),
        &mut ranged,
        start..start + len as u64,
        &options,
    );
    let mut decoder = Decoder::new(Cursor::new(archive), &options);
    let seek = decoder
        .seek(SeekFrom::Start(start))
        .and_then(|_| decoder.take(len as u64).read_to_end(&mut sought));
    [
        read_at(&archive),
        read_at(&Counted::new(archive)),
        range.map(|_| ranged).map_err(Into::into),
        seek.map(|_| sought),
    ]
}

#[test]
fn only_a_large_original_gets_an_index() {
    let data = [samples::mixed(300_000), samples::noise(3 * MIB)].concat();
    for len in [0, 4 * MIB, 4 * MIB + 1, data.len()] {
        let data = &data[..len];
        for level in [1, 2] {
            let archive = compress(data, level);
            let records = blocks(&archive).into_iter().filter(|(block, _)| block.size == 0);
            let index_len: usize = records.map(|(_, place)| place.len()).sum();
            assert_eq!((archive[4], index_len > 0), (2, len > 4 * MIB));
            assert!(index_len <= len / 10_000);

            let options = Options::default().level(level);
            for threads in [1, 3] {
                let mut encoder = Encoder::new(Vec::new(), &options.threads(threads));
                encoder.write_all(data).unwrap();
                assert!(encoder.finish().unwrap() == archive);
                let mut slice = vec![0; huff::max_compressed_len(len)];
                let written = huff::compress_into(data, &mut slice, &options.threads(threads));
                assert!(slice[..written.unwrap()] == archive);
            }
        }
    }
    assert!(reference::decode(&compress(&data, 1)).unwrap() == data);
    let noise = samples::noise(5 * MIB);
    assert_eq!(compress(&noise, 1).len(), huff::max_compressed_len(noise.len()));
}

#[test]
fn a_flushed_stream_still_gets_its_index() {
    let mut encoder = Encoder::new(Vec::new(), &Options::default().level(1));
    for number in 0..100 {
        encoder.write_all(&[number; 50_001]).unwrap();
        encoder.flush().unwrap();
    }
    let archive = encoder.finish().unwrap();
    assert!(archive == indexed_frame(&runs(100, 50_001), 100));
}

#[test]
fn a_long_stream_gets_several_leaves() {
    let mut archive = Vec::new();
    let len = 2100 * MIB as u64;
    let input = io::repeat(7).take(len).chain(&b"end"[..]);
    huff::compress(input, &mut archive, &Options::default().level(1)).unwrap();
    assert_eq!(blocks(&archive).iter().filter(|(block, _)| block.kind == 128).count(), 2);
    assert_eq!(huff::decompress(&archive[..], io::sink(), &Options::default()).unwrap(), len + 3);
    assert!(
        parts(&archive, len as usize - 1, 9)
            .iter()
            .all(|part| part.as_ref().unwrap() == b"\x07end")
    );
}

#[test]
fn four_reads_for_each_frame_reach_any_block_of_a_terabyte() {
    let terabyte = indexed_frame(&runs(1 << 16, 16 * MIB), 128);
    let small = compress(b"small", 1);
    for (frames, unit, after) in
        [(1, 1, &[][..]), (1, 10_240, &[]), (2, 1, &[]), (2, 1, &small), (2, 10_240, &small)]
    {
        let mut padded = terabyte.clone();
        padded.resize(terabyte.len().next_multiple_of(unit), 0);
        let archive = [&padded.repeat(frames), after].concat();
        let most = 4 * (frames + usize::from(after == small));
        let mut source = Counted::new(&archive);
        let summary = huff::archive::list(&mut source).unwrap();
        assert_eq!(
            (summary.original_len() >> 40, summary.blocks() >> 16),
            (frames as u64, frames as u64)
        );
        assert_eq!(summary.compressed_len(), archive.len() as u64);
        assert!(source.take_count() <= most);

        for block in [0, 40_000, (frames << 16) - 1] {
            let position = (block * 16 * MIB) as u64 + 5;
            let mut byte = [0xa5];
            Archive::open(&source, &Options::default())
                .unwrap()
                .read_at(&mut byte, position)
                .unwrap();
            // One more read gets the block itself.
            assert!(byte == [block as u8] && source.take_count() <= most + 1);

            source.rewind().unwrap();
            let mut part = Vec::new();
            huff::decompress_range(
                &mut source,
                &mut part,
                position..position + 1,
                &Options::default(),
            )
            .unwrap();
            assert!(part == byte && source.take_count() <= most + 1);

            source.rewind().unwrap();
            let mut decoder = Decoder::new(&mut source, &Options::default());
            decoder.seek(SeekFrom::Start(position)).unwrap();
            assert!(decoder.read(&mut part).unwrap() == 1 && part == byte);
            assert!(source.take_count() <= most + 1);
        }
    }
}

#[test]
fn any_part_of_any_frames_is_read() {
    let large = [samples::mixed(700_000), samples::weights(MIB, 2)].concat();
    let frames = [
        compress(&large, 1),
        compress(b"small", 1),
        compress(b"", 1),
        indexed_frame(&runs(50, 100_001), 12),
        // As release 1.1 wrote it, with no index.
        frame(&runs(5, MIB)),
    ];
    let originals = frames.each_ref().map(|frame| decompress(frame).unwrap());
    let mut rng = Rng(23);
    for order in [&[0][..], &[3], &[1, 0, 2, 3, 1], &[0, 4, 3]] {
        let mut archive = order.iter().map(|&it| &frames[it][..]).collect::<Vec<_>>().concat();
        archive.resize(archive.len().next_multiple_of([1, 204_800][rng.below(2)]), 0);
        let original = order.iter().map(|&it| &originals[it][..]).collect::<Vec<_>>().concat();
        for _ in 0..25 {
            let unit = [1, MIB / 2][rng.below(2)];
            let start = rng.below(original.len() + 999) / unit * unit;
            let len = rng.below(3 * MIB) >> rng.below(22);
            let expected = &original[start.min(original.len())..(start + len).min(original.len())];
            assert!(
                parts(&archive, start, len).iter().all(|part| part.as_ref().unwrap() == expected)
            );
        }
    }
}

#[test]
fn threads_share_an_archive_over_a_file() {
    let original = samples::weights(3 * MIB, 2);
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&compress(&original, 1)).unwrap();
    let limited = Archive::open(&file, &Options::default().max_output(1000));
    assert_eq!(limited.unwrap_err().kind(), ErrorKind::OutputLimit);

    let archive = Archive::open(file, &Options::default().threads(2)).unwrap();
    let mut read = vec![0; original.len()];
    std::thread::scope(|scope| {
        for (number, part) in read.chunks_mut(1_300_000).enumerate() {
            let archive = &archive;
            scope.spawn(move || archive.read_at(part, number as u64 * 1_300_000).unwrap());
        }
    });
    assert!(read == original);
}

#[test]
fn unknown_records_are_skipped_and_blocks_reach_16_mib() {
    let note = Block { kind: 200, size: 0, body: b"a note".to_vec() };
    let [run, large] = [3, 16 * MIB].map(|size| Block { kind: 2, size, body: vec![b'a'] });
    let items = [note.clone(), run.clone(), note.clone(), large.clone(), note.clone()];
    let archive = indexed_frame(&items, 9);
    let original = vec![b'a'; 16 * MIB + 3];
    assert!(
        decompress(&archive).unwrap() == original
            && reference::decode(&archive).unwrap() == original
    );
    assert_eq!(huff::archive::blocks(&archive[..]).map(Result::unwrap).count(), 2);
    assert!(parts(&archive, 1, 4).iter().all(|part| part.as_ref().unwrap() == b"aaaa"));
    assert!(!huff::salvage(&archive[..], io::sink(), &Options::default(), drop).unwrap());

    for (archive, message) in [
        (frame(&[note]), "impossible size"),
        (frame(std::slice::from_ref(&large)), "impossible size"),
        (frame_of_version(2, &[large]), "lacks its index"),
        (frame_of_version(2, &[Block { kind: 200, ..run }]), "a newer huff is needed"),
    ] {
        assert!(decompress(&archive).unwrap_err().to_string().contains(message), "{message}");
        assert_eq!(reference::decode(&archive), None);
    }
}

/// The whole must be refused, and a part must be refused or right.
#[track_caller]
fn assert_no_wrong_byte(archive: &[u8], original: &[u8], start: usize) {
    assert!(huff::decompress(archive, io::sink(), &Options::default()).is_err());
    for part in parts(archive, start, 2).into_iter().flatten() {
        assert_eq!(part, original[start..start + 2]);
    }
}

#[test]
fn a_damaged_index_gives_no_wrong_byte_and_costs_salvage_nothing() {
    let sound = golden::read("1.2/indexed");
    let original = decompress(&sound).unwrap();
    let (_, leaf) = blocks(&sound).into_iter().find(|(block, _)| block.size == 0).unwrap();
    for at in leaf.start..sound.len() - 13 {
        let mut archive = sound.clone();
        archive[at] ^= 1 << (at % 8);
        assert_no_wrong_byte(&archive, &original, 3 * MIB + MIB / 3);
        // A damaged leaf is done without, and a damaged root is not reached.
        assert_eq!(parts(&archive, MIB / 3, 5)[2].as_ref().unwrap(), b"hello");

        let mut saved = Vec::new();
        // Without the root's header, nothing says that no block came after it.
        let no_loss = |range| assert_eq!(range, original.len() as u64..u64::MAX, "{at}");
        assert!(huff::salvage(&archive[..], &mut saved, &Options::default(), no_loss).unwrap());
        assert!(saved == original);
    }
}

#[test]
fn a_forged_index_gives_no_wrong_byte() {
    let sound = indexed_frame(&runs(9, MIB / 2), 4);
    let original = decompress(&sound).unwrap();
    let items: Vec<Block> = blocks(&sound).into_iter().map(|(block, _)| block).collect();
    let mut rng = Rng(24);
    for (item, record) in items.iter().enumerate().filter(|(_, block)| block.size == 0) {
        for (field, &bytes) in record.body.as_chunks().0.iter().enumerate() {
            let right = u64::from_le_bytes(bytes);
            // Among them are the neighbours' offsets and positions.
            let changes =
                [1, -1, 12, -12, 1 << 19, -(1 << 19), 1 << 40, i64::MIN, -(right as i64) - 1];
            for change in changes {
                let mut forged = items.clone();
                let wrong = right.wrapping_add_signed(change).to_le_bytes();
                forged[item].body[8 * field..][..8].copy_from_slice(&wrong);
                let archive = frame_of_version(2, &forged);
                assert_no_wrong_byte(&archive, &original, (1 + rng.below(8)) * MIB / 2 - 1);
            }
        }
    }
}

#[test]
fn a_cut_is_reported_where_the_archive_ends() {
    let archive = compress(&samples::noise(5 * MIB), 1);
    for len in [5000, MIB, archive.len() - 100] {
        let cut = &archive[..len];
        let past_the_cut = 6 * MIB as u64..u64::MAX;
        for error in [
            huff::archive::list(Cursor::new(cut)).unwrap_err(),
            Archive::open(cut, &Options::default()).unwrap_err(),
            huff::decompress_range(Cursor::new(cut), io::sink(), past_the_cut, &Options::default())
                .unwrap_err(),
        ] {
            assert!(error.is_truncated() && error.offset() == Some(len as u64), "{error}");
        }
    }
}
