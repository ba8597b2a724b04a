//! `wasmweld wast`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueHint};
use wasmweld_compiler::{Diagnostic, Emit, Kind, Options, Result};

use crate::arguments::{Code, Runner};
use crate::output;
use crate::report::Reporter;

/// Cranelift recurses over some expressions.
const STACK_SIZE: usize = 16 << 20;

/// Run test scripts in the specification's format, through real executables
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld wast i32.wast i64.wast
  wasmweld wast *.wast -O0 --bounds-checks explicit
  wasmweld wast simd.wast --target aarch64-linux --runner 'qemu-aarch64 -p 65536'")]
pub struct Wast {
    /// The scripts
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    /// Generate a library's code, in which the instance is an argument
    #[arg(long)]
    as_library: bool,

    #[command(flatten)]
    runner: Runner,

    #[command(flatten)]
    code: Code,
}

impl Wast {
    pub fn execute(self, reporter: &Reporter) -> Result<ExitCode> {
        let mut options = Options::default();
        options.emit = Emit::Script { as_library: self.as_library };
        self.code.apply(&mut options)?;
        let runner = self.runner.words(&options.target)?;
        // Scripts run side by side, so the limit is on all of their builds together.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(options.jobs.map_or(0, |jobs| jobs.get()))
            .stack_size(STACK_SIZE)
            .build()
            .map_err(|error| Diagnostic::new(Kind::Io, format!("cannot start threads: {error}")))?;
        reporter.announce_runtime(options.target.platform());
        let report = pool.install(|| crate::wast::run(&self.files, &options, &runner))?;
        output::print(report.to_string())?;
        Ok(if report.has_failures() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }
}
