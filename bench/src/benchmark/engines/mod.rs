//! The ways to run a program: wasmweld's, and its peers'.

pub mod node;
pub mod wasm2c;
pub mod wasmtime;
mod wasmweld;

pub use wasmweld::Wasmweld;

use crate::program::Program;
use anyhow::Result;
use clap::ValueEnum;
use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use wasmweld_bench::process::{self, Finished};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Engine {
    /// Precompiled
    Wasmtime,
    /// Precompiled with inlining; the better of the two is the baseline
    WasmtimeInlining,
    /// An executable
    Wasmweld,
    /// An executable for this processor alone
    ThisCpu,
    /// An executable, optimised by a profile of another input
    Profiled,
    /// An executable with explicit bounds checks
    Explicit,
    /// The default executable, with transparent huge pages turned off
    SmallPages,
    /// A static library, called by a C host
    Library,
    /// The same, built with --interruptible
    Interruptible,
    /// An executable for Windows, under Wine
    Wine,
    /// wasm2c, then clang -O2
    Wasm2c,
    /// The same, with clang's profile of another input
    Wasm2cProfiled,
    /// clang -O2 on the source
    Native,
}

/// A program made ready for one engine, or in a few words why that engine cannot take it.
pub type Prepared = Result<Runner, &'static str>;

impl Engine {
    pub fn title(self) -> &'static str {
        match self {
            Self::Wasmtime => "Wasmtime",
            Self::WasmtimeInlining => "Wasmtime, inlining",
            Self::Wasmweld => "wasmweld",
            Self::ThisCpu => "--cpu native",
            Self::Profiled => "with a profile",
            Self::Explicit => "explicit checks",
            Self::Wasm2cProfiled => "clang with a profile",
            Self::SmallPages => "no huge pages",
            Self::Library => "as a library",
            Self::Interruptible => "interruptible",
            Self::Wine => "under Wine",
            Self::Wasm2c => "wasm2c + clang",
            Self::Native => "native",
        }
    }

    pub fn prepare(self, program: &Program, wasmweld: &Wasmweld) -> Result<Prepared> {
        Ok(match self {
            Self::Wasmtime => wasmtime::prepare(program, false)?,
            Self::WasmtimeInlining => wasmtime::prepare(program, true)?,
            Self::Wasmweld => Ok(Runner::new(wasmweld.executable(program)?)),
            Self::ThisCpu => Ok(wasmweld.variant(program, &["--cpu=native"], "native")?),
            Self::Profiled => wasmweld.profiled(program)?,
            Self::Explicit => {
                Ok(wasmweld.variant(program, &["--bounds-checks=explicit"], "explicit")?)
            }
            Self::SmallPages => {
                Ok(Runner { huge_pages: false, ..Runner::new(wasmweld.executable(program)?) })
            }
            Self::Library => Ok(wasmweld.hosted_library(program, &[])?),
            Self::Interruptible => Ok(wasmweld.hosted_library(program, &["--interruptible"])?),
            Self::Wine => Ok(wasmweld.under_wine(program)?),
            Self::Wasm2c => wasm2c::build(program)?.map(|built| Runner::new(built.path)),
            Self::Wasm2cProfiled => {
                wasm2c::build_with_profile(program)?.map(|built| Runner::new(built.path))
            }
            Self::Native => program.native()?.map(Runner::new),
        })
    }
}

/// A command line, to which the program's own arguments are added.
pub struct Runner {
    pub executable: PathBuf,
    arguments: Vec<OsString>,
    huge_pages: bool,
}

impl Runner {
    pub fn new(executable: PathBuf) -> Self {
        Self { executable, arguments: Vec::new(), huge_pages: true }
    }

    pub fn with(mut self, arguments: impl IntoIterator<Item: Into<OsString>>) -> Self {
        self.arguments.extend(arguments.into_iter().map(Into::into));
        self
    }

    pub fn run(&self, program: &Program) -> Result<Finished> {
        process::run_expecting(&mut self.command(program)?, program.status)
    }

    pub fn command(&self, program: &Program) -> Result<Command> {
        let mut command = Command::new(&self.executable);
        command.args(&self.arguments).args(program.arguments);
        command.stdin(match program.input_path()? {
            Some(path) => File::open(path)?.into(),
            None => Stdio::null(),
        });
        if !self.huge_pages {
            // SAFETY: the function makes one system call, which is safe between fork and exec.
            unsafe { command.pre_exec(disable_huge_pages) };
        }
        Ok(command)
    }
}

fn disable_huge_pages() -> io::Result<()> {
    // SAFETY: this request takes only integers.
    match unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, 1_u64, 0_u64, 0_u64, 0_u64) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
