//! The programs that are several modules, and their twins that `wasm-ld` links into one.

use super::clang::{Clang, Platform};
use super::libraries;
use super::programs::compile_driver;
use crate::tools;
use anyhow::Result;
use std::path::PathBuf;

/// A root module, and the modules that satisfy its imports, dependencies first.
pub struct Graph {
    pub root: PathBuf,
    pub links: Vec<(&'static str, PathBuf)>,
}

fn routes_objects(clang: &Clang) -> Result<[PathBuf; 2]> {
    let clang = clang.clone().include(&tools::source("programs/routes"));
    Ok([compile_driver(&clang, "routes/routes")?, compile_driver(&clang, "routes/collections")?])
}

pub fn routes_as_one_module(clang: Clang) -> Result<PathBuf> {
    let flags: &[&str] = if clang.platform == Platform::Wasm { &["-nostartfiles"] } else { &[] };
    clang.link("routes", &routes_objects(&clang)?, flags)
}

/// Three modules in libc's memory. The stack and data of each have a range to themselves, and
/// libc's is the highest, since its heap follows its data.
pub fn routes_as_three_modules(clang: Clang) -> Result<Graph> {
    let [routes, collections] = routes_objects(&clang)?;
    let at = |base: u32| format!("-Wl,--no-stack-first,--global-base={base},-z,stack-size=65536");
    let guest = "-Wl,--import-memory,--import-undefined";

    let root = clang.link("routes-main", &[routes], &["-nostdlib", guest, &at(1 << 10)])?;
    let flags = ["-nostdlib", guest, "-Wl,--no-entry,--export-dynamic", &at(1 << 18)];
    let collections = clang.link("collections", &[collections], &flags)?;
    let exports = exporting("calloc exit free isspace printf strcmp strdup toupper");
    let flags =
        ["-nostartfiles", "-Wl,--no-entry,--export=__wasm_call_ctors", &exports, &at(1 << 19)];
    let libc = clang.link("libc", &[], &flags)?;
    Ok(Graph { root, links: vec![("env", libc), ("collections", collections)] })
}

/// An ordinary main module that exports its libc, and zlib with a `dylink.0` section.
pub fn zlib_as_shared_library(clang: Clang) -> Result<Graph> {
    let library = libraries::zlib(clang.clone().flags(&["-fPIC", "-fvisibility=default"]))?;
    let flags = ["-shared", "-nostdlib", "-Wl,--no-entry,--unresolved-symbols=import-dynamic"];
    let shared = clang.link("libz", &library.objects, &flags)?;

    let driver = compile_driver(&clang.clone().include(&tools::installed("src/zlib")?), "zlib")?;
    let exports = exporting("__stack_pointer free malloc strlen");
    let flags = ["-Wl,--import-undefined,--export-table,--growable-table", &exports];
    let root = clang.link("zlib-main", &[driver], &flags)?;
    Ok(Graph { root, links: vec![("libz.so", shared)] })
}

fn exporting(symbols: &str) -> String {
    symbols.split(' ').fold("-Wl".to_owned(), |flag, symbol| flag + ",--export=" + symbol)
}
