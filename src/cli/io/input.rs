//! An input: a file, or standard input.

use std::fs::{self, File, Metadata};
use std::io::{self, BufReader, IsTerminal, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::spool::Spool;
use super::{system, temporary};
use crate::cli::message;

pub struct Input {
    /// For messages.
    pub name: String,
    /// `None` for standard input, a descriptor's name, or a device such as `/dev/null`.
    pub path: Option<PathBuf>,
    pub(super) file: File,
    metadata: Option<Metadata>,
    /// Bytes that were looked at, and are still to be read.
    ahead: Vec<u8>,
    pub(super) bytes_read: Arc<AtomicU64>,
}

pub trait ReadSeek: Read + Seek + Send {}
impl<T: Read + Seek + Send> ReadSeek for T {}

/// A reader with a buffer that suits counting and encoding.
pub fn buffered<R: Read>(reader: R) -> BufReader<R> {
    BufReader::with_capacity(128 << 10, reader)
}

impl Input {
    /// Opens `path`; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let is_stdin = path.as_os_str() == "-";
        let name = if is_stdin { "standard input".into() } else { message::name(path) };
        let is_directory =
            || anyhow!("{name}: is a directory; use `huff compress -r`, or `tar -I huff`");
        let file = match if is_stdin { system::stdin() } else { File::open(path) } {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                bail!("{name}: input file not found")
            }
            Err(_) if path.is_dir() => return Err(is_directory()),
            opened => opened.context(name.clone())?,
        };
        let metadata = system::metadata(&file).context(name.clone())?;
        if metadata.as_ref().is_some_and(Metadata::is_dir) {
            return Err(is_directory());
        }
        let is_nameless = is_stdin
            || metadata.as_ref().is_none_or(system::is_two_way)
            || temporary::link_chain(path).any(|step| system::is_descriptor(&step));
        let path = (!is_nameless).then(|| path.to_path_buf());
        Ok(Self { name, path, file, metadata, ahead: Vec::new(), bytes_read: Arc::default() })
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// The metadata of a regular file.
    fn regular(&self) -> Option<&Metadata> {
        self.metadata.as_ref().filter(|metadata| metadata.is_file())
    }

    /// The metadata of a regular file that was given by its name.
    pub fn named_file(&self) -> Option<&Metadata> {
        self.regular().filter(|_| self.path.is_some())
    }

    /// The length of a regular file. A `/proc` file claims 0, so that counts as unknown.
    pub fn known_len(&self) -> Option<u64> {
        self.regular().map(Metadata::len).filter(|&len| len > 0)
    }

    /// Whether writing to this same file would harm what is read.
    pub(super) fn needs_protection(&self) -> bool {
        !self.metadata.as_ref().is_none_or(system::is_two_way)
    }

    /// The first `len` bytes, or all if there are fewer. They are still read afterwards.
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        let missing = len.saturating_sub(self.ahead.len()) as u64;
        (&self.file).take(missing).read_to_end(&mut self.ahead).context(self.name.clone())?;
        Ok(&self.ahead)
    }

    /// All of it, up to a limit, which a message calls the most that `what` takes.
    pub fn read_all(&mut self, mebibytes: u64, what: &str) -> Result<Vec<u8>> {
        let (limit, mut bytes) = (mebibytes << 20, Vec::new());
        let fits = self.known_len().is_none_or(|len| len <= limit) && {
            let read = self.take(limit + 1).read_to_end(&mut bytes);
            read.context(self.name.clone())? as u64 <= limit
        };
        ensure!(fits, "{}: over the limit of {mebibytes} MiB for {what}", self.name);
        Ok(bytes)
    }

    /// The input in a form that can be read twice.
    pub fn rewindable(&mut self) -> Box<dyn ReadSeek + '_> {
        if self.known_len().is_some() { Box::new(self) } else { Box::new(Spool::new(self)) }
    }

    /// Removes a regular file, unless it has changed since it was opened.
    pub fn remove(&self) -> Result<()> {
        let (Some(path), Some(before)) = (&self.path, self.regular()) else {
            return Ok(());
        };
        let is_made_on_the_fly = before.len() == 0 && path.starts_with("/proc");
        if is_made_on_the_fly {
            return Ok(());
        }
        let now = self.file.metadata().context(self.name.clone())?;
        let is_unchanged =
            (now.len(), now.modified().ok()) == (before.len(), before.modified().ok());
        ensure!(
            is_unchanged && system::leads_to(path, &self.file),
            "{}: changed while it was read, so it is kept",
            self.name
        );
        fs::remove_file(path).with_context(|| format!("{}: cannot remove it", self.name))
    }

    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = if self.ahead.is_empty() {
            self.file.read(buffer)?
        } else {
            let read = self.ahead.as_slice().read(buffer)?;
            self.ahead.drain(..read);
            read
        };
        self.bytes_read.fetch_add(read as u64, Ordering::Relaxed);
        Ok(read)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.known_len().ok_or(io::ErrorKind::NotSeekable)?;
        let position = self.file.seek(match to {
            SeekFrom::Current(by) => SeekFrom::Current(by - self.ahead.len() as i64),
            absolute => absolute,
        })?;
        self.ahead.clear();
        Ok(position)
    }
}
