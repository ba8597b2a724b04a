//! Starts an executable that exists only in memory.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::fs::MemfdFlags;
use tempfile::TempDir;

/// The program's signals and its status are then this process's own. Returns only on failure.
pub fn replace_this_process(executable: &[u8], name: &str, arguments: &[OsString]) {
    let Ok(file) = rustix::fs::memfd_create("wasmweld", MemfdFlags::CLOEXEC) else { return };
    let mut file = File::from(file);
    if file.write_all(executable).is_ok() {
        let path = format!("/proc/self/fd/{}", file.as_raw_fd());
        let _ = Command::new(path).arg0(name).args(arguments).exec();
    }
}

/// Writes a temporary file, which a runner can open or copy elsewhere. Gives the directory that
/// holds it, and the command that runs it.
pub fn from_file(
    executable: &[u8],
    name: &str,
    runner: &[String],
) -> io::Result<(TempDir, Command)> {
    let directory = tempfile::Builder::new().prefix("wasmweld-").tempdir()?;
    let path = directory.path().join(name);
    File::options().write(true).create_new(true).mode(0o700).open(&path)?.write_all(executable)?;

    let mut words = runner.iter().map(OsString::from).chain([path.into()]);
    let mut command = Command::new(words.next().expect("the executable is among the words"));
    command.args(words);
    Ok((directory, command))
}
