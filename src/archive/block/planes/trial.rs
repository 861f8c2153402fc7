//! Choosing a shape, by trying a few on a sample of the block.
//!
//! A shape costs what the entropies of its planes add up to, and a time cost for each plane that must be
//! coded. A plane that would not repay its time cost is *noise*: it is stored raw, and never counted.
//! That is where most of the speed on model weights comes from.

use std::ops::Range;

use super::differences::{Differences, HISTORY, MAX_DISTANCE, MAX_ORDER};
use super::stride_probe::differ;
use super::{MAX_WIDTH, Pattern, Shape};
use crate::archive::block::{column, estimate};
use crate::simd::Simd;

/// A sample is made of runs of this many bytes.
const RUN: usize = 128;
/// Each comes with its history, and with enough more to start at any byte of an element.
const WINDOW: usize = HISTORY + RUN + MAX_WIDTH;

/// How hard to look for a good shape, and for good codes.
#[derive(Debug)]
pub(crate) struct Effort {
    runs: usize,
    /// The rotations from 1 up to this are tried.
    most_rotation: u32,
    /// The bits, for each byte of a plane, that the time to code it is worth.
    time_cost: f32,
    columns: column::Effort,
}

impl Effort {
    /// One coded plane for a float: its exponent.
    pub const QUICK: Self = Self {
        runs: 32,
        most_rotation: 1,
        time_cost: 0.2,
        columns: column::Effort { merge_cost: 0.01, sample_len: 8 << 10 },
    };

    /// A further rotation brings the top of the mantissa into the exponent's plane, where one code
    /// serves both. The plane under it must then be coded too.
    pub const THOROUGH: Self = Self {
        runs: 128,
        most_rotation: 4,
        time_cost: 0.01,
        columns: column::Effort { merge_cost: 0.004, sample_len: 32 << 10 },
    };
}

/// How to encode a block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(super) shape: Shape,
    /// By plane.
    pub(super) is_noise: [bool; MAX_WIDTH],
    pub(super) columns: column::Effort,
    /// For each byte of the block: the bits that it is likely to take, and those with the time costs.
    pub bits: f32,
    cost: f32,
}

impl Plan {
    /// All bytes as one plane. Unlike a bitmap block, that can be sparse.
    pub const ONE_PLANE: Self = Self::plain(1, 0, [false; MAX_WIDTH]);

    /// Elements as they are, for a caller that knows their shape.
    pub const fn plain(width: usize, head: usize, is_noise: [bool; MAX_WIDTH]) -> Self {
        let columns = Effort::QUICK.columns;
        Self { shape: Shape::plain(width, head), is_noise, columns, bits: 8.0, cost: 8.0 }
    }

    /// Where the whole elements are in a block of `size` bytes.
    pub fn elements(&self, size: usize) -> Range<usize> {
        self.shape.elements(size)
    }

    /// The best plan for `data`, if it beats one code over all bytes.
    pub fn by_trial(simd: Simd, effort: &Effort, pattern: Pattern, data: &[u8]) -> Option<Self> {
        let mut trial = Trial::new(simd, effort, data);
        let plain = trial.plan(Shape::plain(pattern.width, pattern.float_head));
        // Planes take a little longer than a bitmap block, so they must save a little. Both pay
        // the time cost.
        let as_bytes = (0.99 * trial.entropy_of_all_planes() + effort.time_cost / 2.0).min(7.9);
        let mut best = plain;
        if pattern.width > 1 && plain.cost < as_bytes {
            for rotation in 1..=effort.most_rotation {
                best = best.or_cheaper(trial.plan(Shape { rotation, ..plain.shape }));
            }
        }
        best = trial.try_differences(pattern, best);
        (best.cost < as_bytes).then_some(best)
    }

    /// The bytes in an element.
    pub fn width(&self) -> usize {
        self.shape.width
    }

    fn or_cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

struct Trial<'a> {
    simd: Simd,
    effort: &'a Effort,
    /// Each starts at a multiple of [`MAX_WIDTH`] in the block, so all are aligned alike.
    windows: Vec<[u8; WINDOW]>,
    /// The runs in the latest shape, before and after the split.
    elements: Vec<[u8; RUN]>,
    planes: Vec<u8>,
    /// The histogram of all those planes together.
    histogram: [u32; 256],
}

impl<'a> Trial<'a> {
    fn new(simd: Simd, effort: &'a Effort, data: &[u8]) -> Self {
        // Overlapping runs would count bytes twice, and make noise look skewed.
        let runs = effort.runs.min(data.len() / WINDOW / 2);
        let starts = estimate::scattered(runs, (data.len() - WINDOW) / RUN);
        let window = |start: usize| *data[start * RUN..].first_chunk().expect("a whole window");
        Self {
            simd,
            effort,
            windows: starts.map(window).collect(),
            elements: vec![[0; RUN]; runs],
            planes: vec![0; runs * RUN],
            histogram: [0; 256],
        }
    }

    /// Puts the sample into a shape, and works out what that costs.
    fn plan(&mut self, shape: Shape) -> Plan {
        for (run, window) in self.elements.iter_mut().zip(&self.windows) {
            let array = &window[shape.head..];
            match shape.differences {
                Some(differences) => differences.take(array, HISTORY, run),
                None => run.copy_from_slice(&array[HISTORY..][..RUN]),
            }
        }
        let plane_len = self.planes.len() / shape.width;
        let mut planes: Vec<&mut [u8]> = self.planes.chunks_mut(plane_len).collect();
        self.simd.split_planes(self.elements.as_flattened(), shape.rotation, &mut planes);

        let columns = self.effort.columns;
        let mut plan = Plan { shape, is_noise: [false; MAX_WIDTH], columns, bits: 0.0, cost: 0.0 };
        self.histogram = [0; 256];
        for (plane, is_noise) in planes.iter().zip(&mut plan.is_noise) {
            let histogram = self.simd.count(plane);
            for (total, count) in self.histogram.iter_mut().zip(histogram) {
                *total += count;
            }
            let bits = estimate::entropy_from_sample(&histogram);
            // A run takes no time to code.
            let cost = if bits > 0.0 { bits + self.effort.time_cost } else { 0.0 };
            *is_noise = cost >= 8.0;
            plan.bits += if *is_noise { 8.0 } else { bits } / shape.width as f32;
            plan.cost += cost.min(8.0) / shape.width as f32;
        }
        plan
    }

    fn entropy_of_all_planes(&self) -> f32 {
        estimate::entropy_from_sample(&self.histogram)
    }

    /// Returns a plan with differences if one is cheaper than the `best` so far, or else that.
    fn try_differences(&mut self, pattern: Pattern, mut best: Plan) -> Plan {
        let Some(distance) = pattern.pixel_len.or_else(|| self.distance_to_like(pattern.width))
        else {
            return best;
        };
        let plain = Shape::plain(pattern.width, pattern.integer_head);
        let mut differences = Differences { order: 1, number_len: pattern.width, distance };
        let first = self.plan(Shape { differences: Some(differences), ..plain });
        if first.cost >= best.cost + self.effort.time_cost / 2.0 {
            // No other sort of differences would make up for that.
            return best;
        }
        // An element may be one number, or several: the two samples of stereo sound, or the
        // colours of a pixel. Single bytes also serve big-endian numbers.
        let mut leader = first;
        for number_len in [4, 2, 1].into_iter().filter(|&len| len < pattern.width) {
            let narrower = Differences { number_len, ..differences };
            let plan = self.plan(Shape { differences: Some(narrower), ..plain });
            if plan.cost < leader.cost {
                leader = plan;
                differences = narrower;
            }
        }
        best = best.or_cheaper(leader);
        differences.order = MAX_ORDER;
        best.or_cheaper(self.plan(Shape { differences: Some(differences), ..plain }))
    }

    /// How far back, in the next few elements, the most bytes are the same; `None` unless those
    /// are more than in a far-off run. Only then can differences help.
    fn distance_to_like(&self, width: usize) -> Option<usize> {
        let mut best_distance = width;
        let mut near = 0;
        for distance in (width..=MAX_DISTANCE.min(4 * width)).step_by(width) {
            let equal = self.windows.iter().map(|window| equal_bytes(window, window, distance));
            let equal: u32 = equal.sum();
            if equal > near {
                near = equal;
                best_distance = distance;
            }
        }
        let others = self.windows.iter().cycle().skip(1);
        let pairs = self.windows.iter().zip(others);
        let far: u32 = pairs.map(|(window, other)| equal_bytes(window, other, 0)).sum();
        // Bytes that are the same everywhere swell both counts, so a large gap is enough too.
        let large_gap = (self.planes.len() / 32) as u32;
        let is_alike =
            near > far && (differ(near as f32, far as f32, 1.05) || near > far + large_gap);
        is_alike.then_some(best_distance)
    }
}

/// How many bytes of one window's run equal those `distance` earlier in another.
fn equal_bytes(window: &[u8; WINDOW], other: &[u8; WINDOW], distance: usize) -> u32 {
    let pairs = window[HISTORY..][..RUN].iter().zip(&other[HISTORY - distance..][..RUN]);
    // A run is shorter than 256, so the sum can be a byte, of which a vector holds most.
    let equal: u8 = pairs.map(|(byte, earlier)| u8::from(byte == earlier)).sum();
    equal.into()
}
