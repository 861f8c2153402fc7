//! Long-distance matching: finding what some data has twice, however far apart, such as a file that is
//! in a tar twice, a tied tensor, or a second genome. A match finder has forgotten the first by then.
//!
//! A string is inserted at every `stride`th position. At the start of each segment, the strings at
//! `stride` positions in a row are looked up. If the segment is a copy, one of those has been inserted.

use super::match_finder::{Entries, HashTable};
use super::word_at;
use crate::simd::prefetch;

/// Long enough never to come twice by chance.
const STRING: usize = 32;

/// For each segment of the data, the offset of a long match at its start.
#[derive(Default)]
pub(crate) struct LongMatches {
    table: Entries,
    segment_bits: u32,
    offsets: Vec<Option<u32>>,
}

impl LongMatches {
    /// Both numbers are powers of two. Larger ones take less time, and miss the shorter matches.
    pub fn find(&mut self, data: &[u8], stride: usize, segment: usize) {
        self.table.reset(19, 1, data.len() / stride);
        self.segment_bits = segment.ilog2();
        self.offsets.clear();
        let mut table = HashTable::<8, 1>::new(&mut self.table);
        let strings_end = data.len().saturating_sub(STRING);
        for start in (0..data.len()).step_by(segment) {
            let offset = (start..strings_end.min(start + stride)).find_map(|position| {
                let string = &data[position..position + STRING];
                let source = table.row(hash(string))[0] as usize;
                // One element over and over, as in silence, costs nothing anyway.
                let is_match = source < position
                    && data[source..source + STRING] == *string
                    && string[8..] != string[..STRING - 8];
                is_match.then(|| (position - source) as u32)
            });
            // An offset is tried at every position of its segment, so it must suit the first.
            self.offsets.push(offset.filter(|&offset| offset as usize <= start));
            for position in (start..strings_end.min(start + segment)).step_by(stride) {
                // The CPU does not foresee steps this long.
                prefetch(data.as_ptr().wrapping_add(position + 16 * stride));
                table.insert(hash(&data[position..position + STRING]), position);
            }
        }
    }

    /// The offset of the long match for the segment of this position.
    #[inline(always)]
    pub(super) fn offset_at(&self, position: usize) -> Option<usize> {
        self.offsets[position >> self.segment_bits].map(|offset| offset as usize)
    }

    /// Whether a hundredth of the segments have a long match.
    pub fn are_common(&self) -> bool {
        100 * self.pairs().count() > self.offsets.len()
    }

    /// Where the source of each long match is, and where its segment starts.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let starts = (0..self.offsets.len()).map(|index| index << self.segment_bits);
        starts.filter_map(|start| Some((start - self.offset_at(start)?, start)))
    }
}

/// The turns keep equal words from cancelling out. The table does the rest of the mixing.
#[inline(always)]
fn hash(string: &[u8]) -> u64 {
    (0..STRING / 8).fold(0, |hash: u64, word| hash.rotate_left(19) ^ word_at(string, 8 * word))
}
