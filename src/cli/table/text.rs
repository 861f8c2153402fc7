//! Text as people save it: UTF-8 or UTF-16, with a byte order mark or without.

use anyhow::{Result, bail};

/// The file's text, or `None` if it starts as a `.huf` file does. Bytes that are not valid, as in a
/// packed body or a title in an old encoding, become U+FFFD.
pub fn decode(bytes: &[u8]) -> Result<Option<String>> {
    let pairs = bytes.as_chunks::<2>().0;
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&pairs.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let is_latin = |low: usize| {
        !pairs.is_empty() && pairs.iter().all(|pair| pair[low] != 0 && pair[1 - low] == 0)
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            bail!("the file is UTF-32; save it as UTF-8")
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            bail!("this is a workbook or a zip file; save it as CSV")
        }
        [0x1f, 0x8b, ..] | [0x89, b'H', b'U', b'F', ..] => {
            bail!("the file is compressed; decompress it first")
        }
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        _ if is_latin(0) => utf16(u16::from_le_bytes),
        _ if is_latin(1) => utf16(u16::from_be_bytes),
        [_, 0 | 1, ..] => return Ok(None),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // An old DOS editor ends a file with Ctrl-Z.
    Ok(Some(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').into()))
}
