//! macOS 13 and later. Its system calls are no stable interface, so everything goes through
//! libSystem.

mod darwin;
mod errors;
mod file;
pub mod memory;
pub mod network;
pub mod numbers;
mod process;
pub mod signals;
pub mod threads;

pub use file::{SEARCH, open_beneath, search_beneath};
pub use numbers::{Call, syscall};
pub use process::{capabilities, executable_path, exit, fill_with_random_bytes};
pub use signals::context;

pub use super::snapshots::Entries;
pub use super::unix::exports::*;
