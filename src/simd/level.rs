//! Which instruction set to use: the best that the CPU has, capped by `HUFF_SIMD`.

use std::sync::OnceLock;

/// An instruction set that has kernels of its own. The CPU may or may not have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Ssse3,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
}

impl Level {
    /// Every level of this architecture, the slowest first.
    pub const ALL: &[Self] = &[
        Self::Portable,
        #[cfg(target_arch = "x86_64")]
        Self::Ssse3,
        #[cfg(target_arch = "x86_64")]
        Self::Avx2,
        #[cfg(target_arch = "x86_64")]
        Self::Avx512,
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        Self::Neon,
    ];

    /// The level's word in `HUFF_SIMD`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Ssse3 => "ssse3",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => "avx512",
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => "neon",
        }
    }

    /// Whether this CPU has every instruction that the level's kernels use.
    pub fn is_available(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Ssse3 => super::ssse3::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => super::avx2::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => super::avx512::is_available(),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => std::arch::is_aarch64_feature_detected!("neon"),
        }
    }
}

/// A level that this CPU has. Only detection makes one, so holding it is the proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Simd(Level);

impl Simd {
    /// The best level of this CPU that `HUFF_SIMD` allows. The variable is read only once.
    pub fn detect() -> Self {
        static CHOSEN: OnceLock<Simd> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let cap = std::env::var("HUFF_SIMD").unwrap_or_default();
            let available: Vec<Level> = Self::available().into_iter().map(Self::level).collect();
            Self(best_within_cap(&available, &cap))
        })
    }

    /// Every level of this CPU, the slowest first.
    pub fn available() -> Vec<Self> {
        Level::ALL.iter().copied().filter(|level| level.is_available()).map(Self).collect()
    }

    #[cfg(test)]
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    pub(super) fn level(self) -> Level {
        self.0
    }
}

/// The last of the `available` levels that `cap` allows. The name of another architecture's level
/// means portable, and any other word is no cap.
fn best_within_cap(available: &[Level], cap: &str) -> Level {
    let allowed: &[&str] = match cap.to_ascii_lowercase().as_str() {
        "portable" => &[],
        "ssse3" => &["ssse3"],
        "avx2" => &["ssse3", "avx2"],
        "avx512" => &["ssse3", "avx2", "avx512"],
        "neon" => &["neon"],
        _ => &["ssse3", "avx2", "avx512", "neon"],
    };
    let best = available.iter().copied().rfind(|level| allowed.contains(&level.name()));
    best.unwrap_or(Level::Portable)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_selects_its_own_level_in_either_case() {
        for &level in Level::ALL {
            assert_eq!(best_within_cap(Level::ALL, level.name()), level);
            assert_eq!(best_within_cap(Level::ALL, &level.name().to_uppercase()), level);
        }
    }

    #[test]
    fn an_unknown_word_is_no_cap() {
        for cap in ["", "sse9"] {
            assert_eq!(Some(&best_within_cap(Level::ALL, cap)), Level::ALL.last());
        }
    }

    #[test]
    fn a_level_of_another_architecture_means_portable() {
        let foreign = if cfg!(target_arch = "x86_64") { "neon" } else { "avx2" };
        assert_eq!(best_within_cap(Level::ALL, foreign), Level::Portable);
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn a_cap_above_the_cpu_gives_the_best_that_it_has() {
        assert_eq!(best_within_cap(&[Level::Portable, Level::Avx2], "avx512"), Level::Avx2);
        assert_eq!(best_within_cap(&[Level::Portable], "avx512"), Level::Portable);
    }
}
