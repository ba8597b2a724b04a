//! The first phase: bytes in any encoding and dialect become a tree of valid module definitions.
//!
//! `text` and `binary` each read a module's linking layer, and `rules` validates it. What is left
//! of the module they turn into an ordinary one whose imports stand for the original's imports and
//! aliases, and `core` validates that.

mod binary;
mod core;
mod definition;
mod encoding;
mod extern_types;
mod load;
mod rules;
mod text;

use std::ops::Range;
use std::sync::Arc;

pub use self::core::FEATURES;
pub use self::core::parts::*;
use self::core::plain::read_plain;
pub(crate) use binary::{entity_type, format, memory_operands};
pub use definition::*;
pub use extern_types::*;
pub use load::{load, load_bytes};

use crate::error::{self, Diagnostic, Kind};
use crate::source::Source;

/// Parses and validates one file, function bodies included.
pub fn read(source: &Arc<Source>, types: &mut Types) -> error::Result<Arc<Module>> {
    if source.is_text {
        read_range(source, 0..source.bytes.len(), types)
    } else {
        Ok(Arc::new(binary::read(source, types)?))
    }
}

/// As [`read`], for one `(module ...)` of a script.
pub fn read_range(
    source: &Arc<Source>,
    range: Range<usize>,
    types: &mut Types,
) -> error::Result<Arc<Module>> {
    Ok(Arc::new(text::read(source, range, types)?))
}

/// Reads a `.wit` file, which holds one module or instance type.
pub fn read_type(source: &Arc<Source>, types: &mut Types) -> error::Result<ExternType> {
    Ok(text::read_type(source, types)?)
}

/// Reading stops at the first fault.
type Result<T> = std::result::Result<T, Diagnostic>;

fn malformed(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Kind::Malformed, message)
}

fn invalid(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Kind::Invalid, message)
}
