//! The contract between the compiler and the runtime, declared once for both.
//!
//! The compiler describes a program to the runtime with one [`Program`] record. Generated code
//! reaches its instance through one pointer, `base`: [`state`] lies below it, and the primary
//! memory, if there is one, above. Every target is 64-bit, so the layouts are the same everywhere
//! but for byte order.

mod builtin;
pub mod component;
pub mod heap;
pub mod preview_2;
pub mod profile;
mod program;
mod record;
mod sites;
pub mod state;
pub mod threads;
mod trap;
pub mod tree;
pub mod wasi;

pub use builtin::*;
pub use program::*;
pub use record::*;
pub use sites::*;
pub use trap::*;
