//! Small steps on readers that the standard library lacks.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use crate::error::{Error, Result};

/// Reads until `buffer` is full or the input ends, and returns how much it read.
pub(crate) fn fill(input: &mut (impl Read + ?Sized), buffer: &mut [u8]) -> Result<usize> {
    let mut filled = 0;
    fill_from(input, buffer, &mut filled)?;
    Ok(filled)
}

/// Like [`fill`], where the first `filled` bytes are there already. The count stays right after an
/// error, so that a caller can go on when the input is ready again.
pub(crate) fn fill_from(
    input: &mut (impl Read + ?Sized),
    buffer: &mut [u8],
    filled: &mut usize,
) -> Result<()> {
    while *filled < buffer.len() {
        match input.read(&mut buffer[*filled..]) {
            Ok(0) => break,
            Ok(read) => *filled += read,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::read(error)),
        }
    }
    Ok(())
}

/// Whether an error only says "not now": nothing is lost, and the call may be tried again.
pub(crate) fn is_transient(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut | io::ErrorKind::Interrupted
    )
}

pub(crate) fn seek(input: &mut (impl Seek + ?Sized), to: u64) -> Result<()> {
    input.seek(SeekFrom::Start(to)).map(drop).map_err(Error::read)
}

/// The input's length, or `None` if it is over `most`. It does not look further, so a spooled pipe
/// that never ends is no trouble. It moves the input's position.
pub(crate) fn length_up_to(input: &mut (impl Read + Seek), most: u64) -> Result<Option<u64>> {
    // A file system refuses a position past its largest file.
    if seek(input, most).is_ok() && fill(input, &mut [0])? > 0 {
        return Ok(None);
    }
    input.seek(SeekFrom::End(0)).map(Some).map_err(Error::read)
}

/// `dyn` takes only one trait, so each pair needs a name. Behind `dyn`, the code that uses a stream
/// is compiled once, and not again for each caller's type.
pub(crate) trait ReadSeek: Read + Seek {}
impl<T: Read + Seek + ?Sized> ReadSeek for T {}

pub(crate) trait BufReadSeek: BufRead + Seek {}
impl<T: BufRead + Seek + ?Sized> BufReadSeek for T {}
