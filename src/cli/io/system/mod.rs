//! Everything that differs between Unix and Windows, and all of the command's `unsafe` code.
//!
//! `unix` and `windows` export the same names, so the rest of the command knows no system.
#![allow(unsafe_code)]

mod allocator;
mod cleanup;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::time::SystemTime;

pub use cleanup::RemoveOnExit;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

/// What huff needs to know about a file, a pipe or a device.
#[derive(Clone, Copy, PartialEq)]
pub struct Status {
    pub kind: FileKind,
    /// `None` where writing leaves alone what is read, as with a terminal, a socket or `/dev/null`.
    pub id: Option<FileId>,
    pub len: u64,
    pub modified: Option<SystemTime>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Regular,
    Directory,
    Pipe,
    /// A disk, a terminal, a socket, or the like.
    Device,
}

/// Equal for all names of one file, and for all descriptors that have it open.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    pub device: u64,
    /// `None` for the device as a whole.
    inode: Option<u64>,
}

/// What a file is opened for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Reading,
    Writing,
}

/// Whether the system fetches more of a file than was asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum ReadAhead {
    On,
    Off,
}
