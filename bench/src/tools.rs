//! Where things are: what `tests/install-tools` installs, and the benchmark's own sources.

use anyhow::{Context, Result};
use std::env;
use std::path::{Path, PathBuf};

/// The folder that `tests/install-tools` fills.
pub fn folder() -> Result<PathBuf> {
    installed("")
}

/// The real path of an installed file or folder, which names its package's version.
pub fn installed(relative: &str) -> Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let caches = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let folder = variable("WASMWELD_TOOLS").or_else(|| Some(caches?.join("wasmweld-tools")));
    let path = folder.context("neither WASMWELD_TOOLS nor HOME is set")?.join(relative);
    path.canonicalize().with_context(|| format!("no {}: run tests/install-tools", path.display()))
}

/// A file or folder under `bench/`.
pub fn source(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}
