//! Warnings about programs that build, but are unlikely to do what their author wants.

use crate::error::{Diagnostic, Kind};
use crate::flatten::{Body, Unit};
use crate::options::{Emit, Options};

pub fn advise(unit: &Unit, options: &Options) -> Vec<Diagnostic> {
    let grants = &options.grants;
    let has_no_directory = options.emit == Emit::Executable
        && grants.all_directories().is_empty()
        && !grants.allow_all;
    let uses_files = || {
        let mut bodies = unit.functions.values().map(|function| &function.body);
        bodies.any(|body| matches!(body, Body::Wasi { function, .. } if function.takes_path()))
    };
    let message =
        "the program imports file calls but is granted no directory; grant one with `--dir DIR`";
    Vec::from_iter(
        (has_no_directory && uses_files()).then(|| Diagnostic::new(Kind::Warning, message)),
    )
}
