//! The index of a large frame: where its blocks are, so that a reader need not walk to them.
//!
//! It is a tree of two levels. A *leaf* has an entry for each 512 KiB of the blocks before it. The
//! *root* ends the frame, and has an entry for each leaf:
//!
//! ```text
//! signature  blocks...  leaf  blocks...  leaf  root  end marker
//! ```
//!
//! So a writer keeps only one leaf in memory, and a reader gets from the end of a terabyte to any
//! block in two reads. The blocks alone fix what a leaf and the root hold. A reader that sees all
//! blocks therefore checks the index by building it again.

use super::{END_LEN, HEADER_LEN, SMALL_FRAME, stated_size, verified_record};

pub const LEAF: u8 = 128;
pub const ROOT: u8 = 129;

/// Of the blocks that start within the same multiple of this, only the first has an entry.
const SPACING: u64 = 512 << 10;
const ENTRY_LEN: usize = 16;
const MAX_ENTRIES: usize = 4096;
const MAX_LEAVES: usize = 65_536;
pub const MAX_LEAF_LEN: usize = HEADER_LEN + MAX_ENTRIES * ENTRY_LEN;
/// After its entries, the root has the number of blocks, its own offset, and the number of leaves.
const ROOT_FIELDS_LEN: usize = 3 * 8;
/// A larger frame has no root, which bounds the memory for an endless stream.
const MAX_SIZE: u64 = 1 << 46;

/// Whether a version 2 frame of this size ends with an index.
pub fn is_due(size: u64) -> bool {
    size > SMALL_FRAME as u64 && size <= MAX_SIZE
}

/// The most bytes of index for an original of `size` bytes.
pub fn max_len(size: usize) -> usize {
    if size <= SMALL_FRAME {
        return 0;
    }
    let entries = size.div_ceil(SPACING as usize);
    let leaves = entries.div_ceil(Builder::FULL);
    entries * ENTRY_LEN + leaves * (HEADER_LEN + ENTRY_LEN) + HEADER_LEN + ROOT_FIELDS_LEN
}

/// Where a block or a record starts. Both numbers count from the start of its frame.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Entry {
    /// In the original.
    pub position: u64,
    /// In the archive.
    pub offset: u64,
}

/// Makes the bodies of a frame's index, from its blocks.
#[derive(Default)]
pub struct Builder {
    /// Those of the next leaf.
    entries: Vec<Entry>,
    leaves: Vec<Entry>,
    blocks: u64,
    /// The next block from this position on gets an entry.
    next_position: u64,
}

impl Builder {
    /// A leaf is written between two chunks, so it needs room for the entries of one more.
    const FULL: usize = MAX_ENTRIES - 96;

    pub fn add_block(&mut self, block: Entry) {
        self.blocks += 1;
        // One entry past the limit shows that no leaf can follow. More would only take memory.
        if block.position >= self.next_position && self.entries.len() <= MAX_ENTRIES {
            self.entries.push(block);
            self.next_position = (block.position + 1).next_multiple_of(SPACING);
        }
    }

    pub fn has_full_leaf(&self) -> bool {
        self.entries.len() >= Self::FULL
    }

    /// The body of a leaf or of the root that starts `here`, if one may.
    pub fn body(&mut self, kind: u8, here: Entry) -> Option<Vec<u8>> {
        if here.position > MAX_SIZE {
            return None;
        }
        if kind == ROOT {
            let fields = [self.blocks, here.offset, self.leaves.len() as u64];
            return self.entries.is_empty().then(|| to_bytes(&self.leaves, &fields));
        }
        if !(1..=MAX_ENTRIES).contains(&self.entries.len()) || self.leaves.len() == MAX_LEAVES {
            return None;
        }
        self.leaves.push(here);
        Some(to_bytes(&std::mem::take(&mut self.entries), &[]))
    }
}

fn to_bytes(entries: &[Entry], fields: &[u64]) -> Vec<u8> {
    let numbers = entries.iter().flat_map(|entry| [entry.position, entry.offset]);
    numbers.chain(fields.iter().copied()).flat_map(u64::to_le_bytes).collect()
}

/// A root that was read from the end of its frame. Its leaves are in order, and lie before it.
pub struct Root {
    pub leaves: Vec<Entry>,
    pub blocks: u64,
    /// The bytes of the whole frame.
    pub frame_len: u64,
    /// The bytes of its original.
    pub size: u64,
}

impl Root {
    /// The bytes from the start of the root to the end of the frame, given the frame's last bytes.
    pub fn len_with_marker(tail: &[u8]) -> Option<usize> {
        let (before, marker) = tail.split_last_chunk::<END_LEN>()?;
        let leaves = u64::from_le_bytes(*before.last_chunk()?);
        let is_possible =
            marker[0] == 0 && is_due(stated_size(marker)) && leaves <= MAX_LEAVES as u64;
        is_possible.then(|| HEADER_LEN + leaves as usize * ENTRY_LEN + ROOT_FIELDS_LEN + END_LEN)
    }

    /// `bytes` are as many as [`Self::len_with_marker`] said.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (record, marker) = bytes.split_last_chunk()?;
        let size = stated_size(marker);
        let body = verified_body(record, ROOT, size)?;
        let (entries, fields) = body.split_last_chunk::<ROOT_FIELDS_LEN>()?;
        let [blocks, offset] = [0, 1].map(|field| u64::from_le_bytes(fields.as_chunks().0[field]));
        // The last leaf stands where the root does in the original, and just before it.
        let leaves = parse_entries(entries, Entry { position: size + 1, offset })?;
        let frame_len = offset.checked_add(bytes.len() as u64)?;
        let is_sound = leaves.last()?.position == size && blocks < frame_len;
        is_sound.then_some(Self { leaves, blocks, frame_len, size })
    }
}

/// The entries of the leaf that `bytes` start with, if they are sound. The root has said where the
/// leaf is, and where the one before it is.
pub fn parse_leaf(bytes: &[u8], before: Entry, leaf: Entry) -> Option<Vec<Entry>> {
    let entries = parse_entries(verified_body(bytes, LEAF, leaf.position)?, leaf)?;
    let first = entries.first()?;
    (first.position >= before.position && first.offset > before.offset).then_some(entries)
}

fn verified_body(bytes: &[u8], kind: u8, position: u64) -> Option<&[u8]> {
    verified_record(bytes, position).filter(|(header, _)| header.kind == kind).map(|(_, body)| body)
}

/// The entries, if both of their numbers ascend, and stay before `end`.
fn parse_entries(body: &[u8], end: Entry) -> Option<Vec<Entry>> {
    let mut entries = Vec::new();
    for &[position, offset] in body.as_chunks().0.as_chunks().0 {
        entries.push(Entry {
            position: u64::from_le_bytes(position),
            offset: u64::from_le_bytes(offset),
        });
    }
    let is_before = |a: &&Entry, b: &&Entry| a.position < b.position && a.offset < b.offset;
    entries.iter().chain([&end]).is_sorted_by(is_before).then_some(entries)
}
