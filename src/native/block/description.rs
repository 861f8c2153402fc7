//! What a block can tell about itself, for people who look into an archive.

/// How a block codes its bytes. A kind leaves empty what it does not have.
#[derive(Clone, Debug, Default)]
pub(in crate::native) struct Description {
    pub symbols: Vec<Symbol>,
}

/// A byte or an n-gram in a block's code.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub(super) bytes: Vec<u8>,
    pub(super) count: u64,
    pub(super) code: String,
}

impl Symbol {
    /// What the symbol stands for.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// How often the block uses it. It may be 0.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Its code, as `0` and `1`.
    pub fn code(&self) -> &str {
        &self.code
    }
}
