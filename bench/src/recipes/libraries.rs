//! The real C libraries: which files make each one, and with what configuration.
//!
//! Native builds get the same portable C as wasm does, with no assembly and no threads.

use super::clang::{Clang, Platform};
use crate::{cache, tools};
use anyhow::Result;
use std::path::{Path, PathBuf};

/// A compiled library, and the settings for code that uses it.
pub struct Library {
    pub clang: Clang,
    pub objects: Vec<PathBuf>,
}

impl Library {
    pub fn build(clang: Clang, sources: &[PathBuf]) -> Result<Self> {
        Ok(Self { objects: clang.compile_all(sources)?, clang })
    }
}

pub fn sqlite(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/sqlite")?;
    let clang = clang.include(&root).flags(&[
        "-DSQLITE_THREADSAFE=0",
        "-DSQLITE_OMIT_LOAD_EXTENSION",
        "-DSQLITE_OMIT_WAL",
        "-DSQLITE_MAX_MMAP_SIZE=0",
        "-DSQLITE_TEMP_STORE=3",
    ]);
    Library::build(clang, &[root.join("sqlite3.c")])
}

pub fn zstd(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/zstd")?;
    let clang = clang.include(&root).flags(&["-DZSTD_DISABLE_ASM", "-DDYNAMIC_BMI2=0"]);
    Library::build(clang, &c_files(&root, &["deprecated", "dictBuilder", "legacy"])?)
}

pub fn zlib(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/zlib")?;
    Library::build(clang.include(&root), &c_files(&root, &["contrib", "gz"])?)
}

/// How `setjmp` and `longjmp` are encoded as wasm exceptions.
#[derive(Clone, Copy)]
pub enum Exceptions {
    /// `try_table`
    Standard,
    /// `try` and `catch`
    Legacy,
}

/// Lua, without the libraries that need an operating system.
pub fn lua(clang: Clang, exceptions: Exceptions) -> Result<Library> {
    let root = tools::installed("src/lua")?;
    let mut sources = c_files(&root, &["linit", "liolib", "loadlib", "loslib"])?;
    // Both are otherwise taken from the clock, and would make runs differ.
    let mut clang = clang.include(&root).flags(&["-Dluai_makeseed(L)=1", "-Dl_randomizePivot()=1"]);
    if clang.platform == Platform::Wasm {
        let encoding = match exceptions {
            Exceptions::Standard => "-wasm-use-legacy-eh=false",
            Exceptions::Legacy => "-wasm-use-legacy-eh=true",
        };
        let setjmp = tools::source("programs/setjmp");
        sources.push(setjmp.join("setjmp.c"));
        clang = clang.include(&setjmp).flags(&["-D_WASI_EMULATED_SIGNAL", "-mexception-handling"]);
        clang = clang.flags(&["-mllvm", "-wasm-enable-sjlj", "-mllvm", encoding]);
    }
    Library::build(clang, &sources)
}

pub fn quickjs(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/quickjs")?;
    let clang = clang.include(&root).flags(&["-D_GNU_SOURCE", "-DNDEBUG", "-funsigned-char"]);
    let sources = ["dtoa.c", "libregexp.c", "libunicode.c", "quickjs.c"];
    Library::build(clang, &sources.map(|name| root.join(name)))
}

pub fn sodium(clang: Clang) -> Result<Library> {
    let root = tools::installed("src/libsodium")?;
    let clang = clang.include(&root.join("include/sodium")).flags(&[
        "-DCONFIGURED",
        "-DNATIVE_LITTLE_ENDIAN",
        "-DHAVE_TI_MODE",
        "-D_GNU_SOURCE",
        "-fno-strict-aliasing",
        "-fno-strict-overflow",
    ]);
    // `version.c` needs a header that only `configure` writes.
    Library::build(clang, &c_files(&root, &["version"])?)
}

/// The C files under `folder`, but for files and folders whose names start with one of `except`.
fn c_files(folder: &Path, except: &[&str]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in cache::entries(folder)? {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if except.iter().any(|prefix| name.starts_with(prefix)) {
            continue;
        }
        if path.is_dir() {
            files.extend(c_files(&path, except)?);
        } else if name.ends_with(".c") {
            files.push(path);
        }
    }
    Ok(files)
}
