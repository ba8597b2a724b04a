//! An ahead-of-time compiler from graphs of WebAssembly modules to native code.

mod codegen;
#[doc(hidden)]
pub mod emit;
mod error;
#[doc(hidden)]
pub mod flatten;
mod instructions;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod link;
mod optimize;
mod options;
mod progress;
#[doc(hidden)]
pub mod read;
#[doc(hidden)]
pub mod resolve;
mod source;
pub mod target;
mod threads;
#[doc(hidden)]
pub mod types;

use std::path::PathBuf;
use std::sync::Arc;

pub use error::{Diagnostic, Error, Kind, Printable, Result};
pub use options::{BoundsChecks, Emit, Grants, Optimization, Options};
pub use progress::Progress;
use progress::timed;
pub use read::{load, load_bytes};
pub use source::{Place, Source};
pub use target::Target;

/// What a build made. Nothing has been written to disk.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Artifact {
    pub bytes: Vec<u8>,
    /// A library's C header.
    pub header: Option<String>,
    pub warnings: Vec<Diagnostic>,
    /// Every input file that was read.
    pub files: Vec<PathBuf>,
    /// The symbols that a library exports.
    pub symbols: Vec<String>,
}

/// Compiles a module, and all that it imports.
pub fn build(input: &Arc<Source>, options: &Options, progress: &dyn Progress) -> Result<Artifact> {
    threads::run(options.jobs, || {
        let mut types = read::Types::default();
        let root = timed(progress, "read", || read::read(input, &mut types))?;
        let graph = timed(progress, "resolve", || resolve::resolve(root, types, options))?;
        let unit = timed(progress, "flatten", || flatten::flatten(&graph))?;
        let artifact = compile(&unit, options, progress).map_err(|error| in_file(error, input))?;
        Ok(Artifact { files: graph.files, ..artifact })
    })
}

/// The half of [`build`] that follows flattening.
#[doc(hidden)]
pub fn compile(
    unit: &flatten::Unit,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Artifact> {
    let plan = timed(progress, "optimize", || optimize::optimize(unit, options))?;
    let code = timed(progress, "codegen", || codegen::generate(unit, &plan, options, progress))?;
    let mut artifact = timed(progress, "emit", || emit::emit(unit, &plan, code, options))?;
    let object = std::mem::take(&mut artifact.bytes);
    artifact.bytes = timed(progress, "link", || link::link(object, &artifact.symbols, options))?;
    Ok(artifact)
}

/// The later phases know no files, so what they refuse of the input is put down to the root.
fn in_file(mut error: Error, source: &Arc<Source>) -> Error {
    let blames_input = |kind: &Kind| !matches!(kind, Kind::Usage | Kind::Io | Kind::Toolchain);
    for diagnostic in error.diagnostics.iter_mut().filter(|d| blames_input(&d.kind)) {
        let whole_file = || Place { source: source.clone(), offset: None, modules: Vec::new() };
        diagnostic.place.get_or_insert_with(whole_file);
    }
    error
}

pub(crate) fn tune(name: &'static str, default: u32) -> u32 {
    static VALUES: std::sync::LazyLock<Vec<(String, u32)>> = std::sync::LazyLock::new(|| {
        let text = std::env::var("TUNE").unwrap_or_default();
        text.split(',')
            .filter_map(|p| p.split_once('='))
            .map(|(k, v)| (k.into(), v.parse().unwrap_or(0)))
            .collect()
    });
    VALUES.iter().find(|(key, _)| key == name).map_or(default, |&(_, value)| value)
}
