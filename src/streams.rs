//! Small steps on readers that the standard library lacks.

use std::io::{self, Read, Seek, SeekFrom};

use crate::error::{Error, Result};

/// Reads until `buffer` is full or the input ends, and returns how much it read.
pub(crate) fn fill(input: &mut impl Read, buffer: &mut [u8]) -> Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(read) => filled += read,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::read(error)),
        }
    }
    Ok(filled)
}

pub(crate) fn seek(input: &mut impl Seek, to: u64) -> Result<()> {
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
