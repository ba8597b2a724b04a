//! Wasmtime's command line. It compiles for this processor unless told otherwise.

use super::{Prepared, Runner};
use crate::program::{Origin, Program};
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::process::Command;
use wasmweld_bench::cache::Step;
use wasmweld_bench::process::{self, Cost};
use wasmweld_bench::tools;

pub fn executable() -> Result<PathBuf> {
    tools::installed("bin/wasmtime")
}

pub fn prepare(program: &Program, inlining: bool) -> Result<Prepared> {
    if matches!(program.origin, Origin::SharedLibraries(_)) {
        return Ok(Err("no loader"));
    }
    // Inlining Yosys takes over 20 GB.
    if inlining && program.is_huge()? {
        return Ok(Err("too large"));
    }
    let setting = if inlining { "-Cinlining=y" } else { "-Cinlining=n" };
    let precompile = |wasm: &Path| -> Result<PathBuf> {
        let output = format!("{}.cwasm", program.name);
        let step = Step::new(executable()?).for_this_processor()?;
        Ok(step
            .arguments(["compile", setting, "-o", &output])
            .inputs([wasm])
            .produce(&output)?
            .path)
    };

    let graph = program.wasm()?;
    let mut runner = Runner::new(executable()?).with(["run", "--allow-precompiled", setting]);
    let arguments = if matches!(program.origin, Origin::ComponentText(_)) { "()" } else { "" };
    runner = runner.with(program.entry.map(|entry| format!("--invoke={entry}{arguments}")));
    for directory in program.directories()? {
        runner = runner.with(["--dir", &directory]);
    }
    for (name, wasm) in &graph.links {
        runner = runner.with([format!("--preload={name}={}", precompile(wasm)?.display())]);
    }
    Ok(Ok(runner.with([precompile(&graph.root)?])))
}

/// Wasmtime 47 dropped wasi-threads, so this is 36.
pub fn with_threads(program: &Program) -> Result<Runner> {
    let (wasmtime, output) = (tools::installed("bin/wasmtime-36")?, "threads.cwasm");
    let step = Step::new(&wasmtime).for_this_processor()?.arguments([
        "compile",
        "-Wthreads=y",
        "-o",
        output,
    ]);
    let precompiled = step.inputs([program.wasm()?.root]).produce(output)?.path;
    let options = ["run", "--allow-precompiled", "-Wthreads=y", "-Sthreads=y"];
    Ok(Runner::new(wasmtime).with(options).with([precompiled]))
}

/// Runs `wasmtime compile` with its default settings.
pub fn compile(wasm: &Path, output: &Path) -> Result<Cost> {
    let mut command = Command::new(executable()?);
    Ok(process::run(command.arg("compile").arg(wasm).arg("-o").arg(output))?.cost)
}
