//! The optimal parser: the cheapest way through a window of the block, at the current prices.
//!
//! A literal leads to the next position, and a match of each possible length to a later one. As all
//! steps go forward, one pass finds the shortest path through that [graph]:
//!
//! ```text
//! for each position, in order:
//!     for each step from it:
//!         if price[position] + the step's price < price[its end]: note it there
//! follow the notes back from the last position
//! ```
//!
//! The middle of a match is passed over, and how much of it sets the speed. Little is lost by that,
//! since a match that is found in the tail of another is followed backwards to its start.

mod graph;

use super::match_finder::MatchFinder;
use super::{BATCH, Cursor, LongMatches, MARGIN, Sequence, length_at, repeats_at, start_of};
use graph::{AFTER_LITERAL, Graph, NEVER, Node, Prices};

/// The positions in a window. Prices change only between windows.
const WINDOW: usize = 4096;
/// Before this position little is known, so windows are shorter and prices change sooner.
const EARLY: usize = 32 << 10;
/// A match of this length ends the window, and is taken. To weigh each of its lengths at each of its
/// positions would take quadratic time.
const LONG_ENOUGH: usize = 2048;
/// A shorter match never pays for a new offset.
const MIN_LENGTH: usize = 3;

/// How many positions are searched at the start of a match, and at its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SearchDepth {
    pub head: usize,
    pub tail: usize,
}

#[derive(Default)]
pub(super) struct State {
    prices: Prices,
    graph: Graph,
    /// By index in the window: the first one from there on that was not passed over.
    searched: Vec<u16>,
}

impl State {
    /// The first prices come from the `histogram` of some bytes.
    pub fn reset(&mut self, histogram: &[u32; 256]) {
        self.prices = Prices::new(histogram);
        self.graph.clear(0);
        self.searched.resize(WINDOW + LONG_ENOUGH, 0);
    }

    #[inline(always)]
    pub fn parse<'a>(
        &mut self,
        mut finder: impl MatchFinder,
        long_matches: &LongMatches,
        depth: SearchDepth,
        mut cursor: Cursor<'a>,
        sequences: &mut Vec<Sequence>,
    ) -> Cursor<'a> {
        while !cursor.is_done() && sequences.len() < BATCH {
            let known = sequences.len();
            self.add_window(&mut finder, long_matches, depth, &mut cursor, sequences);
            for &sequence in &sequences[known..] {
                let literals = &cursor.data[cursor.anchor..][..sequence.run as usize];
                self.prices.count(literals, sequence, cursor.recent);
                cursor.anchor += (sequence.run + sequence.length) as usize;
                cursor.recent = cursor.recent.after(sequence.offset);
            }
            self.prices.update_after(if cursor.position < EARLY { 8 } else { 256 });
        }
        cursor
    }

    /// Adds the sequences of the next window, and moves the cursor's position past it.
    #[inline(always)]
    fn add_window(
        &mut self,
        finder: &mut impl MatchFinder,
        long_matches: &LongMatches,
        SearchDepth { head, tail }: SearchDepth,
        cursor: &mut Cursor<'_>,
        sequences: &mut Vec<Sequence>,
    ) {
        let Cursor { data, position: first, .. } = *cursor;
        let len = if first < EARLY { WINDOW / 8 } else { WINDOW }.min(data.len() - MARGIN - first);
        let run = (first - cursor.anchor) as u32;
        let mut after_literal = Node { price: self.prices.run(run), recent: cursor.recent, run };
        let mut window = Window { state: self, data, first, tail, followed: [0; 256] };
        let mut index = 0;
        // The furthest end of a match so far, and the last index of that match's head.
        let (mut reach, mut head_end) = (0, head);
        while index < len {
            let nodes = window.state.graph.settle(index, after_literal);
            window.state.searched[index] = index as u16;
            finder.catch_up(data, cursor.inserted, first + index);
            cursor.inserted = first + index + 1;
            let longest = window.try_matches(finder, long_matches, index);
            if longest.length >= LONG_ENOUGH {
                cursor.position = window.end_with(index, longest.offset, sequences);
                return;
            }
            if longest.length >= MIN_LENGTH && index + longest.length > reach {
                // Found in the tail of the match before, or after it: this one gets its own head.
                if index + tail >= reach {
                    head_end = reach.max(index) + head;
                }
                reach = index + longest.length;
            }

            let State { prices, graph, searched } = window.state;
            after_literal = prices.after_literal(nodes, data[first + index]);
            index += 1;
            // Past the head, jump to the first position in the tail at which some match ends.
            if index > head_end && index + tail < reach {
                let is_reached = |&at: &usize| graph.price_after_match(at) < NEVER;
                let next = (reach - tail..reach).find(is_reached).unwrap_or(reach);
                searched[index..next].fill(next as u16);
                index = next;
                after_literal = Node::UNREACHED;
            }
        }

        let end = index.max(reach);
        let ends_in_run = end == index && after_literal.price < self.graph.price_after_match(end);
        let run = if ends_in_run { after_literal.run as usize } else { 0 };
        self.graph.add_way(end.saturating_sub(run), sequences);
        self.graph.clear(end);
        cursor.position += end;
    }
}

/// The search in one window, which starts at the position `first`.
struct Window<'a> {
    state: &'a mut State,
    data: &'a [u8],
    first: usize,
    tail: usize,
    /// A mark for each match that was followed backwards, by the low byte of its offset.
    followed: [u32; 256],
}

#[derive(Clone, Copy)]
struct Match {
    length: usize,
    offset: usize,
}

impl Window<'_> {
    /// Tries the steps of all matches at an index, and returns the longest.
    #[inline(always)]
    fn try_matches(
        &mut self,
        finder: &mut impl MatchFinder,
        long_matches: &LongMatches,
        index: usize,
    ) -> Match {
        let (data, position) = (self.data, self.first + index);
        let State { prices, graph, .. } = self.state;
        let nodes = graph.nodes(index);
        let origin = prices.cheaper(nodes);
        let mut longest = Match { length: MIN_LENGTH - 1, offset: 0 };

        // After a literal, the offset before is cheap enough for a match of any length.
        if nodes[AFTER_LITERAL].is_reached() {
            let offset = nodes[AFTER_LITERAL].recent.latest() as usize;
            let length = length_at(data, position, offset, LONG_ENOUGH);
            if (1..LONG_ENOUGH).contains(&length) {
                let shortest = length.saturating_sub(self.tail).max(1);
                graph.relax(prices, index, AFTER_LITERAL, offset, shortest..=length);
            }
            if length >= LONG_ENOUGH || (origin == AFTER_LITERAL && length > longest.length) {
                longest = Match { length, offset };
            }
        }
        for offset in repeats_at(data, position, nodes[origin].recent) {
            let length = length_at(data, position, offset, LONG_ENOUGH);
            if length < LONG_ENOUGH {
                let shortest = length.saturating_sub(self.tail).max(MIN_LENGTH);
                graph.relax(prices, index, origin, offset, shortest..=length);
            }
            if length > longest.length {
                longest = Match { length, offset };
            }
        }
        finder.search(
            data,
            position,
            #[inline(always)]
            |offset| self.try_offset(index, origin, offset, &mut longest),
        );
        if let Some(offset) = long_matches.offset_at(position) {
            self.try_offset(index, origin, offset, &mut longest);
        }
        longest
    }

    /// A further match is dearer, so only the lengths that it adds to the `longest` are of use.
    #[inline(always)]
    fn try_offset(&mut self, index: usize, origin: usize, offset: usize, longest: &mut Match) {
        let (data, position) = (self.data, self.first + index);
        // The byte that would be the first of those rules most candidates out.
        let beyond = position + longest.length;
        if longest.length >= LONG_ENOUGH || data.get(beyond) != data.get(beyond - offset) {
            return;
        }
        let length = length_at(data, position, offset, LONG_ENOUGH);
        if length <= longest.length {
            return;
        }
        let shortest = length.saturating_sub(self.tail).max(1);
        let added = shortest.max(longest.length + 1)..=length;
        *longest = Match { length, offset };
        if length >= LONG_ENOUGH {
            return;
        }
        self.state.graph.relax(&self.state.prices, index, origin, offset, added);

        // The same match is found again at each of its positions, with the same end. So its offset
        // and that end, which has 13 bits, tell whether it was followed already.
        let mark = ((offset >> 8 << 13) ^ (index + length)) as u32;
        if std::mem::replace(&mut self.followed[offset % 256], mark) != mark {
            let start =
                self.start_of(index, offset, (index + length).saturating_sub(LONG_ENOUGH - 1));
            if start < index {
                let State { prices, graph, .. } = self.state;
                let (back, origin) = (index - start, prices.cheaper(graph.nodes(start)));
                graph.relax(prices, start, origin, offset, back + shortest..=back + length);
            }
        }
    }

    /// The first index with nodes, from `earliest` on, of a match that was found at `index`.
    #[inline(always)]
    fn start_of(&self, index: usize, offset: usize, earliest: usize) -> usize {
        let start = start_of(self.data, self.first + index, offset, self.first + earliest);
        usize::from(self.state.searched[start - self.first])
    }

    /// Ends the window with a long match that was found at `index`, and returns the position after it.
    fn end_with(self, index: usize, offset: usize, sequences: &mut Vec<Sequence>) -> usize {
        let start = self.start_of(index, offset, 0);
        let length = length_at(self.data, self.first + start, offset, usize::MAX);
        let State { prices, graph, .. } = self.state;
        let nodes = graph.nodes(start);
        let price = |node: &&Node| node.price + prices.offset(node.recent, offset as u32);
        let run = nodes.iter().min_by_key(price).map_or(0, |node| node.run);
        graph.add_way(start.saturating_sub(run as usize), sequences);
        graph.clear(index);
        sequences.push(Sequence { run, length: length as u32, offset: offset as u32 });
        self.first + start + length
    }
}
