//! The binary preambles never panic, keep to the limit, and what they decode to survives a round trip.
#![no_main]

use std::io::Cursor;

use huff::course::{self, Format, Options, Verdict};

const LIMIT: u64 = 1 << 18;
const FORMATS: [Format; 8] = [
    Format::Preorder,
    Format::Duke,
    Format::UtCounts,
    Format::UtTree,
    Format::Purdue,
    Format::Hencode,
    Format::HencodeLe,
    Format::Cpe2017,
];

fn decode(file: &[u8], options: &Options) -> Option<Vec<u8>> {
    let mut output = Vec::new();
    let report = course::decode(Cursor::new(file), &mut output, &options.clone().max_output(LIMIT));
    assert!(output.len() as u64 <= LIMIT);
    report.ok().map(|_| output)
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    decode(file, &Options::default());
    for format in FORMATS {
        let options = Options::default().format(format);
        let Some(original) = decode(file, &options) else {
            course::check(b"aaabbbbcc", file, &options).unwrap();
            continue;
        };
        assert!(course::check(&original, file, &options).unwrap().verdict() <= Verdict::Suboptimal);
        let mut encoded = Vec::new();
        course::encode(Cursor::new(&original), &mut encoded, &options).unwrap();
        assert_eq!(decode(&encoded, &options), Some(original));
    }
});
