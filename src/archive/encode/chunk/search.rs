//! Trying the two kinds of block that gain from repeats: matches, and n-grams.
//!
//! A parser that is quick beside the level's other work always runs to the end. Its size is the one to
//! beat, and what it has found tells which slower tries are worth their time.

use crate::archive::block::lz::{Parser, Twins};
use crate::archive::block::{Bodies, Candidates, estimate, ngram, x86};
use crate::archive::level::Level;

/// On less data than this, a dictionary seldom pays for itself, and an estimate is too rough to go by.
const SMALL: usize = 32 << 10;

/// What is done to the data before a parser sees it.
#[derive(Clone, Copy)]
pub(super) enum Filter {
    None,
    /// That of [`calls`], for x86 code.
    Calls,
}

/// The scratch space for both kinds.
#[derive(Default)]
pub(super) struct Search {
    calls: x86::Encoder,
    ngram: ngram::Encoder,
    pub twins: Twins,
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
        let data = candidates.data();
        // The filter can also lose: in an object file all calls are alike already, and two copies of
        // a program no longer are.
        let filter_wins = level.calls
            && x86::are_frequent(data)
            && self.try_parser(Parser::Fast, Filter::Calls, candidates)
                < self.try_parser(Parser::Fast, Filter::None, candidates);
        let filter = if filter_wins { Filter::Calls } else { Filter::None };

        let first = if parser.is_optimal() { Parser::Lazy } else { parser };
        let mut matches = self.try_parser(first, filter, candidates);
        let mut ngrams = data.len();
        let gains = |size: usize| size < level_1 - level_1 / 100 || data.len() < SMALL;
        if is_prose(data.len(), self.calls.matches.offset_bytes()) {
            ngrams = candidates.try_kind(&mut self.ngram, &ngram::Effort::Quick);
        }
        // Where a shallow search has found nothing, a deep one would only take far longer for it.
        if !parser.is_optimal() {
            self.try_lower_parsers(level, matches, filter, candidates);
        } else if gains(matches.min(ngrams)) || self.calls.matches.twins().are_common() {
            // A tree takes eight times the block's size, so it and the n-grams take turns at memory.
            let is_tree = matches!(parser, Parser::Tree { .. });
            if is_tree {
                self.ngram = ngram::Encoder::default();
            }
            matches = self.try_parser(parser, filter, candidates);
            self.try_lower_parsers(level, matches, filter, candidates);
            if is_tree {
                self.calls = x86::Encoder::default();
            }
        }
        // Thorough learning takes about a twentieth off what quick learning gives.
        if level.thorough_ngrams && gains(ngrams) && ngrams < matches + matches / 10 {
            candidates.try_kind(&mut self.ngram, &ngram::Effort::Thorough);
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
        let data = candidates.data();
        let mut rivals: Vec<Parser> = level.lower_parsers().collect();
        // A parser's time goes with its output, so little of that leaves time for them all.
        let is_quick = len < SMALL || data.len() < 8 * SMALL;
        if let Some(parser) = level.parser.filter(|_| !is_quick && !rivals.is_empty()) {
            let sample = estimate::middle(data, (data.len() / 64).max(2 * SMALL));
            let mut bodies = Bodies::default();
            let mut trials = Candidates::new(candidates.simd(), sample, &mut bodies);
            let own = self.try_parser(parser, filter, &mut trials);
            rivals.retain(|&rival| self.try_parser(rival, filter, &mut trials) < own - own / 100);
        }
        for rival in rivals {
            self.try_parser(rival, filter, candidates);
        }
    }

    /// Returns the length of the body.
    pub fn try_parser(
        &mut self,
        parser: Parser,
        filter: Filter,
        candidates: &mut Candidates<'_>,
    ) -> usize {
        match filter {
            Filter::None => candidates.try_kind(&mut self.calls.matches, &parser),
            Filter::Calls => candidates.try_kind(&mut self.calls, &parser),
        }
    }
}

/// Prose repeats itself a word or two at a time, and from anywhere. So matches spend much on offsets,
/// which say only where a word last stood, and a dictionary does not pay that. Logs, tables and
/// programs repeat longer stretches, or nearer ones. Nothing here looks at letters, so it holds for any
/// language. A wrong yes only costs time.
fn is_prose(len: usize, offset_bytes: usize) -> bool {
    /// Prose has an offset that spans the block at least once in so many bytes.
    const BYTES_FOR_EACH: usize = 28;
    len >= SMALL && 8 * offset_bytes > len / BYTES_FOR_EACH * len.ilog2() as usize
}
