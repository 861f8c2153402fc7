//! Finding the indexes of an archive, from its end backwards.
//!
//! A root says how long its frame is, and so where the frame before it ends. A small frame has no
//! root, and its start is searched for. Anything else ends the search, and is left to a walk. So
//! nothing here is an error: the walk reports what is wrong.

use std::io::SeekFrom;
use std::ops::RangeInclusive;

use crate::archive::frame::index::{self, Entry, Root};
use crate::archive::frame::{
    BASE_RECORD_LEN, END_LEN, FrameReader, MAGIC, PADDING_UNIT, SMALL, base_len_in, stated_size,
};
use crate::support::streams::ReadSeek;

/// One read of this many bytes has tar's padding, the root of a terabyte, and often the last leaf.
const TAIL_LEN: usize = 80 << 10;
/// A small frame is no longer than this, unless it was flushed after every few bytes.
const LONGEST_SMALL_FRAME: usize = SMALL + SMALL / 16;
/// Bounds the time that a frame full of magic numbers takes.
const MOST_FALSE_STARTS: usize = 16;

pub(super) struct IndexedFrame {
    /// In the archive.
    pub start: u64,
    /// Where the next frame starts, or the archive and its padding end.
    pub end: u64,
    pub is_last: bool,
    pub root: Root,
    /// By the record before the root, if that is one for a base.
    pub base_len: Option<u64>,
    /// The entries of its last leaf, if that came with the root.
    pub last_leaf: Option<Vec<Entry>>,
}

/// The frames that start at `first` or later, from the last to the first.
pub(super) fn indexed_frames(input: &mut dyn ReadSeek, first: u64) -> Vec<IndexedFrame> {
    let mut frames = Vec::new();
    let Ok(len) = input.seek(SeekFrom::End(0)) else {
        return frames;
    };
    let mut tail = Tail { input, first, start: len, bytes: Vec::new() };
    let mut next = len;
    while next > first {
        let mut ends = tail.possible_ends(next).into_iter().flatten();
        let start = ends.find_map(|end| {
            let Some((root, base_len)) = tail.root(end) else {
                return tail.start_of_small_frame(end);
            };
            let start = end.checked_sub(root.frame_len)?;
            let last_leaf = tail.last_leaf(start, &root);
            let is_last = next == len;
            frames.push(IndexedFrame { start, end: next, is_last, root, base_len, last_leaf });
            Some(start)
        });
        next = start.unwrap_or(first);
    }
    frames
}

/// The latest bytes that were read. It only moves backwards.
struct Tail<'a> {
    input: &'a mut dyn ReadSeek,
    /// Nothing before this offset is of interest.
    first: u64,
    /// The offset of the bytes.
    start: u64,
    bytes: Vec<u8>,
}

impl Tail<'_> {
    /// The `len` bytes before `end`, or as many as there are.
    fn before(&mut self, end: u64, len: usize) -> Option<&[u8]> {
        let len = end.checked_sub(self.first)?.min(len as u64);
        if end - len < self.start || end > self.start + self.bytes.len() as u64 {
            self.start = end.saturating_sub(len.max(TAIL_LEN as u64)).max(self.first);
            self.bytes = vec![0; (end - self.start) as usize];
            let read = self.input.seek(SeekFrom::Start(self.start));
            read.and_then(|_| self.input.read_exact(&mut self.bytes))
                .inspect_err(|_| self.bytes.clear())
                .ok()?;
        }
        self.bytes.get((end - len - self.start) as usize..(end - self.start) as usize)
    }

    /// Where a frame may end, if only padding lies between it and `next`.
    fn possible_ends(&mut self, next: u64) -> Option<RangeInclusive<u64>> {
        let mut end = next;
        while end.is_multiple_of(PADDING_UNIT) {
            let bytes = self.before(end, PADDING_UNIT as usize)?;
            let zeros = bytes.iter().rev().take_while(|&&byte| byte == 0).count();
            if zeros == 0 {
                break;
            }
            end -= zeros as u64;
        }
        // The end marker's checksum may end in zeros, which look like padding.
        Some(end..=next.min(end + 4))
    }

    /// The root, and the length of the base that a record before it gives.
    fn root(&mut self, end: u64) -> Option<(Root, Option<u64>)> {
        let len = Root::len_with_marker(self.before(end, END_LEN + 8)?)?;
        let (record, root) =
            self.before(end, BASE_RECORD_LEN + len)?.split_at_checked(BASE_RECORD_LEN)?;
        let root = Root::parse(root.get(..len)?)?;
        let base_len = base_len_in(record, root.size);
        Some((root, base_len))
    }

    fn last_leaf(&self, frame_start: u64, root: &Root) -> Option<Vec<Entry>> {
        let (leaf, earlier) = root.leaves.split_last()?;
        let bytes =
            self.bytes.get((frame_start + leaf.offset).checked_sub(self.start)? as usize..)?;
        index::parse_leaf(bytes, earlier.last().copied().unwrap_or_default(), *leaf)
    }

    fn start_of_small_frame(&mut self, end: u64) -> Option<u64> {
        let marker = self.before(end, END_LEN)?.try_into().ok()?;
        // If the frame may be all that is left, a walk from the front reads less than this search.
        let size = stated_size(marker);
        if size > SMALL as u64 || end - self.first <= size + size / 16 + END_LEN as u64 {
            return None;
        }
        // First in what was read anyway, so that many tiny frames do not each cost a long read.
        for len in [(end - self.start) as usize, TAIL_LEN, LONGEST_SMALL_FRAME] {
            let bytes = self.before(end, len)?;
            let mut starts = memchr::memmem::rfind_iter(bytes, &MAGIC).take(MOST_FALSE_STARTS);
            if let Some(start) = starts.find(|&start| is_one_frame(&bytes[start..])) {
                return Some(end - (bytes.len() - start) as u64);
            }
        }
        None
    }
}

/// Whether the headers lead from a signature to an end marker that fits them, and no byte is left.
fn is_one_frame(mut bytes: &[u8]) -> bool {
    let mut frame = FrameReader::default();
    frame.is_single_frame = true;
    loop {
        match frame.next_header(&mut bytes) {
            Ok(Some(header)) => bytes = bytes.get(header.body_len..).unwrap_or_default(),
            Ok(None) => return bytes.is_empty(),
            Err(_) => return false,
        }
    }
}
