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

use super::lookahead::{self, Link, Lookahead, Point};
use super::residue;
use crate::archive::block::BlockKind;
use crate::archive::decode::BlockDecoder;
use crate::archive::frame::{
    END_LEN, HEADER_LEN, Header, MAGIC, MAX_BLOCK, SIGNATURE_LEN, Version, stated_size,
};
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
        point = match lookahead::link_at(ahead, point) {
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

// Finding out the position of a block that turns up after damage.
//
// The block's [residue] allows one position in every 4 GiB, and says nothing of whether the block
// is sound. The witness for that is what follows: the next block's residue, or the size in the end
// marker, must be that of this position plus this block's size. For example, residues of 524,288
// and 540,672 confirm each other if the first block's size is 16,384.
//
// A block with damage on both sides has no such witness. It counts only at one of the few thousand
// likely positions. Each megabyte of noise has a plausible header that lands on one about once in
// seventy times, so the block must also decode.

/// huff cuts blocks at multiples of this, unless an `Encoder` is flushed or has a base.
const USUAL_CUT: u64 = 16 << 10;
/// How many times 4 GiB ahead a position is looked for.
const HIGH_HALVES: usize = 64;
/// How far ahead a position counts as near, beside what the skipped bytes explain. Any further, it
/// is more likely the wrong one of those that the residue allows.
const NEAR: u64 = 64 << 20;
/// How many bytes of the original each skipped byte may explain.
const USUAL_EXPANSION: u64 = 16;
/// Bounds the time that forged blocks without a witness take.
const MOST_FAILED_DECODINGS: usize = 64;

pub fn is_usual(position: u64) -> bool {
    position.is_multiple_of(USUAL_CUT)
}

pub struct Locator {
    /// Where the damage starts.
    damage: Point,
    /// What the high half of that position, and each next one, adds to a residue.
    high_residues: [u32; HIGH_HALVES],
    failed_decodings: usize,
}

impl Locator {
    pub fn new(damage: Point) -> Self {
        let high = (damage.position >> 32) as u32;
        let high_residues =
            std::array::from_fn(|ahead| residue::of_high_half(high.wrapping_add(ahead as u32)));
        Self { damage, high_residues, failed_decodings: 0 }
    }

    /// The block's position, if the block is sound. A position before that of the damage means that
    /// the block is a repeat, or is in another frame.
    pub fn locate(&mut self, ahead: &mut Lookahead<'_>, header: &Header) -> Option<u64> {
        // A run of one byte, such as `03 03 03 ...`, would cost a trial at every offset.
        if header.checksum == u32::from_le_bytes([header.kind; 4]) {
            return None;
        }
        let residue = ahead.residue(header)?;
        let skipped = header.offset - self.damage.offset;
        let near = self.damage.position + NEAR + skipped.saturating_mul(USUAL_EXPANSION);
        let witnessed = if let Some(next) = ahead.plausible_header(header.end()) {
            ahead.residue(&next).and_then(|next| self.confirm(header, residue, next, near))
        } else {
            let marker = ahead.marker(header.end()).filter(|marker| marker[0] == 0);
            let position = marker.and_then(|it| stated_size(&it).checked_sub(header.size as u64));
            position.filter(|&position| residue::of_position(position) == residue)
        };
        // Arrays of small numbers are full of what looks like the header of a run.
        if witnessed.is_some() || header.kind == BlockKind::Run as u8 {
            return witnessed;
        }
        let is_likely = |&position: &u64| position == self.damage.position || is_usual(position);
        let position =
            self.positions_ahead(residue).take_while(|&it| it <= near).find(is_likely)?;
        (header.is_record() || self.decodes(ahead, header)).then_some(position)
    }

    fn decodes(&mut self, ahead: &mut Lookahead<'_>, header: &Header) -> bool {
        let body = ahead.get(header.offset + HEADER_LEN as u64, header.body_len);
        // Describing a block decodes it, as far as that needs no base.
        let describe = |body| BlockDecoder::default().describe(header, body);
        let decodes = self.failed_decodings < MOST_FAILED_DECODINGS
            && body.is_some_and(|body| describe(body).is_ok());
        self.failed_decodings += usize::from(!decodes);
        decodes
    }

    /// The positions from the damage on that have this residue, in ascending order.
    fn positions_ahead(&self, residue: u32) -> impl Iterator<Item = u64> {
        let high_halves = (self.damage.position >> 32..).zip(&self.high_residues);
        let positions = high_halves.map(move |(high, term)| high << 32 | u64::from(residue ^ term));
        positions.filter(|&position| position >= self.damage.position)
    }

    /// The position that has this residue and explains the next block's too.
    ///
    /// A witness agrees with about half of the wrong high halves, but only one position in 16,384 is
    /// a usual one by chance. So a usual position wins, however far it is. After a flush, positions
    /// are seldom usual, and a far one counts only if no near one fits.
    fn confirm(&self, header: &Header, residue: u32, next_residue: u32, near: u64) -> Option<u64> {
        let in_new_frame = u64::from(residue);
        let seems_flushed = !is_usual(self.damage.position) || !is_usual(header.size as u64);
        self.positions_ahead(residue)
            .chain([in_new_frame])
            .filter(|&position| is_usual(position) || position <= near)
            .filter(|&position| residue::of_position(position + header.size as u64) == next_residue)
            .min_by_key(|&position| (seems_flushed && position > near, !is_usual(position)))
    }
}
