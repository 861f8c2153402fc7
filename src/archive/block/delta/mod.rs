//! The delta block: some bytes, told by how they differ from as many bytes of the base.
//!
//! | Form | What it stores | For |
//! |---|---|---|
//! | Copy | Nothing | Frozen tensors, and any equal stretch |
//! | [Differences](differences) | Each number less the base's, as planes | Nearly equal data of any kind, and weights at level 1 |
//! | [Grid](grid) | How far each float has moved | Weights that were trained on |
//!
//! Each starts with a [`Reference`] to its bytes of the base. That has their hash, so a wrong base
//! is noticed before it gives a wrong byte.

mod decode;
mod differences;
mod encode;
mod grid;
mod grid_loops;
mod trial;

pub(crate) use decode::Decoder;
pub(crate) use encode::{Encoder, Plan};
use trial::Form;
pub(crate) use trial::choose_form;

use twox_hash::XxHash3_64;

use super::fields;
use crate::archive::Fault;

/// The byte after the reference, unless the block is a copy. For a grid it is the floats' width.
const DIFFERENCES: u8 = 1;

/// Which bytes of which base a block needs.
#[derive(Clone, Copy)]
pub(crate) struct Reference {
    pub offset: u64,
    /// The length of all of the base.
    pub base_len: u64,
    hash: u64,
}

impl Reference {
    pub const LEN: usize = 6 + 6 + 8;

    /// It is no CRC-32, because a file that holds its own CRCs can change and keep its CRC.
    pub fn to(bytes: &[u8], offset: u64, base_len: u64) -> Self {
        Self { offset, base_len, hash: XxHash3_64::oneshot(bytes) }
    }

    pub fn is_to(&self, bytes: &[u8]) -> bool {
        self.hash == XxHash3_64::oneshot(bytes)
    }

    /// Takes it from the front of the body of a block of `size` bytes.
    pub fn take(rest: &mut &[u8], size: usize) -> Result<Self, Fault> {
        let mut take = |len: usize| {
            let mut bytes = [0; 8];
            bytes[..len].copy_from_slice(fields::take(rest, len)?);
            Ok::<_, Fault>(u64::from_le_bytes(bytes))
        };
        let reference = Self { offset: take(6)?, base_len: take(6)?, hash: take(8)? };
        if reference.offset + size as u64 > reference.base_len {
            return Err("it refers past the end of its base");
        }
        Ok(reference)
    }

    fn write(&self, out: &mut [u8]) {
        out[..6].copy_from_slice(&self.offset.to_le_bytes()[..6]);
        out[6..12].copy_from_slice(&self.base_len.to_le_bytes()[..6]);
        out[12..Self::LEN].copy_from_slice(&self.hash.to_le_bytes());
    }
}
