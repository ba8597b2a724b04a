//! `inspect --check`: whether a module has the type in a `.wit` file.

use std::sync::Arc;

use crate::error::{Diagnostic, Kind, Result};
use crate::read::{self, ExternType, ModuleTypeId, Types};
use crate::source::Source;

/// A module satisfies an instance type if its instances do.
pub fn check(
    module: &Source,
    ty: ModuleTypeId,
    types: &mut Types,
    interface: &Arc<Source>,
) -> Result<()> {
    let expected = read::read_type(interface, types)?;
    let found = match expected {
        ExternType::Instance(_) => ExternType::Instance(types[ty].exports),
        _ => ExternType::Module(ty),
    };
    types.check_subtype(found, expected).map_err(|mismatch| {
        let message = format!("{} does not satisfy {}", module.name, interface.name);
        Diagnostic::new(Kind::Unlinkable, message).note(types.explain(&mismatch)).into()
    })
}
