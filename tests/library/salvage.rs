//! Salvage gives the sound blocks at their true offsets, and no wrong byte outside the lost ranges.

use std::io::{self, Write};
use std::ops::Range;
use std::time::{Duration, Instant};

use huff::{ErrorKind, Options};

use crate::reference::build::{self, three};
use crate::reference::crc32;
use crate::samples::{self, Rng};
use crate::{compress, decompress, trickle};

const SECTOR: usize = 4096;
const CHUNK: usize = 512 << 10;

struct Salvaged {
    bytes: Vec<u8>,
    lost: Vec<Range<u64>>,
    is_damaged: bool,
}

/// Salvages from a reader like a pipe, and checks all that holds after any damage.
#[track_caller]
fn salvage(archive: &[u8], original: &[u8]) -> Salvaged {
    let mut bytes = Vec::new();
    let mut lost = Vec::new();
    let input = trickle(archive, 50_000);
    let is_damaged =
        huff::salvage(input, &mut bytes, &Options::default(), |range| lost.push(range)).unwrap();

    let open = lost.last().filter(|range| range.end == u64::MAX);
    assert!(open.is_some() || bytes.len() == original.len(), "{lost:?}");
    let mut expected = original.to_vec();
    expected.resize(bytes.len(), 0);
    for range in lost.iter().filter(|range| range.end < u64::MAX) {
        expected[range.start as usize..range.end as usize].fill(0);
    }
    let certain = open.map_or(bytes.len(), |range| range.start as usize);
    assert!(certain <= original.len() && bytes[..certain] == expected[..certain], "{lost:?}");
    assert!(is_damaged || lost.is_empty());
    Salvaged { bytes, lost, is_damaged }
}

/// Damages `range` in one of four ways, and returns the bytes that this harms.
fn damage(archive: &mut Vec<u8>, range: Range<usize>, way: usize, rng: &mut Rng) -> Range<usize> {
    let range = range.start..range.end.min(archive.len());
    let garbage: Vec<u8> = range.clone().map(|_| rng.below(256) as u8).collect();
    match way {
        0 => archive[range.clone()].fill(0),
        1 => archive[range.clone()].copy_from_slice(&garbage),
        2 => drop(archive.drain(range.clone())),
        _ => {
            archive.splice(range.start..range.start, garbage);
            return range.start..range.start;
        }
    }
    range
}

/// Fails if a block of the one frame in `archive` is not in its place though no harm touched it.
#[track_caller]
fn assert_unharmed_blocks_saved(archive: &[u8], harmed: &[Range<usize>], salvaged: &Salvaged) {
    let (original, lost) = (decompress(archive).unwrap(), &salvaged.lost);
    let mut position = 0;
    for (block, span) in build::blocks(archive) {
        let is_harmed = harmed.iter().any(|harm| harm.start < span.end && span.start < harm.end);
        let place = position..position + block.size;
        let is_saved = place.is_empty() || salvaged.bytes.get(place.clone()) == original.get(place);
        assert!(is_harmed || is_saved, "block at {span:?}, harmed {harmed:?}, lost {lost:?}");
        position += block.size;
    }
}

fn flushed(original: &[u8], block_len: usize) -> Vec<u8> {
    let mut encoder = huff::Encoder::new(Vec::new(), &Options::default().level(1));
    for block in original.chunks(block_len) {
        encoder.write_all(block).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

#[test]
fn a_sound_archive_is_no_damage() {
    let original = samples::mixed(200_000);
    let frames = [compress(&original[..1000], 2), compress(b"", 1), compress(&original[1000..], 1)];
    for unit in [1, 512, 10_240] {
        let mut archive = Vec::new();
        for frame in &frames {
            archive.extend(frame);
            archive.resize(archive.len().next_multiple_of(unit), 0);
        }
        assert!(!salvage(&archive, &original).is_damaged);
    }
}

#[test]
fn zeros_that_are_no_padding_may_hide_frames() {
    let frame = compress(b"ok\n", 1);
    for (next, saved) in [(&[][..], &b"ok\n"[..]), (&frame, b"ok\nok\n")] {
        let salvaged = salvage(&[&frame, &[0; 32][..], next].concat(), b"ok\nno\nok\n");
        assert_eq!((&salvaged.bytes[..], salvaged.lost.last()), (saved, Some(&(3..u64::MAX))));
    }
}

#[test]
fn a_lost_sector_costs_only_its_blocks_of_any_kind() {
    let part = 4 << 20;
    let original = [
        samples::prose(part),
        samples::noise(part),
        vec![7; part],
        samples::log(part),
        samples::weights(part / 2, 2),
        samples::skewed(part / 3),
    ]
    .concat();
    let mut kinds = std::collections::BTreeSet::new();
    let mut rng = Rng(10);
    for level in [1, 2] {
        let archive = compress(&original, level);
        let blocks = build::blocks(&archive);
        kinds.extend(blocks.iter().map(|(block, _)| block.kind));
        for case in 0..48 {
            // Most sectors have no header, and those are the easy ones.
            let header = blocks[rng.below(blocks.len())].1.start;
            let start =
                if case % 3 == 0 { rng.below(archive.len()) } else { header } / SECTOR * SECTOR;
            // What is inserted before the signature could be a lost frame, and puts all in doubt.
            let start = if case % 4 == 3 { start.max(SECTOR) } else { start };
            let mut damaged = archive.clone();
            let harmed = damage(&mut damaged, start..start + SECTOR, case % 4, &mut rng);
            let salvaged = salvage(&damaged, &original);
            assert!(salvaged.is_damaged);
            // Only the loss of the last header leaves a length unknown.
            let is_exact = salvaged.lost.iter().all(|range| range.end < u64::MAX);
            assert!(is_exact || harmed.end > blocks[blocks.len() - 1].1.start);
            assert_unharmed_blocks_saved(&archive, &[harmed], &salvaged);
        }
    }
    // Six kinds of block, and the two of the index.
    assert_eq!(kinds.len(), 8);
}

#[test]
fn many_lost_sectors_and_a_cut_end_cost_only_their_blocks() {
    let original = [samples::prose(700_000), samples::mixed(300_000)].concat();
    let archive = flushed(&original, 32 << 10);
    let mut rng = Rng(11);
    for case in 0..300 {
        let mut damaged = archive.clone();
        let mut harmed = Vec::new();
        if case % 5 == 0 {
            damaged.truncate(archive.len() - rng.below(100_000));
            harmed.push(damaged.len()..archive.len());
        }
        // From the end, so that the offsets hold.
        for start in (0..damaged.len()).step_by(SECTOR).rev() {
            if rng.below(25) == 0 {
                harmed.push(damage(&mut damaged, start..start + SECTOR, case % 2, &mut rng));
            }
        }
        let salvaged = salvage(&damaged, &original);
        // Noise is no proof of damage, so a short chain of blocks before it might be a nested one.
        if case % 2 == 0 {
            assert_unharmed_blocks_saved(&archive, &harmed, &salvaged);
        }
    }
}

#[test]
fn any_damage_to_small_joined_frames_releases_no_wrong_byte() {
    let original = samples::mixed(500);
    let archive = [flushed(&original[..900], 100), flushed(&original[900..], 150)].concat();
    let first_frame = flushed(&original[..900], 100).len();
    let mut rng = Rng(12);
    for start in 0..archive.len() {
        for bit in 0..8 {
            let mut damaged = archive.clone();
            damaged[start] ^= 1 << bit;
            let salvaged = salvage(&damaged, &original);
            let zeros = salvaged.lost.iter().filter(|range| range.end < u64::MAX);
            let saved =
                salvaged.bytes.len() as u64 - zeros.map(|it| it.end - it.start).sum::<u64>();
            let lost = original.len() as u64 - saved;
            assert!(salvaged.is_damaged && lost <= 150, "{start} {bit} {:?}", salvaged.lost);
        }
        if start != first_frame {
            assert!(salvage(&archive[..start], &original).is_damaged);
        }
        for way in 0..4 {
            let mut damaged = archive.clone();
            damage(&mut damaged, start..start + 40, way, &mut rng);
            salvage(&damaged, &original);
        }
    }
}

#[test]
fn frames_after_a_lost_end_marker_are_given_but_not_vouched_for() {
    let second = samples::skewed(3 * CHUNK);
    let mut rng = Rng(13);
    for first_len in [100_000, CHUNK, CHUNK + 100_000, 2 * CHUNK, 5 * CHUNK] {
        let first = samples::prose(first_len);
        let frames = [compress(&first, 1), compress(&second, 1)];
        for way in 0..3 {
            let mut damaged = frames.concat();
            damage(&mut damaged, frames[0].len() - 2000..frames[0].len() + 2000, way, &mut rng);
            let salvaged = salvage(&damaged, &[&first[..], &second].concat());
            assert!(salvaged.bytes.ends_with(&second[CHUNK..]));
        }
    }
}

#[test]
fn an_archive_within_an_archive_is_not_taken_for_the_outer_one() {
    let content = [samples::noise(300_000), samples::prose(2 << 20)].concat();
    let small = compress(&samples::prose(3000), 1);
    let mut rng = Rng(14);
    for inner in [
        compress(&content, 1),
        flushed(&content, 16 << 10),
        flushed(&samples::noise(3 * CHUNK), 16 << 10),
        [small, samples::noise(999), vec![0; 20]].concat().repeat(400),
    ] {
        // Only raw blocks, which is the worst case.
        let raw = |body: &[u8]| build::Block { kind: 1, size: body.len(), body: body.to_vec() };
        let archive = build::frame(&inner.chunks(CHUNK).map(raw).collect::<Vec<_>>());
        for (_, span) in build::blocks(&archive) {
            for (way, start) in
                (0..4).flat_map(|way| [(way, span.start), (way, span.start + span.len() / 50)])
            {
                for len in [3, SECTOR] {
                    let mut damaged = archive.clone();
                    let harmed = damage(&mut damaged, start..start + len, way, &mut rng);
                    assert_unharmed_blocks_saved(&archive, &[harmed], &salvage(&damaged, &inner));
                }
            }
            let cut = salvage(&archive[..span.end - 1], &inner);
            assert_eq!(cut.bytes.len() % CHUNK, 0);
        }
    }
}

/// Files for a backup, of which some are archives with blocks of all sizes.
fn backup(rng: &mut Rng) -> Vec<u8> {
    let noise = |rng: &mut Rng, len: usize| (0..len).map(|_| rng.below(256) as u8).collect();
    let mut backup = Vec::new();
    for file in 0..4 {
        let len = rng.below(600_000) >> rng.below(6);
        backup.extend(match if file == 1 { 3 + rng.below(3) } else { rng.below(6) } {
            0 => samples::prose(len),
            1 => noise(rng, len),
            2 => Vec::new(),
            3 => flushed(&noise(rng, len), 1 << (6 + rng.below(11))),
            4 => compress(&samples::log(len), 2).repeat(1 + rng.below(3)),
            _ => {
                let mut sparse = Vec::new();
                for byte in 0..12 {
                    let len = rng.below(90_000) >> rng.below(4);
                    sparse.extend(noise(rng, len));
                    sparse.resize(sparse.len().next_multiple_of(16 << 10 << rng.below(6)), byte);
                }
                compress(&sparse, 1)
            }
        });
        backup.resize(backup.len().next_multiple_of([1, 512][rng.below(2)]), 0);
    }
    backup
}

#[test]
fn one_bad_sector_in_a_backup_of_archives_costs_only_its_blocks() {
    let mut rng = Rng(15);
    for case in 0..40 {
        let mut original = backup(&mut rng);
        if case % 8 == 1 {
            original.extend(samples::prose(4 << 20));
        }
        let archive = compress(&original, 1 + case % 2);
        for (_, span) in build::blocks(&archive) {
            for way in 0..4 {
                let is_overwritten = way < 2;
                let start =
                    if is_overwritten { span.start / SECTOR * SECTOR } else { span.start + 11 };
                let mut damaged = archive.clone();
                let harmed = damage(&mut damaged, start..start + SECTOR, way, &mut rng);
                let salvaged = salvage(&damaged, &original);
                if is_overwritten {
                    assert_unharmed_blocks_saved(&archive, &[harmed], &salvaged);
                }
            }
            salvage(&archive[..(span.start + rng.below(span.len())) / 512 * 512], &original);
        }
    }
}

#[test]
fn a_gap_in_a_joined_archive_may_hide_the_end_of_a_frame() {
    let original = samples::noise(7 * CHUNK);
    let frames =
        [0..CHUNK, CHUNK..6 * CHUNK, 6 * CHUNK..7 * CHUNK].map(|it| compress(&original[it], 1));
    let mut archive = frames.concat();
    // The second frame goes on at a later position than the first has reached.
    archive[9000..2 * CHUNK + 9000].fill(0);
    assert!(salvage(&archive, &original).bytes.ends_with(&original[3 * CHUNK..]));
    // The same, where the frame that shows the archive to be a joined one comes first.
    let archive = [&frames[2], &archive[..archive.len() - frames[2].len()]].concat();
    salvage(&archive, &[&original[6 * CHUNK..], &original[..6 * CHUNK]].concat());
}

#[test]
fn repeated_blocks_and_foreign_ones_are_doubted() {
    let original = samples::noise(4 * CHUNK);
    let archive = compress(&original, 1);
    let second = build::blocks(&archive)[1].1.clone();
    let repeated = [&archive[..second.end], &archive[second.start..]].concat();
    let salvaged = salvage(&repeated, &original);
    assert_eq!(salvaged.lost.last(), Some(&(2 * CHUNK as u64..u64::MAX)));
    assert!(salvaged.bytes.ends_with(&original[CHUNK..]));

    let other = compress(&samples::noise(4 * CHUNK + 1)[1..], 1);
    let mut spliced = archive.clone();
    spliced[second.clone()].copy_from_slice(&other[second]);
    assert_eq!(salvage(&spliced, &original).lost.last(), Some(&(0..u64::MAX)));
}

/// A frame with a block of 12 bytes for each byte of `original`.
fn block_for_each_byte(original: &[u8]) -> Vec<u8> {
    let run = |&byte: &u8| build::Block { kind: 2, size: 1, body: vec![byte] };
    build::frame(&original.iter().map(run).collect::<Vec<_>>())
}

#[test]
fn a_flushed_block_is_not_taken_for_a_far_one() {
    let original = samples::noise(2000);
    let mut archive = block_for_each_byte(&original);
    // The checksums of blocks 926 and 927 also fit a multiple of 16 KiB, gigabytes further on.
    archive[5 + 925 * 12..][..12].fill(0);
    let lost = salvage(&archive, &original).lost;
    assert_eq!(lost, [Range { start: 925, end: 926 }]);
}

#[test]
fn many_repeated_blocks_take_linear_time() {
    let original = samples::noise(100_000);
    let archive = block_for_each_byte(&original);
    let blocks = 5..archive.len() - 13;
    for has_damaged_repeats in [false, true] {
        let mut repeats = archive[blocks.clone()].to_vec();
        if has_damaged_repeats {
            // This is the body of every fifth block.
            repeats.iter_mut().skip(4 * 12 - 1).step_by(5 * 12).for_each(|byte| *byte ^= 1);
        }
        let damaged = [&archive[..blocks.end], &repeats, &archive[blocks.end..]].concat();
        let start = Instant::now();
        let salvaged = salvage(&damaged, &original);
        // Following the rest of the repeats from each of them would take many minutes.
        assert!(start.elapsed() < Duration::from_secs(60));
        assert!(salvaged.is_damaged && salvaged.bytes.starts_with(&original));
    }
}

#[test]
fn noise_whose_checksum_fits_by_chance_is_no_block() {
    let original = samples::noise(4 * CHUNK);
    let mut archive = compress(&original, 1);
    archive[..SECTOR].fill(0);
    // Its body would reach over the next block's header.
    let fields = [&[6][..], &three(2 * CHUNK), &three(CHUNK + 1000)].concat();
    let body = &archive[SECTOR + 11..][..CHUNK + 1000];
    let checksum = crc32(&[&(8_u64 << 20).to_le_bytes(), &fields[..], body].concat());
    archive[SECTOR..][..11].copy_from_slice(&[&fields[..], &checksum.to_le_bytes()].concat());
    assert_eq!(salvage(&archive, &original).lost, [Range { start: 0, end: CHUNK as u64 }]);
}

/// Two runs of 16 KiB from `position` on, and an end marker.
fn runs_at(position: u64) -> Vec<u8> {
    let fields = [&[2][..], &three(16 << 10), &three(1)].concat();
    let mut bytes = Vec::new();
    for position in [position, position + (16 << 10)] {
        let checksum = crc32(&[&position.to_le_bytes(), &fields[..], b"x"].concat());
        bytes.extend([&fields[..], &checksum.to_le_bytes(), b"x"].concat());
    }
    [&bytes[..], &[0], &(position + (32 << 10)).to_le_bytes(), b"1234"].concat()
}

fn lost_ranges(archive: &[u8], options: &Options) -> Result<Vec<Range<u64>>, huff::Error> {
    let mut lost = Vec::new();
    huff::salvage(archive, io::sink(), options, |range| lost.push(range)).map(|_| lost)
}

#[test]
fn a_far_position_is_believed_only_within_the_limits() {
    let options = Options::default();
    let garbage = samples::noise(100_000);
    for position in [1 << 30, 1 << 40, 1 << 62] {
        assert_eq!(
            lost_ranges(&runs_at(position), &options).unwrap().first(),
            Some(&(0..u64::MAX))
        );
    }
    for position in [3 << 30, (9 << 30) + (48 << 10), 21 << 30] {
        let archive = [garbage.clone(), runs_at(position)].concat();
        assert_eq!(lost_ranges(&archive, &options).unwrap().first(), Some(&(0..u64::MAX)));
        let lost = lost_ranges(&archive, &options.max_output(1 << 40)).unwrap();
        assert_eq!(lost.last(), Some(&(0..position)));
        let error = lost_ranges(&archive, &options.max_output(1 << 20)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::OutputLimit);
    }
}

#[test]
fn plausible_headers_take_linear_time() {
    let long_header = [&[3][..], &three(4 << 20), &three(3_000_008), b"sum!"].concat();
    let short_chain = [&runs_at(0)[..24], &long_header].concat();
    let signed = [b"\x89HUF\x01", &long_header[..]].concat();
    for pattern in [&long_header[..], &[1], &[3, 3, 32], &short_chain, &signed, &[0, 0, 0, 1]] {
        let input = pattern.repeat((5 << 20) / pattern.len());
        let start = Instant::now();
        let is_damaged = huff::salvage(&input[..], io::sink(), &Options::default(), drop).unwrap();
        // Checksumming each body would take hours. The bound leaves time for an emulator.
        assert!(is_damaged && start.elapsed() < Duration::from_secs(600));
    }
}

#[test]
fn zeros_that_reach_into_the_end_marker_hide_no_loss() {
    for len in [1_000_000, CHUNK + 1000] {
        let original = samples::noise(len);
        let archive = compress(&original, 1);
        let last_block = build::blocks(&archive).pop().unwrap().1;
        for into_marker in 0..=13 {
            // The zeros spare the last block's header, or take it too.
            for start in [last_block.end - 500, last_block.start] {
                let mut damaged = archive.clone();
                damaged[start..last_block.end + into_marker].fill(0);
                assert_eq!(salvage(&damaged, &original).lost[0].start, CHUNK as u64);
            }
        }
    }
}
