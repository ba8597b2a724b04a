//! How the runtime's source becomes one object file. The build script shares this file.
//!
//! It calls rustc, not Cargo, so no profile, `RUSTFLAGS` or wrapper reaches the runtime, and
//! nothing is downloaded.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use super::cache;
use super::toolchain::{self, Toolchain, run};

/// For the runtime and for `core`. Traps and exceptions walk frame pointers, and debuggers read
/// unwind tables.
const FLAGS: &[&str] = &[
    "--edition=2024",
    "--cap-lints=allow",
    "-Copt-level=s",
    "-Cpanic=abort",
    "-Ccodegen-units=1",
    "-Crelocation-model=pic",
    "-Cforce-frame-pointers=yes",
    "-Cforce-unwind-tables=yes",
];

/// rustc insists on this crate. The runtime calls none of its routines, so it can be empty.
const COMPILER_BUILTINS: &str = "#![feature(compiler_builtins)] #![compiler_builtins] #![no_std]";

pub const OBJECT_FILE: &str = "wasmweld_runtime.o";

/// Compiles the crate in `source` to an object in `directory`, an absolute path. With link-time
/// optimisation it takes in what it uses of `core`, and its only global symbols are `wasmweld_*`.
pub fn compile_runtime(
    toolchain: &Toolchain,
    triple: &str,
    source: &Path,
    directory: &Path,
) -> io::Result<PathBuf> {
    let mut command = rustc(toolchain, triple);
    if !toolchain.has_core(triple) {
        command.arg("--sysroot").arg(sysroot_from_source(toolchain, triple)?);
    }
    command
        .args(["lib.rs", "--crate-name=wasmweld_runtime", "--crate-type=staticlib"])
        // Link-time optimisation happens only on the way to an archive, so ask for one too.
        .args(["--cfg=feature=\"runtime\"", "-Clto=fat", "--emit=obj,link", "--out-dir"])
        .arg(directory)
        .current_dir(source);
    run(&mut command)?;
    let archive =
        if triple.ends_with("-msvc") { "wasmweld_runtime.lib" } else { "libwasmweld_runtime.a" };
    fs::remove_file(directory.join(archive))?;
    Ok(directory.join(OBJECT_FILE))
}

/// A sysroot with `core` for this target. That takes far longer to compile than the runtime, so
/// it is cached apart, and outlives changes to the runtime.
fn sysroot_from_source(toolchain: &Toolchain, triple: &str) -> io::Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    (&toolchain.description, FLAGS).hash(&mut hasher);
    cache::get_or_fill(&format!("core-{triple}-{:016x}", hasher.finish()), |sysroot| {
        let libraries = toolchain::libraries(sysroot, triple);
        fs::create_dir_all(&libraries)?;
        fs::write(sysroot.join("builtins.rs"), COMPILER_BUILTINS)?;
        let crates =
            [("core", toolchain.core_source()), ("compiler_builtins", "builtins.rs".into())];
        for (name, root) in crates {
            let mut command = rustc(toolchain, triple);
            // Bitcode is all that link-time optimisation reads.
            command.args(["--crate-type=rlib", "-Clinker-plugin-lto", "--crate-name", name]);
            command.arg(root).arg("--out-dir").arg(&libraries).arg("--sysroot").arg(sysroot);
            // The standard library uses unstable features, whatever the compiler's channel.
            run(command.env("RUSTC_BOOTSTRAP", "1").current_dir(sysroot))?;
        }
        Ok(())
    })
}

fn rustc(toolchain: &Toolchain, triple: &str) -> Command {
    let mut command = toolchain::command(&toolchain.rustc);
    command.args(FLAGS).args(["--target", triple]);
    // The user's choice for their own programs would otherwise reach the runtime.
    command.env_remove("MACOSX_DEPLOYMENT_TARGET");
    if triple.starts_with("aarch64-unknown-linux") {
        // Otherwise atomic operations are calls into a C support library.
        command.arg("-Ctarget-feature=-outline-atomics");
    }
    // Panics name files of `core`. This is what they are called when its source is not installed.
    let mut mapping = OsString::from(toolchain.source());
    mapping.push(format!("=/rustc/{}", toolchain.field("commit-hash")));
    command.arg("--remap-path-prefix").arg(mapping);
    command
}
