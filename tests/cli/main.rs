//! The real binary, as a user runs it.
#![cfg(all(feature = "cli", unix))]

#[path = "../reference/mod.rs"]
mod reference;
#[allow(dead_code)]
#[path = "../support/samples.rs"]
mod samples;

mod folder;

mod base;
mod canonical;
mod check;
mod compress;
mod course;
mod course_formats;
mod decode_threads;
mod defaults;
mod drop_in;
mod fetching;
mod grading;
mod in_place;
mod inspect;
mod limits;
mod manual;
mod page;
mod salvage;
mod shell_batches;
mod shell_files;
mod shell_inputs;
mod shell_links;
mod shell_mounts;
mod shell_permissions;
mod shell_signals;
mod shell_streams;
mod shell_terminal;
mod symbols;
mod tables;
mod ties;
