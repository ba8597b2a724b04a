//! Ties an object to the runtime that it was compiled for.
//!
//! In what the host's own linker sees, every symbol of the runtime has a digest of the runtime's
//! sources in its name. So an object and another version's runtime do not link, and static
//! libraries from two versions each keep their own.

use object::{Object, ObjectSymbol};
use sha2::{Digest, Sha256};

use crate::error::{Diagnostic, Kind, Result};
use crate::target::Platform;

const PLAIN: &[u8] = b"wasmweld_";

/// The new names are as long as the old, so they are written in place.
pub(super) fn stamp(mut object: Vec<u8>, platform: Platform) -> Result<Vec<u8>> {
    let digest = Sha256::digest(super::runtime::entry_name(platform));
    let letters =
        digest[..5].iter().map(|byte| b"0123456789abcdefghijklmnopqrstuv"[usize::from(byte % 32)]);
    let stamped: Vec<u8> = b"ww_".iter().copied().chain(letters).collect();
    let file = object::File::parse(&*object).map_err(|error| {
        Diagnostic::new(Kind::Internal, format!("cannot read an object: {error}"))
    })?;
    let names = file.symbols().filter(|it| !it.is_local()).filter_map(|it| it.name_bytes().ok());
    // Mach-O puts an underscore before every name.
    let names = names
        .map(|name| name.strip_prefix(b"_").unwrap_or(name))
        .filter(|name| name.starts_with(PLAIN));
    let starts: Vec<_> = names.map(|name| name.as_ptr().addr() - object.as_ptr().addr()).collect();
    for start in starts {
        object[start..][..stamped.len()].copy_from_slice(&stamped);
    }
    Ok(object)
}
