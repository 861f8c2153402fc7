//! Errors on their way between Rust and Python.

use std::error::Error as _;
use std::io;
use std::panic::{self, AssertUnwindSafe};

use huff::ErrorKind;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(huff._errors, HuffError);

/// Does some work without the GIL, and turns any failure into an exception.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> io::Result<T> + Send,
) -> PyResult<T> {
    match py.detach(|| panic::catch_unwind(AssertUnwindSafe(work))) {
        Ok(result) => result.map_err(|error| to_exception(py, &error)),
        Err(_) => {
            Err(PyRuntimeError::new_err("huff failed inside; did another thread change the data?"))
        }
    }
}

/// Calls Python from within the library. An exception travels through it as an error of no special
/// kind, so that it is never taken for a reason to try again.
pub fn attached<T>(call: impl FnOnce(Python<'_>) -> PyResult<T>) -> io::Result<T> {
    let result = Python::try_attach(call).ok_or_else(|| io::Error::other("Python has ended"))?;
    result.map_err(io::Error::other)
}

fn to_exception(py: Python<'_>, error: &io::Error) -> PyErr {
    if let Some(number) = error.raw_os_error() {
        // From the number, Python chooses the subclass.
        return if cfg!(unix) {
            PyOSError::new_err((number, error.to_string()))
        } else {
            io::Error::from_raw_os_error(number).into()
        };
    }
    let inner = error.get_ref();
    if let Some(exception) = inner.and_then(|inner| inner.downcast_ref::<PyErr>()) {
        return exception.clone_ref(py);
    }
    let Some(error) = inner.and_then(|inner| inner.downcast_ref::<huff::Error>()) else {
        let is_misuse = error.kind() == io::ErrorKind::InvalidInput;
        return if is_misuse {
            PyValueError::new_err(error.to_string())
        } else {
            PyOSError::new_err(error.to_string())
        };
    };
    match error.source().and_then(|source| source.downcast_ref()) {
        Some(cause) if matches!(error.kind(), ErrorKind::Read | ErrorKind::Write) => {
            to_exception(py, cause)
        }
        _ => HuffError::new_err((error.to_string(), error.offset())),
    }
}
