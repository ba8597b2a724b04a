//! `wasmweld inspect`

use std::fs::{self, File};
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum, ValueHint};
use wasmweld_compiler::inspect::{self, Description};
use wasmweld_compiler::payload::Manifest;
use wasmweld_compiler::read::Input as Root;
use wasmweld_compiler::read::{ExternType, Module, ModuleTypeId, Types, read_input};
use wasmweld_compiler::{Diagnostic, Kind, Options, Printable, Result, resolve};

use crate::arguments::Imports;
use crate::input::Input;
use crate::output;
use crate::report::Reporter;

/// Show the graph of instances: who instantiates what, what is shared, and what each can reach
#[derive(Args)]
#[command(after_help = "\
Examples:
  wasmweld inspect app.wat -L lib
  wasmweld inspect ./tool                                       Show what an executable may reach
  wasmweld inspect app.wat --format dot | dot -Tsvg > app.svg   Draw the graph
  wasmweld inspect libc.wasm --format wit > libc.wit            Save a module's type
  wasmweld inspect libc-2.wasm --check libc.wit                 Check another against it")]
pub struct Inspect {
    #[command(flatten)]
    input: Input,

    /// A tree, JSON, Graphviz, or the module's type
    #[arg(long, default_value = "text")]
    format: Format,

    /// Say instead whether the module satisfies the module or instance type in FILE, or why not
    #[arg(long, value_name = "FILE.wit", conflicts_with = "format")]
    #[arg(value_hint = ValueHint::FilePath)]
    check: Option<PathBuf>,

    #[command(flatten)]
    imports: Imports,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
    Wit,
}

impl Inspect {
    pub fn execute(self, reporter: &Reporter) -> Result<()> {
        if let Some(manifest) = self.manifest()? {
            return output::print(match (self.format, self.check) {
                (Format::Text, None) => manifest.to_text(),
                (Format::Json, None) => manifest.to_json(),
                _ => {
                    return Err(Diagnostic::new(
                        Kind::Usage,
                        "an executable is shown only as text or JSON",
                    )
                    .into());
                }
            });
        }
        let source = self.input.load()?;
        let mut types = Types::default();
        let root = read_input(&source, &mut types)?;
        let options = self.imports.leaving_the_rest_to_the_host();
        if let Some(path) = self.check {
            let interface = wasmweld_compiler::load(&path)?;
            let Root::Module(root) = root else {
                let help = "to check a component against another's imports, inspect that one with `--link`";
                return Err(Diagnostic::new(Kind::Usage, "--check takes a core module")
                    .help(help)
                    .into());
            };
            let ty = module_type(root, &mut types, &options)?;
            inspect::check(&source, ty, &mut types, &interface)?;
            let (module, interface) = (Printable(&source.name), Printable(&interface.name));
            return output::print(format!("{module} satisfies {interface}\n"));
        }
        let show = match self.format {
            Format::Text => Description::to_tree,
            Format::Json => Description::to_json,
            Format::Dot => Description::to_dot,
            Format::Wit => {
                return output::print(match root {
                    Root::Module(root) => {
                        let ty = module_type(root, &mut types, &options)?;
                        types.to_wit(ExternType::Module(ty))
                    }
                    Root::Component(root) => inspect::world(&root),
                });
            }
        };
        let graph = resolve::resolve_input(root, types, &options).map_err(|mut error| {
            if let Some(last) =
                error.diagnostics.last_mut().filter(|it| it.kind == Kind::Unlinkable)
            {
                last.notes.push("`--format wit` shows a module's type without linking it".into());
            }
            error
        })?;
        reporter.report(&graph.warnings);
        output::print(show(&inspect::describe(&graph)))
    }

    /// Gives `None` for an input that is not native code. One that cannot be read fails later.
    fn manifest(&self) -> Result<Option<Manifest>> {
        let Some(path) = self.input.file().filter(|path| path.is_file()) else { return Ok(None) };
        let mut start = [0; 4];
        let is_read = File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
        if !(is_read && Manifest::is_native(&start)) {
            return Ok(None);
        }
        let name = path.display().to_string();
        let unreadable = |error| Diagnostic::new(Kind::Io, format!("cannot read {name}: {error}"));
        Ok(Some(Manifest::read(&name, &fs::read(path).map_err(unreadable)?)?))
    }
}

/// With `-L` or `--link`, that of the module with its shared libraries. Otherwise its own, for
/// which nothing has to be found.
fn module_type(root: Arc<Module>, types: &mut Types, options: &Options) -> Result<ModuleTypeId> {
    if options.links.is_empty() && options.search_paths.is_empty() {
        return Ok(root.ty);
    }
    resolve::linked_type(root, types, options)
}
