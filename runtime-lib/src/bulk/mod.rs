//! `memory.copy` and `memory.fill`, which also stand in for C's `memmove` and `memset`.
//!
//! Most lengths are short, and are handled without a loop: two moves of the largest size that fits,
//! one from each end, overlapping in the middle. Everything is loaded before anything is stored, so
//! the ranges may overlap too.

pub mod blocks;
#[cfg(not(target_arch = "x86_64"))]
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86_64;

#[cfg(all(panic = "abort", not(target_arch = "x86_64")))]
pub use portable::{wasmweld_copy, wasmweld_fill};
#[cfg(all(panic = "abort", target_arch = "x86_64"))]
pub use x86_64::{wasmweld_copy, wasmweld_fill};
