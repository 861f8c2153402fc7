//! Whatever decodes from behind a count line has exactly that line's counts.
#![no_main]

use std::io::Cursor;

use huff::Counts;
use huff::course::{self, Format, Options, Preamble};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if let Some(counts) = Preamble::read(file).ok().as_ref().and_then(Preamble::counts) {
        assert_eq!(&counts.to_string().parse::<Counts>().unwrap(), counts);
    }
    for nul_eof in [false, true] {
        let (mut out, options) =
            (Vec::new(), Options::default().nul_eof(nul_eof).max_output(1 << 16));
        // A start may fit two formats, and only the report says which one the file has.
        if let Ok(report) = course::decode(Cursor::new(file), &mut out, &options)
            && let Some(counts) = report.preamble().and_then(Preamble::counts)
        {
            // Other formats store counts too, but have no dialect with a NUL.
            let has_marker = nul_eof && matches!(report.format(), Format::Text | Format::Packed);
            out.extend((has_marker && counts.total() > 0).then_some(0));
            assert_eq!(&Counts::of(&out), counts);
        }
    }
});
