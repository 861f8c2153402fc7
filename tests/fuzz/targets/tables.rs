//! A table: it is refused, or it is a code that works.
#![no_main]

use std::io::Cursor;

use huff::course::symbols::Alphabet;
use huff::course::{Options, Purpose, Table};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, file)) = input.split_first() else { return };
    let choice = usize::from(choice);
    let alphabet = [Alphabet::Bytes, Alphabet::Chars, Alphabet::Groups(2)][choice % 3];
    let purpose = [Purpose::Code, Purpose::Counts, Purpose::Exercise][choice / 3 % 3];
    let plain = Options::default().max_output(1 << 16);
    let options =
        [plain.clone(), plain.clone().canonical(true), plain.max_length(3)][choice / 9 % 3].clone();

    let Ok(table) = Table::parse(file, alphabet, purpose) else { return };
    table.unit().show(table.counts().map_or(1, |counts| counts.total()));
    let Ok(code) = table.code(&options) else { return };
    let mut bits = Vec::new();
    // Counts stand for one original, and most likely not for this one.
    if code.encode(b"abba", &mut bits, &options).is_ok() && purpose != Purpose::Counts {
        let mut decoded = Vec::new();
        code.decode(Cursor::new(bits), &mut decoded, &options).unwrap();
        assert_eq!(decoded, b"abba");
    }
});
