//! What the compiler reports. Rendering is the caller's job.

use std::fmt;

use crate::source::Place;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// One or more faults, found in one go.
#[derive(Clone, Debug)]
pub struct Error {
    /// Never empty.
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    pub kind: Kind,
    /// The cause, on one line. Names from the input are in it as they are, unescaped.
    pub message: String,
    pub place: Option<Place>,
    pub notes: Vec<String>,
    /// What the user can do about it.
    pub help: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The input cannot be parsed or decoded.
    Malformed,
    /// The input breaks a rule of validation.
    Invalid,
    /// The input needs this proposal or feature, which wasmweld lacks.
    Unsupported(&'static str),
    /// An import is unresolved or has the wrong type, or an entry point is missing.
    Unlinkable,
    /// The input exceeds the limit of this name.
    Limit(&'static str),
    /// The options make no sense.
    Usage,
    Io,
    /// A runtime archive or a linker is missing, or failed.
    Toolchain,
    /// A bug in wasmweld.
    Internal,
    /// The build goes on.
    Warning,
}

impl Diagnostic {
    pub fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), place: None, notes: Vec::new(), help: None }
    }

    pub fn at(mut self, place: Place) -> Self {
        self.place = Some(place);
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic] }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.diagnostics.iter().try_for_each(|diagnostic| writeln!(f, "{}", diagnostic.message))
    }
}

impl std::error::Error for Error {}
