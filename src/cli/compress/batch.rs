//! Working through the files of a command, the small ones in batches.
//!
//! A small file is one block, which cannot be shared among threads. So the files of a batch are coded
//! side by side. Any other file is a batch of its own.
//!
//! A file is safe from a power cut after three steps, in this order: its bytes are synced, it is
//! renamed, and its folder is synced. A sync waits for the disk about as long for many files as for
//! one, so each step is taken for all files before the next begins. If each thread did a whole file,
//! `--rm` would take over twice as long.
//!
//! Only the main thread creates, renames, removes and reports files, in the order given, and no
//! other runs meanwhile. So the result is that of doing them one by one, and no thread can
//! create a temporary file while a signal's handler is removing them.

use std::process::ExitCode;

use anyhow::Result;

use super::file::{Conversion, Job};
use super::walk::Found;
use crate::cli::io::{MAX_PENDING, Output, Pending, Protected, system, threads};
use crate::cli::message;

const SMALL_FILE: u64 = 1 << 20;
/// With `--rm`, the disk holds the inputs of a batch and their outputs at once.
const MAX_BYTES: u64 = 32 << 20;
/// The input, the output and its folder, and one to spare.
const DESCRIPTORS_PER_FILE: u64 = 4;

struct Batch<'a> {
    job: &'a Job<'a>,
    protected: &'a mut Protected,
    max_files: usize,
    /// Each with the result of its steps so far.
    members: Vec<(Conversion<'a>, Result<()>)>,
    bytes: u64,
    status: ExitCode,
}

/// Does every file, even after a bad one.
pub fn run(
    job: &Job<'_>,
    files: &[Found],
    protected: &mut Protected,
    status: ExitCode,
) -> ExitCode {
    let fitting = system::open_files_cap().unwrap_or(u64::MAX) / DESCRIPTORS_PER_FILE;
    // A bar, and the list of what is lost, are printed while one file is coded.
    let prints_meanwhile = job.args.progress.progress || job.args.salvage;
    let max_files = if prints_meanwhile { 1 } else { fitting.min(MAX_PENDING as u64) as usize };
    let mut batch = Batch { job, protected, max_files, members: Vec::new(), bytes: 0, status };
    files.iter().for_each(|found| batch.add(found));
    batch.finish();
    batch.status
}

impl<'a> Batch<'a> {
    fn add(&mut self, found: &'a Found) {
        let is_small = found.len.is_some_and(|len| len <= SMALL_FILE) && !found.is_repeat;
        if !is_small {
            self.finish();
        }
        if found.is_done(self.job.args.in_place) {
            return;
        }
        let conversion = match Conversion::open(self.job, found, self.protected) {
            Ok(Some(conversion)) => conversion,
            Ok(None) => return,
            Err(error) if self.members.is_empty() => return self.status = message::report(&error),
            // The batch may have taken the last descriptor, or the last of the disk.
            Err(_) => {
                self.finish();
                return self.add(found);
            }
        };
        // Other conversions may write to the same stream or device.
        let is_alone = !is_small || (conversion.output.pending.is_none() && !self.job.args.test);
        if is_alone {
            self.finish();
        }
        self.members.push((conversion, Ok(())));
        self.bytes += found.len.unwrap_or(0);
        if is_alone || self.members.len() >= self.max_files || self.bytes >= MAX_BYTES {
            self.finish();
        }
    }

    /// Does the files that have been gathered.
    fn finish(&mut self) {
        let Job { args, threads: wanted, .. } = *self.job;
        let Some((largest, _)) = self.members.iter().max_by_key(|(it, _)| it.found.len) else {
            return;
        };
        self.bytes = 0;
        let is_alone = self.members.len() == 1;
        self.step(largest.threads(), |conversion| conversion.transfer(is_alone));
        // A file that failed is tried again when the others are done. On a disk that is nearly full,
        // `--rm` has freed some space by then.
        let failed = self.members.extract_if(.., |(_, result)| result.is_err() && !is_alone);
        let failed: Vec<&Found> = failed.map(|(conversion, _)| conversion.found).collect();

        let syncs = args.rm || args.in_place || args.synchronous;
        let waiting = if syncs { threads::for_waiting(wanted) } else { 1 };
        self.step(waiting, |conversion| conversion.output.close(syncs));
        for (conversion, result) in self.members.iter_mut().filter(|(_, result)| result.is_ok()) {
            *result = conversion.rename(self.protected);
        }
        if syncs {
            let renamed = self.members.iter_mut().filter(|(_, result)| result.is_ok());
            sync_folders(renamed.map(|(conversion, _)| &mut conversion.output).collect(), waiting);
        }

        let mut concluded = Vec::new();
        for (conversion, result) in self.members.drain(..) {
            if let Err(error) = result.and_then(|()| conversion.conclude()) {
                self.status = message::report(&error);
            }
            concluded.push(conversion);
        }
        // A removed file's space is freed when it is closed, and that can wait for the disk too.
        threads::side_by_side(concluded, waiting, drop);
        for found in failed {
            self.add(found);
            self.finish();
        }
    }

    /// Takes a step for each member that has not failed, side by side.
    fn step(&mut self, threads: usize, step: impl Fn(&mut Conversion<'a>) -> Result<()> + Sync) {
        let sound = self.members.iter_mut().filter(|(_, result)| result.is_ok());
        threads::side_by_side(sound.collect(), threads, |(member, result)| *result = step(member));
    }
}

/// Syncs a folder once for each run of outputs that are in it.
fn sync_folders(mut outputs: Vec<&mut Output>, threads: usize) {
    let runs = outputs.chunk_by_mut(|one, next| {
        one.pending.as_ref().map(Pending::folder) == next.pending.as_ref().map(Pending::folder)
    });
    threads::side_by_side(runs.collect(), threads, |run| {
        if let Some(Err(error)) = run[0].pending.as_ref().map(Pending::sync_folder) {
            for Output { name, not_synced, .. } in run {
                *not_synced = Some(format!("the folder of {name} cannot be synced: {error}"));
            }
        }
    });
}
