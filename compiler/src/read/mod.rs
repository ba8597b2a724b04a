//! The first phase: bytes in any encoding and dialect become a tree of valid module definitions.
//!
//! `text` and `binary` each read a module's linking layer, and `rules` validates it. What is left
//! of the module they turn into an ordinary one whose imports stand for the original's imports and
//! aliases, and `core` validates that.

mod binary;
pub mod component;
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
pub(crate) use self::core::TypeSpace;
pub use self::core::parts::*;
use self::core::plain::read_plain;
pub(crate) use binary::{entity_type, format, memory_operands};
pub use definition::*;
pub use extern_types::*;
pub use load::{load, load_bytes};

use crate::error::{self, Diagnostic, Kind};
use crate::source::Source;

/// What a file holds.
#[derive(Clone, Debug)]
pub enum Input {
    Module(Arc<Module>),
    Component(Arc<component::Component>),
}

/// Parses and validates one file, function bodies included.
pub fn read_input(source: &Arc<Source>, types: &mut Types) -> error::Result<Input> {
    read_input_range(source, 0..source.bytes.len(), types)
}

/// As [`read_input`], for one form of a script.
pub fn read_input_range(
    source: &Arc<Source>,
    range: Range<usize>,
    types: &mut Types,
) -> error::Result<Input> {
    Ok(match component::read(source, range.clone(), types)? {
        Some(component) => Input::Component(Arc::new(component)),
        None if source.is_text => Input::Module(read_range(source, range, types)?),
        None => Input::Module(read(source, types)?),
    })
}

/// As [`read_input`], where a component will not do.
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

fn component_for_module() -> Diagnostic {
    Diagnostic::new(Kind::Unsupported("a component in place of a module"), "this is a component, and only a core module will do here")
        .note("a core module cannot import a component; and `flatten`, `bundle` and `split` write core modules, which have no form for its handles and WASI 0.2")
        .help("`build`, `run` and `inspect` take components, and plug them together with `--link`")
}

fn malformed(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Kind::Malformed, message)
}

fn invalid(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Kind::Invalid, message)
}
