//! Finding arrays by content, cheaply enough that text hardly pays for it.
//!
//! A *stride probe* compares a few bytes with those [`FAR`] further on, and counts the equal ones by their
//! position modulo 8. In text all positions look alike. In an array of floats, an exponent equals a
//! later one far more often than a byte of noise does:
//!
//! ```text
//! position    0    1    2    3    4    5    6    7
//! prose      7%   7%   7%   7%   7%   7%   7%   7%
//! bf16       0%  12%   0%  12%   0%  12%   0%  12%     period 2
//! fp32       0%  15%   0%   0%   0%  15%   0%   0%     period 4, and the first float is at 2
//! ```
//!
//! In a picture the positions look alike too, but it is *smooth*: a byte is much closer in value to
//! the same colour of the next pixel than to a far one.
//!
//! A probe only suggests. A [trial](super::trial) decides.

use std::ops::Range;

use super::MAX_WIDTH;
use crate::archive::block::huffman::sampling::SEGMENT;
use crate::simd::{self, COMPARED, Simd};
use crate::support::buffer::CACHE_LINE;

/// A multiple of every width, and of the 3 bytes of a pixel.
const FAR: usize = 24;
/// The distances of a next pixel: of one to four bytes.
const PIXEL_LENS: usize = 4;
/// A probe takes so many runs of so many bytes from a segment.
const RUNS: usize = 4;
const RUN: usize = COMPARED;
/// At first, only one in so many segments gets a probe.
const SPARSITY: usize = 4;
/// Less data than this is too little to judge.
const MIN_LEN: usize = RUNS * RUN;

/// What a range of data looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pattern {
    /// The bytes in an element.
    pub(super) width: usize,
    /// Where the first element starts, if they are floats, and if they are integers.
    pub(super) float_head: usize,
    pub(super) integer_head: usize,
    /// The bytes in a pixel, if the data is smooth and its positions all look alike.
    pub(super) pixel_len: Option<usize>,
}

/// The ranges of `data` that look like arrays, in order. Each starts at a multiple of
/// [`SEGMENT`].
pub(crate) fn find_patterns(simd: Simd, data: &[u8]) -> Vec<(Range<usize>, Pattern)> {
    if data.len() < MIN_LEN {
        return Vec::new();
    }
    // A short last segment goes with the one before it.
    let segments = (data.len() / SEGMENT).max(1);
    let first_look = (0..segments).filter(|&index| index % SPARSITY == 0 || index == segments - 1);
    let mut ranges = join_alike(simd, data, first_look);
    if ranges.len() > 1 && ranges.iter().any(|(_, probe)| probe.pattern().is_some()) {
        // Something starts or ends here, so it is worth finding out where.
        ranges = join_alike(simd, data, 0..segments);
    }
    let with_pattern =
        |(range, probe): (Range<usize>, StrideProbe)| Some((range, probe.pattern()?));
    ranges.into_iter().filter_map(with_pattern).collect()
}

/// Probes some segments, and sums up each series that looks alike. The ranges cover `data`.
fn join_alike(
    simd: Simd,
    data: &[u8],
    segments: impl Iterator<Item = usize>,
) -> Vec<(Range<usize>, StrideProbe)> {
    let segment_at = |start: usize| &data[start..data.len().min(start + SEGMENT)];
    let mut ranges: Vec<(Range<usize>, StrideProbe)> = Vec::new();
    let mut starts = segments.map(|index| index * SEGMENT).peekable();
    while let Some(start) = starts.next() {
        // This is the first touch of the data, and waiting for memory takes longer than the sums.
        if let Some(&next) = starts.peek() {
            prefetch_runs(segment_at(next));
        }
        let probe = StrideProbe::at(simd, segment_at(start));
        if let Some((range, so_far)) = ranges.last_mut() {
            if so_far.is_like(&probe) {
                so_far.absorb(&probe);
                continue;
            }
            range.end = start;
        }
        ranges.push((start..data.len(), probe));
    }
    ranges
}

/// The runs that a probe takes, each with the bytes that it is compared with.
fn runs_of(segment: &[u8]) -> [&[u8; RUN + FAR]; RUNS] {
    // Not quite evenly spaced, so that pages of 4 KiB show different parts.
    let stride = segment.len() / RUNS / CACHE_LINE * CACHE_LINE + 320;
    let stride = stride.min((segment.len() - RUN - FAR) / (RUNS - 1));
    std::array::from_fn(|index| segment[index * stride..].first_chunk().expect("a run"))
}

fn prefetch_runs(segment: &[u8]) {
    for run in runs_of(segment) {
        run.iter().step_by(CACHE_LINE).for_each(|byte| simd::prefetch(byte));
    }
}

/// How the bytes of some segments compare with later ones.
#[derive(Default)]
struct StrideProbe {
    segments: u32,
    /// By position modulo 8: how many equal the byte [`FAR`] further on.
    repeats: [u32; MAX_WIDTH],
    /// How many equal the byte before that one, which is an odd distance away.
    odd_repeats: u32,
    /// The sum of the gaps between a byte's value and that of the byte 1, 2, 3 or 4 further on.
    near_gaps: [u32; PIXEL_LENS],
    /// The same for the byte [`FAR`] further on.
    far_gaps: u32,
}

impl StrideProbe {
    fn at(simd: Simd, segment: &[u8]) -> Self {
        let mut probe = Self { segments: 1, ..Self::default() };
        for run in runs_of(segment) {
            let shifted = |distance: usize| run[distance..].first_chunk().expect("a run");
            let equal = simd.count_equal(shifted(0), shifted(FAR));
            for (repeats, count) in probe.repeats.iter_mut().zip(equal) {
                *repeats += u32::from(count);
            }
            let odd = simd.count_equal(shifted(0), shifted(FAR - 1));
            probe.odd_repeats += odd.into_iter().map(u32::from).sum::<u32>();
            for (gaps, distance) in probe.near_gaps.iter_mut().zip(1..) {
                *gaps += simd.sum_of_gaps(shifted(0), shifted(distance));
            }
            probe.far_gaps += simd.sum_of_gaps(shifted(0), shifted(FAR));
        }
        probe
    }

    fn absorb(&mut self, next: &Self) {
        self.segments += next.segments;
        for (ours, theirs) in self.repeats.iter_mut().zip(next.repeats) {
            *ours += theirs;
        }
        for (ours, theirs) in self.near_gaps.iter_mut().zip(next.near_gaps) {
            *ours += theirs;
        }
        self.odd_repeats += next.odd_repeats;
        self.far_gaps += next.far_gaps;
    }

    /// Whether the next segment repeats much as those so far, by a chi-squared test. Only positions
    /// that change at least twofold count, because the share of repeats drifts within any array.
    fn is_like(&self, next: &Self) -> bool {
        // Chance alone gives about 4.
        const SIGNIFICANT: f32 = 30.0;
        let mut chi_squared = 0.0;
        for (&ours, theirs) in self.repeats.iter().zip(next.repeats) {
            let ours = ours as f32 / self.segments as f32;
            let theirs = theirs as f32;
            if ours.max(theirs) > 2.0 * ours.min(theirs) {
                chi_squared += (ours - theirs) * (ours - theirs) / (ours + theirs);
            }
        }
        chi_squared < SIGNIFICANT
    }

    fn pattern(&self) -> Option<Pattern> {
        let of_numbers = |width| Pattern {
            width,
            float_head: self.float_head(width),
            integer_head: self.integer_head(width),
            pixel_len: None,
        };
        if let Some(width) = self.period() {
            return Some(of_numbers(width));
        }
        if let Some(pixel_len) = self.pixel_len() {
            let width = if pixel_len.is_power_of_two() { pixel_len } else { 1 };
            return Some(Pattern {
                width,
                float_head: 0,
                integer_head: 0,
                pixel_len: Some(pixel_len),
            });
        }
        // The two bytes of a number may repeat equally often, and still take different values.
        let (even, odd) = (self.repeats_at(0, 1), self.odd_repeats);
        (even > odd && differ(even as f32, odd as f32, 1.6)).then(|| of_numbers(2))
    }

    /// How often the bytes at one position in elements of this width repeat.
    fn repeats_at(&self, position: usize, width: usize) -> u32 {
        self.repeats.iter().skip(position % width).step_by(width).sum()
    }

    /// The widest element whose two halves differ.
    fn period(&self) -> Option<usize> {
        [8, 4, 2].into_iter().find(|&width| {
            (0..width / 2).any(|position| {
                let low = self.repeats_at(position, width);
                let high = self.repeats_at(position + width / 2, width);
                differ(low as f32, high as f32, 1.6)
            })
        })
    }

    /// A float ends with its exponent, which repeats much more than the mantissa before it. So do
    /// the zeros that pad a widened float, but those repeat every time.
    fn float_head(&self, width: usize) -> usize {
        let compared = self.segments * (RUNS * RUN / width) as u32;
        let rise_to_last_byte = |&head: &usize| {
            let last = self.repeats_at(head + width - 1, width);
            let before = self.repeats_at(head + width - 2, width);
            if last >= compared - compared / 64 { 0 } else { last.saturating_sub(before) }
        };
        (0..width).max_by_key(rise_to_last_byte).unwrap_or(0)
    }

    /// An integer's bytes repeat more and more, up to its last. Then comes the sharpest fall.
    fn integer_head(&self, width: usize) -> usize {
        let fall_to_first_byte = |&head: &usize| {
            self.repeats_at(head + width - 1, width).saturating_sub(self.repeats_at(head, width))
        };
        (0..width).max_by_key(fall_to_first_byte).unwrap_or(0)
    }

    /// The distance at which values are closest, if they are about twice as close as far ones.
    fn pixel_len(&self) -> Option<usize> {
        let (distance, gaps) = (1..).zip(self.near_gaps).min_by_key(|&(_, gaps)| gaps)?;
        (5 * gaps < 3 * self.far_gaps).then_some(distance)
    }
}

/// Whether two counts differ by this ratio, and by more than chance. The variance of a count is
/// about the count itself, and we ask for four standard deviations.
pub(super) fn differ(first: f32, second: f32, ratio: f32) -> bool {
    let gap = first - second;
    first.max(second) > ratio * first.min(second) && gap * gap > 16.0 * (first + second)
}
