//! POSIX access control lists, as Linux stores them in an extended attribute.
//!
//! An ACL gives rights to named users and groups. On a file that has one, the mode's group bits are
//! the ACL's mask: the most that any of them may have. Copied as a plain mode, the mask would turn
//! into rights of the file's group.

use std::fs::File;
use std::io;
use std::path::Path;

use rustix::io::Errno;

/// The attribute is a 4-byte version, then entries of a 16-bit tag, 16 bits of rights and a 32-bit
/// user or group, all little-endian.
const VERSION_LEN: usize = 4;
const ENTRY_LEN: usize = 8;
/// Enough for 511 entries. A longer ACL counts as unreadable, which makes the output private.
const MAX_LEN: usize = 4096;
const NAMED_USER: u8 = 0x02;
const OWNING_GROUP: u8 = 0x04;
const NAMED_GROUP: u8 = 0x08;

#[derive(PartialEq)]
pub struct Acl(Vec<u8>);

impl Acl {
    pub fn of(file: &File) -> io::Result<Option<Self>> {
        Self::read(|buffer| attribute::of(file, buffer))
    }

    pub fn at(path: &Path) -> io::Result<Option<Self>> {
        Self::read(|buffer| attribute::at(path, buffer))
    }

    fn read(get: impl FnOnce(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Option<Self>> {
        let mut buffer = [0; MAX_LEN];
        match get(&mut buffer) {
            Ok(len) => Ok(Some(Self(buffer[..len].to_vec()))),
            Err(error) if is_absent(error) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub fn write_to(&self, file: &File) -> io::Result<()> {
        Ok(attribute::set(file, &self.0)?)
    }

    /// The most open mode that gives nobody more than this ACL does, on a file that shows `mode`.
    ///
    /// An entry can also take rights away. Without the ACL its user falls among the group or the
    /// others, so those get no more than the entry had.
    pub fn plain_mode(&self, mode: u32) -> u32 {
        let mask = (mode >> 3) & 0o7;
        let mut group = mask;
        let mut others = mode & 0o7;
        for entry in self.0.get(VERSION_LEN..).unwrap_or_default().chunks_exact(ENTRY_LEN) {
            let tag = entry[0];
            let rights = u32::from(entry[2]) & mask;
            if tag == OWNING_GROUP || tag == NAMED_USER {
                group &= rights;
            }
            if tag == NAMED_GROUP || tag == NAMED_USER {
                others &= rights;
            }
        }
        (mode & 0o700) | (group << 3) | others
    }
}

/// Leaves a file with its mode alone. It is no error if it had no ACL.
pub fn remove(file: &File) -> io::Result<()> {
    match attribute::remove(file) {
        // A mount that lets nobody change attributes refuses even where there is none.
        Err(error) if !is_absent(error) && Acl::of(file)?.is_some() => Err(error.into()),
        _ => Ok(()),
    }
}

fn is_absent(error: Errno) -> bool {
    [attribute::MISSING, Errno::NOTSUP, Errno::NOSYS].contains(&error)
}

#[cfg(target_os = "linux")]
mod attribute {
    use rustix::fs;

    use super::{Errno, File, Path};

    const NAME: &std::ffi::CStr = c"system.posix_acl_access";
    pub const MISSING: Errno = Errno::NODATA;

    pub fn of(file: &File, buffer: &mut [u8]) -> Result<usize, Errno> {
        fs::fgetxattr(file, NAME, buffer)
    }

    pub fn at(path: &Path, buffer: &mut [u8]) -> Result<usize, Errno> {
        fs::getxattr(path, NAME, buffer)
    }

    pub fn set(file: &File, bytes: &[u8]) -> Result<(), Errno> {
        fs::fsetxattr(file, NAME, bytes, fs::XattrFlags::empty())
    }

    pub fn remove(file: &File) -> Result<(), Errno> {
        fs::fremovexattr(file, NAME)
    }
}

/// Other systems have no such attribute.
#[cfg(not(target_os = "linux"))]
mod attribute {
    use super::{Errno, File, Path};

    pub const MISSING: Errno = Errno::NOTSUP;

    pub fn of(_: &File, _: &mut [u8]) -> Result<usize, Errno> {
        Err(MISSING)
    }

    pub fn at(_: &Path, _: &mut [u8]) -> Result<usize, Errno> {
        Err(MISSING)
    }

    pub fn set(_: &File, _: &[u8]) -> Result<(), Errno> {
        Err(MISSING)
    }

    pub fn remove(_: &File) -> Result<(), Errno> {
        Err(MISSING)
    }
}
