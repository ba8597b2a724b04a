//! Finds lld, which links for s390x because Wild does not.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use super::runtime::Toolchain;
use crate::error::{Diagnostic, Error, Kind};
use crate::target::{Architecture, search_path};

/// The package without a version is too old in some releases.
pub(super) const INSTALL_COMMAND: &str = "apt-get install lld-19";

/// The first version that links for s390x.
pub(super) const MINIMUM_VERSION: u32 = 18;

/// The lld that comes with rustc, or else one on PATH.
pub(super) fn find() -> Option<&'static Path> {
    // Asking rustc where it lives takes longer than a link does.
    static FOUND: LazyLock<Option<PathBuf>> = LazyLock::new(search);
    FOUND.as_deref()
}

fn search() -> Option<PathBuf> {
    let beside_rustc = Toolchain::installed().map(|toolchain| {
        let tools = toolchain.sysroot.join("lib/rustlib").join(toolchain.field("host")).join("bin");
        tools.join("rust-lld").with_extension(std::env::consts::EXE_EXTENSION)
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

/// Asks the linker if its name does not tell, as when `ld` is a link to lld or a script around it.
pub(super) fn is_lld(linker: &Path) -> io::Result<bool> {
    if linker.file_name().is_some_and(|name| name.to_string_lossy().contains("lld")) {
        return Ok(true);
    }
    let output = Command::new(linker).args(["-flavor", "gnu", "--version"]).output()?;
    Ok(String::from_utf8_lossy(&output.stdout).contains("LLD"))
}
