//! Links with lld: for s390x, which Wild lacks, and when `--linker` asks.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use super::job::Job;
use super::runtime::Toolchain;
use crate::error::{Diagnostic, Error, Kind, Result};
use crate::target::{Architecture, search_path};

pub(super) const INSTALL_COMMAND: &str = "apt-get install lld";

/// The first version that links for s390x.
const MINIMUM_VERSION: u32 = 18;

pub(super) fn link(linker: &Path, job: Job) -> Result<Vec<u8>> {
    let name = linker.display();
    let text = match run(linker, job) {
        Ok(output)
            if output.status.success() && output.stdout.starts_with(&object::elf::ELFMAG) =>
        {
            return Ok(output.stdout);
        }
        Ok(Output { status, stderr, .. }) => {
            format!(
                "`{name}` did not link the program ({status})\n{}",
                String::from_utf8_lossy(&stderr)
            )
        }
        Err(error) => format!("cannot run the linker `{name}`: {error}"),
    };
    let help = format!("the linker must be lld, version {MINIMUM_VERSION} or later");
    Err(super::tool_failure(&text).help(help).into())
}

/// The lld that comes with rustc, or else one on PATH.
pub(super) fn find() -> Option<&'static Path> {
    // Asking rustc where it lives takes longer than a link does.
    static FOUND: LazyLock<Option<PathBuf>> = LazyLock::new(search);
    FOUND.as_deref()
}

fn search() -> Option<PathBuf> {
    let beside_rustc = Toolchain::installed().map(|toolchain| {
        toolchain.sysroot.join("lib/rustlib").join(toolchain.field("host")).join("bin/rust-lld")
    });
    let versioned = (MINIMUM_VERSION..MINIMUM_VERSION + 20).rev().map(|it| format!("ld.lld-{it}"));
    let names = versioned.chain(["ld.lld", "lld", "rust-lld"].map(String::from));
    beside_rustc.chain(names.filter_map(|name| search_path(&name))).find(|path| path.is_file())
}

pub(super) fn missing(architecture: Architecture) -> Error {
    let message = format!("linking for {} needs lld, and there is none", architecture.triple());
    Diagnostic::new(Kind::Toolchain, message)
        .note("it is looked for beside rustc and on PATH")
        .help(format!("run `{INSTALL_COMMAND}`, or pass `--linker PATH`"))
        .into()
}

fn run(linker: &Path, job: Job) -> io::Result<Output> {
    let mut command = Command::new(linker);
    // Under any other name, lld must be told which linker to be.
    if !linker.file_name().and_then(OsStr::to_str).is_some_and(|name| name.starts_with("ld")) {
        command.args(["-flavor", "gnu"]);
    }
    let inputs = [Unnamed::new(job.runtime)?, Unnamed::new(job.object)?];
    command.args(job.flags).args(inputs.iter().map(|input| &input.path));
    let script = job.version_script.map(Unnamed::new).transpose()?;
    if let Some(script) = &script {
        command.arg("--version-script").arg(&script.path);
    }
    // lld does not heed `-j` or the jobserver, and two inputs leave little to share out.
    command.args(["--threads=1", "-o", "-"]).stdin(Stdio::null()).output()
}

/// A temporary file that is in no directory, so that nothing is left however this process ends.
struct Unnamed {
    _file: File,
    /// Reaches the file while it is open.
    path: PathBuf,
}

impl Unnamed {
    fn new(contents: Vec<u8>) -> io::Result<Self> {
        let mut file = tempfile::tempfile()?;
        file.write_all(&contents)?;
        let path = fs::canonicalize("/proc/self/fd")?.join(file.as_raw_fd().to_string());
        Ok(Self { _file: file, path })
    }
}
