//! Who may use a file, and how to give an output no more than that.
//!
//! A POSIX access control list (ACL) gives rights to named users and groups. Linux stores it in an
//! extended attribute. On a file that has one, the mode's group bits are the ACL's mask: the most that
//! any of them may have. Copied as a plain mode, the mask would turn into rights of the file's group.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use rustix::fs::{self, AtFlags, Mode};
use rustix::io::Errno;
use xattr::FileExt;

const OWNER_BITS: u32 = 0o700;
const ACL: &str = "system.posix_acl_access";

#[derive(Clone, PartialEq)]
pub struct Access {
    /// This and `group` are `None` for whatever a new file gets.
    owner: Option<u32>,
    group: Option<u32>,
    /// A mode that gives nobody more than the file does. It is the file's own unless it has an ACL.
    mode: u32,
    acl: Option<Vec<u8>>,
}

impl Access {
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(Self::new(&file.metadata()?, read_acl(|| file.get_xattr(ACL))))
    }

    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self::new(&path.metadata()?, read_acl(|| xattr::get_deref(path, ACL))))
    }

    fn new(metadata: &Metadata, acl: io::Result<Option<Vec<u8>>>) -> Self {
        let shown = metadata.mode() & 0o777;
        let mode = match &acl {
            Ok(None) => shown,
            Ok(Some(acl)) => plain_mode(acl, shown),
            // There may be an ACL, and then only the owner's bits mean what they say.
            Err(_) => shown & OWNER_BITS,
        };
        let acl = acl.ok().flatten();
        Self { owner: Some(metadata.uid()), group: Some(metadata.gid()), mode, acl }
    }

    /// What the umask gives. Only the main thread asks, since the umask can be read only by setting it.
    pub fn of_new_file() -> Self {
        let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
        rustix::process::umask(umask);
        #[allow(clippy::useless_conversion, reason = "a mode has 16 bits on macOS")]
        let mode = 0o666 & !u32::from(umask.as_raw_mode());
        Self { owner: None, group: None, mode, acl: None }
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
            let has_acl = !matches!(read_acl(|| file.get_xattr(ACL)), Ok(None));
            if has_acl && file.remove_xattr(ACL).is_err() {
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
        self.group == Some(group) && is_within_ceilings && file.set_xattr(ACL, acl).is_ok()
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

/// A file without any write bit counts for root too, who could write to it.
pub fn is_write_protected(path: &Path) -> bool {
    let has_no_write_bit = path.metadata().is_ok_and(|metadata| metadata.permissions().readonly());
    let allowed = fs::accessat(fs::CWD, path, fs::Access::WRITE_OK, AtFlags::EACCESS);
    has_no_write_bit || allowed == Err(Errno::ACCESS)
}

/// An ACL is a 4-byte version, then entries of a 16-bit tag, 16 bits of rights and a 32-bit user or
/// group, all little-endian.
const VERSION_LEN: usize = 4;
const ENTRY_LEN: usize = 8;
const NAMED_USER: u8 = 0x02;
const OWNING_GROUP: u8 = 0x04;
const NAMED_GROUP: u8 = 0x08;

/// The ACL that `get` reads. Only Linux has the attribute, and not on every file system.
fn read_acl(get: impl FnOnce() -> io::Result<Option<Vec<u8>>>) -> io::Result<Option<Vec<u8>>> {
    match cfg!(target_os = "linux").then(get).unwrap_or(Ok(None)) {
        Err(error)
            if matches!(Errno::from_io_error(&error), Some(Errno::NOTSUP | Errno::NOSYS)) =>
        {
            Ok(None)
        }
        acl => acl,
    }
}

/// The most open mode that gives nobody more than an ACL does, on a file that shows `mode`.
///
/// An entry can also take rights away. Without the ACL its user falls among the group or the
/// others, so those get no more than the entry had.
fn plain_mode(acl: &[u8], mode: u32) -> u32 {
    let mask = (mode >> 3) & 0o7;
    let mut group = mask;
    let mut others = mode & 0o7;
    for entry in acl.get(VERSION_LEN..).unwrap_or_default().chunks_exact(ENTRY_LEN) {
        let tag = entry[0];
        let rights = u32::from(entry[2]) & mask;
        if tag == OWNING_GROUP || tag == NAMED_USER {
            group &= rights;
        }
        if tag == NAMED_GROUP || tag == NAMED_USER {
            others &= rights;
        }
    }
    (mode & OWNER_BITS) | (group << 3) | others
}
