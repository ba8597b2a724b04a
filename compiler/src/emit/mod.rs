//! The phase that writes files' contents.

pub mod inspect;
pub mod linked;
pub mod wasm;
