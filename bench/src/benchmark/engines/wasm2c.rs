//! wasm2c, then clang, with the runtime's defaults: guard pages, and a signal for stack overflow.

use crate::program::Program;
use anyhow::{Context, Result, anyhow};
use wasmweld_bench::cache::{Artifact, Step};
use wasmweld_bench::recipes::clang::{Clang, Platform};
use wasmweld_bench::tools;

/// An executable with the time that wasm2c and clang took over the module, or why there is none.
pub fn build(program: &Program) -> Result<Result<Artifact, &'static str>> {
    build_with(program, &[])
}

/// The same, optimised by clang's own profile of the program's training input.
pub fn build_with_profile(program: &Program) -> Result<Result<Artifact, &'static str>> {
    let Some(training) = program.training().filter(|_| program.has_clang_profile) else {
        return Ok(Err(""));
    };
    let counting = build_with(program, &["-fprofile-generate"])?.map_err(|why| anyhow!(why))?.path;
    let script =
        r#"LLVM_PROFILE_FILE=raw "$1" "${@:3}" <"$2"; llvm-profdata-22 merge raw -o profile"#;
    let profile = Step::new("bash")
        .arguments(["-c", script, "train"])
        .inputs([counting, training.input_path()?.context("a training run has an input")?])
        .arguments(program.arguments)
        .produce("profile")?;
    build_with(program, &[&format!("-fprofile-use={}", profile.path.display())])
}

fn build_with(program: &Program, flags: &[&str]) -> Result<Result<Artifact, &'static str>> {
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
        .portable()
        .flags(flags)
        .flags(&["-DNDEBUG"])
        .include(&runtime)
        .include(&tools::installed("include")?);
    let guest = clang.compile_timed(&translation.path)?;

    let runtime_files = ["wasm-rt-impl.c", "wasm-rt-mem-impl.c", "wasm-rt-exceptions-impl.c"];
    let mut objects = clang.compile_all(&runtime_files.map(|name| runtime.join(name)))?;
    let translated = translation.path.parent().context("an artifact is in a folder")?;
    let clang = clang.flags(&["-std=gnu23"]).include(translated);
    objects.extend([guest.path, clang.compile(&tools::source("hosts/wasm2c.c"))?]);
    let path = clang.link("guest", &objects, &[])?;
    Ok(Ok(Artifact { path, cpu_seconds: translation.cpu_seconds + guest.cpu_seconds }))
}
