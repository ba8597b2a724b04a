//! What the end-to-end tests stand on: a scratch directory, commands run in it as a user would
//! type them, and the tools that `tests/install-tools` installs.

pub mod dialects;
pub mod foreign;
pub mod fuzz;
mod invocation;
mod scratch;
pub mod tools;

use std::ops::Range;
use std::path::{Path, PathBuf};

pub use invocation::{Invocation, Outcome};
pub use scratch::Scratch;

/// A path in the checkout, from its root.
pub fn repository(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the tests are in a workspace").join(path)
}

/// Every file below `directory`, sorted.
pub fn files_in(directory: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in directory.read_dir().unwrap_or_else(|error| panic!("{directory:?}: {error}")) {
        let entry = entry.unwrap();
        if entry.file_type().unwrap().is_dir() {
            files.extend(files_in(&entry.path()));
        } else {
            files.push(entry.path());
        }
    }
    files.sort();
    files
}

/// The seeds that an environment variable gives as `FIRST..END`, or else `default`.
#[track_caller]
pub fn seeds(variable: &str, default: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var(variable) else { return default };
    let parse = |(first, end): (&str, &str)| Some(first.parse().ok()?..end.parse().ok()?);
    let seeds = text.split_once("..").and_then(parse).filter(|seeds| !seeds.is_empty());
    seeds.unwrap_or_else(|| panic!("{variable} is not FIRST..END"))
}

/// Compares `actual` with a committed file, or with `BLESS=1` rewrites the file.
#[track_caller]
pub fn assert_snapshot(file: &Path, actual: &str) {
    if std::env::var_os("BLESS").is_some() {
        return std::fs::write(file, actual).unwrap();
    }
    let expected = std::fs::read_to_string(file).unwrap_or_default();
    let same = expected.lines().zip(actual.lines()).take_while(|(old, new)| old == new).count();
    assert!(
        expected == actual,
        "{} differs at line {} (BLESS=1 rewrites it)\n--- expected\n{expected}--- actual\n{actual}",
        file.display(),
        same + 1,
    );
}
