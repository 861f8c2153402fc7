//! The choices for compressing and decompressing.

use super::base::Base;
use super::level::Level;
use crate::simd::Simd;

/// How to compress or decompress. The default is level 2, one thread, no base and no limit.
///
/// Each method returns a changed copy, which is cheap.
///
/// ```
/// let options = huff::Options::default().level(3).threads(4);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) level: &'static Level,
    pub(super) threads: usize,
    pub(super) base: Base,
    pub(super) max_output: u64,
    pub(super) simd: Simd,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            level: Level::numbered(Self::DEFAULT_LEVEL),
            threads: 1,
            base: Base::default(),
            max_output: u64::MAX,
            simd: Simd::detect(),
        }
    }
}

impl Options {
    /// The default [level](Self::level) of the library, the command and the Python module.
    pub const DEFAULT_LEVEL: u32 = 2;

    /// From 1, the fastest, to 9, the smallest. A number outside that range means its nearest end.
    ///
    /// Level 1 codes bytes, or the byte planes of an array of numbers. Level 2 also finds repeats, or
    /// learns n-grams in prose. The others search ever deeper.
    pub fn level(&self, level: u32) -> Self {
        Self { level: Level::numbered(level), ..self.clone() }
    }

    /// For trials on a sample: at most the default level.
    pub(crate) fn for_samples(&self) -> Self {
        if self.level.is_slow() { self.level(2) } else { self.clone() }
    }

    /// The most threads to use, up to 256; 0 means one for each core. It never changes the output.
    /// A [`Decoder`](crate::Decoder) and [`salvage`](crate::salvage) use the caller's thread alone.
    pub fn threads(&self, threads: usize) -> Self {
        Self { threads, ..self.clone() }
    }

    /// What to store the original against, or what it was stored against.
    pub fn base(&self, base: &Base) -> Self {
        Self { base: base.clone(), ..self.clone() }
    }

    /// For decompressing: the most bytes to give out. A longer original is an error.
    pub fn max_output(&self, bytes: u64) -> Self {
        Self { max_output: bytes, ..self.clone() }
    }

    /// These options at each SIMD level of this CPU.
    #[cfg(fuzzing)]
    pub fn at_each_simd_level(self) -> impl Iterator<Item = Self> {
        Simd::available().into_iter().map(move |simd| Self { simd, ..self.clone() })
    }
}
