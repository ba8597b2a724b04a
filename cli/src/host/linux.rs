//! Files with no name, which nothing can leave behind.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use rustix::fs::{AtFlags, CWD, MemfdFlags, Mode, OFlags};
use tempfile::TempPath;

/// The program's signals and its status are then this process's own. Returns only on failure.
pub fn replace_this_process(executable: &[u8], name: &str, arguments: &[OsString]) {
    let Ok(file) = rustix::fs::memfd_create("wasmweld", MemfdFlags::CLOEXEC) else { return };
    let mut file = File::from(file);
    if file.write_all(executable).is_ok() {
        let path = format!("/proc/self/fd/{}", file.as_raw_fd());
        let _ = Command::new(path).arg0(name).args(arguments).exec();
    }
}

/// Writes a file that gets one of `names` only when it is complete, if the file system can.
pub fn stage_unnamed(
    names: &tempfile::Builder,
    directory: &Path,
    bytes: &[u8],
    mode: u32,
) -> io::Result<Option<TempPath>> {
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let Ok(file) = rustix::fs::open(directory, flags, Mode::from_raw_mode(mode)) else {
        return Ok(None);
    };
    let mut file = File::from(file);
    file.write_all(bytes)?;
    let descriptor = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link =
        |name: &Path| Ok(rustix::fs::linkat(CWD, &descriptor, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    Ok(names.make_in(directory, link).ok().map(|named| named.into_temp_path()))
}
