//! Files, pipes and terminals, with the habits that `docs/shell.md` lists.

mod input;
mod output;
mod pending;
mod policy;
mod progress;
pub mod system;
pub mod threads;

pub use input::{Change, Input, ReadSeek, Skim, buffered};
pub use output::{Output, print, protect_from_stdout};
pub use pending::{MAX_PENDING, Pending, is_temporary};
pub use policy::{Content, Policy, Protected};
pub use progress::ProgressArgs;
pub use system::is_standard_stream;
