//! A name in a folder, and what can be done with it.

use std::fs::{self, File};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use windows_sys::Win32::Storage::FileSystem::MoveFileExW;

use super::access::{Access, despite_read_only};
use crate::cli::io::paths;

#[derive(Clone)]
pub struct Entry(PathBuf);

impl Entry {
    pub fn new(path: &Path) -> io::Result<Self> {
        Ok(Self(path.to_path_buf()))
    }

    pub fn sibling(&self, name: &str) -> io::Result<Self> {
        Ok(Self(paths::folder(&self.0).join(name)))
    }

    pub fn create(&self, _model: Option<&Access>) -> io::Result<File> {
        File::create_new(&self.0)
    }

    pub fn remove(&self) -> io::Result<()> {
        super::remove_file(&self.0)
    }

    pub fn rename_over(&self, target: &Self) -> io::Result<()> {
        despite_read_only(&target.0, || fs::rename(&self.0, &target.0))
    }

    pub fn rename_to_new(&self, target: &Self) -> io::Result<()> {
        let from = self.wide();
        let to = target.wide();
        // SAFETY: both end in a NUL. Without flags, the call replaces nothing.
        if unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), 0) } != 0 {
            return Ok(());
        }
        // That call also fails on a long path, which the standard library can handle.
        if target.0.symlink_metadata().is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        fs::rename(&self.0, &target.0)
    }

    /// Windows has no sync for a folder.
    pub fn open_folder(&self) -> io::Result<Option<File>> {
        Ok(None)
    }

    fn wide(&self) -> Vec<u16> {
        self.0.as_os_str().encode_wide().chain([0]).collect()
    }
}
