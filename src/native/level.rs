//! The table from a level to the kinds of block that it tries.

use super::block::{ngram, planes};
use super::frame::MAX_BLOCK;

/// A chunk at level 1: with its output, it stays in a core's second-level cache.
pub(super) const SMALL_CHUNK: usize = 512 << 10;

/// What a level tries. Raw, run, bitmap and quick planes blocks are tried at every level.
#[derive(Debug)]
pub(super) struct Level {
    /// The input is cut into chunks of this size, and no block crosses the end of one.
    pub chunk_len: usize,
    /// The second try at each array.
    pub planes: Option<planes::Effort>,
    pub ngrams: Option<ngram::Effort>,
}

static LEVELS: [Level; 3] = [
    Level { chunk_len: SMALL_CHUNK, planes: None, ngrams: None },
    Level {
        chunk_len: MAX_BLOCK,
        planes: Some(planes::Effort::THOROUGH),
        ngrams: Some(ngram::Effort::Quick),
    },
    Level {
        chunk_len: MAX_BLOCK,
        planes: Some(planes::Effort::THOROUGH),
        ngrams: Some(ngram::Effort::Thorough),
    },
];

impl Level {
    /// Levels count from 1. A number outside the table means its nearest end.
    pub fn numbered(number: u32) -> &'static Self {
        &LEVELS[(number as usize).clamp(1, LEVELS.len()) - 1]
    }
}
