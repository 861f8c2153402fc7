//! The memory of a Python object, as a slice. All of the binding's `unsafe` code is here.
#![allow(unsafe_code)]

use std::ffi::c_int;

use pyo3::ffi;
use pyo3::prelude::*;

/// While it lives, the object can neither free its memory nor move it. Another Python thread can
/// still write to it. As with `zlib`, that is the caller's race, and the bytes are then undefined.
pub struct Buffer(Box<ffi::Py_buffer>);

impl Buffer {
    /// Like `zlib`, it asks for plain bytes and for no format. NumPy has none to give for bf16.
    fn new(object: &Bound<'_, PyAny>, flags: c_int) -> PyResult<Self> {
        let mut view = Box::new(ffi::Py_buffer::new());
        // SAFETY: the thread is attached, and the view stays where it is until it is released.
        if unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &raw mut *view, flags) } != 0 {
            return Err(PyErr::fetch(object.py()));
        }
        Ok(Self(view))
    }

    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        Self::new(object, ffi::PyBUF_SIMPLE)
    }

    pub fn bytes(&self) -> &[u8] {
        if self.0.len == 0 {
            return &[];
        }
        // SAFETY: a simple buffer is so many bytes in a row, and they stay until it is released.
        unsafe { std::slice::from_raw_parts(self.0.buf.cast(), self.0.len as usize) }
    }
}

// SAFETY: the memory belongs to no thread, and releasing it attaches first.
unsafe impl Send for Buffer {}
// SAFETY: a shared buffer is only read.
unsafe impl Sync for Buffer {}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the view was filled, and is released once. Without an interpreter, it is left.
        Python::try_attach(|_| unsafe { ffi::PyBuffer_Release(&raw mut *self.0) });
    }
}

/// A buffer to write to.
pub struct BufferMut(Buffer);

impl BufferMut {
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        Buffer::new(object, ffi::PyBUF_WRITABLE).map(Self)
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        let view = &self.0.0;
        if view.len == 0 {
            return &mut [];
        }
        // SAFETY: as in `Buffer::bytes`, and the object has agreed to be written.
        unsafe { std::slice::from_raw_parts_mut(view.buf.cast(), view.len as usize) }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Advice {
    HugePages,
    SmallPages,
    /// Take all page faults now. Linux has it from 5.14 on.
    Populate,
}

/// Tells Linux about the whole pages within `memory`. A refusal only costs time.
#[cfg(target_os = "linux")]
pub fn advise(memory: &mut [u8], advice: Advice) {
    let advice = match advice {
        Advice::HugePages => libc::MADV_HUGEPAGE,
        Advice::SmallPages => libc::MADV_NOHUGEPAGE,
        Advice::Populate => libc::MADV_POPULATE_WRITE,
    };
    // SAFETY: it only reads a constant of the system.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let skipped = memory.as_ptr().addr().wrapping_neg() % page;
    let len = memory.len().saturating_sub(skipped) / page * page;
    if len > 0 {
        // SAFETY: the pages lie within the slice, and each of these advices leaves their contents.
        unsafe { libc::madvise(memory[skipped..].as_mut_ptr().cast(), len, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
pub fn advise(_: &mut [u8], _: Advice) {}
