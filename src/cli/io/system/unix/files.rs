//! What a file is, and the last steps of writing one.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use rustix::io::Errno;

use crate::cli::io::system::{FileId, FileKind, ReadAhead, Status};

pub fn status(file: &File) -> io::Result<Status> {
    Ok(from_metadata(&file.metadata()?))
}

/// It follows links. It opens nothing, so a FIFO cannot block it.
pub fn status_at(path: &Path) -> io::Result<Status> {
    Ok(from_metadata(&path.metadata()?))
}

fn from_metadata(metadata: &Metadata) -> Status {
    let file_type = metadata.file_type();
    let kind = if file_type.is_file() {
        FileKind::Regular
    } else if file_type.is_dir() {
        FileKind::Directory
    } else if file_type.is_fifo() {
        FileKind::Pipe
    } else {
        FileKind::Device
    };
    let id = if file_type.is_block_device() {
        // One disk can have several nodes, each with an inode of its own.
        Some(FileId { device: metadata.rdev(), inode: None })
    } else if kind == FileKind::Device {
        None
    } else {
        Some(FileId { device: metadata.dev(), inode: Some(metadata.ino()) })
    };
    Status { kind, id, len: metadata.len(), modified: metadata.modified().ok() }
}

/// Waits until a file or a folder is on the disk. Returns false if its file system has no such call.
pub fn sync(file: &File) -> io::Result<bool> {
    let mut synced = file.sync_all();
    if cfg!(target_vendor = "apple") && synced.as_ref().is_err_and(is_refusal) {
        // There `sync_all` asks for more than `fsync` does, which network mounts refuse.
        synced = rustix::fs::fsync(file).map_err(io::Error::from);
    }
    match synced {
        Ok(()) => Ok(true),
        Err(error) if is_refusal(&error) => Ok(false),
        Err(error) => Err(error),
    }
}

/// Whether an error means "not offered here", as opposed to "tried, and failed".
fn is_refusal(error: &io::Error) -> bool {
    let refusals = [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::NOTTY];
    Errno::from_io_error(error).is_some_and(|errno| refusals.contains(&errno))
}

/// Some file systems report a failed write only here, and dropping a `File` ignores that.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is owned, and not used again.
    if unsafe { libc::close(file.into_raw_fd()) } != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// A file's name from a part of [`OsStr::as_encoded_bytes`].
pub fn name_from_bytes(bytes: &[u8]) -> Option<&OsStr> {
    Some(OsStr::from_bytes(bytes))
}

/// This is only advice, so a refusal, as by a pipe, does no harm. Only Linux is given it.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn set_read_ahead(file: &File, read_ahead: ReadAhead) {
    #[cfg(target_os = "linux")]
    {
        let advice = match read_ahead {
            ReadAhead::On => rustix::fs::Advice::Normal,
            ReadAhead::Off => rustix::fs::Advice::Random,
        };
        let _ = rustix::fs::fadvise(file, 0, None, advice);
    }
}
