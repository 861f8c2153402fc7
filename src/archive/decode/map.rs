//! Finding the blocks that hold a range of the original.
//!
//! The map is a list of seek points, and grows from the start of the archive as far as it is asked
//! to. It crosses a frame that has an [index] in one step, and walks the headers of any other.
//!
//! Neither an index nor a skipped header is proven. But a block's checksum covers its position, so
//! a wrong seek point leads to an error, and not to wrong bytes.

use std::io::SeekFrom;
use std::ops::{Range, RangeInclusive};

use crate::archive::frame::index::{self, Entry, Root};
use crate::archive::frame::needed::MAX_RECORD_LEN;
use crate::archive::frame::{
    END_LEN, FrameReader, MAGIC, Needed, PADDING_UNIT, SIGNATURE_LEN, SMALL_FRAME, SeekPoint,
    cut_short, stated_size,
};
use crate::error::{Error, Result};
use crate::support::streams::{self, ReadSeek};

/// A walk leaves a seek point after so many bytes of the archive, which bounds the map's memory.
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
    /// The files of a base that the frames so far need.
    pub needed: Needed,
}

struct Stop {
    seek_point: SeekPoint,
    /// A leaf that has finer seek points up to the next stop. It is read when they are needed.
    leaf: Option<Box<Leaf>>,
}

struct Leaf {
    frame_start: SeekPoint,
    /// The root's entries for the leaf before it, and for itself.
    before: Entry,
    itself: Entry,
}

impl Map {
    pub fn new(is_single_frame: bool) -> Self {
        let mut walker = FrameReader::default();
        walker.is_single_frame = is_single_frame;
        let stops = vec![Stop { seek_point: SeekPoint::default(), leaf: None }];
        Self {
            stops,
            walker,
            is_complete: false,
            indexed: None,
            blocks: 0,
            needed: Needed::default(),
        }
    }

    /// A map that walks every frame, and so checks each index and end marker.
    pub fn without_index() -> Self {
        Self { indexed: Some(Vec::new()), ..Self::new(false) }
    }

    /// The end of what is mapped.
    pub fn end(&self) -> &SeekPoint {
        self.walker.seek_point()
    }

    /// The number of blocks up to there.
    pub fn blocks(&self) -> u64 {
        self.blocks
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
        self.needed.add(std::mem::take(&mut self.walker.needed).0);
        if header.is_none() {
            self.is_complete = true;
            return Ok(());
        }
        if let Some(start) = self.walker.start_of_version_2().cloned() {
            let ahead = self.indexed.get_or_insert_with(|| indexed_frames(input, start.offset));
            // An index counts only if its frame starts where the walk has found one.
            while ahead.pop_if(|frame| frame.start < start.offset).is_some() {}
            if let Some(frame) = ahead.pop_if(|frame| frame.start == start.offset) {
                return self.cross(&start, &frame);
            }
        }
        self.blocks += 1;
        let last = &self.stops[self.stops.len() - 1].seek_point;
        if self.end().offset >= last.offset + SPACING {
            self.add_stop(self.end().clone(), None);
        }
        Ok(())
    }

    fn cross(&mut self, start: &SeekPoint, frame: &IndexedFrame) -> Result<()> {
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
        self.needed.add(frame.needed.0.iter().cloned());
        self.walker.return_to(SeekPoint::between_frames(frame.end, end_position, start.frames + 1));
        self.add_stop(self.end().clone(), None);
        self.is_complete = frame.is_last;
        Ok(())
    }

    fn add_stop(&mut self, seek_point: SeekPoint, leaf: Option<Leaf>) {
        self.stops.push(Stop { seek_point, leaf: leaf.map(Box::new) });
    }

    /// The seek points from the last one at or before a mapped range to the first one at or after
    /// its end. There are at least two.
    pub fn around(&self, input: &mut dyn ReadSeek, range: Range<u64>) -> Result<Vec<SeekPoint>> {
        let first = self.stops.partition_point(|stop| stop.seek_point.position <= range.start) - 1;
        let end =
            self.stops.partition_point(|stop| stop.seek_point.position < range.end).max(first + 1);
        let mut seek_points = Vec::new();
        for Stop { seek_point, leaf } in &self.stops[first..end] {
            seek_points.push(seek_point.clone());
            if let Some(leaf) = leaf {
                let entries = leaf.read(input)?.into_iter();
                seek_points.extend(entries.map(|entry| leaf.frame_start.at_entry(entry)));
            }
        }
        // A leaf reaches further than the range does, on both sides.
        let first =
            seek_points.partition_point(|seek_point| seek_point.position <= range.start) - 1;
        seek_points.push(self.stops.get(end).map_or(self.end(), |stop| &stop.seek_point).clone());
        let last = seek_points.partition_point(|seek_point| seek_point.position < range.end);
        seek_points.truncate(last.max(first + 1) + 1);
        Ok(seek_points.split_off(first))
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

// Finding the indexes of an archive, from its end backwards.
//
// A root says how long its frame is, and so where the frame before it ends. A small frame has no
// root, and its start is searched for. Anything else ends the search, and is left to a walk. So
// nothing here is an error: the walk reports what is wrong.

/// One read of this many bytes has tar's padding, the root of a terabyte, and often the last leaf.
const TAIL_LEN: usize = 80 << 10;
/// A small frame is no longer than this, unless it was flushed after every few bytes.
const LONGEST_SMALL_FRAME: usize = SMALL_FRAME + SMALL_FRAME / 16;
/// Bounds the time that a frame full of magic numbers takes.
const MOST_FALSE_STARTS: usize = 16;

struct IndexedFrame {
    /// In the archive.
    pub start: u64,
    /// Where the next frame starts, or the archive and its padding end.
    pub end: u64,
    pub is_last: bool,
    pub root: Root,
    /// By the record before the root, if that is one for a base.
    pub needed: Needed,
    /// The entries of its last leaf, if that came with the root.
    pub last_leaf: Option<Vec<Entry>>,
}

/// The frames that start at `first` or later, from the last to the first.
fn indexed_frames(input: &mut dyn ReadSeek, first: u64) -> Vec<IndexedFrame> {
    let mut frames = Vec::new();
    let Ok(len) = input.seek(SeekFrom::End(0)) else {
        return frames;
    };
    let mut tail = Tail { input, first, start: len, bytes: Vec::new() };
    let mut next = len;
    while next > first {
        let mut ends = tail.possible_ends(next).into_iter().flatten();
        let start = ends.find_map(|end| {
            let Some((root, needed)) = tail.root(end) else {
                return tail.start_of_small_frame(end);
            };
            let start = end.checked_sub(root.frame_len)?;
            let last_leaf = tail.last_leaf(start, &root);
            let is_last = next == len;
            frames.push(IndexedFrame { start, end: next, is_last, root, needed, last_leaf });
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

    /// The root, and the files that a record before it names.
    fn root(&mut self, end: u64) -> Option<(Root, Needed)> {
        let len = Root::len_with_marker(self.before(end, END_LEN + 8)?)?;
        let bytes = self.before(end, MAX_RECORD_LEN + len)?;
        let (before, root) = bytes.split_at(bytes.len().checked_sub(len)?);
        let root = Root::parse(root)?;
        let needed = Needed::at_end_of(before, root.size);
        Some((root, needed))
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
        if size > SMALL_FRAME as u64 || end - self.first <= size + size / 16 + END_LEN as u64 {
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
