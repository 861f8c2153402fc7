//! The choices for compressing and decompressing.

use std::sync::Arc;

use super::base::BaseFile;
use super::encode::level::Level;
use crate::simd::Simd;

/// How to compress or decompress. The default is level 1, one thread, and no limit.
///
/// ```
/// let options = huff::Options::default().level(2).threads(4);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Options {
    pub(super) level: &'static Level,
    pub(super) threads: usize,
    pub(super) max_output: u64,
    pub(super) simd: Simd,
}

impl Default for Options {
    fn default() -> Self {
        Self { level: Level::numbered(1), threads: 1, max_output: u64::MAX, simd: Simd::detect() }
    }
}

impl Options {
    /// From 1, the fastest, to 9, the smallest. A number outside that range means its nearest end.
    ///
    /// Level 1 codes bytes, or the byte planes of an array of numbers. Level 2, which is the command's
    /// default, also finds repeats, or learns n-grams in prose. The others search ever deeper.
    pub fn level(self, level: u32) -> Self {
        Self { level: Level::numbered(level), ..self }
    }

    /// The most threads to use, up to 256; 0 means one for each core. It never changes the output.
    /// [`Encoder::new`](crate::Encoder::new) and a [`Decoder`](crate::Decoder) use the caller's thread.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// For decompressing: the most bytes to give out. A longer original is an error.
    pub fn max_output(self, bytes: u64) -> Self {
        Self { max_output: bytes, ..self }
    }

    /// These options at each SIMD level of this CPU.
    #[cfg(fuzzing)]
    pub fn at_each_simd_level(self) -> impl Iterator<Item = Self> {
        Simd::available().into_iter().map(move |simd| Self { simd, ..self })
    }
}

/// The options, and the base if there is one. A base cannot be among the options, which are `Copy`.
#[derive(Clone, Default)]
pub(super) struct Settings {
    pub options: Options,
    pub base: Option<Arc<BaseFile>>,
}

impl Settings {
    pub fn base_len(&self) -> Option<u64> {
        self.base.as_ref().map(|base| base.len)
    }
}

impl From<&Options> for Settings {
    fn from(options: &Options) -> Self {
        Self { options: *options, base: None }
    }
}
