//! `check` and `decode` must agree on what a file says. The tests and a fuzz target share this.

use std::io::Cursor;

use huff::course::{self, Format, Newline, Options, Verdict};

/// Holds for any two strings of bytes.
pub fn assert_check_and_decode_agree(original: &[u8], file: &[u8]) {
    let mut is_decoded = false;
    for options in ways_to_decode(original) {
        let mut output = Vec::new();
        let Ok(report) = course::decode(Cursor::new(file), &mut output, &options) else {
            continue;
        };
        is_decoded |= output == original || output == Newline::Lf.apply(original.to_vec());
        // A stored tree need not be optimal. Counts stand for huff's own tree, but another reading
        // of a tiny file may pass first.
        let has_tree = report.preamble().is_some_and(|preamble| preamble.counts().is_none());
        let worst = if has_tree { Verdict::Suboptimal } else { Verdict::Optimal };
        let finding = course::check(&output, file, &options).unwrap();
        // Nothing at all passes for a run of one byte only where bare bits are demanded.
        let is_blank =
            String::from_utf8_lossy(file).trim_start_matches('\u{feff}').trim().is_empty();
        assert!(
            finding.verdict() <= worst || (is_blank && !output.is_empty()),
            "decode reads it, but check says {finding:?}"
        );
    }
    let finding = course::check(original, file, &Options::default()).unwrap();
    if finding.verdict() <= Verdict::SameCode {
        assert!(is_decoded, "decode does not read it, but check says {finding:?}");
    }
}

/// With no help, as each binary format that carries its code, and with the original's counts in each dialect.
fn ways_to_decode(original: &[u8]) -> Vec<Options> {
    let plain = Options::default().max_output(1 << 16);
    let mut ways = vec![plain.clone()];
    for &format in Format::ALL {
        if format.is_binary() && format != Format::Packed && !format.has_code_file() {
            ways.push(plain.clone().format(format));
        }
    }
    for newline in [Newline::Keep, Newline::Lf] {
        for nul_eof in [false, true] {
            let dialect = plain.clone().nul_eof(nul_eof);
            if let Ok(counts) = course::count(original, &dialect.clone().newline(newline)) {
                ways.push(dialect.counts(counts));
            }
        }
    }
    ways
}
