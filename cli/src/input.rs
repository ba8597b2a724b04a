//! The INPUT argument: a file, or standard input.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueHint};
use wasmweld_compiler::{Diagnostic, Kind, Options, Result, Source, limits};

#[derive(Args)]
pub struct Input {
    /// A module, in binary or text; - is standard input
    #[arg(value_name = "INPUT", value_hint = ValueHint::FilePath)]
    path: PathBuf,
}

impl Input {
    pub fn load(&self) -> Result<Arc<Source>> {
        if let Some(path) = self.file() {
            return wasmweld_compiler::load(path);
        }
        // One byte past the limit is enough for an endless pipe to be refused.
        let mut bytes = Vec::new();
        io::stdin().take(limits::INPUT_SIZE.maximum as u64 + 1).read_to_end(&mut bytes).map_err(
            |error| Diagnostic::new(Kind::Io, format!("cannot read standard input: {error}")),
        )?;
        wasmweld_compiler::load_bytes("stdin", bytes)
    }

    pub fn file(&self) -> Option<&Path> {
        Some(self.path.as_path()).filter(|path| *path != Path::new("-"))
    }

    /// What outputs are named after.
    pub fn stem(&self) -> String {
        let stem = self.file().and_then(Path::file_stem);
        stem.map_or("stdin".into(), |stem| stem.to_string_lossy().into())
    }

    /// What no output may replace: the files that were `read`, and any that the command line
    /// names as an input, needed or not.
    pub fn protected(&self, options: &Options, read: &[PathBuf]) -> Vec<PathBuf> {
        let root = self.file().unwrap_or(Path::new("/dev/stdin")).to_owned();
        let links = options.links.iter().map(|(_, file)| file);
        links.chain(&options.linker).chain(read).cloned().chain([root]).collect()
    }
}
