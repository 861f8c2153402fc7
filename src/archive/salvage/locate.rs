//! Finding out the position of a block that turns up after damage.
//!
//! The block's [residue] allows one position in every 4 GiB, and says nothing of whether the block
//! is sound. The witness for that is what follows: the next block's residue, or the size in the end
//! marker, must be that of this position plus this block's size. For example, residues of 524,288
//! and 540,672 confirm each other if the first block's size is 16,384.
//!
//! A block with damage on both sides has no such witness. It counts only at one of the few thousand
//! likely positions. Each megabyte of noise has a plausible header that lands on one about once in
//! seventy times, so the block must also decode.

use super::chain::Point;
use super::lookahead::Lookahead;
use super::residue;
use crate::archive::block::BlockKind;
use crate::archive::decode::BlockDecoder;
use crate::archive::frame::{HEADER_LEN, Header, stated_size};
use crate::archive::options::Options;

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
        let describe = |body| BlockDecoder::default().describe(&Options::default(), header, body);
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
