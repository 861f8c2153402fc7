//! The planes block's loops, in plain Rust.

use crate::simd::{load_number, store_number};

#[inline(always)]
pub fn split_planes<const WIDTH: usize>(
    elements: &[[u8; WIDTH]],
    rotation: u32,
    planes: [&mut [u8]; WIDTH],
) {
    // With the lengths in sight, the compiler drops the checks and can use vectors.
    let mut planes = planes.map(|plane| &mut plane[..elements.len()]);
    for (index, element) in elements.iter().enumerate() {
        for (plane, byte) in planes.iter_mut().zip(rotate_top(*element, rotation)) {
            plane[index] = byte;
        }
    }
}

#[inline(always)]
pub fn join_planes<const WIDTH: usize>(
    planes: [&[u8]; WIDTH],
    rotation: u32,
    elements: &mut [[u8; WIDTH]],
) {
    let planes = planes.map(|plane| &plane[..elements.len()]);
    for (index, element) in elements.iter_mut().enumerate() {
        *element = rotate_top(std::array::from_fn(|plane| planes[plane][index]), 16 - rotation);
    }
}

/// Rotates an element's last two bytes left, as one number.
#[inline(always)]
fn rotate_top<const WIDTH: usize>(mut element: [u8; WIDTH], bits: u32) -> [u8; WIDTH] {
    let top: &mut [u8; 2] = element.last_chunk_mut().expect("two bytes or more");
    *top = u16::from_le_bytes(*top).rotate_left(bits).to_le_bytes();
    element
}

#[inline(always)]
pub fn prefix_sums<const LEN: usize>(distance: usize, numbers: &mut [u8]) {
    let (numbers, _) = numbers.as_chunks_mut::<LEN>();
    let back = distance / LEN;
    for index in back..numbers.len() {
        let sum = load_number(&numbers[index]).wrapping_add(load_number(&numbers[index - back]));
        store_number(sum, &mut numbers[index]);
    }
}
