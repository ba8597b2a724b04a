//! Each target's runtime, as one object file: carried in this binary, or compiled from the carried
//! source on first use and kept in the user's cache.

mod adjust;
mod cache;
mod recipe;
mod toolchain;

use std::path::Path;
use std::{fs, io};

pub use cache::path as cache_path;
use recipe::OBJECT_FILE;
use toolchain::Toolchain;

use crate::error::{Diagnostic, Kind, Result};
use crate::target::Platform;

// `OBJECTS` and `SOURCE`, from the build script.
include!(concat!(env!("OUT_DIR"), "/carried.rs"));

/// Whether a target can be built for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Readiness {
    /// Its runtime is in this binary.
    Carried,
    /// Its runtime was compiled earlier.
    Cached,
    /// The first build compiles its runtime, which may take a minute.
    OnFirstUse,
    /// It lacks `what`, until the user runs `command`.
    Missing { what: &'static str, command: String },
}

pub(super) fn object(platform: Platform) -> Result<Vec<u8>> {
    let adjusted = match carried(platform) {
        Some(object) => adjust::adjust(object),
        None => adjust::adjust(&cached(platform).map_or_else(|| build(platform), Ok)?),
    };
    let malformed = |error| Diagnostic::new(Kind::Internal, format!("malformed runtime: {error}"));
    Ok(adjusted.map_err(malformed)?)
}

fn build(platform: Platform) -> Result<Vec<u8>> {
    let triple = platform.triple();
    let Some((toolchain, rust_target)) = Toolchain::find_for(triple) else {
        let message = format!("the runtime for {triple} needs Rust's `core` for that target");
        return Err(Diagnostic::new(Kind::Toolchain, message)
            .note(format!(
                "any Rust from {} on will do, if it has the target or the standard library's \
                 source (on Debian, `apt-get install rustc-web rust-web-src`)",
                toolchain::MINIMUM_VERSION
            ))
            .help(format!("run `{}`", install_command(platform)))
            .into());
    };
    let entry =
        cache::get_or_fill(&entry_name(platform), |entry| compile(&toolchain, &rust_target, entry));
    entry.and_then(|entry| fs::read(entry.join(OBJECT_FILE))).map_err(|error| {
        super::tool_failure(&format!("cannot compile the runtime for {triple}: {error}")).into()
    })
}

/// Gives its symbols the names by which an object that is left to the host's linker knows them.
pub(super) fn stamp(mut runtime: Vec<u8>) -> Result<Vec<u8>> {
    use object::{Object, ObjectSymbol};
    let file = object::File::parse(&*runtime).map_err(|error| {
        Diagnostic::new(Kind::Internal, format!("cannot read the runtime: {error}"))
    })?;
    let names = file.symbols().filter(|it| !it.is_local()).filter_map(|it| it.name_bytes().ok());
    let places: Vec<_> = names
        .filter(|name| !name.is_empty())
        .map(|name| (name.as_ptr().addr() - runtime.as_ptr().addr(), name.len()))
        .collect();
    places
        .into_iter()
        .for_each(|(start, length)| crate::emit::stamp_name(&mut runtime[start..][..length]));
    Ok(runtime)
}

/// Whether executables can be made for this platform, and if not, what would help.
pub fn readiness(platform: Platform) -> Readiness {
    if carried(platform).is_some() {
        Readiness::Carried
    } else if cached(platform).is_some() {
        Readiness::Cached
    } else if Toolchain::find_for(platform.triple()).is_some() {
        Readiness::OnFirstUse
    } else {
        Readiness::Missing { what: "the Rust target", command: install_command(platform) }
    }
}

fn carried(platform: Platform) -> Option<&'static [u8]> {
    OBJECTS.iter().find(|carried| carried.0 == platform.triple()).map(|carried| carried.1)
}

/// An entry that has been damaged, by a crash or a cleaner of old files, is removed.
fn cached(platform: Platform) -> Option<Vec<u8>> {
    let entry = cache::path(&entry_name(platform)).ok().filter(|entry| entry.exists())?;
    let object = fs::read(entry.join(OBJECT_FILE)).unwrap_or_default();
    if object::File::parse(&*object).is_ok() {
        return Some(object);
    }
    let _ = fs::remove_dir_all(entry);
    None
}

fn compile(toolchain: &Toolchain, rust_target: &str, entry: &Path) -> io::Result<()> {
    let source = entry.join("source");
    for (name, text) in SOURCE {
        let path = source.join(name);
        fs::create_dir_all(path.parent().expect("the file is under `source`"))?;
        fs::write(path, text)?;
    }
    recipe::compile_runtime(toolchain, rust_target, &source, entry)?;
    fs::remove_dir_all(source)
}

fn entry_name(platform: Platform) -> String {
    format!("runtime-{}-{}", platform.triple(), env!("WASMWELD_RUNTIME_HASH"))
}

fn install_command(platform: Platform) -> String {
    format!("rustup target add {}", platform.triple())
}
