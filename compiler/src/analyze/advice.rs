//! Warnings about programs that build, but are unlikely to do what their author wants.

use crate::error::{Diagnostic, Kind};
use crate::flatten::{Body, Unit};
use crate::options::{Directory, Emit, Options};

pub fn advise(unit: &Unit, options: &Options) -> Vec<Diagnostic> {
    let directories = options.grants.all_directories();
    let writable = directories.iter().filter(|(_, is_read_only)| !is_read_only);
    let suffixes = writable.filter_map(|(directory, _)| read_only_suffix(directory));
    no_directory(unit, options).into_iter().chain(suffixes).collect()
}

fn no_directory(unit: &Unit, options: &Options) -> Option<Diagnostic> {
    let uses_files = || {
        let mut bodies = unit.functions.values().map(|function| &function.body);
        bodies.any(|body| matches!(body, Body::Wasi { function, .. } if function.takes_path()))
    };
    let message =
        "the program imports file calls but is granted no directory; grant one with `--dir DIR`";
    (options.emit == Emit::Executable && !options.grants.has_files() && uses_files())
        .then(|| Diagnostic::new(Kind::Warning, message))
}

/// Other tools take `::ro` to mean read-only.
fn read_only_suffix(Directory { host, guest }: &Directory) -> Option<Diagnostic> {
    let (host, guest) = (host.display(), guest.to_string_lossy());
    let argument = format!("{host}::{guest}");
    let meant = argument.strip_suffix("::ro").filter(|_| host.to_string() != guest)?;
    let message = format!("`{host}` is granted as writable, under the name `{guest}`");
    Some(
        Diagnostic::new(Kind::Warning, message)
            .help(format!("to keep it from being changed, use `--dir-read-only {meant}`")),
    )
}
