//! Which instruction set to use: the best that the CPU has, capped by `HUFF_SIMD`.

use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
}

/// A level that this CPU has. Only detection makes one, so holding it is the proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Simd(Level);

impl Simd {
    pub fn detect() -> Self {
        static CHOSEN: OnceLock<Simd> = OnceLock::new();
        *CHOSEN.get_or_init(|| Self::capped(&std::env::var("HUFF_SIMD").unwrap_or_default()))
    }

    /// The best level up to `cap`. The name of another architecture's level means portable, and
    /// any other word is no cap.
    fn capped(cap: &str) -> Self {
        let allowed: &[&str] = match cap.to_ascii_lowercase().as_str() {
            "portable" => &[],
            "avx2" => &["avx2"],
            "avx512" => &["avx2", "avx512"],
            "neon" => &["neon"],
            _ => &["avx2", "avx512", "neon"],
        };
        let best = Self::available().into_iter().rfind(|simd| allowed.contains(&simd.name()));
        best.unwrap_or(Self(Level::Portable))
    }

    /// Every level of this CPU, the slowest first.
    pub fn available() -> Vec<Self> {
        let vector_levels: &[(Level, bool)] = &[
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, super::avx2::is_available()),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, super::avx512::is_available()),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            (Level::Neon, std::arch::is_aarch64_feature_detected!("neon")),
        ];
        let present = vector_levels.iter().filter(|(_, present)| *present).map(|&(level, _)| level);
        std::iter::once(Level::Portable).chain(present).map(Self).collect()
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Level::Neon => "neon",
        }
    }

    pub(super) fn level(self) -> Level {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_never_raises_the_level() {
        let available = Simd::available();
        for simd in &available {
            assert_eq!(Simd::capped(simd.name()), *simd);
        }
        for cap in ["avx2", "avx512", "neon"] {
            assert!(available.contains(&Simd::capped(cap)));
        }
        assert_eq!(Some(&Simd::capped("")), available.last());
    }
}
