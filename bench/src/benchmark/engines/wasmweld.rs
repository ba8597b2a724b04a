//! The compiler under measurement. What it builds is kept for this run alone.

use super::{Prepared, Runner};
use crate::program::Program;
use anyhow::{Context, Result};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;
use wasmweld_bench::process::{self, Cost};
use wasmweld_bench::recipes::clang::CLANG;
use wasmweld_bench::recipes::several_modules::Graph;
use wasmweld_bench::tools;

pub struct Wasmweld {
    compiler: PathBuf,
    outputs: TempDir,
}

impl Wasmweld {
    pub fn new(compiler: &Path) -> Result<Self> {
        // A copy, so that rebuilding the compiler does not change it in the middle of a run.
        let outputs = TempDir::with_prefix("wasmweld-bench-")?;
        let copy = outputs.path().join("wasmweld");
        std::fs::copy(compiler, &copy)
            .with_context(|| format!("cannot read {}", compiler.display()))?;
        Ok(Self { compiler: copy, outputs })
    }

    /// The path for an output of this run.
    pub fn output(&self, name: &str) -> PathBuf {
        self.outputs.path().join(name)
    }

    /// Builds `program` as the output `name`: an executable, or an object if it cannot run alone.
    pub fn build(&self, program: &Program, flags: &[&str], name: &str) -> Result<Cost> {
        let mut command = self.command(&program.wasm()?, name);
        if !program.can_run() {
            command.args(["--emit", "obj"]);
        }
        command.args(program.entry.map(|entry| format!("--invoke={entry}")));
        for directory in program.directories()? {
            command.args(["--dir", &directory]);
        }
        Ok(process::run(command.args(flags))?.cost)
    }

    /// The executable with default settings, which is the output named after the program.
    pub fn executable(&self, program: &Program) -> Result<PathBuf> {
        let path = self.output(program.name);
        if !path.exists() {
            self.build(program, &[], program.name)?;
        }
        Ok(path)
    }

    /// An executable that is built with `flags`, as the output `NAME-SUFFIX`.
    pub fn variant(&self, program: &Program, flags: &[&str], suffix: &str) -> Result<Runner> {
        let name = format!("{}-{suffix}", program.name);
        self.build(program, flags, &name)?;
        Ok(Runner::new(self.output(&name)))
    }

    pub fn profiled(&self, program: &Program) -> Result<Prepared> {
        let Some(training) = program.training() else { return Ok(Err("")) };
        let profile = self.output(&format!("{}.profile", program.name));
        let mut run =
            self.variant(program, &["--profile-generate"], "counting")?.command(&training)?;
        process::run_expecting(run.env("WASMWELD_PROFILE", &profile), program.status)?;
        let flag = format!("--profile-use={}", profile.display());
        Ok(Ok(self.variant(program, &[&flag], "profiled")?))
    }

    pub fn under_wine(&self, program: &Program) -> Result<Runner> {
        let name = format!("{}.exe", program.name);
        self.build(program, &["--target", "x86_64-windows"], &name)?;
        let mut prepare = Command::new(tools::source("../tests/foreign/prepare"));
        let wine = process::run(prepare.arg("x86_64-windows"))?.stdout;
        let script = format!("exec {} \"$0\" \"$@\"", wine.trim_end());
        Ok(Runner::new("sh".into()).with(["-c", &script]).with([self.output(&name)]))
    }

    pub fn hosted_library(&self, program: &Program, options: &[&str]) -> Result<Runner> {
        let name = format!("{}-host{}", program.name, options.concat());
        let host = self.link_with_host(&program.wasm()?, options, "library.c", &[], &name)?;
        Ok(Runner::new(host).with(program.directories()?).with(["--"]))
    }

    /// Builds `graph` as the static library `guest`, and links it with a C file of `hosts/`.
    pub fn link_with_host(
        &self,
        graph: &Graph,
        options: &[&str],
        host: &str,
        flags: &[&OsStr],
        name: &str,
    ) -> Result<PathBuf> {
        process::run(
            self.command(graph, "guest.a").args(["--emit=staticlib", "--name=guest"]).args(options),
        )?;
        let mut clang = Command::new(CLANG);
        clang.current_dir(&self.outputs).args(["-O2", "-fuse-ld=lld", "-I.", "-o", name]);
        process::run(clang.arg(tools::source("hosts").join(host)).arg("guest.a").args(flags))?;
        Ok(self.output(name))
    }

    fn command(&self, graph: &Graph, name: &str) -> Command {
        let mut command = Command::new(&self.compiler);
        command.arg("build").arg(&graph.root).arg("-o").arg(self.output(name));
        for (import, wasm) in &graph.links {
            command.arg(format!("--link={import}={}", wasm.display()));
        }
        command
    }
}
