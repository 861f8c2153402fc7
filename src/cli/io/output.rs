//! Safe output, for every subcommand: a file appears whole or not at all, and never over an input.
//! Standard output, FIFOs and devices are written in place.

use std::fs::{File, Metadata};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::input::Input;
use super::system;
use super::temporary::{self, Temporary};
use crate::cli::message;

/// What may be shown on a terminal.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    /// Text, or anything after `-f`.
    Harmless,
    Binary,
    /// A user's data, which counts as binary from its first NUL on.
    Unknown,
}

impl Content {
    pub fn unless(self, force: bool) -> Self {
        if force { Self::Harmless } else { self }
    }
}

#[derive(Clone, Copy)]
pub struct Policy<'a> {
    /// Whether an existing file is replaced.
    pub replace: bool,
    pub content: Content,
    /// The files that it must not be.
    pub inputs: &'a [&'a Input],
    /// The file whose mode and time it takes.
    pub source: Option<&'a Metadata>,
}

pub struct Output {
    name: String,
    file: File,
    /// `None` if the output is written in place.
    pending: Option<Pending>,
    refuses_nul: bool,
}

struct Pending {
    temporary: Temporary,
    replace: bool,
    /// The file whose permissions it takes.
    model: Option<Metadata>,
    copies_time: bool,
}

const BINARY: &str = "refusing to write binary data to a terminal; redirect it, or use -f";
const EXISTS: &str = "already exists; use -f to replace it";
const IS_INPUT: &str = "the output is the same file as the input";

impl Output {
    /// Opens `path`; `-` is standard output.
    pub fn create(path: &Path, policy: Policy<'_>) -> Result<Self> {
        let is_stdout = path.as_os_str() == "-";
        let name = if is_stdout { "standard output".into() } else { message::name(path) };
        let opened = if is_stdout { open_stdout(policy) } else { open_path(path, policy) };
        let (file, pending) = opened.context(name.clone())?;
        let is_terminal = file.is_terminal();
        ensure!(!is_terminal || policy.content != Content::Binary, "{name}: {BINARY}");
        let refuses_nul = is_terminal && policy.content == Content::Unknown;
        Ok(Self { name, file, pending, refuses_nul })
    }

    /// Whether it is a regular file of its own, and not written in place.
    pub fn is_file(&self) -> bool {
        self.pending.is_some()
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Whether both would end up as one file, as through a link.
    pub fn collides_with(&self, other: &Self) -> bool {
        let place = |output: &Self| {
            let target = &output.pending.as_ref()?.temporary.target;
            Some(temporary::folder(target).canonicalize().ok()?.join(target.file_name()?))
        };
        place(self).is_some_and(|ours| Some(ours) == place(other))
    }

    /// Completes the outputs: all are closed without an error before the first is renamed. With
    /// `durable`, the files and their names are on the disk when it returns.
    pub fn commit(outputs: impl IntoIterator<Item = Self>, durable: bool) -> Result<()> {
        let mut closed = Vec::new();
        for Self { name, file, pending, .. } in outputs {
            if let Some(pending) = pending {
                pending.close(file, durable).context(name.clone())?;
                closed.push((name, pending));
            }
        }
        for (name, Pending { temporary, replace, .. }) in closed {
            let folder = temporary::folder(&temporary.target).to_owned();
            match temporary.rename(replace) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!("{name}: {EXISTS}"),
                renamed => renamed.context(name.clone())?,
            }
            if durable {
                system::sync_folder(&folder).context(name)?;
            }
        }
        Ok(())
    }
}

impl Pending {
    fn close(&self, file: File, durable: bool) -> io::Result<()> {
        if let Some(model) = &self.model {
            if self.copies_time {
                file.set_modified(model.modified()?)?;
            }
            system::copy_permissions(model, &file)?;
        }
        if durable {
            file.sync_all()?;
        }
        system::close(file)
    }
}

fn open_stdout(policy: Policy<'_>) -> Result<(File, Option<Pending>)> {
    let file = system::stdout()?;
    refuse_inputs(policy, |input| system::is_same_file(input, &file))?;
    Ok((file, None))
}

fn open_path(path: &Path, policy: Policy<'_>) -> Result<(File, Option<Pending>)> {
    refuse_inputs(policy, |input| system::leads_to(path, input))?;
    let existing = match path.metadata() {
        Ok(metadata) => Some(metadata),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) if error.kind() == ErrorKind::InvalidFilename => {
            bail!("the output's name is too long, or not allowed; choose another")
        }
        Err(error) => return Err(error.into()),
    };
    ensure!(
        !existing.as_ref().is_some_and(Metadata::is_dir),
        "is a directory; name a file as the output"
    );
    let is_descriptor = temporary::link_chain(path).any(|step| system::is_descriptor(&step));
    if is_descriptor && system::leads_to(path, &system::stdout()?) {
        return open_stdout(policy);
    }
    if is_descriptor || existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // Opening a descriptor's file again starts at 0, over what the shell has put there.
        let append = existing.is_some_and(|metadata| metadata.is_file());
        return Ok((File::options().write(true).append(append).open(path)?, None));
    }
    ensure!(policy.replace || path.symlink_metadata().is_err(), EXISTS);

    let target = temporary::link_chain(path).last().unwrap_or_default();
    let model = policy.source.cloned().or(existing);
    let (file, temporary) =
        Temporary::create(target, model.as_ref()).map_err(|error| match error.kind() {
            ErrorKind::NotFound => anyhow!("its folder does not exist"),
            _ => anyhow!("cannot create a file in its folder: {error}"),
        })?;
    let copies_time = policy.source.is_some();
    Ok((file, Some(Pending { temporary, replace: policy.replace, model, copies_time })))
}

fn refuse_inputs(policy: Policy<'_>, is_output: impl Fn(&File) -> bool) -> Result<()> {
    match policy.inputs.iter().find(|input| input.needs_protection() && is_output(&input.file)) {
        Some(input) => bail!("{IS_INPUT} {}", input.name),
        None => Ok(()),
    }
}

/// Each error names the output.
impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match self.refuses_nul && bytes.contains(&0) {
            true => Err(io::Error::other(BINARY)),
            false => self.file.write(bytes),
        };
        let named =
            |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", self.name));
        written.map_err(named)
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
    let policy = Policy { replace: false, content: Content::Harmless, inputs, source: None };
    let mut output = BufWriter::new(Output::create(Path::new("-"), policy)?);
    report(&mut output)?;
    Ok(output.flush()?)
}
