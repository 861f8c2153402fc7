//! Taking the other program's file apart, without trusting its length to tell its format.

use huff::ErrorKind;
use huff::course::{Format, Preamble};

use super::bits::Bits;
use crate::cli::symbol;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// One way to read the file.
pub struct Submission<'a> {
    pub format: Format,
    /// `None` for bare bits.
    pub preamble: Option<Preamble>,
    pub bits: Bits<'a>,
    /// Whether it takes ASCII bits for packed ones, which holds only if they then are just right.
    pub is_far_fetched: bool,
    /// How its layout differs from huff's.
    pub dialect: Vec<&'static str>,
}

/// Every way to read the file, the likeliest first; or what is wrong with it.
pub fn read(file: &[u8], demanded: Option<Format>) -> Result<Vec<Submission<'_>>, String> {
    let text = file.strip_prefix(BYTE_ORDER_MARK).unwrap_or(file);
    let mut found = match Preamble::read(file) {
        Ok(preamble) if preamble.counts().is_none() => {
            let bits = Bits { bytes: &file[preamble.bits_start()..], is_ascii: false };
            vec![Submission {
                format: Format::Huf,
                preamble: Some(preamble),
                bits,
                is_far_fetched: false,
                dialect: Vec::new(),
            }]
        }
        Ok(preamble) => with_count_line(file, &preamble, demanded)?,
        Err(error) if error.kind() != ErrorKind::MissingCode => {
            return Err(format!("The file is malformed: {error}."));
        }
        Err(_) if text.starts_with(b"0") || text.starts_with(b"1") => Vec::new(),
        Err(_) => return Err("The file starts with no count line, no huf tree and no bits.".into()),
    };
    // A blank file is bare bits as well as an empty count line.
    if found.is_empty() || text.trim_ascii().is_empty() {
        found.push(ascii(Format::Bits, None, file, file.len() - text.len())?);
    }
    if text.len() < file.len() {
        found
            .iter_mut()
            .for_each(|submission| submission.dialect.push("it starts with a byte order mark"));
    }
    found.retain(|submission| demanded.is_none_or(|format| format == submission.format));
    if found.is_empty() {
        return Err("The file is in another format than the one that was asked for.".into());
    }
    Ok(found)
}

fn with_count_line<'a>(
    file: &'a [u8],
    preamble: &Preamble,
    demanded: Option<Format>,
) -> Result<Vec<Submission<'a>>, String> {
    let (line, body) = file.split_at(preamble.bits_start());
    let as_packed = |format: Format| Submission {
        format,
        preamble: Some(preamble.clone()),
        bits: Bits { bytes: body, is_ascii: false },
        is_far_fetched: false,
        dialect: Vec::new(),
    };
    let digits = body.iter().filter(|byte| matches!(byte, b'0' | b'1')).count();
    let mut found = match (demanded, ascii(Format::Text, Some(preamble.clone()), file, line.len()))
    {
        (Some(format @ (Format::Packed | Format::Header)), _) => vec![as_packed(format)],
        // Packed bytes can happen to be the characters 0 and 1.
        (_, Ok(text)) => {
            vec![text, Submission { is_far_fetched: true, ..as_packed(Format::Packed) }]
        }
        (_, Err(stray)) if demanded.is_some() || digits > 2 && 2 * digits > body.len() => {
            return Err(stray);
        }
        (_, Err(_)) => vec![as_packed(Format::Packed)],
    };
    let ours = preamble.counts().map(ToString::to_string).unwrap_or_default();
    let line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line);
    let numbers = line.trim_ascii_end();
    let traits = [
        (line.ends_with(b"\r\n"), "the count line ends in CRLF, not LF"),
        (line[numbers.len()..].starts_with(b" "), "the count line has a trailing space"),
        (!line.is_empty() && !line.ends_with(b"\n"), "no newline follows the count line"),
        (
            !line.is_empty() && numbers.is_empty(),
            "an empty input is written as a newline, not as 0 bytes",
        ),
        (
            numbers != ours.as_bytes(),
            "the count line's order or spacing differs, or it has counts of 0",
        ),
    ];
    for submission in &mut found {
        submission
            .dialect
            .splice(..0, traits.iter().filter(|(holds, _)| *holds).map(|&(_, name)| name));
    }
    Ok(found)
}

/// The file with ASCII bits from `start` on.
fn ascii(
    format: Format,
    preamble: Option<Preamble>,
    file: &[u8],
    start: usize,
) -> Result<Submission<'_>, String> {
    let body = &file[start..];
    let bytes = &body
        [..body.iter().rposition(|byte| !matches!(byte, b'\r' | b'\n')).map_or(0, |last| last + 1)];
    if let Some(at) = bytes.iter().position(|byte| !matches!(byte, b'0' | b'1')) {
        return Err(format!(
            "Stray {} among the bits, at byte {}. Write only 0 and 1.",
            symbol::mention(bytes[at]),
            start + at
        ));
    }
    let dialect =
        Vec::from_iter((bytes.len() < body.len()).then_some("a newline follows the bits"));
    Ok(Submission {
        format,
        preamble,
        bits: Bits { bytes, is_ascii: true },
        is_far_fetched: false,
        dialect,
    })
}
