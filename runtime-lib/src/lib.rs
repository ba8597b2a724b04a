//! What code compiled by wasmweld calls at run time, and the ABI that both sides share.
//!
//! The compiler links this crate for [`abi`], [`interface`] and [`script`] alone. With the feature
//! `runtime` it is the runtime itself: one object, with no C library, for executables and
//! libraries alike.

#![no_std]

pub mod abi;
pub mod interface;
pub mod script;

#[cfg(feature = "runtime")]
mod bulk;
#[cfg(feature = "runtime")]
mod call;
#[cfg(feature = "runtime")]
mod exceptions;
#[cfg(feature = "runtime")]
mod executable;
#[cfg(feature = "runtime")]
mod faults;
#[cfg(feature = "runtime")]
mod features;
#[cfg(feature = "runtime")]
mod frames;
#[cfg(feature = "runtime")]
mod grants;
#[cfg(feature = "runtime")]
mod heap;
#[cfg(feature = "runtime")]
mod instance;
#[cfg(feature = "runtime")]
mod library;
#[cfg(feature = "runtime")]
mod memory;
#[cfg(feature = "runtime")]
mod platform;
#[cfg(feature = "runtime")]
mod printer;
#[cfg(feature = "runtime")]
mod profile;
#[cfg(feature = "runtime")]
mod small_list;
#[cfg(feature = "runtime")]
mod stack;
#[cfg(feature = "runtime")]
mod steps;
#[cfg(feature = "runtime")]
mod symbols;
#[cfg(feature = "runtime")]
mod table;
#[cfg(feature = "runtime")]
mod threads;
#[cfg(feature = "runtime")]
mod wasi;

// Lints and unit tests build the runtime beside `std`, which has these already.
#[cfg(all(feature = "runtime", panic = "abort"))]
mod freestanding;
