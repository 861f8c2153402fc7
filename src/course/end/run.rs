//! An original of one repeated symbol. Its code is empty, so it has no bits, and the file's length
//! does not bound it.

use std::io::Write;

use crate::error::{Error, Result};
use crate::freq::Counts;

/// The longest run, unless the options set a limit.
const MAX_RUN: u64 = 16 << 30;

/// Refuses an output of `size` bytes that is over its limit, before any is written.
pub(super) fn check_size(size: u64, is_run: bool, max_output: Option<u64>) -> Result<()> {
    match max_output.or(is_run.then_some(MAX_RUN)) {
        Some(limit) if size > limit => Err(Error::over_limit(limit)),
        _ => Ok(()),
    }
}

/// Writes an original that has at most one kind of byte.
pub(super) fn write(counts: &Counts, output: &mut impl Write) -> Result<()> {
    const AT_ONCE: u64 = 128 << 10;
    let Some((byte, mut left)) = counts.iter().next() else {
        return Ok(());
    };
    let part = vec![byte; left.min(AT_ONCE) as usize];
    while left > 0 {
        let len = left.min(AT_ONCE);
        output.write_all(&part[..len as usize]).map_err(Error::write)?;
        left -= len;
    }
    Ok(())
}
