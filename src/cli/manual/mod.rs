//! `huff completions` and `huff man`, both made from the definitions that parse the arguments.

mod completions;
mod man;

pub use completions::Completions;
pub use man::Man;
