//! Giving many complete outputs their names, and getting them onto the disk with few waits.
//!
//! A file is safe from a power cut after three steps, in this order: its bytes are synced, it is
//! renamed, and its folder is synced. A sync waits for the disk about as long for many files as for
//! one, so each step is taken for all files before the next begins.

use std::collections::HashMap;
use std::fs::File;
use std::io;

use anyhow::Result;

use super::pending::{Closed, Complete, Outcome, Renamed};
use super::{Input, Protected, side_by_side, system};

#[derive(Clone, Copy, PartialEq)]
pub enum Durability {
    /// The system writes the file out when it likes.
    Cached,
    /// The file and its name are on the disk before huff goes on. This many threads may wait for it.
    Synced { threads: usize },
}

/// Returns what became of each file, in the same order. Each was made from the input at the same
/// index in `sources`, and joins the `protected` files.
pub fn commit_together(
    files: Vec<Complete>,
    sources: &[&Input],
    durability: Durability,
    protected: &mut Protected,
) -> Vec<Result<Outcome>> {
    let closed = match durability {
        Durability::Cached => files.into_iter().map(Complete::close).collect(),
        Durability::Synced { threads } => sync_and_close(files, threads),
    };
    let mut renamed = Vec::new();
    for (file, source) in closed.into_iter().zip(sources) {
        renamed.push(file.and_then(|file| rename(file, source, protected)));
    }
    if let Durability::Synced { threads } = durability {
        sync_folders(renamed.iter_mut().flatten().collect(), threads);
    }
    renamed.into_iter().map(|file| Ok(file?.outcome)).collect()
}

fn sync_and_close(files: Vec<Complete>, threads: usize) -> Vec<Result<Closed>> {
    let synced = sync_all(&files.iter().map(Complete::file).collect::<Vec<_>>(), threads);
    files.into_iter().zip(synced).map(|(file, synced)| file.close_after_sync(synced)).collect()
}

fn rename(file: Closed, source: &Input, protected: &mut Protected) -> Result<Renamed> {
    // Its name was checked when it was created, but an earlier file may have taken it since.
    file.check_target(protected, source)?;
    let renamed = file.rename()?;
    protected.add_output(renamed.outcome.id, source);
    Ok(renamed)
}

/// Syncs each folder once, however many of the files are in it.
fn sync_folders(files: Vec<&mut Renamed>, threads: usize) {
    let mut folders = Vec::new();
    let mut files_in: Vec<Vec<&mut Renamed>> = Vec::new();
    let mut index_of = HashMap::new();
    for file in files {
        match file.open_folder() {
            Ok(Some(folder)) => {
                let id = system::status(&folder).ok().and_then(|status| status.id);
                let next = folders.len();
                let index = id.map_or(next, |id| *index_of.entry(id).or_insert(next));
                if index == next {
                    folders.push(folder);
                    files_in.push(Vec::new());
                }
                files_in[index].push(file);
            }
            Ok(None) => {}
            Err(error) => file.note_folder_not_synced(&error),
        }
    }

    let synced = sync_all(&folders.iter().collect::<Vec<_>>(), threads);
    for (synced, files) in synced.into_iter().zip(files_in) {
        // `Ok(false)` is no failure: without a sync for folders, there is nothing more to wait for.
        if let Err(error) = synced {
            for file in files {
                file.note_folder_not_synced(&error);
            }
        }
    }
}

/// Does [`system::sync`] for each file, side by side.
fn sync_all(files: &[&File], threads: usize) -> Vec<io::Result<bool>> {
    let mut results: Vec<io::Result<bool>> = files.iter().map(|_| Ok(true)).collect();
    let pairs = files.iter().zip(&mut results);
    side_by_side(pairs, threads, |(file, result)| *result = system::sync(file));
    results
}
