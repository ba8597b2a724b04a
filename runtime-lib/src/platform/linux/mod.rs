//! Linux, through its system calls and with no C library.

mod auxiliary;
mod entries;
mod file;
mod machine;
pub mod memory;
pub mod network;
pub mod numbers;
mod random;
pub mod signals;
mod start;
mod system_call;
pub mod threads;
mod vdso;

pub use auxiliary::{capabilities, executable_path};
pub use entries::Entries;
pub use file::{SEARCH, open_beneath, search_beneath, without_signals};
pub use machine::{context, point_segment_at};
pub use random::fill_with_random_bytes;
pub use system_call::{Call, exit, syscall};

pub use super::unix::call;
pub use super::unix::exports::*;
use super::{input, output};
