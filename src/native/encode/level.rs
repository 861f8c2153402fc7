//! The table from a level to the kinds of block that it tries.

use crate::native::block::matches::Parser::{
    self, Lazy, Optimal8, Optimal16, Optimal32, Optimal64,
};
use crate::native::block::{ngram, planes};
use crate::native::frame::SMALL;

/// A chunk at level 1: with its output, it stays in a core's second-level cache.
pub(in crate::native) const SMALL_CHUNK: usize = 512 << 10;

/// What a level tries. Raw, run, bitmap and quick planes blocks are tried at every level.
#[derive(Debug)]
pub(in crate::native) struct Level {
    /// The input is cut into chunks of this size, and no block crosses the end of one.
    pub chunk_len: usize,
    /// The second try at each array.
    pub planes: Option<planes::Effort>,
    /// Whether it tries grids for floats that are like a base's, and not only their differences.
    pub grids: bool,
    /// Whether it tries matches, with the fast parser.
    pub matches: bool,
    /// The parsers to try after that. A deeper one mostly wins, but not on all data.
    pub thorough_parsers: &'static [Parser],
    pub ngrams: Option<ngram::Effort>,
    /// Whether it tries both matches and n-grams on all data, and does not choose between them.
    pub tries_everything: bool,
}

const ONE: Level = Level {
    chunk_len: SMALL_CHUNK,
    planes: None,
    grids: false,
    matches: false,
    thorough_parsers: &[],
    ngrams: None,
    tries_everything: false,
};
const TWO: Level = Level {
    chunk_len: SMALL,
    planes: Some(planes::Effort::THOROUGH),
    grids: true,
    matches: true,
    ngrams: Some(ngram::Effort::Quick),
    ..ONE
};
const THREE: Level =
    Level { thorough_parsers: &[Lazy], ngrams: Some(ngram::Effort::Thorough), ..TWO };
const FOUR: Level = Level { tries_everything: true, ..THREE };

static LEVELS: [Level; 9] = [
    ONE,
    TWO,
    THREE,
    FOUR,
    Level { thorough_parsers: &[Lazy, Optimal8], ..FOUR },
    Level { thorough_parsers: &[Lazy, Optimal16], ..FOUR },
    Level { thorough_parsers: &[Lazy, Optimal32], ..FOUR },
    Level { thorough_parsers: &[Lazy, Optimal64], ..FOUR },
    Level { thorough_parsers: &[Lazy, Optimal8, Optimal16, Optimal32, Optimal64], ..FOUR },
];

impl Level {
    /// Levels count from 1. A number outside the table means its nearest end.
    pub fn numbered(number: u32) -> &'static Self {
        &LEVELS[(number as usize).clamp(1, LEVELS.len()) - 1]
    }
}
