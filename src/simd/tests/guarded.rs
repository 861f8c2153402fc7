//! Buffers that touch an unreadable page, so that any stray access ends the test.

use std::ops::{Deref, DerefMut};

#[derive(Clone, Copy, Debug)]
pub enum Edge {
    Start,
    End,
}

#[cfg(unix)]
pub struct Guarded {
    mapping: *mut libc::c_void,
    mapping_len: usize,
    bytes: *mut [u8],
}

#[cfg(unix)]
impl Guarded {
    /// A copy of `bytes`, with a guard page right at the given edge.
    pub fn new(bytes: &[u8], edge: Edge) -> Self {
        // SAFETY: a fresh private mapping, of which only the pages between the guards are opened.
        unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let inner = bytes.len().next_multiple_of(page).max(page);
            let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
            let base =
                libc::mmap(std::ptr::null_mut(), inner + 2 * page, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(base, libc::MAP_FAILED);
            let open = base.add(page);
            assert_eq!(libc::mprotect(open, inner, libc::PROT_READ | libc::PROT_WRITE), 0);
            let skip = match edge {
                Edge::Start => 0,
                Edge::End => inner - bytes.len(),
            };
            let copy = std::slice::from_raw_parts_mut(open.add(skip).cast(), bytes.len());
            copy.copy_from_slice(bytes);
            Self { mapping: base, mapping_len: inner + 2 * page, bytes: copy }
        }
    }
}

#[cfg(unix)]
impl Drop for Guarded {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own.
        unsafe { libc::munmap(self.mapping, self.mapping_len) };
    }
}

/// Other systems run the same tests without the guards.
#[cfg(not(unix))]
pub struct Guarded {
    bytes: *mut [u8],
}

#[cfg(not(unix))]
impl Guarded {
    pub fn new(bytes: &[u8], _: Edge) -> Self {
        Self { bytes: bytes.to_vec().leak() }
    }
}

impl Deref for Guarded {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: the bytes live as long as this value.
        unsafe { &*self.bytes }
    }
}

impl DerefMut for Guarded {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: the bytes live as long as this value, and are its own.
        unsafe { &mut *self.bytes }
    }
}
