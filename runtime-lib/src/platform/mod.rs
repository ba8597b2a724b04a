//! Everything that depends on the operating system or the processor. The rest of the runtime makes
//! no system call and names no register.
//!
//! The files here and in `services/` are the interface, and hold all that can be written once.
//! Each system has a folder, known here as `system`, with the same items:
//!
//! | Item | Job |
//! | --- | --- |
//! | `wasmweld_start`, `exit` | how an executable starts and ends |
//! | `memory` | the pages beneath a [`Mapping`] |
//! | `context`, `signals` | where a faulting thread's registers are, and handlers that report a fault |
//! | methods of `Handle` | files and sockets, and the calls on one name in a directory |
//! | `threads` | see [`threads`] |
//! | `network` | Berkeley's calls and constants for sockets |
//! | `open_beneath`, `search_beneath`, `locate_anywhere` | whole paths, where the system resolves them |
//! | `Entries`, `wait`, methods of `Clock`, and the process's services | the rest of what `services` exports |
//!
//! `unix/` is the part of that which Linux and macOS share. `snapshots` and `handle_table`
//! serve macOS and Windows.

pub mod architecture;
pub mod float_mode;
#[cfg(not(target_os = "linux"))]
mod handle_table;
mod mapping;
mod process;
pub mod services;
pub mod signals;
#[cfg(not(target_os = "linux"))]
mod snapshots;
mod streams;
pub mod threads;

#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(target_os = "macos", path = "macos/mod.rs")]
#[cfg_attr(target_os = "windows", path = "windows/mod.rs")]
mod system;
#[cfg(unix)]
mod unix;

pub use mapping::{GRANULE, Mapping};
pub use process::Process;
pub use services::Errno;
pub use streams::{read_exact, write_all};
pub use system::{capabilities, exit};

#[cfg(not(target_os = "linux"))]
pub use process::point_segment_at;
#[cfg(target_os = "linux")]
pub use system::point_segment_at;

/// The argument for a value that the kernel reads.
fn input<T: ?Sized>(value: &T) -> usize {
    core::ptr::from_ref(value).expose_provenance()
}

/// The argument for a value that the kernel writes.
fn output<T: ?Sized>(value: &mut T) -> usize {
    core::ptr::from_mut(value).expose_provenance()
}
