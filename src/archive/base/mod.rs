//! The base: a file that both sides have, and that an archive is stored against.
//!
//! It is never held in memory. Each thread reads the ranges that it needs, and an encoder finds
//! those through the base's [keys].

pub(super) mod keys;

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::error::{Error, ErrorKind, Result};
use crate::support::source::{Cursor, ReadAt};
use crate::support::{buffer, streams};
use keys::Keys;

/// A block names its range of the base in six bytes.
pub(super) const MAX_LEN: u64 = (1 << 48) - 1;
/// The pages that a thread keeps: one for each shift that the search tries in turn, one for a false
/// trail, and one for the far side of a boundary.
const PAGES: usize = 6;

/// A file that both sides have, such as the model that a fine-tune came from. An archive that is
/// made against it holds only what differs.
///
/// Give it to [`Options::base`](crate::Options::base). With another base, or with none, reading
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
/// let options = Options::default().base(&base);
///
/// let archive = huff::compress_to_vec(new.as_bytes(), &options);
/// assert!(archive.len() < 200);
/// assert_eq!(huff::decompress_to_vec(&archive, &options)?, new.as_bytes());
///
/// let error = huff::decompress_to_vec(&archive, &Options::default()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::MissingBase);
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Base(pub(super) Option<Arc<BaseFile>>);

impl Base {
    pub(super) fn len(&self) -> Option<u64> {
        self.0.as_ref().map(|file| file.len)
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Base").field("len", &self.len()).finish_non_exhaustive()
    }
}

pub(super) struct BaseFile {
    source: Box<dyn ReadAt + Send>,
    pub len: u64,
    /// For a base that is compressed: it is read in whole pages of this size, which are kept, since
    /// even the shortest read decodes a block.
    page_len: Option<usize>,
    /// Only an encoder needs them, and only for data that has moved or is new.
    keys: OnceLock<Result<Keys>>,
}

impl BaseFile {
    pub fn new(source: Box<dyn ReadAt + Send>, page_len: Option<usize>) -> Result<Self> {
        let len = source.size().map_err(unreadable)?;
        if len > MAX_LEN {
            return Err(wrong(format!("the base is over the limit of {MAX_LEN} bytes")));
        }
        Ok(Self { source, len, page_len, keys: OnceLock::new() })
    }

    /// The first call reads all of the base.
    pub fn keys(&self) -> Result<&Keys> {
        self.keys.get_or_init(|| Keys::of(self)).as_ref().map_err(|error| wrong(error.to_string()))
    }

    fn fill(&self, out: &mut [u8], offset: u64) -> Result<()> {
        let read = streams::fill(&mut Cursor { source: &*self.source, offset }, out);
        if read.map_err(unreadable)? < out.len() {
            return Err(wrong("the base has changed while it was read: it is shorter now"));
        }
        Ok(())
    }
}

pub(super) fn wrong(cause: impl Into<Box<str>>) -> Error {
    Error::new(ErrorKind::WrongBase, cause)
}

/// The error has no offset, since that would be taken for one in the archive.
pub(super) fn unreadable(cause: impl fmt::Display) -> Error {
    wrong(format!("the base cannot be read: {cause}"))
}

/// One thread's buffers for reading a base. They must always be used with the same one.
#[derive(Default)]
pub(super) struct BaseReader {
    bytes: Vec<u8>,
    /// The latest last.
    pages: Vec<Page>,
}

#[derive(Default)]
struct Page {
    start: u64,
    bytes: Vec<u8>,
}

impl BaseReader {
    /// The `len` bytes at `offset`, which lie within the base. They cannot change while they are
    /// borrowed, even if its file does.
    pub fn read<'a>(&'a mut self, base: &'a BaseFile, offset: u64, len: usize) -> Result<&'a [u8]> {
        if let Some(bytes) = base.source.in_memory() {
            return Ok(&bytes[offset as usize..][..len]);
        }
        let out = buffer::zeroed_scratch(&mut self.bytes, len);
        let Some(page_len) = base.page_len else {
            return base.fill(out, offset).map(|()| &*out);
        };
        let mut filled = 0;
        while filled < len {
            let at = offset + filled as u64;
            let skipped = (at % page_len as u64) as usize;
            let Ok(page) = page_at(&mut self.pages, base, at - skipped as u64, page_len) else {
                // The damage may lie in a block of the page that is not wanted.
                return base.fill(out, offset).map(|()| &*out);
            };
            let page = &page[skipped..];
            let taken = page.len().min(len - filled);
            out[filled..][..taken].copy_from_slice(&page[..taken]);
            filled += taken;
        }
        Ok(out)
    }
}

fn page_at<'a>(
    pages: &'a mut Vec<Page>,
    base: &BaseFile,
    start: u64,
    len: usize,
) -> Result<&'a [u8]> {
    let page = if let Some(index) = pages.iter().position(|page| page.start == start) {
        pages.remove(index)
    } else {
        let mut bytes = if pages.len() == PAGES { pages.remove(0).bytes } else { Vec::new() };
        bytes.resize((base.len - start).min(len as u64) as usize, 0);
        base.fill(&mut bytes, start)?;
        Page { start, bytes }
    };
    pages.push(page);
    Ok(&pages[pages.len() - 1].bytes)
}
