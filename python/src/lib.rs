//! `huff._native`: bytes in and out, a stream in each direction, and reading a range into a buffer.
//! All of it runs without the GIL. The rest of the module is Python, and `_native.pyi` has the types.

mod buffer;
mod error;
mod streams;

#[pyo3::pymodule]
mod _native {
    use std::fs::File;
    use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
    use std::path::PathBuf;

    use huff::{Options, ReadAt};
    use pyo3::prelude::*;
    use pyo3::types::PyBytes;

    use crate::buffer::{Buffer, BufferMut};
    use crate::error::detached;
    use crate::streams::{FileObject, Interruptible, Outbox, SourceObject};

    /// The bytes in a contiguous buffer.
    #[pyfunction]
    fn byte_len(data: &Bound<'_, PyAny>) -> PyResult<usize> {
        Ok(Buffer::of(data)?.bytes().len())
    }

    /// A copy of up to `len` bytes of a contiguous buffer.
    #[pyfunction]
    fn bytes_at<'py>(
        data: &Bound<'py, PyAny>,
        start: usize,
        len: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let buffer = Buffer::of(data)?;
        let rest = buffer.bytes().get(start..).unwrap_or_default();
        new_bytes(data.py(), &rest[..len.min(rest.len())])
    }

    /// Unlike `PyBytes::new`, it does not panic where memory is short.
    fn new_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        PyBytes::new_with(py, bytes.len(), |out| {
            out.copy_from_slice(bytes);
            Ok(())
        })
    }

    #[pyfunction]
    fn digest(data: &Bound<'_, PyAny>) -> PyResult<u64> {
        let buffer = Buffer::of(data)?;
        detached(data.py(), || Ok(twox_hash::XxHash3_64::oneshot(buffer.bytes())))
    }

    /// The threads that 0 stands for. Finding out takes longer than a small frame does.
    #[pyfunction]
    fn cores() -> usize {
        std::thread::available_parallelism().map_or(1, usize::from)
    }

    #[pyfunction]
    fn max_compressed_len(len: usize) -> usize {
        huff::max_compressed_len(len)
    }

    #[pymodule_export]
    const DEFAULT_LEVEL: u32 = Options::DEFAULT_LEVEL;

    /// The options, of which only the base is set. With no argument, it stands for no base.
    #[pyclass(frozen)]
    struct Base(Options);

    #[pymethods]
    impl Base {
        #[new]
        fn none() -> Self {
            Self(Options::default())
        }

        #[staticmethod]
        fn of_path(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
            detached(py, || {
                Ok(Self(Options::default().base(&huff::Base::open(File::open(path)?)?)))
            })
        }

        #[staticmethod]
        fn of_bytes(data: &Bound<'_, PyAny>) -> PyResult<Self> {
            let buffer = Buffer::of(data)?;
            detached(data.py(), || Ok(Self(Options::default().base(&huff::Base::open(buffer)?))))
        }

        fn if_worthwhile(&self, py: Python<'_>, input: Py<PyAny>, level: u32) -> PyResult<Self> {
            detached(py, || Ok(Self(self.0.level(level).without_poor_base(FileObject(input))?)))
        }
    }

    /// Returns the length of the archive.
    #[pyfunction]
    fn compress_into(
        data: &Bound<'_, PyAny>,
        out: &Bound<'_, PyAny>,
        level: u32,
        threads: usize,
        base: &Base,
    ) -> PyResult<u64> {
        let py = data.py();
        let options = base.0.level(level).threads(threads);
        let data = Buffer::of(data)?;
        let mut out = BufferMut::of(out)?;
        detached(py, || {
            let options = options.without_poor_base(Cursor::new(data.bytes()))?;
            Ok(huff::compress_slice(data.bytes(), Interruptible::new(out.bytes()), &options)?)
        })
    }

    #[pyfunction]
    fn ask_for_huge_pages(memory: &Bound<'_, PyAny>) -> PyResult<()> {
        BufferMut::of(memory).map(|mut memory| memory.ask_for_huge_pages())
    }

    #[pyclass(frozen)]
    struct Archive(huff::Archive<Box<dyn ReadAt + Send>>);

    impl Archive {
        fn open(
            py: Python<'_>,
            source: Box<dyn ReadAt + Send>,
            threads: usize,
            base: &Base,
        ) -> PyResult<Self> {
            detached(py, || Ok(Self(huff::Archive::open(source, &base.0.threads(threads))?)))
        }
    }

    #[pymethods]
    impl Archive {
        #[staticmethod]
        fn of_path(py: Python<'_>, path: PathBuf, threads: usize, base: &Base) -> PyResult<Self> {
            Self::open(py, Box::new(detached(py, || File::open(path))?), threads, base)
        }

        #[staticmethod]
        fn of_bytes(data: &Bound<'_, PyAny>, threads: usize, base: &Base) -> PyResult<Self> {
            Self::open(data.py(), Box::new(Buffer::of(data)?), threads, base)
        }

        #[staticmethod]
        fn of_source(
            py: Python<'_>,
            source: Py<PyAny>,
            threads: usize,
            base: &Base,
        ) -> PyResult<Self> {
            Self::open(py, Box::new(SourceObject(source)), threads, base)
        }

        fn original_len(&self) -> u64 {
            self.0.original_len()
        }

        fn check_frames(&self, py: Python<'_>) -> PyResult<()> {
            detached(py, || Ok(self.0.check_frames()?))
        }

        fn read_at(&self, out: &Bound<'_, PyAny>, position: u64) -> PyResult<usize> {
            let mut buffer = BufferMut::of(out)?;
            detached(out.py(), || Ok(self.0.read_at(buffer.bytes(), position)?))
        }
    }

    /// Each call does one step, so that Python's loop around it notices Ctrl-C.
    #[pyclass]
    struct Decoder(huff::Decoder<FileObject>);

    #[pymethods]
    impl Decoder {
        #[new]
        fn new(file: Py<PyAny>, base: &Base) -> Self {
            Self(huff::Decoder::new(FileObject(file), &base.0))
        }

        fn readinto(&mut self, out: &Bound<'_, PyAny>) -> PyResult<usize> {
            let mut buffer = BufferMut::of(out)?;
            detached(out.py(), || self.0.read(buffer.bytes()))
        }

        fn seek_to(&mut self, py: Python<'_>, position: u64) -> PyResult<u64> {
            detached(py, || self.0.seek(SeekFrom::Start(position)))
        }

        fn seek_from_end(&mut self, py: Python<'_>, by: i64) -> PyResult<u64> {
            detached(py, || self.0.seek(SeekFrom::End(by)))
        }
    }

    /// Like `zlib.compressobj`, it turns bytes into bytes. It never calls Python, and so works while
    /// that shuts down.
    ///
    /// Each step returns whether it is done. If it is not, `take` the output, and call it again.
    #[pyclass]
    struct Encoder(huff::Encoder<Outbox>);

    #[pymethods]
    impl Encoder {
        #[new]
        fn new(level: u32, threads: usize, base: &Base) -> Self {
            Self(huff::Encoder::new(Outbox::default(), &base.0.level(level).threads(threads)))
        }

        /// A step that codes what was gathered, if there is no room for more.
        fn make_room(&mut self, py: Python<'_>) -> PyResult<bool> {
            step(py, || self.0.write(&[]).map(drop))
        }

        /// Copies as much as there is room for, and returns how much that is.
        fn gather(&mut self, data: &Bound<'_, PyAny>) -> PyResult<usize> {
            let buffer = Buffer::of(data)?;
            detached(data.py(), || self.0.write(buffer.bytes()))
        }

        fn flush(&mut self, py: Python<'_>) -> PyResult<bool> {
            step(py, || self.0.flush())
        }

        fn finish(&mut self, py: Python<'_>) -> PyResult<bool> {
            step(py, || self.0.try_finish())
        }

        fn take<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
            let Outbox(output) = self.0.get_mut();
            new_bytes(py, output).inspect(|_| output.clear())
        }
    }

    fn step(py: Python<'_>, work: impl FnOnce() -> io::Result<()> + Send) -> PyResult<bool> {
        detached(py, || match work() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(false),
            result => result.map(|()| true),
        })
    }
}
