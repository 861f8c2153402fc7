//! Decoding, plainly: follow the bits down the tree until a leaf.
//!
//! A 0 leads to the left child and a 1 to the right. With `a = 11`, `b = 0` and `c = 10`, the bits
//! `10011` reach the leaf `c` after two steps, and the next walk starts at the root with `011`.

use std::io;
use std::ops::Range;

use crate::tree::Node;

/// Why decoding stopped short.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The bits at this position are no symbol's code. Only an incomplete code has such paths.
    UnusedCode(usize),
    /// These bits are the code of the end symbol, the only one that is no byte.
    EndSymbol(Range<usize>),
    Write(io::Error),
}

/// Some bits, and a tree of two or more leaves. Positions count from the top of the first byte.
#[derive(Clone, Copy)]
pub(crate) struct Walk<'a> {
    pub nodes: &'a [Node],
    pub bits: &'a [u8],
}

/// Where a walk ended.
pub(crate) struct Arrival {
    /// `None` on a path that an incomplete code leaves unused.
    pub symbol: Option<usize>,
    /// The position after the code.
    pub end: usize,
}

/// A decoded byte, and the position of the bit after its code.
pub(crate) struct Decoded {
    pub symbol: u8,
    pub end: usize,
}

impl Walk<'_> {
    /// Follows the bits from `start` down to a leaf; `None` if `end` comes first.
    #[inline]
    pub fn leaf(self, start: usize, end: usize) -> Option<Arrival> {
        // A tree is built from its leaves up, so the root is its last node.
        let mut node = &self.nodes[self.nodes.len() - 1];
        let mut position = start;
        while let Some(children) = node.children() {
            if position == end {
                return None;
            }
            let bit = (self.bits[position / 8] >> (7 - position % 8)) & 1;
            node = &self.nodes[children[usize::from(bit)]];
            position += 1;
        }
        Some(Arrival { symbol: node.symbol(), end: position })
    }

    /// The byte whose code starts at `start`, and where it ends; `None` if `end` cuts it.
    #[inline]
    pub fn symbol(self, start: usize, end: usize) -> Result<Option<Decoded>, Stop> {
        let Some(Arrival { symbol, end: position }) = self.leaf(start, end) else {
            return Ok(None);
        };
        let symbol = symbol.ok_or(Stop::UnusedCode(start))?;
        let symbol = u8::try_from(symbol).map_err(|_| Stop::EndSymbol(start..position))?;
        Ok(Some(Decoded { symbol, end: position }))
    }
}
