//! An ahead-of-time compiler from graphs of WebAssembly modules to native code.

#[doc(hidden)]
pub mod emit;
mod error;
#[doc(hidden)]
pub mod flatten;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod link;
mod options;
mod progress;
#[doc(hidden)]
pub mod read;
#[doc(hidden)]
pub mod resolve;
mod source;
pub mod target;
#[doc(hidden)]
pub mod types;

use std::path::PathBuf;
use std::sync::Arc;

pub use error::{Diagnostic, Error, Kind, Result};
pub use options::{BoundsChecks, Emit, Grants, Optimization, Options};
pub use progress::Progress;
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
}

/// Compiles a module, and all that it imports.
pub fn build(input: &Arc<Source>, options: &Options, progress: &dyn Progress) -> Result<Artifact> {
    let mut types = read::Types::default();
    let root = read::read(input, &mut types)?;
    let graph = resolve::resolve(root, types, options)?;
    let unit = flatten::flatten(&graph)?;
    Ok(Artifact { files: graph.files, ..compile(&unit, options, progress)? })
}

/// The half of [`build`] that follows flattening.
#[doc(hidden)]
pub fn compile(
    _unit: &flatten::Unit,
    _options: &Options,
    _progress: &dyn Progress,
) -> Result<Artifact> {
    todo!()
}
