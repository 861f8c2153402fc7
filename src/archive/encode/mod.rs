//! The way in: from an original to an archive.

mod buffers;
pub(super) mod chunk;
mod encoder;
mod worth;

pub use encoder::{AutoFinishEncoder, Encoder};

use std::cell::RefCell;
use std::io::{Read, Write};

use super::base::Base;
use super::frame::{END_LEN, FrameWriter, Framer, SIGNATURE_LEN, Version, index};
use super::options::Options;
use crate::error::{Error, ErrorKind, Result};
use crate::support::{buffer, pipeline};
use buffers::ChunkBuffers;
use chunk::ChunkEncoder;

// Compressing a whole stream, or a slice.

/// The most bytes that `len` bytes compress to, at any level: 0.006% and 29 bytes more.
pub fn max_compressed_len(len: usize) -> usize {
    chunk::max_blocks_len(len).saturating_add(SIGNATURE_LEN + index::max_len(len) + END_LEN)
}

/// Compresses `input` to its end as one frame, and returns the number of bytes written.
///
/// ```
/// let mut archive = Vec::new();
/// huff::compress(&b"go go gophers"[..], &mut archive, &huff::Options::default())?;
///
/// let mut original = Vec::new();
/// huff::decompress(&archive[..], &mut original, &huff::Options::default())?;
/// assert_eq!(original, b"go go gophers");
/// # Ok::<(), huff::Error>(())
/// ```
///
/// Other threads may do the reading and writing, so both ends must be `Send`. `stdin()` and
/// `stdout()` are, but their locks are not. For those, use an [`Encoder`]:
///
/// ```no_run
/// use std::io;
///
/// let mut encoder = huff::Encoder::new(io::stdout().lock(), &huff::Options::default());
/// io::copy(&mut io::stdin().lock(), &mut encoder)?;
/// encoder.try_finish()?;
/// # Ok::<(), io::Error>(())
/// ```
///
/// # Errors
///
/// Reading the input or the base fails, or writing.
pub fn compress(
    mut input: impl Read + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<u64> {
    write_frame(Source::Stream(&mut input), &mut output, options)
}

enum Source<'a> {
    Stream(&'a mut (dyn Read + Send)),
    /// Its chunks are encoded where they lie.
    Slice(&'a [u8]),
}

fn write_frame(
    mut source: Source<'_>,
    output: &mut (dyn Write + Send),
    options: &Options,
) -> Result<u64> {
    let chunk_len = options.level.chunk_len;
    let mut frame = FrameWriter::new(output);
    let mut position = 0;
    pipeline::run(
        options.threads,
        &mut |(buffers, slice): &mut (ChunkBuffers, Option<&[u8]>)| {
            buffers.start(position);
            position += chunk_len as u64;
            match &mut source {
                Source::Stream(input) => Ok(buffers.read(input, chunk_len)? == chunk_len),
                Source::Slice(rest) => {
                    *slice = rest.split_off(..chunk_len.min(rest.len()));
                    Ok(!rest.is_empty())
                }
            }
        },
        &|(buffers, slice)| buffers.encode(options, *slice),
        &mut |(buffers, _)| buffers.write_to(&mut frame).map_err(Error::write),
    )?;
    options.base.check_unchanged()?;
    frame.finish().map_err(Error::write)?;
    Ok(frame.written())
}

/// Compresses a slice as one frame. It cannot fail, so it does without a base that cannot be read.
///
/// ```
/// let text = b"abracadabra ".repeat(100);
/// let options = huff::Options::default();
/// let archive = huff::compress_to_vec(&text, &options);
/// assert_eq!(huff::decompress_to_vec(&archive, &options)?, text);
/// # Ok::<(), huff::Error>(())
/// ```
#[must_use]
pub fn compress_to_vec(input: &[u8], options: &Options) -> Vec<u8> {
    let mut archive = Vec::new();
    match compress_slice(input, &mut archive, options) {
        Ok(_) => archive,
        Err(_) => compress_to_vec(input, &options.base(&Base::default())),
    }
}

/// Like [`compress`], for a slice. The threads read it where it lies, and copy none of it.
///
/// ```
/// let weights = vec![0; 10 << 20];
/// let options = huff::Options::default().threads(0);
/// let written = huff::compress_slice(&weights, std::io::sink(), &options)?;
/// assert!(written < 1000);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// Reading the base or writing fails.
pub fn compress_slice(
    input: &[u8],
    mut output: impl Write + Send,
    options: &Options,
) -> Result<u64> {
    write_frame(Source::Slice(input), &mut output, options)
}

/// Compresses a slice into another as one frame, and returns its length. The rest of `output` may
/// be overwritten too. [`max_compressed_len`] is always enough room.
///
/// ```
/// let text = b"abracadabra ".repeat(100);
/// let mut archive = vec![0; huff::max_compressed_len(text.len())];
/// let options = huff::Options::default();
/// let len = huff::compress_into(&text, &mut archive, &options)?;
/// assert!(len < text.len() / 2);
///
/// let mut original = vec![0; text.len()];
/// huff::decompress_into(&archive[..len], &mut original, &options)?;
/// assert_eq!(original, text);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// The archive does not fit, or the base cannot be read.
pub fn compress_into(input: &[u8], output: &mut [u8], options: &Options) -> Result<usize> {
    if options.threads != 1 || options.base.0.is_some() {
        let capacity = output.len();
        return match compress_slice(input, output, options) {
            Err(error) if error.kind() == ErrorKind::Write => Err(does_not_fit(capacity)),
            written => Ok(written? as usize),
        };
    }
    // To make scratch space would take a tenth of a small input's time, and to keep it costs little.
    thread_local!(static KEPT: RefCell<Box<ChunkEncoder>> = RefCell::default());
    if input.len() <= 64 << 10
        && let Ok(result) =
            KEPT.try_with(|kept| encode_in_place(&mut kept.borrow_mut(), input, output, options))
    {
        return result;
    }
    encode_in_place(&mut ChunkEncoder::default(), input, output, options)
}

/// One thread can encode straight into the output.
fn encode_in_place(
    encoder: &mut ChunkEncoder,
    input: &[u8],
    output: &mut [u8],
    options: &Options,
) -> Result<usize> {
    let mut framer = Framer::default();
    let mut spare = Vec::new();
    let mut len = append(output, 0, &Version::Two.signature())?;
    for chunk in input.chunks(options.level.chunk_len) {
        let start = len;
        let needed = chunk::buffer_len(chunk.len());
        if let Some(blocks) = output.get_mut(start..start + needed) {
            len += encoder.encode(options, chunk, framer.position(), blocks);
        } else {
            // The encoder writes past its result, and `output` has no space left for that.
            let blocks = buffer::scratch(&mut spare, needed);
            let written = encoder.encode(options, chunk, framer.position(), blocks);
            len = append(output, start, &blocks[..written])?;
        }
        let between = framer.add_blocks(&output[start..len]);
        len = append(output, len, &between)?;
    }
    append(output, len, &framer.ending())
}

/// Puts `bytes` after the first `len` of `output`, and returns the new length.
fn append(output: &mut [u8], len: usize, bytes: &[u8]) -> Result<usize> {
    let end = len + bytes.len();
    if end > output.len() {
        return Err(does_not_fit(output.len()));
    }
    output[len..end].copy_from_slice(bytes);
    Ok(end)
}

fn does_not_fit(capacity: usize) -> Error {
    Error::new(ErrorKind::OutputLimit, format!("the archive does not fit in {capacity} bytes"))
}
