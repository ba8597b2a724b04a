//! `--depfile`: the files that were read, as a rule that both Make and Ninja understand.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use wasmweld_compiler::{Diagnostic, Kind, Result};

use crate::output::{self, Destination, Output};

#[derive(Args)]
pub struct Depfile {
    /// List every file that was read in FILE, as a rule for Make or Ninja
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    depfile: Option<PathBuf>,
}

impl Depfile {
    pub fn path(&self) -> Option<&Path> {
        self.depfile.as_deref()
    }

    /// Writes `outputs` as [`output::write`] does and, if it was asked for, the rule that the last
    /// of them depends on the files that were `read`.
    pub fn write_with(
        self,
        outputs: Vec<Output>,
        read: &[PathBuf],
        inputs: &[PathBuf],
    ) -> Result<()> {
        let (Some(path), Some(target)) = (self.depfile, outputs.last()) else {
            return output::write(&outputs, inputs);
        };
        let (destination, rule) = (Destination::new(path)?, rule(target.path(), read)?);
        let outputs: Vec<_> = [destination.data(&rule)].into_iter().chain(outputs).collect();
        output::write(&outputs, inputs)
    }
}

fn rule(target: &Path, files: &[PathBuf]) -> Result<Vec<u8>> {
    let mut rule = escape(target)?;
    rule.push(b':');
    // Make reads `out: a=b` as an assignment, unless another name comes first.
    if files.first().is_some_and(|file| contains(file, b'=')) {
        rule.extend(b" /dev/null");
    }
    for file in files {
        rule.push(b' ');
        rule.extend(escape(file)?);
    }
    rule.push(b'\n');
    // With an empty rule for each import, Make carries on when one is deleted.
    for file in files.iter().skip(1).filter(|file| is_plain_target(file)) {
        rule.extend(escape(file)?);
        rule.extend(b":\n");
    }
    Ok(rule)
}

/// Make reads some names before a colon as an assignment, a pattern, or a special target.
fn is_plain_target(path: &Path) -> bool {
    let is_special = path.file_name().is_none_or(|name| name.as_encoded_bytes().starts_with(b"."));
    (path.extension().is_some() || (contains(path, b'/') && !is_special))
        && !contains(path, b'=')
        && !contains(path, b'%')
}

fn contains(path: &Path, byte: u8) -> bool {
    path.as_os_str().as_encoded_bytes().contains(&byte)
}

fn escape(path: &Path) -> Result<Vec<u8>> {
    // On Windows both take slashes, and a drive's colon as it is.
    let slashed = path.to_string_lossy().replace('\\', "/");
    let bytes =
        if cfg!(windows) { slashed.as_bytes() } else { path.as_os_str().as_encoded_bytes() };
    let mut escaped = Vec::new();
    let mut backslashes = 0;
    for (index, &byte) in bytes.iter().enumerate() {
        let ends_in_backslash = byte == b'\\' && index + 1 == bytes.len();
        // Make would take what follows `;` for a command, and has no dependable escape for these.
        if byte.is_ascii_control() || byte == b';' || ends_in_backslash {
            let message = format!("a depfile cannot name {}", path.display());
            let note = format!("Make and Ninja have no escape for {:?} there", char::from(byte));
            return Err(Diagnostic::new(Kind::Io, message).note(note).into());
        }
        match byte {
            b':' if cfg!(windows) => {}
            // The backslashes before an escape are doubled, and no others.
            b' ' | b'#' | b':' | b'|' => escaped.extend(vec![b'\\'; backslashes + 1]),
            b'$' => escaped.push(b'$'),
            _ => {}
        }
        escaped.push(byte);
        backslashes = if byte == b'\\' { backslashes + 1 } else { 0 };
    }
    Ok(escaped)
}
