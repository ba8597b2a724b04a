//! Links with another program: lld, or GNU ld.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use object::elf::ELFMAG;
use wasmweld_runtime::abi::START_SYMBOL;

use crate::error::{Diagnostic, Kind, Result};
use crate::options::{Emit, Options};
use crate::target::{Architecture, System};

pub(super) fn link(
    linker: &Path,
    objects: [Vec<u8>; 2],
    exports: &[String],
    options: &Options,
) -> Result<Vec<u8>> {
    if options.target.system() != System::Linux {
        let triple = options.target.platform().triple();
        let message = format!("--linker is only for Linux, and not for {triple}");
        let help = "to use another linker, give it the output of --emit staticlib";
        return Err(Diagnostic::new(Kind::Usage, message).help(help).into());
    }
    let name = linker.display();
    let text = match run(linker, objects, exports, options) {
        Ok(Output { status, stdout, .. }) if status.success() && stdout.starts_with(&ELFMAG) => {
            return Ok(stdout);
        }
        Ok(Output { status, stderr, .. }) => {
            let complaint = String::from_utf8_lossy(&stderr);
            format!("`{name}` did not link the program ({status})\n{complaint}")
        }
        Err(error) => format!("cannot run the linker `{name}`: {error}"),
    };
    let help = "lld links for every Linux target, from version 18";
    Err(super::tool_failure(&text).help(help).into())
}

/// Gives the linked file in place of the standard output.
fn run(
    linker: &Path,
    [runtime, program]: [Vec<u8>; 2],
    exports: &[String],
    options: &Options,
) -> io::Result<Output> {
    let is_lld = is_lld(linker)?;
    let mut command = Command::new(linker);
    if is_lld {
        // lld is several linkers in one. It heeds neither `-j` nor the jobserver, and two inputs
        // leave little to share out.
        command.args(["-flavor", "gnu", "--threads=1"]);
    }
    let inputs = [Unnamed::new(runtime)?, Unnamed::new(program)?];
    command.args(flags(options)).args(inputs.iter().map(|input| &input.path)).stdin(Stdio::null());
    let script = (options.emit == Emit::SharedLibrary).then(|| {
        let globals: String = exports.iter().map(|name| format!("global: {name};\n")).collect();
        Unnamed::new(format!("{{\n{globals}local: *;\n}};\n").into_bytes())
    });
    let script = script.transpose()?;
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

/// They ask for the file that the built-in linker would write.
fn flags(options: &Options) -> Vec<String> {
    let architecture = options.target.architecture();
    let emulation = match architecture {
        Architecture::X86_64 => "elf_x86_64",
        Architecture::Aarch64 => "aarch64linux",
        Architecture::Riscv64 => "elf64lriscv",
        Architecture::S390x => "elf64_s390",
    };
    let page = format!("max-page-size={}", architecture.largest_page());
    let mut flags = vec!["-m", emulation, "-z", &page, "-z", "noexecstack"];
    flags.extend(["--gc-sections", "--eh-frame-hdr", "--hash-style=gnu"]);
    flags.extend(options.strip.then_some("--strip-all"));
    if options.emit == Emit::SharedLibrary {
        flags.extend(["-shared", "-Bsymbolic", "-z", "nodelete", "-z", "now"]);
    } else {
        flags.extend(["-static", "-pie", "--no-dynamic-linker", "-z", "norelro"]);
        flags.extend(["-e", START_SYMBOL]);
    }
    flags.into_iter().map(String::from).collect()
}

/// Asks the linker if its name does not tell, as when `ld` is a link to lld or a script around it.
fn is_lld(linker: &Path) -> io::Result<bool> {
    if linker.file_name().is_some_and(|name| name.to_string_lossy().contains("lld")) {
        return Ok(true);
    }
    let output = Command::new(linker).args(["-flavor", "gnu", "--version"]).output()?;
    Ok(String::from_utf8_lossy(&output.stdout).contains("LLD"))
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
