//! wasm2c, then clang, with the runtime's defaults: guard pages, and a signal for stack overflow.

use crate::catalogue::Program;
use anyhow::{Context, Result};
use wasmweld_bench::cache::{Artifact, Step};
use wasmweld_bench::recipes::clang::{Clang, Platform};
use wasmweld_bench::tools;

/// An executable with the time that wasm2c and clang took over the module, or why there is none.
pub fn build(program: &Program) -> Result<Result<Artifact, &'static str>> {
    let graph = program.wasm()?;
    if !graph.links.is_empty() {
        return Ok(Err("see twin"));
    }
    // clang would need tens of minutes for the one C file.
    if program.is_huge()? {
        return Ok(Err("too large"));
    }
    let translation = Step::new(tools::installed("bin/wasm2c")?)
        .arguments(["--module-name=guest", "--output=guest.c"])
        .inputs([&graph.root])
        .produce("guest.c")?;

    let runtime = tools::installed("include/wasm2c")?;
    let clang = Clang::new(Platform::Native, "-O2")
        .flags(&["-DNDEBUG"])
        .include(&runtime)
        .include(&tools::installed("include")?);
    let guest = clang.compile_timed(&translation.path)?;

    let runtime_files = ["wasm-rt-impl.c", "wasm-rt-mem-impl.c", "wasm-rt-exceptions-impl.c"];
    let mut objects = clang.compile_all(&runtime_files.map(|name| runtime.join(name)))?;
    let translated = translation.path.parent().context("an artifact is in a folder")?;
    let clang = clang.flags(&["-std=gnu23"]).include(translated);
    objects.extend([guest.path, clang.compile(&tools::source("hosts/wasm2c.c"))?]);
    let path = clang.link(program.name, &objects, &[])?;
    Ok(Ok(Artifact { path, cpu_seconds: translation.cpu_seconds + guest.cpu_seconds }))
}
