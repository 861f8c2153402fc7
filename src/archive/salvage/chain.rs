//! Following blocks from one to the next, where the position is known.

use super::lookahead::Lookahead;
use super::residue;
use crate::archive::frame::{Header, MAX_BLOCK, Totals, stated_size};

/// How many damaged blocks in a row are stepped over by their headers, and how many bytes.
const MOST_DAMAGED_BLOCKS: usize = 16;
const MOST_DAMAGED_BYTES: u64 = MAX_BLOCK as u64;

/// A point between two blocks.
#[derive(Clone, Copy)]
pub struct Point {
    /// In the archive.
    pub offset: u64,
    /// In the frame's original.
    pub position: u64,
}

impl Point {
    /// The point after the block that starts here.
    pub fn after(self, header: &Header) -> Self {
        Self { offset: header.end(), position: self.position + header.size as u64 }
    }
}

/// What lies at a point.
pub enum Link {
    /// A block that passes its checksum.
    Block(Header),
    /// An end marker that states this position as the frame's size.
    End,
    /// Damaged blocks, whose headers lead to one of the above.
    Damaged { next: Point },
    /// None of these, so only a search can tell how the archive goes on.
    Broken,
}

pub fn link_at(ahead: &mut Lookahead<'_>, start: Point) -> Link {
    if let Some(link) = sound_link_at(ahead, start) {
        return link;
    }
    let mut next = start;
    for _ in 0..MOST_DAMAGED_BLOCKS {
        let Some(header) = ahead.header(next.offset) else {
            break;
        };
        next = next.after(&header);
        if sound_link_at(ahead, next).is_some() {
            return Link::Damaged { next };
        }
        if next.offset - start.offset > MOST_DAMAGED_BYTES {
            break;
        }
    }
    Link::Broken
}

fn sound_link_at(ahead: &mut Lookahead<'_>, point: Point) -> Option<Link> {
    if let Some(header) = ahead.header(point.offset)
        && ahead.residue(&header) == Some(residue::of_position(point.position))
    {
        return Some(Link::Block(header));
    }
    let marker = ahead.marker(point.offset)?;
    let is_end = match point.position {
        // A sector of zeros states this size too.
        0 => marker == Totals::default().end_marker(),
        size => marker[0] == 0 && stated_size(&marker) == size,
    };
    is_end.then_some(Link::End)
}
