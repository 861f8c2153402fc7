//! The code that a course file carries.

use std::io::{self, Read, Seek};

use anyhow::{Context, Result};
use huff::course::{self, Format, Preamble};
use huff::{Certainty, FileKind};

use super::codebook::Codebook;
use crate::cli::io::Input;
use crate::cli::table::{Table, code_file};
use crate::cli::{message, unpack};

/// `table` is for a file whose code is apart from it. The code comes with up to `excerpt_len` bytes of
/// what the file decodes to.
pub fn stored_code(
    input: &mut Input,
    mut format: Option<Format>,
    table: Option<&Table>,
    excerpt_len: usize,
) -> Result<Codebook> {
    let name = input.name.clone();
    let explain = |error: huff::Error| message::explain(&name, error);
    let mut file = input.rewindable();
    let mut options = course::Options::default();
    if let (None, Some(code)) = (format, table.and_then(|table| table.code_file.as_ref())) {
        format = Some(code_file::format_of(&name, &mut file, code, &options)?);
    }
    // Only the bits tell the editions of `hencode` apart.
    let mut identify = |wanted| huff::identify(&mut file, wanted).map_err(explain);
    if format.is_none()
        && let FileKind::Course(guess @ (Format::Hencode | Format::Cpe2017)) =
            identify(Certainty::Guess)?.kind
        && let FileKind::Course(found) = identify(Certainty::Likely)?.kind
    {
        format = Some(found).filter(|&found| found != guess);
    }
    if let Some(format) = format {
        options = options.format(format);
    }
    if let Some(table) = table {
        options = options.tree(table.tree.clone());
    } else if format.is_none() {
        // Stored counts are enough, so the bits may even be damaged or missing.
        let start = file.stream_position().context(name.clone())?;
        let preamble = Preamble::read(&mut file).map_err(explain)?;
        file.seek(io::SeekFrom::Start(start)).context(name.clone())?;
        if let Some(counts) = preamble.counts() {
            let codebook = Codebook::of_bytes(counts, preamble.tree().clone());
            let excerpt = excerpt(&mut file, &options, excerpt_len);
            return Ok(Codebook { excerpt, ..codebook.with_header(preamble.bits_start()) });
        }
    }

    // A stored tree has no counts. They are in the bits.
    let start = file.stream_position().context(name.clone())?;
    let report = course::decode(&mut file, io::sink(), &options).map_err(explain)?;
    file.seek(io::SeekFrom::Start(start)).context(name.clone())?;
    let excerpt = excerpt(&mut file, &options, excerpt_len);
    for warning in unpack::warnings(&name, report.warnings()) {
        message::note(&warning);
    }
    let (tree, header_len) = match (report.preamble(), table) {
        (Some(preamble), _) => (preamble.tree(), preamble.bits_start()),
        (None, Some(table)) => (&table.tree, 0),
        (None, None) => anyhow::bail!("{name}: the file carries no code"),
    };
    Ok(Codebook { header_len, excerpt, ..Codebook::of_bytes(report.counts(), tree.clone()) })
}

/// The first `len` bytes that a file decodes to, or none if its bits are damaged.
fn excerpt(file: impl Read + Seek, options: &course::Options, len: usize) -> Vec<u8> {
    if len == 0 {
        return Vec::new();
    }
    // Writing fails when this is full, which ends the decoding.
    let mut start = io::Cursor::new(vec![0; len].into_boxed_slice());
    match course::decode(file, &mut start, options) {
        Err(error) if error.kind() != huff::ErrorKind::Write => Vec::new(),
        _ => start.get_ref()[..start.position() as usize].into(),
    }
}
