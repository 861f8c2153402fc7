//! The read-only attribute. All other rights of a new file come from its folder.

use std::fs::{self, File};
use std::io;
use std::path::Path;

pub struct Access {
    is_read_only: bool,
}

impl Access {
    pub fn of(file: &File) -> io::Result<Self> {
        // A device has no attributes.
        let is_read_only = file.metadata().is_ok_and(|metadata| metadata.permissions().readonly());
        Ok(Self { is_read_only })
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self { is_read_only: is_write_protected(path) })
    }

    pub fn of_new_file() -> Self {
        Self { is_read_only: false }
    }

    pub fn is_public(&self) -> bool {
        true
    }

    /// An output always belongs to whoever runs huff.
    pub fn disown_unless_owner_of(&mut self, _private: &Self) {}

    /// The attribute keeps nobody from reading, so a ceiling has no say.
    pub fn apply(&self, _ceilings: &[Self], file: &File) -> io::Result<()> {
        if !self.is_read_only {
            return Ok(());
        }
        let mut permissions = file.metadata()?.permissions();
        permissions.set_readonly(true);
        file.set_permissions(permissions)
    }
}

pub fn is_write_protected(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.permissions().readonly())
}

/// Runs a step that removes or replaces `path`, which Windows refuses while a file is read-only.
pub(super) fn despite_read_only(path: &Path, step: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let first_try = step();
    if first_try.is_ok() || !is_write_protected(path) {
        return first_try;
    }
    set_read_only(path, false)?;
    let second_try = step();
    if second_try.is_err() {
        let _ = set_read_only(path, true);
    }
    second_try
}

fn set_read_only(path: &Path, is_read_only: bool) -> io::Result<()> {
    let mut permissions = path.metadata()?.permissions();
    permissions.set_readonly(is_read_only);
    fs::set_permissions(path, permissions)
}
