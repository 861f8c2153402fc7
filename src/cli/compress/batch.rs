//! Working through the files of a command, the small ones in batches.
//!
//! A small file is one block, which cannot be shared among threads, and takes less time to code
//! than a sync takes. So the files of a batch are coded side by side, and synced together. Any other
//! file is a batch of its own.
//!
//! Only the main thread creates, renames, removes and reports files, in the order given, and no
//! other runs meanwhile. So the result is that of doing them one by one, and no thread can
//! create a temporary file while a signal's handler is removing them.

use std::mem;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;

use super::Shared;
use super::base::BaseInput;
use super::direction::Direction;
use super::file::Conversion;
use super::walk::Found;
use crate::cli::io::{self, Durability, Input, Protected, system};
use crate::cli::message;

const SMALL_FILE: u64 = 1 << 20;
/// With `--rm`, the disk holds the inputs of a batch and their outputs at once.
const MAX_BYTES: u64 = 32 << 20;
const MAX_FILES: u64 = 512;
/// The input, the output and its folder, and one to spare.
const DESCRIPTORS_PER_FILE: u64 = 4;

pub struct Batch<'a> {
    args: &'a Shared,
    base: &'a BaseInput,
    direction: Direction,
    /// As for `-T`.
    threads: usize,
    protected: Protected,
    max_files: usize,
    members: Vec<Member<'a>>,
    bytes: u64,
    status: ExitCode,
}

struct Member<'a> {
    path: PathBuf,
    conversion: Conversion<'a>,
    coded: Result<()>,
}

impl<'a> Batch<'a> {
    pub fn new(
        args: &'a Shared,
        base: &'a BaseInput,
        direction: Direction,
        protected: Protected,
    ) -> Result<Self> {
        let fitting = system::open_files_cap().unwrap_or(u64::MAX) / DESCRIPTORS_PER_FILE;
        // A bar, and the list of what is lost, are printed while one file is coded.
        let prints_meanwhile = args.progress.is_demanded() || args.salvage;
        let max_files = if prints_meanwhile { 1 } else { fitting.min(MAX_FILES) };
        Ok(Self {
            args,
            base,
            direction,
            threads: args.threads()?,
            protected,
            max_files: max_files as usize,
            members: Vec::new(),
            bytes: 0,
            status: ExitCode::SUCCESS,
        })
    }

    /// Does every file, even after a bad one.
    pub fn run(mut self, files: Vec<Result<Found>>) -> ExitCode {
        for found in files {
            match found {
                Ok(found) => self.take(found),
                Err(error) => {
                    self.finish();
                    self.report(Err(error));
                }
            }
        }
        self.finish();
        self.status
    }

    fn take(&mut self, found: Found) {
        let small_len = found.len.filter(|&len| len <= SMALL_FILE && !found.is_repeat);
        let Some(len) = small_len else {
            self.finish();
            if !found.is_removed() {
                self.do_alone(&found.path);
            }
            return;
        };
        match Conversion::open(self.args, self.base, self.direction, &found.path, &self.protected) {
            Ok(conversion) if conversion.writes_in_place() => {
                self.finish();
                self.code_alone(conversion);
            }
            Ok(conversion) => {
                self.members.push(Member { path: found.path, conversion, coded: Ok(()) });
                self.bytes += len;
                if self.members.len() >= self.max_files || self.bytes >= MAX_BYTES {
                    self.finish();
                }
            }
            Err(error) if self.members.is_empty() => self.report(Err(error)),
            // The batch may have taken the last descriptor, or the last of the disk.
            Err(_) => {
                self.finish();
                self.do_alone(&found.path);
            }
        }
    }

    fn do_alone(&mut self, path: &Path) {
        match Conversion::open(self.args, self.base, self.direction, path, &self.protected) {
            Ok(conversion) => self.code_alone(conversion),
            Err(error) => self.report(Err(error)),
        }
    }

    fn code_alone(&mut self, mut conversion: Conversion<'a>) {
        match conversion.transfer_with_progress(self.threads) {
            Ok(()) => self.commit(vec![conversion]),
            Err(error) => self.report(Err(error)),
        }
    }

    /// Does the files that have been gathered.
    fn finish(&mut self) {
        let mut members = mem::take(&mut self.members);
        self.bytes = 0;
        if members.len() <= 1 {
            return members.into_iter().for_each(|member| self.code_alone(member.conversion));
        }
        code_side_by_side(&mut members, self.threads);

        // A file that failed is tried again when the others are done. On a disk that is nearly full,
        // `--rm` has freed some space by then.
        let mut conversions = Vec::new();
        let mut failed = Vec::new();
        for Member { path, conversion, coded } in members {
            if coded.is_ok() { conversions.push(conversion) } else { failed.push(path) }
        }
        self.commit(conversions);
        for path in failed {
            self.do_alone(&path);
        }
    }

    /// Gives the outputs their names, and only then lets each conversion remove its input.
    fn commit(&mut self, conversions: Vec<Conversion<'a>>) {
        let mut files = Vec::new();
        let mut with_file = Vec::new();
        for mut conversion in conversions {
            match conversion.complete_output() {
                Some(file) => {
                    files.push(file);
                    with_file.push(conversion);
                }
                None => self.report(conversion.conclude(None, &self.protected)),
            }
        }
        let threads = io::threads_for_waiting(self.threads);
        let is_synced = self.args.rm || self.args.synchronous;
        let durability =
            if is_synced { Durability::Synced { threads } } else { Durability::Cached };
        let sources: Vec<&Input> = with_file.iter().map(Conversion::input).collect();
        let outcomes = io::commit_together(files, &sources, durability, &mut self.protected);
        for (conversion, outcome) in with_file.iter().zip(outcomes) {
            self.report(outcome.and_then(|it| conversion.conclude(Some(it), &self.protected)));
        }
        if self.args.rm {
            // A removed file's space is freed when it is closed, and that can wait for the disk too.
            io::side_by_side(with_file.into_iter(), threads, drop);
        }
    }

    fn report(&mut self, done: Result<()>) {
        if let Err(error) = done {
            self.status = message::report(&error);
        }
    }
}

fn code_side_by_side(members: &mut [Member<'_>], wanted: usize) {
    let conversions = members.iter().map(|member| &member.conversion);
    let Some(largest) = conversions.max_by_key(|conversion| conversion.input().known_len()) else {
        return;
    };
    let threads = match largest.threads_within_memory(wanted) {
        0 => io::cores(),
        fitting => fitting,
    };
    io::side_by_side(members.iter_mut(), threads, |member| {
        member.coded = member.conversion.transfer(1)
    });
}
