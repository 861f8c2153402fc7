//! Python's file objects and sources, behind the traits that the library takes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use huff::ReadAt;
use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::buffer::{Buffer, BufferMut};
use crate::error::{attached, detached};

/// An object with `read`, and perhaps `seek` and `tell`.
pub struct FileObject(pub Py<PyAny>);

/// Copies what a `read` has returned, and returns its length.
fn copy_result(result: &Bound<'_, PyAny>, out: &mut [u8]) -> PyResult<usize> {
    if result.is_none() {
        return Err(PyBlockingIOError::new_err("the file has no bytes ready"));
    }
    let result = Buffer::of(result)?;
    let Some(out) = out.get_mut(..result.bytes().len()) else {
        return Err(PyOSError::new_err("the file gave more bytes than were asked for"));
    };
    out.copy_from_slice(result.bytes());
    Ok(out.len())
}

impl Read for FileObject {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        attached(|py| copy_result(&self.0.bind(py).call_method1("read", (out.len(),))?, out))
    }
}

impl Seek for FileObject {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        attached(|py| {
            let file = self.0.bind(py);
            match to {
                SeekFrom::Start(offset) => file.call_method1("seek", (offset,))?,
                SeekFrom::Current(by) => file.call_method1("seek", (by, 1))?,
                SeekFrom::End(by) => file.call_method1("seek", (by, 2))?,
            };
            file.call_method0("tell")?.extract()
        })
    }
}

/// An encoder's output, in Python's memory, until that takes it. When it is full, it says "would block".
pub struct Outbox {
    pub memory: BufferMut,
    pub len: usize,
}

impl Write for Outbox {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut room = &mut self.memory.bytes()[self.len..];
        if room.is_empty() {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        room.write(bytes).inspect(|taken| self.len += taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Opens a path, a buffer, or an object with the methods of [`ReadAt`]: see `huff/_source.py`.
pub fn open_source(source: &Bound<'_, PyAny>) -> PyResult<Box<dyn ReadAt + Send>> {
    if source.is_instance_of::<PyString>() {
        let path: PathBuf = source.extract()?;
        return Ok(Box::new(detached(source.py(), || File::open(path))?));
    }
    match Buffer::of(source) {
        Ok(buffer) => Ok(Box::new(buffer)),
        Err(_) if source.hasattr("will_read")? => {
            Ok(Box::new(SourceObject(source.clone().unbind())))
        }
        Err(error) => Err(error),
    }
}

struct SourceObject(Py<PyAny>);

impl ReadAt for SourceObject {
    fn size(&self) -> io::Result<u64> {
        attached(|py| self.0.bind(py).call_method0("size")?.extract())
    }

    fn read_at(&self, out: &mut [u8], offset: u64) -> io::Result<usize> {
        attached(|py| {
            copy_result(&self.0.bind(py).call_method1("read_at", (offset, out.len()))?, out)
        })
    }

    fn will_read(&self, offsets: Range<u64>) -> io::Result<()> {
        attached(|py| {
            self.0.bind(py).call_method1("will_read", (offsets.start, offsets.end)).map(drop)
        })
    }
}

impl ReadAt for Buffer {
    fn size(&self) -> io::Result<u64> {
        self.bytes().size()
    }

    fn read_at(&self, out: &mut [u8], offset: u64) -> io::Result<usize> {
        self.bytes().read_at(out, offset)
    }

    fn in_memory(&self) -> Option<&[u8]> {
        Some(self.bytes())
    }
}

/// A writer that fails when Ctrl-C was pressed.
pub struct Interruptible<W> {
    inner: W,
    /// Python runs its handlers only there.
    caller: ThreadId,
    last_look: Instant,
}

impl<W> Interruptible<W> {
    /// A look may have to wait for the GIL, so it is not taken at every write.
    const LOOK_EVERY: Duration = Duration::from_millis(100);

    pub fn new(inner: W) -> Self {
        Self { inner, caller: thread::current().id(), last_look: Instant::now() }
    }
}

impl<W: Write> Write for Interruptible<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.last_look.elapsed() > Self::LOOK_EVERY && thread::current().id() == self.caller {
            attached(|py| py.check_signals())?;
            self.last_look = Instant::now();
        }
        self.inner.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
