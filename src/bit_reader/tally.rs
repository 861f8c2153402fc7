//! Keeping track of how often each byte was decoded.

use crate::freq::Counts;
use crate::simd::{Digest, Simd};

/// Under this many symbols, setting up the fast counting loop takes longer than it saves.
const WORTH_FAST_COUNTING: usize = 1024;

/// What is known of some symbols, whatever their order.
#[derive(Clone)]
pub(crate) enum Tally {
    Counts(Box<[u64; 256]>),
    /// Far cheaper, and enough to tell whether they have the counts that are expected.
    Digest(Digest),
    /// For a decoder whose counts nobody asks for.
    Nothing,
}

impl Tally {
    /// The counts of no symbols.
    pub fn empty_counts() -> Self {
        Self::Counts(Box::new([0; 256]))
    }

    /// The digest of no symbols.
    pub fn empty_digest() -> Self {
        Self::Digest(Digest::default())
    }

    pub fn add(&mut self, symbols: &[u8]) {
        match self {
            Self::Counts(counts) if symbols.len() < WORTH_FAST_COUNTING => {
                symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
            }
            Self::Counts(counts) => {
                for (count, more) in counts.iter_mut().zip(Simd::detect().count(symbols)) {
                    *count += u64::from(more);
                }
            }
            Self::Digest(digest) => *digest += Simd::detect().digest(symbols),
            Self::Nothing => {}
        }
    }

    /// Takes off symbols that were added before.
    pub fn remove(&mut self, symbols: &[u8]) {
        match self {
            Self::Counts(counts) => {
                symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] -= 1);
            }
            Self::Digest(digest) => *digest -= Simd::detect().digest(symbols),
            Self::Nothing => {}
        }
    }

    /// Adds a tally of the same kind.
    pub fn merge(&mut self, other: &Self) {
        match (self, other) {
            (Self::Counts(counts), Self::Counts(more)) => {
                counts.iter_mut().zip(more.iter()).for_each(|(count, more)| *count += more);
            }
            (Self::Digest(digest), Self::Digest(more)) => *digest += *more,
            (Self::Nothing, Self::Nothing) => {}
            (Self::Counts(_) | Self::Digest(_) | Self::Nothing, _) => {
                unreachable!("a decoder makes tallies of one kind")
            }
        }
    }

    /// Whether the symbols are known to have these counts.
    pub fn agrees_with(&self, expected: &Counts) -> bool {
        match self {
            Self::Counts(_) => self.counts().as_ref() == Some(expected),
            Self::Digest(digest) => {
                let mut wanted = Digest::default();
                for (byte, count) in expected.iter() {
                    wanted += Digest::of_run(byte, count);
                }
                *digest == wanted
            }
            Self::Nothing => false,
        }
    }

    /// `None` unless it is of the kind that counts.
    pub fn counts(&self) -> Option<Counts> {
        let Self::Counts(found) = self else {
            return None;
        };
        let mut counts = Counts::none();
        for (byte, &count) in (0..=u8::MAX).zip(found.iter()) {
            counts.set(byte, count);
        }
        Some(counts)
    }
}
