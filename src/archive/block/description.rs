//! What a block can tell about itself, for people who look into an archive.

/// How a block codes its bytes. A kind leaves empty what it does not have.
#[derive(Clone, Debug, Default)]
pub(crate) struct Description {
    pub symbols: Vec<Symbol>,
    pub element_width: Option<usize>,
    pub columns: Vec<ColumnCost>,
    pub base_offset: Option<u64>,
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

/// What one column of a block costs. A column is a list of bytes with a code of its own, such as
/// one plane of an array. [`Block::columns`](crate::archive::Block::columns) has an example.
#[derive(Clone, Debug)]
pub struct ColumnCost {
    pub(super) name: String,
    pub(super) form: &'static str,
    pub(super) original_len: usize,
    pub(super) compressed_len: usize,
}

impl ColumnCost {
    pub(super) fn raw(name: &str, len: usize) -> Self {
        Self { name: name.into(), form: "raw", original_len: len, compressed_len: len }
    }

    /// Adds the same column of another section.
    pub(super) fn add(&mut self, other: &Self) {
        self.original_len += other.original_len;
        self.compressed_len += other.compressed_len;
        if self.form != other.form {
            self.form = "mixed";
        }
    }

    /// What it holds, for people: `plane 0` is the lowest byte of each element.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How it is stored, for people: `raw`, `run`, `coded`, `sparse`, or `mixed` where that
    /// changes within the block.
    pub fn form(&self) -> &str {
        self.form
    }

    /// The bytes that it holds.
    pub fn original_len(&self) -> usize {
        self.original_len
    }

    /// The bytes that it takes in the block.
    pub fn compressed_len(&self) -> usize {
        self.compressed_len
    }
}
