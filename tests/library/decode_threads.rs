//! Decoding course files of many windows: neither the output nor an error depends on the threads.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use huff::course::{self, CodeFile, Format, Options, Report};
use huff::{Counts, Error};

use crate::samples;

/// A file, with the options that it takes to read it.
fn encode(data: &[u8], format: Format) -> (Vec<u8>, Options) {
    let options = Options::default().format(format);
    let mut file = Vec::new();
    if format.has_code_file() {
        let mut code = Vec::new();
        course::encode_with_code_file(Cursor::new(data), &mut file, &mut code, &options).unwrap();
        return (file, options.tree(CodeFile::parse(&code).unwrap().tree().clone()));
    }
    course::encode(Cursor::new(data), &mut file, &options).unwrap();
    (file, if format == Format::Bits { options.counts(Counts::of(data)) } else { options })
}

/// The output, even of a failure, after checking that any number of threads gives the same.
fn decode(file: &[u8], options: &Options) -> (Vec<u8>, Result<Report, Error>) {
    let mut output = Vec::new();
    let result = course::decode(Cursor::new(file), &mut output, options);
    for count in [2, 5] {
        let mut again = Vec::new();
        let other = course::decode(Cursor::new(file), &mut again, &options.clone().threads(count));
        assert!(again == output, "{count} threads");
        assert_eq!(format!("{other:?}"), format!("{result:?}"));
    }
    (output, result)
}

fn formats() -> impl Iterator<Item = Format> {
    Format::ALL.iter().copied().filter(|format| format.has_bits())
}

#[test]
fn every_format_comes_back() {
    // In the last, a lane that starts out of step never falls into it.
    let runs: Vec<u8> = b"abcdef".iter().flat_map(|&byte| vec![byte; 300_001]).collect();
    for data in [samples::prose(900_000), samples::mixed(150_000), runs] {
        let has_every_byte = huff::Counts::of(&data).iter().count() == 256;
        for format in formats().filter(|&format| format != Format::Cpe2017 || !has_every_byte) {
            let (file, options) = encode(&data, format);
            let (output, result) = decode(&file, &options);
            assert!(result.is_ok() && output == data, "{format:?}");
        }
    }
}

#[test]
fn damage_and_limits_have_one_outcome() {
    let data = samples::prose(900_000);
    for format in formats() {
        let (file, options) = encode(&data, format);
        for offset in [file.len() / 3, file.len() - 2] {
            let mut damaged = file.clone();
            damaged[offset] ^= 0x15;
            let _ = decode(&damaged, &options);
            let (output, _) = decode(&file[..offset], &options);
            assert!(data.starts_with(&output), "{format:?}");
        }
        let _ = decode(&[file.clone(), samples::noise(700_000)].concat(), &options);

        assert!(decode(&file, &options.clone().max_output(900_000)).1.is_ok());
        let (output, result) = decode(&file, &options.max_output(500_000));
        assert!(result.is_err() && output.len() <= 500_000, "{format:?}");
    }
}

#[test]
fn other_counts_are_named_exactly() {
    let data = samples::prose(900_000);
    for format in [Format::Packed, Format::UtCounts, Format::Hencode] {
        let (mut file, options) = encode(&data, format);
        file[300_000..300_020].fill(0x6b);
        let (output, result) = decode(&file, &options);
        let found = Counts::of(&output);
        let stored = Counts::of(&data);
        let byte = (0..=u8::MAX).find(|&byte| found.get(byte) != stored.get(byte)).unwrap();
        let expected = format!("occurs {} times, not {}", found.get(byte), stored.get(byte));
        let message = result.unwrap_err().to_string();
        assert!(message.contains(&expected), "{format:?}: {message}");
    }
}

/// Gives one file until a read has reached its middle, and another after the next seek.
struct Changing {
    file: Cursor<Vec<u8>>,
    later: Vec<u8>,
    has_passed_middle: bool,
}

impl Read for Changing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.file.position() as usize;
        let len = self.file.read(buffer)?;
        self.has_passed_middle |= (start..start + len).contains(&(self.later.len() / 2));
        Ok(len)
    }
}

impl Seek for Changing {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if self.has_passed_middle {
            self.file.get_mut().clone_from(&self.later);
        }
        self.file.seek(to)
    }
}

#[test]
fn damage_that_is_gone_when_it_is_counted_still_fails() {
    let (file, options) = encode(&samples::prose(900_000), Format::Packed);
    let mut damaged = file.clone();
    damaged[300_000..300_020].fill(0x6b);
    let input = Changing { file: Cursor::new(damaged), later: file, has_passed_middle: false };
    let error = course::decode(input, io::sink(), &options).unwrap_err();
    assert!(error.to_string().contains("changed while it was read"), "{error}");
}
