//! The `wasmweld` command: arguments, files and printing around `wasmweld-compiler`.

mod arguments;
mod commands;
mod depfile;
mod input;
mod output;
mod progress;
mod report;
mod signals;

use std::process::ExitCode;

use clap::Parser;
use wasmweld_compiler::Kind;

use commands::Cli;
use report::Reporter;

/// Runs the process's command line. The status is 1 for bad input and 2 for bad usage.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let reporter = Reporter::new(cli.message_format);
    cli.command.execute(&reporter).unwrap_or_else(|error| {
        reporter.report(&error.diagnostics);
        let is_usage = error.diagnostics.iter().any(|diagnostic| diagnostic.kind == Kind::Usage);
        ExitCode::from(if is_usage { 2 } else { 1 })
    })
}
