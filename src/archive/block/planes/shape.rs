//! How a block's bytes are taken as an array, and the fields that say so.

use std::ops::Range;

use super::MAX_WIDTH;
use super::differences::{Differences, MAX_DISTANCE, MAX_ORDER};
use crate::archive::Fault;
use crate::archive::block::fields;

/// A rotation by 8 more would only swap two planes.
pub(super) const MAX_ROTATION: u32 = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    /// The bytes in an element: 1, 2, 4 or 8.
    pub width: usize,
    /// The bytes before the first element, fewer than `width`. A block may start anywhere.
    pub head: usize,
    /// The bits by which each element's two top bytes are rotated left.
    pub rotation: u32,
    pub differences: Option<Differences>,
}

impl Shape {
    /// Elements as they are.
    pub const fn plain(width: usize, head: usize) -> Self {
        Self { width, head, rotation: 0, differences: None }
    }

    /// Where the whole elements are in a block of `size` bytes, which has at least one.
    pub fn elements(&self, size: usize) -> Range<usize> {
        self.head..size - (size - self.head) % self.width
    }

    /// Writes the fields, and returns the number of bytes.
    pub fn write(&self, out: &mut [u8]) -> usize {
        out[0] = self.width as u8;
        out[1] = self.head as u8;
        out[2] = self.rotation as u8;
        let Some(Differences { order, number_len, distance }) = self.differences else {
            out[3] = 0;
            return 4;
        };
        out[3] = order as u8;
        out[4] = number_len as u8;
        out[5] = distance as u8;
        6
    }

    /// Takes the fields from the front of the body of a block of `size` bytes.
    pub fn take(rest: &mut &[u8], size: usize) -> Result<Self, Fault> {
        let width = fields::take_number(rest, 1)?;
        let head = fields::take_number(rest, 1)?;
        let rotation = fields::take_byte(rest)?.into();
        let order = fields::take_number(rest, 1)?;
        let mut differences = None;
        if order > 0 {
            let number_len = fields::take_number(rest, 1)?;
            let distance = fields::take_number(rest, 1)?;
            differences = Some(Differences { order, number_len, distance });
        }
        let shape = Self { width, head, rotation, differences };
        shape.check(size)?;
        Ok(shape)
    }

    fn check(&self, size: usize) -> Result<(), Fault> {
        if !self.width.is_power_of_two() || self.width > MAX_WIDTH {
            return Err("its elements have an impossible width");
        }
        if self.head >= self.width || self.head + self.width > size {
            return Err("its first element is out of place");
        }
        if self.rotation > MAX_ROTATION || (self.rotation > 0 && self.width == 1) {
            return Err("its rotation is impossible");
        }
        let Some(Differences { order, number_len, distance }) = self.differences else {
            return Ok(());
        };
        let is_possible = order <= MAX_ORDER
            && self.width.is_multiple_of(number_len)
            && (1..=MAX_DISTANCE).contains(&distance)
            && distance.is_multiple_of(number_len);
        if is_possible { Ok(()) } else { Err("its differences are impossible") }
    }
}
