//! `huff._native`: bytes in and out, a stream in each direction, and reading a range into a buffer.
//! All of it runs without the GIL. The rest of the module is Python, and `_native.pyi` has the types.

mod buffer;
mod error;
mod streams;

#[pyo3::pymodule]
mod _native {
    use std::fs::File;
    use std::io::{Read, Seek, SeekFrom, Write};
    use std::path::PathBuf;

    use huff::{Options, ReadAt};
    use pyo3::prelude::*;

    use crate::buffer::{Buffer, BufferMut};
    use crate::error::detached;
    use crate::streams::{FileObject, Interruptible, SourceObject};

    /// The bytes in a contiguous buffer.
    #[pyfunction]
    fn byte_len(data: &Bound<'_, PyAny>) -> PyResult<usize> {
        Ok(Buffer::of(data)?.bytes().len())
    }

    #[pyfunction]
    fn max_compressed_len(len: usize) -> usize {
        huff::max_compressed_len(len)
    }

    /// With no argument, it stands for no base.
    #[pyclass(frozen)]
    struct Base(huff::Base);

    #[pymethods]
    impl Base {
        #[new]
        fn none() -> Self {
            Self(huff::Base::default())
        }

        #[staticmethod]
        fn of_path(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
            detached(py, || Ok(Self(huff::Base::open(File::open(path)?)?)))
        }

        #[staticmethod]
        fn of_bytes(data: &Bound<'_, PyAny>) -> PyResult<Self> {
            let buffer = Buffer::of(data)?;
            detached(data.py(), || Ok(Self(huff::Base::open(buffer)?)))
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
        let options = Options::default().level(level).threads(threads);
        let data = Buffer::of(data)?;
        let mut out = BufferMut::of(out)?;
        detached(py, || {
            Ok(base.0.compress_slice(data.bytes(), Interruptible::new(out.bytes()), &options)?)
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
            let options = Options::default().threads(threads);
            detached(py, || Ok(Self(base.0.archive(source, &options)?)))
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
            Self(base.0.decoder(FileObject(file), &Options::default()))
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

        fn tell(&mut self) -> PyResult<u64> {
            Ok(self.0.stream_position()?)
        }
    }

    #[pyclass]
    struct Encoder(huff::Encoder<FileObject>);

    #[pymethods]
    impl Encoder {
        #[new]
        fn new(file: Py<PyAny>, level: u32, threads: usize, base: &Base) -> Self {
            let options = Options::default().level(level).threads(threads);
            Self(base.0.encoder(FileObject(file), &options))
        }

        fn write(&mut self, data: &Bound<'_, PyAny>) -> PyResult<()> {
            let buffer = Buffer::of(data)?;
            detached(data.py(), || Interruptible::new(&mut self.0).write_all(buffer.bytes()))
        }

        fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
            detached(py, || self.0.flush())
        }

        fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
            detached(py, || self.0.try_finish())
        }
    }
}
