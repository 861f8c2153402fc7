//! What a file is, and how surely.
//!
//! An archive has a magic number. Most course files have none, and almost any few bytes are a valid
//! start for one of them. So only decoding all of a file can make it sure.

use std::io::{self, Read, Seek};

use crate::course::{self, CodeFile, Format};
use crate::error::{Error, ErrorKind, Result};
use crate::magic::{self, MAGIC};
use crate::support::streams::{self, ReadSeek};

/// What a file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A `.huff` archive, which may be cut or damaged.
    Archive,
    /// A course file that carries its code. In a guess, `Text` also stands for `Packed`.
    Course(Format),
    /// A [`CodeFile`].
    CodeFile,
    /// A course's form of an empty original that holds no code, such as white space.
    Blank,
    /// Another compressor's file, by the name of its format, such as `gzip`.
    Foreign(&'static str),
    /// None of these.
    Unknown,
}

/// How sure an answer of [`identify`] is, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Certainty {
    /// Only its start fits. The rest was not read, does not decode, or is left over.
    Guess,
    /// All of it fits, but it is odd, or so simple that it may fit by chance.
    Likely,
    /// It has a magic number, or its bits fit its code exactly.
    Sure,
}

/// The answer of [`identify`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identity {
    /// What the file is.
    pub kind: FileKind,
    /// How surely.
    pub certainty: Certainty,
}

/// Tells what the input is, from its current position on, and leaves it at that position.
///
/// If a [`Certainty::Guess`] is all that is `wanted`, it reads about 64 KiB at most, and of an
/// archive only the magic number. Otherwise it decodes all of a file that starts as a course file.
///
/// ```
/// use huff::{Certainty, FileKind, course::Format};
/// use std::io::Cursor;
///
/// let found = huff::identify(Cursor::new("97 3 98 1\n1110"), Certainty::Sure)?;
/// assert_eq!((found.kind, found.certainty), (FileKind::Course(Format::Text), Certainty::Sure));
///
/// // This is 15 times the byte 200, or else a line of a log.
/// let found = huff::identify(Cursor::new("200 15\n"), Certainty::Sure)?;
/// assert_eq!(found.certainty, Certainty::Likely);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// Reading fails.
pub fn identify(mut input: impl Read + Seek + Send, wanted: Certainty) -> Result<Identity> {
    identify_stream(&mut input, wanted)
}

fn identify_stream(input: &mut (dyn ReadSeek + Send), wanted: Certainty) -> Result<Identity> {
    let start = input.stream_position().map_err(Error::read)?;
    let mut found = by_start(input)?;
    streams::seek(input, start)?;
    if wanted > Certainty::Guess && matches!(found.kind, FileKind::Course(_)) {
        found = by_decoding(input, found.kind)?;
        streams::seek(input, start)?;
    }
    Ok(found)
}

fn by_start(input: &mut dyn Read) -> Result<Identity> {
    // An archive may come slowly down a pipe, so nothing waits for more than its magic number.
    let mut magic = [0; MAGIC.len()];
    let len = streams::fill(input, &mut magic)?;
    let magic = &magic[..len];
    // One that is cut inside its magic number is still an archive.
    if len > 0 && MAGIC.starts_with(magic) {
        let certainty = if len == MAGIC.len() { Certainty::Sure } else { Certainty::Likely };
        return Ok(Identity { kind: FileKind::Archive, certainty });
    }

    let head = course::read_head(&mut magic.chain(input))?;
    if head.len() < course::HEAD_LEN && head.trim_ascii().is_empty() {
        return Ok(Identity { kind: FileKind::Blank, certainty: Certainty::Likely });
    }
    // Some course formats start with a number, which can be a foreign magic number by chance. So
    // they come first.
    let kind = if let Some(format) = course::guess_format(&head) {
        FileKind::Course(format)
    } else if let Some(name) = magic::foreign_format(&head) {
        FileKind::Foreign(name)
    } else if CodeFile::starts_like_one(&head) {
        FileKind::CodeFile
    } else {
        FileKind::Unknown
    };
    Ok(Identity { kind, certainty: Certainty::Guess })
}

/// Decodes all of a file that starts as a course file does.
fn by_decoding(input: &mut (dyn ReadSeek + Send), guess: FileKind) -> Result<Identity> {
    let (kind, certainty) = match course::decode(input, io::sink(), &course::Options::default()) {
        Err(error) if error.kind() == ErrorKind::Read => return Err(error),
        // A run of one symbol that is over the default limit has no bits that could be wrong.
        Err(error) if error.kind() == ErrorKind::OutputLimit => (guess, Certainty::Likely),
        Err(_) => (guess, Certainty::Guess),
        Ok(report) if report.has_tail => (FileKind::Course(report.format()), Certainty::Guess),
        Ok(report) if report.is_beyond_chance() => {
            (FileKind::Course(report.format()), Certainty::Sure)
        }
        Ok(report) if report.original_len == 0 => (FileKind::Blank, Certainty::Likely),
        Ok(report) => (FileKind::Course(report.format()), Certainty::Likely),
    };
    Ok(Identity { kind, certainty })
}
