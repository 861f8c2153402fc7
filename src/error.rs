//! The crate's one error: a kind to match on, a cause to show, and an offset for bad data.

use std::{fmt, io};

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The reader failed, or gave other bytes on a second pass.
    Read,
    /// The writer failed.
    Write,
    /// The input is cut, damaged, or cannot be written in the chosen format.
    InvalidData,
    /// The archive was written by a newer huff.
    Unsupported,
    /// The output would pass `max_output`, or does not fit the given slice.
    OutputLimit,
    /// The options contradict each other.
    InvalidOptions,
    /// The input carries no code, and the options give none.
    MissingCode,
    /// The input is in the dialect that [`nul_eof`](crate::course::Options::nul_eof) reads.
    NulMarker,
}

/// Any failure of this crate. It converts to [`io::Error`].
///
/// ```
/// let error = huff::decompress_into(b"not an archive", &mut []).unwrap_err();
/// assert_eq!(error.kind(), huff::ErrorKind::InvalidData);
/// assert_eq!(error.to_string(), "at byte 0: not a .huff archive");
/// ```
#[derive(Debug, thiserror::Error)]
#[error("{}{cause}", offset.map(|at| format!("at byte {at}: ")).unwrap_or_default())]
pub struct Error {
    kind: ErrorKind,
    cause: Cause,
    offset: Option<u64>,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("{0}")]
    Text(Box<str>),
    #[error(transparent)]
    Io(io::Error),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message, without the offset that the error's own message starts with.
    pub fn reason(&self) -> impl fmt::Display + '_ {
        &self.cause
    }

    /// The offset in the input, from 0, of the byte or block at fault.
    pub fn offset(&self) -> Option<u64> {
        self.offset
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<Box<str>>) -> Self {
        Self { kind, cause: Cause::Text(cause.into()), offset: None }
    }

    pub(crate) fn invalid(cause: impl Into<Box<str>>) -> Self {
        Self::new(ErrorKind::InvalidData, cause)
    }

    pub(crate) fn read(cause: io::Error) -> Self {
        Self { kind: ErrorKind::Read, cause: Cause::Io(cause), offset: None }
    }

    pub(crate) fn write(cause: io::Error) -> Self {
        Self { kind: ErrorKind::Write, cause: Cause::Io(cause), offset: None }
    }

    pub(crate) fn over_limit(limit: u64) -> Self {
        Self::new(ErrorKind::OutputLimit, format!("the output is over the limit of {limit} bytes"))
    }

    pub(crate) fn at(self, offset: u64) -> Self {
        Self { offset: Some(offset), ..self }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match (error.kind, &error.cause) {
            (_, Cause::Io(cause)) => Self::new(cause.kind(), error),
            (ErrorKind::InvalidOptions, _) => Self::new(io::ErrorKind::InvalidInput, error),
            _ => Self::new(io::ErrorKind::InvalidData, error),
        }
    }
}

/// Shows a byte in a message, in a form that is safe for a terminal.
pub(crate) struct Byte(pub u8);

impl fmt::Display for Byte {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "byte {} ('{}')", self.0, self.0.escape_ascii())
    }
}
