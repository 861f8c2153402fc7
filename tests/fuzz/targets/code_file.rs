//! A `.code` file, then `#`, then bits: what they decode to is coded as the same bits again.
#![no_main]

use std::io::Cursor;

use huff::course::{self, CodeFile, Options, Verdict};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = input.splitn(2, |&byte| byte == b'#');
    let Ok(code) = CodeFile::parse(parts.next().unwrap_or_default()) else { return };
    let file = parts.next().unwrap_or_default();
    let options = Options::default().format(code.format()).tree(code.tree().clone());

    // With no format named, whatever decodes is read in the same way with that format named.
    let (mut guessed, mut named) = (Vec::new(), Vec::new());
    let beside = Options::default().code_file(&code).max_output(1 << 20);
    if let Ok(report) = course::decode(Cursor::new(file), &mut guessed, &beside)
        && report.preamble().is_none()
    {
        course::decode(Cursor::new(file), &mut named, &beside.format(report.format())).unwrap();
        assert_eq!(guessed, named);
    }

    let mut original = Vec::new();
    if course::decode(Cursor::new(file), &mut original, &options).is_err() {
        course::check(b"aaabbbbcc", file, &options).unwrap();
        return;
    }
    assert!(course::check(&original, file, &options).unwrap().verdict() <= Verdict::Suboptimal);
    if code.tree().nodes().len() > 1 {
        let mut encoded = Vec::new();
        course::encode(Cursor::new(&original), &mut encoded, &options).unwrap();
        // The last byte may have other padding.
        assert!(file.starts_with(&encoded[..encoded.len() - 1]));
    }
});
