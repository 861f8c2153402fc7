//! The system layer for Linux, macOS and their relatives.

mod access;
mod files;
mod process;
mod streams;

pub use std::env::args_os as arguments;
pub use std::fs::remove_file;

pub use access::{Access, is_write_protected};
pub use files::Entry;
pub use files::{can_leave_holes, open_files_cap};
pub use files::{close, name_from_bytes, set_read_ahead, status, status_at, sync};
pub use process::{catch_fatal_signals, end_if_reader_left, exit_at_once, set_up};
pub use process::{group_memory_cap, process_memory_cap};
pub use streams::{
    Writer, interrupt_read, open_descriptor, read_stream, standard_stream, widen_pipe,
};
