//! How each program is built from its source, for wasm and natively.

pub mod clang;
pub mod edits;
pub mod gc;
pub mod libraries;
pub mod programs;
pub mod several_modules;
pub mod toolchains;
