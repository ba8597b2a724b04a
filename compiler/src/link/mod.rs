//! The last phase: an object and the runtime become an executable or a library.

mod archive;
mod external;
mod image;
mod job;
mod lld;
mod runtime;
mod wild;

pub use archive::import_library;
pub use runtime::Readiness;
pub(crate) use runtime::cache_path;

use crate::error::{Diagnostic, Kind, Result};
use crate::options::{Emit, Options};
use crate::payload::Payload;
use crate::target::{Platform, System};
use job::Job;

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
    let platform @ Platform { architecture, system } = options.target.platform();
    if options.emit == Emit::Object {
        return Ok(object);
    }
    let runtime = runtime::object(platform)?;
    let job = match options.emit {
        Emit::StaticLibrary => {
            return archive::with_runtime(Some(&object), &runtime::stamp(runtime)?, system);
        }
        _ if system != System::Linux => return image::link(&object, &runtime, exports, options),
        Emit::SharedLibrary => Job::shared_library(object, runtime, exports, options),
        _ => Job::executable(object, runtime, options),
    };
    match &options.linker {
        Some(linker) => external::link(linker, job),
        None if wild::supports(architecture) => wild::link(job),
        None => external::link(lld::find().ok_or_else(|| lld::missing(architecture))?, job),
    }
}

/// The archive that a bare object links against.
pub fn runtime_archive(platform: Platform) -> Result<Vec<u8>> {
    archive::with_runtime(None, &runtime::stamp(runtime::object(platform)?)?, platform.system)
}

/// Whether executables can be made for this platform, and if not, what would help.
pub fn readiness(platform: Platform) -> Readiness {
    match runtime::readiness(platform) {
        missing @ Readiness::Missing { .. } => missing,
        _ if !wild::supports(platform.architecture) && lld::find().is_none() => {
            Readiness::Missing { what: "lld", command: lld::INSTALL_COMMAND.to_owned() }
        }
        readiness => readiness,
    }
}

/// Reports another program's failure: the first line is the message, and the rest are notes.
fn tool_failure(text: &str) -> Diagnostic {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let first = Diagnostic::new(Kind::Toolchain, lines.next().unwrap_or_default());
    lines.fold(first, Diagnostic::note)
}
