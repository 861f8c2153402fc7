//! A file that takes its real name only when it is complete, and is removed on any other way out.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::system::{self, RemoveOnSignal};

pub struct Temporary {
    path: TempPath,
    pub target: PathBuf,
    /// Made before the file, and dropped after it.
    _guard: RemoveOnSignal,
}

impl Temporary {
    /// Creates a file beside `target`, no more open than `model`.
    pub fn create(target: PathBuf, model: Option<&Metadata>) -> io::Result<(File, Self)> {
        let create =
            |path: &Path| Ok((RemoveOnSignal::new(path)?, system::create_new(path, model)?));
        let created = tempfile::Builder::new().prefix(".huff-").make_in(folder(&target), create)?;
        let ((_guard, file), path) = created.into_parts();
        Ok((file, Self { path, target, _guard }))
    }

    /// Gives the file its real name. Without `replace`, it fails if that name has appeared since.
    pub fn rename(self, replace: bool) -> io::Result<()> {
        let Self { path, target, _guard } = self;
        Ok(if replace { path.persist(target) } else { path.persist_noclobber(target) }?)
    }
}

pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The path itself, then each link's target in turn. The last need not exist.
pub fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(folder(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_path_buf()), follow).take(64)
}
