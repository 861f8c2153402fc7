//! The public face of a base: each way in and out once more, with the base beside the options.

use std::fmt;
use std::io::{self, Read, Seek, Write};
use std::ops::Range;
use std::sync::Arc;

use super::base::{self, BaseFile};
use super::frame::{MAGIC, MAX_BLOCK};
use super::options::{Options, Settings};
use super::{Archive, Decoder, Encoder, decode, encode, salvage};
use crate::error::Result;
use crate::support::source::{Cursor, ReadAt};
use crate::support::streams;

/// A file that both sides have, such as the model that a fine-tune came from. An archive that is
/// made against it holds only what differs.
///
/// Each method does what the function of its name does. With another base, or with none, reading
/// fails with [`WrongBase`](crate::ErrorKind::WrongBase) or
/// [`MissingBase`](crate::ErrorKind::MissingBase), and never gives a wrong byte.
///
/// The base is not held in memory. To find data that has moved, compression reads all of it once,
/// and keeps 4 MB for each GB. Clones share that.
///
/// The default is no base at all, for callers whose base is optional.
///
/// ```
/// use huff::{Base, ErrorKind, Options};
///
/// let old: String = (0..100_000_u64).map(|n| format!("{}\n", n * n)).collect();
/// let new = format!("a new first line\n{old}");
/// // A `File` serves as well.
/// let base = Base::open(old.clone().into_bytes())?;
/// let options = Options::default();
///
/// let mut archive = Vec::new();
/// base.compress(new.as_bytes(), &mut archive, &options)?;
/// assert!(archive.len() < 200);
/// let summary = huff::archive::list(std::io::Cursor::new(&archive))?;
/// assert_eq!(summary.base_len(), Some(old.len() as u64));
///
/// let mut back = Vec::new();
/// base.decompress(&archive[..], &mut back, &options)?;
/// assert_eq!(back, new.as_bytes());
/// let error = huff::decompress_to_vec(&archive, &options).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::MissingBase);
///
/// let mut word = [0; 5];
/// base.archive(archive, &options)?.read_at(&mut word, 6)?;
/// assert_eq!(&word, b"first");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Base(Option<Arc<BaseFile>>);

impl Base {
    /// Takes a plain file, or an archive, which then stands for its original.
    ///
    /// # Errors
    ///
    /// Reading fails, or it is an archive that is cut or needs a base itself.
    pub fn open(source: impl ReadAt + Send + 'static) -> Result<Self> {
        Self::open_boxed(Box::new(source))
    }

    fn open_boxed(source: Box<dyn ReadAt + Send>) -> Result<Self> {
        let mut magic = [0; MAGIC.len()];
        streams::fill(&mut Cursor { source: &source, offset: 0 }, &mut magic)
            .map_err(base::unreadable)?;
        if magic != MAGIC {
            return Ok(Self(Some(Arc::new(BaseFile::new(source, None)?))));
        }
        let archive = Archive::open(source, &Options::default()).map_err(base::unreadable)?;
        if archive.map.base_len().is_some() {
            return Err(base::wrong(
                "the base is an archive that needs a base itself; decompress it first",
            ));
        }
        // A page of about one block is decoded with little waste.
        let usual_block = archive.original_len() / archive.map.blocks().max(1);
        let page_len = usual_block.clamp(512 << 10, MAX_BLOCK as u64).next_power_of_two() as usize;
        let original = BaseFile::new(Box::new(Original(archive)), Some(page_len))?;
        Ok(Self(Some(Arc::new(original))))
    }

    fn settings(&self, options: &Options) -> Settings {
        Settings { options: *options, base: self.0.clone() }
    }

    /// This base, or none if it would save under 3% of the archive of `input`. That is judged by
    /// a sample of up to 8 MiB, and `input` is left where it was.
    ///
    /// Without this, the base is used from the point where it has saved 2% of the archive so far,
    /// however little it saves of the rest.
    ///
    /// ```
    /// let lines = |range: std::ops::Range<u64>| range.map(|n| format!("{}\n", n * n)).collect::<String>();
    /// let base = huff::Base::open(lines(0..5000).into_bytes())?;
    /// let (new, options) = (lines(0..900_000), huff::Options::default());
    ///
    /// let mut archive = Vec::new();
    /// let base = base.if_worthwhile(std::io::Cursor::new(&new), &options)?;
    /// base.compress(new.as_bytes(), &mut archive, &options)?;
    /// assert_eq!(huff::decompress_to_vec(&archive, &options)?, new.as_bytes());
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Reading or seeking fails.
    pub fn if_worthwhile(&self, mut input: impl Read + Seek, options: &Options) -> Result<Self> {
        let is_kept =
            self.0.is_some() && encode::is_base_worthwhile(&mut input, &self.settings(options))?;
        Ok(if is_kept { self.clone() } else { Self::default() })
    }

    /// Like [`compress`](crate::compress).
    ///
    /// # Errors
    ///
    /// Reading or writing fails.
    pub fn compress(
        &self,
        mut input: impl Read + Send,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<u64> {
        encode::compress_stream(&mut input, &mut output, &self.settings(options))
    }

    /// Like [`compress_slice`](crate::compress_slice).
    ///
    /// # Errors
    ///
    /// Reading the base or writing fails.
    pub fn compress_slice(
        &self,
        input: &[u8],
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<u64> {
        encode::write_slice(input, &mut output, &self.settings(options))
    }

    /// Like [`Encoder::with_threads`].
    ///
    /// ```
    /// # use std::io::Write;
    /// let (base, options) = (huff::Base::open(b"go go gophers".repeat(99))?, huff::Options::default());
    /// let mut encoder = base.encoder(Vec::new(), &options);
    /// encoder.write_all(&b"go go gophers".repeat(98))?;
    /// let archive = encoder.finish()?;
    /// assert_eq!(std::io::read_to_string(base.decoder(&archive[..], &options))?.len(), 13 * 98);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn encoder<W: Write>(&self, output: W, options: &Options) -> Encoder<W> {
        Encoder::with_settings(output, self.settings(options))
    }

    /// Like [`decompress`](crate::decompress).
    ///
    /// # Errors
    ///
    /// As there, or the base is wrong.
    pub fn decompress(
        &self,
        mut input: impl Read + Send,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<u64> {
        decode::decompress_stream(&mut input, &mut output, &self.settings(options))
    }

    /// Like [`decompress_range`](crate::decompress_range).
    ///
    /// # Errors
    ///
    /// As there, or the base is wrong.
    pub fn decompress_range(
        &self,
        mut input: impl Read + Seek + Send,
        mut output: impl Write + Send,
        range: Range<u64>,
        options: &Options,
    ) -> Result<u64> {
        decode::decompress_part(&mut input, &mut output, range, &self.settings(options))
    }

    /// Like [`salvage`](crate::salvage).
    ///
    /// # Errors
    ///
    /// As there, or the base is wrong.
    pub fn salvage(
        &self,
        mut input: impl Read,
        mut output: impl Write,
        options: &Options,
        mut on_lost: impl FnMut(Range<u64>),
    ) -> Result<bool> {
        salvage::salvage_stream(&mut input, &mut output, &self.settings(options), &mut on_lost)
    }

    /// Like [`Decoder::new`].
    pub fn decoder<R: Read>(&self, input: R, options: &Options) -> Decoder<R> {
        let mut decoder = Decoder::new(input, options);
        decoder.settings = self.settings(options);
        decoder
    }

    /// Like [`Archive::open`].
    ///
    /// # Errors
    ///
    /// As there.
    pub fn archive<S: ReadAt>(&self, source: S, options: &Options) -> Result<Archive<S>> {
        let mut archive = Archive::open(source, options)?;
        archive.settings = self.settings(options);
        Ok(archive)
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Base")
            .field("len", &self.0.as_ref().map(|base| base.len))
            .finish_non_exhaustive()
    }
}

/// The original of an archive, as a source.
struct Original(Archive<Box<dyn ReadAt + Send>>);

impl ReadAt for Original {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.original_len())
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        Ok(self.0.read_at(buffer, offset)?)
    }
}
