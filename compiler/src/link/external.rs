//! Links with another program: lld, or any linker that takes GNU ld's options.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use object::elf::ELFMAG;

use super::job::Job;
use super::lld;
use crate::error::Result;

pub(super) fn link(linker: &Path, job: Job) -> Result<Vec<u8>> {
    let name = linker.display();
    let text = match run(linker, job) {
        Ok(Output { status, stdout, .. }) if status.success() && stdout.starts_with(&ELFMAG) => {
            return Ok(stdout);
        }
        Ok(Output { status, stderr, .. }) => {
            let complaint = String::from_utf8_lossy(&stderr);
            format!("`{name}` did not link the program ({status})\n{complaint}")
        }
        Err(error) => format!("cannot run the linker `{name}`: {error}"),
    };
    let help = format!("lld links for every target, from version {}", lld::MINIMUM_VERSION);
    Err(super::tool_failure(&text).help(help).into())
}

/// Gives the linked file in place of the standard output.
fn run(linker: &Path, job: Job) -> io::Result<Output> {
    let is_lld = lld::is_lld(linker)?;
    let mut command = Command::new(linker);
    if is_lld {
        // lld is several linkers in one. It heeds neither `-j` nor the jobserver, and two inputs
        // leave little to share out.
        command.args(["-flavor", "gnu", "--threads=1"]);
    }
    let inputs = [Unnamed::new(job.runtime)?, Unnamed::new(job.object)?];
    command.args(job.flags).args(inputs.iter().map(|input| &input.path)).stdin(Stdio::null());
    let script = job.version_script.map(Unnamed::new).transpose()?;
    if let Some(script) = &script {
        command.arg("--version-script").arg(&script.path);
    }
    if is_lld {
        // Given a path, it would write a temporary file beside it.
        return command.args(["-o", "-"]).output();
    }
    let linked = Unnamed::new(Vec::new())?;
    let output = command.arg("-o").arg(&linked.path).output()?;
    Ok(Output { stdout: fs::read(&linked.path)?, ..output })
}

/// A temporary file. On Linux it is in no directory, so nothing is left however this process ends.
struct Unnamed {
    _file: Box<dyn Write>,
    /// Reaches the file while it is open.
    path: PathBuf,
}

impl Unnamed {
    fn new(contents: Vec<u8>) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        let (path, mut file) = {
            use std::os::fd::AsRawFd;
            let file = tempfile::tempfile()?;
            (fs::canonicalize("/proc/self/fd")?.join(file.as_raw_fd().to_string()), file)
        };
        #[cfg(not(target_os = "linux"))]
        let (path, mut file) =
            tempfile::NamedTempFile::new().map(|file| (file.path().to_owned(), file))?;
        file.write_all(&contents)?;
        Ok(Self { _file: Box::new(file), path })
    }
}
