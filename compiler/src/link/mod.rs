//! The last phase: an object and the runtime become an executable or a library.

use crate::error::Result;
use crate::options::Options;

/// Gives the file that `options.emit` asks for. A shared library exports only `exports`.
pub fn link(_object: Vec<u8>, _exports: &[String], _options: &Options) -> Result<Vec<u8>> {
    todo!()
}
