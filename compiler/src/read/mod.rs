//! The first phase: bytes in any encoding and dialect become a tree of valid module definitions.

mod core;
mod core_module;
mod encoding;
mod linking_types;
mod load;
mod module;
mod plain;
mod text;

use std::ops::Range;
use std::sync::Arc;

pub use self::core::{FEATURES, TypeSpace};

pub use core_module::*;
pub use linking_types::*;
pub use load::{load, load_bytes};
pub use module::*;

use crate::error::Result;
use crate::source::{Place, Source};

/// Parses and validates one file, function bodies included.
pub fn read(source: &Arc<Source>, types: &mut Types) -> Result<Arc<Module>> {
    if source.is_text {
        read_range(source, 0..source.bytes.len(), types)
    } else {
        read_binary(source, types).map(Arc::new)
    }
}

/// As [`read`], for one `(module ...)` of a script.
pub fn read_range(
    source: &Arc<Source>,
    range: Range<usize>,
    types: &mut Types,
) -> Result<Arc<Module>> {
    text::read(source, range, types).map(Arc::new)
}

/// Reads a `.wit` file, which holds one module or instance type.
pub fn read_type(source: &Arc<Source>, types: &mut Types) -> Result<ExternType> {
    Ok(ExternType::Module(read(source, types)?.ty))
}

fn read_binary(source: &Arc<Source>, types: &mut Types) -> Result<Module> {
    let binary = core::Binary {
        bytes: source.bytes.clone(),
        range: 0..source.bytes.len(),
        place: Place::whole_file(source),
        origin: core::Origin::Source,
        placeholders: Vec::new(),
    };
    plain::read(binary, types)
}
