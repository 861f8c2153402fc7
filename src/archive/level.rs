//! The table from a level to the kinds of block that it tries.

use crate::archive::block::lz::Parser::{self, DeepLazy, Fast, Lazy, Optimal, Tree};
use crate::archive::block::lz::SearchDepth;
use crate::archive::block::planes;
use crate::archive::frame::MAX_BLOCK;

/// A chunk at level 1: with its output, it stays in a core's second-level cache.
pub(crate) const SMALL_CHUNK: usize = 512 << 10;

/// What a level tries. Raw, run, bitmap and quick planes blocks are tried at every level.
#[derive(Debug)]
pub(crate) struct Level {
    /// The input is cut into chunks of this size, and no block crosses the end of one.
    pub chunk_len: usize,
    /// How it finds matches. A level that does also tries structs, n-grams, and grids against a base.
    pub parser: Option<Parser>,
    /// The second try at each array.
    pub planes: Option<planes::Effort>,
    /// Whether it tries the x86 filter.
    pub x86_filter: bool,
    /// Whether it learns n-grams again, with more care, where they come close to winning.
    pub thorough_ngrams: bool,
}

const ONE: Level = Level {
    chunk_len: SMALL_CHUNK,
    parser: None,
    planes: None,
    x86_filter: false,
    thorough_ngrams: false,
};
const TWO: Level = Level { chunk_len: 4 << 20, parser: Some(Fast), ..ONE };
const THREE: Level = Level {
    chunk_len: 8 << 20,
    parser: Some(Lazy),
    planes: Some(planes::Effort::THOROUGH),
    x86_filter: true,
    ..TWO
};
const FOUR: Level = Level { chunk_len: MAX_BLOCK, parser: Some(DeepLazy), ..THREE };
const FIVE: Level = Level {
    parser: Some(Optimal(SearchDepth { head: 1, tail: 4 })),
    thorough_ngrams: true,
    ..FOUR
};
const SIX: Level = Level { parser: Some(Optimal(SearchDepth { head: 2, tail: 8 })), ..FIVE };
const SEVEN: Level = Level { parser: Some(Optimal(SearchDepth { head: 8, tail: 24 })), ..SIX };
const EIGHT: Level = Level { parser: Some(Tree { depth: 16 }), ..SEVEN };
const NINE: Level = Level { parser: Some(Tree { depth: 256 }), ..EIGHT };

static LEVELS: [Level; 9] = [ONE, TWO, THREE, FOUR, FIVE, SIX, SEVEN, EIGHT, NINE];

impl Level {
    /// Levels count from 1. A number outside the table means its nearest end.
    pub fn numbered(number: u32) -> &'static Self {
        &LEVELS[(number as usize).clamp(1, LEVELS.len()) - 1]
    }

    /// The parsers of the levels below this one.
    pub fn lower_parsers(&self) -> impl Iterator<Item = Parser> {
        LEVELS.iter().map(|level| level.parser).take_while(|&it| it != self.parser).flatten()
    }

    /// Whether it is slower than the default level, 2.
    pub fn is_slow(&self) -> bool {
        self.parser.is_some_and(|parser| parser != Fast)
    }
}
