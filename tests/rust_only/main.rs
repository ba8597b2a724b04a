//! The end-to-end tests that need nothing but Rust.

mod cache;
mod command_line;
mod dialects;
mod files;
mod graphs;
mod large_functions;
mod limits;
mod profiles;
mod runtime;
mod shared_libraries;
mod targets;
mod wasi;
