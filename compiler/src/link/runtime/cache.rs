//! The user's cache of what takes a Rust toolchain to make. The build script shares this file.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{env, io};

/// Where the entry of this name is, or would be.
pub fn path(name: &str) -> io::Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let directory = variable("WASMWELD_CACHE")
        .or_else(|| Some(variable("XDG_CACHE_HOME")?.join("wasmweld")))
        .or_else(|| match env::consts::OS {
            "windows" => Some(variable("LOCALAPPDATA")?.join("wasmweld")),
            "macos" => Some(env::home_dir()?.join("Library/Caches/wasmweld")),
            _ => Some(env::home_dir()?.join(".cache/wasmweld")),
        })
        .ok_or_else(|| io::Error::other("there is no cache directory: set WASMWELD_CACHE"))?;
    std::path::absolute(directory.join(name))
}

/// Gives the entry of this name, a directory, which `fill` makes if it is missing.
///
/// An entry appears whole or not at all. Whoever asks while another process or thread fills it
/// waits, and the system releases the lock if that one dies.
pub fn get_or_fill(name: &str, fill: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<PathBuf> {
    let entry = path(name)?;
    if entry.exists() {
        return Ok(entry);
    }
    let unwritable = |error: io::Error| {
        let advice = "set WASMWELD_CACHE to a directory that can be written";
        io::Error::other(format!("cannot create {}: {error}; {advice}", entry.display()))
    };
    fs::create_dir_all(entry.parent().expect("an entry is in the cache")).map_err(unwritable)?;
    let lock = File::create(entry.with_added_extension("lock")).map_err(unwritable)?;
    lock.lock().map_err(unwritable)?;
    if entry.exists() {
        return Ok(entry);
    }

    // Each attempt has a directory of its own, for a killed one's rustc may still be writing.
    let attempts = entry.with_added_extension("partial");
    let attempt = attempts.join(std::process::id().to_string());
    let _ = fs::remove_dir_all(&attempts);
    fs::create_dir_all(&attempt).map_err(unwritable)?;
    let result = fill(&attempt).and_then(|()| fs::rename(&attempt, &entry));
    let _ = fs::remove_dir_all(&attempts);
    result.map(|()| entry)
}
