//! `wasmweld runtime`

use std::path::PathBuf;

use clap::{Args, ValueHint};
use wasmweld_compiler::{Result, Target, link};

use crate::output::{self, Destination};
use crate::report::Reporter;

/// Write the runtime archive that the output of `build --emit obj` links against
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld runtime -o libwasmweld.a && cc main.c calc.o libwasmweld.a")]
pub struct Runtime {
    /// The file to write; - is standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: PathBuf,

    /// The machine that it is for [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,
}

impl Runtime {
    pub fn execute(self, reporter: &Reporter) -> Result<()> {
        let platform = Target::new(self.target.as_deref(), None)?.platform();
        let destination = Destination::new(self.output)?;
        reporter.announce_runtime(platform);
        output::write(&[destination.data(&link::runtime_archive(platform)?)], &[])
    }
}
