//! A name in a folder, and what can be done with it.

use std::ffi::{CString, OsStr};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{self, AtFlags, Mode, OFlags};

use super::Access;
use crate::cli::io::paths;

/// `O_PATH` needs no permission to list the folder, which a drop box does not give.
#[cfg(target_os = "linux")]
const HOLD_FOLDER: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const HOLD_FOLDER: OFlags = OFlags::RDONLY;

/// It holds its folder open, and never makes a path absolute. So it still works if the folder is
/// renamed, lies below a closed one, or is deeper than `PATH_MAX`.
#[derive(Clone)]
pub struct Entry {
    /// `None` for the working folder.
    folder: Option<Arc<OwnedFd>>,
    /// From `folder` on. It is a C string already, because a signal handler cannot allocate one.
    path: CString,
}

impl Entry {
    pub fn new(path: &Path) -> io::Result<Self> {
        let folder = paths::folder(path);
        if folder != Path::new(".")
            && let Some(name) = paths::last_name(path)
            && let Ok(folder) =
                fs::open(folder, HOLD_FOLDER | OFlags::DIRECTORY | OFlags::CLOEXEC, Mode::empty())
        {
            return Ok(Self { folder: Some(Arc::new(folder)), path: c_string(name.as_ref())? });
        }
        Ok(Self { folder: None, path: c_string(path)? })
    }

    /// Another name in the same folder.
    pub fn sibling(&self, name: &str) -> io::Result<Self> {
        let path = c_string(&paths::folder(self.path()).join(name))?;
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

    /// This is safe in a signal handler.
    pub fn remove(&self) -> io::Result<()> {
        Ok(fs::unlinkat(self.base(), &self.path, AtFlags::empty())?)
    }

    pub fn rename_over(&self, target: &Self) -> io::Result<()> {
        Ok(fs::renameat(self.base(), &self.path, target.base(), &target.path)?)
    }

    /// Fails with `AlreadyExists` if `target` does. It takes the best way that the file system has.
    pub fn rename_to_new(&self, target: &Self) -> io::Result<()> {
        #[cfg(any(target_os = "linux", target_vendor = "apple"))]
        {
            let flags = fs::RenameFlags::NOREPLACE;
            if fs::renameat_with(self.base(), &self.path, target.base(), &target.path, flags)
                .is_ok()
            {
                return Ok(());
            }
        }
        // NFS lacks that flag, but a new link never replaces a file either.
        if fs::linkat(self.base(), &self.path, target.base(), &target.path, AtFlags::empty())
            .is_ok()
        {
            // The output is in place, so a second name that stays behind is no failure.
            let _ = self.remove();
            return Ok(());
        }
        // exFAT and some SMB shares have neither. Looking first leaves only a moment open.
        match fs::statat(target.base(), &target.path, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(_) => Err(io::ErrorKind::AlreadyExists.into()),
            Err(rustix::io::Errno::NOENT) => self.rename_over(target),
            Err(error) => Err(error.into()),
        }
    }

    /// Opens the folder, to sync it. `None` where the system has no such sync.
    pub fn open_folder(&self) -> io::Result<Option<File>> {
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        let folder = fs::openat(self.base(), paths::folder(self.path()), flags, Mode::empty())?;
        Ok(Some(folder.into()))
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
