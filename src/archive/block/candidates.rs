//! Encoding the same data in several ways, to keep the smallest.

use super::{BlockKind, Encode, overshoot};
use crate::archive::frame::HEADER_LEN;
use crate::simd::Simd;
use crate::support::buffer;

/// The scratch space for [`Candidates`]: the best body so far, and the one that is being tried.
#[derive(Default)]
pub(crate) struct Bodies {
    best: Vec<u8>,
    next: Vec<u8>,
}

pub(crate) struct Candidates<'a> {
    simd: Simd,
    data: &'a [u8],
    bodies: &'a mut Bodies,
    /// The kind and the length of the best body.
    best: Option<(BlockKind, usize)>,
}

impl<'a> Candidates<'a> {
    pub fn new(simd: Simd, data: &'a [u8], bodies: &'a mut Bodies) -> Self {
        Self { simd, data, bodies, best: None }
    }

    /// Returns the length of this kind's body, or of the data if the kind does not suit.
    pub fn try_kind<E: Encode>(&mut self, encoder: &mut E, plan: &E::Plan<'_>) -> usize {
        let Bodies { best, next } = self.bodies;
        let is_first = self.best.is_none();
        // Mostly there is one candidate, and then the second buffer is never allocated.
        let space = if is_first { &mut *best } else { &mut *next };
        let out = buffer::zeroed_scratch(space, self.data.len() + overshoot(self.data.len()));
        let Some(len) = encoder.encode_body(self.simd, plan, self.data, out) else {
            return self.data.len();
        };
        if self.best.is_none_or(|(_, best_len)| len < best_len) {
            self.best = Some((BlockKind::written_by::<E>(), len));
            if !is_first {
                std::mem::swap(best, next);
            }
        }
        len
    }

    /// The length of the best block so far, with its header.
    pub fn block_len(&self) -> Option<usize> {
        self.best.map(|(_, len)| HEADER_LEN + len)
    }

    pub(super) fn best(&self) -> Option<(BlockKind, &[u8])> {
        self.best.map(|(kind, len)| (kind, &self.bodies.best[..len]))
    }

    pub fn simd(&self) -> Simd {
        self.simd
    }

    pub fn data(&self) -> &'a [u8] {
        self.data
    }
}
