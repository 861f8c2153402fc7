//! Files, pipes and terminals, with the habits that `docs/shell.md` lists.

mod input;
mod output;
mod paths;
mod pending;
mod policy;
mod progress;
mod source;
mod spool;
pub mod system;
mod temporary;
mod threads;

pub use input::{Change, Input, ReadSeek, buffered};
pub use output::{Output, print, protect_from_stdout};
pub use pending::Durability;
pub use policy::{Content, Policy, Protected, Replace};
pub use progress::{Progress, ProgressArgs};
pub use temporary::is_temporary;
pub use threads::{ThreadArgs, threads_within_memory};
