//! Programs that use Wasm GC.

use crate::cache::Step;
use crate::tools;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

/// Compiles one file of Kotlin to a WASI command.
pub fn kotlin(source: &Path) -> Result<PathBuf> {
    let name = source.file_stem().context("the source has no name")?.to_string_lossy();
    let home = tools::installed("src/kotlin")?;
    let compiler = || {
        // Java's optimising compiler would take as long as the whole build.
        Step::new("bash")
            .environment("JAVA_OPTS", "-Xmx2g -XX:TieredStopAtLevel=1 -XX:+UseSerialGC")
            .inputs([home.join("bin/kotlinc-wasm")])
            .arguments(["-Xwasm-target=wasm-wasi", "-ir-output-dir", ".", "-ir-output-name", &name])
            .arguments(["-libraries"])
            .inputs([home.join("lib/kotlin-stdlib-wasm-wasi.klib")])
    };
    let library = compiler().inputs([source]).produce(&format!("{name}.klib"))?.path;
    let include = format!("-Xinclude={}", library.display());
    let link = compiler().arguments(["-Xir-produce-js", "-Xir-dce", &include]);
    Ok(link.produce(&format!("{name}.wasm"))?.path)
}

/// Encodes a module that is written as text.
pub fn text(source: &Path) -> Result<PathBuf> {
    let output = source.with_extension("wasm");
    let output = output.file_name().context("the source has no name")?.to_string_lossy();
    let parse = Step::new(tools::installed("bin/wasm-tools")?).arguments(["parse", "-o", &output]);
    Ok(parse.inputs([source]).produce(&output)?.path)
}
