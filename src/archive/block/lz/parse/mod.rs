//! Finding the sequences of a block. Only integers are used, so every CPU finds the same.
//!
//! All parsers keep earlier positions by the bytes that start there, in [hash tables](match_finder) or in a
//! [`tree`], and look at a bounded number of them for each position. So their time is linear.

mod fast;
mod lazy;
mod long_matches;
mod match_finder;
mod optimal;
mod tree;

pub(crate) use long_matches::LongMatches;
pub(crate) use optimal::SearchDepth;

use super::{NEAR, RecentOffsets, Sequence};
use crate::simd::{SPAN, Simd, unequal_bytes};
use match_finder::{Entries, RowHash};
use tree::Tree;

/// A parser stops after about so many sequences, while they are still in the first-level cache.
const BATCH: usize = 2048;
/// No match starts this close to the end, so that a parser can always load whole words.
/// That also keeps the longest offset within its codes.
const MARGIN: usize = 24;

/// From the quickest to the most thorough.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Parser {
    /// Takes the first match that it finds: see [`fast`].
    Fast,
    /// Weighs 6 earlier positions, and looks for a longer match: see [`lazy`].
    Lazy,
    /// The same with 12.
    DeepLazy,
    /// Finds the cheapest way through the matches from those 12: see [`optimal`].
    Optimal(SearchDepth),
    /// The same, with candidates from so deep in a [`tree`].
    Tree { depth: usize },
}

impl Parser {
    /// Whether it takes so long that a quicker one should first see if there is anything to find.
    pub fn is_optimal(self) -> bool {
        matches!(self, Self::Optimal(_) | Self::Tree { .. })
    }
}

/// The memory for earlier positions. Each table is for strings of another length.
#[derive(Default)]
struct Storage {
    long: Entries,
    short: Entries,
    tiny: Entries,
    children: Vec<[u32; 2]>,
}

/// The scratch space for parsing, which is kept from block to block.
#[derive(Default)]
pub(super) struct Tables {
    storage: Storage,
    pub long_matches: LongMatches,
    /// The optimal parser's state is large, so it is allocated only at the levels that use it.
    optimal: Option<Box<optimal::State>>,
    sequences: Vec<Sequence>,
}

impl Tables {
    /// Makes ready for a new block.
    pub fn reset(&mut self, simd: Simd, parser: Parser, data: &[u8]) {
        let (stride, segment) =
            if let Parser::Fast = parser { (128, 16 << 10) } else { (64, 4 << 10) };
        self.long_matches.find(data, stride, segment);
        if parser.is_optimal() {
            // A first pass over the start teaches the prices.
            let mut cursor = Cursor::new(&data[..data.len().min(64 << 10)]);
            self.optimal.get_or_insert_default().reset(&simd.count(cursor.data));
            self.forget(parser, cursor.data.len());
            while !cursor.is_done() {
                self.parse(simd, parser, &mut cursor);
            }
        }
        self.forget(parser, data.len());
    }

    fn forget(&mut self, parser: Parser, block_len: usize) {
        let storage = &mut self.storage;
        match parser {
            Parser::Fast => fast::reset(storage, block_len),
            Parser::Lazy => RowHash::<2, 4>::reset(storage, block_len),
            Parser::DeepLazy | Parser::Optimal(_) => RowHash::<4, 8>::reset(storage, block_len),
            Parser::Tree { .. } => Tree::reset(storage, block_len),
        }
    }

    /// The next batch of sequences. The literals after the block's last match are in none.
    pub fn parse(&mut self, simd: Simd, parser: Parser, cursor: &mut Cursor<'_>) -> &[Sequence] {
        let Self { storage, long_matches, optimal, sequences } = self;
        sequences.clear();
        sequences.reserve(BATCH);
        // A copy of its own lets the compiler keep the cursor in registers.
        let start = *cursor;
        *cursor = match parser {
            Parser::Fast => simd.with_features(
                #[inline(always)]
                || fast::parse(storage, long_matches, start, sequences),
            ),
            Parser::Lazy => simd.with_vectors(
                #[inline(always)]
                || lazy::parse::<2, 4>(storage, long_matches, start, sequences),
            ),
            Parser::DeepLazy => simd.with_vectors(
                #[inline(always)]
                || lazy::parse::<4, 8>(storage, long_matches, start, sequences),
            ),
            Parser::Optimal(search) => simd.with_vectors(
                #[inline(always)]
                || {
                    optimal.get_or_insert_default().parse(
                        RowHash::<4, 8>::new(storage),
                        long_matches,
                        search,
                        start,
                        sequences,
                    )
                },
            ),
            // The tree mostly waits for memory, which vectors do not hasten.
            Parser::Tree { depth } => {
                let search = SearchDepth { head: 32, tail: 32 };
                optimal.get_or_insert_default().parse(
                    Tree::new(storage, depth),
                    long_matches,
                    search,
                    start,
                    sequences,
                )
            }
        };
        sequences
    }
}

/// How far a parser has come in a block.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    data: &'a [u8],
    /// The next byte at which to look for a match.
    position: usize,
    /// Where the latest match ended, and so the next literals start.
    anchor: usize,
    recent: RecentOffsets,
    /// The positions before this are in the tables, for parsers that insert every one.
    inserted: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, position: 1, anchor: 0, recent: RecentOffsets::AT_FIRST, inserted: 0 }
    }

    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.position + MARGIN >= self.data.len()
    }

    /// Moves on from a position without a match. The longer that none was found, the further: data
    /// that is compressed already then takes little time.
    ///
    /// The step also depends on the byte here. Two copies of such data then soon fall into step,
    /// and the second finds the positions that the first has inserted.
    #[inline(always)]
    fn skip(&mut self) {
        let boldness = (self.position - self.anchor) / 128;
        if boldness > 1 {
            self.position += boldness.min(63) & usize::from(self.data[self.position]);
        }
        self.position += 1;
    }

    /// Ends a sequence with a match, and moves past it. The match first grows backwards into the
    /// literals, since its true start may have been skipped, or pushed out of a table.
    #[inline(always)]
    fn take(&mut self, mut start: usize, end: usize, offset: usize) -> Sequence {
        let earliest = self.anchor.max(offset);
        while start > earliest && self.data[start - 1] == self.data[start - 1 - offset] {
            start -= 1;
        }
        let run = start - self.anchor;
        self.position = end;
        self.anchor = end;
        self.recent = self.recent.after(offset as u32);
        Sequence { run: run as u32, length: (end - start) as u32, offset: offset as u32 }
    }
}

/// The offsets that have a repeat code, and whose match at `position` has three bytes or more. Those
/// near one recent offset have their sources side by side, so three comparisons of vectors try them all.
#[inline(always)]
fn repeats_at(data: &[u8], position: usize, recent: RecentOffsets) -> impl Iterator<Item = usize> {
    const WIDTH: usize = NEAR as usize;
    let furthest = recent.0.map(|offset| offset as usize + WIDTH / 2 - 1);
    let wanted: [u8; 3] = bytes_at(data, position);
    let mut hits = 0_u64;
    for (rank, furthest) in furthest.into_iter().enumerate() {
        if (WIDTH..=position).contains(&furthest) {
            let sources: [u8; SPAN + 2] = bytes_at(data, position - furthest);
            let unequal = |at: usize| unequal_bytes(&bytes_at(&sources, at), &[wanted[at]; SPAN]);
            hits |= u64::from(!(unequal(0) | unequal(1) | unequal(2)) as u16) << (WIDTH * rank);
        }
    }
    std::iter::from_fn(move || {
        let hit = (hits != 0).then(|| hits.trailing_zeros() as usize)?;
        hits &= hits - 1;
        Some(furthest[hit / WIDTH] - hit % WIDTH)
    })
}

/// The 8 bytes at `position`, the first one lowest.
#[inline(always)]
fn word_at(data: &[u8], position: usize) -> u64 {
    u64::from_le_bytes(bytes_at(data, position))
}

#[inline(always)]
fn bytes_at<const N: usize>(data: &[u8], position: usize) -> [u8; N] {
    // A position of 32 bits cannot overflow when `N` is added, which spares a check.
    let position = position as u32 as usize;
    data[position..position + N].try_into().expect("N bytes")
}

/// The length of the match at `position` with this offset. The count stops soon after `enough`.
#[inline(always)]
fn length_at(data: &[u8], position: usize, offset: usize, enough: usize) -> usize {
    let mut end = position;
    while end + SPAN <= data.len() {
        let unequal = unequal_bytes(&bytes_at(data, end), &bytes_at(data, end - offset));
        if unequal != 0 {
            return end - position + unequal.trailing_zeros() as usize;
        }
        end += SPAN;
        if end - position >= enough {
            return end - position;
        }
    }
    while end < data.len() && data[end] == data[end - offset] {
        end += 1;
    }
    end - position
}

/// Where a match that reaches `position` starts, but not before `earliest`. It may miss a few bytes
/// at the start of the block.
#[inline(always)]
fn start_of(data: &[u8], position: usize, offset: usize, earliest: usize) -> usize {
    let mut start = position;
    while start >= offset + SPAN {
        let span = start - SPAN;
        let unequal = unequal_bytes(&bytes_at(data, span), &bytes_at(data, span - offset));
        start -= unequal.leading_zeros() as usize;
        if unequal != 0 || start <= earliest {
            break;
        }
    }
    start.max(earliest)
}
