//! Files, pipes and terminals, with the habits that `docs/shell.md` lists.

mod input;
mod output;
mod progress;
mod spool;
pub mod system;
mod temporary;

pub use input::{Input, buffered};
pub use output::{Content, Output, Policy, print, protect_from_stdout};
pub use progress::{Progress, ProgressArgs};
