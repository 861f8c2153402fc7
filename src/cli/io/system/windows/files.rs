//! What a file is, and the last steps of writing one.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Component, Path, Prefix};

use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_BACKUP_SEMANTICS;

use super::access::despite_read_only;
use crate::cli::io::system::{FileId, FileKind, Status};

const DEVICE: Status = Status { kind: FileKind::Device, id: None, len: 0, modified: None };

pub fn status(file: &File) -> io::Result<Status> {
    // A console has no metadata, and a pipe's passes for a file's.
    let file_type = winapi_util::file::typ(file)?;
    if file_type.is_pipe() {
        return Ok(Status { kind: FileKind::Pipe, ..DEVICE });
    }
    if !file_type.is_disk() {
        return Ok(DEVICE);
    }
    // A whole disk has none either.
    let Ok(metadata) = file.metadata() else {
        return Ok(DEVICE);
    };
    let kind = if metadata.is_dir() { FileKind::Directory } else { FileKind::Regular };
    let information = winapi_util::file::information(file)?;
    let id = FileId {
        device: information.volume_serial_number(),
        inode: Some(information.file_index()),
    };
    Ok(Status { kind, id: Some(id), len: metadata.len(), modified: metadata.modified().ok() })
}

pub fn status_at(path: &Path) -> io::Result<Status> {
    if is_device_name(path) {
        return Ok(DEVICE);
    }
    // Asking for no access works on a locked file, and the flag lets a folder be opened.
    status(&File::options().access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?)
}

/// Whether it is a name such as `NUL`, `CON` or `\\.\pipe\x`. Their full paths all start with `\\.\`.
pub(super) fn is_device_name(path: &Path) -> bool {
    let Ok(full) = std::path::absolute(path) else {
        return false;
    };
    let mut components = full.components();
    let Some(Component::Prefix(prefix)) = components.next() else {
        return false;
    };
    let Prefix::DeviceNS(device) = prefix.kind() else {
        return false;
    };
    // `\\.\C:\name` is an ordinary file.
    let is_drive = device.as_encoded_bytes().ends_with(b":");
    !(is_drive && components.any(|component| matches!(component, Component::Normal(_))))
}

pub fn sync(file: &File) -> io::Result<bool> {
    file.sync_all()?;
    Ok(true)
}

/// NTFS fills what a seek skips, unless the file is marked as sparse.
pub fn can_leave_holes(_: &File) -> bool {
    false
}

pub fn name_from_bytes(bytes: &[u8]) -> Option<&OsStr> {
    str::from_utf8(bytes).ok().map(OsStr::new)
}

pub fn close(_: File) -> io::Result<()> {
    Ok(())
}

pub fn remove_file(path: &Path) -> io::Result<()> {
    despite_read_only(path, || fs::remove_file(path))
}
