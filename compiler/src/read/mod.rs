//! The first phase: bytes in any encoding and dialect become a tree of valid module definitions.

mod core_module;
mod linking_types;
mod module;

use std::path::Path;
use std::sync::Arc;

pub use core_module::*;
pub use linking_types::*;
pub use module::*;

use crate::error::Result;
use crate::source::Source;

/// Parses and validates one file, function bodies included.
pub fn read(_source: &Arc<Source>, _types: &mut Types) -> Result<Arc<Module>> {
    todo!()
}

/// Reads a file, tells text from binary, and decodes text.
pub fn load(_path: &Path) -> Result<Arc<Source>> {
    todo!()
}

/// As [`load`], for bytes that came from a pipe or from memory.
pub fn load_bytes(_name: &str, _bytes: Vec<u8>) -> Result<Arc<Source>> {
    todo!()
}
