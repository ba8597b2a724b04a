//! The last phase: an object and the runtime become an executable or a library.

mod archive;
mod external;
mod image;
mod runtime;

pub use archive::import_library;
pub(crate) use runtime::cache_path;
pub use runtime::{Readiness, readiness};

use crate::error::{Diagnostic, Kind, Result};
use crate::options::{Emit, Options};
use crate::payload::Payload;
use crate::target::{Platform, System};

/// Gives the file that `options.emit` asks for. A shared library exports only `exports`.
pub fn link(
    mut object: Vec<u8>,
    payload: &Payload,
    exports: &[String],
    options: &Options,
) -> Result<Vec<u8>> {
    match options.emit {
        Emit::Clif | Emit::Assembly => Ok(object),
        // A linker holds its input and its output at once, so files go in afterwards where they can.
        Emit::Executable | Emit::SharedLibrary if options.target.system() == System::Linux => {
            let mut linked = link_object(object, exports, options)?;
            payload.fill(&mut linked).map(|()| linked)
        }
        _ => payload.fill(&mut object).and_then(|()| link_object(object, exports, options)),
    }
}

fn link_object(object: Vec<u8>, exports: &[String], options: &Options) -> Result<Vec<u8>> {
    if options.emit == Emit::Object {
        return Ok(object);
    }
    let runtime = runtime::object(options.target.platform())?;
    match (options.emit, &options.linker) {
        (Emit::StaticLibrary, _) => {
            archive::with_runtime(Some(&object), &runtime::stamp(runtime)?, options.target.system())
        }
        (_, Some(linker)) => external::link(linker, [runtime, object], exports, options),
        (_, None) => image::link(&object, &runtime, exports, options),
    }
}

/// The archive that a bare object links against.
pub fn runtime_archive(platform: Platform) -> Result<Vec<u8>> {
    archive::with_runtime(None, &runtime::stamp(runtime::object(platform)?)?, platform.system)
}

/// Reports another program's failure: the first line is the message, and the rest are notes.
fn tool_failure(text: &str) -> Diagnostic {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let first = Diagnostic::new(Kind::Toolchain, lines.next().unwrap_or_default());
    lines.fold(first, Diagnostic::note)
}
