//! Programs that compilers other than clang build. There is no native build of these.

use crate::cache::Step;
use crate::tools;
use anyhow::Result;
use std::path::PathBuf;

/// One of `programs/crates/src/bin`. They are all built at once.
pub fn rust(name: &str) -> Result<PathBuf> {
    Ok(cargo("crates", "wasm32-wasip1")?.join(format!("{name}.wasm")))
}

pub fn rust_with_threads() -> Result<PathBuf> {
    Ok(cargo("threads", "wasm32-wasip1-threads")?.join("threads.wasm"))
}

/// The folder that holds the package's modules.
fn cargo(package: &str, target: &str) -> Result<PathBuf> {
    let package = tools::source("programs").join(package);
    let step = Step::new("cargo")
        .arguments(["build", "--release", "--locked", "--target", target])
        .arguments(["--target-dir", ".", "--manifest-path"])
        .inputs([package.join("Cargo.toml")])
        .reading(&package);
    Ok(step.produce(&format!("{target}/release"))?.path)
}

pub fn go() -> Result<PathBuf> {
    let step = Step::new("env")
        .arguments(["GOOS=wasip1", "GOARCH=wasm"])
        .inputs([tools::installed("bin/go")?])
        .arguments(["build", "-o", "go.wasm"])
        .inputs([tools::source("programs/go/main.go")]);
    Ok(step.produce("go.wasm")?.path)
}

pub fn zig() -> Result<PathBuf> {
    let step = Step::new("env")
        .inputs([tools::installed("bin/zig")?])
        .arguments(["build-exe", "-target", "wasm32-wasi", "-OReleaseFast", "-fstrip"])
        .arguments(["--name", "zig", "--global-cache-dir", "cache"])
        .inputs([tools::source("programs/zig/main.zig")]);
    Ok(step.produce("zig.wasm")?.path)
}

pub fn assemblyscript() -> Result<PathBuf> {
    // The compiler finds the shim's files only from the shim's own folder.
    let script = r#"cd "$3" && node "$1" "$2" -O3 -o "$OLDPWD/assemblyscript.wasm""#;
    let step = Step::new("bash").arguments(["-c", script, "build"]).inputs([
        tools::installed("bin/asc")?,
        tools::source("programs/assemblyscript/main.ts"),
        tools::installed("src/assemblyscript-wasi")?,
    ]);
    Ok(step.produce("assemblyscript.wasm")?.path)
}
