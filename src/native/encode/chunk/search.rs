//! Trying the two kinds of block that gain from repeats: matches, and for prose n-grams.
//!
//! Every level starts with the fast parser, which also tells whether the data is prose. So all
//! levels agree on that, and none misses a kind that a lower one found.

use crate::native::block::matches::{self, Parser, Plan, Stop};
use crate::native::block::{Candidates, ngram};
use crate::native::encode::level::Level;

/// On less prose than this, a dictionary does not pay for itself.
const SMALL: usize = 32 << 10;
/// On more than this, it beats matches, and a thorough parser beats the fast one. On less, either
/// may win, and to try both takes little time.
const LARGE: usize = 256 << 10;

/// The scratch space for both kinds.
#[derive(Default)]
pub(super) struct Search {
    matches: matches::Encoder,
    ngram: ngram::Encoder,
}

impl Search {
    /// `level_1` is about how many bytes the data takes without these kinds.
    pub fn try_kinds(&mut self, level: &Level, level_1: usize, candidates: &mut Candidates<'_>) {
        let len = candidates.size();
        let stop = if level.tries_everything || len < LARGE {
            Stop::Never
        } else if level.thorough_parsers.is_empty() {
            Stop::IfProse
        } else {
            Stop::WhenKnown
        };
        candidates.try_kind(&mut self.matches, &Plan { parser: Parser::Fast, stop });
        let prose_as_matches = self.matches.prose_estimate();

        if let Some(effort) = &level.ngrams
            && (level.tries_everything || (prose_as_matches.is_some() && len >= SMALL))
        {
            candidates.try_kind(&mut self.ngram, effort);
        }
        if let Some(promised) = prose_as_matches
            && stop != Stop::Never
        {
            if candidates.block_len().unwrap_or(len).min(level_1) <= promised {
                return;
            }
            // It only looked like prose, since the matches that were given up promised more.
            self.try_parser(Parser::Fast, candidates);
        }
        for &parser in level.thorough_parsers {
            self.try_parser(parser, candidates);
        }
    }

    fn try_parser(&mut self, parser: Parser, candidates: &mut Candidates<'_>) {
        candidates.try_kind(&mut self.matches, &Plan { parser, stop: Stop::Never });
    }
}
