//! Files and processes on Linux and macOS.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{ExitCode, ExitStatus};

pub use super::signals::Deferral;

/// Makes a new file, which allows `mode` less the umask.
pub fn create(path: &Path, mode: u32) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(mode).open(path)
}

/// What tells a regular file from every other, whatever its name.
pub fn identity(path: &Path) -> Option<(u64, u64)> {
    fs::metadata(path).ok().filter(Metadata::is_file).map(|file| (file.dev(), file.ino()))
}

pub fn identity_of_standard_output() -> Option<(u64, u64)> {
    identity(Path::new("/dev/stdout"))
}

/// Whether the names in this canonical directory are streams, as where `/dev/stdout` leads.
pub fn holds_streams(directory: &Path) -> bool {
    directory.starts_with("/proc") || directory == Path::new("/dev/fd")
}

/// A device is known by its metadata.
pub fn names_device(_path: &Path) -> bool {
    false
}

/// The status with which to pass a child's on, as a shell would.
pub fn exit_code(status: ExitStatus) -> ExitCode {
    let status = status.code().or(status.signal().map(|signal| 128 + signal));
    status.map_or(ExitCode::FAILURE, |status| ExitCode::from(status as u8))
}
