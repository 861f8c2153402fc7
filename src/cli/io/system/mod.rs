//! Everything that differs between Unix and Windows, and all of the command's `unsafe` code.
//!
//! `unix` and `windows` export the same names, so the rest of the command knows no system.
#![allow(unsafe_code)]

mod common;
#[cfg(unix)]
mod unix {
    pub mod access;
    pub mod files;
    pub mod process;
    pub mod streams;
}
#[cfg(windows)]
mod windows;

use std::alloc::{GlobalAlloc, Layout, System};
use std::path::Path;

pub use common::*;
#[cfg(unix)]
pub use unix::{access::*, files::*, process::*, streams::*};
#[cfg(windows)]
pub use windows::*;

/// The file that `path` leads to, if there is one.
pub fn id_at(path: &Path) -> Option<FileId> {
    status_at(path).ok()?.id
}

/// From now on, a fatal signal or a lack of memory runs `clean_up` before the process ends.
pub fn on_fatal_end(clean_up: fn()) {
    if CLEAN_UP.set(clean_up).is_ok() {
        catch_fatal_signals();
    }
}

/// Turns a lack of memory into an ordinary failure: a message, a clean-up, and status 1.
///
/// Rust aborts when an allocation fails, and has no stable hook for that. So the system's allocator
/// is wrapped, and the failure is caught before Rust sees it.
struct ExitWhenFull;

#[global_allocator]
static ALLOCATOR: ExitWhenFull = ExitWhenFull;

// SAFETY: each call goes to the system's allocator unchanged, and none of them unwinds.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        exit_if_null(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        exit_if_null(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        exit_if_null(unsafe { System.realloc(memory, layout, new_size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}

fn exit_if_null(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { exit_at_once(OUT_OF_MEMORY, 1) } else { memory }
}
