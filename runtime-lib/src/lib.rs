//! What code compiled by wasmweld calls at run time, and the ABI that both sides share.

#![no_std]

pub mod abi;
pub mod script;
