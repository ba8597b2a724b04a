//! Components as toolchains make them, beside Wasmtime.

mod bindings;
mod programs;
mod random_types;
mod resolver;
mod values;
