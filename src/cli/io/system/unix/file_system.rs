//! What only some systems offer: holes in files, and a cap on open files.

use std::fs::File;

use rustix::fs::{self, OFlags};
use rustix::process::{Resource, getrlimit};

/// Whether a seek past the end, and a write there, leaves a hole. After `>>` at the shell, every
/// write goes to the end whatever the seek said.
pub fn can_leave_holes(file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.is_file())
        && fs::fcntl_getfl(file).is_ok_and(|flags| !flags.contains(OFlags::APPEND))
}

/// How many files the process may have open, if that is limited.
pub fn open_files_cap() -> Option<u64> {
    getrlimit(Resource::Nofile).current
}
