//! `wasmweld split`

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use wasmweld_compiler::rewrite::bundled;
use wasmweld_compiler::{Diagnostic, Kind, Options, Result};

use crate::input::Input;
use crate::output::{self, Destination};

/// Write each nested module as a file of its own, which its parent imports
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld split app.wasm -o parts   Write parts/app.wasm, and a file for each module in it")]
pub struct Split {
    #[command(flatten)]
    input: Input,

    /// The directory to write to, which is created if need be
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: PathBuf,
}

impl Split {
    pub fn execute(self) -> Result<()> {
        if self.output == Path::new("-") || self.output.exists() && !self.output.is_dir() {
            let message = format!("the output {} is not a directory", self.output.display());
            return Err(Diagnostic::new(Kind::Usage, message).into());
        }
        let files = bundled::split(&self.input.load()?)?;
        let created: Vec<&Path> = self.output.ancestors().take_while(|at| !at.exists()).collect();
        self.write(&files).inspect_err(|_| {
            // Only an empty directory can be removed, and the first error is the one to report.
            created.iter().for_each(|directory| drop(fs::remove_dir(directory)));
        })
    }

    fn write(&self, files: &[(String, Vec<u8>)]) -> Result<()> {
        fs::create_dir_all(&self.output).map_err(output::cannot_write(&self.output))?;
        let destinations = files.iter().map(|(name, _)| Destination::within(&self.output, name));
        let destinations = destinations.collect::<Result<Vec<_>>>()?;
        let outputs = destinations.iter().zip(files).map(|(to, (_, bytes))| to.data(bytes));
        output::write(&outputs.collect::<Vec<_>>(), &self.input.protected(&Options::default(), &[]))
    }
}
