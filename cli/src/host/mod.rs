//! All that depends on the system that wasmweld itself runs on.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(unix)]
mod signals;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

#[cfg(target_os = "linux")]
pub use linux::{replace_this_process, stage_unnamed};
pub use system::*;

/// Only Linux can run a file that is in no directory.
#[cfg(not(target_os = "linux"))]
pub fn replace_this_process(_executable: &[u8], _name: &str, _arguments: &[std::ffi::OsString]) {}

/// Only Linux can name a file after it is written.
#[cfg(not(target_os = "linux"))]
pub fn stage_unnamed(
    _names: &tempfile::Builder,
    _directory: &std::path::Path,
    _bytes: &[u8],
    _mode: u32,
) -> std::io::Result<Option<tempfile::TempPath>> {
    Ok(None)
}
