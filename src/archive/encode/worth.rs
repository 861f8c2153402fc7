//! Whether a base is worth depending on, by a sample from all over the input.
//!
//! A frame judges the base only by the chunks so far. So a small shared part near the start of a
//! large input would pass there.

use std::io::{Read, Seek, SeekFrom};

use super::buffers::ChunkBuffers;
use crate::archive::base::Base;
use crate::archive::block::estimate;
use crate::archive::options::Options;
use crate::error::{Error, Result};
use crate::support::streams::{self, ReadSeek};

const PIECE: usize = 32 << 10;
const MOST_PIECES: usize = 256;
const ROUND: usize = 16;
/// The base has to save one part in so many. That is more than a frame asks for, so that some is
/// left when the frame has waited with its first use.
const LEAST_SHARE: usize = 33;
/// If the sample shrinks by more than this, most of the archive may come from parts that it missed.
const MOST_TELLING_RATIO: usize = 32;

impl Options {
    /// These options, but without the base if it would save under 3% of the archive of `input`. That is
    /// judged by a sample of up to 8 MiB, and `input` is left where it was.
    ///
    /// Without this, the base is used from the point where it has saved 2% of the archive so far,
    /// however little it saves of the rest.
    ///
    /// ```
    /// let lines = |end: u64| (0..end).map(|n| format!("{}\n", n * n)).collect::<String>().into_bytes();
    /// let (base, new) = (huff::Base::open(lines(5000))?, lines(900_000));
    ///
    /// let options = huff::Options::default().base(&base).without_poor_base(std::io::Cursor::new(&new))?;
    /// let archive = huff::compress_to_vec(&new, &options);
    /// assert_eq!(huff::decompress_to_vec(&archive, &huff::Options::default())?, new);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Reading or seeking fails.
    pub fn without_poor_base(&self, mut input: impl Read + Seek) -> Result<Self> {
        if self.base.0.is_none() {
            return Ok(self.clone());
        }
        let start = input.stream_position().map_err(Error::read)?;
        let len = input.seek(SeekFrom::End(0)).map_err(Error::read)?.saturating_sub(start);
        // The frame sees all of a single chunk.
        let is_one_chunk = len <= self.level.chunk_len as u64;
        let is_kept = is_one_chunk || saves_on_sample(&mut input, start, len, self)?;
        streams::seek(&mut input, start)?;
        Ok(if is_kept { self.clone() } else { self.base(&Base::default()) })
    }
}

fn saves_on_sample(
    input: &mut dyn ReadSeek,
    start: u64,
    len: u64,
    options: &Options,
) -> Result<bool> {
    let options = &options.for_samples();
    let all_pieces = (len / PIECE as u64) as usize;
    let pieces = all_pieces.min(MOST_PIECES);
    let mut buffers = ChunkBuffers::default();
    let (mut saved, mut ordinary) = (0, 0);
    let picks: Vec<usize> = estimate::scattered(pieces, all_pieces).collect();
    // Each round takes pieces from all over the input. The very first piece comes late: it is mostly a
    // header, and to look for that would read all of a base whose weights have not moved.
    let rounds = pieces.div_ceil(ROUND);
    let order = (0..rounds).rev().flat_map(|round| picks[round..].iter().step_by(rounds));
    for (tried, piece) in (1..).zip(order) {
        let position = *piece as u64 * PIECE as u64;
        streams::seek(input, start + position)?;
        buffers.start(position);
        buffers.read(input, PIECE)?;
        buffers.encode(options, None);
        let (len, ordinary_len) = buffers.lens()?;
        saved += ordinary_len - len;
        ordinary += ordinary_len;
        // A good base has soon saved far more than chance explains, or enough even if all the rest is noise.
        if (tried >= ROUND && saved > ordinary / 4) || saved > pieces * PIECE / LEAST_SHARE {
            return Ok(true);
        }
    }
    Ok(saved > ordinary / LEAST_SHARE || ordinary < pieces * PIECE / MOST_TELLING_RATIO)
}
