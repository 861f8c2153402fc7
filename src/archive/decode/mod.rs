//! The way out: from an archive to its original.

mod batch;
mod block;
mod decoder;
pub(super) mod input;
pub(super) mod map;
mod random;

pub(super) use block::BlockDecoder;
pub use decoder::Decoder;
pub use random::Archive;

use std::io::{Read, Seek, Write};
use std::ops::Range;

use super::frame::FrameReader;
use super::options::Options;
use crate::error::{Error, Result};
use crate::support::pipeline;
use crate::support::streams::ReadSeek;
use batch::{Batch, BatchReader};
use block::RangeDecoder;

// Decompressing a whole stream, a part of one, or a slice.
//
// No byte of a block is given out before the block has passed its checksum and decoded in full.

/// The output that a thread takes on at a time, if blocks are smaller. As it is the encoder's
/// chunk, all batches are alike, and threads seldom wait for each other.
const BATCH: usize = 512 << 10;

/// Decompresses one or more joined frames, and returns the number of bytes written.
///
/// Both ends must be `Send`. For one that is not, such as `stdin().lock()`, use a
/// [`Decoder`].
///
/// # Errors
///
/// Reading or writing fails, the archive is damaged or too new, its base is missing or wrong, or the
/// output would pass the limit. What was written until then is a true prefix of the original.
pub fn decompress(
    mut input: impl Read + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<u64> {
    let input: &mut (dyn Read + Send) = &mut input;
    decode_batches(BatchReader::new(input, options), &mut output, options)
}

/// Writes the bytes of the original that lie in `range`, and returns their number, which is smaller
/// if the original ends first. It goes to the range by the index, or else from header to header,
/// and stops after it. So it does not check other blocks. If the input cannot seek, it reads past them.
///
/// ```
/// # let mut archive = Vec::new();
/// # let options = huff::Options::default();
/// # huff::compress(&b"go go gophers"[..], &mut archive, &options)?;
/// let mut part = Vec::new();
/// huff::decompress_range(std::io::Cursor::new(archive), &mut part, 6..12, &options)?;
/// assert_eq!(part, b"gopher");
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// As for [`decompress`].
pub fn decompress_range(
    mut input: impl Read + Seek + Send,
    mut output: impl Write + Send,
    range: Range<u64>,
    options: &Options,
) -> Result<u64> {
    let input: &mut (dyn ReadSeek + Send) = &mut input;
    decode_batches(BatchReader::within(range, input, options)?, &mut output, options)
}

fn decode_batches(
    mut reader: BatchReader<impl Read + Send>,
    output: &mut (dyn Write + Send),
    options: &Options,
) -> Result<u64> {
    let mut written = 0;
    pipeline::run(
        options.threads,
        &mut |batch: &mut Batch| Ok(reader.read(batch, BATCH)),
        &|batch| batch.decode(options),
        &mut |batch| {
            output.write_all(batch.output()).map_err(Error::write)?;
            written += batch.output().len() as u64;
            batch.failure.take().map_or(Ok(()), Err)
        },
    )
    .map_err(|error| reader.explain(error))?;
    output.flush().map_err(Error::write)?;
    Ok(written)
}

/// Decompresses one or more joined frames from a slice. A small archive can stand for gigabytes,
/// so set [`Options::max_output`] for one that you do not trust.
///
/// ```
/// let options = huff::Options::default().max_output(1000);
/// let archive = huff::compress_to_vec(&[0; 1001], &options);
/// let error = huff::decompress_to_vec(&archive, &options).unwrap_err();
/// assert_eq!(error.kind(), huff::ErrorKind::OutputLimit);
/// ```
///
/// # Errors
///
/// As for [`decompress`].
pub fn decompress_to_vec(input: &[u8], options: &Options) -> Result<Vec<u8>> {
    let mut original = Vec::new();
    decompress(input, &mut original, options)?;
    Ok(original)
}

/// Decompresses one or more joined frames from a slice into another, and returns the original's
/// length. [`list`](crate::archive::list) tells that length beforehand.
///
/// # Errors
///
/// As for [`decompress`], or the original does not fit.
pub fn decompress_into(mut input: &[u8], output: &mut [u8], options: &Options) -> Result<usize> {
    let limit = options.max_output.min(output.len() as u64);
    if options.threads != 1 {
        return Ok(decompress(input, output, &options.max_output(limit))? as usize);
    }
    // One thread can decode straight into the output.
    let mut frames = FrameReader::default();
    let mut decoder = RangeDecoder::default();
    while let Some(header) = frames.next_header(&mut input)? {
        if frames.seek_point().position > limit {
            // A damaged size is not the slice's fault.
            header.verify(input.get(..header.body_len).unwrap_or(input))?;
            return Err(Error::over_limit(limit));
        }
        decoder
            .take_block(options, &mut frames, &mut input, &header, 0, output)
            .map_err(|error| frames.needed.explain(error))?;
    }
    Ok(frames.seek_point().position as usize)
}
