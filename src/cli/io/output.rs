//! Safe output, for every subcommand: a file appears whole or not at all, and never over an input.
//! Standard output, descriptors, FIFOs and devices are written in place.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::buffered::Blocks;
use super::input::Input;
use super::paths;
use super::pending::{Complete, Pending};
use super::pipe_size::PipeSize;
use super::policy::{Content, Policy};
use super::sparse::Sparse;
use super::system::{self, FileKind, Purpose, Status, Writer};
use crate::cli::message;

const BINARY: &str = "refusing to write binary data to a terminal; redirect it, or use -f";
const IS_DIRECTORY: &str = "is a directory; name a file as the output";

pub struct Output {
    name: String,
    destination: Destination,
    /// `None` if the output is written in place.
    pending: Option<Pending>,
    /// Only a pending file has bytes held back, since nobody can be waiting for them.
    blocks: Blocks,
    is_terminal: bool,
    refuses_nul: bool,
}

/// The open file, pipe or device.
struct Destination {
    writer: Writer,
    /// `None` if zeros are written like any other bytes.
    sparse: Option<Sparse>,
    pipe_size: PipeSize,
}

struct Opened {
    file: File,
    pending: Option<Pending>,
}

impl Output {
    /// Opens `path`; `-` is standard output.
    pub fn create(path: &Path, policy: Policy<'_>) -> Result<Self> {
        let is_stdout = paths::is_standard_stream(path);
        let name = if is_stdout { "standard output".into() } else { message::name(path) };
        let Opened { file, pending } = open(path, policy).context(name.clone())?;
        let is_terminal = pending.is_none() && file.is_terminal();
        ensure!(!is_terminal || policy.content != Content::Binary, "{name}: {BINARY}");
        let refuses_nul = is_terminal && policy.content == Content::Unknown;
        Ok(Self {
            name,
            destination: Destination {
                writer: Writer::new(file),
                sparse: None,
                pipe_size: PipeSize::default(),
            },
            pending,
            blocks: Blocks::default(),
            is_terminal,
            refuses_nul,
        })
    }

    /// From now on, runs of zeros become holes, if this is a file that can have them.
    pub fn leave_holes(&mut self) {
        self.destination.sparse = Sparse::new(self.destination.writer.file());
    }

    /// Whether it is a regular file of its own, and not written in place.
    pub fn is_file(&self) -> bool {
        self.pending.is_some()
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    /// Whether both would end up as one file, as through a link.
    pub fn collides_with(&self, other: &Self) -> bool {
        match (&self.pending, &other.pending) {
            (Some(ours), Some(theirs)) => ours.has_same_target(theirs),
            _ => false,
        }
    }

    /// Ends the writing, after a flush. Unless the output was written in place, its renaming is
    /// left to do.
    pub fn complete(self) -> Option<Complete> {
        assert!(self.blocks.is_empty(), "the output was not flushed");
        Some(self.pending?.complete(self.name, self.destination.writer.into_file()))
    }

    /// Completes the outputs. All are closed without an error before the first is renamed.
    pub fn commit(outputs: impl IntoIterator<Item = Self>) -> Result<()> {
        let mut files = Vec::new();
        for mut output in outputs {
            output.flush()?;
            files.extend(output.complete().map(Complete::close).transpose()?);
        }
        for file in files {
            for warning in file.rename()?.outcome.warnings {
                message::note(&warning);
            }
        }
        Ok(())
    }

    fn named(&self, error: io::Error) -> io::Error {
        system::end_if_reader_left(&error);
        io::Error::new(error.kind(), format!("{}: {error}", self.name))
    }
}

fn open(path: &Path, policy: Policy<'_>) -> Result<Opened> {
    if !policy.follows_link && path.is_symlink() {
        // The link may be the very name by which an input is known.
        if let Ok(status) = system::status_at(path) {
            policy.check(&status)?;
        }
        let (file, pending) = Pending::create(path, false, policy)?;
        return Ok(Opened { file, pending: Some(pending) });
    }

    let inherited = if paths::is_standard_stream(path) {
        Some(system::standard_stream(Purpose::Writing))
    } else {
        system::open_descriptor(path, Purpose::Writing)
    };
    if let Some(file) = inherited.transpose()? {
        policy.check(&system::status(&file)?)?;
        return Ok(Opened { file, pending: None });
    }

    let existing = existing_status(path)?;
    if let Some(status) = &existing {
        policy.check(status)?;
    }
    match existing.map(|status| status.kind) {
        Some(FileKind::Directory) => bail!(IS_DIRECTORY),
        Some(FileKind::Pipe | FileKind::Device) => {
            Ok(Opened { file: File::options().write(true).open(path)?, pending: None })
        }
        Some(FileKind::Regular) | None => {
            let (file, pending) = Pending::create(path, existing.is_some(), policy)?;
            Ok(Opened { file, pending: Some(pending) })
        }
    }
}

fn existing_status(path: &Path) -> Result<Option<Status>> {
    match system::status_at(path) {
        Ok(status) => Ok(Some(status)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) if error.kind() == ErrorKind::InvalidFilename => {
            bail!("the output's name is too long, or not allowed; choose another")
        }
        Err(error) => Err(error.into()),
    }
}

/// Each error names the output.
impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.refuses_nul && bytes.contains(&0) {
            return Err(io::Error::other(format!("{}: {BINARY}", self.name)));
        }
        let written = if self.is_file() {
            self.blocks.write(bytes, &mut self.destination)
        } else {
            self.destination.write(bytes)
        };
        written.map_err(|error| self.named(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.blocks.flush(&mut self.destination).map_err(|error| self.named(error))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.sparse {
            Some(sparse) => sparse.write(self.writer.file(), bytes)?,
            None => self.writer.write(bytes)?,
        };
        self.pipe_size.note(self.writer.file(), written);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Fails if standard output is this input.
pub fn protect_from_stdout(input: &Input) -> Result<()> {
    print(&[input], |_| Ok(()))
}

/// Writes a report about `inputs` to standard output.
pub fn print(inputs: &[&Input], report: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let policy = Policy::course(inputs, Content::Harmless, false);
    let mut output = BufWriter::new(Output::create(Path::new("-"), policy)?);
    report(&mut output)?;
    Ok(output.flush()?)
}
