//! `wasmweld run`

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{ExitCode, ExitStatus};

use clap::Args;
use wasmweld_compiler::{Diagnostic, Kind, Result};

use super::build::compile;
use crate::arguments::{Program, Runner};
use crate::host::{self, Deferral};
use crate::input::Input;
use crate::launch;
use crate::progress::Timings;
use crate::report::Reporter;

/// Build an executable and run it, leaving no file behind but in the cache
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld run hello.wat
  wasmweld run grep.wasm --dir . -- -n main notes.txt   Pass arguments to the program
  wasmweld run calc.wat --invoke add -- 2 3             Call an export and print its results
  wasmweld run hello.wat --target riscv64-linux         Run it under qemu-riscv64")]
pub struct Run {
    #[command(flatten)]
    input: Input,

    /// The program's arguments; put -- before them if any starts with a dash
    #[arg(value_name = "ARGS", allow_negative_numbers = true)]
    arguments: Vec<OsString>,

    #[command(flatten)]
    runner: Runner,

    #[command(flatten)]
    timings: Timings,

    #[command(flatten)]
    program: Program,
}

impl Run {
    pub fn execute(self, reporter: &Reporter) -> Result<ExitCode> {
        let mut options = self.program.cached_by_default().options()?;
        let grants = &mut options.grants;
        for directory in grants.os_directories.iter_mut().chain(&mut grants.read_only_directories) {
            take_input_for_origin(&mut directory.host, self.input.file());
        }
        let runner = self.runner.words(&options.target)?;
        let artifact = compile(&self.input, &options, &self.timings, reporter)?;

        let name = self.input.stem();
        if runner.is_empty() {
            // On Linux this returns only where a policy forbids it, or `/proc` is not mounted.
            host::replace_this_process(&artifact.bytes, &name, &self.arguments);
        }
        spawn(&artifact.bytes, &name, &runner, &self.arguments).map(host::exit_code).map_err(
            |error| {
                let program = runner.first().unwrap_or(&name);
                Diagnostic::new(Kind::Io, format!("cannot run {program}: {error}")).into()
            },
        )
    }
}

/// The executable is in no folder, so `$ORIGIN` is that of the input.
fn take_input_for_origin(host: &mut PathBuf, input: Option<&Path>) {
    if let Ok(rest) = host.strip_prefix("$ORIGIN").or_else(|_| host.strip_prefix("${ORIGIN}")) {
        let input = input.and_then(|input| input.canonicalize().ok());
        *host = input.as_deref().and_then(Path::parent).unwrap_or(Path::new(".")).join(rest);
    }
}

fn spawn(
    executable: &[u8],
    name: &str,
    runner: &[String],
    arguments: &[OsString],
) -> io::Result<ExitStatus> {
    let deferral = Deferral::begin();
    let (_directory, mut command) = launch::from_file(executable, name, runner)?;
    let mut child = command.args(arguments).spawn()?;
    deferral.forward_to(&child);
    child.wait()
}
