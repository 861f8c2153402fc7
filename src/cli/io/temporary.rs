//! A file that takes its real name only when it is complete, and is removed on any other way out.

use std::fs::File;
use std::io;
use std::path::Path;

use super::system::{Access, Entry, RemoveOnExit};

const PREFIX: &str = ".huff-";
const RANDOM_LEN: usize = 6;
/// Among 62^6 names even one clash is rare, so this many mean that something else is wrong.
const MAX_ATTEMPTS: usize = 100;

pub struct Temporary {
    entry: Entry,
    is_renamed: bool,
    /// Made before the file and dropped after it, so that no moment is left uncovered.
    _on_exit: RemoveOnExit,
}

impl Temporary {
    /// Creates a file beside `target`, no more open than `model`.
    pub fn create(target: &Entry, model: Option<&Access>) -> io::Result<(File, Self)> {
        for _ in 0..MAX_ATTEMPTS {
            let entry = target.sibling(&random_name())?;
            let _on_exit = RemoveOnExit::new(entry.clone());
            match entry.create(model) {
                Ok(file) => return Ok((file, Self { entry, is_renamed: false, _on_exit })),
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
            }
        }
        Err(io::ErrorKind::AlreadyExists.into())
    }

    /// Gives the file its real name. Without `replace`, it fails if that name has appeared since.
    pub fn rename(mut self, target: &Entry, replace: bool) -> io::Result<()> {
        if replace {
            self.entry.rename_over(target)?;
        } else {
            self.entry.rename_to_new(target)?;
        }
        self.is_renamed = true;
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_renamed {
            let _ = self.entry.remove();
        }
    }
}

fn random_name() -> String {
    let mut name = PREFIX.to_owned();
    name.extend(std::iter::repeat_with(fastrand::alphanumeric).take(RANDOM_LEN));
    name
}

/// Whether `path` is named like a temporary file, which another huff may be writing.
pub fn is_temporary(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    let Some(random) = name.strip_prefix(PREFIX.as_bytes()) else {
        return false;
    };
    random.len() == RANDOM_LEN && random.iter().all(u8::is_ascii_alphanumeric)
}
