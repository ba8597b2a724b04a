//! `wasmweld flatten`

use std::path::PathBuf;

use clap::{Args, ValueHint};
use wasmweld_compiler::read::{Types, read};
use wasmweld_compiler::rewrite::flattened;
use wasmweld_compiler::{Result, flatten, resolve};

use crate::arguments::Imports;
use crate::depfile::Depfile;
use crate::input::Input;
use crate::output::Destination;
use crate::progress::Timings;
use crate::report::Reporter;

/// Write a graph of modules as one plain multi-memory module, for any engine
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld flatten app.wat -L lib -o app.wasm
  wasmweld flatten app.wasm --link libc=libc.wasm -o flat.wat   Write text, to read")]
pub struct Flatten {
    #[command(flatten)]
    input: Input,

    /// The file to write; - is standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: PathBuf,

    /// Write text, as for an OUT that ends in .wat
    #[arg(long)]
    text: bool,

    #[command(flatten)]
    depfile: Depfile,

    #[command(flatten)]
    timings: Timings,

    #[command(flatten)]
    imports: Imports,
}

impl Flatten {
    pub fn execute(self, reporter: &Reporter) -> Result<()> {
        let destination = Destination::new(&self.output)?;
        let options = self.imports.leaving_the_rest_to_the_host();

        let (graph, bytes, warnings) = self.timings.monitor(reporter, |monitor| -> Result<_> {
            let source = monitor.phase("load", || self.input.load())?;
            let mut types = Types::default();
            let root = monitor.phase("read", || read(&source, &mut types))?;
            let graph = monitor.phase("resolve", || resolve::resolve(root, types, &options))?;
            let unit = monitor.phase("flatten", || flatten::flatten(&graph))?;
            let (mut bytes, warnings) = monitor.phase("emit", || flattened::encode(&unit))?;
            if self.text || destination.is_named_as_text() {
                bytes = monitor.phase("print", || flattened::print(&bytes))?.into_bytes();
            }
            Ok((graph, bytes, warnings))
        })?;
        reporter.report(&[graph.warnings, warnings].concat());

        let inputs = self.input.protected(&options, &graph.files);
        self.depfile.write_with(vec![destination.data(&bytes)], &graph.files, &inputs)
    }
}
