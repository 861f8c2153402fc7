//! Getting what can still be had out of a damaged archive.
//!
//! It follows the [`chain`] of blocks as a decoder does. Where that breaks, a [`search`] finds the
//! next sound block, and the block's checksum tells its position: see [`residue`] and [`locate`].
//!
//! Two kinds of number must be kept apart: an *offset* counts the bytes of the archive, and a
//! *position* those of a frame's original.

mod chain;
mod locate;
mod lookahead;
mod residue;
mod saved;
mod search;

use std::io::{Read, Write};
use std::ops::Range;

use super::decode::BlockDecoder;
use super::frame::{END_LEN, HEADER_LEN, Header, SIGNATURE_LEN, Totals, Version};
use super::options::{Options, Settings};
use crate::error::{ErrorKind, Result};
use chain::{Link, Point};
use locate::is_usual;
use lookahead::Lookahead;
use saved::Saved;
use search::{Find, LOOK_BACK, Search};

/// Decompresses what is left of a damaged archive, and returns whether it found any damage.
///
/// Each block that passes its checksum is written at its true offset, with zeros for what is lost
/// between them. `on_lost` is called with each such range of the original, in order.
///
/// If it is unknown how much is lost, as when the archive is cut, one last range ends at
/// `u64::MAX`, and may overlap the others. What the output has within that range passed its
/// checksums, but may be at a wrong offset: later frames are there, if one has lost its end.
///
/// It reads `input` once, on the caller's thread, in linear time and bounded memory. A block that is
/// found after a gap counts as lost if the zeros would then pass 2 GiB, and 16 more for each byte
/// of the archive. [`Options::max_output`] takes the place of that limit. A damaged block whose
/// header still tells its size always gets its zeros. So a small archive can stand for gigabytes,
/// as a sound one can: set `max_output` for one that you do not trust.
///
/// ```
/// let original = b"0123456789".repeat(200_000);
/// let options = huff::Options::default();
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
    salvage_stream(&mut input, &mut output, &options.into(), &mut on_lost)
}

pub(super) fn salvage_stream(
    input: &mut dyn Read,
    output: &mut dyn Write,
    settings: &Settings,
    on_lost: &mut dyn FnMut(Range<u64>),
) -> Result<bool> {
    let mut salvager = Salvager {
        ahead: Lookahead::new(input),
        output: Saved::new(output, on_lost, settings.options.max_output),
        offset: 0,
        frame: Frame::starting_at(0),
        is_damaged: false,
        bodies_searched: 0,
        settings: settings.clone(),
        decoder: BlockDecoder::default(),
    };
    let outcome = salvager.run();
    let finished = salvager.output.finish();
    salvager.ahead.failure.map_or(outcome.and(finished), Err)?;
    Ok(salvager.is_damaged)
}

struct Salvager<'a> {
    ahead: Lookahead<'a>,
    output: Saved<'a>,
    /// How much of the archive is dealt with.
    offset: u64,
    frame: Frame,
    is_damaged: bool,
    /// Every [`Search`] goes on with this offset, so it is kept here.
    bodies_searched: u64,
    settings: Settings,
    decoder: BlockDecoder,
}

struct Frame {
    /// Where it starts in the output.
    start: u64,
    /// For checking the end marker, as long as no block's checksum is lost.
    totals: Option<Totals>,
    /// `None` if its signature is lost.
    version: Option<Version>,
}

impl Frame {
    fn starting_at(start: u64) -> Self {
        Self { start, totals: Some(Totals::default()), version: None }
    }

    fn add(&mut self, header: &Header) {
        if let Some(totals) = &mut self.totals {
            totals.add(header);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Expecting {
    Signature,
    Block,
    Nothing,
}

impl Salvager<'_> {
    fn run(&mut self) -> Result<()> {
        let mut expecting = Expecting::Signature;
        loop {
            self.ahead.release(self.offset);
            expecting = match expecting {
                Expecting::Signature => self.start_frame()?,
                Expecting::Block => self.take_link()?,
                Expecting::Nothing => return Ok(()),
            };
        }
    }

    fn point(&self) -> Point {
        Point { offset: self.offset, position: self.output.len() - self.frame.start }
    }

    fn start_frame(&mut self) -> Result<Expecting> {
        self.frame = Frame::starting_at(self.output.len());
        let first = Point { offset: self.offset + SIGNATURE_LEN as u64, position: 0 };
        self.frame.version = self.ahead.version(self.offset);
        if self.frame.version.is_none() {
            if matches!(chain::link_at(&mut self.ahead, first), Link::Broken) {
                return self.resume(Expecting::Signature);
            }
            self.is_damaged = true;
        }
        self.offset = first.offset;
        Ok(Expecting::Block)
    }

    fn take_link(&mut self) -> Result<Expecting> {
        let point = self.point();
        match chain::link_at(&mut self.ahead, point) {
            Link::Block(header) => self.take_block(&header)?,
            Link::End => return Ok(self.end_frame()),
            Link::Damaged { next } => {
                self.frame.totals = None;
                self.skip_to(next)?;
            }
            Link::Broken if self.is_at_marker_with_wrong_size() => return Ok(self.end_frame()),
            Link::Broken => return self.resume(Expecting::Block),
        }
        Ok(Expecting::Block)
    }

    fn take_block(&mut self, header: &Header) -> Result<()> {
        self.frame.add(header);
        self.offset = header.end();
        self.is_damaged |= self.frame.version.is_some_and(|it| !header.has_possible_sizes(it));
        // The index is not used: damage may have moved the blocks that it points to.
        if header.is_record() {
            return Ok(());
        }
        let body = self.ahead.get(header.offset + HEADER_LEN as u64, header.body_len);
        let body = body.expect("the block has passed its checksum");
        match self.decoder.decode(&self.settings, header, body) {
            Ok(decoded) => return self.output.write(decoded),
            // That is no damage, and the right base would lose nothing.
            Err(error) if matches!(error.kind(), ErrorKind::MissingBase | ErrorKind::WrongBase) => {
                return Err(error);
            }
            Err(_) => {}
        }
        self.is_damaged = true;
        self.output.lose(header.size as u64)
    }

    fn expected_marker(&self) -> Option<[u8; END_LEN]> {
        self.frame.totals.as_ref().map(Totals::end_marker)
    }

    /// Whether the frame's end marker is here, known by its checksum though the rest is damaged.
    fn is_at_marker_with_wrong_size(&mut self) -> bool {
        let markers = self.ahead.marker(self.offset).zip(self.expected_marker());
        markers.is_some_and(|(found, expected)| checksum(&found) == checksum(&expected))
    }

    fn end_frame(&mut self) -> Expecting {
        if let Some(found) = self.ahead.marker(self.offset)
            && let Some(expected) = self.expected_marker()
            && found != expected
        {
            self.is_damaged = true;
            // A flipped bit or a lost sector leaves some of the checksum, or zeros. If nothing of
            // it fits, the marker is sound, and some of the blocks are another frame's.
            let mut pairs = checksum(&found).iter().zip(checksum(&expected));
            if checksum(&found) != [0; 4] && pairs.all(|(found, expected)| found != expected) {
                self.output.doubt_from(self.frame.start);
            }
        }
        self.offset += END_LEN as u64;
        Expecting::Signature
    }

    /// Goes on at a later point of the same frame.
    fn skip_to(&mut self, next: Point) -> Result<()> {
        self.is_damaged = true;
        // The bytes between may have been a record, whose checksum the end marker has too.
        if self.frame.version == Some(Version::Two) && next.position == self.point().position {
            self.frame.totals = None;
        }
        self.offset = next.offset;
        self.output.lose(next.position - self.point().position)
    }

    /// Gives up a frame whose end is lost, and with it the true offset of all that follows. The
    /// best guess is that the damaged block was its last.
    fn abandon_frame(&mut self, damaged: Option<Header>) -> Result<()> {
        self.is_damaged = true;
        self.output.doubt_from(self.output.len());
        self.output.lose(damaged.map_or(0, |header| header.size as u64))?;
        self.frame = Frame { start: self.output.len(), totals: None, version: None };
        Ok(())
    }

    /// Searches for where the archive goes on, after it did not have what was `expected`.
    fn resume(&mut self, expected: Expecting) -> Result<Expecting> {
        let damage = self.point();
        let damaged = self.ahead.plausible_header(damage.offset);
        let allowance = self.output.allowance();
        match Search::new(&mut self.ahead, damage, allowance, &mut self.bodies_searched).run() {
            Find::Block(next) => self.resume_at_block(damaged, next)?,
            Find::End(next) => self.resume_at_marker(damaged, next)?,
            Find::Signature { offset } => {
                self.abandon_frame(damaged)?;
                self.offset = offset;
                return Ok(Expecting::Signature);
            }
            Find::Nothing { was_padding } => {
                let is_after_frame = expected == Expecting::Signature && damage.offset > 0;
                if !(is_after_frame && was_padding) {
                    self.abandon_frame(None)?;
                }
                return Ok(Expecting::Nothing);
            }
        }
        Ok(Expecting::Block)
    }

    /// Goes on at a sound block. `damaged` is the header at the damage, if that looks whole.
    fn resume_at_block(&mut self, damaged: Option<Header>, next: Point) -> Result<()> {
        let damage = self.point();
        if let Some(repeated) = damaged
            && next.offset == damage.offset
            && next.position < damage.position
        {
            return self.skip_repeats(next.after(&repeated));
        }
        if is_in_new_frame(damage, damaged, next) {
            self.abandon_frame(damaged)?;
        } else if next.position > damage.position {
            match damaged.filter(|header| damage.after(header).position == next.position) {
                // Bytes were inserted, or a frame's end is lost. The end marker will tell.
                Some(header) if next.offset > header.end() => self.frame.add(&header),
                _ => self.frame.totals = None,
            }
        }
        self.skip_to(next)
    }

    /// Skips the blocks from `repeat` on whose positions the output has passed already.
    ///
    /// The search has just followed their chain. If only one were skipped, the next search would
    /// follow it all again, and the time would be quadratic.
    fn skip_repeats(&mut self, mut repeat: Point) -> Result<()> {
        let position = self.point().position;
        while repeat.position < position {
            self.ahead.release(repeat.offset);
            repeat = match chain::link_at(&mut self.ahead, repeat) {
                Link::Block(header) => repeat.after(&header),
                Link::Damaged { next } => next,
                Link::End | Link::Broken => break,
            };
        }
        self.skip_to(Point { offset: repeat.offset, position })
    }

    /// Goes on at an end marker, whose stated size tells how much is lost. Nothing checks that size.
    /// `damaged` is the header at the damage, if that looks whole.
    fn resume_at_marker(&mut self, damaged: Option<Header>, mut next: Point) -> Result<()> {
        let damage = self.point();
        let last_block = damaged.filter(|header| header.end() == next.offset);
        if next.offset == damage.offset {
            // Either the size is wrong, or whole blocks are lost. Any later frame moves with it.
            let has_later_frame = self.ahead.has_signature(next.offset + END_LEN as u64);
            if next.position > damage.position && self.frame.totals.is_none() && has_later_frame {
                self.output.doubt_from(self.output.len());
            }
        } else if self.may_have_zeroed_size(next.offset, last_block.is_some()) {
            self.frame.totals = None;
            match last_block {
                Some(header) => next = damage.after(&header),
                None => self.output.doubt_from(self.frame.start + next.position),
            }
        }
        if next.position > damage.position {
            self.frame.totals = None;
        }
        self.skip_to(next)
    }

    /// Whether zeros run from before the end marker at `marker` into its size. If they are those of
    /// a lost sector, that size is too small.
    fn may_have_zeroed_size(&mut self, marker: u64, has_last_header: bool) -> bool {
        // A sound body often ends in a zero, and many sizes start with one. Such a false alarm does
        // no harm if the last block's header can give the size. Otherwise more zeros are needed.
        let zeros_before = if has_last_header { 1 } else { LOOK_BACK };
        let start = marker.saturating_sub(zeros_before).max(self.offset);
        // The marker's first byte is always 0, and the size's low byte is its second.
        let up_to_low_byte = self.ahead.get(start, (marker + 2 - start) as usize);
        up_to_low_byte.is_some_and(|bytes| bytes.iter().all(|&byte| byte == 0))
    }
}

/// Whether the end of a frame and the start of another were lost between `damage` and `next`.
fn is_in_new_frame(damage: Point, damaged: Option<Header>, next: Point) -> bool {
    let known = match damaged {
        // The next block follows at once, so the size in this header may be the damage.
        Some(header) if next.offset <= header.end() => return next.position < damage.position,
        Some(header) => damage.after(&header),
        None => damage,
    };
    // Unless an encoder was flushed, only a frame's last block ends at an unusual position.
    let had_ended = !is_usual(known.position) && is_usual(next.position);
    next.position < known.position || had_ended
}

fn checksum(marker: &[u8; END_LEN]) -> &[u8] {
    &marker[END_LEN - 4..]
}
