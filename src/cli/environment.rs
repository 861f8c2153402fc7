//! The environment's variables. One that is empty counts as not set.

use anyhow::Result;

use super::message::Usage;

/// The best level. zstd's go on to 22, and those above this one mean this one.
pub const BEST_LEVEL: u32 = 9;
const ZSTD_BEST_LEVEL: u32 = 22;

/// The level where no option gives one.
pub fn level() -> Result<Option<u32>> {
    let Some(text) = variable("HUFF_LEVEL") else {
        return Ok(None);
    };
    match text.parse() {
        Ok(level @ 1..=ZSTD_BEST_LEVEL) => Ok(Some(level.min(BEST_LEVEL))),
        _ => Err(Usage::error(format!("HUFF_LEVEL is {text:?}, and not a level from 1 to 22"))),
    }
}

/// The number of threads where `-T` gives none. As with `-T`, 0 leaves the choice to huff.
pub fn threads() -> Result<usize> {
    let Some(text) = variable("HUFF_THREADS") else {
        return Ok(0);
    };
    text.parse().map_err(|_| Usage::error(format!("HUFF_THREADS is {text:?}, and not a number")))
}

/// The library ignores a word that it does not know. A user would rather hear of the typo.
pub fn check_simd() -> Result<()> {
    match variable("HUFF_SIMD").map(|cap| cap.to_ascii_lowercase()).as_deref() {
        None | Some("portable" | "ssse3" | "avx2" | "avx512" | "neon") => Ok(()),
        Some(cap) => Err(Usage::error(format!(
            "HUFF_SIMD is {cap:?}, and not portable, ssse3, avx2, avx512 or neon"
        ))),
    }
}

fn variable(name: &str) -> Option<String> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
    Some(value.to_string_lossy().into())
}
