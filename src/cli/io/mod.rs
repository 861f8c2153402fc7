//! Files, pipes and terminals, with the habits that `docs/shell.md` lists.

mod buffered;
mod commit;
mod counter;
mod input;
mod output;
mod paths;
mod pending;
mod pipe_size;
mod policy;
mod progress;
mod side_by_side;
mod skim;
mod source;
mod sparse;
mod spool;
pub mod system;
mod temporary;
mod threads;

pub use buffered::buffered;
pub use commit::{Durability, commit_together};
pub use counter::Counter;
pub use input::{Change, Input, ReadSeek};
pub use output::{Output, print, protect_from_stdout};
pub use paths::is_standard_stream;
pub use pending::{Complete, Outcome};
pub use policy::{Content, Policy, Protected, Replace};
pub use progress::ProgressArgs;
pub use side_by_side::{side_by_side, threads_for_waiting};
pub use skim::Skim;
pub use temporary::is_temporary;
pub use threads::{ThreadArgs, cores, threads_that_fit, threads_within_memory};
