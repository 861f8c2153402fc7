//! An input: a file, a pipe, a device, or standard input.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use anyhow::{Context, Result, bail, ensure};
use tempfile::SpooledTempFile;

use super::system::{self, Access, FileId, FileKind, Purpose, Status};
use crate::cli::message;

const IS_DIRECTORY: &str = "is a directory; use `huff compress -r`, or `tar -I huff`";
/// So much of a file's start is kept, to tell a longer new version from one that has only grown.
const KEPT_START: usize = 4096;
/// Enough to make a system call cheap, and small enough to stay in the cache.
///
/// It is a cache line short of whole pages, on purpose. On some CPUs the system's copy is several
/// times slower if the buffer starts a few bytes further into its page than the file's bytes do.
/// With whole pages, a large allocation would pay that in every read, and not in one of 64.
const READ_LEN: usize = (128 << 10) - 64;

pub struct Input {
    /// For messages.
    pub name: String,
    /// What an output can be named after: `None` for standard input, a descriptor or a device.
    pub path: Option<PathBuf>,
    pub source: Arc<Source>,
    is_inherited: bool,
    /// Bytes that were peeked at, and are still to be read.
    ahead: Vec<u8>,
    /// The first bytes that were given out.
    first_bytes: Vec<u8>,
    /// Offsets in the file. An inherited descriptor need not start at 0.
    start: u64,
    position: u64,
    furthest: u64,
}

/// The part of an input that other threads see: the progress bar follows it, and a failed write
/// cancels it.
pub struct Source {
    pub file: File,
    /// The file as it was when it was opened.
    pub status: Status,
    pub(super) bytes_read: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Source {
    /// Makes all further reads of a stream fail, even one that is waiting already.
    pub(super) fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
        #[cfg(windows)]
        system::interrupt_read(&self.file);
    }
}

impl Read for &Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.status.kind != FileKind::Regular {
            let read = system::read_stream(&self.file, buffer, &self.is_cancelled)?;
            return read.ok_or_else(|| io::Error::other("not read further, as the output failed"));
        }
        let read = (&self.file).read(buffer)?;
        // The end of a file that has shrunk must not pass for its true end.
        let before = self.status.len;
        let now = if read == 0 { system::status(&self.file)?.len } else { before };
        if now < before {
            let cause = format!("changed while it was read: cut from {before} to {now} bytes");
            return Err(io::Error::other(cause));
        }
        Ok(read)
    }
}

/// How a regular file differs from when it was opened.
#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Grown,
    Rewritten,
}

pub trait ReadSeek: Read + Seek + Send {}
impl<T: Read + Seek + Send> ReadSeek for T {}

/// A reader with a buffer that suits counting and encoding.
pub fn buffered<R: Read>(reader: R) -> BufReader<R> {
    BufReader::with_capacity(READ_LEN, reader)
}

/// What messages call the input at `path`.
pub(super) fn name(path: &Path) -> String {
    if system::is_standard_stream(path) { "standard input".into() } else { message::name(path) }
}

/// On Windows a wildcard that matches nothing stays as it is, and is then an invalid name.
fn is_missing(error: &io::Error) -> bool {
    error.kind() == ErrorKind::NotFound
        || (cfg!(windows) && error.kind() == ErrorKind::InvalidFilename)
}

fn leads_into_process(path: &Path) -> bool {
    system::open_inherited(path, Purpose::Reading).is_some()
        || path.canonicalize().is_ok_and(|target| target.starts_with("/proc"))
}

impl Input {
    /// Opens `path`; `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let name = name(path);
        let inherited = system::open_inherited(path, Purpose::Reading);
        let is_inherited = inherited.is_some();
        let mut file = match inherited.unwrap_or_else(|| File::open(path)) {
            Ok(file) => file,
            Err(error) if is_missing(&error) => bail!("{name}: input file not found"),
            // Windows does not open a directory at all.
            Err(_) if !is_inherited && path.is_dir() => bail!("{name}: {IS_DIRECTORY}"),
            Err(error) => return Err(error).context(name),
        };

        let status = system::status(&file).context(name.clone())?;
        ensure!(status.kind != FileKind::Directory, "{name}: {IS_DIRECTORY}");
        let may_be_midway = is_inherited && status.kind == FileKind::Regular;
        let start = if may_be_midway { file.stream_position().unwrap_or(0) } else { 0 };
        let source = Source { file, status, bytes_read: 0.into(), is_cancelled: false.into() };
        Ok(Self {
            name,
            path: (!is_inherited && status.kind != FileKind::Device).then(|| path.into()),
            source: Arc::new(source),
            is_inherited,
            ahead: Vec::new(),
            first_bytes: Vec::new(),
            start,
            position: start,
            furthest: start,
        })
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

    pub fn is_terminal(&self) -> bool {
        self.source.file.is_terminal()
    }

    pub fn id(&self) -> Option<FileId> {
        self.source.status.id
    }

    fn is_regular(&self) -> bool {
        self.source.status.kind == FileKind::Regular
    }

    /// The path, if the input is a regular file that was given by its name.
    pub(super) fn named_file(&self) -> Option<&Path> {
        self.path.as_deref().filter(|_| self.is_regular())
    }

    /// Who may use the input, if it was given by its name. A pipe's own mode says nothing about its data.
    pub(super) fn access(&self) -> io::Result<Option<Access>> {
        (!self.is_inherited).then(|| Access::of(&self.source.file)).transpose()
    }

    /// The bytes that a regular file has to give. A `/proc` file claims 0, so that means unknown.
    pub fn known_len(&self) -> Option<u64> {
        let len = self.source.status.len.saturating_sub(self.start);
        (self.is_regular() && len > 0).then_some(len)
    }

    /// The bytes that were given out. One that was read twice counts twice.
    pub fn bytes_read(&self) -> u64 {
        self.source.bytes_read.load(Ordering::Relaxed)
    }

    /// How far the input was read, however many passes that took.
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

    /// What the input seems to be, by its first `len` bytes. They are still read afterwards.
    pub fn guess_kind(&mut self, len: usize) -> Result<huff::FileKind> {
        Ok(huff::identify(io::Cursor::new(self.peek(len)?), huff::Certainty::Guess)?.kind)
    }

    /// Reads the whole input, and fails if that is over `mebibytes`. The message calls the input `what`.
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
        if self.known_len().is_some() {
            return Box::new(self);
        }
        let kept = SpooledTempFile::new(Spool::IN_MEMORY);
        Box::new(Spool { input: self, has_ended: false, kept, position: 0 })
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
        let has_name = self.path.as_deref().is_some_and(|it| system::id_at(it) == self.id());
        Ok(has_name && self.change()?.is_none())
    }

    /// Lets go of the file on Windows, where not every file system can replace one that is open.
    pub fn prepare_to_be_replaced(&mut self) -> io::Result<()> {
        if let Some(source) = Arc::get_mut(&mut self.source).filter(|_| cfg!(windows)) {
            source.file = File::open("NUL")?;
        }
        Ok(())
    }

    /// Removes a regular file, unless it has changed since it was opened, or is made on the fly.
    pub fn remove(&self) -> Result<()> {
        let has_len = self.source.status.len > 0;
        let Some(path) = self.named_file().filter(|it| has_len || !it.starts_with("/proc")) else {
            return Ok(());
        };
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
        // The first bytes are added to, unless a seek has left a gap or gone back.
        let kept = self.first_bytes.len();
        if self.position == self.start + kept as u64 {
            self.first_bytes.extend(&buffer[..read.min(KEPT_START - kept)]);
        }
        self.position += read as u64;
        if read > 0 {
            self.furthest = self.furthest.max(self.position);
        }
        let before = self.source.bytes_read.fetch_add(read as u64, Ordering::Relaxed);
        system::widen_if_busy(&self.source.file, before, read);
        Ok(read)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if self.known_len().is_none() {
            return Err(ErrorKind::NotSeekable.into());
        }
        let to = match to {
            // The file is further on than the caller knows, by the bytes that were peeked at.
            SeekFrom::Current(by) => SeekFrom::Current(by - self.ahead.len() as i64),
            SeekFrom::Start(_) | SeekFrom::End(_) => to,
        };
        self.position = (&self.source.file).seek(to)?;
        self.ahead = Vec::new();
        Ok(self.position)
    }
}

/// Makes a pipe seekable, by keeping what was read in a nameless temporary file.
///
/// It reads no further than it is asked to, so an endless pipe can still be refused.
struct Spool<'a> {
    input: &'a mut Input,
    /// After its end the input is left alone: a terminal would wait for a second end.
    has_ended: bool,
    kept: SpooledTempFile,
    position: u64,
}

impl Spool<'_> {
    /// Up to this much stays in memory.
    const IN_MEMORY: usize = 1 << 20;
    /// What a pipe holds by default.
    const PULL_LEN: usize = 64 << 10;

    /// Reads the input's next bytes, and keeps them.
    fn pull(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = if self.has_ended { 0 } else { self.input.read(buffer)? };
        self.has_ended |= read == 0 && !buffer.is_empty();
        self.kept.seek(SeekFrom::End(0))?;
        self.kept.write_all(&buffer[..read]).map_err(|error| {
            let folder = message::name(&std::env::temp_dir());
            io::Error::other(format!("cannot keep a copy in {folder} ({error}); set TMPDIR"))
        })?;
        Ok(read)
    }

    /// Keeps `goal` bytes, or all if there are fewer, and returns how many are kept.
    fn pull_up_to(&mut self, goal: u64) -> io::Result<u64> {
        let mut buffer = Vec::new();
        let mut len = self.kept.seek(SeekFrom::End(0))?;
        while len < goal && !self.has_ended {
            buffer.resize(Self::PULL_LEN, 0);
            len += self.pull(&mut buffer)? as u64;
        }
        Ok(len)
    }
}

impl Read for Spool<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = if self.position < self.pull_up_to(self.position)? {
            self.kept.seek(SeekFrom::Start(self.position))?;
            self.kept.read(buffer)?
        } else {
            self.pull(buffer)?
        };
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for Spool<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(by) => self.position.checked_add_signed(by),
            SeekFrom::End(by) => self.pull_up_to(u64::MAX)?.checked_add_signed(by),
        };
        self.position = position.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// An input for reading an archive's block headers, and seeking past their bodies.
///
/// The system takes such short hops for reading in order, and would fetch the whole file from the
/// disk. So it is told not to read ahead, until the reading does go on in order.
pub struct Skim<'a> {
    input: &'a mut Input,
    read_since_seek: u64,
}

impl<'a> Skim<'a> {
    /// After so many bytes without a seek, a long range is being read.
    const IN_ORDER: u64 = 8 << 20;

    pub fn new(input: &'a mut Input) -> Self {
        system::set_read_ahead(&input.source.file, false);
        Self { input, read_since_seek: 0 }
    }
}

impl Read for Skim<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.read_since_seek >= Self::IN_ORDER {
            system::set_read_ahead(&self.input.source.file, true);
        }
        self.input.read(buffer).inspect(|&read| self.read_since_seek += read as u64)
    }
}

impl Seek for Skim<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if std::mem::take(&mut self.read_since_seek) >= Self::IN_ORDER {
            system::set_read_ahead(&self.input.source.file, false);
        }
        self.input.seek(to)
    }
}

/// An inherited descriptor shares the setting with other programs.
impl Drop for Skim<'_> {
    fn drop(&mut self) {
        system::set_read_ahead(&self.input.source.file, true);
    }
}
