//! Finding the regions of a chunk whose numbers are like those of the base: weights that were trained on.
//!
//! A *shift* is what to add to an index in the chunk to get an address in the base. For each segment,
//! the search tries the shifts that it has used lately, and then those that the base's keys suggest.
//! A region grows from there in both directions, while the two stay alike.

use std::ops::Range;

use crate::archive::base::Files;
use crate::archive::base::keys::SEGMENT;
use crate::archive::level::SMALL_CHUNK;
use crate::error::Result;
use crate::simd::{COMPARED, Simd};

/// A shorter region saves less than it costs to cut a block in two.
const SHORTEST: usize = 1024;
/// How many shifts are remembered, and how many new ones a segment may try.
const SHIFTS: usize = 4;
/// So many bytes show whether floats are alike.
const PROBE: usize = 4 * COMPARED;
/// The base is read in pieces. The first is short, since most false trails end at once.
const FIRST_PIECE: usize = 8 << 10;
const PIECE: usize = 256 << 10;

pub(super) struct Region {
    /// In the chunk.
    pub range: Range<usize>,
    /// Where its start is in the base.
    pub address: u64,
}

pub(super) struct Search<'a> {
    pub simd: Simd,
    pub base: &'a Files,
    pub scratch: &'a mut Vec<u8>,
    pub chunk: &'a [u8],
}

impl Search<'_> {
    /// The regions, in order. `position` is where the chunk starts in its frame.
    pub fn run(&mut self, position: u64) -> Result<Vec<Region>> {
        let mut regions: Vec<Region> = Vec::new();
        // The latest comes first. The first guess is that nothing has moved.
        let mut shifts = vec![position as i64];
        let mut start = 0;
        while start < self.chunk.len() {
            let earliest = regions.last().map_or(0, |last| last.range.end);
            let Some((mut range, shift)) = self.find_in_segment(&shifts, start, earliest)? else {
                start += SEGMENT;
                continue;
            };
            start = range.end;
            // A region is cut as level 1 cuts, so that a range decodes little and a grid fits its tensor.
            while !range.is_empty() {
                let end = range.end.min((range.start + 1).next_multiple_of(SMALL_CHUNK));
                let address = (range.start as i64 + shift) as u64;
                regions.push(Region { range: range.start..end, address });
                range.start = end;
            }
            shifts.retain(|&other| other != shift);
            shifts.truncate(SHIFTS - 1);
            shifts.insert(0, shift);
        }
        Ok(regions)
    }

    /// A region that ends after `start`, and its shift. It starts at `earliest` or later.
    fn find_in_segment(
        &mut self,
        shifts: &[i64],
        start: usize,
        earliest: usize,
    ) -> Result<Option<(Range<usize>, i64)>> {
        for &shift in shifts {
            if let Some(range) = self.grow(start, shift, earliest)? {
                return Ok(Some((range, shift)));
            }
        }
        for (end, address) in self.base.keys()?.hits(self.chunk, start, SHIFTS) {
            let shift = address as i64 - end as i64;
            if let Some(range) = self.grow(end - 1, shift, earliest)? {
                return Ok(Some((range, shift)));
            }
        }
        Ok(None)
    }

    /// The region from `earliest` on that holds the byte at `seed` under this shift, if it is long enough.
    fn grow(&mut self, seed: usize, shift: i64, earliest: usize) -> Result<Option<Range<usize>>> {
        let file = self.base.at((seed as i64 + shift).max(0) as u64);
        let first = (earliest as i64).max(file.start as i64 - shift);
        let last = (self.chunk.len() as i64).min((file.start + file.len) as i64 - shift);
        if !(first..last).contains(&(seed as i64)) {
            return Ok(None);
        }
        let end = seed + self.reach::<true>(seed..last as usize, shift)?;
        if end == seed {
            return Ok(None);
        }
        let start = seed - self.reach::<false>(first as usize..seed, shift)?;
        // A short one may still be all that is left.
        let is_rest = start == earliest && end == self.chunk.len();
        Ok((end - start >= SHORTEST || is_rest).then_some(start..end))
    }

    /// How many bytes of `range` are like the base's: from its start on, or from its end back.
    fn reach<const FORWARD: bool>(&mut self, range: Range<usize>, shift: i64) -> Result<usize> {
        let mut reached = 0;
        let mut piece_len = FIRST_PIECE;
        while reached < range.len() {
            let len = piece_len.min(range.len() - reached);
            let start = if FORWARD { range.start + reached } else { range.end - reached - len };
            let base = self.base.read((start as i64 + shift) as u64, len, self.scratch)?;
            let pair = Pair::<FORWARD> { simd: self.simd, ours: &self.chunk[start..][..len], base };
            let alike = pair.alike_len();
            reached += alike;
            // Near the end of a piece, a probe lacks bytes. The next piece starts there.
            if alike + PROBE < len || len < piece_len {
                break;
            }
            piece_len = PIECE;
        }
        Ok(reached)
    }
}

/// As many bytes of the chunk as of the base. Distances count from their starts or their ends.
struct Pair<'a, const FORWARD: bool> {
    simd: Simd,
    ours: &'a [u8],
    base: &'a [u8],
}

impl<const FORWARD: bool> Pair<'_, FORWARD> {
    /// Equal bytes are followed to the last. Trained weights differ all the time, and are only probed now
    /// and then.
    fn alike_len(&self) -> usize {
        let len = self.ours.len();
        let mut reached = 0;
        let mut probes = 0;
        loop {
            let equal = self.equal_len(reached);
            reached += equal;
            if equal >= COMPARED {
                probes = 0;
            }
            if reached + PROBE > len {
                // What is left is too little to probe, and goes with the weights before it.
                return if probes > 1 { len } else { reached };
            } else if self.is_alike(reached) {
                // Each probe that passes is believed for longer.
                probes += 1;
                reached += (PROBE << (probes / 2).min(3)).min(len - reached);
            } else if probes > 1 && reached + 3 * PROBE <= len && self.is_alike(reached + 2 * PROBE)
            {
                // One weak probe does not end a tensor.
                reached += 3 * PROBE;
            } else {
                return reached;
            }
        }
    }

    /// The `len` bytes of each at this distance.
    fn at(&self, distance: usize, len: usize) -> [&[u8]; 2] {
        let start = if FORWARD { distance } else { self.ours.len() - distance - len };
        [&self.ours[start..][..len], &self.base[start..][..len]]
    }

    fn equal_len(&self, from: usize) -> usize {
        let is_equal = |distance: usize, len: usize| {
            distance + len <= self.ours.len()
                && matches!(self.at(distance, len), [ours, base] if ours == base)
        };
        let mut distance = from;
        while is_equal(distance, 64) {
            distance += 64;
        }
        while is_equal(distance, 1) {
            distance += 1;
        }
        distance - from
    }

    /// Unrelated weights have many equal bytes too, since their exponents are alike. So this counts
    /// how many more there are than if the base's bytes are taken from another place.
    fn is_alike(&self, distance: usize) -> bool {
        const CLEARLY_MORE: i32 = 30;
        let [ours, base] = self.at(distance, PROBE).map(|bytes| bytes.as_chunks::<COMPARED>().0);
        let equal = |a, b| self.simd.count_equal(a, b).into_iter().map(i32::from).sum::<i32>();
        let mut here = 0;
        let mut elsewhere = 0;
        for (index, run) in ours.iter().enumerate() {
            here += equal(run, &base[index]);
            elsewhere += equal(run, &base[(index + 1) % base.len()]);
        }
        here - elsewhere >= CLEARLY_MORE
    }
}
