//! `wasmweld run`

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitCode};

use clap::Args;
use rustix::fs::MemfdFlags;
use wasmweld_compiler::{Diagnostic, Kind, Result};

use crate::arguments::{Program, Runner};
use crate::input::Input;
use crate::progress::Timings;
use crate::report::Reporter;
use crate::signals::Deferral;

/// Build an executable and run it, leaving no file behind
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
        let options = self.program.options()?;
        let runner = self.runner.words(&options.target)?;
        reporter.announce_runtime(options.target.architecture());
        let artifact = self.timings.monitor(reporter, |monitor| {
            let source = monitor.phase("load", || self.input.load())?;
            wasmweld_compiler::build(&source, &options, monitor)
        })?;
        reporter.report(&artifact.warnings);

        let launch = Launch {
            executable: artifact.bytes,
            name: self.input.stem(),
            arguments: self.arguments,
        };
        if runner.is_empty() {
            // This returns only where a policy forbids it, or `/proc` is not mounted.
            launch.replace_this_process();
        }
        launch.spawn(&runner).map_err(|error| {
            let program = runner.first().unwrap_or(&launch.name);
            Diagnostic::new(Kind::Io, format!("cannot run {program}: {error}")).into()
        })
    }
}

struct Launch {
    executable: Vec<u8>,
    name: String,
    arguments: Vec<OsString>,
}

impl Launch {
    /// Runs the program from memory, so that its signals and its status are this process's own.
    fn replace_this_process(&self) {
        let Ok(file) = rustix::fs::memfd_create("wasmweld", MemfdFlags::CLOEXEC) else { return };
        let mut file = File::from(file);
        if file.write_all(&self.executable).is_ok() {
            let path = format!("/proc/self/fd/{}", file.as_raw_fd());
            let _ = Command::new(path).arg0(&self.name).args(&self.arguments).exec();
        }
    }

    /// Runs the program from a temporary file, which a runner can open or copy elsewhere.
    fn spawn(&self, runner: &[String]) -> io::Result<ExitCode> {
        let deferral = Deferral::begin();
        let directory = tempfile::Builder::new().prefix("wasmweld-").tempdir()?;
        let path = directory.path().join(&self.name);
        let mut file = File::options().write(true).create_new(true).mode(0o700).open(&path)?;
        file.write_all(&self.executable)?;
        drop(file);

        let mut words = runner.iter().map(OsString::from).chain([path.into()]);
        let program = words.next().expect("the executable is among the words");
        let mut child = Command::new(program).args(words).args(&self.arguments).spawn()?;
        deferral.forward_to(&child);
        let status = child.wait()?;
        let status = status.code().or(status.signal().map(|signal| 128 + signal));
        Ok(status.map_or(ExitCode::FAILURE, |status| ExitCode::from(status as u8)))
    }
}
