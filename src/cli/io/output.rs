//! Safe output, for every subcommand: a file appears whole or not at all, and never over an input.
//! Standard output, descriptors, FIFOs and devices are written directly.
//!
//! The last steps are [`Output::complete`], [`Output::close`] and [`Output::rename`]. They are
//! separate, so that each can be taken for several files before the next.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::input::{Input, Source};
use super::pending::Pending;
use super::policy::{Content, Policy};
use super::system::{self, FileKind, Purpose};
use crate::cli::message;

const BINARY: &str = "refusing to write binary data to a terminal; redirect it, or use -f";
/// Writes to a new file start and end at multiples of this. Linux then caches the file in large
/// pages, and takes it half again as fast.
const WRITE_LEN: usize = 128 << 10;
/// File systems give out space in blocks, mostly of this size, so a smaller hole would save nothing.
const BLOCK_LEN: usize = 4096;

/// The default output only counts its bytes, as `-t` needs.
#[derive(Default)]
pub struct Output {
    pub name: String,
    /// The bytes that were written.
    pub written: u64,
    /// That of `--max-output`. A decoder refuses sooner, but does not see what is only copied or widened.
    pub limit: Option<u64>,
    /// What the file system refused, although the file's bytes are whole.
    pub warnings: Vec<String>,
    /// Why the file may not be on the disk yet, although that was asked for.
    pub not_synced: Option<String>,
    /// `None` once the file is closed.
    file: Option<File>,
    /// `None` if the output is written directly, and is no regular file of its own.
    pub pending: Option<Pending>,
    /// The bytes after the last multiple of [`WRITE_LEN`]. Only a pending file has any held back,
    /// since nobody can be waiting for them.
    held: Vec<u8>,
    leaves_holes: bool,
    refuses_nul: bool,
    /// The input that a failed write cancels. Otherwise a thread that waits on a quiet pipe would hold up the
    /// report of the failure.
    source: Option<Arc<Source>>,
}

impl Output {
    /// Opens `path`; `-` is standard output.
    pub fn create(path: &Path, policy: Policy<'_>) -> Result<Self> {
        let is_stdout = system::is_standard_stream(path);
        let name = if is_stdout { "standard output".into() } else { message::name(path) };
        let (file, pending) = open(path, policy).context(name.clone())?;
        let is_guarded = pending.is_none() && !policy.is_forced && file.is_terminal();
        ensure!(!is_guarded || policy.content != Content::Binary, "{name}: {BINARY}");
        let refuses_nul = is_guarded && policy.content == Content::Unknown;
        let source = policy.inputs.first().map(|input| Arc::clone(&input.source));
        Ok(Self { name, file: Some(file), pending, refuses_nul, source, ..Self::default() })
    }

    /// From now on, runs of zeros become holes, if this is a file that can have them.
    pub fn leave_holes(&mut self) {
        self.leaves_holes = self.file.as_ref().is_some_and(system::can_leave_holes);
    }

    pub fn is_terminal(&self) -> bool {
        self.file.as_ref().is_some_and(File::is_terminal)
    }

    /// Writes the last bytes, and gives a pending file its time and its permissions.
    pub fn complete(&mut self) -> Result<()> {
        self.flush()?;
        if let (Some(pending), Some(file)) = (&self.pending, &self.file) {
            self.warnings = pending.set_attributes(file, &self.name);
        }
        Ok(())
    }

    /// Closes a pending file. With `syncs`, it first waits until the file is on the disk.
    pub fn close(&mut self, syncs: bool) -> Result<()> {
        let name = &self.name;
        let Some(file) = self.file.take_if(|_| self.pending.is_some()) else {
            return Ok(());
        };
        // Windows cannot replace the input while this still holds it open.
        self.source = None;
        if syncs && !system::sync(&file).context(name.clone())? {
            self.not_synced = Some(format!("the file system of {name} cannot sync a file"));
        }
        system::close(file).context(name.clone())
    }

    /// Gives a pending file its real name.
    pub fn rename(&mut self) -> Result<()> {
        self.pending.as_mut().map_or(Ok(()), Pending::rename).context(self.name.clone())
    }

    /// Takes all of those steps. Each output is closed without an error before the first is renamed.
    pub fn commit(mut outputs: Vec<Self>) -> Result<()> {
        for output in &mut outputs {
            output.complete()?;
            output.close(false)?;
        }
        for output in &mut outputs {
            output.rename()?;
            output.warnings.iter().for_each(|warning| message::note(warning));
        }
        Ok(())
    }

    /// Cancels the source, and puts the output's name before the error.
    fn fail(&self, error: io::Error) -> io::Error {
        system::end_if_reader_left(&error);
        if let Some(source) =
            self.source.as_ref().filter(|_| error.kind() != ErrorKind::Interrupted)
        {
            source.cancel();
        }
        io::Error::new(error.kind(), format!("{}: {error}", self.name))
    }
}

fn open(path: &Path, policy: Policy<'_>) -> Result<(File, Option<Pending>)> {
    let exists = if policy.is_named_by_huff && path.is_symlink() {
        // The link may be the very name by which an input is known.
        policy.check(system::id_at(path))?;
        false
    } else if let Some(file) = system::open_inherited(path, Purpose::Writing).transpose()? {
        policy.check(system::status(&file)?.id)?;
        return Ok((file, None));
    } else {
        match system::status_at(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => false,
            Err(error) if error.kind() == ErrorKind::InvalidFilename => {
                bail!("the output's name is too long, or not allowed; choose another")
            }
            Err(error) => return Err(error.into()),
            Ok(status) => {
                policy.check(status.id)?;
                ensure!(
                    status.kind != FileKind::Directory,
                    "is a directory; name a file as the output"
                );
                if status.kind != FileKind::Regular {
                    return Ok((File::options().write(true).open(path)?, None));
                }
                true
            }
        }
    };
    Pending::create(path, exists, policy).map(|(file, pending)| (file, Some(pending)))
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(limit) = self.limit.filter(|&limit| self.written + bytes.len() as u64 > limit) {
            let cause = format!("over the limit of {limit} bytes; raise it with --max-output SIZE");
            return Err(self.fail(io::Error::other(cause)));
        }
        let holes = self.leaves_holes;
        let taken = match &self.file {
            None => Ok(bytes.len()),
            Some(_) if self.refuses_nul && bytes.contains(&0) => Err(io::Error::other(BINARY)),
            Some(file) if self.pending.is_some() => {
                write_aligned(&mut self.held, bytes, |whole| write_file(file, whole, holes))
            }
            Some(file) if holes => write_file(file, bytes, holes).map(|()| bytes.len()),
            Some(file) => system::write_stream(file, bytes)
                .inspect(|&taken| system::widen_if_busy(file, self.written, taken)),
        };
        taken.inspect(|&taken| self.written += taken as u64).map_err(|error| self.fail(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        // The buffer is given up too, since a batch keeps hundreds of finished outputs.
        let held = std::mem::take(&mut self.held);
        let written = self.file.as_ref().map(|file| write_file(file, &held, self.leaves_holes));
        written.unwrap_or(Ok(())).map_err(|error| self.fail(error))
    }
}

/// Takes some of `bytes`, and returns how many. Multiples of [`WRITE_LEN`] go to `write`, and
/// anything less waits in `held`.
fn write_aligned(
    held: &mut Vec<u8>,
    bytes: &[u8],
    write: impl FnOnce(&[u8]) -> io::Result<()>,
) -> io::Result<usize> {
    if held.is_empty() && bytes.len() >= WRITE_LEN {
        let whole = bytes.len() - bytes.len() % WRITE_LEN;
        return write(&bytes[..whole]).map(|()| whole);
    }
    let taken = bytes.len().min(WRITE_LEN - held.len());
    held.extend_from_slice(&bytes[..taken]);
    if held.len() == WRITE_LEN {
        write(held)?;
        held.clear();
    }
    Ok(taken)
}

/// Writes at the end of a regular file. With `holes` it seeks past blocks of zeros, which then read
/// as zeros and take no space. The file has its full length afterwards, so there is no last step
/// that a failure could skip.
fn write_file(mut file: &File, mut bytes: &[u8], holes: bool) -> io::Result<()> {
    while holes && bytes.len() >= BLOCK_LEN {
        // The offset is asked for anew, because standard error may be the same file, and have moved it.
        let offset = file.stream_position()?;
        let (len, is_zeros) = first_run(bytes, offset);
        let (run, rest) = bytes.split_at(len);
        let end = offset + len as u64;
        // A seek alone does not make a file longer, so a hole with no data after it needs the length
        // set. If that is refused, the zeros are written.
        if is_zeros && len >= BLOCK_LEN && (!rest.is_empty() || file.set_len(end).is_ok()) {
            file.seek(SeekFrom::Start(end))?;
        } else {
            file.write_all(run)?;
        }
        bytes = rest;
    }
    file.write_all(bytes)
}

/// The length of the run that `bytes` starts with, if they go to `offset` in the file, and whether it
/// is of zeros. A run's blocks either all hold only zeros, or all hold some data.
fn first_run(bytes: &[u8], offset: u64) -> (usize, bool) {
    // Comparing slices takes many bytes at a step and stops at the first difference, so a block of
    // data costs almost nothing.
    let is_zeros = |block: &[u8]| block == &[0; BLOCK_LEN][..block.len()];
    let rest_of_block = BLOCK_LEN - (offset % BLOCK_LEN as u64) as usize;
    let (first, rest) = bytes.split_at(rest_of_block.min(bytes.len()));
    let is_of_zeros = is_zeros(first);
    let alike = rest.chunks(BLOCK_LEN).take_while(|block| is_zeros(block) == is_of_zeros);
    (first.len() + alike.map(<[u8]>::len).sum::<usize>(), is_of_zeros)
}

/// Fails if standard output is this input.
pub fn protect_from_stdout(input: &Input) -> Result<()> {
    print(&[input], |_| Ok(()))
}

/// Writes a report about `inputs` to standard output.
pub fn print(inputs: &[&Input], report: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let policy = Policy { inputs, ..Policy::default() };
    let mut output = BufWriter::new(Output::create(Path::new("-"), policy)?);
    report(&mut output)?;
    Ok(output.flush()?)
}

#[test]
fn only_the_last_write_is_not_aligned() {
    let data: Vec<u8> = (0..1_000_000_u32).map(|index| (index % 251) as u8).collect();
    for len in [1000, WRITE_LEN, WRITE_LEN + 1, 400_000] {
        let mut held = Vec::new();
        let mut file = Vec::new();
        for mut rest in data.chunks(len) {
            while !rest.is_empty() {
                rest = &rest[write_aligned(&mut held, rest, |it| file.write_all(it)).unwrap()..];
                assert_eq!(file.len() % WRITE_LEN, 0);
            }
        }
        assert!(held.len() < WRITE_LEN && [file, held].concat() == data);
    }
}

#[test]
fn runs_end_where_the_files_blocks_do() {
    let mut bytes = vec![0; 3 * BLOCK_LEN];
    bytes[2 * BLOCK_LEN] = 1;
    assert_eq!(first_run(&bytes, 0), (2 * BLOCK_LEN, true));
    assert_eq!(first_run(&bytes, 100), (2 * BLOCK_LEN - 100, true));
    assert_eq!(first_run(&bytes[2 * BLOCK_LEN..], 1), (BLOCK_LEN - 1, false));
}
