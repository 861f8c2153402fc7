//! Finding all inputs of a command before the first is worked on, so that no output can be one.

use std::path::{Path, PathBuf};

use anyhow::{Error, Result, anyhow};
use walkdir::WalkDir;

use super::direction::Direction;
use crate::cli::io::{self, Protected};
use crate::cli::message;

pub struct Inputs {
    /// In the order of work. A folder that cannot be read has its error in its files' stead.
    pub files: Vec<Result<Found>>,
    pub protected: Protected,
}

pub struct Found {
    pub path: PathBuf,
    /// Whether `-r` has come upon it once more, as in `huff -r a a/b`.
    pub is_repeat: bool,
}

impl Inputs {
    /// Each path itself, or with `recursive` the regular files below it that suit the direction.
    pub fn find(paths: &[PathBuf], recursive: bool, direction: Direction) -> Self {
        let mut inputs = Self { files: Vec::new(), protected: Protected::default() };
        for path in paths {
            if recursive && path.as_os_str() != "-" && path.is_dir() {
                inputs.add_folder(path, direction);
            } else {
                inputs.protected.add_input(path);
                inputs.files.push(Ok(Found { path: path.clone(), is_repeat: false }));
            }
        }
        inputs
    }

    fn add_folder(&mut self, folder: &Path, direction: Direction) {
        for entry in WalkDir::new(folder).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    let path = entry.into_path();
                    if direction.suits(&path) && !io::is_temporary(&path) {
                        let is_repeat = self.protected.add_input(&path);
                        self.files.push(Ok(Found { path, is_repeat }));
                    }
                }
                Ok(_) => {}
                Err(error) => self.files.push(Err(explain(error, folder))),
            }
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
