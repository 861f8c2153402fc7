//! The section "Planes blocks" of the format.

use super::columns::column;
use super::{number, require, take};

pub fn decode(mut rest: &[u8], size: usize) -> Option<Vec<u8>> {
    let rest = &mut rest;
    let (width, head) = (number(rest, 1)?, number(rest, 1)?);
    let (rotation, order) = (number(rest, 1)?, number(rest, 1)?);
    require([1, 2, 4, 8].contains(&width) && head < width && head + width <= size)?;
    require(rotation <= if width == 1 { 0 } else { 7 } && order <= 2)?;
    let (len, distance) = if order > 0 { (number(rest, 1)?, number(rest, 1)?) } else { (1, 1) };
    require(len > 0 && width % len == 0 && (1..=16).contains(&distance) && distance % len == 0)?;

    let n = (size - head) / width;
    let (head, tail) = (take(rest, head)?, take(rest, size - head - n * width)?);
    let planes: Vec<Vec<u8>> = (0..width).map(|_| column(rest, n)).collect::<Option<_>>()?;
    require(rest.is_empty())?;

    let mut elements = Vec::new();
    for index in 0..n {
        elements.extend(planes.iter().map(|plane| plane[index]));
        if rotation > 0 {
            let top = elements.last_chunk_mut()?;
            *top = u16::from_le_bytes(*top).rotate_right(rotation as u32).to_le_bytes();
        }
    }
    if order > 0 {
        elements = sums(&elements, order, len, distance / len);
    }
    Some([head, &elements, tail].concat())
}

fn sums(bytes: &[u8], order: usize, len: usize, back: usize) -> Vec<u8> {
    let value = |bytes: &[u8]| bytes.iter().rev().fold(0, |x, &byte| 256 * x + i128::from(byte));
    let signed = |x: i128| if x % 2 == 0 { x / 2 } else { -(x + 1) / 2 };
    let mut numbers: Vec<i128> = bytes.chunks(len).map(value).map(signed).collect();
    for _ in 0..order {
        for index in back..numbers.len() {
            numbers[index] += numbers[index - back];
        }
    }
    numbers.iter().flat_map(|number| number.to_le_bytes()[..len].to_vec()).collect()
}
