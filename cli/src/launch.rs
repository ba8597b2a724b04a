//! Starts an executable that has not been written out.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::Command;

use tempfile::TempDir;

use crate::host;

/// Writes a temporary file, which a runner can open or copy elsewhere. Gives the directory that
/// holds it, and the command that runs it.
pub fn from_file(
    executable: &[u8],
    name: &str,
    runner: &[String],
) -> io::Result<(TempDir, Command)> {
    let directory = tempfile::Builder::new().prefix("wasmweld-").tempdir()?;
    // Windows, and Wine, go by the extension.
    let suffix = if executable.starts_with(b"MZ") { ".exe" } else { "" };
    let path = directory.path().join(format!("{name}{suffix}"));
    host::create(&path, 0o700)?.write_all(executable)?;

    let mut words = runner.iter().map(OsString::from).chain([path.into()]);
    let mut command = Command::new(words.next().expect("the executable is among the words"));
    command.args(words);
    Ok((directory, command))
}
