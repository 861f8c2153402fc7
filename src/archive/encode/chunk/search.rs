//! Trying the two kinds of block that gain from repeats: matches, and n-grams.
//!
//! A parser that is quick beside the level's other work always runs to the end. Its size is the one to
//! beat, and what it has found tells which slower tries are worth their time.

use std::ops::Range;

use super::part::{Content, LatestTrial, Part};
use crate::archive::block::lz::{self, LongMatches, Parser};
use crate::archive::block::{BlockKind, Bodies, Candidates, estimate, ngram, x86};
use crate::archive::level::{Level, SMALL_CHUNK};
use crate::simd::Simd;

/// On less data than this, a dictionary seldom pays for itself, and an estimate is too rough to go by.
const LEAST_TO_ESTIMATE: usize = 32 << 10;

/// What is done to the data before a parser sees it.
#[derive(Clone, Copy)]
enum Filter {
    None,
    X86,
}

/// The scratch space for both kinds.
#[derive(Default)]
pub(super) struct Search {
    lz: lz::Encoder,
    /// The data after the x86 filter.
    filtered: Vec<u8>,
    ngram: ngram::Encoder,
    pub long_matches: LongMatches,
}

impl Search {
    /// `level_1` is about how many bytes the data takes without these kinds.
    pub fn try_kinds(
        &mut self,
        level: &Level,
        parser: Parser,
        level_1: usize,
        candidates: &mut Candidates<'_>,
    ) {
        let data = candidates.data;
        // The filter can also lose: in an object file all calls are alike already, and two copies of
        // a program no longer are.
        let filter_wins = level.x86_filter
            && x86::are_frequent(data)
            && self.try_parser(Parser::Fast, Filter::X86, candidates)
                < self.try_parser(Parser::Fast, Filter::None, candidates);
        let filter = if filter_wins { Filter::X86 } else { Filter::None };

        let first = if parser.is_optimal() { Parser::Lazy } else { parser };
        let mut matches = self.try_parser(first, filter, candidates);
        let mut ngrams = data.len();
        let gains = |size: usize| size < level_1 - level_1 / 100 || data.len() < LEAST_TO_ESTIMATE;
        if is_prose(data.len(), self.lz.offset_bytes()) {
            ngrams = self.try_ngrams(ngram::Effort::Quick, candidates);
        }
        // Where a shallow search has found nothing, a deep one would only take far longer for it.
        if !parser.is_optimal() {
            self.try_lower_parsers(level, matches, filter, candidates);
        } else if gains(matches.min(ngrams)) || self.lz.long_matches().are_common() {
            // A tree takes eight times the block's size, so it and the n-grams take turns at memory.
            let is_tree = matches!(parser, Parser::Tree { .. });
            if is_tree {
                self.ngram = ngram::Encoder::default();
            }
            matches = self.try_parser(parser, filter, candidates);
            self.try_lower_parsers(level, matches, filter, candidates);
            if is_tree {
                self.lz = lz::Encoder::default();
                self.filtered = Vec::new();
            }
        }
        // Thorough learning takes about a twentieth off what quick learning gives.
        if level.thorough_ngrams && gains(ngrams) && ngrams < matches + matches / 10 {
            self.try_ngrams(ngram::Effort::Thorough, candidates);
        }
    }

    /// Deeper is not always smaller. On very regular data, such as a counter, a simple parser may keep
    /// to one offset while a clever one is lured away. So the lower levels' parsers get a trial on a
    /// sample, and those that win it get the block. `len` is what the level's own parser has reached.
    fn try_lower_parsers(
        &mut self,
        level: &Level,
        len: usize,
        filter: Filter,
        candidates: &mut Candidates<'_>,
    ) {
        let data = candidates.data;
        let mut parsers: Vec<Parser> = level.lower_parsers().collect();
        // A parser's time goes with its output, so little of that leaves time for them all.
        let is_quick = len < LEAST_TO_ESTIMATE || data.len() < 8 * LEAST_TO_ESTIMATE;
        if let Some(parser) = level.parser.filter(|_| !is_quick && !parsers.is_empty()) {
            let sample = estimate::middle(data, (data.len() / 64).max(2 * LEAST_TO_ESTIMATE));
            let mut bodies = Bodies::default();
            let mut trials = Candidates::new(candidates.simd, sample, &mut bodies);
            let own = self.try_parser(parser, filter, &mut trials);
            parsers.retain(|&lower| self.try_parser(lower, filter, &mut trials) < own - own / 100);
        }
        for lower in parsers {
            self.try_parser(lower, filter, candidates);
        }
    }

    /// Returns the length of the body.
    fn try_parser(
        &mut self,
        parser: Parser,
        filter: Filter,
        candidates: &mut Candidates<'_>,
    ) -> usize {
        let (kind, data) = match filter {
            Filter::None => (BlockKind::Matches, candidates.data),
            Filter::X86 => {
                candidates.data.clone_into(&mut self.filtered);
                x86::filter(&mut self.filtered);
                (BlockKind::Calls, &self.filtered[..])
            }
        };
        let simd = candidates.simd;
        candidates.try_kind(kind, |out| self.lz.encode(simd, parser, data, out))
    }

    fn try_ngrams(&mut self, effort: ngram::Effort, candidates: &mut Candidates<'_>) -> usize {
        let Candidates { simd, data, .. } = *candidates;
        candidates.try_kind(BlockKind::Ngram, |out| self.ngram.encode(simd, effort, data, out))
    }
}

/// Prose repeats itself a word or two at a time, and from anywhere. So matches spend much on offsets,
/// which say only where a word last stood, and a dictionary does not pay that. Logs, tables and
/// programs repeat longer stretches, or nearer ones. Nothing here looks at letters, so it holds for any
/// language. A wrong yes only costs time.
fn is_prose(len: usize, offset_bytes: usize) -> bool {
    /// Prose has an offset that spans the block at least once in so many bytes.
    const BYTES_FOR_EACH: usize = 28;
    len >= LEAST_TO_ESTIMATE && 8 * offset_bytes > len / BYTES_FOR_EACH * len.ilog2() as usize
}

// Telling where planes clearly win, so that a higher level need not search for repeats there.
//
// Planes take each byte by itself. That is all there is to gain in model weights, and a search
// would take a hundred times as long for nothing. But a table in a program is an array too, and is
// full of repeats. Two quick probes tell them apart: the fast parser on a sample, for elements that
// come again and again, and a search for whole stretches that are copies of others.

/// What planes leave of each byte of 16-bit floats that are stored in 32. Their zeros give a parser
/// many short matches, which make it slow. Other weights take more bits, and drawings fewer.
const PADDED_BITS: Range<f32> = 2.0..4.0;

/// On a small sample of those, from T5 and Whisper, matches take 1.4 to 1.55 times what planes do.
const HOPELESS: f32 = 1.375;

/// Sets `may_repeat` in all parts of a chunk but those where planes clearly win, and those that
/// cost next to nothing as they are, such as the empty stretches of a disk image.
pub(super) fn mark_parts(
    simd: Simd,
    level: &Level,
    chunk: &[u8],
    parts: &mut [Part<'_>],
    search: &mut Search,
    bodies: &mut Bodies,
) {
    let mut as_matches = |sample: &[u8]| {
        search.try_parser(Parser::Fast, Filter::None, &mut Candidates::new(simd, sample, bodies))
    };
    let mut trial = LatestTrial::default();
    for part in parts.iter_mut() {
        let (len, estimate) = (part.data.len(), part.estimate());
        part.may_repeat = estimate >= len / 2048
            && (array_bytes(part) < len / 8 * 7
                || trial
                    .passes(estimate, || matches_come_close(simd, level, part, &mut as_matches)));
    }
    // A search of one part takes as long as level 1 does for several chunks of weights. So where it
    // can only win a little of a chunk that is mostly weights, the default level does without.
    let weights =
        parts.iter().filter(|part| !part.may_repeat && part.bits() > PADDED_BITS.start).count();
    let is_hurried = !level.is_slow() && 2 * weights > parts.len();
    for part in parts.iter_mut() {
        if is_hurried && part.may_repeat && array_bytes(part) > part.data.len() / 2 {
            part.may_repeat = matches_clearly_win(part, &mut as_matches);
        }
    }
    if parts.iter().all(|part| part.may_repeat) {
        return;
    }

    search.long_matches.find(
        chunk,
        512,
        (chunk.len() / 32).next_power_of_two().clamp(512, 128 << 10),
    );
    let was_marked: Vec<bool> = parts.iter().map(|part| part.may_repeat).collect();
    for (source, copy) in search.long_matches.pairs() {
        // A match stays within its block, so that must hold the source, the copy and all between them.
        let (first, last) = (source / SMALL_CHUNK, copy / SMALL_CHUNK);
        if !was_marked[last] && (!is_hurried || is_copy(&chunk[source..], &chunk[copy..])) {
            parts[first..=last].iter_mut().for_each(|part| part.may_repeat = true);
        }
    }
}

fn array_bytes(part: &Part<'_>) -> usize {
    let arrays = part.blocks.iter().filter(|block| matches!(block.content, Content::Array(..)));
    arrays.map(|block| block.data.len()).sum()
}

/// Whether a long match goes on, but for a few bytes. Smooth tensors have short ones by chance.
fn is_copy(source: &[u8], copy: &[u8]) -> bool {
    let pairs = source.iter().zip(copy).take(4096);
    pairs.len() / 8 >= pairs.filter(|(first, second)| first != second).count()
}

/// Whether matches save a tenth of a part, going by an eighth of each of its blocks.
fn matches_clearly_win(part: &Part<'_>, mut as_matches: impl FnMut(&[u8]) -> usize) -> bool {
    let samples =
        part.blocks.iter().map(|block| estimate::middle(block.data, block.data.len().div_ceil(8)));
    8 * samples.map(&mut as_matches).sum::<usize>() < part.estimate() / 10 * 9
}

/// Whether matches gain on a sample, and come near the planes. In the whole they reach further back,
/// so they may still win there.
fn matches_come_close(
    simd: Simd,
    level: &Level,
    part: &Part<'_>,
    mut as_matches: impl FnMut(&[u8]) -> usize,
) -> bool {
    let mut bits = |sample: &[u8]| 8.0 * as_matches(sample) as f32 / sample.len() as f32;
    if !level.is_slow()
        && PADDED_BITS.contains(&part.bits())
        && bits(estimate::middle(part.data, 8 << 10)) > HOPELESS * part.bits()
    {
        return false;
    }
    let sample = estimate::middle(part.data, 64 << 10);
    bits(sample) < (1.25 * part.bits()).min(0.97 * estimate::entropy(&simd.count(sample)))
}
