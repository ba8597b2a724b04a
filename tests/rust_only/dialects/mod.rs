//! Reading: the binary dialects, text as people save it, and what is said of faulty input.

mod bundles;
mod encoders;
mod faults;
mod proposals;
mod saved_files;
mod wit;

use std::sync::Arc;

use wasmweld_compiler::read::{self, Module, Types};
use wasmweld_compiler::{Diagnostic, Result, load_bytes};

fn read(bytes: impl Into<Vec<u8>>) -> Result<Arc<Module>> {
    read::read(&load_bytes("input", bytes.into())?, &mut Types::default())
}

#[track_caller]
pub fn fault(bytes: impl Into<Vec<u8>>) -> Diagnostic {
    read(bytes).map(drop).expect_err("the input is faulty").diagnostics.remove(0)
}
