//! The built-in linker, for every target.
//!
//! The job is small, since the inputs are always one program and the runtime. Each is cut into
//! pieces, those that can be reached are kept (`graph`) and given addresses (`layout`), and a
//! container is written around them. Each format has a folder, which reads and writes it.

mod elf;
mod field;
mod graph;
mod layout;
mod mach_o;
mod pe;
mod piece;
mod veneers;

use wasmweld_runtime::abi::START_SYMBOL;

use crate::error::{Diagnostic, Error, Kind, Result};
use crate::options::{Emit, Options};
use crate::target::{Architecture, System};
use graph::{Graph, Origin};

/// What a container needs to know besides the pieces.
struct Request<'a> {
    architecture: Architecture,
    /// The file's usual name.
    name: &'a str,
    /// The symbols that a shared library exports, sorted. An executable has `None`.
    exports: Option<&'a [String]>,
    entry: &'a str,
    strip: bool,
}

pub(super) fn link(
    object: &[u8],
    runtime: &[u8],
    exports: &[String],
    options: &Options,
) -> Result<Vec<u8>> {
    let target = &options.target;
    let prefix = if target.system() == System::MacOs { "_" } else { "" };
    let mangle = |name: &str| format!("{prefix}{name}");
    let mut exports: Vec<_> = exports.iter().map(|name| mangle(name)).collect();
    exports.sort();
    let request = Request {
        architecture: target.architecture(),
        name: &target.file_name(options.emit, options.name.as_deref().unwrap_or("program")),
        exports: (options.emit == Emit::SharedLibrary).then_some(&exports),
        entry: &mangle(START_SYMBOL),
        strip: options.strip,
    };

    let mut graph = Graph::new(target.architecture());
    let read = match target.system() {
        System::Linux => elf::read,
        System::Windows => pe::read,
        System::MacOs => mach_o::read,
    };
    read(runtime, Origin::Runtime, &mut graph)?;
    read(object, Origin::Program, &mut graph)?;
    match target.system() {
        System::Linux => elf::write(graph, &request),
        System::Windows => pe::write(graph, &request),
        System::MacOs => mach_o::write(graph, &request),
    }
}

fn internal(cause: impl std::fmt::Display) -> Error {
    Diagnostic::new(Kind::Internal, format!("linking failed: {cause}")).into()
}

/// A format, or an instruction, has too few bits for an offset.
fn too_large() -> Error {
    Diagnostic::new(Kind::Limit("size of the output"), "the program is too large for this target")
        .into()
}

/// Appends little-endian words.
fn put_words(bytes: &mut Vec<u8>, words: &[u32]) {
    bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
}

fn pad(bytes: &mut Vec<u8>, alignment: usize) {
    bytes.resize(bytes.len().next_multiple_of(alignment), 0);
}

fn terminated(name: &str) -> Vec<u8> {
    [name.as_bytes(), &[0]].concat()
}
