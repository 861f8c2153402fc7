//! The kernels of the planes block.

use super::guarded::Guarded;
use super::{Case, for_each_case};
use crate::simd::{COMPARED, load_number, store_number};

#[test]
fn split_and_join() {
    for_each_case(|case| {
        for width in [1, 2, 4, 8] {
            let rotation = if width == 1 { 0 } else { case.rng.u32(..8) };
            let elements = case.random(width * case.n);
            let mut planes: Vec<Guarded> = (0..width).map(|_| case.random(case.n)).collect();
            let mut slices: Vec<&mut [u8]> = planes.iter_mut().map(|p| &mut p[..]).collect();
            case.simd.split_planes(&elements, rotation, &mut slices);

            for (index, element) in elements.chunks(width).enumerate() {
                let mut expected = element.to_vec();
                if let [.., low, high] = &mut expected[..] {
                    [*low, *high] =
                        u16::from_le_bytes([*low, *high]).rotate_left(rotation).to_le_bytes();
                }
                assert!(planes.iter().map(|plane| plane[index]).eq(expected));
            }

            let mut back = case.random(width * case.n);
            let slices: Vec<&[u8]> = planes.iter().map(|plane| &plane[..]).collect();
            case.simd.join_planes(&slices, rotation, &mut back);
            assert_eq!(*back, *elements);
        }
    });
}

fn prefix_sums_of<const LEN: usize>(case: &mut Case) {
    for distance in (LEN..=16).step_by(LEN) {
        let mut numbers = case.random(LEN * case.n);
        let before = numbers.as_chunks::<LEN>().0.to_vec();
        case.simd.prefix_sums::<LEN>(distance, &mut numbers);

        let mut totals = vec![0_u64; distance / LEN];
        for (index, sum) in numbers.as_chunks::<LEN>().0.iter().enumerate() {
            let total = &mut totals[index % (distance / LEN)];
            *total = total.wrapping_add(load_number(&before[index]));
            let mut expected = [0; LEN];
            store_number(*total, &mut expected);
            assert_eq!(*sum, expected);
        }
    }
}

#[test]
fn prefix_sums() {
    for test in [prefix_sums_of::<1>, prefix_sums_of::<2>, prefix_sums_of::<4>, prefix_sums_of::<8>]
    {
        for_each_case(test);
    }
}

#[test]
fn comparing_runs() {
    for_each_case(|case| {
        let mut first = case.random(COMPARED);
        let mut second = case.random(COMPARED);
        // Ever more bytes are equal, and at last all.
        for mask in [0xff, 0x81, 0] {
            first.iter_mut().chain(second.iter_mut()).for_each(|byte| *byte &= mask);
            let mut equal = [0; 8];
            let mut gaps = 0;
            for index in 0..COMPARED {
                equal[index % 8] += u8::from(first[index] == second[index]);
                gaps += u32::from(first[index].abs_diff(second[index]));
            }
            let [first, second] = [&first, &second].map(|run| run.first_chunk().unwrap());
            assert_eq!(case.simd.count_equal(first, second), equal);
            assert_eq!(case.simd.sum_of_gaps(first, second), gaps);
        }
    });
}
