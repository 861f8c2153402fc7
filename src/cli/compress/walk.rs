//! Finding all inputs of a command before the first is worked on, so that no output can be one.

use std::fs::Metadata;
use std::path::{Path, PathBuf};

use anyhow::{Error, Result, anyhow};
use walkdir::WalkDir;

use crate::cli::io::{self, Protected};
use crate::cli::message;

#[derive(Default)]
pub struct Inputs {
    /// In the order of work. A folder that cannot be read has its error in its files' stead.
    pub files: Vec<Result<Found>>,
    pub protected: Protected,
    /// About what `-r` has left out.
    pub warnings: Vec<String>,
}

pub struct Found {
    pub path: PathBuf,
    /// Its length, if it is a regular file and not a link to one.
    pub len: Option<u64>,
    /// Whether an earlier input is the same file, as in `huff -r a a/b`.
    pub is_repeat: bool,
    is_from_folder: bool,
}

impl Found {
    /// Whether `-r` has come upon it twice, and `--rm` has removed it the first time.
    pub fn is_removed(&self) -> bool {
        self.is_from_folder && self.is_repeat && !self.path.exists()
    }
}

impl Inputs {
    /// Each path itself, or with `recursive` the regular files below it whose name `suits`.
    pub fn find(
        paths: impl Iterator<Item = PathBuf>,
        recursive: bool,
        suits: impl Fn(&Path) -> bool,
    ) -> Self {
        let mut inputs = Self::default();
        for path in paths {
            if recursive && !io::is_standard_stream(&path) && path.is_dir() {
                inputs.add_folder(&path, &suits);
            } else {
                inputs.add_file(path, false);
            }
        }
        inputs
    }

    /// Leaves out the files that `-r` has found and `--rm` would have to keep. Their archives would
    /// only take more space, and be in the way of the next run.
    pub fn skip_link_targets(&mut self) {
        self.files.retain(|found| {
            let Ok(Found { path, is_from_folder: true, .. }) = found else {
                return true;
            };
            let link = self.protected.link_to(path);
            if let Some(link) = link {
                let (name, link) = (message::name(path), message::name(link));
                self.warnings
                    .push(format!("{name}: warning: kept, because the link {link} leads to it"));
            }
            link.is_none()
        });
    }

    fn add_file(&mut self, path: PathBuf, is_from_folder: bool) {
        let is_repeat = self.protected.add_input(&path);
        let metadata = path.symlink_metadata().ok().filter(|_| !io::is_standard_stream(&path));
        if metadata.as_ref().is_some_and(Metadata::is_symlink) {
            self.protected.add_link(&path);
        }
        let len = metadata.filter(Metadata::is_file).map(|metadata| metadata.len());
        self.files.push(Ok(Found { path, len, is_repeat, is_from_folder }));
    }

    fn add_folder(&mut self, folder: &Path, suits: impl Fn(&Path) -> bool) {
        let mut links = 0;
        for entry in WalkDir::new(folder).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    let path = entry.into_path();
                    if suits(&path) && !io::is_temporary(&path) {
                        self.add_file(path, true);
                    }
                }
                Ok(entry) if entry.depth() > 0 && entry.path_is_symlink() => {
                    self.protected.add_link(entry.path());
                    links += usize::from(suits(entry.path()) || entry.path().is_dir());
                }
                Ok(_) => {}
                Err(error) => self.files.push(Err(explain(error, folder))),
            }
        }
        if links > 0 {
            let name = message::name(folder);
            self.warnings.push(format!("{name}: warning: skipped {links} symbolic link(s); -r follows none, so name them to take them"));
        }
    }
}

fn explain(error: walkdir::Error, folder: &Path) -> Error {
    let name = message::name(error.path().unwrap_or(folder));
    match error.into_io_error() {
        Some(cause) => Error::new(cause).context(name),
        None => anyhow!("{name}: a loop of links"),
    }
}
