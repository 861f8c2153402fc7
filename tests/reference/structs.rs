//! The section "Structs blocks" of the format.

use super::columns::column;
use super::{number, require, take};

pub fn decode(mut rest: &[u8], size: usize) -> Option<Vec<u8>> {
    let rest = &mut rest;
    let width = number(rest, 1).filter(|&width| (1..=64).contains(&width) && width <= size)?;
    let flags = take(rest, width.div_ceil(8))?;
    let is_set = |bit: usize| flags[bit / 8] >> (bit % 8) & 1 == 1;
    require(!(width..8 * flags.len()).any(is_set))?;
    let tail = take(rest, size % width)?;
    let columns: Vec<Vec<u8>> =
        (0..width).map(|_| column(rest, size / width)).collect::<Option<_>>()?;
    require(rest.is_empty())?;

    let mut out: Vec<u8> = Vec::new();
    for at in 0..size - tail.len() {
        let before = if is_set(at % width) && at >= width { out[at - width] } else { 0 };
        out.push(columns[at % width][at / width].wrapping_add(before));
    }
    Some([&out, tail].concat())
}
