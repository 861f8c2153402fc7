//! The system layer for Windows. Each function is described where `unix` has its namesake.

mod access;
mod console;
mod ending;
mod entry;
mod files;
mod streams;

/// The shells of Windows leave `*.txt` for each program to expand.
pub use wild::args_os as arguments;

pub use access::{Access, is_write_protected};
pub use ending::{catch_fatal_signals, end_if_reader_left, exit_at_once, set_up};
pub use entry::Entry;
pub use files::{can_leave_holes, close, name_from_bytes, remove_file, status, status_at, sync};
pub use streams::{
    Writer, interrupt_read, open_descriptor, read_stream, standard_stream, widen_pipe,
};

/// Caps are not looked up here. The allocator still makes a clean exit if memory runs out.
pub fn process_memory_cap() -> Option<u64> {
    None
}

pub fn group_memory_cap() -> Option<u64> {
    None
}

pub fn open_files_cap() -> Option<u64> {
    None
}

/// Windows takes such advice only when a file is opened.
pub fn set_read_ahead(_: &std::fs::File, _: super::ReadAhead) {}
