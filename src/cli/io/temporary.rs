//! A file that takes its real name only when it is complete, and is removed on any other way out.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::TempPath;

use super::system;

/// The temporary files that exist. They are made, renamed and removed under this lock.
static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Takes the lock, unless a signal has come: then it removes the files, and the process dies.
/// Ctrl-C also ends the writer of a pipe, and its cut input must not pass for a complete one.
fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    let live = LIVE.lock().unwrap_or_else(PoisonError::into_inner);
    system::die_if_signalled(|| live.iter().for_each(|path| drop(fs::remove_file(path))));
    live
}

pub struct Temporary {
    path: Option<TempPath>,
    pub target: PathBuf,
}

impl Temporary {
    /// Creates a file beside `target`, no more open than `model`.
    pub fn create(target: PathBuf, model: Option<&Metadata>) -> io::Result<(File, Self)> {
        static WATCH: Once = Once::new();
        // Without the watcher, a signal leaves a hidden file behind, which is no reason to stop.
        WATCH.call_once(|| drop(system::watch_signals(|| drop(live()))));

        let mut builder = tempfile::Builder::new();
        if let Some(permissions) = system::first_permissions(model) {
            builder.permissions(permissions);
        }
        let mut live = live();
        // The crate's error names the temporary file, which the user never asked for.
        let created = builder.prefix(".huff-").tempfile_in(folder(&target));
        let (file, path) = created.map_err(|error| io::Error::from(error.kind()))?.into_parts();
        live.push(path.to_path_buf());
        Ok((file, Self { path: Some(path), target }))
    }

    /// Gives the file its real name. Without `replace`, it fails if that name has appeared since.
    pub fn rename(&mut self, replace: bool) -> io::Result<()> {
        self.end(|path, target| {
            if replace { path.persist(target) } else { path.persist_noclobber(target) }
                .map_err(io::Error::from)
        })
    }

    fn end(&mut self, how: impl FnOnce(TempPath, &Path) -> io::Result<()>) -> io::Result<()> {
        let mut live = live();
        self.path.take().map_or(Ok(()), |path| {
            live.retain(|other| *other != *path);
            how(path, &self.target)
        })
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let _ = self.end(|path, _| path.close());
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
