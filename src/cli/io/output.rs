//! Safe output, for every subcommand: a file appears whole or not at all, and never over an input.
//! Standard output, descriptors, FIFOs and devices are written in place.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::input::Input;
use super::paths;
use super::pending::{Complete, Pending};
use super::policy::{Content, Policy};
use super::sparse::Sparse;
use super::system::{self, FileKind, Purpose, Status, Writer};
use crate::cli::message;

const BINARY: &str = "refusing to write binary data to a terminal; redirect it, or use -f";
const IS_DIRECTORY: &str = "is a directory; name a file as the output";

pub struct Output {
    name: String,
    writer: Writer,
    /// `None` if the output is written in place.
    pending: Option<Pending>,
    /// `None` if zeros are written like any other bytes.
    sparse: Option<Sparse>,
    is_terminal: bool,
    refuses_nul: bool,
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
            writer: Writer::new(file),
            pending,
            sparse: None,
            is_terminal,
            refuses_nul,
        })
    }

    /// From now on, runs of zeros become holes, if this is a file that can have them.
    pub fn leave_holes(&mut self) {
        self.sparse = Sparse::new(self.writer.file());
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

    /// Ends the writing. Unless the output was written in place, its renaming is left to do.
    pub fn complete(self) -> Option<Complete> {
        Some(self.pending?.complete(self.name, self.writer.into_file()))
    }

    /// Completes the outputs. All are closed without an error before the first is renamed.
    pub fn commit(outputs: impl IntoIterator<Item = Self>) -> Result<()> {
        let mut files = Vec::new();
        for output in outputs {
            files.extend(output.complete().map(Complete::close).transpose()?);
        }
        for file in files {
            for warning in file.rename()?.outcome.warnings {
                message::note(&warning);
            }
        }
        Ok(())
    }
}

fn open(path: &Path, policy: Policy<'_>) -> Result<Opened> {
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
        let written = match &mut self.sparse {
            Some(sparse) => sparse.write(self.writer.file(), bytes),
            None => self.writer.write(bytes),
        };
        written.map_err(|error| {
            system::end_if_reader_left(&error);
            io::Error::new(error.kind(), format!("{}: {error}", self.name))
        })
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
