//! Encoding a planes block: differences, rotation and the split, and then a column for each plane.

use super::shape::Shape;
use super::{MAX_WIDTH, Plan, STEP, plane_stride};
use crate::archive::block::column::{self, ColumnWriter};
use crate::archive::block::{BlockKind, Encode};
use crate::simd::Simd;
use crate::support::buffer;

/// The scratch space for encoding, which is kept from block to block.
#[derive(Default)]
pub(crate) struct Encoder {
    planes: Vec<u8>,
    columns: ColumnWriter,
}

impl Encode for Encoder {
    const KIND: BlockKind = BlockKind::Planes;
    type Plan<'a> = Plan;

    fn encode_body(
        &mut self,
        simd: Simd,
        plan: &Plan,
        data: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let differences = plan.shape.differences;
        let array = &data[plan.elements(data.len())];
        let take = differences
            .map(|differences| move |start, step: &mut [u8]| differences.take(array, start, step));
        self.encode_with(simd, plan, data, take.as_ref().map(|take| take as Transform<'_>), out)
    }
}

/// Fills a step with what to store for the elements from a byte of the array on.
pub(crate) type Transform<'a> = &'a dyn Fn(usize, &mut [u8]);

impl Encoder {
    pub(crate) fn encode_with(
        &mut self,
        simd: Simd,
        plan: &Plan,
        data: &[u8],
        transform: Option<Transform<'_>>,
        out: &mut [u8],
    ) -> Option<usize> {
        let shape = plan.shape;
        let elements = shape.elements(data.len());
        let count = elements.len() / shape.width;
        let capacity = out.len();

        let fields_len = shape.write(out);
        let mut rest = &mut out[fields_len..];
        for stray_bytes in [&data[..elements.start], &data[elements.end..]] {
            rest.split_off_mut(..stray_bytes.len())?.copy_from_slice(stray_bytes);
        }

        // Noise is mostly in the low planes, which come first. So it is known where those will lie
        // in the body, and the split can write them there.
        let in_body = plan.is_noise.iter().take_while(|&&is_noise| is_noise).count();
        let stride = plane_stride(count);
        let scratch = buffer::aligned_scratch(&mut self.planes, (shape.width - in_body) * stride);
        let mut planes = Vec::with_capacity(shape.width);
        planes.extend((0..in_body).map(|_| column::raw_space(count, &mut rest)));
        planes.extend(scratch.chunks_mut(stride).map(|plane| &mut plane[..count]));
        split(simd, shape, &data[elements], transform, &mut planes);

        for (plane, &is_noise) in planes.iter().zip(&plan.is_noise).skip(in_body) {
            if is_noise {
                column::raw_space(count, &mut rest).copy_from_slice(plane);
            } else {
                let len = self.columns.write(simd, plan.columns, plane, rest);
                rest = &mut rest[len..];
            }
        }
        let len = capacity - rest.len();
        (len < data.len()).then_some(len)
    }
}

/// Deals the bytes of whole elements out to the planes.
fn split(
    simd: Simd,
    shape: Shape,
    array: &[u8],
    transform: Option<Transform<'_>>,
    planes: &mut [&mut [u8]],
) {
    let Some(transform) = transform else {
        return simd.split_planes(array, shape.rotation, planes);
    };
    let mut buffer = [0; STEP];
    for start in (0..array.len()).step_by(STEP) {
        let step = &mut buffer[..STEP.min(array.len() - start)];
        transform(start, step);
        let mut parts: [&mut [u8]; MAX_WIDTH] = Default::default();
        for (part, plane) in parts.iter_mut().zip(&mut *planes) {
            *part = &mut plane[start / shape.width..];
        }
        simd.split_planes(step, shape.rotation, &mut parts[..shape.width]);
    }
}
