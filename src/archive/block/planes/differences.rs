//! Replacing numbers by their differences from earlier ones, and back.
//!
//! ```text
//! numbers        100  103  105  106  104
//! order 1        100    3    2    1   -2     each less the one before; 0 precedes the first
//! order 2        100  -97   -1   -1   -3     the same again, which suits smooth curves
//! zigzag         200  193    1    1    5     0, -1, 1, -2, ... become 0, 1, 2, 3, ...
//! ```
//!
//! The zigzag code gives small negative numbers zeros as their high bytes, like the positive ones.
//! All arithmetic wraps around, so any bytes come back exactly.
//!
//! "The one before" is a fixed distance back. In stereo sound that is two samples, and in a picture
//! one pixel, so that each number is compared with its own kind.

use super::STEP;
use crate::archive::block::fields::{unzigzag, zigzag};
use crate::simd::{Simd, load_number, store_number};

pub(super) const MAX_ORDER: usize = 2;
/// A kernel keeps the latest numbers in one vector of this size.
pub(super) const MAX_DISTANCE: usize = 16;
/// The bytes before a number on which its difference can depend.
pub(super) const HISTORY: usize = MAX_ORDER * MAX_DISTANCE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Differences {
    /// How often they are taken.
    pub order: usize,
    /// The bytes in a number, which is little-endian. It divides the width of an element.
    pub number_len: usize,
    /// In bytes, and a multiple of `number_len`.
    pub distance: usize,
}

/// Calls a function with the length of a number as its constant, so that it compiles to arithmetic
/// of just that size.
macro_rules! by_number_len {
    ($differences:expr, $function:ident($($argument:expr),*)) => {
        match $differences.number_len {
            1 => $function::<1>($($argument),*),
            2 => $function::<2>($($argument),*),
            4 => $function::<4>($($argument),*),
            _ => $function::<8>($($argument),*),
        }
    };
}

impl Differences {
    /// Fills `out`, of at most one [`STEP`], for the numbers of `array` from byte `start` on.
    pub fn take(self, array: &[u8], start: usize, out: &mut [u8]) {
        if start >= HISTORY {
            return by_number_len!(self, subtract(self, &array[start - HISTORY..], out));
        }
        let mut after_zeros = [0; HISTORY + STEP];
        let end = start + out.len();
        after_zeros[HISTORY - start..][..end].copy_from_slice(&array[..end]);
        by_number_len!(self, subtract(self, &after_zeros, out));
    }
}

/// `bytes` are [`HISTORY`] and then the numbers. No result waits for another, so the compiler makes
/// vector code of these loops.
fn subtract<const LEN: usize>(differences: Differences, bytes: &[u8], out: &mut [u8]) {
    let (out, _) = out.as_chunks_mut::<LEN>();
    let numbers_back = |steps: usize| {
        bytes[HISTORY - steps * differences.distance..].as_chunks::<LEN>().0.iter().map(load_number)
    };
    let pairs = numbers_back(0).zip(numbers_back(1));
    if differences.order == 1 {
        for (out, (number, previous)) in out.iter_mut().zip(pairs) {
            store_number(zigzag::<LEN>(number.wrapping_sub(previous)), out);
        }
        return;
    }
    for (out, ((number, previous), earlier)) in out.iter_mut().zip(pairs.zip(numbers_back(2))) {
        let change = number.wrapping_sub(previous);
        let previous_change = previous.wrapping_sub(earlier);
        store_number(zigzag::<LEN>(change.wrapping_sub(previous_change)), out);
    }
}

/// Undoes differences, one step of an array after another.
pub(super) struct Summer {
    differences: Differences,
    /// For each order, the last `distance` bytes of its sums so far.
    carries: [[u8; MAX_DISTANCE]; MAX_ORDER],
}

impl Summer {
    pub fn new(differences: Differences) -> Self {
        Self { differences, carries: [[0; MAX_DISTANCE]; MAX_ORDER] }
    }

    /// Turns the next differences into numbers. Only the last step may be shorter than the
    /// distance.
    pub fn restore(&mut self, simd: Simd, step: &mut [u8]) {
        by_number_len!(self.differences, restore(simd, self, step));
    }
}

fn restore<const LEN: usize>(simd: Simd, summer: &mut Summer, step: &mut [u8]) {
    for number in step.as_chunks_mut::<LEN>().0 {
        store_number(unzigzag(load_number(number)), number);
    }
    let Differences { order, distance, .. } = summer.differences;
    for carry in &mut summer.carries[..order] {
        let carry = &mut carry[..distance];
        for (number, before) in step.as_chunks_mut::<LEN>().0.iter_mut().zip(carry.as_chunks().0) {
            store_number(load_number(number).wrapping_add(load_number::<LEN>(before)), number);
        }
        simd.prefix_sums::<LEN>(distance, step);
        if let Some(start) = step.len().checked_sub(distance) {
            carry.copy_from_slice(&step[start..]);
        }
    }
}

#[test]
fn the_example_has_its_differences() {
    let numbers = [100, 103, 105, 106, 104];
    let differences = Differences { order: 2, number_len: 1, distance: 1 };
    let mut bytes = [0; 5];
    differences.take(&numbers, 0, &mut bytes);
    assert_eq!(bytes, [200, 193, 1, 1, 5]);

    let mut summer = Summer::new(differences);
    bytes.chunks_mut(2).for_each(|step| summer.restore(Simd::detect(), step));
    assert_eq!(bytes, numbers);
}
