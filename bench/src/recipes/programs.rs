//! The programs that are one module: each recipe gives a `.wasm` file or a native executable.

use super::clang::{Clang, Platform};
use super::libraries::{self, Exceptions, Library};
use crate::cache::Step;
use crate::tools;
use anyhow::Result;
use std::path::PathBuf;

/// Natively it is a static executable, as wasmweld's are.
pub fn hello(clang: Clang) -> Result<PathBuf> {
    let flags: &[&str] = if clang.platform == Platform::Native { &["-static"] } else { &[] };
    clang.link("hello", &[compile_driver(&clang, "hello")?], flags)
}

/// Runs the SQL on its standard input, against the database that its argument names.
pub fn sqlite(clang: Clang) -> Result<PathBuf> {
    drive("sqlite", libraries::sqlite(clang)?)
}

/// Runs the script on its standard input.
pub fn lua(clang: Clang, exceptions: Exceptions) -> Result<PathBuf> {
    drive("lua", libraries::lua(clang, exceptions)?)
}

pub fn quickjs(clang: Clang) -> Result<PathBuf> {
    drive("quickjs", libraries::quickjs(clang)?)
}

pub fn zstd(clang: Clang) -> Result<PathBuf> {
    drive("zstd", libraries::zstd(clang)?)
}

pub fn zlib(clang: Clang) -> Result<PathBuf> {
    drive("zlib", libraries::zlib(clang)?)
}

pub fn sodium_symmetric(clang: Clang) -> Result<PathBuf> {
    drive("sodium-symmetric", libraries::sodium(clang)?)
}

pub fn sodium_public_key(clang: Clang) -> Result<PathBuf> {
    drive("sodium-public-key", libraries::sodium(clang)?)
}

pub fn numeric(clang: Clang) -> Result<PathBuf> {
    drive("numeric", Library { clang, objects: Vec::new() })
}

pub fn control(clang: Clang) -> Result<PathBuf> {
    drive("control", Library { clang, objects: Vec::new() })
}

pub fn imaging(clang: Clang) -> Result<PathBuf> {
    drive("imaging", Library { clang: clang.wasm_flags(&["-msimd128"]), objects: Vec::new() })
}

/// Rust, built by Debian's toolchain, which has the source of `core` and `alloc` for any target.
pub fn text(clang: Clang) -> Result<PathBuf> {
    let (target, flags) = match clang.platform {
        Platform::Wasm => ("wasm32-unknown-unknown".to_owned(), ""),
        Platform::Native => {
            (format!("{}-unknown-linux-gnu", std::env::consts::ARCH), "-Ctarget-cpu=native")
        }
    };
    let archive = Step::new("/usr/bin/cargo")
        .for_this_processor()?
        .environment("RUSTC", "/usr/bin/rustc")
        .environment("RUSTC_BOOTSTRAP", "1")
        .environment("RUSTFLAGS", flags)
        .arguments(["build", "--release", "--locked", "-Zbuild-std=core,alloc"])
        .arguments(["--target", &target, "--target-dir", ".", "--manifest-path"])
        .inputs([tools::source("programs/text/Cargo.toml")])
        .reading(&tools::source("programs/text"))
        .produce(&format!("{target}/release/libtext.a"))?;
    clang.link("text", &[archive.path], &[])
}

/// There is no C library for 64-bit memories, so this has wasi-libc's headers and a few functions.
pub fn wide(name: &str, library: fn(Clang) -> Result<Library>) -> Result<PathBuf> {
    let clang = Clang::new(Platform::Wasm, "-O2")
        .flags(&["--target=wasm64", "-nostdlib", "-D__wasi__", "-D__wasi_api_h", "-DNDEBUG"])
        .flags(&["-idirafter", "/usr/include/wasm32-wasi", "-Wl,--no-entry"]);
    drive(name, library(clang.also_linking(&tools::source("programs/wide/libc.c"))?)?)
}

/// Makes a component of a program for preview 1.
pub fn adapted(clang: Clang, recipe: fn(Clang) -> Result<PathBuf>) -> Result<PathBuf> {
    let module = recipe(clang.also_linking(&tools::source("programs/components/allocator.c"))?)?;
    let step = Step::new(tools::installed("bin/wasm-tools")?)
        .arguments(["component", "new", "-o", "component.wasm"])
        .inputs([module])
        .arguments(["--adapt"])
        .inputs([tools::installed("wasm/wasi_snapshot_preview1.command.wasm")?]);
    Ok(step.produce("component.wasm")?.path)
}

/// Compiles `programs/NAME.c`.
pub(super) fn compile_driver(clang: &Clang, name: &str) -> Result<PathBuf> {
    let clang = clang.clone().include(&tools::source("programs/include"));
    clang.compile(&tools::source(&format!("programs/{name}.c")))
}

/// Links a library with its driver, `programs/NAME.c`.
pub fn drive(name: &str, mut library: Library) -> Result<PathBuf> {
    library.objects.push(compile_driver(&library.clang, name)?);
    library.clang.link(name, &library.objects, &["-Wl,--gc-sections"])
}
