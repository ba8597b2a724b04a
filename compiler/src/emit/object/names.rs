//! The names of functions in the symbol table.

use super::Input;
use crate::codegen::Symbol;
use crate::error::Printable;

pub fn symbol_name(input: Input, symbol: Symbol) -> String {
    if input.options.strip {
        String::new()
    } else {
        Printable(&symbol.name(input.unit)).to_string()
    }
}
