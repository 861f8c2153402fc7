//! The library, through its public API.

#[path = "../support/agreement.rs"]
mod agreement;
#[path = "../reference/mod.rs"]
mod reference;
#[path = "../support/samples.rs"]
mod samples;

mod archive;
mod base;
mod check;
mod code;
mod course;
mod course_formats;
mod damage;
mod decode_threads;
mod detection;
mod encode_threads;
mod golden;
mod index;
mod ladder;
mod matches;
mod mistakes;
mod patch;
mod planes;
mod salvage;
mod stalls;
mod wrappers;

use std::io::{self, Read, Seek, SeekFrom};

fn compress(data: &[u8], level: u32) -> Vec<u8> {
    let mut archive = Vec::new();
    let len = huff::compress(data, &mut archive, &huff::Options::default().level(level)).unwrap();
    assert_eq!(len, archive.len() as u64);
    archive
}

fn decompress(archive: &[u8]) -> Result<Vec<u8>, huff::Error> {
    let mut data = Vec::new();
    huff::decompress(archive, &mut data, &huff::Options::default()).map(|_| data)
}

/// The options, with the `.code` file that huff writes for this data if the format has one.
fn with_code_file(
    data: &[u8],
    format: huff::course::Format,
    options: huff::course::Options,
) -> huff::course::Options {
    if !format.has_code_file() {
        return options;
    }
    let mut code = Vec::new();
    huff::course::encode_with_code_file(io::Cursor::new(data), io::sink(), &mut code, &options)
        .unwrap();
    options.code_file(&huff::course::CodeFile::parse(&code).unwrap())
}

/// A reader that gives at most so many bytes at a time, and is interrupted before each read.
struct Trickle<R> {
    inner: R,
    most: usize,
    interrupted: bool,
}

fn trickle(data: &[u8], most: usize) -> Trickle<io::Cursor<&[u8]>> {
    Trickle { inner: io::Cursor::new(data), most, interrupted: false }
}

impl<R: Read> Read for Trickle<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.interrupted = !self.interrupted;
        if self.interrupted {
            return Err(io::ErrorKind::Interrupted.into());
        }
        (&mut self.inner).take(self.most as u64).read(buffer)
    }
}

impl<R: Seek> Seek for Trickle<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

/// Property tests are seeded, so that a run can be repeated.
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1952);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
