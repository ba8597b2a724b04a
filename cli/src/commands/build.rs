//! `wasmweld build`

use std::fs;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use wasmweld_compiler::target::System;
use wasmweld_compiler::{Artifact, Diagnostic, Emit, Kind, Options, Result, Target, link, payload};

use crate::arguments::{Program, choice};
use crate::depfile::Depfile;
use crate::input::Input;
use crate::output::Destination;
use crate::progress::Timings;
use crate::report::Reporter;

/// Compile a module, and all that it imports, to an executable or a library
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld build hello.wasm                        Write the executable ./hello
  wasmweld build app.wasm --dir data::/data -o app Let the program use one directory
  wasmweld build app.wat -L lib                    Find its imports in lib/
  wasmweld build app.wasm --target aarch64-linux   Compile for another machine
  wasmweld build calc.wasm --emit cdylib           Write libcalc.so and calc.h
  wasmweld build calc.wasm --emit asm --function f Print one function's machine code")]
pub struct Build {
    #[command(flatten)]
    input: Input,

    /// The file to write; - is standard output [default: named after INPUT, or - for clif and asm]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// What to make; obj, staticlib and cdylib also write NAME.h beside OUT
    #[arg(long, value_name = "KIND", default_value = "exe")]
    #[arg(value_parser = choice(&[
        ("exe", Emit::Executable),
        ("obj", Emit::Object),
        ("staticlib", Emit::StaticLibrary),
        ("cdylib", Emit::SharedLibrary),
        ("clif", Emit::Clif),
        ("asm", Emit::Assembly),
    ]))]
    emit: Emit,

    /// The prefix of a library's C symbols [default: INPUT's stem]
    #[arg(long, value_parser = parse_name)]
    name: Option<String>,

    /// Run a library's host functions on the calling thread's stack, as Java and JavaScript need
    #[arg(long)]
    host_stack: bool,

    /// Give a library NAME_instance_interrupt, which ends the running call
    #[arg(long)]
    interruptible: bool,

    /// Limit --emit clif or asm to the function NAME
    #[arg(long, value_name = "NAME")]
    function: Option<String>,

    #[command(flatten)]
    depfile: Depfile,

    #[command(flatten)]
    timings: Timings,

    #[command(flatten)]
    program: Program,
}

impl Build {
    pub fn execute(self, reporter: &Reporter) -> Result<()> {
        if self.function.is_some() && !matches!(self.emit, Emit::Clif | Emit::Assembly) {
            let message = "--function needs --emit asm or --emit clif";
            let help = "to choose an executable's entry point, use --invoke";
            return Err(Diagnostic::new(Kind::Usage, message).help(help).into());
        }
        let name = self.name.clone().unwrap_or_else(|| self.input.stem());
        let mut options = self.program.options()?;
        let path = self.output.unwrap_or_else(|| {
            default_output(self.emit, &options.target, self.name.as_deref(), &self.input)
        });
        options.emit = self.emit;
        options.name = self.name;
        options.function = self.function;
        (options.host_stack, options.interruptible) = (self.host_stack, self.interruptible);
        let destination = Destination::new(&path)?;
        for output in destination.is_file().then_some(&*path).into_iter().chain(self.depfile.path())
        {
            payload::refuse_output(output, &options.grants)?;
        }

        let artifact = compile(&self.input, &options, &self.timings, reporter)?;

        // Nothing is beside a pipe or `/dev/null`.
        let mut companions = Vec::new();
        if let Some(text) = artifact.header.filter(|_| destination.is_file()) {
            companions
                .push((Destination::new(path.with_file_name(name + ".h"))?, text.into_bytes()));
            if self.emit == Emit::SharedLibrary && options.target.system() == System::Windows {
                let file_name = path.file_name().unwrap_or_default().to_string_lossy();
                let library = link::import_library(&file_name, &artifact.symbols)?;
                companions.push((Destination::new(path.with_added_extension("lib"))?, library));
            }
        }
        let mut outputs: Vec<_> = companions.iter().map(|(to, bytes)| to.data(bytes)).collect();
        outputs.push(match self.emit {
            Emit::Executable | Emit::SharedLibrary => destination.executable(&artifact.bytes),
            _ => destination.data(&artifact.bytes),
        });
        let inputs = self.input.protected(&options, &artifact.files);
        self.depfile.write_with(outputs, &artifact.files, &inputs)
    }
}

fn default_output(emit: Emit, target: &Target, name: Option<&str>, input: &Input) -> PathBuf {
    let usual = target.file_name(emit, name.unwrap_or(&input.stem()));
    PathBuf::from(match (emit, input.file()) {
        (Emit::Clif | Emit::Assembly, _) => "-".into(),
        (Emit::Executable, None) if name.is_none() && target.system() == System::Windows => {
            "a.exe".into()
        }
        (Emit::Executable, None) if name.is_none() => "a.out".into(),
        // The name is taken by an input with no extension, or by a folder of sources.
        (Emit::Executable, file)
            if file.is_some_and(|file| file.ends_with(&usual))
                || fs::metadata(&usual).is_ok_and(|file| file.is_dir()) =>
        {
            format!("{usual}.out")
        }
        _ => usual,
    })
}

/// Builds in memory, and reports the progress and any warnings.
pub(super) fn compile(
    input: &Input,
    options: &Options,
    timings: &Timings,
    reporter: &Reporter,
) -> Result<Artifact> {
    if !matches!(options.emit, Emit::Object | Emit::Clif | Emit::Assembly) {
        reporter.announce_runtime(options.target.platform());
    }
    let artifact = timings.monitor(reporter, |monitor| {
        let source = monitor.phase("load", || input.load())?;
        wasmweld_compiler::build(&source, options, monitor)
    })?;
    reporter.report(&artifact.warnings);
    Ok(artifact)
}

/// The name becomes part of file names too.
fn parse_name(name: &str) -> Result<String, &'static str> {
    if name.is_empty() || name.contains(std::path::is_separator) {
        return Err("expected a name such as calc; -o gives the path");
    }
    Ok(name.into())
}
