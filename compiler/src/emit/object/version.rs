//! Ties an object to the runtime that it was compiled for.
//!
//! In what the host's own linker sees, every symbol of the runtime starts with a digest of the
//! runtime's sources. So an object and another version's runtime do not link, and static libraries
//! from two versions each keep their own.

use object::write::Object;
use sha2::{Digest, Sha256};
use wasmweld_runtime::abi::Builtin;

use crate::codegen::Symbol;
use crate::flatten::{Body, Unit};

/// Changes the name of one of the runtime's symbols, and not its length. Any other is left alone.
pub fn stamp_name(name: &mut [u8]) {
    // Mach-O puts an underscore before every name.
    let start = usize::from(name.starts_with(b"_"));
    if name[start..].starts_with(b"wasmweld_") {
        let digest = Sha256::digest(env!("WASMWELD_RUNTIME_HASH"));
        let letters = digest[..5]
            .iter()
            .map(|byte| b"0123456789abcdefghijklmnopqrstuv"[usize::from(byte % 32)]);
        name[start..]
            .iter_mut()
            .zip(b"ww_".iter().copied().chain(letters))
            .for_each(|(old, new)| *old = new);
    }
}

pub fn stamp_imports(object: &mut Object, unit: &Unit) {
    let wasi = unit.functions.iter().filter(|(_, it)| matches!(it.body, Body::Wasi { .. }));
    let wasi = wasi.map(|(function, _)| Symbol::Import(function).name(unit));
    for name in Builtin::ALL.iter().map(|builtin| builtin.symbol().into()).chain(wasi) {
        if let Some(id) = object.symbol_id(name.as_bytes()) {
            stamp_name(&mut object.symbol_mut(id).name);
        }
    }
}
