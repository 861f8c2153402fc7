//! Reading at any offset, as an [`Archive`](crate::Archive) and a [`Base`](crate::Base) do.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// Bytes that can be read at any offset, by several threads at once.
///
/// Files, slices and vectors have it. For a source of your own, such as a server that takes ranges,
/// two methods are enough:
///
/// ```
/// struct Remote(Vec<u8>);
///
/// impl huff::ReadAt for Remote {
///     fn size(&self) -> std::io::Result<u64> {
///         Ok(self.0.len() as u64)
///     }
///
///     fn read_at(&self, buffer: &mut [u8], offset: u64) -> std::io::Result<usize> {
///         println!("Range: bytes={offset}-{}", offset + buffer.len() as u64 - 1);
///         self.0.read_at(buffer, offset)
///     }
/// }
///
/// let options = huff::Options::default();
/// let remote = Remote(huff::compress_to_vec(b"go go gophers", &options));
/// let mut word = [0; 6];
/// huff::Archive::open(remote, &options)?.read_at(&mut word, 6)?;
/// assert_eq!(&word, b"gopher");
/// # Ok::<(), huff::Error>(())
/// ```
pub trait ReadAt: Sync {
    /// The number of bytes.
    ///
    /// # Errors
    ///
    /// The source cannot tell.
    fn size(&self) -> io::Result<u64>;

    /// Reads from `offset` on, as [`Read::read`] does: 0 means the end.
    ///
    /// # Errors
    ///
    /// Reading fails.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;

    /// Is told, on the caller's thread, that these bytes are about to be read in pieces. A source
    /// for which each read is a request can fetch them in one.
    ///
    /// # Errors
    ///
    /// Fetching fails.
    fn will_read(&self, _offsets: Range<u64>) -> io::Result<()> {
        Ok(())
    }

    /// All of the bytes, if they are in memory. Blocks are then decoded where they lie.
    fn in_memory(&self) -> Option<&[u8]> {
        None
    }
}

#[cfg(any(unix, windows))]
impl ReadAt for std::fs::File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    #[cfg(unix)]
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        std::os::unix::fs::FileExt::read_at(self, buffer, offset)
    }

    #[cfg(windows)]
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        std::os::windows::fs::FileExt::seek_read(self, buffer, offset)
    }
}

impl ReadAt for [u8] {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut rest = &self[offset.min(self.len() as u64) as usize..];
        rest.read(buffer)
    }

    fn in_memory(&self) -> Option<&[u8]> {
        Some(self)
    }
}

/// For each type that only leads to a source.
macro_rules! forward {
    ($($header:tt)*) => {
        $($header)* {
            fn size(&self) -> io::Result<u64> {
                (**self).size()
            }

            fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
                (**self).read_at(buffer, offset)
            }

            fn will_read(&self, offsets: Range<u64>) -> io::Result<()> {
                (**self).will_read(offsets)
            }

            fn in_memory(&self) -> Option<&[u8]> {
                (**self).in_memory()
            }
        }
    };
}

forward!(impl ReadAt for Vec<u8>);
forward!(impl<S: ReadAt + ?Sized> ReadAt for &S);
forward!(impl<S: ReadAt + ?Sized> ReadAt for Box<S>);
forward!(impl<S: ReadAt + Send + ?Sized> ReadAt for std::sync::Arc<S>);

/// One thread's place in a source.
pub(crate) struct Cursor<'a> {
    pub source: &'a dyn ReadAt,
    pub offset: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.source.read_at(buffer, self.offset)?;
        self.offset += read as u64;
        Ok(read)
    }
}

impl Seek for Cursor<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.offset = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::Current(by) => self.offset.saturating_add_signed(by),
            SeekFrom::End(by) => self.source.size()?.saturating_add_signed(by),
        };
        Ok(self.offset)
    }
}
