//! Choosing the form of a delta block, and its grid, by trying them on a sample.

use super::differences;
use super::grid::{ESCAPE, Grid};
use crate::archive::base::keys;
use crate::archive::block::{estimate, planes};
use crate::simd::Simd;

/// The sample is runs of this many bytes, from all over the block.
const RUN: usize = 32;
const RUNS: usize = 64;
const SAMPLE: usize = RUN * RUNS;
/// The share of their plain size that floats must stay under. A sample cannot tell a smaller gain.
const WORTH_THE_BASE: f32 = 0.985;
/// A plane with this entropy is stored raw.
const NOISE_BITS: f32 = 7.85;

#[derive(Clone, Copy)]
pub(crate) enum Form {
    Copy,
    Differences(planes::Plan),
    Grid(Grid),
}

impl Form {
    pub fn is_for_floats(&self) -> bool {
        match self {
            Self::Copy => false,
            Self::Differences(plan) => plan.width() > 1,
            Self::Grid(_) => true,
        }
    }
}

/// `None` if the data is floats that the base is no help for.
pub(crate) fn choose_form(simd: Simd, tries_grids: bool, data: &[u8], base: &[u8]) -> Option<Form> {
    if data == base {
        return Some(Form::Copy);
    }
    let sample = Sample::of(data, base, 0);
    let Some((width, head)) = shape_of_floats(&sample.base) else {
        return Some(Form::Differences(planes::Plan::ONE_PLANE));
    };
    let sample = Sample::of(data, base, head);
    let mantissa = match width {
        2 if sample.is_bf16() => 7,
        2 => 10,
        _ => 23,
    };
    let mut best = sample.as_differences(simd, width, head);
    // A negative difference would turn low bits that are all zeros into ones.
    let needs_grid = tries_grids || sample.zeros(width, mantissa) > 0;
    for grid in if needs_grid { sample.grids(width, head, mantissa) } else { Vec::new() } {
        let bits = sample.bits_on(simd, grid);
        if bits < best.0 {
            best = (bits, Form::Grid(grid));
        }
    }
    (best.0 < WORTH_THE_BASE * sample.plain_bits(width, mantissa)).then_some(best.1)
}

/// The width of the floats, and the bytes before the first, if the sample is mostly floats.
fn shape_of_floats(sample: &[u8]) -> Option<(usize, usize)> {
    let mut votes = [0; 4];
    for part in sample.chunks(SAMPLE / 4) {
        for (votes, is_top) in votes.iter_mut().zip(keys::top_bytes(part)) {
            *votes += usize::from(is_top);
        }
    }
    let top = (0..4).max_by_key(|&phase| votes[phase]).filter(|&phase| votes[phase] > 0)?;
    let width = if 2 * votes[(top + 2) % 4] >= votes[top] { 2 } else { 4 };
    Some((width, (top + 1) % width))
}

/// The same places of the data and the base.
struct Sample {
    data: Vec<u8>,
    base: Vec<u8>,
}

impl Sample {
    /// Each run starts a multiple of its length after `head`, so it holds whole floats.
    fn of(data: &[u8], base: &[u8], head: usize) -> Self {
        let [data, base] = [data, base].map(|bytes| {
            let (runs, _) = bytes[head..].as_chunks::<RUN>();
            if runs.len() <= RUNS {
                return runs.as_flattened().to_vec();
            }
            estimate::scattered(RUNS, runs.len())
                .map(|pick| runs[pick])
                .collect::<Vec<_>>()
                .into_flattened()
        });
        Self { data, base }
    }

    /// Whether most floats of two bytes are from 2^-15 to 2^9 as bf16. As fp16 they would be from 0.5
    /// to 4, and few weights are. A wrong guess only costs size.
    fn is_bf16(&self) -> bool {
        let in_bf16_range = |number: &u32| (0x3800..0x4400).contains(&(number & 0x7fff));
        2 * numbers(&self.base, 2).filter(in_bf16_range).count() > self.base.len() / 2
    }

    /// The low bits that are zeros in all of the data's mantissas.
    fn zeros(&self, width: usize, mantissa: i32) -> i32 {
        let all = numbers(&self.data, width).fold(0, |all, number| all | number);
        (all.trailing_zeros() as i32).min(mantissa)
    }

    /// What planes would take for the data alone: a code for the top bits, and the others raw.
    fn plain_bits(&self, width: usize, mantissa: i32) -> f32 {
        let mut tops = [0; 256];
        let below_top = 8 * width as i32 - 9;
        for number in numbers(&self.data, width) {
            tops[usize::from((number >> below_top) as u8)] += 1;
        }
        let raw_bits = 1 + (below_top - self.zeros(width, mantissa)).max(0);
        (estimate::entropy_from_sample(&tops) + raw_bits as f32) * (self.data.len() / width) as f32
    }

    /// The bits that the sample takes in that form, and the form.
    fn as_differences(&self, simd: Simd, width: usize, head: usize) -> (f32, Form) {
        let changes = &mut [0; SAMPLE][..self.data.len()];
        differences::subtract(simd, width, &self.data, &self.base, changes);
        let mut bits = 0.0;
        let mut is_noise = [false; planes::MAX_WIDTH];
        for (plane, is_noise) in is_noise.iter_mut().enumerate().take(width) {
            let bytes: Vec<u8> = changes.iter().skip(plane).step_by(width).copied().collect();
            let entropy = estimate::entropy_from_sample(&simd.count(&bytes));
            *is_noise = entropy > NOISE_BITS;
            bits += entropy.min(8.0) * bytes.len() as f32;
        }
        (bits, Form::Differences(planes::Plan::plain(width, head, is_noise)))
    }

    /// The grids worth trying. Their cells are a quarter to a sixteenth of the median move.
    fn grids(&self, width: usize, head: usize, mantissa: i32) -> Vec<Grid> {
        let mut moves = [0; 256];
        let mut sizes = [0; 256];
        for (number, base) in numbers(&self.data, width).zip(numbers(&self.base, width)) {
            let [to, from] = [number, base].map(|number| to_f32(number, width, mantissa));
            moves[exponent_of(to - from)] += u32::from(number != base);
            sizes[exponent_of(from)] += 1;
        }
        let zeros = self.zeros(width, mantissa);
        let mantissa = mantissa - zeros;
        let mut grids = Vec::new();
        for finer in 2..=4 {
            // A cell's size is 2^(exponent + fewest_bits - mantissa).
            let sum = median(&moves) - finer + mantissa;
            // Moves may be alike for all numbers, or grow with those above the median.
            for exponent in [sum, median(&sizes) + 1] {
                let fewest_bits = (sum - exponent).clamp(0, mantissa);
                let exponent = (sum - fewest_bits).clamp(1, 255);
                let grid = Grid { width, head, zeros, mantissa, exponent, fewest_bits };
                if !grids.contains(&grid) {
                    grids.push(grid);
                }
            }
        }
        grids
    }

    fn bits_on(&self, simd: Simd, grid: Grid) -> f32 {
        let symbols = &mut [0; SAMPLE / 2][..self.data.len() / grid.width];
        let raw_len = grid.split(simd, &self.data, &self.base, symbols, &mut [0; SAMPLE + 8]);
        let counts = simd.count(symbols);
        let raw_bytes = raw_len + counts[usize::from(ESCAPE)] as usize * grid.width;
        estimate::entropy_from_sample(&counts) * symbols.len() as f32 + 8.0 * raw_bytes as f32
    }
}

fn numbers(bytes: &[u8], width: usize) -> impl Iterator<Item = u32> {
    bytes
        .chunks_exact(width)
        .map(|float| float.iter().rfold(0, |number, &byte| number << 8 | u32::from(byte)))
}

/// A float with the same sign, exponent field and mantissa. For fp16 that is 2^112 times too small,
/// but so are all the others.
fn to_f32(number: u32, width: usize, mantissa: i32) -> f32 {
    let sign = number >> (8 * width - 1);
    let magnitude = number ^ (sign << (8 * width - 1));
    f32::from_bits(sign << 31 | magnitude << (23 - mantissa))
}

fn exponent_of(float: f32) -> usize {
    usize::from((float.to_bits() >> 23) as u8)
}

fn median(histogram: &[u32; 256]) -> i32 {
    let mut left = histogram.iter().sum::<u32>().div_ceil(2);
    let is_reached = |&count: &u32| {
        left = left.saturating_sub(count);
        left == 0
    };
    histogram.iter().position(is_reached).unwrap_or(0) as i32
}
