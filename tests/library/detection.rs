//! Decoding with no format named: it is right, or it refuses.

use std::io::{Cursor, sink};

use fastrand::Rng;
use huff::course::symbols::Alphabet;
use huff::course::{self, CodeFile, Dialect, Format, Options, Purpose, Table};
use huff::{Error, Leaves, Ties};

use crate::samples;

/// An encoded file, and what is known without any flag: the `.code` file beside it.
struct Encoded {
    file: Vec<u8>,
    beside: Options,
}

fn encode(original: &[u8], format: Format, options: &Options) -> Option<Encoded> {
    let options = options.clone().format(format);
    let (mut file, mut code) = (Vec::new(), Vec::new());
    let mut beside = Options::default();
    if format.has_code_file() {
        course::encode_with_code_file(Cursor::new(original), &mut file, &mut code, &options)
            .ok()?;
        beside = beside.code_file(&CodeFile::parse(&code).unwrap());
    } else {
        course::encode(Cursor::new(original), &mut file, &options).ok()?;
    }
    Some(Encoded { file, beside })
}

fn decode(file: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    course::decode(Cursor::new(file), &mut output, options).map(|_| output)
}

/// Every tie rule with each order of leaves, and every dialect.
fn all_options() -> Vec<Options> {
    let plain = Options::default;
    let mut all =
        vec![plain(), plain().canonical(true), plain().max_length(4), plain().nul_eof(true)];
    all.extend([Dialect::Crlf, Dialect::Magic8200].map(|dialect| plain().dialect(dialect)));
    for &ties in Ties::ALL {
        all.extend(Leaves::ALL.iter().map(|&leaves| plain().ties(ties).leaves(leaves)));
    }
    all
}

/// Short texts of few symbols, which have the least to tell formats apart by.
fn hard_original(rng: &mut Rng) -> Vec<u8> {
    let alphabets: [&[u8]; 6] = [b"ab", b"abn", b"goqh", b"\0\x01", b"\0\x01\x02\xff", b"01 \n"];
    let alphabet = rng.choice(alphabets).unwrap();
    let len = rng.choice([3, 9, 30, 300]).unwrap();
    let skew = rng.usize(1..4);
    (0..rng.usize(..len))
        .map(|_| alphabet[(0..skew).map(|_| rng.usize(..alphabet.len())).min().unwrap()])
        .collect()
}

#[test]
fn every_format_dialect_and_rule_is_right_or_refused() {
    let mut rng = Rng::with_seed(1952);
    let (mut right, mut ambiguous) = (0, 0);
    for _ in 0..400 {
        let original = hard_original(&mut rng);
        for &format in Format::ALL {
            for options in all_options() {
                // The bits of one repeated symbol are an empty file, as those of an empty original are.
                let Some(Encoded { file, beside }) = encode(&original, format, &options) else {
                    continue;
                };
                match decode(&file, &beside) {
                    Ok(output) if output == original => right += 1,
                    Ok(_) if file.is_empty() => assert_eq!(format, Format::Bits),
                    Ok(output) => panic!("{format:?} {options:?}: {original:?} became {output:?}"),
                    Err(error) => {
                        ambiguous += usize::from(error.to_string().contains("two formats"))
                    }
                }
            }
        }
    }
    assert!(right > 60_000 && ambiguous > 0, "{right} {ambiguous}");
}

#[test]
fn real_text_is_hardly_ever_refused() {
    let prose = samples::prose(30_000);
    let mut rng = Rng::with_seed(1952);
    let (mut tried, mut refused) = (0, 0);
    for _ in 0..100 {
        let len = rng.choice([20, 60, 500, 5000]).unwrap();
        let original = &prose[rng.usize(..prose.len() - len)..][..len];
        let needs_a_flag = [Format::Bits, Format::Header, Format::Preorder, Format::Algs4];
        for &format in Format::ALL.iter().filter(|format| !needs_a_flag.contains(format)) {
            let options = Options::default()
                .ties(*rng.choice(Ties::ALL).unwrap())
                .canonical(rng.u8(..4) == 0);
            let encoded = encode(original, format, &options)
                .or(encode(original, format, &Options::default()))
                .unwrap();
            tried += 1;
            match decode(&encoded.file, &encoded.beside) {
                Ok(output) => assert_eq!(output, original, "{format:?}"),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused * 500 <= tried, "{refused} of {tried}");
}

#[test]
fn a_code_file_takes_only_the_bits_of_its_own_text() {
    let prose = samples::prose(30_000);
    let mut rng = Rng::with_seed(1952);
    let mut by_chance = 0;
    for format in [Format::UwEof, Format::UwPad, Format::UwPadHigh] {
        for _ in 0..300 {
            let [own, other] = [(); 2].map(|()| {
                let len = rng.choice([30, 300, 9000]).unwrap();
                encode(&prose[rng.usize(..20_000)..][..len], format, &Options::default()).unwrap()
            });
            // A few foreign bits may spell a text whose Huffman code this is. No reader can tell then.
            if let Ok(text) = decode(&other.file, &own.beside) {
                assert!(text.len() < 60, "{format:?}: {}", text.escape_ascii());
                by_chance += 1;
            }
            let cut = &own.file[..rng.usize(..own.file.len() / 2)];
            assert!(decode(cut, &own.beside).is_err(), "{format:?}");
        }
    }
    assert!(by_chance <= 3, "{by_chance} of 900");
}

#[test]
fn a_cut_file_does_not_pass_for_another_format_with_a_tail() {
    let mut rng = Rng::with_seed(1952);
    for format in [Format::Hencode, Format::HencodeLe, Format::Cpe2017] {
        for _ in 0..60 {
            // The counts of a text with a NUL can also be read as the nodes of a `huf` file.
            let original = hard_original(&mut rng).repeat(rng.usize(1..20));
            let Some(Encoded { file, beside }) = encode(&original, format, &Options::default())
            else {
                continue;
            };
            for len in 0..file.len() {
                // A cut may leave a flawless file of another format. No reader can tell then.
                if let Ok(report) = course::decode(Cursor::new(&file[..len]), sink(), &beside) {
                    assert_eq!(report.warnings(), [""; 0], "{format:?}: {:?}", &file[..len]);
                }
            }
        }
    }
}

#[test]
fn the_counts_of_a_cut_file_are_no_table_of_huf_nodes() {
    let original = b"\0\0\x01".repeat(1000);
    let whole = encode(&original, Format::Hencode, &Options::default()).unwrap().file;
    let parse = |file| Table::parse(file, Alphabet::Bytes, Purpose::Code);
    assert!(parse(&whole).is_ok());
    assert!(parse(&whole[..whole.len() - 1]).is_err());
}

#[test]
fn a_second_file_is_an_error_in_every_format() {
    let plain = Options::default();
    let mut seconds = vec![huff::compress_to_vec(b"second part", &huff::Options::default())];
    seconds.extend(
        [Format::Text, Format::Huf, Format::Hencode]
            .map(|it| encode(b"second", it, &plain).unwrap().file),
    );
    for &format in Format::ALL.iter().filter(|format| format.has_bits() && **format != Format::Bits)
    {
        let first = encode(b"the first part, ", format, &plain).unwrap();
        let own_kind = encode(b"second part", format, &plain).unwrap().file;
        for second in seconds.iter().chain([&own_kind]) {
            for gap in [&[][..], &[0]] {
                let joined = [&first.file, gap, second].concat();
                assert!(decode(&joined, &first.beside).is_err(), "{format:?}");
                // Nothing marks the end of these bits, so only the code's own text can tell.
                if !matches!(format, Format::UwPad | Format::UwPadHigh) {
                    assert!(
                        decode(&joined, &first.beside.clone().format(format)).is_err(),
                        "{format:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_file_that_only_starts_as_a_huf_file_is_refused() {
    let picture = [&b"\x01\0\0\0\x6c\0\0\0\0"[..], &b"EMF".repeat(50)].concat();
    let error = decode(&picture, &Options::default()).unwrap_err();
    assert!(error.to_string().contains("--format"), "{error}");
}

#[test]
fn bits_of_another_tie_rule_are_told_its_flag() {
    let original = b"go go gophers";
    let counts = huff::Counts::of(original);
    for &ties in Ties::ALL {
        let bits = encode(original, Format::Bits, &Options::default().ties(ties)).unwrap().file;
        let options = Options::default().counts(counts.clone());
        let Err(error) = decode(&bits, &options) else { continue };
        let message = error.to_string();
        let named = Ties::ALL
            .iter()
            .find(|rule| message.ends_with(&format!("--ties {}", rule.name())))
            .expect(&message);
        assert_eq!(huff::Counts::of(&decode(&bits, &options.ties(*named)).unwrap()), counts);
    }
    let text = [
        &b"32 2 101 1 103 3 104 1 111 3 112 1 114 1 115 1\n"[..],
        b"0001110000111000011001011101011101111",
    ]
    .concat();
    let error = decode(&text, &Options::default()).unwrap_err();
    assert!(error.to_string().contains("--ties java, with this file as --header too"), "{error}");
    assert_eq!(
        decode(&text, &Options::default().counts(counts).ties(Ties::Java)).unwrap(),
        original
    );
}
