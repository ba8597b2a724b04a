//! SQLite after a small change to its source, for measuring rebuilds.

use super::clang::Clang;
use super::{libraries, programs};
use crate::cache::Step;
use crate::tools;
use anyhow::{Result, ensure};
use std::fs;
use std::path::PathBuf;

/// Changes the SQL function `round`.
pub const EDITED: &str = "s/if( n>30 ) n = 30;/if( n>20 \\&\\& argc>0 ) n = n\\/2;/";

/// Adds a function early in the file, which moves most others, and calls it from `round`. Its
/// line also changes every later function that reports `__LINE__`.
pub const ADDED: &str = "s/if( n>30 ) n = 30;/n = added(n);/; /^SQLITE_PRIVATE LogEst sqlite3LogEst(u64 x){/i \
    __attribute__((noinline)) static i64 added(i64 n){ while( n>30 ) n = n/3 + 1; return n; }";

/// `script` is for sed.
pub fn sqlite(clang: Clang, script: &str) -> Result<PathBuf> {
    let original = tools::installed("src/sqlite/sqlite3.c")?;
    let step = Step::new("bash").arguments(["-c", r#"sed "$0" "$1" > sqlite3.c"#, script]);
    let source = step.inputs([&original]).produce("sqlite3.c")?.path;
    ensure!(fs::read(&source)? != fs::read(original)?, "`{script}` changes nothing in SQLite");
    let clang = libraries::sqlite(clang)?.clang;
    let objects = [clang.compile(&source)?, programs::compile_driver(&clang, "sqlite")?];
    clang.link("sqlite", &objects, &["-Wl,--gc-sections"])
}
