//! Looking into a `.huff` archive: its totals, and each block's code.
//!
//! To make or read one, see the functions at the [root](crate). `docs/format.md` defines the format.

// Each imports only from those before it.
mod frame;

pub(crate) mod base;

mod block;
mod level;
pub(crate) mod options;

pub(crate) mod decode;
pub(crate) mod encode;

mod list;
mod open_base;
pub(crate) mod salvage;

#[cfg(test)]
mod tests;

pub use crate::magic::MAGIC;
pub use block::{BlockKind, ColumnCost, Symbol};
pub use frame::needed::NeededFile;
pub use list::{Block, Summary, blocks, list};

/// Why a block's body is malformed, as the end of a sentence about the block.
type Fault = &'static str;

const BAD_LENGTHS: Fault = "its code lengths are incomplete or over-subscribed";
