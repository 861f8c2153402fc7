//! What only some systems offer: holes in files, and one sync for a whole file system.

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

/// Syncs all files and folders on the file system of `file`. Returns true only if all that was
/// written since `file` was opened is sure to be on the disk.
#[cfg(target_os = "linux")]
pub fn sync_file_system(file: &File) -> bool {
    /// The numbers by which `statfs` tells ext4, XFS, Btrfs and F2FS. On others, such as FUSE and
    /// overlays, `syncfs` may return early or miss a failed write.
    const TRUSTED: [u32; 4] = [0xef53, 0x5846_5342, 0x9123_683e, 0xf2f5_2010];
    /// Before this version of Linux, `syncfs` reports no failed write.
    const REPORTS_ERRORS: [u32; 2] = [5, 8];

    let names = rustix::system::uname();
    let release = names.release().to_string_lossy();
    let version = release.split(['.', '-']).map_while(|number| number.parse::<u32>().ok());
    version.ge(REPORTS_ERRORS)
        && fs::fstatfs(file).is_ok_and(|status| TRUSTED.contains(&(status.f_type as u32)))
        && fs::syncfs(file).is_ok()
        // Some later versions still drop an error of the journal, which a file's own sync reports.
        && file.sync_all().is_ok()
}

#[cfg(not(target_os = "linux"))]
pub fn sync_file_system(_: &File) -> bool {
    false
}
