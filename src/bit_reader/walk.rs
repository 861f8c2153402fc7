//! Decoding, plainly: follow the bits down the tree until a leaf.

use std::io;

use crate::tree::Node;

/// Why decoding stopped short.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The bits at this position are no symbol's code. Only an incomplete code has such paths.
    UnusedCode(usize),
    Write(io::Error),
}

/// Some bits, and a tree of two or more leaves. Positions count from the top of the first byte.
#[derive(Clone, Copy)]
pub(super) struct Walk<'a> {
    pub nodes: &'a [Node],
    pub bits: &'a [u8],
}

impl Walk<'_> {
    /// The symbol whose code starts at `start`, and where it ends; `None` if `end` cuts it.
    pub fn symbol(self, start: usize, end: usize) -> Result<Option<(u8, usize)>, Stop> {
        let (mut node, mut position) = (&self.nodes[self.nodes.len() - 1], start);
        while let Some(children) = node.children() {
            if position == end {
                return Ok(None);
            }
            let bit = self.bits[position / 8] >> (7 - position % 8) & 1;
            node = &self.nodes[children[usize::from(bit)]];
            position += 1;
        }
        let symbol = node.symbol().ok_or(Stop::UnusedCode(start))?;
        Ok(Some((symbol as u8, position)))
    }

    /// The same, where the caller has left room for the longest code.
    pub fn whole_symbol(self, start: usize) -> Result<(u8, usize), Stop> {
        self.symbol(start, usize::MAX)?.ok_or(Stop::UnusedCode(start))
    }
}
