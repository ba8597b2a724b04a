//! `--emit clif` and `--emit asm`: the generated code as text.

use crate::codegen::Code;
use crate::error::{Diagnostic, Kind, Printable, Result};
use crate::flatten::Unit;
use crate::options::Options;

pub fn write(unit: &Unit, code: &Code, options: &Options) -> Result<String> {
    if let Some(name) = options.function.as_ref().filter(|_| code.functions.is_empty()) {
        return Err(
            Diagnostic::new(Kind::Unlinkable, format!("there is no function `{name}`")).into()
        );
    }
    let mut listing = String::new();
    for function in &code.functions {
        listing += &format!(";; {}\n", Printable(&function.symbol.name(unit)));
        listing += function.clif.as_deref().unwrap_or_default();
    }
    Ok(listing)
}
