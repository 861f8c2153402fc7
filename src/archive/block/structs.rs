//! The structs block: an array of structs of up to 64 bytes, with a column for each of their bytes.
//!
//! [Planes](super::planes) serve numbers of 1, 2, 4 or 8 bytes, and have vector kernels. This is their
//! plain sibling for all other widths: the 6 bytes of 24-bit stereo, the 34 of a quantised group of
//! weights, or a row of a binary table. The fields of a struct differ in kind, so each column
//! chooses for itself whether to hold its bytes, or their differences from the struct before.

use super::column::{self, Column, ColumnReader, ColumnWriter};
use super::{Description, estimate, fields};
use crate::archive::Fault;
use crate::simd::{COMPARED, Simd};
use crate::support::buffer;

const MAX_WIDTH: usize = 64;
/// The structs that are dealt out or gathered together, so that they stay in the first-level cache.
const STEP: usize = 256;
const COLUMNS: column::Effort = column::Effort { merge_cost: 0.005, sample_len: 16 << 10 };

/// The scratch space for encoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Encoder {
    planes: Vec<u8>,
    columns: ColumnWriter,
}

impl Encoder {
    pub fn encode(
        &mut self,
        simd: Simd,
        plan: &Plan,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let Plan { width, differences, .. } = *plan;
        let count = data.len() / width;
        let (structs, tail) = data.split_at(count * width);
        let planes = buffer::scratch(&mut self.planes, structs.len());
        for (first, step) in (0..).step_by(STEP).zip(structs.chunks(STEP * width)) {
            for (field, plane) in planes.chunks_mut(count).enumerate() {
                for (byte, item) in plane[first..].iter_mut().zip(step.chunks_exact(width)) {
                    *byte = item[field];
                }
            }
        }

        let start =
            [&[width as u8], &differences.to_le_bytes()[..width.div_ceil(8)], tail].concat();
        out[..start.len()].copy_from_slice(&start);
        let mut len = start.len();
        for (field, plane) in planes.chunks_mut(count).enumerate() {
            if differences >> field & 1 == 1 {
                take_differences(plane);
            }
            len += self.columns.write(simd, COLUMNS, plane, &mut out[len..]);
        }
        (len < data.len()).then_some(len)
    }
}

/// Each byte less the one before it.
fn take_differences(plane: &mut [u8]) {
    let mut before = 0;
    for byte in plane {
        (*byte, before) = (byte.wrapping_sub(before), *byte);
    }
}

/// A body, taken apart.
struct Body<'a> {
    /// A bit for each column that holds differences.
    differences: u64,
    /// The bytes after the last whole struct.
    tail: &'a [u8],
    columns: Vec<Column<'a>>,
}

impl<'a> Body<'a> {
    fn parse(mut rest: &'a [u8], size: usize) -> Result<Self, Fault> {
        let width = fields::take_number(&mut rest, 1)?;
        if !(1..=MAX_WIDTH.min(size)).contains(&width) {
            return Err("its structs have an impossible width");
        }
        let bits = fields::take_bits(&mut rest, width)?;
        let differences = bits.iter().rfold(0, |all, &byte| all << 8 | u64::from(byte));
        let tail = fields::take(&mut rest, size % width)?;
        let columns = (0..width).map(|_| Column::take(&mut rest, size / width));
        let columns = columns.collect::<Result<_, _>>()?;
        if !rest.is_empty() {
            return Err("its body goes on after the last column");
        }
        Ok(Self { differences, tail, columns })
    }
}

/// The scratch space for decoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Decoder {
    planes: Vec<u8>,
    columns: ColumnReader,
}

impl Decoder {
    pub fn decode(&mut self, simd: Simd, body: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let body = Body::parse(body, out.len())?;
        let width = body.columns.len();
        let count = out.len() / width;
        let (structs, tail) = out.split_at_mut(count * width);
        tail.copy_from_slice(body.tail);

        let planes = buffer::scratch(&mut self.planes, structs.len());
        for (field, (plane, column)) in planes.chunks_mut(count).zip(body.columns).enumerate() {
            self.columns.read(simd, column, plane)?;
            if body.differences >> field & 1 == 1 {
                simd.prefix_sums::<1>(1, plane);
            }
        }
        for (first, step) in (0..).step_by(STEP).zip(structs.chunks_mut(STEP * width)) {
            for (field, plane) in planes.chunks(count).enumerate() {
                for (&byte, item) in plane[first..].iter().zip(step.chunks_exact_mut(width)) {
                    item[field] = byte;
                }
            }
        }
        Ok(())
    }

    pub fn describe(body: &[u8], size: usize) -> Result<Description, Fault> {
        let columns = Body::parse(body, size)?.columns;
        let costs = columns.iter().enumerate().map(|(field, it)| it.cost(format!("plane {field}")));
        let element_width = Some(columns.len());
        Ok(Description { element_width, columns: costs.collect(), ..Description::default() })
    }
}

// Finding the width of structs, and the columns that gain from differences.

/// The runs of bytes that show the width, and the structs that show the columns.
const RUNS: usize = 32;
const STRUCTS: usize = 512;

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    width: usize,
    /// A bit for each column that is to hold differences.
    differences: u64,
    /// What a byte of the block is likely to take.
    pub bits: f32,
}

impl Plan {
    /// `None` unless the data has a width that planes lack.
    pub fn by_trial(simd: Simd, data: &[u8]) -> Option<Self> {
        let width = period(simd, data).filter(|width| 8 % width != 0)?;
        let pairs = data.len() / width - 1;
        let picks: Vec<usize> = estimate::scattered(STRUCTS.min(pairs), pairs).collect();
        let mut plan = Self { width, differences: 0, bits: 0.0 };
        for field in 0..width {
            let (mut bytes, mut changes) = ([0; 256], [0; 256]);
            for pick in &picks {
                let [before, byte] = [*pick, pick + 1].map(|item| data[item * width + field]);
                bytes[usize::from(byte)] += 1;
                changes[usize::from(byte.wrapping_sub(before))] += 1;
            }
            let [plain, changed] = [&bytes, &changes].map(estimate::entropy_from_sample);
            plan.differences |= u64::from(changed < plain) << field;
            plan.bits += plain.min(changed).min(8.0) / width as f32;
        }
        Some(plan)
    }
}

/// The distance at which the most bytes come again. Its multiples do about as well, so of its
/// divisors this takes the least that is not clearly worse.
fn period(simd: Simd, data: &[u8]) -> Option<usize> {
    let runs = data.len().checked_sub(MAX_WIDTH + 2 * COMPARED)? / COMPARED + 2;
    let mut equal = [0_u64; MAX_WIDTH + 1];
    for run in estimate::scattered(RUNS.min(runs), runs) {
        let shifted =
            |distance: usize| data[run * COMPARED + distance..].first_chunk().expect("a run");
        for (distance, equal) in equal.iter_mut().enumerate().skip(1) {
            *equal +=
                simd.count_equal(shifted(0), shifted(distance)).map(u64::from).iter().sum::<u64>();
        }
    }
    let best = (1..=MAX_WIDTH).max_by_key(|&distance| equal[distance])?;
    // The variance of a count is about the count itself, and three standard deviations are clear.
    let is_as_good = |&distance: &usize| {
        (equal[best] - equal[distance]).pow(2) <= 9 * (equal[best] + equal[distance])
    };
    (1..=best).filter(|&distance| best.is_multiple_of(distance)).find(is_as_good)
}
