//! Windows 10 and later. Files are opened through `ntdll`, which alone can open a name in a
//! directory that is already open.

mod api;
mod clock;
mod console;
mod errors;
mod file;
mod links;
mod listing;
pub mod memory;
mod names;
pub mod network;
mod open;
mod paths;
mod process;
mod readiness;
pub mod signals;
mod socket;
mod start;
mod text;
pub mod threads;
mod transfer;

pub use paths::{
    WORKING_DIRECTORY, change_directory, executable_path, locate_anywhere, open_beneath,
    search_beneath,
};
pub use process::{capabilities, exit, fill_with_random_bytes, process_id, yield_processor};
pub use readiness::wait;
pub use signals::context;
pub use transfer::MAX_BUFFERS;

pub use super::snapshots::Entries;
