//! `huff completions` and `huff man`, both made from the definitions that parse the arguments.

mod completions;
pub mod help;
mod man;
mod texts;

pub use completions::Completions;
pub use man::Man;
