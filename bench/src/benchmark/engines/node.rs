//! V8, as Node has it. It compiles the module in every run, on threads of its own.

use super::Runner;
use crate::program::Program;
use anyhow::Result;
use std::path::PathBuf;
use wasmweld_bench::tools;

/// Not on the tests' path, where it would hide the Node that the system has.
pub fn executable() -> Result<PathBuf> {
    tools::installed("src/node/bin/node")
}

pub fn prepare(program: &Program, flags: &[&str]) -> Result<Runner> {
    let runner = Runner::new(executable()?).with(["--no-warnings"]).with(flags);
    Ok(runner.with([tools::source("hosts/node.mjs"), program.wasm()?.root]).with(program.entry))
}
