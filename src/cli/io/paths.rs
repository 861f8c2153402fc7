//! Small steps on paths. None makes a path absolute, which fails below a folder that is closed.

use std::path::{Path, PathBuf};

/// Systems give up sooner than this, so only a loop of links reaches it.
const MAX_LINKS: usize = 64;

/// `-` stands for standard input or standard output.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The folder that `path` is in.
pub fn folder(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

/// The name that `path` ends in. Unlike with `Path::file_name`, `a/` and `a/.` have none, because
/// they can only be folders.
#[cfg(unix)]
pub fn last_name(path: &Path) -> Option<&std::ffi::OsStr> {
    let name = path.file_name()?;
    path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()).then_some(name)
}

/// The path itself, then each link's target in turn. The last need not exist.
pub fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    std::iter::successors(Some(path.to_path_buf()), |link| link_target(link)).take(MAX_LINKS)
}

fn link_target(link: &Path) -> Option<PathBuf> {
    let target = link.read_link().ok()?;
    Some(folder(link).join(target))
}
