//! Putting blocks of any kind one after another in a buffer, each with its header.

use super::{BlockKind, overshoot};
use crate::archive::frame::{HEADER_LEN, Header};
use crate::simd::Simd;
use crate::support::buffer;

pub(crate) struct BlockWriter<'a> {
    pub simd: Simd,
    out: &'a mut [u8],
    end: Mark,
}

/// A point between two blocks, to which the writer can go back.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    /// The bytes of blocks before it, in the buffer.
    len: usize,
    /// The bytes of the original before it, in the frame.
    position: u64,
}

impl<'a> BlockWriter<'a> {
    /// The first block's data is at `position` in its frame.
    pub fn new(simd: Simd, position: u64, out: &'a mut [u8]) -> Self {
        Self { simd, out, end: Mark { len: 0, position } }
    }

    /// The bytes of all blocks so far.
    pub fn len(&self) -> usize {
        self.end.len
    }

    pub fn mark(&self) -> Mark {
        self.end
    }

    pub fn len_since(&self, mark: Mark) -> usize {
        self.end.len - mark.len
    }

    /// Drops the blocks after `mark`.
    pub fn rewind(&mut self, mark: Mark) {
        self.end = mark;
    }

    /// Adds a block of `size` bytes whose body `encode` writes, and returns whether its kind suited.
    pub fn write(
        &mut self,
        kind: BlockKind,
        size: usize,
        encode: impl FnOnce(&mut [u8]) -> Option<usize>,
    ) -> bool {
        let body_len = encode(&mut self.out[self.end.len + HEADER_LEN..]);
        body_len.map(|len| self.complete_block(kind, len, size)).is_some()
    }

    /// Adds a block whose body is at hand.
    pub fn copy(&mut self, kind: BlockKind, size: usize, body: &[u8]) {
        self.out[self.end.len + HEADER_LEN..][..body.len()].copy_from_slice(body);
        self.complete_block(kind, body.len(), size);
    }

    /// Makes the best of the candidates the only block after `mark`, unless there are blocks
    /// already, and they are no larger.
    pub fn keep_smaller(&mut self, mark: Mark, candidates: &Candidates<'_>) {
        let Some((kind, body)) = candidates.best() else {
            return;
        };
        if (1..=HEADER_LEN + body.len()).contains(&self.len_since(mark)) {
            return;
        }
        self.rewind(mark);
        self.copy(kind, candidates.data.len(), body);
    }

    /// Puts the header before a body that was just written.
    fn complete_block(&mut self, kind: BlockKind, body_len: usize, size: usize) {
        let block = &mut self.out[self.end.len..][..HEADER_LEN + body_len];
        Header::write(block, kind as u8, size, self.end.position);
        self.end.len += block.len();
        self.end.position += size as u64;
    }
}

// Encoding the same data in several ways, to keep the smallest.

/// The scratch space for [`Candidates`]: the best body so far, and the one that is being tried.
#[derive(Default)]
pub(crate) struct Bodies {
    best: Vec<u8>,
    next: Vec<u8>,
}

pub(crate) struct Candidates<'a> {
    pub simd: Simd,
    pub data: &'a [u8],
    bodies: &'a mut Bodies,
    /// The kind and the length of the best body.
    best: Option<(BlockKind, usize)>,
}

impl<'a> Candidates<'a> {
    pub fn new(simd: Simd, data: &'a [u8], bodies: &'a mut Bodies) -> Self {
        Self { simd, data, bodies, best: None }
    }

    /// Returns the length of this kind's body, or of the data if the kind does not suit.
    pub fn try_kind(
        &mut self,
        kind: BlockKind,
        encode: impl FnOnce(&mut [u8]) -> Option<usize>,
    ) -> usize {
        let Bodies { best, next } = self.bodies;
        let is_first = self.best.is_none();
        // Mostly there is one candidate, and then the second buffer is never allocated.
        let space = if is_first { &mut *best } else { &mut *next };
        let out = buffer::zeroed_scratch(space, self.data.len() + overshoot(self.data.len()));
        let Some(len) = encode(out) else {
            return self.data.len();
        };
        if self.best.is_none_or(|(_, best_len)| len < best_len) {
            self.best = Some((kind, len));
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
}
