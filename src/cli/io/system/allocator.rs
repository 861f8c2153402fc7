//! Turns a lack of memory into an ordinary failure: a message, a clean-up, and status 1.
//!
//! Rust aborts when an allocation fails, and has no stable hook for that. So the system's allocator
//! is wrapped, and the failure is caught before Rust sees it.

use std::alloc::{GlobalAlloc, Layout, System};

const MESSAGE: &str = "huff: out of memory; raise the limit, or use a lower level or -T1\n";

#[global_allocator]
static ALLOCATOR: ExitWhenFull = ExitWhenFull;

struct ExitWhenFull;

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
    if memory.is_null() {
        exit_out_of_memory();
    }
    memory
}

pub fn exit_out_of_memory() -> ! {
    super::cleanup::remove_all();
    super::exit_at_once(MESSAGE, 1)
}
