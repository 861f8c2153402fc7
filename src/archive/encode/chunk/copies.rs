//! Finding the copies of a [patch](crate::archive::block::patch) block.
//!
//! 1. A survey compares the data with the base at the latest shift, which finds what has not changed.
//!    For the rest, the base's [keys] tell roughly where it may be.
//! 2. The bytes around those places are the *window*. A hash table indexes it at every eighth position.
//! 3. A greedy parser looks up the positions of the rest, and grows what it finds.
//!
//! A copy grows past unequal bytes by the X-drop rule of BLAST. Each equal byte gains what it would have
//! cost as a literal, and each other loses what an edit costs. The copy ends where that score was highest.
//! So a program gets copies with many edits, and a log, whose literals cost little, only clean ones.

use std::ops::Range;

use crate::archive::base::Files;
use crate::archive::base::keys::{self, SEGMENT};
use crate::archive::block::patch::{Copy, equal_len};
use crate::error::Result;
use crate::simd;
use crate::support::buffer;

/// Scores count 64ths of a byte of the archive. The costs were fitted on 19 pairs of source code, programs
/// and databases, where a quarter more or less of any changes the size by about 1%.
pub const BYTE: i64 = 64;
const EDIT_COST: i64 = BYTE;
const COPY_COST: i64 = 2 * BYTE;
const SHIFT_COST: i64 = 3 * BYTE;
/// The X of the rule: a copy stops growing when its score is this far under its best.
const DROP: i64 = 4 * BYTE;
/// After so many edits, other copies get their chance. This one may then go on at no cost. A new shift
/// gets a third as many, so it has to be clearly better.
const MOST_EDITS: usize = 24;

/// The window reaches a segment from a lone hit, and so many times further from one that is borne out.
const REACH: u64 = (SEGMENT + SEGMENT / 8) as u64;
const WIDER: u64 = 32;
/// Two hits bear each other out if their shifts are this close.
const SAME_PLACE: u64 = 2 << 10;

/// The bytes of a string in the hash table, and how far apart its strings start.
const STRING: usize = 16;
const STRIDE: usize = 8;
/// A slot has a position of the window over [`STRIDE`] in its low bits, and above them a tag.
const POSITION_BITS: u32 = 21;
/// The positions that are looked up together. One row of a table is like every other, so the first
/// match is often not the true one.
const LOOK_AHEAD: usize = 32;
/// After a match of this length, no other is tried.
const LONG_ENOUGH: usize = 512;

/// The scratch space, which is kept from block to block.
#[derive(Default)]
pub struct CopyFinder {
    /// The copies that the survey has found.
    unchanged: Vec<Copy>,
    window: Vec<u8>,
    /// Where each range of the base is in the window, and its address. None has bytes of two files.
    ranges: Vec<(Range<usize>, u64)>,
    slots: Vec<u32>,
}

/// An address near which some of the data may be, and whether another hit bears it out.
type Hit = (u64, bool);

impl CopyFinder {
    /// Takes the first two steps, and returns whether there may be copies. `position` is the address
    /// that the data has if nothing has moved.
    pub fn prepare(&mut self, base: &Files, data: &[u8], position: u64) -> Result<bool> {
        let most = (3 * data.len()).max(64 << 10);
        self.unchanged.clear();
        // Keys miss much of a small file, and it is soon indexed.
        let is_small = base.len <= most.min(1 << 20) as u64;
        let wanted = if is_small {
            Vec::from_iter(Some(0..base.len))
        } else {
            around(self.survey(base, data, position)?, most)
        };
        self.ranges.clear();
        let mut len = 0;
        for Range { mut start, end } in wanted {
            while start < end.min(base.len) && len < most {
                let file = base.at(start);
                let taken =
                    (end.min(file.start + file.len) - start).min((most - len) as u64) as usize;
                base.fill(&mut buffer::scratch(&mut self.window, len + taken)[len..], start)?;
                self.ranges.push((len..len + taken, start));
                (start, len) = (start + taken as u64, len + taken);
            }
        }
        self.slots.clear();
        self.slots.resize((len / STRIDE).next_power_of_two().min(1 << 20), 0);
        let slots = self.slots.as_mut_slice();
        for (number, string) in (0..).zip(self.window[..len].windows(STRING).step_by(STRIDE)) {
            let (index, tag) = slot_of(string, slots);
            slots[index] = tag | number;
        }
        Ok(len > 0 || !self.unchanged.is_empty())
    }

    /// Goes through the data a probe at a time. One that equals the base at the latest shift is a copy. Any
    /// other is looked up by its keys, and two hits that agree on a shift make that the latest.
    fn survey(&mut self, base: &Files, data: &[u8], position: u64) -> Result<Vec<Hit>> {
        const PROBE: usize = 2 * SEGMENT;
        let mut hits: Vec<Hit> = Vec::new();
        let mut shift = position;
        // The address and the shift of the latest hits.
        let mut recent = [(0, u64::MAX / 2); 16];
        let mut was_unchanged = None;
        let mut to_skip = 0;
        for (start, probe) in (0..).step_by(PROBE).zip(data.chunks(PROBE)) {
            let copy = Copy { address: shift.wrapping_add(start as u64), start, len: probe.len() };
            let file = base.at(copy.address);
            let is_inside =
                copy.address.saturating_add(probe.len() as u64) <= file.start + file.len;
            let is_unchanged =
                is_inside && base.read(copy.address, probe.len(), &mut self.window)? == probe;
            // What has changed is mostly like what lay at the edge of the unchanged bytes.
            if was_unchanged.replace(is_unchanged) == Some(!is_unchanged) {
                hits.push((copy.address, true));
            }
            if is_unchanged {
                self.unchanged.push(copy);
                continue;
            }
            if to_skip > 0 {
                to_skip -= 1;
                continue;
            }
            let before = hits.len();
            for start in (start..start + probe.len()).step_by(SEGMENT) {
                for (end, address) in base.keys()?.hits(data, start, usize::MAX) {
                    let found = address.wrapping_sub(end as u64);
                    let is_near = |shift: u64| {
                        found.wrapping_sub(shift).cast_signed().unsigned_abs() < SAME_PLACE
                    };
                    let is_borne_out =
                        recent.iter().any(|&(other, shift)| other != address && is_near(shift));
                    shift = if is_borne_out { found } else { shift };
                    recent[hits.len() % recent.len()] = (address, found);
                    hits.push((address, is_borne_out));
                }
            }
            // Where all hits agree, the window reaches well past the next probes anyway.
            if hits.len() > before && hits[before..].iter().all(|&(_, is_borne_out)| is_borne_out) {
                to_skip = 3;
            }
        }
        Ok(hits)
    }

    /// The copies in `data`, each with its bytes of the base. `literal_cost` is that of a byte without a copy.
    pub fn copies<'a>(&'a self, data: &'a [u8], literal_cost: i64) -> Vec<(Copy, &'a [u8])> {
        let mut copies = Vec::new();
        let mut done = 0;
        for next in self.unchanged.iter().map(Some).chain([None]) {
            let rest = &data[done..next.map_or(data.len(), |copy| copy.start)];
            for found in (Parser { finder: self, data: rest, literal_cost }).parse() {
                let (range, address) = &self.ranges[found.range];
                let (source, len) =
                    (found.start.wrapping_add(found.shift), found.end - found.start);
                let copy = Copy {
                    address: address + (source - range.start) as u64,
                    start: done + found.start,
                    len,
                };
                copies.push((copy, &self.window[source..][..len]));
            }
            if let Some(&copy) = next {
                done = copy.start + copy.len;
                copies.push((copy, &data[copy.start..done]));
            }
        }
        copies
    }
}

/// The index of a string's slot, and its tag.
#[inline(always)]
fn slot_of(string: &[u8], slots: &[u32]) -> (usize, u32) {
    let [low, high] =
        [0, 8].map(|at| u64::from_le_bytes(*string[at..].first_chunk().expect("a word")));
    let hash =
        (low.wrapping_mul(keys::SCRAMBLE).rotate_left(29) ^ high).wrapping_mul(keys::SCRAMBLE);
    (
        (hash >> (64 - POSITION_BITS)) as usize & (slots.len() - 1),
        (hash >> 32 << POSITION_BITS) as u32,
    )
}

/// The ranges around some hits, in order. The reach shrinks until they fit in `most` bytes.
fn around(mut hits: Vec<Hit>, most: usize) -> Vec<Range<u64>> {
    hits.sort_unstable();
    hits.dedup();
    let mut reach = REACH;
    loop {
        let mut ranges: Vec<Range<u64>> = Vec::new();
        for &(address, is_borne_out) in &hits {
            let reach = if is_borne_out { WIDER * reach } else { reach };
            let mut range = address.saturating_sub(reach)..address.saturating_add(reach);
            while let Some(last) = ranges.pop_if(|last| last.end >= range.start) {
                range = last.start.min(range.start)..last.end.max(range.end);
            }
            ranges.push(range);
        }
        if reach < 128
            || ranges.iter().map(|range| range.end - range.start).sum::<u64>() <= most as u64
        {
            return ranges;
        }
        reach = reach * 3 / 4;
    }
}

/// Some of the data that is like the window's bytes at a shift.
#[derive(Clone, Copy, Default)]
struct Match {
    start: usize,
    end: usize,
    /// What to add to a position in the data to get that in the window. It wraps around.
    shift: usize,
    /// The index of the window's range that it lies in.
    range: usize,
    score: i64,
}

impl Match {
    fn continues(&self, last: &Self) -> bool {
        self.start == last.end && (self.shift, self.range) == (last.shift, last.range)
    }
}

struct Parser<'a> {
    finder: &'a CopyFinder,
    data: &'a [u8],
    literal_cost: i64,
}

impl Parser<'_> {
    fn parse(&self) -> Vec<Match> {
        let mut matches: Vec<Match> = Vec::new();
        let mut at = 0;
        while at < self.data.len() {
            let last = matches.last().copied().unwrap_or_default();
            let mut found = self.best_from(at, &last);
            if found.score <= 0 {
                // The longer that nothing was found, the further it goes on.
                at += LOOK_AHEAD + ((at - last.end) / 16).min(256);
                continue;
            }
            at = found.end;
            if let Some(last) = matches.last_mut().filter(|last| found.continues(last)) {
                last.end = found.end;
                continue;
            }
            // The matches before it may have been a false trail, over bytes that are truly this one's.
            found.start = self.start_of(&found, found.start.saturating_sub(SEGMENT));
            while matches.pop_if(|last| last.start >= found.start).is_some() {}
            if let Some(last) = matches.last_mut() {
                last.end = last.end.min(found.start);
            }
            matches.push(found);
        }
        matches
    }

    /// The best match that starts about here: at the last one's shift, or where the hash table points.
    fn best_from(&self, first: usize, last: &Match) -> Match {
        let CopyFinder { window, slots, .. } = self.finder;
        let strings = self.data[first..].windows(STRING).take(LOOK_AHEAD);
        // All look-ups and then all candidates are fetched before any is needed, so that the waits overlap.
        let mut candidates = [(0, 0); LOOK_AHEAD];
        let mut count = 0;
        for (at, string) in (first..).zip(strings.clone()) {
            let (index, tag) = slot_of(string, slots);
            let number = (slots[index] ^ tag) as usize;
            candidates[count % LOOK_AHEAD] = (at, (number * STRIDE).wrapping_sub(at));
            count += usize::from(number >> POSITION_BITS == 0);
        }
        for &(at, shift) in &candidates[..count] {
            simd::prefetch(window.as_ptr().wrapping_add(at.wrapping_add(shift)));
        }

        let mut best =
            if first == last.end { self.grow(first, last.shift, last) } else { Match::default() };
        let same = window.get(first.wrapping_add(last.shift)..).unwrap_or_default().windows(8);
        if best.score <= 0
            && let Some(skipped) = strings.zip(same).position(|(ours, theirs)| ours[..8] == *theirs)
        {
            best = self.grow(first + skipped, last.shift, last);
        }
        let mut tried = last.shift;
        for &(at, shift) in &candidates[..count] {
            if shift != tried && shift != best.shift && best.end <= at + LONG_ENOUGH {
                tried = shift;
                let found = self.grow(at, shift, last);
                best = if found.score > best.score { found } else { best };
            }
        }
        best
    }

    /// Where the equal bytes before a match start, but not before `earliest`.
    fn start_of(&self, found: &Match, earliest: usize) -> usize {
        let CopyFinder { window, ranges, .. } = self.finder;
        let theirs = &window[ranges[found.range].0.start..found.start.wrapping_add(found.shift)];
        let pairs = self.data[earliest..found.start].iter().rev().zip(theirs.iter().rev());
        found.start - pairs.take_while(|(ours, theirs)| ours == theirs).count()
    }

    /// The match around `at` with the highest score at this shift.
    fn grow(&self, at: usize, shift: usize, last: &Match) -> Match {
        let CopyFinder { window, ranges, .. } = self.finder;
        let source = at.wrapping_add(shift);
        let range = ranges.partition_point(|(range, _)| range.end <= source);
        let Some(theirs) = ranges.get(range).map(|(range, _)| &window[source..range.end]) else {
            return Match::default();
        };
        let ours = &self.data[at..self.data.len().min(at + theirs.len())];
        let mut found = Match { start: at, end: at, shift, range, score: 0 };
        found.start = self.start_of(&found, last.end.max(at.saturating_sub(LONG_ENOUGH)));
        let cost = if found.continues(last) {
            0
        } else {
            COPY_COST + SHIFT_COST * i64::from(shift != last.shift)
        };
        found.score = self.literal_cost * (at - found.start) as i64 - cost;

        let (mut len, mut score) = (0, found.score);
        for _ in 0..if shift == last.shift { MOST_EDITS } else { MOST_EDITS / 3 } {
            let equal = equal_len(&ours[len..], &theirs[len..]);
            (len, score) = (len + equal, score + self.literal_cost * equal as i64);
            if score > found.score {
                (found.end, found.score) = (at + len, score);
            }
            if len == ours.len() || score < found.score - DROP {
                break;
            }
            (len, score) = (len + 1, score + self.literal_cost - EDIT_COST);
        }
        found
    }
}
