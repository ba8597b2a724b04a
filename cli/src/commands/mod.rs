//! The commands, a file each: its arguments, its examples, and what it does.

mod build;
mod bundle;
mod cache;
mod completions;
mod flatten;
mod inspect;
mod man;
mod run;
mod runtime;
mod split;
mod targets;
mod wast;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use wasmweld_compiler::Result;

use crate::report::{MessageFormat, Reporter};

/// Compiles graphs of WebAssembly modules to native executables and libraries
#[derive(Parser)]
#[command(name = "wasmweld", bin_name = "wasmweld", version, args_override_self = true)]
#[command(
    max_term_width = 100,
    after_help = "\
Examples:
  wasmweld run hello.wat                       Build a module and run it
  wasmweld build app.wasm --dir . -o app       An executable that may use the current directory
  wasmweld build app.wat --link libc=libc.wasm Link two modules into one executable
  wasmweld build calc.wasm --emit staticlib    libcalc.a and calc.h, to call from C
  wasmweld inspect app.wat -L lib              Show the instances, and what each can reach

Exit status:
  0 on success, 1 for bad input, 2 for bad usage. `run` exits as the program does: 134 on a trap."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,

    /// Print errors for people, or as one JSON object a line
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

#[derive(Subcommand)]
pub enum Command {
    Build(build::Build),
    Run(run::Run),
    Flatten(flatten::Flatten),
    Bundle(bundle::Bundle),
    Split(split::Split),
    Inspect(inspect::Inspect),
    Wast(wast::Wast),
    Runtime(runtime::Runtime),
    Targets(targets::Targets),
    Cache(cache::Cache),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Command {
    pub fn execute(self, reporter: &Reporter) -> Result<ExitCode> {
        match self {
            Self::Build(command) => command.execute(reporter)?,
            Self::Run(command) => return command.execute(reporter),
            Self::Flatten(command) => command.execute(reporter)?,
            Self::Bundle(command) => command.execute(reporter)?,
            Self::Split(command) => command.execute()?,
            Self::Inspect(command) => command.execute(reporter)?,
            Self::Wast(command) => return command.execute(reporter),
            Self::Runtime(command) => command.execute(reporter)?,
            Self::Targets(command) => command.execute()?,
            Self::Cache(command) => command.execute()?,
            Self::Completions(command) => command.execute()?,
            Self::Man(command) => command.execute()?,
        }
        Ok(ExitCode::SUCCESS)
    }
}
