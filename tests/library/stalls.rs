//! `Encoder` and `Decoder` over streams that are not always ready, such as sockets.

use std::io::{self, ErrorKind, Read, Write};

use huff::{Decoder, Encoder, Options};

use crate::{compress, samples};

/// Stalls before every call, and then moves at most so many bytes.
struct Stalling<T> {
    inner: T,
    most: usize,
    error: ErrorKind,
    has_stalled: bool,
}

impl<T> Stalling<T> {
    fn new(inner: T, most: usize, error: ErrorKind) -> Self {
        Self { inner, most, error, has_stalled: false }
    }

    fn stall(&mut self) -> io::Result<()> {
        self.has_stalled = !self.has_stalled;
        if self.has_stalled { Err(self.error.into()) } else { Ok(()) }
    }
}

impl<T: Read> Read for Stalling<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stall()?;
        (&mut self.inner).take(self.most as u64).read(buffer)
    }
}

impl<T: Write> Write for Stalling<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stall()?;
        self.inner.write(&bytes[..bytes.len().min(self.most)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Repeats a call until it does not stall.
fn retry<T>(stall: ErrorKind, mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Ok(value) => return value,
            Err(error) => assert_eq!(error.kind(), stall, "{error}"),
        }
    }
}

const CASES: [(usize, ErrorKind, usize); 3] = [
    (1, ErrorKind::WouldBlock, 300),
    (7, ErrorKind::TimedOut, 20_000),
    (50_000, ErrorKind::WouldBlock, 400_000),
];

#[test]
fn a_decoder_goes_on_where_it_was() {
    for (most, stall, part) in CASES {
        let data = samples::mixed(part);
        let mut archive = Vec::new();
        for level in [1, 2] {
            archive.extend(compress(&data, level));
            archive.resize(archive.len().next_multiple_of(1024), 0);
        }
        let input = Stalling::new(&archive[..], most, stall);
        let mut decoder = Decoder::new(input, &Options::default());
        let mut decoded = Vec::new();
        retry(stall, || decoder.read_to_end(&mut decoded));
        assert!(decoded == data.repeat(2));
    }
}

#[test]
fn a_stall_does_not_hide_junk_in_the_padding() {
    let archive = [&compress(b"data", 1)[..], &[0; 20], b"x", &[0; 20]].concat();
    let input = Stalling::new(&archive[..], 3, ErrorKind::WouldBlock);
    let mut decoder = Decoder::new(input, &Options::default());
    let mut errors = std::iter::repeat_with(|| decoder.read_to_end(&mut Vec::new()).unwrap_err());
    let error = errors.find(|error| error.kind() != ErrorKind::WouldBlock).unwrap();
    assert_eq!(error.to_string(), "at byte 53: junk follows the end of the archive");
}

#[test]
fn an_encoder_goes_on_where_it_was() {
    for (most, stall, part) in CASES {
        let data = samples::mixed(part);
        let mut encoder =
            Encoder::new(Stalling::new(Vec::new(), most, stall), &Options::default().level(1));
        let mut rest = &data[..];
        while !rest.is_empty() {
            rest = &rest[retry(stall, || encoder.write(&rest[..rest.len().min(99_999)]))..];
        }
        retry(stall, || encoder.try_finish());
        assert!(encoder.finish().unwrap().inner == compress(&data, 1));
    }
}

#[test]
fn a_write_after_a_stalled_flush_keeps_the_order() {
    let stall = ErrorKind::WouldBlock;
    let mut encoder =
        Encoder::new(Stalling::new(Vec::new(), 4, stall), &Options::default().level(1));
    for word in ["one ", "two ", "three"] {
        assert_eq!(retry(stall, || encoder.write(word.as_bytes())), word.len());
        assert_eq!(encoder.flush().unwrap_err().kind(), stall);
    }
    retry(stall, || encoder.try_finish());
    let archive = encoder.finish().unwrap().inner;
    assert_eq!(crate::decompress(&archive).unwrap(), b"one two three");
}

#[test]
fn after_a_real_failure_nothing_succeeds() {
    let output = Stalling::new(Vec::new(), usize::MAX, ErrorKind::StorageFull);
    let mut encoder = Encoder::new(output, &Options::default().level(1));
    encoder.write_all(b"lost").unwrap();
    assert_eq!(encoder.flush().unwrap_err().kind(), ErrorKind::StorageFull);
    assert!(encoder.write(b"more").is_err() && encoder.write(b"").is_err());
    assert!(encoder.flush().is_err() && encoder.try_finish().is_err());

    let archive = compress(b"data", 1);
    let input = Stalling::new(&archive[..], usize::MAX, ErrorKind::ConnectionReset);
    let mut decoder = Decoder::new(input, &Options::default());
    assert!(decoder.read(&mut [0]).is_err() && decoder.read(&mut [0]).is_err());
}
