//! Who may use a file, and how to give an output no more than that.
//!
//! An ACL gives rights to named users and groups. On a file that has one, the mode's group bits are
//! the ACL's mask: the most that any of them may have. Copied as a plain mode, the mask would turn
//! into rights of the file's group.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::OnceLock;

use rustix::fs::{self, AtFlags, Mode};
use rustix::io::Errno;

const OWNER_BITS: u32 = 0o700;

pub struct Access {
    /// This and `group` are `None` for whatever a new file gets.
    owner: Option<u32>,
    group: Option<u32>,
    /// A mode that gives nobody more than the file does. It is the file's own unless it has an ACL.
    mode: u32,
    acl: Option<Acl>,
}

impl Access {
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(Self::new(&file.metadata()?, Acl::of(file)))
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self::new(&path.metadata()?, Acl::at(path)))
    }

    fn new(metadata: &Metadata, acl: io::Result<Option<Acl>>) -> Self {
        let shown = metadata.mode() & 0o777;
        let mode = match &acl {
            Ok(None) => shown,
            Ok(Some(acl)) => acl.plain_mode(shown),
            // There may be an ACL, and then only the owner's bits mean what they say.
            Err(_) => shown & OWNER_BITS,
        };
        let acl = acl.ok().flatten();
        Self { owner: Some(metadata.uid()), group: Some(metadata.gid()), mode, acl }
    }

    /// What the umask gives.
    pub fn of_new_file() -> Self {
        static UMASK: OnceLock<u32> = OnceLock::new();
        let umask = UMASK.get_or_init(read_umask);
        Self { owner: None, group: None, mode: 0o666 & !umask, acl: None }
    }

    /// Whether everyone may read the file.
    pub fn is_public(&self) -> bool {
        self.mode & 0o044 == 0o044
    }

    pub(super) fn owner_only_mode(&self) -> u32 {
        self.mode & 0o600
    }

    /// Keeps an output from being given to this owner, unless `private` is theirs too.
    pub fn disown_unless_owner_of(&mut self, private: &Self) {
        self.owner.take_if(|owner| Some(*owner) != private.owner);
    }

    /// Gives `file` this owner, group, mode and ACL, but nobody more than any of the `ceilings`
    /// does. Where the system refuses a step, the file stays more closed, and that is no error.
    pub fn apply(&self, ceilings: &[Self], file: &File) -> io::Result<()> {
        let created = file.metadata()?;
        let mut group = created.gid();
        if let Some(wanted) = self.group
            && wanted != group
            && fchown(file, None, Some(wanted)).is_ok()
        {
            group = wanted;
        }

        if !self.copy_acl(ceilings, group, file) {
            let mut mode = self.mode_in_group(group);
            for ceiling in ceilings {
                mode &= OWNER_BITS | ceiling.mode_in_group(group);
            }
            // The file may have inherited its folder's default ACL, which a mode would switch on.
            if remove_acl(file).is_err() {
                mode &= OWNER_BITS;
            }
            let _ = file.set_permissions(Permissions::from_mode(mode));
        }

        // This comes last, because a file that was given away can no longer be changed.
        if self.owner.is_some_and(|owner| owner != created.uid()) {
            let _ = fchown(file, self.owner, None);
        }
        Ok(())
    }

    /// Copies the ACL, which sets the mode too, if there is one and it keeps its meaning.
    fn copy_acl(&self, ceilings: &[Self], group: u32, file: &File) -> bool {
        let Some(acl) = &self.acl else {
            return false;
        };
        let is_within_ceilings =
            ceilings.iter().all(|ceiling| ceiling.acl == self.acl && ceiling.group == self.group);
        self.group == Some(group) && is_within_ceilings && acl.write_to(file).is_ok()
    }

    /// The mode for a file of `group`. In another group than the original's, anyone may have moved
    /// between "group" and "others", so both get only what both had: 640 becomes 600, as does 604.
    fn mode_in_group(&self, group: u32) -> u32 {
        if self.group.is_none_or(|own| own == group) {
            return self.mode;
        }
        let shared = (self.mode >> 3) & self.mode & 0o7;
        (self.mode & OWNER_BITS) | (shared << 3) | shared
    }
}

/// The umask can be read only by setting it.
fn read_umask() -> u32 {
    let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    rustix::process::umask(umask);
    #[allow(clippy::useless_conversion, reason = "a mode has 16 bits on macOS")]
    u32::from(umask.as_raw_mode())
}

/// A file without any write bit counts for root too, who could write to it.
pub fn is_write_protected(path: &Path) -> bool {
    let has_no_write_bit = path.metadata().is_ok_and(|metadata| metadata.permissions().readonly());
    let allowed = fs::accessat(fs::CWD, path, fs::Access::WRITE_OK, AtFlags::EACCESS);
    has_no_write_bit || allowed == Err(Errno::ACCESS)
}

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
fn remove_acl(file: &File) -> io::Result<()> {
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
