//! What WASI needs from the system: files, sockets, clocks and randomness, as safe functions whose
//! signatures name none of any system's constants or structures.

mod beneath;
mod buffer;
mod clock;
mod directory;
mod errors;
mod file;
mod network;
mod path;
pub(super) mod readiness;
mod resolver;
mod status;

#[cfg(not(target_os = "macos"))]
pub(super) use beneath::ESCAPE;
pub(super) use beneath::Location;
pub use buffer::Buffer;
pub use clock::Clock;
pub use directory::{Directory, Entry, OpenOptions};
pub use errors::Errno;
pub(super) use errors::Result;
pub use file::{Advice, Handle, Modes, Owned, Reception, Whence};
pub use network::SocketOption;
pub use path::Path;
pub use readiness::Interest;
pub use resolver::ask_system_resolver;
pub use status::{FileType, NewTime, Status};

#[cfg(target_os = "linux")]
pub use super::system::without_signals;
pub use super::system::{
    Entries, MAX_BUFFERS, change_directory, executable_path, fill_with_random_bytes, process_id,
    wait, yield_processor,
};

/// Windows has no such signals, and macOS sends them to any thread.
#[cfg(not(target_os = "linux"))]
pub fn without_signals(_: usize, operation: impl FnOnce() -> Result<usize>) -> Result<usize> {
    operation()
}
