//! What a file is, and the steps of creating, syncing and renaming one.

use std::ffi::{CString, OsStr};
use std::fs::{File, Metadata};
use std::io::{self, Seek};
use std::os::fd::{AsFd, BorrowedFd, IntoRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{self, AtFlags, Mode, OFlags};
use rustix::io::Errno;

use super::access::Access;
use crate::cli::io::system::common::{FileId, FileKind, Status, folder};

pub use std::fs::remove_file;

pub fn status(file: &File) -> io::Result<Status> {
    Ok(from_metadata(&file.metadata()?))
}

/// The status of what `path` leads to, through links. Nothing is opened, so a FIFO cannot block.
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
    Status {
        kind,
        id,
        len: metadata.len(),
        hard_links: metadata.nlink(),
        modified: metadata.modified().ok(),
    }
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

/// The name that `path` ends in. Unlike with `Path::file_name`, `a/` and `a/.` have none, because
/// they can only be folders.
pub(super) fn last_name(path: &Path) -> Option<&OsStr> {
    path.file_name().filter(|name| path.as_os_str().as_bytes().ends_with(name.as_bytes()))
}

/// Says whether the system should fetch more of a file than was asked for. This is only advice, so a
/// refusal, as by a pipe, does no harm. Only Linux is given it.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn set_read_ahead(file: &File, is_on: bool) {
    #[cfg(target_os = "linux")]
    let _ = fs::fadvise(file, 0, None, if is_on { fs::Advice::Normal } else { fs::Advice::Random });
}

/// Whether a seek ahead, and a write there, leaves a hole. After `>>` at the shell, every write goes
/// to the end whatever the seek said. After `1<>`, old bytes lie ahead, and would show through.
pub fn can_leave_holes(mut file: &File) -> bool {
    let offset = file.stream_position().unwrap_or(0);
    file.metadata().is_ok_and(|metadata| metadata.is_file() && offset >= metadata.len())
        && fs::fcntl_getfl(file).is_ok_and(|flags| !flags.contains(OFlags::APPEND))
}

/// `O_PATH` needs no permission to list the folder, which a drop box does not give.
#[cfg(target_os = "linux")]
const HOLD_FOLDER: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const HOLD_FOLDER: OFlags = OFlags::RDONLY;

/// A name in a folder. It holds the folder open, and never makes a path absolute. So it still works
/// if the folder is renamed, lies below a closed one, or is deeper than `PATH_MAX`.
pub struct Location {
    /// `None` for the working folder.
    folder: Option<Arc<OwnedFd>>,
    /// From `folder` on. It is a C string already, because a signal handler cannot allocate one.
    path: CString,
}

impl Location {
    pub fn new(path: &Path) -> io::Result<Self> {
        if folder(path) != Path::new(".")
            && let Some(name) = last_name(path)
            && let Ok(folder) = fs::open(
                folder(path),
                HOLD_FOLDER | OFlags::DIRECTORY | OFlags::CLOEXEC,
                Mode::empty(),
            )
        {
            return Ok(Self { folder: Some(Arc::new(folder)), path: c_string(name.as_ref())? });
        }
        Ok(Self { folder: None, path: c_string(path)? })
    }

    /// Another name in the same folder.
    pub fn sibling(&self, name: &str) -> io::Result<Self> {
        let path = c_string(&folder(self.path()).join(name))?;
        Ok(Self { folder: self.folder.clone(), path })
    }

    /// Creates a new file. If it will get the permissions of `model`, only its owner has access
    /// until then. Otherwise the umask applies.
    pub fn create(&self, model: Option<&Access>) -> io::Result<File> {
        let mode = model.map_or(0o666, Access::owner_only_mode);
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let mode = Mode::from_raw_mode(mode as fs::RawMode);
        Ok(fs::openat(self.base(), &self.path, flags, mode)?.into())
    }

    /// Removes the file, with only calls that are safe in a signal handler.
    pub fn remove(&self) -> io::Result<()> {
        Ok(fs::unlinkat(self.base(), &self.path, AtFlags::empty())?)
    }

    /// Renames the file. Without `replaces`, a `target` that exists is the error `AlreadyExists`, which
    /// is found in the best way that the file system has.
    pub fn rename(&self, target: &Self, replaces: bool) -> io::Result<()> {
        let (from, to) = (self.base(), target.base());
        if !replaces {
            #[cfg(any(target_os = "linux", target_vendor = "apple"))]
            if fs::renameat_with(from, &self.path, to, &target.path, fs::RenameFlags::NOREPLACE)
                .is_ok()
            {
                return Ok(());
            }
            // NFS lacks that flag, but a new link never replaces a file either.
            if fs::linkat(from, &self.path, to, &target.path, AtFlags::empty()).is_ok() {
                // The output is in place, so a second name that stays behind is no failure.
                return self.remove().or(Ok(()));
            }
            // exFAT and some SMB shares have neither. Looking first leaves only a moment open.
            match fs::statat(to, &target.path, AtFlags::SYMLINK_NOFOLLOW) {
                Ok(_) => return Err(io::ErrorKind::AlreadyExists.into()),
                Err(Errno::NOENT) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(fs::renameat(from, &self.path, to, &target.path)?)
    }

    /// On a file system without a sync for folders, there is nothing more to wait for.
    pub fn sync_folder(&self) -> io::Result<()> {
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        sync(&fs::openat(self.base(), folder(self.path()), flags, Mode::empty())?.into()).map(drop)
    }

    fn base(&self) -> BorrowedFd<'_> {
        self.folder.as_ref().map_or(fs::CWD, |folder| folder.as_fd())
    }

    fn path(&self) -> &Path {
        Path::new(OsStr::from_bytes(self.path.as_bytes()))
    }
}

fn c_string(path: &Path) -> io::Result<CString> {
    Ok(CString::new(path.as_os_str().as_bytes())?)
}
