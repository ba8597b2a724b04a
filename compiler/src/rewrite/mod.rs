//! The commands whose output is WebAssembly again. They use no machine code.

pub mod bundled;
pub mod flattened;
