//! The base: files that both sides have, and that an archive is stored against.
//!
//! It is never held in memory. Each thread reads the ranges that it needs, and an encoder finds those
//! through the base's [keys]. An *address* counts the bytes of all files in a row.
//!
//! A block names a file only by its length, and has a hash of the bytes that it needs from it. So a
//! decoder finds the file by trying, and names and order mean nothing.

mod cache;
pub(super) mod keys;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use super::frame::needed::NeededFile;
use crate::error::{Error, ErrorKind, Result};
use crate::support::source::{Cursor, ReadAt};
use crate::support::{buffer, streams};
use cache::Cache;
use keys::Keys;

/// A delta block names its range of a file in six bytes.
pub(super) const MAX_LEN: u64 = (1 << 48) - 1;

/// One or more files that both sides have, such as last night's backup, or the model that a fine-tune
/// came from. An archive that is made against them holds only what differs.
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
pub struct Base(pub(super) Option<Arc<Files>>);

impl Base {
    /// The paths of its files, where it was opened by [`from_paths`](Self::from_paths).
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files().filter_map(|file| file.path.as_deref())
    }

    /// Joins some bases to one, which has all their files.
    ///
    /// # Errors
    ///
    /// Together they are over the limit of 256 TiB.
    pub fn join(bases: &[Self]) -> Result<Self> {
        Self::of_files(bases.iter().flat_map(Self::files).cloned().collect())
    }

    /// Fails if a file that blocks have used is not as it was opened. An archive that was made against two
    /// versions of a file would open with neither.
    pub(super) fn check_unchanged(&self) -> Result<()> {
        // The marks are cleared, so that the next archive checks only its own files. One that has changed
        // is marked again, for any other archive that is using it at this time.
        for file in self.files().filter(|file| file.is_used.swap(false, Ordering::AcqRel)) {
            if let Some(path) = file.path.as_deref().filter(|path| version_of(path) != file.version)
            {
                file.mark_used();
                let path = path.display();
                return Err(wrong(format!("{path}: the base has changed while it was read")));
            }
        }
        Ok(())
    }

    fn files(&self) -> impl Iterator<Item = &BaseFile> {
        self.0.iter().flat_map(|base| &base.files)
    }

    pub(super) fn of_files(mut files: Vec<BaseFile>) -> Result<Self> {
        // In whatever order the files were given, the archive is then the same.
        files.sort_by(|a, b| (a.len, &a.path).cmp(&(b.len, &b.path)));
        let mut len: u64 = 0;
        for file in &mut files {
            file.start = len;
            len = len.saturating_add(file.len);
        }
        if len > MAX_LEN {
            return Err(wrong(format!("the base is over the limit of {MAX_LEN} bytes")));
        }
        let is_empty = files.is_empty();
        let files = Files { files, len, keys: OnceLock::new(), cache: Cache::default() };
        Ok(Self((!is_empty).then(|| Arc::new(files))))
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Base").field("files", &self.files().count()).finish_non_exhaustive()
    }
}

/// The length and the time of the file at a path.
pub(super) fn version_of(path: &Path) -> Option<(u64, SystemTime)> {
    path.metadata().and_then(|it| Ok((it.len(), it.modified()?))).ok()
}

#[derive(Clone)]
pub(super) struct BaseFile {
    pub source: Arc<dyn ReadAt + Send>,
    pub path: Option<PathBuf>,
    pub version: Option<(u64, SystemTime)>,
    /// Whether blocks have used it since it was last checked.
    pub is_used: Arc<AtomicBool>,
    pub len: u64,
    /// Its address.
    pub start: u64,
    /// For a file that is compressed: where each [page](cache) of its original ends.
    pub page_ends: Vec<u64>,
}

impl BaseFile {
    pub fn new(source: Arc<dyn ReadAt + Send>, len: u64, page_ends: Vec<u64>) -> Self {
        Self {
            source,
            path: None,
            version: None,
            is_used: Arc::default(),
            len,
            start: 0,
            page_ends,
        }
    }

    /// Notes that a block has used the file, and returns the hint for it.
    pub fn mark_used(&self) -> NeededFile {
        self.is_used.store(true, Ordering::Release);
        let name = self.path.as_deref().and_then(Path::file_name).unwrap_or_default();
        NeededFile { name: name.to_string_lossy().into(), len: self.len }
    }

    fn fill(&self, out: &mut [u8], offset: u64) -> Result<()> {
        let read = streams::fill(&mut Cursor { source: &*self.source, offset }, out);
        if read.map_err(unreadable)? < out.len() {
            return Err(wrong("the base has changed while it was read: it is shorter now"));
        }
        Ok(())
    }
}

pub(super) struct Files {
    /// In the order of their addresses.
    pub files: Vec<BaseFile>,
    pub len: u64,
    /// Only an encoder needs them, and only for data that has moved or is new.
    keys: OnceLock<Result<Keys>>,
    cache: Cache,
}

impl Files {
    /// The first call reads all of the base.
    pub fn keys(&self) -> Result<&Keys> {
        self.keys.get_or_init(|| Keys::of(self)).as_ref().map_err(|error| wrong(error.to_string()))
    }

    /// The file that has an address, or the last one.
    pub fn at(&self, address: u64) -> &BaseFile {
        &self.files[self.files.partition_point(|file| file.start <= address) - 1]
    }

    /// Fills `out` from an address on. All of that lies within one file.
    pub fn fill(&self, out: &mut [u8], address: u64) -> Result<()> {
        let file = self.at(address);
        // If a page fails, the damage may still lie in a block of it that is not wanted.
        if file.page_ends.is_empty() || self.cache.fill(file, out, address).is_none() {
            file.fill(out, address - file.start)?;
        }
        Ok(())
    }

    /// Like [`Self::fill`], but bytes that are in memory are not copied.
    pub fn read<'a>(
        &'a self,
        address: u64,
        len: usize,
        scratch: &'a mut Vec<u8>,
    ) -> Result<&'a [u8]> {
        let file = self.at(address);
        if let Some(bytes) = file.source.in_memory() {
            return Ok(&bytes[(address - file.start) as usize..][..len]);
        }
        let out = buffer::zeroed_scratch(scratch, len);
        self.fill(out, address).map(|()| &*out)
    }
}

/// One thread's search for the files that blocks need.
#[derive(Default)]
pub(crate) struct FileFinder {
    /// Whether it takes what is left of a file that was cut, as salvage does.
    pub takes_cut_file: bool,
    /// The index of the file that was found last. The shards of a model often have one length.
    latest: usize,
}

impl FileFinder {
    /// Calls `fits` with the address of each file that may be the one of `len` bytes, until that finds
    /// the right bytes there. They end at the offset `end`.
    pub(super) fn find<'a>(
        &mut self,
        base: &'a Base,
        len: u64,
        end: u64,
        mut fits: impl FnMut(&'a Files, u64) -> Result<bool>,
    ) -> Result<()> {
        let Some(base) = &base.0 else {
            let cause = format!("the archive needs its base, a file of {len} bytes");
            return Err(Error::new(ErrorKind::MissingBase, cause));
        };
        // A longer one may have grown at its end, which does no harm.
        let least = if self.takes_cut_file { end } else { len };
        let files = &base.files;
        let mut candidates: Vec<usize> =
            (0..files.len()).filter(|&it| files[it].len >= least).collect();
        candidates.sort_by_key(|&it| (it != self.latest, files[it].len != len));
        let mut failure = None;
        for &index in &candidates {
            match fits(base, files[index].start) {
                Ok(true) => {
                    self.latest = index;
                    return Ok(());
                }
                outcome => failure = failure.or(outcome.err()),
            }
        }
        let fault = if candidates.is_empty() { "shorter than" } else { "not" };
        let cause = format!(
            "the base is {fault} the one that the archive was made against, a file of {len} bytes"
        );
        Err(failure.unwrap_or_else(|| wrong(cause)))
    }
}

pub(super) fn wrong(cause: impl Into<Box<str>>) -> Error {
    Error::new(ErrorKind::WrongBase, cause)
}

/// The error has no offset, since that would be taken for one in the archive.
pub(super) fn unreadable(cause: impl fmt::Display) -> Error {
    wrong(format!("the base cannot be read: {cause}"))
}
