//! The subcommands, and what they share. They use only the library's public API, and its
//! spelling of symbols.

pub mod args;
pub mod invocation;
pub mod io;
pub mod message;

mod code;
mod columns;
mod companion;
mod original;
mod pasted;
mod unpack;

pub mod check;
pub mod compress;
pub mod decode;
pub mod encode;
pub mod inspect;
mod list;
pub mod manual;
