//! Finding all inputs of a command before the first is worked on, so that no output can be one.

use std::collections::HashMap;
use std::fs::Metadata;
use std::path::{Path, PathBuf};

use anyhow::{Error, anyhow};
use walkdir::WalkDir;

use crate::cli::io::system::{self, FileId, Purpose};
use crate::cli::io::{self, Protected};
use crate::cli::message;

#[derive(Default)]
pub struct Inputs {
    /// In the order of work.
    pub files: Vec<Found>,
    pub protected: Protected,
    /// About the folders that cannot be read.
    pub errors: Vec<Error>,
    /// About what `-r` has left out.
    pub warnings: Vec<String>,
    /// The files that links among the inputs lead to, with one such link for each.
    links: HashMap<Option<FileId>, PathBuf>,
}

pub struct Found {
    pub path: PathBuf,
    /// `None` if the file cannot be found. Its error comes in its turn.
    pub id: Option<FileId>,
    /// The length of a regular file, and `None` for all else, also for a link to one.
    pub len: Option<u64>,
    /// Whether an earlier input is the same file, as in `huff -r a a/b`.
    pub is_repeat: bool,
    /// Says which link would dangle if the file were removed.
    pub kept_for_link: Option<String>,
    is_from_folder: bool,
}

impl Found {
    /// Whether the file has come up before, and has been removed by `-r --rm` or replaced `in_place`.
    pub fn is_done(&self, in_place: bool) -> bool {
        self.is_repeat && (self.is_from_folder || in_place) && system::id_at(&self.path) != self.id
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
        for found in inputs.files.iter_mut().filter(|found| found.len.is_some()) {
            let link = inputs.links.get(&found.id).map(|link| message::name(link));
            found.kept_for_link = link.map(|link| format!("the link {link} leads to it"));
        }
        inputs
    }

    /// Leaves out the files that `-r` has found and `--rm` would have to keep. Their archives would
    /// only take more space, and be in the way of the next run.
    pub fn skip_link_targets(&mut self) {
        self.files.retain(|found| {
            let reason = found.kept_for_link.as_ref().filter(|_| found.is_from_folder);
            self.warnings.extend(reason.map(|reason| {
                format!("{}: warning: kept, because {reason}", message::name(&found.path))
            }));
            reason.is_none()
        });
    }

    fn add_file(&mut self, path: PathBuf, is_from_folder: bool) {
        let (id, metadata) = if io::is_standard_stream(&path) {
            let file = system::open_inherited(&path, Purpose::Reading).and_then(Result::ok);
            (file.and_then(|file| system::status(&file).ok()?.id), None)
        } else {
            (system::id_at(&path), path.symlink_metadata().ok())
        };
        if metadata.as_ref().is_some_and(Metadata::is_symlink) {
            self.links.entry(id).or_insert_with(|| path.clone());
        }
        let len = metadata.filter(Metadata::is_file).map(|metadata| metadata.len());
        let is_repeat = self.protected.add_input(id, &path);
        self.files.push(Found { path, id, len, is_repeat, kept_for_link: None, is_from_folder });
    }

    fn add_folder(&mut self, folder: &Path, suits: impl Fn(&Path) -> bool) {
        let mut links = 0;
        for entry in WalkDir::new(folder).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    if suits(entry.path()) && !io::is_temporary(entry.path()) {
                        self.add_file(entry.into_path(), true);
                    }
                }
                Ok(entry) if entry.depth() > 0 && entry.path_is_symlink() => {
                    links += usize::from(suits(entry.path()) || entry.path().is_dir());
                    self.links.entry(system::id_at(entry.path())).or_insert(entry.into_path());
                }
                Ok(_) => {}
                Err(error) => {
                    let name = message::name(error.path().unwrap_or(folder));
                    let cause =
                        error.into_io_error().map_or(anyhow!("a loop of links"), Error::new);
                    self.errors.push(cause.context(name));
                }
            }
        }
        if links > 0 {
            let name = message::name(folder);
            self.warnings.push(format!("{name}: warning: skipped {links} symbolic link(s); -r follows none, so name them to take them"));
        }
    }
}
