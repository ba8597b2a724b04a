//! WASI preview 1, and over it what components need: `component` and `preview_2`.
//!
//! Each call is a safe function of a [`Context`] and a `Memory`, and `exports` gives it its symbol.
//! No table lists the calls, so the linker drops those that a program does not import. A call
//! checks every guest address before it has any effect.

#![expect(clippy::too_many_arguments, reason = "the signatures are WASI's")]

mod allow_all;
mod ambiguity;
mod arguments;
mod clocks;
mod component;
mod context;
mod courtesies;
mod descriptors;
mod directories;
mod embedded;
mod error;
mod exports;
mod files;
mod granting;
mod inherited;
mod libc;
mod listings;
mod memory;
mod metadata;
mod paths;
mod poll;
mod preview_0;
mod preview_2;
mod process;
mod rights;
mod sockets;
mod stop;
mod threads;
mod toolchains;
mod transfer;

pub use context::Context;
pub use courtesies::Courtesies;
pub use stop::Stop;
pub use threads::{PathPage, Sharing};
