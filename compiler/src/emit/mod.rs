//! The sixth phase: machine code becomes an object or a listing, and a library gets its header.

mod bindings;
mod debug;
mod header;
mod listing;
mod names;
mod object;

pub(crate) use self::object::version::stamp_name;
use crate::Artifact;
use crate::analyze::Plan;
use crate::codegen::Code;
use crate::error::Result;
use crate::flatten::Unit;
use crate::options::{Emit, Options};
use crate::payload::Payload;

/// Gives a listing, or an object that is ready to link. It frees the code, which can be large.
pub(crate) fn emit(
    unit: &Unit,
    plan: &Plan,
    code: Code,
    payload: &Payload,
    options: &Options,
) -> Result<Artifact> {
    let mut warnings = plan.warnings.clone();
    let bytes = match options.emit {
        Emit::Clif | Emit::Assembly => listing::write(unit, &code, options)?.into_bytes(),
        _ => object::write(unit, plan, &code, payload, options, &mut warnings)?,
    };
    let (interface, is_library) = (&code.interface, options.emit.is_library());
    Ok(Artifact {
        bytes,
        header: is_library.then(|| header::write(unit, interface)),
        bindings: is_library.then(|| bindings::write(unit, interface)),
        symbols: interface.members.values().map(|member| member.symbol.clone()).collect(),
        warnings,
        ..Artifact::default()
    })
}
