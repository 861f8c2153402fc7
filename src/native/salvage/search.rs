//! Searching past damage, byte by byte, for the point where the archive goes on.
//!
//! An archive that was compressed again lies as it is in the bodies of raw blocks. Its blocks are
//! sound, and their positions may fit, but their bytes are not the original's. So each find is
//! followed until it shows whether it is *nested* in that way.

use super::chain::{self, Link, Point};
use super::locate::Locator;
use super::lookahead::Lookahead;
use super::residue;
use super::saved::Allowance;
use crate::native::frame::{END_LEN, HEADER_LEN, Header, MAGIC, SIGNATURE_LEN, SMALL, stated_size};

/// So many of the skipped bytes before a find can still be read.
pub const LOOK_BACK: u64 = 8;

/// What the archive goes on with.
#[derive(Clone, Copy)]
pub enum Find {
    Block(Point),
    /// An end marker. The position is the size that it states.
    End(Point),
    Signature {
        offset: u64,
    },
    /// The end of the input, and whether there were only zeros on the way.
    Nothing {
        was_padding: bool,
    },
}

/// Where a chain of sound links stops, and why.
enum Ending {
    /// It is too long to lie within a block.
    Long,
    /// After a frame, the input ends or has only zeros.
    Complete {
        offset: u64,
    },
    /// After a frame comes something that no archive has there.
    Junk {
        offset: u64,
    },
    Broken(Point),
}

pub struct Search<'a, 'input> {
    ahead: &'a mut Lookahead<'input>,
    damage: Point,
    /// The header at the damage, if it looks whole.
    damaged_header: Option<Header>,
    locator: Locator,
    allowance: Allowance,
    /// How far the bodies of broken blocks were searched for a header. No search of the same input
    /// does that twice, which keeps the time linear.
    bodies_searched: &'a mut u64,
}

impl<'a, 'input> Search<'a, 'input> {
    pub fn new(
        ahead: &'a mut Lookahead<'input>,
        damage: Point,
        allowance: Allowance,
        bodies_searched: &'a mut u64,
    ) -> Self {
        let damaged_header = ahead.plausible_header(damage.offset);
        let locator = Locator::new(damage.offset, damage.position);
        Self { ahead, damage, damaged_header, locator, allowance, bodies_searched }
    }

    pub fn run(mut self) -> Find {
        let mut offset = self.damage.offset;
        let mut was_padding = true;
        while let Some(byte) = self.ahead.byte(offset) {
            self.ahead.release(offset.saturating_sub(LOOK_BACK).max(self.damage.offset));
            was_padding &= byte == 0;
            let Some((find, start)) = self.find_at(offset, byte) else {
                offset += 1;
                continue;
            };
            match self.end_if_nested(start) {
                Some(end) => offset = end.max(offset + 1),
                None => return find,
            }
        }
        Find::Nothing { was_padding }
    }

    /// What starts with `byte` at `offset`, and the first point of its chain.
    fn find_at(&mut self, offset: u64, byte: u8) -> Option<(Find, Point)> {
        if byte == 0 {
            let point = self.end_marker_at(offset)?;
            return Some((Find::End(point), point));
        }
        if byte == MAGIC[0] && self.ahead.has_signature(offset) {
            let first = Point { offset: offset + SIGNATURE_LEN as u64, position: 0 };
            let is_sound = !matches!(chain::link_at(self.ahead, first), Link::Broken);
            return is_sound.then_some((Find::Signature { offset }, first));
        }
        let header = self.ahead.plausible_header(offset)?;
        let point = Point { offset, position: self.locator.locate(self.ahead, &header)? };
        // A position before the damage is in a new frame, all of whose start is lost.
        let gap = point.position.checked_sub(self.damage.position).unwrap_or(point.position);
        self.allowance.covers(gap, header.end()).then_some((Find::Block(point), point))
    }

    /// An end marker's checksum covers the lost blocks, so the marker is known only by its shape
    /// and by what follows it.
    fn end_marker_at(&mut self, offset: u64) -> Option<Point> {
        let marker = self.ahead.marker(offset)?;
        let size = stated_size(&marker);
        let gap = size.checked_sub(self.damage.position)?;
        let end = offset + END_LEN as u64;
        // The bytes before a cut can have that shape by chance. Within the damaged block, the
        // marker must agree with the block's header.
        let contradicts_header = self.damaged_header.is_some_and(|header| {
            offset < header.end() && self.damage.after(&header).position != size
        });
        // Many files end in that shape. With no other sign of an archive, it is not believed.
        let is_in_archive = self.damage.offset > 0;
        let is_marker = size > 0
            && !contradicts_header
            && !marker.ends_with(&[0; 4])
            && self.allowance.covers(gap, end)
            && (self.ahead.has_signature(end) || (is_in_archive && self.ahead.is_padding(end)));
        is_marker.then_some(Point { offset, position: size })
    }

    /// Where the chain from `start` ends, if it lies within a damaged block.
    fn end_if_nested(&mut self, start: Point) -> Option<u64> {
        match self.follow(start) {
            Ending::Long => None,
            Ending::Junk { offset } => Some(offset),
            Ending::Complete { offset } => {
                let is_padded = self.ahead.byte(offset).is_some();
                (is_padded && self.is_in_damaged_block(offset)).then_some(offset)
            }
            Ending::Broken(end) => {
                let is_nested = self.is_in_damaged_block(end.offset) || self.is_interrupted(end);
                is_nested.then_some(end.offset)
            }
        }
    }

    fn follow(&mut self, start: Point) -> Ending {
        let mut point = start;
        // huff writes no longer raw block.
        while point.offset - start.offset <= SMALL as u64 {
            point = match chain::link_at(self.ahead, point) {
                Link::Block(header) => point.after(&header),
                Link::Damaged { next } => next,
                Link::Broken => return Ending::Broken(point),
                Link::End => {
                    let offset = point.offset + END_LEN as u64;
                    if self.ahead.is_padding(offset) {
                        return Ending::Complete { offset };
                    }
                    if !self.ahead.has_signature(offset) {
                        return Ending::Junk { offset };
                    }
                    Point { offset: offset + SIGNATURE_LEN as u64, position: 0 }
                }
            };
        }
        Ending::Long
    }

    fn is_in_damaged_block(&self, offset: u64) -> bool {
        self.damaged_header.is_some_and(|header| offset <= header.end())
    }

    /// Whether a chain broke at `end` because the block around it ended there. The next outer
    /// header then lies within the broken block. So does a header after a piece that was cut out,
    /// and only its position tells the two apart.
    fn is_interrupted(&mut self, end: Point) -> bool {
        let broken = self.ahead.plausible_header(end.offset);
        let limit = broken.map_or(end.offset + END_LEN as u64, |header| header.end());
        for offset in end.offset.max(*self.bodies_searched)..limit {
            *self.bodies_searched = offset;
            let Some(header) = self.ahead.plausible_header(offset) else {
                if self.ahead.byte(offset).is_none() {
                    break;
                }
                continue;
            };
            let Some(position) = self.locator.locate(self.ahead, &header) else {
                continue;
            };
            return self.is_outer_block(end, &header, position);
        }
        false
    }

    /// Whether the block `next`, found within the one that is broken at `end`, is an outer one.
    fn is_outer_block(&mut self, end: Point, next: &Header, position: u64) -> bool {
        if position <= self.damage.position {
            return false;
        }
        let skipped = next.offset - self.damage.offset;
        let gap = position - self.damage.position;
        let follows_one_raw_block = skipped.checked_sub(HEADER_LEN as u64) == Some(gap);
        if position < end.position || follows_one_raw_block {
            return true;
        }
        // The rest of a nested block would not have shrunk by much.
        let may_hold_rest = next.body_len > next.size / 8 * 7;
        let Some(broken) = self.ahead.plausible_header(end.offset) else {
            return may_hold_rest && position != end.position;
        };
        let residue = self.ahead.residue_around(&broken, next.offset);
        let is_sound_without_header = residue == Some(residue::of_position(end.position));
        is_sound_without_header || (may_hold_rest && end.after(&broken).position != position)
    }
}
