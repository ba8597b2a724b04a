//! Finds the command under test and the other tools. A missing one fails the test.

use std::env;
use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The command under test, by the name `wasmweld`. `WASMWELD=PATH` tests another, such as a release.
pub fn wasmweld() -> &'static Path {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
        if let Some(path) = env::var_os("WASMWELD") {
            let path = std::path::absolute(path).unwrap();
            assert!(path.is_file() && path.ends_with("wasmweld"), "WASMWELD is not a wasmweld");
            return path;
        }
        // A test is `PROFILE/deps/NAME`, and Cargo puts binaries in `PROFILE`.
        let directory = env::current_exe().unwrap().ancestors().nth(2).unwrap().join("under-test");
        let link = directory.join("wasmweld");
        std::fs::create_dir_all(directory).unwrap();
        match std::os::unix::fs::symlink("../wasmweld-under-test", &link) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => panic!("{link:?}: {error}"),
            _ => link,
        }
    });
    &PATH
}

/// A path in the folder that `tests/install-tools` fills, such as `wasm/boolector.wasm`.
#[track_caller]
pub fn installed(path: impl AsRef<Path>) -> PathBuf {
    let path = directory().join(path);
    assert!(path.exists(), "{} is missing: run tests/install-tools", path.display());
    path
}

/// The `PATH` of every command that a test runs: `wasmweld`, the installed tools, then the user's.
pub fn search_path() -> OsString {
    let ours = [wasmweld().parent().unwrap().to_owned(), directory().join("bin")];
    let inherited = env::var_os("PATH").unwrap_or_default();
    env::join_paths(ours.into_iter().chain(env::split_paths(&inherited))).unwrap()
}

/// The program of this name on [`search_path`].
#[track_caller]
pub fn find(name: &str) -> PathBuf {
    let found = env::split_paths(&search_path()).map(|bin| bin.join(name)).find(|at| at.is_file());
    found.unwrap_or_else(|| panic!("{name} is missing: run tests/install-tools"))
}

fn directory() -> PathBuf {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    variable("WASMWELD_TOOLS").unwrap_or_else(|| {
        let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
        cache.unwrap_or_default().join("wasmweld-tools")
    })
}
