//! An input: a file, a pipe, a device, or standard input.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};

use super::paths;
use super::pipe_size::PipeSize;
use super::source::{CancelsInput, Source};
use super::spool::Spool;
use super::system::{self, Access, FileId, FileKind, Purpose, ReadAhead};
use crate::cli::message;

const IS_DIRECTORY: &str = "is a directory; use `huff compress -r`, or `tar -I huff`";
/// So much of a file's start is kept, to tell a longer new version from one that has only grown.
const KEPT_START: usize = 4096;

pub struct Input {
    /// For messages.
    pub name: String,
    /// What an output can be named after: `None` for standard input, a descriptor or a device.
    pub path: Option<PathBuf>,
    source: Arc<Source>,
    is_inherited: bool,
    /// Bytes that were looked at, and are still to be read.
    ahead: Vec<u8>,
    /// The first bytes that were given out.
    first_bytes: Vec<u8>,
    /// Offsets in the file. An inherited descriptor need not start at 0.
    start: u64,
    position: u64,
    furthest: u64,
    pipe_size: PipeSize,
    /// Counts every pass. The progress bar follows it.
    pub(super) bytes_read: Arc<AtomicU64>,
}

/// How a regular file differs from when it was opened.
#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Grown,
    Rewritten,
}

pub trait ReadSeek: Read + Seek + Send {}
impl<T: Read + Seek + Send> ReadSeek for T {}

/// What messages call the input at `path`.
pub(super) fn name(path: &Path) -> String {
    if paths::is_standard_stream(path) { "standard input".into() } else { message::name(path) }
}

/// On Windows a wildcard that matches nothing stays as it is, and is then an invalid name.
fn is_missing(error: &io::Error) -> bool {
    error.kind() == ErrorKind::NotFound
        || (cfg!(windows) && error.kind() == ErrorKind::InvalidFilename)
}

fn leads_into_process(path: &Path) -> bool {
    system::open_descriptor(path, Purpose::Reading).is_some()
        || path.canonicalize().is_ok_and(|target| target.starts_with("/proc"))
}

impl Input {
    /// Opens `path`; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_unnamed(path).with_context(|| name(path))
    }

    /// Opens a file that someone else has put there. A FIFO, a device, or a link to a stream of
    /// this process could keep huff waiting for ever, so only a file on a disk will do.
    pub fn open_regular(path: &Path) -> Result<Self> {
        let what = match system::status_at(path).map(|status| status.kind) {
            Ok(FileKind::Pipe) => "is a FIFO or a pipe",
            Ok(FileKind::Device) => "is a device",
            Ok(FileKind::Regular) if leads_into_process(path) => "is a link to a stream",
            Ok(FileKind::Regular | FileKind::Directory) | Err(_) => return Self::open(path),
        };
        bail!("{}: {what}, and not a regular file", name(path))
    }

    /// Its errors lack the input's name.
    fn open_unnamed(path: &Path) -> Result<Self> {
        let inherited = if paths::is_standard_stream(path) {
            Some(system::standard_stream(Purpose::Reading))
        } else {
            system::open_descriptor(path, Purpose::Reading)
        };
        let is_inherited = inherited.is_some();
        let mut file = match inherited.unwrap_or_else(|| File::open(path)) {
            Ok(file) => file,
            Err(error) if is_missing(&error) => bail!("input file not found"),
            // Windows does not open a directory at all.
            Err(_) if !is_inherited && path.is_dir() => bail!(IS_DIRECTORY),
            Err(error) => return Err(error.into()),
        };

        let status = system::status(&file)?;
        let has_name = match status.kind {
            FileKind::Directory => bail!(IS_DIRECTORY),
            FileKind::Regular | FileKind::Pipe => !is_inherited,
            FileKind::Device => false,
        };
        let may_be_midway = is_inherited && status.kind == FileKind::Regular;
        let start = if may_be_midway { file.stream_position().unwrap_or(0) } else { 0 };
        Ok(Self {
            name: name(path),
            path: has_name.then(|| path.to_path_buf()),
            source: Arc::new(Source::new(file, status)),
            is_inherited,
            ahead: Vec::new(),
            first_bytes: Vec::new(),
            start,
            position: start,
            furthest: start,
            pipe_size: PipeSize::default(),
            bytes_read: Arc::default(),
        })
    }

    pub fn is_terminal(&self) -> bool {
        self.source.file.is_terminal()
    }

    fn is_regular(&self) -> bool {
        self.source.status.kind == FileKind::Regular
    }

    /// Whether it is a regular file that was given by its name.
    pub(super) fn is_named_file(&self) -> bool {
        self.is_regular() && self.path.is_some()
    }

    pub(super) fn id(&self) -> Option<FileId> {
        self.source.status.id
    }

    pub fn is_same_file(&self, other: &Self) -> bool {
        self.id().is_some() && self.id() == other.id()
    }

    /// A second handle, for reading at any offset.
    pub fn duplicate(&self) -> Result<File> {
        self.source.file.try_clone().context(self.name.clone())
    }

    pub(super) fn modified(&self) -> Option<SystemTime> {
        self.source.status.modified
    }

    /// Who may use it, if it was given by its name. A pipe's own mode says nothing about its data.
    pub(super) fn access(&self) -> io::Result<Option<Access>> {
        if self.is_inherited {
            return Ok(None);
        }
        Access::of(&self.source.file).map(Some)
    }

    /// The bytes that a regular file has to give. A `/proc` file claims 0, so that means unknown.
    pub fn known_len(&self) -> Option<u64> {
        let len = self.source.status.len.saturating_sub(self.start);
        (self.is_regular() && len > 0).then_some(len)
    }

    pub(super) fn set_read_ahead(&self, read_ahead: ReadAhead) {
        system::set_read_ahead(&self.source.file, read_ahead);
    }

    /// The bytes that were given out. One that was read twice counts twice.
    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
    }

    /// How far it was read, however many passes that took.
    pub fn len_read(&self) -> u64 {
        self.furthest - self.start
    }

    /// The first `len` bytes, or all if there are fewer. It gives more if an earlier call asked for
    /// more. They are still read afterwards.
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        let missing = len.saturating_sub(self.ahead.len()) as u64;
        let mut more = self.source.as_ref().take(missing);
        more.read_to_end(&mut self.ahead).context(self.name.clone())?;
        Ok(&self.ahead)
    }

    /// What it seems to be, by its first `len` bytes. They are still read afterwards.
    pub fn guess_kind(&mut self, len: usize) -> Result<huff::FileKind> {
        Ok(huff::identify(io::Cursor::new(self.peek(len)?), huff::Certainty::Guess)?.kind)
    }

    /// Reads all of it, and fails if that is over `mebibytes`. The message calls the input `what`.
    pub fn read_all(&mut self, mebibytes: u64, what: &str) -> Result<Vec<u8>> {
        let limit = mebibytes << 20;
        let over_limit = format!("{}: over the limit of {mebibytes} MiB for {what}", self.name);
        ensure!(self.known_len().is_none_or(|len| len <= limit), over_limit);
        let mut bytes = Vec::new();
        self.take(limit + 1).read_to_end(&mut bytes).context(self.name.clone())?;
        ensure!(bytes.len() as u64 <= limit, over_limit);
        Ok(bytes)
    }

    /// The input in a form that can be read twice.
    pub fn rewindable(&mut self) -> Box<dyn ReadSeek + '_> {
        if self.known_len().is_some() { Box::new(self) } else { Box::new(Spool::new(self)) }
    }

    /// Wraps an output, so that a failed write also ends a read that waits for this input. Without
    /// that, a thread that waits on a quiet pipe would hold up the report of the failure.
    pub fn cancelled_by<W: Write>(&self, output: W) -> CancelsInput<W> {
        CancelsInput::new(output, Arc::clone(&self.source))
    }

    /// What has happened to a regular file since it was opened.
    pub fn change(&self) -> Result<Option<Change>> {
        if !self.is_regular() {
            return Ok(None);
        }
        let before = self.source.status;
        let now = system::status(&self.source.file).context(self.name.clone())?;
        if now.len > before.len {
            let has_same_start = self.has_same_start().context(self.name.clone())?;
            return Ok(Some(if has_same_start { Change::Grown } else { Change::Rewritten }));
        }
        // A file that is made on the fly claims no length, and may claim any time.
        let is_rewritten =
            before.len > 0 && (now.len < before.len || now.modified != before.modified);
        Ok(is_rewritten.then_some(Change::Rewritten))
    }

    /// Adds bytes that were just read to the first ones, unless a seek has left a gap or gone back.
    fn keep_start(&mut self, bytes: &[u8]) {
        let kept = self.first_bytes.len();
        if self.position == self.start + kept as u64 {
            self.first_bytes.extend(&bytes[..bytes.len().min(KEPT_START - kept)]);
        }
    }

    /// Whether the file still starts with the bytes that it gave first.
    fn has_same_start(&self) -> io::Result<bool> {
        let mut file = &self.source.file;
        let position = file.stream_position()?;
        file.seek(SeekFrom::Start(self.start))?;
        let mut now = Vec::new();
        file.take(self.first_bytes.len() as u64).read_to_end(&mut now)?;
        // Another process may share an inherited descriptor, and go on from where huff has stopped.
        file.seek(SeekFrom::Start(position))?;
        Ok(now == self.first_bytes)
    }

    /// Whether a named file still has its name and its contents.
    pub fn is_as_opened(&self) -> Result<bool> {
        let now = self.path.as_deref().and_then(|path| system::status_at(path).ok());
        Ok(now.is_some_and(|now| now.id == self.id()) && self.change()?.is_none())
    }

    /// Removes a regular file, unless it has changed since it was opened.
    pub fn remove(&self) -> Result<()> {
        let Some(path) = self.path.as_ref().filter(|_| self.is_regular()) else {
            return Ok(());
        };
        let is_made_on_the_fly = self.source.status.len == 0 && path.starts_with("/proc");
        if is_made_on_the_fly {
            return Ok(());
        }
        ensure!(self.is_as_opened()?, "{}: changed while it was read, so it is kept", self.name);
        system::remove_file(path)
            .with_context(|| format!("{}: kept, because huff cannot remove it", self.name))
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = if self.ahead.is_empty() {
            self.source.as_ref().read(buffer)?
        } else {
            let read = self.ahead.as_slice().read(buffer)?;
            self.ahead = self.ahead.split_off(read);
            read
        };
        if read > 0 {
            self.keep_start(&buffer[..read]);
            self.pipe_size.note(&self.source.file, read);
            self.position += read as u64;
            self.furthest = self.furthest.max(self.position);
            self.bytes_read.fetch_add(read as u64, Ordering::Relaxed);
        }
        Ok(read)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if self.known_len().is_none() {
            return Err(ErrorKind::NotSeekable.into());
        }
        let to = match to {
            // The file is further on than the caller knows, by the bytes that were looked at.
            SeekFrom::Current(by) => SeekFrom::Current(by - self.ahead.len() as i64),
            SeekFrom::Start(_) | SeekFrom::End(_) => to,
        };
        self.position = (&self.source.file).seek(to)?;
        self.ahead = Vec::new();
        Ok(self.position)
    }
}
