//! Whether a base is worth depending on, by a sample from all over the input.
//!
//! A frame judges the base only by the chunks so far. So a small shared part near the start of a
//! large input would pass there.

use std::io::SeekFrom;

use super::buffers::ChunkBuffers;
use crate::error::{Error, Result};
use crate::native::block::estimate;
use crate::native::options::Settings;
use crate::support::streams::{self, ReadSeek};

const PIECE: usize = 32 << 10;
const MOST_PIECES: usize = 256;
/// The base has to save one part in so many. That is more than a frame asks for, so that some is
/// left when the frame has waited with its first use.
const LEAST_SHARE: usize = 33;
/// If the sample shrinks by more than this, most of the archive may come from parts that it missed.
const MOST_TELLING_RATIO: usize = 32;

/// Looks at `input` from its position on, and leaves it there.
pub(in crate::native) fn is_base_worthwhile(
    input: &mut dyn ReadSeek,
    settings: &Settings,
) -> Result<bool> {
    let start = input.stream_position().map_err(Error::read)?;
    let len = input.seek(SeekFrom::End(0)).map_err(Error::read)?.saturating_sub(start);
    // The frame sees all of a single chunk.
    let is_one_chunk = len <= settings.options.level.chunk_len as u64;
    let is_worthwhile = is_one_chunk || saves_on_sample(input, start, len, settings)?;
    streams::seek(input, start)?;
    Ok(is_worthwhile)
}

fn saves_on_sample(
    input: &mut dyn ReadSeek,
    start: u64,
    len: u64,
    settings: &Settings,
) -> Result<bool> {
    let mut settings = settings.clone();
    if settings.options.level.is_slow() {
        settings.options = settings.options.level(2);
    }
    let all_pieces = (len / PIECE as u64) as usize;
    let pieces = all_pieces.min(MOST_PIECES);
    let mut buffers = ChunkBuffers::default();
    let (mut saved, mut ordinary) = (0, 0);
    for piece in estimate::scattered(pieces, all_pieces) {
        let position = piece as u64 * PIECE as u64;
        streams::seek(input, start + position)?;
        buffers.read(&mut &mut *input, position, PIECE)?;
        buffers.encode(&settings);
        let (len, ordinary_len) = buffers.lens()?;
        saved += ordinary_len - len;
        ordinary += ordinary_len;
        // A good base gets here soon: it has saved enough even if all the rest is noise.
        if saved > pieces * PIECE / LEAST_SHARE {
            return Ok(true);
        }
    }
    Ok(saved > ordinary / LEAST_SHARE || ordinary < pieces * PIECE / MOST_TELLING_RATIO)
}
