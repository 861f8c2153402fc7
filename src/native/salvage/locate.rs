//! Finding out the position of a block that turns up after damage.
//!
//! The block's [residue] allows one position in every 4 GiB, and says nothing of whether the block
//! is sound. The witness for that is what follows: the next block's residue, or the size in the end
//! marker, must be that of this position plus this block's size. For example, residues of 524,288
//! and 540,672 confirm each other if the first block's size is 16,384.
//!
//! A block with damage on both sides has no such witness. It counts only if its position is one of
//! about a thousand likely ones, which a damaged block's is once in four million times.

use rustc_hash::FxHashMap;

use super::lookahead::Lookahead;
use super::residue;
use crate::native::block::BlockKind;
use crate::native::frame::{Header, stated_size};

/// huff cuts blocks at multiples of this, unless an `Encoder` is flushed.
const USUAL_CUT: u64 = 16 << 10;
/// How many times 4 GiB ahead a position is looked for.
const HIGH_HALVES: usize = 64;
/// How far ahead a block without a witness may be.
const LONE_REACH: u64 = 16 << 20;
/// Any bytes are the body of a raw block or a run, so decoding would not expose a false one. After
/// so many of their headers, the input is not to be trusted that far.
const MOST_LONE_STORED: usize = 64;
/// How far ahead an unusual position may be, beside what the skipped bytes explain. Any further,
/// it is more likely the wrong one of those that the residue allows.
const UNUSUAL_REACH: u64 = 64 << 20;
/// How many bytes of the original each skipped byte may explain.
const USUAL_EXPANSION: u64 = 16;
/// A block can be cut short and sent again, but not this often.
const MOST_FAILURES: u8 = 8;
/// Bounds the memory for headers that failed.
const MOST_REMEMBERED: usize = 1 << 14;

pub fn is_usual(position: u64) -> bool {
    position.is_multiple_of(USUAL_CUT)
}

pub struct Locator {
    /// Where the damage starts: in the archive, and in the frame's original.
    offset: u64,
    position: u64,
    /// What the high half of that position, and each next one, adds to a residue.
    high_residues: [u32; HIGH_HALVES],
    stored_seen: usize,
    /// How often each header was tried in vain.
    failures: FxHashMap<(u32, usize), u8>,
}

/// What comes after a block.
#[derive(Clone, Copy)]
enum Witness {
    Block { residue: u32 },
    End { size: u64 },
}

impl Locator {
    pub fn new(offset: u64, position: u64) -> Self {
        let high = (position >> 32) as u32;
        let high_residues =
            std::array::from_fn(|ahead| residue::of_high_half(high.wrapping_add(ahead as u32)));
        Self { offset, position, high_residues, stored_seen: 0, failures: FxHashMap::default() }
    }

    /// The block's position, if the block is sound. A position before that of the damage means that
    /// the block is a repeat, or is in another frame.
    pub fn locate(&mut self, ahead: &mut Lookahead<'_>, header: &Header) -> Option<u64> {
        // A checksum is as good as random, so a header that comes again and again is no header.
        // Without this, a run such as `03 03 03 ...` would cost a trial at every byte.
        let key = (header.checksum, header.body_len);
        if self.failures.get(&key).is_some_and(|&failures| failures >= MOST_FAILURES) {
            return None;
        }
        let position = self.try_locating(ahead, header);
        if position.is_none() {
            if self.failures.len() == MOST_REMEMBERED {
                self.failures.clear();
            }
            *self.failures.entry(key).or_default() += 1;
        }
        position
    }

    fn try_locating(&mut self, ahead: &mut Lookahead<'_>, header: &Header) -> Option<u64> {
        let residue = ahead.residue(header)?;
        let confirmed = match witness_after(ahead, header) {
            Some(Witness::Block { residue: next }) => self.confirm(header, residue, next),
            Some(Witness::End { size }) => {
                let position = size.checked_sub(header.size as u64);
                position.filter(|&position| residue::of_position(position) == residue)
            }
            None => None,
        };
        confirmed.or_else(|| self.locate_alone(header, residue))
    }

    /// The positions from the damage on that have this residue, in ascending order.
    fn positions_ahead(&self, residue: u32) -> impl Iterator<Item = u64> {
        let high_halves = (self.position >> 32..).zip(&self.high_residues);
        let positions = high_halves.map(move |(high, term)| high << 32 | u64::from(residue ^ term));
        positions.filter(|&position| position >= self.position)
    }

    /// The position that has this residue and explains the next block's too.
    ///
    /// A usual position wins, however far it is. But after a flush, positions are seldom usual, so
    /// a far one is more likely chance, and then counts only if none within reach fits.
    fn confirm(&self, header: &Header, residue: u32, next_residue: u32) -> Option<u64> {
        let in_new_frame = u64::from(residue);
        let skipped = header.offset - self.offset;
        let reach = self.position + UNUSUAL_REACH + skipped.saturating_mul(USUAL_EXPANSION);
        let seems_flushed = !is_usual(self.position) || !is_usual(header.size as u64);
        let mut unusual = None;
        let mut far = None;
        for position in self.positions_ahead(residue).chain([in_new_frame]) {
            // A witness agrees with about half of the wrong high halves, but only one position in
            // 16,384 is a usual one by chance.
            let is_worth_trying = is_usual(position) || (position <= reach && unusual.is_none());
            if is_worth_trying
                && residue::of_position(position + header.size as u64) == next_residue
            {
                if !is_usual(position) {
                    unusual = Some(position);
                } else if seems_flushed && position > reach {
                    far = far.or(Some(position));
                } else {
                    return Some(position);
                }
            }
        }
        unusual.or(far)
    }

    fn locate_alone(&mut self, header: &Header, residue: u32) -> Option<u64> {
        if header.kind == BlockKind::Raw as u8 || header.kind == BlockKind::Run as u8 {
            self.stored_seen += 1;
            if self.stored_seen > MOST_LONE_STORED {
                return None;
            }
        }
        let mut near = self.positions_ahead(residue).take(2);
        near.find(|&position| {
            let gap = position - self.position;
            gap == 0 || (gap <= LONE_REACH && is_usual(position))
        })
    }
}

fn witness_after(ahead: &mut Lookahead<'_>, header: &Header) -> Option<Witness> {
    if let Some(next) = ahead.plausible_header(header.end()) {
        return ahead.residue(&next).map(|residue| Witness::Block { residue });
    }
    let marker = ahead.marker(header.end())?;
    (marker[0] == 0).then(|| Witness::End { size: stated_size(&marker) })
}
