//! `huff._native`: bytes in and out, a stream in each direction, and reading a range into a buffer.
//! All of it runs without the GIL. The rest of the module is Python, and `_native.pyi` has the types.

mod buffer;
mod error;
mod pages;
mod streams;

/// The number of threads that `wanted` stands for. Finding out takes longer than a small frame does.
fn thread_count(wanted: usize) -> usize {
    if wanted > 0 { wanted } else { std::thread::available_parallelism().map_or(1, usize::from) }
}

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
    use std::path::PathBuf;

    use huff::{Options, ReadAt};
    use pyo3::prelude::*;
    use pyo3::types::PyBytes;

    use crate::buffer::{Buffer, BufferMut};
    use crate::error::detached;
    use crate::pages;
    use crate::streams::{FileObject, Interruptible, Outbox, open_source};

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
        let len = len.min(rest.len());
        // Unlike `PyBytes::new`, this does not panic where memory is short.
        PyBytes::new_with(data.py(), len, |out| {
            out.copy_from_slice(&rest[..len]);
            Ok(())
        })
    }

    #[pyfunction]
    fn digest(data: &Bound<'_, PyAny>) -> PyResult<u64> {
        let buffer = Buffer::of(data)?;
        detached(data.py(), || Ok(twox_hash::XxHash3_64::oneshot(buffer.bytes())))
    }

    /// The threads that 0 stands for.
    #[pyfunction]
    fn cores() -> usize {
        crate::thread_count(0)
    }

    #[pyfunction]
    fn max_compressed_len(len: usize) -> usize {
        huff::max_compressed_len(len)
    }

    #[pymodule_export]
    const DEFAULT_LEVEL: u32 = Options::DEFAULT_LEVEL;

    #[pyclass(frozen)]
    struct Base {
        /// Only their base is set.
        options: Options,
        /// The files that were taken, those below folders too.
        #[pyo3(get)]
        paths: Vec<OsString>,
    }

    #[pymethods]
    impl Base {
        /// With no argument, it stands for no base.
        #[new]
        #[pyo3(signature = (paths=Vec::new(), buffers=Vec::new()))]
        fn new(
            py: Python<'_>,
            paths: Vec<PathBuf>,
            buffers: Vec<Bound<'_, PyAny>>,
        ) -> PyResult<Self> {
            let buffers: Vec<Buffer> = buffers.iter().map(Buffer::of).collect::<PyResult<_>>()?;
            detached(py, || {
                let mut parts = vec![huff::Base::from_paths(paths)?];
                for buffer in buffers {
                    parts.push(huff::Base::open(buffer)?);
                }
                let base = huff::Base::join(&parts)?;
                let paths = base.paths().map(OsString::from).collect();
                Ok(Self { options: Options::default().base(&base), paths })
            })
        }

        fn if_worthwhile(&self, py: Python<'_>, input: Py<PyAny>, level: u32) -> PyResult<Self> {
            detached(py, || {
                let options = self.options.level(level).without_poor_base(FileObject(input))?;
                Ok(Self { options, paths: self.paths.clone() })
            })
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
        let options = base.options.level(level).threads(threads);
        let data = Buffer::of(data)?;
        let mut out = BufferMut::of(out)?;
        detached(py, || {
            pages::ask_for_huge_pages(out.bytes());
            let options = options.without_poor_base(Cursor::new(data.bytes()))?;
            Ok(huff::compress_slice(data.bytes(), Interruptible::new(out.bytes()), &options)?)
        })
    }

    #[pyclass(frozen)]
    struct Archive {
        archive: huff::Archive<Box<dyn ReadAt + Send>>,
        threads: usize,
    }

    #[pymethods]
    impl Archive {
        #[new]
        fn new(source: &Bound<'_, PyAny>, threads: usize, base: &Base) -> PyResult<Self> {
            let (opened, options) = (open_source(source)?, base.options.threads(threads));
            detached(source.py(), || {
                Ok(Self { archive: huff::Archive::open(opened, &options)?, threads })
            })
        }

        fn original_len(&self) -> u64 {
            self.archive.original_len()
        }

        fn check_frames(&self, py: Python<'_>) -> PyResult<()> {
            detached(py, || Ok(self.archive.check_frames()?))
        }

        /// Fills fresh memory from `position` on. After each `piece` of bytes it notices Ctrl-C.
        fn fill(&self, out: &Bound<'_, PyAny>, mut position: u64, piece: usize) -> PyResult<()> {
            for part in BufferMut::of(out)?.bytes().chunks_mut(piece) {
                position += detached(out.py(), || {
                    pages::prefault(part, self.threads);
                    Ok(self.archive.read_at(part, position)? as u64)
                })?;
                out.py().check_signals()?;
            }
            Ok(())
        }
    }

    /// Each call does one step, so that Python's loop around it notices Ctrl-C.
    #[pyclass]
    struct Decoder(huff::Decoder<FileObject>);

    #[pymethods]
    impl Decoder {
        #[new]
        fn new(file: Py<PyAny>, base: &Base) -> Self {
            Self(huff::Decoder::new(FileObject(file), &base.options))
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
        fn new(
            outbox: &Bound<'_, PyAny>,
            level: u32,
            threads: usize,
            base: &Base,
        ) -> PyResult<Self> {
            let outbox = Outbox { memory: BufferMut::of(outbox)?, len: 0 };
            Ok(Self(huff::Encoder::new(outbox, &base.options.level(level).threads(threads))))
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

        /// The length of the output in the outbox, which the next step writes over.
        fn take(&mut self) -> usize {
            std::mem::take(&mut self.0.get_mut().len)
        }
    }

    fn step(py: Python<'_>, work: impl FnOnce() -> io::Result<()> + Send) -> PyResult<bool> {
        detached(py, || match work() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(false),
            result => result.map(|()| true),
        })
    }
}
