//! Relates machine code to its source. Code generation says only which wasm instruction each
//! range of code came from, and does so with or without `-g`; the rest is derived here.
//!
//! - [`sources`] reads what each module says of its own origin: its DWARF, or its text.
//! - [`frames`] nests the calls that the module's producer inlined with those that we did.
//! - [`dwarf`] writes both as native DWARF. The tables for trap reports are made of the same two,
//!   which is why a report and a debugger agree.

pub mod dwarf;
mod frames;
mod section;
mod sources;

pub use frames::{Frame, FrameId, FrameKind, Frames};
pub use section::{Section, text_address};
pub use sources::{Line, Sources};

use crate::error::{Diagnostic, Kind};
use crate::read::Core;
use crate::source::Place;

/// Why a part of the input's DWARF cannot be used.
#[derive(Clone, Debug)]
enum Damage {
    Malformed(gimli::Error),
    Unwritable(gimli::write::Error),
    Other(&'static str),
}

type Result<T> = std::result::Result<T, Damage>;

impl Damage {
    fn warning(&self, core: &Core) -> Diagnostic {
        let cause = match self {
            Self::Malformed(error) => error.to_string(),
            Self::Unwritable(error) => error.to_string(),
            Self::Other(cause) => cause.to_string(),
        };
        Diagnostic::new(Kind::Warning, format!("the DWARF is damaged: {cause}"))
            .at(Place::whole_file(&core.source))
            .note("the program is unaffected, but some of its debug information is left out")
    }
}

impl From<gimli::Error> for Damage {
    fn from(error: gimli::Error) -> Self {
        Self::Malformed(error)
    }
}

impl From<gimli::write::Error> for Damage {
    fn from(error: gimli::write::Error) -> Self {
        Self::Unwritable(error)
    }
}
