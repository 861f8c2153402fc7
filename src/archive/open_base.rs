//! Opening a base: files, the files below folders, and archives that stand for their originals.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use walkdir::WalkDir;

use super::base::{self, Base, BaseFile};
use super::decode::Archive;
use super::frame::{MAGIC, MAX_BLOCK};
use super::options::Options;
use crate::error::Result;
use crate::support::source::{Cursor, ReadAt};
use crate::support::streams;

/// A process may have few files open. Those past this number are opened anew for each read.
const KEPT_OPEN: usize = 16;

impl Base {
    /// Takes a plain file, or an archive, which then stands for its original.
    ///
    /// # Errors
    ///
    /// Reading fails, or it is an archive that is cut or needs a base itself.
    pub fn open(source: impl ReadAt + Send + 'static) -> Result<Self> {
        Self::of_files(vec![open_source(Arc::new(source))?])
    }

    /// Takes each file as [`open`](Self::open) does, and for a folder all the files below it that can be
    /// taken so. An archive has the names of those that it needs, without their folders, as a hint.
    /// Compressing fails if one of those changes meanwhile.
    ///
    /// # Errors
    ///
    /// A file that is named cannot be taken, or a path leads to neither a file nor a folder.
    pub fn from_paths(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        let mut files = Vec::new();
        for path in paths {
            let path = path.as_ref();
            if !path.is_dir() {
                let name = path.display();
                files.push(
                    open_path(path, files.len())
                        .map_err(|it| base::wrong(format!("{name}: {it}")))?,
                );
                continue;
            }
            for entry in WalkDir::new(path).into_iter().flatten() {
                files.extend(open_path(entry.path(), files.len()));
            }
        }
        Self::of_files(files)
    }
}

fn open_path(path: &Path, already_open: usize) -> Result<BaseFile> {
    // Opening a FIFO would wait for its writer.
    if !path.metadata().map_err(base::unreadable)?.is_file() {
        return Err(base::wrong("the base is read at any offset, so it must be a regular file"));
    }
    let version = base::version_of(path);
    let source: Arc<dyn ReadAt + Send> = if already_open < KEPT_OPEN {
        Arc::new(File::open(path).map_err(base::unreadable)?)
    } else {
        Arc::new(Closed(path.into()))
    };
    Ok(BaseFile { path: Some(path.into()), version, ..open_source(source)? })
}

fn open_source(source: Arc<dyn ReadAt + Send>) -> Result<BaseFile> {
    let mut magic = [0; MAGIC.len()];
    streams::fill(&mut Cursor { source: &source, offset: 0 }, &mut magic)
        .map_err(base::unreadable)?;
    if magic != MAGIC {
        let len = source.size().map_err(base::unreadable)?;
        return Ok(BaseFile::new(source, len, Vec::new()));
    }
    let archive = Archive::open(source, &Options::default().max_output(base::MAX_LEN))
        .map_err(base::unreadable)?;
    if !archive.map.needed.is_empty() {
        return Err(base::wrong(
            "the base is an archive that needs a base itself; decompress it first",
        ));
    }
    let (len, mut page_ends) = (archive.original_len(), Vec::new());
    for pair in archive.seek_points(0..len).map_err(base::unreadable)?.windows(2) {
        // Between two seek points there may be any number of small frames.
        let ends = (pair[0].position..pair[1].position).step_by(2 * MAX_BLOCK).skip(1);
        page_ends.extend(ends.chain([pair[1].position]));
    }
    Ok(BaseFile::new(Arc::new(Original(archive)), len, page_ends))
}

struct Closed(PathBuf);

impl ReadAt for Closed {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.metadata()?.len())
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        File::open(&self.0)?.read_at(buffer, offset)
    }
}

/// The original of an archive, as a source.
struct Original(Archive<Arc<dyn ReadAt + Send>>);

impl ReadAt for Original {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.original_len())
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        Ok(self.0.read_at(buffer, offset)?)
    }
}
