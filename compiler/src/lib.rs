//! An ahead-of-time compiler from graphs of WebAssembly modules to native code.
//!
//! A Cargo build script wants [`Builder`]. Any other program calls [`load`], then [`build`]:
//!
//! ```
//! use wasmweld_compiler::{Emit, Options, build, load_bytes};
//!
//! let text = r#"(module (func (export "answer") (result i32) i32.const 42))"#;
//! let mut options = Options::default();
//! options.emit = Emit::Object;
//! let artifact = build(&load_bytes("deep.wat", text.into())?, &options, &())?;
//! assert!(artifact.header.unwrap().contains("deep_answer(deep *, int32_t *result)"));
//! # Ok::<(), wasmweld_compiler::Error>(())
//! ```

mod analyze;
mod builder;
#[doc(hidden)]
pub mod cache;
mod codegen;
mod emit;
mod error;
#[doc(hidden)]
pub mod flatten;
#[doc(hidden)]
pub mod inspect;
mod instructions;
mod interface;
mod jobs;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod link;
mod options;
#[doc(hidden)]
pub mod panics;
#[doc(hidden)]
pub mod payload;
mod progress;
#[doc(hidden)]
pub mod read;
#[doc(hidden)]
pub mod resolve;
#[doc(hidden)]
pub mod rewrite;
mod source;
pub mod target;
#[doc(hidden)]
pub mod types;
#[doc(hidden)]
pub mod wit;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use builder::Builder;
pub use error::{Diagnostic, Error, Kind, Printable, Result};
pub use options::{BoundsChecks, Directory, Emit, Grants, Optimization, Options};
pub use progress::Progress;
use progress::timed;
pub use read::{load, load_bytes};
pub use source::{Place, Source};
pub use target::Target;

/// What a build made. Nothing has been written to disk, but to the cache if that was asked for.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Artifact {
    pub bytes: Vec<u8>,
    /// A library's C header.
    pub header: Option<String>,
    /// A library's Rust bindings.
    pub bindings: Option<String>,
    pub warnings: Vec<Diagnostic>,
    /// Every input file that was read, and every folder that was embedded.
    pub files: Vec<PathBuf>,
    /// The symbols that a library exports.
    pub symbols: Vec<String>,
}

/// Compiles a module, and all that it imports.
pub fn build(input: &Arc<Source>, options: &Options, progress: &dyn Progress) -> Result<Artifact> {
    let options = &Options { name: Some(library_name(input, options)), ..options.clone() };
    jobs::run(options.jobs, || {
        let mut executables = cache::Executables::open(input, options, progress)?;
        if let Some(artifact) = executables.as_ref().and_then(|kept| kept.find_alone()) {
            return Ok(artifact);
        }
        let mut types = read::Types::default();
        let root = timed(progress, "read", || read::read_input(input, &mut types))?;
        let graph =
            timed(progress, "resolve", || resolve::resolve_for_build(root, types, options))?;
        if let Some(artifact) = executables.as_mut().and_then(|it| it.find_with_imports(&graph)) {
            return Ok(artifact);
        }
        let unit = timed(progress, "flatten", || flatten::flatten(&graph))?;
        let artifact = compile(&unit, options, progress).map_err(|error| in_file(error, input))?;
        let warnings = graph.warnings.into_iter().chain(artifact.warnings).collect();
        let files = graph.files.into_iter().chain(artifact.files).collect();
        let artifact = Artifact { files, warnings, ..artifact };
        executables.and_then(|executables| executables.keep(&artifact, options));
        Ok(artifact)
    })
}

/// The half of [`build`] that follows flattening.
#[doc(hidden)]
pub fn compile(
    unit: &flatten::Unit,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Artifact> {
    options.check()?;
    let payload = payload::Payload::plan(options)?;
    let interface = interface::Interface::new(unit, options)?;
    let plan = timed(progress, "optimize", || analyze::analyze(unit, options))?;
    let code = timed(progress, "codegen", || {
        codegen::generate(unit, &plan, interface, options, progress)
    })?;
    let mut artifact =
        timed(progress, "emit", || emit::emit(unit, &plan, code, &payload, options))?;
    let object = std::mem::take(&mut artifact.bytes);
    artifact.bytes =
        timed(progress, "link", || link::link(object, &payload, &artifact.symbols, options))?;
    Ok(Artifact { files: [payload.sources, options.profiles.clone()].concat(), ..artifact })
}

/// The name in the options, or else the stem of the input's.
fn library_name(input: &Source, options: &Options) -> String {
    let stem = || Path::new(&input.name).file_stem().unwrap_or_default().to_string_lossy();
    options.name.clone().unwrap_or_else(|| stem().trim_matches(['<', '>']).to_owned())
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
