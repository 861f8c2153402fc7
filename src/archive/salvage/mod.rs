//! Getting what can still be had out of a damaged archive.
//!
//! It follows the chain of blocks as a decoder does. Where that breaks, a [`search`] finds the
//! next sound block, and the block's checksum tells its position: see [`residue`].
//! A block does not say which frame it belongs to. So wherever the end of a frame may be lost,
//! salvage goes on, but no longer vouches for the offsets.
//!
//! Two kinds of number must be kept apart: an *offset* counts the bytes of the archive, and a
//! *position* those of a frame's original.

mod lookahead;
mod residue;
mod saved;
mod search;

use std::collections::VecDeque;
use std::io::{Read, Write};
use std::ops::Range;

use super::decode::BlockDecoder;
use super::frame::{
    END_LEN, HEADER_LEN, Header, Needed, PADDING_UNIT, SIGNATURE_LEN, Totals, Version,
};
use super::options::Options;
use crate::error::{Error, ErrorKind, Result};
use lookahead::{Link, Lookahead, Point};
use saved::Saved;
use search::{Damage, Find};

/// Decompresses what is left of a damaged archive, and returns whether it found any damage.
///
/// Each block that passes its checksum is written at its true offset, with zeros for what is lost
/// between them. `on_lost` is called with each such range of the original, in order.
///
/// If it is unknown how much is lost, as when the archive is cut, one last range ends at
/// `u64::MAX`, and may overlap the others. What the output has within that range passed its
/// checksums, but may be at a wrong offset: later frames are there, if one has lost its end.
///
/// It reads `input` once, on the caller's thread, in linear time and bounded memory. A gap counts as
/// one of unknown length if the zeros would pass 2 GiB with it, and 16 more for each byte of the
/// archive. [`Options::max_output`] takes the place of that limit. A damaged block whose
/// header still tells its size always gets its zeros. So a small archive can stand for gigabytes,
/// as a sound one can: set `max_output` for one that you do not trust.
///
/// ```
/// let original = b"0123456789".repeat(200_000);
/// let options = huff::Options::default().level(1);
/// let mut archive = huff::compress_to_vec(&original, &options);
/// archive[..4096].fill(0);
///
/// let mut saved = Vec::new();
/// let mut lost = Vec::new();
/// let is_damaged = huff::salvage(&archive[..], &mut saved, &options, |range| lost.push(range))?;
/// assert!(is_damaged && lost.len() == 1);
/// let end = lost[0].end as usize;
/// assert!(end < 600_000 && saved[end..] == original[end..]);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// Reading or writing fails, or the output would pass `max_output`. Damage is no error.
pub fn salvage(
    mut input: impl Read,
    mut output: impl Write,
    options: &Options,
    mut on_lost: impl FnMut(Range<u64>),
) -> Result<bool> {
    salvage_stream(&mut input, &mut output, options, &mut on_lost)
}

fn salvage_stream(
    input: &mut dyn Read,
    output: &mut dyn Write,
    options: &Options,
    on_lost: &mut dyn FnMut(Range<u64>),
) -> Result<bool> {
    let mut salvager = Salvager {
        ahead: Lookahead::new(input),
        output: Saved::new(output, on_lost, options.max_output),
        point: Point { offset: 0, position: 0 },
        frame: Frame::default(),
        finds: VecDeque::new(),
        first_blind_gap: None,
        is_joined: false,
        is_damaged: false,
        holds_archives: false,
        base_error: None,
        needed: Needed::default(),
        options,
        decoder: BlockDecoder::default(),
    };
    salvager.decoder.files.takes_cut_file = true;
    let outcome = salvager.run();
    // In an archive of several frames, such a gap may hide the end of one.
    if let Some(gap) = salvager.first_blind_gap.filter(|_| salvager.is_joined) {
        salvager.doubt_from(gap);
    }
    // A base that nothing fits is another file, and the right one would lose nothing.
    if let Some(error) = salvager.base_error.filter(|_| salvager.output.is_all_lost()) {
        return Err(error);
    }
    let finished = salvager.output.finish();
    salvager.ahead.failure.map_or(outcome.and(finished), Err)?;
    Ok(salvager.is_damaged)
}

struct Salvager<'a> {
    ahead: Lookahead<'a>,
    output: Saved<'a>,
    /// How much of the archive is dealt with, and how much of the frame's original.
    point: Point,
    frame: Frame,
    /// Where to go on after the next breaks, as far as the latest search has seen.
    finds: VecDeque<Find>,
    /// Where the output first has a gap whose headers are lost.
    first_blind_gap: Option<u64>,
    is_joined: bool,
    is_damaged: bool,
    /// Whether the original has shown the signature of an archive.
    holds_archives: bool,
    /// Why the first block that did not fit the base failed.
    base_error: Option<Error>,
    needed: Needed,
    options: &'a Options,
    decoder: BlockDecoder,
}

#[derive(Default)]
struct Frame {
    /// Where it starts in the output.
    start: u64,
    /// For checking the end marker, as long as no block's checksum is lost.
    totals: Option<Totals>,
    /// `None` if its signature is lost.
    version: Option<Version>,
}

#[derive(Clone, Copy)]
enum Expecting {
    Signature,
    Block,
    Nothing,
}

impl Salvager<'_> {
    fn run(&mut self) -> Result<()> {
        let mut expecting = Expecting::Signature;
        loop {
            self.ahead.release(self.point.offset);
            expecting = match expecting {
                Expecting::Signature => self.start_frame()?,
                Expecting::Block => self.take_link()?,
                Expecting::Nothing => return Ok(()),
            };
        }
    }

    fn start_frame(&mut self) -> Result<Expecting> {
        let offset = self.point.offset;
        let version = self.ahead.version(offset);
        self.is_joined |= offset > 0;
        self.frame = Frame { start: self.output.len(), totals: Some(Totals::default()), version };
        self.point.position = 0;
        let first = Point { offset: offset + SIGNATURE_LEN as u64, position: 0 };
        if version.is_none() {
            self.is_damaged = true;
            if matches!(lookahead::link_at(&mut self.ahead, first), Link::Broken) {
                // After another frame, any number of frames may be lost here.
                if offset > 0 {
                    self.doubt_from(self.output.len());
                }
                return self.resume();
            }
        }
        self.point = first;
        Ok(Expecting::Block)
    }

    fn take_link(&mut self) -> Result<Expecting> {
        match lookahead::link_at(&mut self.ahead, self.point) {
            Link::Block(header) => self.take_block(&header)?,
            Link::End => return Ok(self.end_frame()),
            Link::Damaged { next } => {
                self.frame.totals = None;
                self.skip_to(next)?;
            }
            Link::Broken => return self.resume(),
        }
        Ok(Expecting::Block)
    }

    fn take_block(&mut self, header: &Header) -> Result<()> {
        if let Some(totals) = &mut self.frame.totals {
            totals.add(header);
        }
        self.point = self.point.after(header);
        self.is_damaged |= self.frame.version.is_some_and(|it| !header.has_possible_sizes(it));
        let body = self.ahead.get(header.offset + HEADER_LEN as u64, header.body_len);
        let body = body.expect("the block has passed its checksum");
        // The index is not used: damage may have moved the blocks that it points to.
        if header.is_record() {
            self.needed.read(header, body);
            return Ok(());
        }
        match self.decoder.decode(self.options, header, body) {
            Ok(decoded) => {
                self.holds_archives = self.holds_archives || search::has_signature(decoded);
                return self.output.write(decoded);
            }
            Err(error) if error.kind() == ErrorKind::MissingBase => {
                return Err(self.needed.explain(error));
            }
            Err(error) if error.kind() == ErrorKind::WrongBase => {
                self.base_error.get_or_insert_with(|| self.needed.explain(error));
            }
            Err(_) => {}
        }
        self.is_damaged = true;
        self.output.lose(header.size as u64)
    }

    /// Takes the end marker, and any zeros after it.
    fn end_frame(&mut self) -> Expecting {
        if let Some(found) = self.ahead.marker(self.point.offset)
            && let Some(expected) = self.frame.totals.as_ref().map(Totals::end_marker)
            && found != expected
        {
            self.is_damaged = true;
            // A flipped bit or a lost sector leaves some of the checksum, or zeros. If nothing of
            // it fits, the marker is sound, and some of the blocks are another frame's.
            let (found, expected) = (&found[END_LEN - 4..], &expected[END_LEN - 4..]);
            if found != [0; 4] && found.iter().zip(expected).all(|(a, b)| a != b) {
                self.doubt_from(self.frame.start);
            }
        }

        let end = self.point.offset + END_LEN as u64;
        let mut next = end;
        while self.ahead.byte(next) == Some(0) {
            next += 1;
            self.ahead.release(next);
        }
        if next > end && !next.is_multiple_of(PADDING_UNIT) {
            self.doubt_from(self.output.len());
        }
        self.point.offset = next;
        if self.ahead.byte(next).is_some() { Expecting::Signature } else { Expecting::Nothing }
    }

    fn doubt_from(&mut self, offset: u64) {
        self.is_damaged = true;
        self.output.doubt_from(offset);
    }

    /// Goes on at a later point of the same frame.
    fn skip_to(&mut self, next: Point) -> Result<()> {
        self.is_damaged = true;
        let gap = next.position - self.point.position;
        self.point = next;
        self.output.lose(gap)
    }

    /// Goes on at the next sound block or signature after a break in the chain.
    fn resume(&mut self) -> Result<Expecting> {
        let damage = Damage::at(&mut self.ahead, self.point);
        while self.finds.front().is_some_and(|find| find.offset < damage.point.offset) {
            self.finds.pop_front();
        }
        if self.finds.is_empty() {
            self.finds = search::after(&mut self.ahead, damage, self.holds_archives).into();
        }
        let Some(Find { offset, start: next, is_doubtful }) = self.finds.pop_front() else {
            self.doubt_from(self.output.len());
            return Ok(Expecting::Nothing);
        };
        if is_doubtful || damage.may_end_frame_before(next) {
            self.doubt_from(self.output.len());
        }

        if damage.is_in_other_frame(next) {
            // The best guess is that the damaged block was the frame's last.
            self.output.lose(damage.header.map_or(0, |header| header.size as u64))?;
            self.frame = Frame { start: self.output.len(), totals: None, version: None };
            self.point = Point { offset, position: 0 };
            if offset < next.offset {
                return Ok(Expecting::Signature);
            }
        } else if let Some(totals) = &mut self.frame.totals
            && let Some(header) = damage.header.filter(|it| !it.is_record())
            && damage.point.after(&header).position == next.position
            && next.offset > header.end()
            // Before a record, the bytes between may have been another one.
            && self.ahead.header(next.offset).is_some_and(|it| !it.is_record())
        {
            // Bytes were inserted, or a frame's end is lost. The end marker will tell.
            totals.add(&header);
        } else {
            self.frame.totals = None;
            self.first_blind_gap.get_or_insert(self.output.len());
        }

        if !self.output.has_room_for_gap(next.position - self.point.position, next.offset) {
            self.doubt_from(self.output.len());
            self.point.position = next.position;
        }
        self.skip_to(next)?;
        Ok(Expecting::Block)
    }
}
