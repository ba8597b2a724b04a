//! `wasmweld bundle`

use std::path::PathBuf;

use clap::{Args, ValueHint};
use wasmweld_compiler::rewrite::bundled;
use wasmweld_compiler::{Diagnostic, Kind, Result};

use crate::arguments::Imports;
use crate::depfile::Depfile;
use crate::input::Input;
use crate::output::Destination;
use crate::report::Reporter;

/// Write one binary in which the modules that INPUT imports are nested
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld bundle app.wat -L lib -o app.wasm")]
pub struct Bundle {
    #[command(flatten)]
    input: Input,

    /// The file to write; - is standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: PathBuf,

    #[command(flatten)]
    depfile: Depfile,

    #[command(flatten)]
    imports: Imports,
}

impl Bundle {
    pub fn execute(self, reporter: &Reporter) -> Result<()> {
        let destination = Destination::new(&self.output)?;
        if destination.is_named_as_text() {
            let message =
                format!("{} is named as text, and a bundle is binary", self.output.display());
            return Err(Diagnostic::new(Kind::Usage, message).help("end the name in .wasm").into());
        }
        let options = self.imports.options();
        let artifact = bundled::bundle(&self.input.load()?, &options)?;
        reporter.report(&artifact.warnings);

        let outputs = vec![destination.data(&artifact.bytes)];
        let inputs = self.input.protected(&options, &artifact.files);
        self.depfile.write_with(outputs, &artifact.files, &inputs)
    }
}
