//! Reading any part of an archive, straight into the caller's buffer.

use std::fmt;
use std::io::{BufRead, Read};
use std::ops::Range;

use super::block::RangeDecoder;
use super::input::{self, ArchiveInput};
use super::map::Map;
use crate::archive::frame::{FrameReader, SeekPoint, cut_short};
use crate::archive::options::Options;
use crate::error::{Error, Result};
use crate::support::source::{Cursor, ReadAt};
use crate::support::{pipeline, streams};

/// An archive that is open for reading anywhere, from any number of threads at once.
///
/// Opening it reads the index, or else every block's header. After that it never changes, and takes
/// no lock. Only the blocks that are read are checked.
///
/// ```
/// let numbers: Vec<u8> = (0..2_000_000_u32).flat_map(u32::to_le_bytes).collect();
/// let options = huff::Options::default().threads(0);
/// let compressed = huff::compress_to_vec(&numbers, &options);
///
/// // A `File` serves as well.
/// let archive = huff::Archive::open(&compressed[..], &options)?;
/// assert_eq!(archive.original_len(), 8_000_000);
/// let mut part = vec![0; 3_000_000];
/// assert_eq!(archive.read_at(&mut part, 4_000_000)?, part.len());
/// assert!(part == numbers[4_000_000..7_000_000]);
/// # Ok::<(), huff::Error>(())
/// ```
pub struct Archive<S> {
    source: S,
    pub(crate) map: Map,
    options: Options,
}

impl<S: ReadAt> Archive<S> {
    /// Opens one or more joined frames, which are all that `source` holds.
    ///
    /// # Errors
    ///
    /// Reading fails, the archive is cut, too new, or damaged between its blocks, or the original
    /// is over the [limit](Options::max_output).
    pub fn open(source: S, options: &Options) -> Result<Self> {
        let mut map = Map::new(false);
        map.extend(&mut input_of(&source), u64::MAX)?;
        if map.end().position > options.max_output {
            return Err(Error::over_limit(options.max_output));
        }
        Ok(Self { source, map, options: options.clone() })
    }

    /// The bytes that the archive decompresses to.
    pub fn original_len(&self) -> u64 {
        self.map.end().position
    }

    /// Reads every block's header, and holds the index and the end markers against them. Together
    /// with reading all of the original, that checks as much as [`decompress`](crate::decompress).
    ///
    /// ```
    /// let options = huff::Options::default();
    /// let mut compressed = huff::compress_to_vec(&vec![0; 5 << 20], &options);
    /// *compressed.last_mut().unwrap() ^= 1;
    /// assert!(huff::Archive::open(compressed, &options)?.check_frames().is_err());
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Reading fails, or the archive is damaged between its blocks.
    pub fn check_frames(&self) -> Result<()> {
        Map::without_index().extend(&mut input_of(&self.source), u64::MAX)
    }

    /// Fills `buffer` with the original's bytes from `position` on, on as many
    /// [threads](Options::threads) as the options say. Returns their number, which is smaller only
    /// if the original ends first.
    ///
    /// # Errors
    ///
    /// Reading fails, or a block is damaged or too new. The buffer's contents then mean nothing.
    pub fn read_at(&self, buffer: &mut [u8], position: u64) -> Result<usize> {
        let len = self.original_len().saturating_sub(position).min(buffer.len() as u64) as usize;
        if len > 0 {
            let seek_points = self.seek_points(position..position + len as u64)?;
            fill(&self.source, &seek_points, &self.options, &mut buffer[..len], position)
                .map_err(|error| self.map.needed.explain(error))?;
        }
        Ok(len)
    }

    pub(crate) fn seek_points(&self, range: Range<u64>) -> Result<Vec<SeekPoint>> {
        self.map.around(&mut input_of(&self.source), range)
    }
}

impl<S> fmt::Debug for Archive<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive")
            .field("original_len", &self.map.end().position)
            .finish_non_exhaustive()
    }
}

/// The blocks between two seek points, and the part of the buffer that they fill.
#[derive(Default)]
struct Job<'a> {
    start: SeekPoint,
    end_offset: u64,
    /// Where `out` starts in the original.
    position: u64,
    out: &'a mut [u8],
    failure: Option<Error>,
    // These are kept from job to job.
    input: Option<ArchiveInput<Cursor<'a>>>,
    decoder: RangeDecoder,
}

fn fill(
    source: &dyn ReadAt,
    seek_points: &[SeekPoint],
    options: &Options,
    mut buffer: &mut [u8],
    mut position: u64,
) -> Result<()> {
    source
        .will_read(seek_points[0].offset..seek_points[seek_points.len() - 1].offset)
        .map_err(Error::read)?;
    let mut ends = seek_points.windows(2);
    pipeline::run(
        options.threads,
        &mut |job: &mut Job<'_>| {
            let ends = ends.next().expect("the seek points reach the end of the buffer");
            let len = (ends[1].position - position).min(buffer.len() as u64);
            job.start = ends[0].clone();
            job.end_offset = ends[1].offset;
            job.position = position;
            job.out = buffer.split_off_mut(..len as usize).unwrap_or_default();
            position += len;
            Ok(!buffer.is_empty())
        },
        &|job| job.failure = job.decode(source, options).err(),
        &mut |job| job.failure.take().map_or(Ok(()), Err),
    )
}

impl<'a> Job<'a> {
    fn decode(&mut self, source: &'a dyn ReadAt, options: &Options) -> Result<()> {
        let mut in_memory;
        let input: &mut dyn BufRead = if let Some(bytes) = source.in_memory() {
            in_memory = bytes.get(self.start.offset as usize..).unwrap_or_default();
            &mut in_memory
        } else {
            let input = self.input.get_or_insert_with(|| input_of(source));
            streams::seek(input, self.start.offset)?;
            input.will_read_to(self.end_offset);
            input
        };
        let input = &mut input.take(self.end_offset.saturating_sub(self.start.offset));
        let mut frames = FrameReader::default();
        frames.return_to(self.start.clone());
        let wanted: Range<u64> = self.position..self.position + self.out.len() as u64;
        while frames.seek_point().position < wanted.end && !wanted.is_empty() {
            let header = frames.next_header(input)?.ok_or_else(|| cut_short(self.end_offset))?;
            self.decoder.take_block(
                options,
                &mut frames,
                input,
                &header,
                wanted.start,
                self.out,
            )?;
        }
        Ok(())
    }
}

fn input_of(source: &dyn ReadAt) -> ArchiveInput<Cursor<'_>> {
    ArchiveInput::new(Cursor { source, offset: 0 }, input::FOR_HEADERS)
}
