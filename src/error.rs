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
    /// The archive needs a [`Base`](crate::Base), and none was given.
    MissingBase,
    /// The [`Base`](crate::Base) is not the one that the archive was made against, or cannot be read.
    /// The archive itself may be sound.
    WrongBase,
}

/// Any failure of this crate. It converts to [`io::Error`].
///
/// If a reader or a writer failed, its own error is the [`source`](std::error::Error::source). The
/// message is complete without it.
///
/// ```
/// let error = huff::decompress_to_vec(b"not an archive", &huff::Options::default()).unwrap_err();
/// assert_eq!(error.kind(), huff::ErrorKind::InvalidData);
/// assert_eq!(error.to_string(), "at byte 0: not a .huff archive");
/// ```
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: Cause,
    position: Option<Position>,
}

/// Where the fault is, counted from 0.
#[derive(Clone, Copy, Debug)]
enum Position {
    /// In a file or a stream.
    Byte(u64),
    /// In a list that the caller gave.
    Entry(u64),
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("{0}")]
    Text(Box<str>),
    #[error("{0}")]
    Truncated(&'static str),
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

    /// The offset in the input, from 0, of the byte or block at fault. Where the input is a list,
    /// it is the index of the entry.
    pub fn offset(&self) -> Option<u64> {
        self.position.map(|(Position::Byte(offset) | Position::Entry(offset))| offset)
    }

    /// Whether a `.huff` archive ended too early, so that more of it might still come. The
    /// [`kind`](Self::kind) is then `InvalidData`, as for damage. A block whose length was damaged
    /// so that it reaches past the end looks the same.
    ///
    /// ```
    /// let options = huff::Options::default();
    /// let mut archive = huff::compress_to_vec(b"go go gophers", &options);
    /// assert!(huff::decompress_to_vec(&archive[..20], &options).unwrap_err().is_truncated());
    /// archive[20] ^= 1;
    /// assert!(!huff::decompress_to_vec(&archive, &options).unwrap_err().is_truncated());
    ///
    /// // A `Decoder` wraps this error in an `io::Error`.
    /// let error = std::io::read_to_string(huff::Decoder::new(&archive[..9], &options)).unwrap_err();
    /// assert!(error.downcast::<huff::Error>().is_ok_and(|error| error.is_truncated()));
    /// ```
    pub fn is_truncated(&self) -> bool {
        matches!(self.cause, Cause::Truncated(_))
    }

    // Marking this cold keeps the code that builds errors out of the hot loops that check for them.
    #[cold]
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<Box<str>>) -> Self {
        Self { kind, cause: Cause::Text(cause.into()), position: None }
    }

    pub(crate) fn invalid(cause: impl Into<Box<str>>) -> Self {
        Self::new(ErrorKind::InvalidData, cause)
    }

    pub(crate) fn truncated(cause: &'static str) -> Self {
        Self { kind: ErrorKind::InvalidData, cause: Cause::Truncated(cause), position: None }
    }

    pub(crate) fn read(cause: io::Error) -> Self {
        Self { kind: ErrorKind::Read, cause: Cause::Io(cause), position: None }
    }

    pub(crate) fn write(cause: io::Error) -> Self {
        // The failure of a base passes through `Write` on its way here, and is still none of that.
        let inner = cause.get_ref().and_then(|inner| inner.downcast_ref::<Self>());
        if let Some(inner) = inner.filter(|inner| inner.kind == ErrorKind::WrongBase) {
            return Self::new(inner.kind, inner.to_string());
        }
        Self { kind: ErrorKind::Write, cause: Cause::Io(cause), position: None }
    }

    pub(crate) fn over_limit(limit: u64) -> Self {
        Self::new(ErrorKind::OutputLimit, format!("the output is over the limit of {limit} bytes"))
    }

    pub(crate) fn at(self, offset: u64) -> Self {
        Self { position: Some(Position::Byte(offset)), ..self }
    }

    pub(crate) fn at_entry(self, index: usize) -> Self {
        Self { position: Some(Position::Entry(index as u64)), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.position {
            Some(Position::Byte(offset)) => write!(f, "at byte {offset}: {}", self.cause),
            Some(Position::Entry(index)) => write!(f, "at entry {index}: {}", self.cause),
            None => write!(f, "{}", self.cause),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match &self.cause {
            Cause::Text(_) | Cause::Truncated(_) => None,
            Cause::Io(cause) => Some(cause),
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match &error.cause {
            Cause::Io(cause) => cause.kind(),
            Cause::Text(_) if error.kind == ErrorKind::InvalidOptions => {
                io::ErrorKind::InvalidInput
            }
            Cause::Text(_) | Cause::Truncated(_) => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// Shows a byte in a message, in a form that is safe for a terminal.
pub(crate) struct Byte(pub u8);

impl fmt::Display for Byte {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "byte {} ('{}')", self.0, self.0.escape_ascii())
    }
}

/// Shows a byte or the end symbol in a message.
pub(crate) struct Symbol(pub u32);

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match u8::try_from(self.0) {
            Ok(byte) => Byte(byte).fmt(f),
            Err(_) => write!(f, "the end symbol"),
        }
    }
}
