//! What the compiler reports. `Display` gives a plain form; anything richer is the caller's job.

use std::fmt::{self, Write};
use std::sync::Arc;

use crate::source::Place;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// One or more faults, found in one go.
#[derive(Clone)]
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
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            write!(f, "{}{diagnostic}", if index == 0 { "" } else { "\n" })?;
        }
        Ok(())
    }
}

/// The same as `Display`: this is what `unwrap` in a build script prints, and the derived form
/// would list every byte of the input.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// `PLACE: MESSAGE`, then a line for each note and the help.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        write!(f, "{}", Printable(&self.message))?;
        let notes = self.notes.iter().map(|note| ("note", note));
        for (label, text) in notes.chain(self.help.iter().map(|help| ("help", help))) {
            let text = text.lines().map(|line| Printable(line).to_string()).collect::<Vec<_>>();
            write!(f, "\n  {label}: {}", text.join("\n        "))?;
        }
        Ok(())
    }
}

impl Place {
    /// The line and the column in characters, both from 1, of a place in text.
    pub fn line_and_column(&self) -> Option<(usize, usize)> {
        self.line_and_column_after(None)
    }

    /// The same, counted on from another place's if that comes earlier in the same file. A long
    /// list of diagnostics then costs one pass over the text.
    pub fn line_and_column_after(
        &self,
        known: Option<(&Self, (usize, usize))>,
    ) -> Option<(usize, usize)> {
        let end = self.offset.filter(|_| self.source.is_text)?.min(self.source.bytes.len());
        let known = known.filter(|(place, _)| Arc::ptr_eq(&place.source, &self.source));
        let known = known.and_then(|(place, position)| Some((place.offset?, position)));
        let (start, position) = known.filter(|&(start, _)| start <= end).unwrap_or((0, (1, 1)));
        Some(self.source.bytes[start..end].iter().fold(
            position,
            |(line, column), byte| match byte {
                b'\n' => (line + 1, 1),
                // These continue a character.
                0x80..0xc0 => (line, column),
                _ => (line, column + 1),
            },
        ))
    }
}

/// `app.wat:3:7`, or `app.wasm at offset 0x2f in module outer > inner`.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", Printable(&self.source.name))?;
        match (self.line_and_column(), self.offset) {
            (Some((line, column)), _) => write!(f, ":{line}:{column}")?,
            (None, Some(offset)) => write!(f, " at offset {offset:#x}")?,
            (None, None) => {}
        }
        if !self.modules.is_empty() {
            write!(f, " in module {}", Printable(&self.modules.join(" > ")))?;
        }
        Ok(())
    }
}

/// Displays text from the input with escapes for whatever could steer a terminal, start a new
/// line, or reorder what is shown.
pub struct Printable<'a>(pub &'a str);

impl Printable<'_> {
    /// For text that is JSON already, whose encoder escapes only the ASCII controls: the same
    /// value, with the rest escaped too.
    pub fn as_json(&self) -> String {
        let mut json = String::with_capacity(self.0.len());
        for character in self.0.chars() {
            if character != '\n' && steers_terminal(character) {
                json += &format!("\\u{:04x}", u32::from(character));
            } else {
                json.push(character);
            }
        }
        json
    }
}

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|character| {
            if steers_terminal(character) {
                write!(f, "{}", character.escape_default())
            } else {
                f.write_char(character)
            }
        })
    }
}

fn steers_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
