//! Searching past damage, byte by byte, for the points where the archive goes on.
//!
//! The original may hold archives itself, as a backup does. Such a *nested* archive can lie as it is
//! in the body of a damaged block. Its blocks are sound, and their positions may fit, but their bytes
//! are not the original's. So the search follows the chain of blocks from each find:
//!
//! - An *anchor* is a chain that is too long to lie within a block, or that ends the input. It is
//!   trusted, and ends the search.
//! - Any other is an *island*: either nested, or sound blocks between two pieces of damage. It is
//!   believed only if that second damage shows, an anchor follows, and nothing hints at nesting.

use super::chain::{self, Link, Point};
use super::locate::{Locator, is_usual};
use super::lookahead::Lookahead;
use crate::archive::frame::{END_LEN, Header, MAGIC, MAX_BLOCK, SIGNATURE_LEN, Version};
use crate::archive::level::SMALL_CHUNK;

/// No release writes a longer raw block, or a longer plane.
const LONGEST_RAW: u64 = SMALL_CHUNK as u64;
/// Other blocks hold no more of the original in a row: the literals of one section.
const LONGEST_LITERALS: u64 = 64 << 10;
/// The least that a disk loses at a time.
const SECTOR: u64 = 512;
/// A few bad sectors, and the small blocks that they touch.
const NARROW_GAP: u64 = 16 << 10;

/// Where a chain breaks.
#[derive(Clone, Copy)]
pub struct Damage {
    pub point: Point,
    /// The header there, if it looks whole.
    pub header: Option<Header>,
}

impl Damage {
    pub fn at(ahead: &mut Lookahead<'_>, point: Point) -> Self {
        Self { point, header: ahead.plausible_header(point.offset) }
    }

    /// The point after the damaged block, as far as its header tells.
    fn end(&self) -> Point {
        self.header.map_or(self.point, |header| self.point.after(&header))
    }

    /// Whether `next` is in another frame for sure, since its position has gone back.
    pub fn is_in_other_frame(&self, next: Point) -> bool {
        next.position == 0 || next.position < self.point.position
    }

    /// Whether the end of a frame and the start of another may be lost before `next`.
    pub fn may_end_frame_before(&self, next: Point) -> bool {
        // Without a flush or a base, only a frame's last block ends at an unusual position.
        let end = self.end();
        let has_usual_cuts = is_usual(self.point.position) || is_usual(next.position);
        let had_ended = has_usual_cuts && !is_usual(end.position) && next.position != end.position;
        // If the next block follows at once, the size in the header may be the damage.
        let is_beyond = next.offset > end.offset;
        self.is_in_other_frame(next) || (is_beyond && (had_ended || next.position < end.position))
    }
}

/// The start of a chain.
#[derive(Clone, Copy)]
pub struct Find {
    /// That of its first block, or of the signature before it.
    pub offset: u64,
    /// Its first block.
    pub start: Point,
    /// Whether it may be nested.
    pub is_doubtful: bool,
}

struct Island {
    find: Find,
    end: Damage,
    /// Whether a sector of zeros or a cut has come after it.
    ends_in_blank: bool,
}

/// Where a chain of sound links stops, and why.
enum Ending {
    Long,
    /// After a frame, the input ends at this offset, with at most zeros on the way.
    Complete(u64),
    /// After a frame comes something that no archive has there.
    Junk(u64),
    Broken(Point),
}

/// The chains to go on with, in order. There are none if the input ends first. `holds_archives` says
/// that the original is known to have nested ones.
pub fn after(ahead: &mut Lookahead<'_>, damage: Damage, holds_archives: bool) -> Vec<Find> {
    let mut locator = Locator::new(damage.point);
    let mut islands: Vec<Island> = Vec::new();
    let mut has_nested = holds_archives;
    let mut offset = damage.point.offset;
    let mut zeros = 0;
    while let Some(byte) = ahead.byte(offset) {
        zeros = if byte == 0 { zeros + 1 } else { 0 };
        if let Some(island) = islands.last_mut() {
            island.ends_in_blank |= zeros >= SECTOR;
        }
        match islands.first() {
            None => ahead.release(offset),
            // No block is longer, so waiting for an anchor would only take memory.
            Some(first) if offset > first.find.start.offset + MAX_BLOCK as u64 => {
                let finds = choose(damage, &std::mem::take(&mut islands), None, has_nested);
                if !finds.is_empty() {
                    return finds;
                }
            }
            Some(_) => {}
        }
        let Some(find) = find_at(ahead, &mut locator, offset) else {
            offset += 1;
            continue;
        };
        let is_within_damaged_block = |end: u64| end <= damage.end().offset;
        let end = match follow(ahead, find.start) {
            Ending::Long => return choose(damage, &islands, Some(find), has_nested),
            Ending::Complete(end) => {
                // Either bytes were cut out of the damaged block, and this is the next one, or the
                // input was cut just after a nested archive. Such a cut is mostly at a sector.
                let is_next = find.start.position == damage.end().position && end % SECTOR != 0;
                let is_doubtful = has_nested && is_within_damaged_block(end) && !is_next;
                return choose(damage, &islands, Some(Find { is_doubtful, ..find }), has_nested);
            }
            Ending::Broken(end) if !is_within_damaged_block(end.offset) => {
                let end = Damage::at(ahead, end);
                let ends_in_blank = ahead.get(end.end().offset, END_LEN).is_none();
                islands.push(Island { find, end, ends_in_blank });
                end.point.offset
            }
            Ending::Junk(end) | Ending::Broken(Point { offset: end, .. }) => {
                has_nested = true;
                end
            }
        };
        offset = end.max(offset + 1);
    }
    choose(damage, &islands, None, has_nested)
}

pub fn has_signature(bytes: &[u8]) -> bool {
    let is_signature =
        |start| bytes.get(start..start + SIGNATURE_LEN).and_then(Version::of_signature);
    memchr::memmem::find_iter(bytes, &MAGIC).any(|start| is_signature(start).is_some())
}

fn find_at(ahead: &mut Lookahead<'_>, locator: &mut Locator, offset: u64) -> Option<Find> {
    if ahead.version(offset).is_some() {
        let start = Point { offset: offset + SIGNATURE_LEN as u64, position: 0 };
        return Some(Find { offset, start, is_doubtful: false });
    }
    let header = ahead.plausible_header(offset)?;
    let start = Point { offset, position: locator.locate(ahead, &header)? };
    Some(Find { offset, start, is_doubtful: false })
}

fn follow(ahead: &mut Lookahead<'_>, start: Point) -> Ending {
    let limit = start.offset + LONGEST_RAW;
    let mut point = start;
    while point.offset <= limit {
        point = match chain::link_at(ahead, point) {
            Link::Block(header) => point.after(&header),
            Link::Damaged { next } => next,
            Link::Broken => return Ending::Broken(point),
            Link::End => {
                let end = point.offset + END_LEN as u64;
                let Some(next) = (end..=limit).find(|&at| ahead.byte(at) != Some(0)) else {
                    return Ending::Long;
                };
                if ahead.byte(next).is_none() {
                    return Ending::Complete(next);
                }
                if ahead.version(next).is_none() {
                    // Zeros up to the end of a sector are no junk, but damage.
                    let is_wiped = next > end && next.is_multiple_of(SECTOR);
                    let broken = Ending::Broken(Point { offset: end, position: 0 });
                    return if is_wiped { broken } else { Ending::Junk(next) };
                }
                Point { offset: next + SIGNATURE_LEN as u64, position: 0 }
            }
        };
    }
    Ending::Long
}

impl Island {
    /// Whether its end looks like damage, and not like the place where an outer block's coding sets in.
    fn ends_in_damage(&self, next: Option<Point>) -> bool {
        let (start, end) = (self.find.start.offset, self.end.point.offset);
        let is_narrow = next.is_some_and(|next| next.offset - end <= NARROW_GAP);
        end > start && (self.ends_in_blank || is_narrow || end - start > LONGEST_LITERALS)
    }

    /// Whether the blocks between it and `next` were overwritten where they lay. An outer block would
    /// have moved the nested bytes instead, or turned a nested header into a match.
    fn leads_to(&self, next: Point) -> bool {
        let lost = self.end.end();
        (self.end.header.is_some() || self.ends_in_blank)
            && next.offset >= lost.offset
            && next.position > lost.position
    }
}

/// The islands that are worth writing, and then the anchor.
fn choose(damage: Damage, islands: &[Island], anchor: Option<Find>, has_nested: bool) -> Vec<Find> {
    let starts = islands.iter().map(|island| island.find).chain(anchor).map(|find| find.start);
    let with_next = islands.iter().zip(starts.skip(1).map(Some).chain([None]));
    let is_in_order = islands.first().is_none_or(|it| !damage.may_end_frame_before(it.find.start))
        && with_next.clone().all(|(island, next)| next.is_none_or(|next| island.leads_to(next)));
    let is_doubtful = has_nested || !is_in_order || anchor.is_none();

    // A doubtful island would put all later offsets in doubt. So it is written only if they are anyway,
    // and it may be a joined frame.
    let takes_doubtful =
        anchor.map_or(!has_nested, |anchor| damage.may_end_frame_before(anchor.start));
    let worthy = with_next.filter(|(island, next)| island.ends_in_damage(*next));
    let finds = worthy.map(|(island, _)| Find { is_doubtful, ..island.find });
    finds.filter(|_| !is_doubtful || takes_doubtful).chain(anchor).collect()
}
