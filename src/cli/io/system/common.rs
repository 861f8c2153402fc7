//! What Unix and Windows have in common: some types, and small steps on paths.
//!
//! No step makes a path absolute, which fails below a folder that is closed.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

pub(super) const OUT_OF_MEMORY: &str =
    "huff: out of memory; raise the limit, or use a lower level or -T1\n";
/// What runs last if the process ends without running destructors.
pub(super) static CLEAN_UP: OnceLock<fn()> = OnceLock::new();
/// Systems give up sooner than this, so only a loop of links reaches it.
const MAX_LINKS: usize = 64;

/// What huff needs to know about a file, a pipe or a device.
#[derive(Clone, Copy, PartialEq)]
pub struct Status {
    pub kind: FileKind,
    /// `None` where writing leaves alone what is read, as with a terminal, a socket or `/dev/null`.
    pub id: Option<FileId>,
    pub len: u64,
    /// How many names the file has.
    pub hard_links: u64,
    pub modified: Option<SystemTime>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Regular,
    Directory,
    Pipe,
    /// A disk, a terminal, a socket, or the like.
    Device,
}

/// Equal for all names of one file, and for all descriptors that have it open.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    pub device: u64,
    /// `None` for the device as a whole.
    pub inode: Option<u64>,
}

/// What a file is opened for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Reading,
    Writing,
}

/// `-` stands for standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The folder that `path` is in.
pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The path itself, then each link's target in turn. The last need not exist.
pub fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let target = |link: &PathBuf| Some(folder(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_path_buf()), target).take(MAX_LINKS)
}
