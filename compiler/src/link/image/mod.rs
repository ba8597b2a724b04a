//! Links for Windows and macOS, where Wild does not.
//!
//! The job is small, since the inputs are always one program and the runtime. Each is cut into
//! pieces, those that can be reached are kept (`graph`) and given addresses (`layout`), and a
//! container is written around them. Each format has a folder, which reads and writes it.

mod graph;
mod layout;
mod mach_o;
mod pe;
mod piece;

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
    if options.linker.is_some() {
        let message =
            format!("--linker is only for Linux, and not for {}", target.platform().triple());
        let help = "to use another linker, give it the output of --emit staticlib";
        return Err(Diagnostic::new(Kind::Usage, message).help(help).into());
    }
    let is_windows = target.system() == System::Windows;
    let mangle = |name: &str| if is_windows { name.to_owned() } else { format!("_{name}") };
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
    for (bytes, origin) in [(runtime, Origin::Runtime), (object, Origin::Program)] {
        let read = if is_windows { pe::read } else { mach_o::read };
        read(bytes, origin, &mut graph)?;
    }
    if is_windows { pe::write(graph, &request) } else { mach_o::write(graph, &request) }
}

fn internal(cause: impl std::fmt::Display) -> Error {
    Diagnostic::new(Kind::Internal, format!("linking failed: {cause}")).into()
}

/// Both formats have 32-bit offsets, and instructions reach less far still.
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
