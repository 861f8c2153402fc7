//! Finding the blocks that hold a range of the original.
//!
//! The map is a list of bookmarks, and grows from the start of the archive as far as it is asked
//! to. It crosses a frame that has an [index] in one step, and walks the headers of any other.
//!
//! Neither an index nor a skipped header is proven. But a block's checksum covers its position, so
//! a wrong bookmark leads to an error, and not to wrong bytes.

use std::io::SeekFrom;
use std::ops::Range;

use super::tail::{self, IndexedFrame};
use crate::archive::frame::index::{self, Entry};
use crate::archive::frame::{Bookmark, FrameReader, SIGNATURE_LEN, cut_short};
use crate::error::{Error, Result};
use crate::support::streams::{self, ReadSeek};

/// A walk leaves a bookmark after so many bytes of the archive, which bounds the map's memory.
const SPACING: u64 = 256 << 10;

pub(crate) struct Map {
    /// In ascending order, from the start of the archive on.
    stops: Vec<Stop>,
    /// It stands at the end of what is mapped.
    walker: FrameReader,
    is_complete: bool,
    /// The frames with an index that are still ahead, from the last to the first. They are looked
    /// for when the first frame of version 2 is met.
    indexed: Option<Vec<IndexedFrame>>,
    blocks: u64,
    base_len: Option<u64>,
}

struct Stop {
    bookmark: Bookmark,
    /// A leaf that has finer bookmarks up to the next stop. It is read when they are needed.
    leaf: Option<Box<Leaf>>,
}

struct Leaf {
    frame_start: Bookmark,
    /// The root's entries for the leaf before it, and for itself.
    before: Entry,
    itself: Entry,
}

impl Map {
    pub fn new(is_single_frame: bool) -> Self {
        let mut walker = FrameReader::default();
        walker.is_single_frame = is_single_frame;
        let stops = vec![Stop { bookmark: Bookmark::default(), leaf: None }];
        Self { stops, walker, is_complete: false, indexed: None, blocks: 0, base_len: None }
    }

    /// A map that walks every frame, and so checks each index and end marker.
    pub fn without_index() -> Self {
        Self { indexed: Some(Vec::new()), ..Self::new(false) }
    }

    /// The end of what is mapped.
    pub fn end(&self) -> &Bookmark {
        self.walker.bookmark()
    }

    /// The number of blocks up to there.
    pub fn blocks(&self) -> u64 {
        self.blocks
    }

    /// The length of the longest base that a frame up to there needs.
    pub fn base_len(&self) -> Option<u64> {
        self.base_len
    }

    /// Maps the archive up to the block that holds byte `target`, or else to its end.
    pub fn extend(&mut self, input: &mut dyn ReadSeek, target: u64) -> Result<()> {
        while !self.is_complete && self.end().position <= target {
            let (before, blocks) = (self.end().clone(), self.blocks);
            if let Err(error) = self.step(input) {
                // So that the same call can be tried again.
                self.walker.return_to(before);
                self.blocks = blocks;
                return Err(with_true_end(error, input));
            }
        }
        Ok(())
    }

    /// Crosses a block, or a frame that has an index.
    fn step(&mut self, input: &mut dyn ReadSeek) -> Result<()> {
        streams::seek(input, self.end().offset)?;
        let header = self.walker.next_header(input)?;
        self.base_len = self.base_len.max(self.walker.base_len);
        if header.is_none() {
            self.is_complete = true;
            return Ok(());
        }
        if let Some(start) = self.walker.start_of_version_2().cloned() {
            let ahead =
                self.indexed.get_or_insert_with(|| tail::indexed_frames(input, start.offset));
            // An index counts only if its frame starts where the walk has found one.
            while ahead.pop_if(|frame| frame.start < start.offset).is_some() {}
            if let Some(frame) = ahead.pop_if(|frame| frame.start == start.offset) {
                return self.cross(&start, &frame);
            }
        }
        self.blocks += 1;
        let last = &self.stops[self.stops.len() - 1].bookmark;
        if self.end().offset >= last.offset + SPACING {
            self.add_stop(self.end().clone(), None);
        }
        Ok(())
    }

    fn cross(&mut self, start: &Bookmark, frame: &IndexedFrame) -> Result<()> {
        let Some(end_position) = start.position.checked_add(frame.root.size) else {
            return Err(Error::invalid("the sum of the frames' sizes overflows").at(start.offset));
        };
        // Each leaf covers the blocks since the one before it.
        let mut before = Entry::default();
        for &itself in &frame.root.leaves {
            let first = Entry { offset: before.offset.max(SIGNATURE_LEN as u64), ..before };
            let entries = frame.last_leaf.as_ref().filter(|_| itself.position == frame.root.size);
            let leaf =
                entries.is_none().then(|| Leaf { frame_start: start.clone(), before, itself });
            self.add_stop(start.at_entry(first), leaf);
            for &entry in entries.into_iter().flatten() {
                self.add_stop(start.at_entry(entry), None);
            }
            before = itself;
        }
        self.blocks += frame.root.blocks;
        self.base_len = self.base_len.max(frame.base_len);
        self.walker.return_to(Bookmark::between_frames(frame.end, end_position, start.frames + 1));
        self.add_stop(self.end().clone(), None);
        self.is_complete = frame.is_last;
        Ok(())
    }

    fn add_stop(&mut self, bookmark: Bookmark, leaf: Option<Leaf>) {
        self.stops.push(Stop { bookmark, leaf: leaf.map(Box::new) });
    }

    /// The bookmarks from the last one at or before a mapped range to the first one at or after
    /// its end. There are at least two.
    pub fn around(&self, input: &mut dyn ReadSeek, range: Range<u64>) -> Result<Vec<Bookmark>> {
        let first = self.stops.partition_point(|stop| stop.bookmark.position <= range.start) - 1;
        let end =
            self.stops.partition_point(|stop| stop.bookmark.position < range.end).max(first + 1);
        let mut bookmarks = Vec::new();
        for Stop { bookmark, leaf } in &self.stops[first..end] {
            bookmarks.push(bookmark.clone());
            if let Some(leaf) = leaf {
                let entries = leaf.read(input)?.into_iter();
                bookmarks.extend(entries.map(|entry| leaf.frame_start.at_entry(entry)));
            }
        }
        // A leaf reaches further than the range does, on both sides.
        let first = bookmarks.partition_point(|bookmark| bookmark.position <= range.start) - 1;
        bookmarks.push(self.stops.get(end).map_or(self.end(), |stop| &stop.bookmark).clone());
        let last = bookmarks.partition_point(|bookmark| bookmark.position < range.end);
        bookmarks.truncate(last.max(first + 1) + 1);
        Ok(bookmarks.split_off(first))
    }
}

impl Leaf {
    /// A damaged leaf has no entries. Its blocks are then reached by reading those before them.
    fn read(&self, input: &mut dyn ReadSeek) -> Result<Vec<Entry>> {
        let mut bytes = vec![0; index::MAX_LEAF_LEN];
        streams::seek(input, self.frame_start.offset + self.itself.offset)?;
        let len = streams::fill(input, &mut bytes)?;
        Ok(index::parse_leaf(&bytes[..len], self.before, self.itself).unwrap_or_default())
    }
}

/// A seek goes past the end of a cut file without a word, so the reader thinks that it ends later.
fn with_true_end(error: Error, input: &mut dyn ReadSeek) -> Error {
    if !error.is_truncated() {
        return error;
    }
    match input.seek(SeekFrom::End(0)).or_else(|_| input.stream_position()) {
        Ok(len) if Some(len) < error.offset() => cut_short(len),
        _ => error,
    }
}
